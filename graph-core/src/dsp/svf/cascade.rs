//! Runs sections in a row on any number of channels: eight frames at a time while they stand still, and frame by frame
//! while they move.

use super::{Section, Sections};
use crate::dsp::{Block, LANES, QUANTUM, Signal, Span, simd::*};
use fearless_simd::{f64x2, f64x4};

const STEP: usize = 8;
const MOST_CHANNELS: usize = 32;
/// So many sections have as many states as a vector has lanes.
const GROUP: usize = STEP / 2;

/// How a filter's parameters become its sections.
pub(crate) trait Design {
    fn sections(&self) -> usize;

    /// The parameters that a section depends on, which are three at most.
    fn params(&self, section: usize) -> std::ops::Range<usize>;

    /// Mark it `#[inline(always)]`.
    fn section<S: Simd>(&self, simd: S, index: usize, param: impl Fn(usize) -> f64x8<S>) -> Sections<S>;
}

/// What a frame takes of a section: five factors for its next states, and three for its output.
type Factors<T> = [T; 8];

macro_rules! factors {
    ($section:expr, $one:expr) => {{
        let Section { tangent: g, damping: k, mix: [high, band, low] } = $section;
        let a1 = $one / (g * (g + k) + $one);
        let (a2, of_band, of_low) = (a1 * g, band - k * high, low - high);
        let (a3, of_first) = (a2 * g, of_band * a1 + of_low * a2);
        let of_rest = of_band * a2 + of_low * a3;
        [a1 + a1 - $one, a2 + a2, -(a2 + a2), a3 + a3, $one - (a3 + a3), high + of_rest, of_first, of_low - of_rest]
    }};
}

/// Up to four sections that stand still, as one matrix from eight frames and the states to the next of both.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Matrix {
    /// The outputs and the next states, for each input frame and then for each state.
    columns: [[[f64; STEP]; 2]; 2 * STEP],
}

impl Matrix {
    fn new(sections: &[Section]) -> Self {
        let mut matrix = Self::default();
        for (index, column) in matrix.columns[..STEP + 2 * sections.len()].iter_mut().enumerate() {
            let mut unit = [0.0; 2 * STEP];
            unit[index] = 1.0;
            let (frames, states) = unit.split_at_mut(STEP);
            run_frames(sections, states, frames);
            column.as_flattened_mut().copy_from_slice(&unit);
        }
        matrix
    }

    #[inline(always)]
    fn column<S: Simd>(&self, simd: S, column: usize, quarter: usize) -> f64x4<S> {
        f64x4::from_slice(simd, &self.columns[column].as_flattened()[4 * quarter..][..4])
    }

    /// `PAIRS` is half the number of sections, rounded up. Quarters of a column that are zero are left out.
    #[inline(always)]
    fn run<S: Simd, const PAIRS: usize>(&self, simd: S, states: &mut [f64; STEP], steps: &mut [[f64; STEP]]) {
        let zero = f64x4::splat(simd, 0.0);
        let mut now = [f64x4::from_slice(simd, &states[..4]), f64x4::from_slice(simd, &states[4..])];
        for frames in steps {
            let (mut sums, mut others) = ([zero; 4], [zero; 4]);
            for (column, &frame) in frames.iter().enumerate() {
                for (quarter, sum) in sums.iter_mut().enumerate().take(2 + PAIRS) {
                    if quarter > 0 || column < 4 {
                        let factors = self.column(simd, column, quarter);
                        *sum = if column == 0 { factors * frame } else { factors.mul_add(frame, *sum) };
                    }
                }
            }
            // Only these wait for the step before, so they are summed in two short chains.
            for section in 0..2 * PAIRS {
                let (column, pair) = (STEP + 2 * section, now[section / 2]);
                let (first, second) = (pair[section % 2 * 2], pair[section % 2 * 2 + 1]);
                for quarter in 0..2 + PAIRS {
                    if quarter != 2 || section < 2 {
                        let factors = self.column(simd, column + 1, quarter);
                        sums[quarter] = self.column(simd, column, quarter).mul_add(first, sums[quarter]);
                        others[quarter] =
                            if section == 0 { factors * second } else { factors.mul_add(second, others[quarter]) };
                    }
                }
            }
            (sums[0] + others[0]).combine(sums[1] + others[1]).store_array(frames);
            now = [sums[2] + others[2], sums[3] + others[3]];
        }
        now[0].combine(now[1]).store_array(states);
    }
}

