//! Fixed second-order filters in a row, as one kernel that stays in `f64` from the first to the last.
//!
//! A vector holds two channels of two sections: one from the first half of a run of sections, and one from the second
//! half, which follows a few frames behind. Section by section gives the same bits, so the sound does not depend on
//! which way a span takes.

use super::biquad::{Coefficients, FilterState};
use super::{Block, LANES, QUANTUM, Span, simd::*};
use fearless_simd::{f64x2, f64x4};

/// How far the second half of a run follows, in frames. That is long enough not to wait for the first half's result.
const LAG: usize = 4;
/// The most sections whose states fit in the registers.
const RUN: usize = 8;
const THROUGH: Coefficients = [1.0, 0.0, 0.0, 0.0, 0.0];

/// A frame of two channels.
type Pair = [f64; 2];
/// The last two inputs and the last two outputs, newest first.
type State = [Pair; 4];

/// Two channels on their way through.
#[derive(Clone)]
#[repr(align(64))]
struct Lane {
    /// The span, with room for the lag on both sides.
    frames: [Pair; LAG + QUANTUM + LAG],
    states: Vec<State>,
}

pub(crate) struct Chain {
    /// An even number, with the feedback's signs turned.
    sections: Vec<Coefficients>,
    /// The same, as the vectors of each run.
    runs: Vec<Coefficients<[f64; 4]>>,
    lanes: Vec<Lane>,
    /// Within a run, one section's outputs are the next one's inputs. States from outside need two frames to agree.
    frames_apart: usize,
}

/// Lengths of runs, as even as can be.
#[inline(always)]
fn run_length(sections_left: usize) -> usize {
    sections_left.div_ceil(sections_left.div_ceil(RUN)).next_multiple_of(2)
}

impl Chain {
    pub(crate) fn new(filters: &[Coefficients], channels: usize) -> Self {
        let mut sections: Vec<_> = filters.iter().map(|&[b0, b1, b2, a1, a2]| [b0, b1, b2, -a1, -a2]).collect();
        sections.resize(filters.len().next_multiple_of(2), THROUGH);
        let (mut runs, mut rest) = (Vec::new(), &sections[..]);
        while !rest.is_empty() {
            let run = rest.split_off(..run_length(rest.len())).unwrap_or_default();
            let (first, second) = run.split_at(run.len() / 2);
            runs.extend(first.iter().zip(second).map(|(a, b)| std::array::from_fn(|k| [a[k], a[k], b[k], b[k]])));
        }
        let lane = Lane { frames: [[0.0; 2]; _], states: vec![State::default(); sections.len()] };
        Self { lanes: vec![lane; channels.div_ceil(2)], sections, runs, frames_apart: 0 }
    }

    /// Carries on from where a filter of its own has got to. Call it for the sections in order.
    pub(crate) fn take_state(&mut self, section: usize, channels: &[FilterState]) {
        for (lane, pair) in self.lanes.iter_mut().zip(channels.chunks(2)) {
            let (a, b) = (pair[0], pair[pair.len() - 1]);
            // That of a section which only fills up the last run may still hold an overflow.
            lane.states.iter_mut().skip(section + 1).take(1).for_each(|next| *next = State::default());
            lane.states[section] = [[a.x[0], b.x[0]], [a.x[1], b.x[1]], [a.y[0], b.y[0]], [a.y[1], b.y[1]]];
        }
        self.frames_apart = 2;
    }

    pub(crate) fn state(&self, section: usize, channel: usize) -> FilterState {
        let [x1, x2, y1, y2] = self.lanes[channel / 2].states[section].map(|pair| pair[channel % 2]);
        FilterState { x: [x1, x2], y: [y1, y2] }
    }

    /// Whether the ringing of the first `sections` has ended.
    pub(crate) fn is_spent(&self, sections: usize) -> bool {
        let is_spent = |section| (0..2 * self.lanes.len()).all(|channel| self.state(section, channel).is_spent());
        (0..sections).rev().all(is_spent)
    }

    #[inline(always)]
    pub(crate) fn take<S: Simd>(&mut self, simd: S, input: &[Block], span: Span) {
        for (lane, pair) in self.lanes.iter_mut().zip(input.chunks(2)) {
            let vectors = lane.frames[LAG..].as_flattened_mut().as_chunks_mut::<{ 2 * LANES }>().0;
            for (k, frames) in span.vectors().zip(vectors) {
                let (early, late) = pair[0].load(simd, k).interleave(pair[pair.len() - 1].load(simd, k));
                let ((a, b), (c, d)) = (early.widen(), late.widen());
                for (part, frames) in [a, b, c, d].into_iter().zip(frames.as_chunks_mut().0) {
                    part.store_array(frames);
                }
            }
        }
    }

    #[inline(always)]
    pub(crate) fn give<S: Simd>(&self, simd: S, output: &mut [Block], span: Span) {
        for (lane, pair) in self.lanes.iter().zip(output.chunks_mut(2)) {
            let vectors = lane.frames[LAG..].as_flattened().as_chunks::<{ 2 * LANES }>().0;
            for (k, frames) in span.vectors().zip(vectors) {
                let (a, b) = (f64x8::from_slice(simd, &frames[..8]), f64x8::from_slice(simd, &frames[8..16]));
                let (c, d) = (f64x8::from_slice(simd, &frames[16..24]), f64x8::from_slice(simd, &frames[24..]));
                let (left, right) = a.narrow(b).deinterleave(c.narrow(d));
                pair[pair.len() - 1].store(k, right);
                pair[0].store(k, left);
            }
        }
    }

