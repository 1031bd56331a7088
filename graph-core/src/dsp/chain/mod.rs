//! Fixed second-order filters in a row, as one kernel that stays in `f64` from the first to the last.
//!
//! A span goes through whole [`runs`] of sections, or section by section. Both give the same bits, so the sound does
//! not depend on which way it takes.

mod runs;

use super::biquad::{Coefficients, FilterState};
use super::{Block, LANES, QUANTUM, Span, simd::*};
use fearless_simd::{f64x2, f64x4};
use runs::{ROOM, Runs};

/// A frame of two channels.
type Pair = [f64; 2];
/// The last two inputs and the last two outputs, newest first.
type State = [Pair; 4];

/// Two channels on their way through.
#[derive(Clone)]
#[repr(align(64))]
struct Lane {
    /// The span, with room on both sides.
    frames: [Pair; ROOM + QUANTUM + ROOM],
    /// Also of the sections that only fill up the last run.
    states: Vec<State>,
}

pub(crate) struct Chain {
    /// With the feedback's signs turned.
    sections: Vec<Coefficients>,
    halves: Runs<4>,
    quarters: Runs<8>,
    lanes: Vec<Lane>,
    /// Within a run, one section's outputs are the next one's inputs. States from outside need two frames to agree.
    frames_apart: usize,
}

/// A section's next output, from its inputs and its earlier outputs, newest first.
#[inline(always)]
fn next_output<S: Simd, V: SimdFloat<S>>(section: Coefficients<V>, [x, x1, x2]: [V; 3], [y1, y2]: [V; 2]) -> V {
    let [b0, b1, b2, a1, a2] = section;
    y1.mul_add(a1, x.mul_add(b0, y2.mul_add(a2, x1.mul_add(b1, x2 * b2))))
}

impl Chain {
    pub(crate) fn new(filters: &[Coefficients], channels: usize) -> Self {
        let sections: Vec<_> = filters.iter().map(|&[b0, b1, b2, a1, a2]| [b0, b1, b2, -a1, -a2]).collect();
        let lane = Lane { frames: [[0.0; 2]; _], states: vec![State::default(); sections.len().next_multiple_of(4)] };
        let (halves, quarters) = (Runs::new(&sections), Runs::new(&sections));
        Self { lanes: vec![lane; channels.div_ceil(2)], sections, halves, quarters, frames_apart: 0 }
    }

    /// Carries on from where a filter of its own has got to.
    pub(crate) fn take_state(&mut self, section: usize, channels: &[FilterState]) {
        for (lane, pair) in self.lanes.iter_mut().zip(channels.chunks(2)) {
            let (a, b) = (pair[0], pair[pair.len() - 1]);
            // That of a section which only fills up the last run may still hold an overflow.
            lane.states[self.sections.len()..].fill(State::default());
            lane.states[section] = [[a.x[0], b.x[0]], [a.x[1], b.x[1]], [a.y[0], b.y[0]], [a.y[1], b.y[1]]];
        }
        self.frames_apart = 2;
    }

    pub(crate) fn state(&self, section: usize, channel: usize) -> FilterState {
        let [x1, x2, y1, y2] = self.lanes[channel / 2].states[section].map(|pair| pair[channel % 2]);
        FilterState { x: [x1, x2], y: [y1, y2] }
    }

    /// Whether the ringing has ended.
    pub(crate) fn is_spent(&self) -> bool {
        let is_spent = |section| (0..2 * self.lanes.len()).all(|channel| self.state(section, channel).is_spent());
        (0..self.sections.len()).rev().all(is_spent)
    }

    #[inline(always)]
    pub(crate) fn take<S: Simd>(&mut self, simd: S, input: &[Block], span: Span) {
        for (lane, pair) in self.lanes.iter_mut().zip(input.chunks(2)) {
            let vectors = lane.frames[ROOM..].as_flattened_mut().as_chunks_mut::<{ 2 * LANES }>().0;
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
            let vectors = lane.frames[ROOM..].as_flattened().as_chunks::<{ 2 * LANES }>().0;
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
        let coefficients = self.sections[section].map(|each| f64x2::splat(simd, each));
        for Lane { frames, states } in &mut self.lanes {
            let [x1, x2, y1, y2] = states[section];
            let (mut x1, mut x2) = (f64x2::load_array(simd, x1), f64x2::load_array(simd, x2));
            let (mut y1, mut y2) = (f64x2::load_array(simd, y1), f64x2::load_array(simd, y2));
            for frame in &mut frames[ROOM..][span.frames()] {
                let x = f64x2::load_array(simd, *frame);
                let y = next_output(coefficients, [x, x1, x2], [y1, y2]);
                (x2, x1, y2, y1) = (x1, x, y1, y);
                *frame = y.into();
            }
            states[section] = [x1.into(), x2.into(), y1.into(), y2.into()];
        }
    }

    /// Runs them through all sections.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, span: Span) {
        if self.frames_apart > 0 || span.len < ROOM {
            self.frames_apart = self.frames_apart.saturating_sub(span.len);
            for section in 0..self.sections.len() {
                self.run_section(simd, section, span);
            }
            return;
        }
        for Lane { frames, states } in &mut self.lanes {
            let frames = &mut frames[..span.frames().end + 2 * ROOM];
            if S::f64s::LEN == 8 && self.sections.len() > 2 {
                self.quarters.filter::<S, f64x8<S>>(simd, states, frames);
            } else {
                self.halves.filter::<S, f64x4<S>>(simd, states, frames);
            }
        }
    }
}