fn run_frames(sections: &[Section], states: &mut [f64], frames: &mut [f64]) {
    for (&section, [first, second]) in sections.iter().zip(states.as_chunks_mut().0) {
        let [keep_first, cross, _, feed, keep_second, direct, of_first, of_second] = factors!(section, 1.0);
        for frame in &mut *frames {
            let input = std::mem::replace(frame, direct * *frame + of_first * *first + of_second * *second);
            (*first, *second) = (
                keep_first * *first + cross * (input - *second),
                keep_second * *second + cross * *first + feed * input,
            );
        }
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f64; QUANTUM]);

/// Working space that all cascades share.
pub(crate) struct Scratch {
    channels: [Line; MOST_CHANNELS],
    factors: Factors<Line>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { channels: [Line([0.0; _]); _], factors: [Line([0.0; _]); _] }
    }
}

#[derive(Clone, Default)]
struct Group {
    matrix: Matrix,
    /// The sections as they last stood still, and the parameter values that gave them.
    sections: [Section; GROUP],
    values: [[f32; 3]; GROUP],
    has_matrix: bool,
    /// For each channel.
    states: Vec<[f64; STEP]>,
}

pub(crate) struct Cascade<D> {
    pub design: D,
    groups: Vec<Group>,
}

impl<D: Design> Cascade<D> {
    pub(crate) fn new(design: D, channels: usize) -> Self {
        let group = Group { states: vec![[0.0; STEP]; channels], values: [[f32::NAN; 3]; GROUP], ..Group::default() };
        Self { groups: vec![group; design.sections().div_ceil(GROUP)], design }
    }

    pub(crate) fn clear(&mut self) {
        self.groups.iter_mut().for_each(|group| group.states.fill([0.0; STEP]));
    }

    /// Whether the ringing has fallen below -300 dB.
    pub(crate) fn is_spent(&self) -> bool {
        self.groups.iter().flat_map(|group| group.states.as_flattened()).all(|state| state.abs() < 1e-15)
    }

    /// Filters `blocks` in place. Its parts are not inlined, so that each is compiled once for all kinds.
    #[inline(never)]
    pub(crate) fn run<S: Simd>(
        &mut self,
        simd: S,
        params: &[Signal],
        blocks: &mut [Block],
        span: Span,
        scratch: &mut Scratch,
    ) {
        widen(simd, blocks, &mut scratch.channels, span);
        for (number, group) in self.groups.iter_mut().enumerate() {
            let (design, first) = (&self.design, number * GROUP);
            let sections = first..design.sections().min(first + GROUP);
            let varies = |index: usize| params[design.params(index)].iter().any(|param| moves(simd, *param, span));
            if sections.clone().any(varies) {
                for index in sections {
                    simd.vectorize(
                        #[inline(always)]
                        || design_frames(simd, design, index, params, span, &mut scratch.factors),
                    );
                    group.run_moving(simd, index % GROUP, span, scratch);
                }
                continue;
            }
            for index in sections.clone() {
                let mut values = [0.0; 3];
                values.iter_mut().zip(&params[design.params(index)]).for_each(|(value, param)| *value = param.at(0));
                if std::mem::replace(&mut group.values[index % GROUP], values) != values {
                    group.sections[index % GROUP] = design_one(design, index, params);
                    group.has_matrix = false;
                }
            }
            group.run_still(simd, sections.len(), span, &mut scratch.channels);
        }
        narrow(simd, &scratch.channels, blocks, span);
    }
}

/// A wire that stands still counts as a setting, if the span is long enough to be worth a matrix.
#[inline(always)]
fn moves<S: Simd>(simd: S, param: Signal, span: Span) -> bool {
    let is_steady = || {
        simd.vectorize(
            #[inline(always)]
            || param.steady(simd, span).is_some(),
        )
    };
    matches!(param, Signal::Frames(_)) && (span.len < 2 * LANES || !is_steady())
}