    /// Runs the frames that it has taken through one section.
    #[inline(always)]
    pub(crate) fn run_section<S: Simd>(&mut self, simd: S, section: usize, span: Span) {
        let [b0, b1, b2, a1, a2] = self.sections[section];
        for Lane { frames, states } in &mut self.lanes {
            let [x1, x2, y1, y2] = states[section];
            let (mut x1, mut x2) = (f64x2::load_array(simd, x1), f64x2::load_array(simd, x2));
            let (mut y1, mut y2) = (f64x2::load_array(simd, y1), f64x2::load_array(simd, y2));
            for frame in &mut frames[LAG..][span.frames()] {
                let x = f64x2::load_array(simd, *frame);
                let y = y1.mul_add(a1, x.mul_add(b0, y2.mul_add(a2, x1.mul_add(b1, x2 * b2))));
                (x2, x1, y2, y1) = (x1, x, y1, y);
                *frame = y.into();
            }
            states[section] = [x1.into(), x2.into(), y1.into(), y2.into()];
        }
    }

    /// Runs them through all sections.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, span: Span) {
        if self.frames_apart > 0 || span.len < LAG {
            self.frames_apart = self.frames_apart.saturating_sub(span.len);
            for section in 0..self.sections.len() {
                self.run_section(simd, section, span);
            }
            return;
        }
        let mut done = 0;
        while done < self.sections.len() {
            let length = run_length(self.sections.len() - done);
            let run = &self.runs[done / 2..];
            for Lane { frames, states } in &mut self.lanes {
                let (frames, states) = (&mut frames[..span.frames().end + 2 * LAG], &mut states[done..]);
                match length {
                    2 => run_halves::<S, 1>(simd, run, states, frames),
                    4 => run_halves::<S, 2>(simd, run, states, frames),
                    6 => run_halves::<S, 3>(simd, run, states, frames),
                    _ => run_halves::<S, 4>(simd, run, states, frames),
                }
            }
            done += length;
        }
    }
}

/// The last two frames that went into each half of a run, and those that came out of each of its sections.
struct Recent<S: Simd, const HALF: usize> {
    input: [f64x4<S>; 2],
    outputs: [[f64x4<S>; 2]; HALF],
}

impl<S: Simd, const HALF: usize> Recent<S, HALF> {
    #[inline(always)]
    fn load(simd: S, states: &[State]) -> Self {
        let zero = [f64x4::splat(simd, 0.0); 2];
        let mut recent = Self { input: zero, outputs: [zero; HALF] };
        for age in 0..2 {
            recent.input[age] = join(simd, states[0][age], states[HALF][age]);
            for k in 0..HALF {
                recent.outputs[k][age] = join(simd, states[k][2 + age], states[HALF + k][2 + age]);
            }
        }
        recent
    }

    #[inline(always)]
    fn store(&self, half: usize, states: &mut [State]) {
        let mut input = self.input;
        for (state, output) in states[half * HALF..].iter_mut().zip(self.outputs) {
            *state = [part(input[0], half), part(input[1], half), part(output[0], half), part(output[1], half)];
            input = output;
        }
    }

    /// The first half filters the frame at `LAG` in place, and the second half the one at 0; and so on to the end.
    #[inline(always)]
    fn filter(&mut self, simd: S, run: &[Coefficients<[f64; 4]>], frames: &mut [Pair]) {
        for at in LAG..frames.len() {
            let mut x = join(simd, frames[at], frames[at - LAG]);
            let [mut x1, mut x2] = self.input;
            self.input = [x, x1];
            for (output, [b0, b1, b2, a1, a2]) in self.outputs.iter_mut().zip(&run[..HALF]) {
                let [y1, y2] = *output;
                let mut y = x2 * f64x4::load_array_ref(simd, b2);
                y = x1.mul_add(f64x4::load_array_ref(simd, b1), y);
                y = y2.mul_add(f64x4::load_array_ref(simd, a2), y);
                y = x.mul_add(f64x4::load_array_ref(simd, b0), y);
                y = y1.mul_add(f64x4::load_array_ref(simd, a1), y);
                (*output, x, x1, x2) = ([y, y1], y, y1, y2);
            }
            (frames[at], frames[at - LAG]) = (part(x, 0), part(x, 1));
        }
    }
}

#[inline(always)]
fn join<S: Simd>(simd: S, first: Pair, second: Pair) -> f64x4<S> {
    f64x2::load_array(simd, first).combine(f64x2::load_array(simd, second))
}

#[inline(always)]
fn part<S: Simd>(both: f64x4<S>, half: usize) -> Pair {
    if half == 0 { both.split().0.into() } else { both.split().1.into() }
}

/// At the start and at the end, one half works on the room around the span. Its state is not kept from there.
#[inline(always)]
fn run_halves<S: Simd, const HALF: usize>(
    simd: S,
    run: &[Coefficients<[f64; 4]>],
    states: &mut [State],
    frames: &mut [Pair],
) {
    let (end, states) = (frames.len(), &mut states[..2 * HALF]);
    let mut recent = Recent::<S, HALF>::load(simd, states);
    recent.filter(simd, run, &mut frames[..2 * LAG]);
    recent.store(0, states);
    recent = Recent::load(simd, states);
    recent.filter(simd, run, &mut frames[LAG..end - LAG]);
    recent.store(0, states);
    recent.filter(simd, run, &mut frames[end - 2 * LAG..]);
    recent.store(1, states);
}