#[inline(never)]
fn design_one(design: &impl Design, index: usize, params: &[Signal]) -> Section {
    let simd = fearless_simd::Fallback::new();
    design.section(simd, index, |param| f64x8::splat(simd, params[param].at(0).into())).first()
}

#[inline(always)]
fn design_frames<S: Simd>(
    simd: S,
    design: &impl Design,
    index: usize,
    params: &[Signal],
    span: Span,
    lines: &mut Factors<Line>,
) {
    for step in 0..span.frames().end.div_ceil(STEP) {
        let section = design.section(
            simd,
            index,
            #[inline(always)]
            |param| params[param].load_half(simd, step),
        );
        for (line, factor) in lines.iter_mut().zip(factors!(section, f64x8::splat(simd, 1.0))) {
            factor.store_slice(&mut line.0[step * STEP..][..STEP]);
        }
    }
}

#[inline(never)]
fn widen<S: Simd>(simd: S, blocks: &[Block], lines: &mut [Line], span: Span) {
    simd.vectorize(
        #[inline(always)]
        || {
            for (block, line) in blocks.iter().zip(lines) {
                for k in span.vectors() {
                    let (first, second) = block.load(simd, k).widen();
                    first.store_slice(&mut line.0[k * LANES..][..STEP]);
                    second.store_slice(&mut line.0[k * LANES + STEP..][..STEP]);
                }
            }
        },
    );
}

#[inline(never)]
fn narrow<S: Simd>(simd: S, lines: &[Line], blocks: &mut [Block], span: Span) {
    simd.vectorize(
        #[inline(always)]
        || {
            for (block, line) in blocks.iter_mut().zip(lines) {
                let half = |start: usize| f64x8::from_slice(simd, &line.0[start..][..STEP]);
                for k in span.vectors() {
                    block.store(k, half(k * LANES).narrow(half(k * LANES + STEP)));
                }
            }
        },
    );
}

impl Group {
    #[inline(never)]
    fn run_still<S: Simd>(&mut self, simd: S, count: usize, span: Span, lines: &mut [Line]) {
        if span.len >= STEP && !std::mem::replace(&mut self.has_matrix, true) {
            self.matrix = Matrix::new(&self.sections[..count]);
        }
        simd.vectorize(
            #[inline(always)]
            || {
                for (states, line) in self.states.iter_mut().zip(lines) {
                    let (steps, rest) = line.0[span.frames()].as_chunks_mut();
                    match count {
                        ..=2 => self.matrix.run::<S, 1>(simd, states, steps),
                        _ => self.matrix.run::<S, 2>(simd, states, steps),
                    }
                    if !rest.is_empty() {
                        run_frames(&self.sections[..count], states, rest);
                    }
                }
            },
        );
    }

    /// Two channels share a vector. A last one that is alone fills both its lanes.
    #[inline(never)]
    fn run_moving<S: Simd>(
        &mut self,
        simd: S,
        section: usize,
        span: Span,
        Scratch { channels, factors }: &mut Scratch,
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                for (states, lines) in self.states.chunks_mut(2).zip(channels.chunks_mut(2)) {
                    let last = states.len() - 1;
                    let state = |at: usize| f64x2::load_array(simd, [states[0][at], states[last][at]]);
                    let (mut first, mut second) = (state(2 * section), state(2 * section + 1));
                    for frame in span.frames() {
                        let factor = |index: usize| factors[index].0[frame];
                        let input = f64x2::load_array(simd, [lines[0].0[frame], lines[last].0[frame]]);
                        let output = first.mul_add(factor(6), second.mul_add(factor(7), input * factor(5)));
                        // A frame waits for two multiply-adds of the frame before, and no more.
                        (first, second) = (
                            first.mul_add(factor(0), second.mul_add(factor(2), input * factor(1))),
                            second.mul_add(factor(4), first.mul_add(factor(1), input * factor(3))),
                        );
                        (lines[0].0[frame], lines[last].0[frame]) = (output[0], output[1]);
                    }
                    for (lane, states) in states.iter_mut().enumerate() {
                        (states[2 * section], states[2 * section + 1]) = (first[lane], second[lane]);
                    }
                }
            },
        );
    }
}
