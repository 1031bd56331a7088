//! A tap on a delay line, whose time and gain are ramped across a quantum.

use super::{between, progress};
use crate::dsp::ring::Ring;
use crate::dsp::{Block, LANES, QUANTUM, Span, math, simd::*};

/// A tap that moves bends the pitch by a fifth at most.
const FASTEST: f32 = 0.3 * QUANTUM as f32;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Tap {
    /// 2 or more.
    pub frames: f32,
    pub gain: f32,
}

impl Tap {
    /// As far towards it as one quantum gets from `before`.
    pub(super) fn reached_from(self, before: Self) -> Self {
        Self { frames: self.frames.clamp(before.frames - FASTEST, before.frames + FASTEST), ..self }
    }

    /// Its whole frames, if it stands still.
    #[inline(always)]
    fn still([from, to]: [Self; 2]) -> Option<usize> {
        let whole = to.frames as i32;
        (from.frames == to.frames && whole as f32 == to.frames).then_some(whole as usize)
    }

    /// `written` is how many frames of the span the ring already has.
    #[inline(always)]
    pub(super) fn read<S: Simd>(
        simd: S,
        [from, to]: [Self; 2],
        ring: &Ring,
        written: usize,
        span: Span,
        out: &mut Block,
    ) {
        let frames = match Self::still([from, to]) {
            Some(whole) => &ring.since(written + whole)[..QUANTUM],
            None => &read_moving([from.frames, to.frames], ring, written, span)[..],
        };
        if from.gain == to.gain {
            for (k, frames) in span.vectors().zip(frames.as_chunks().0) {
                out.store(k, f32x16::load_array_ref(simd, frames) * to.gain);
            }
            return;
        }
        for k in span.vectors() {
            let gain = between(progress(simd, span, k), from.gain, to.gain);
            out.store(k, f32x16::from_slice(simd, &frames[k * LANES..][..LANES]) * gain);
        }
    }
}

#[inline(never)]
fn read_moving([from, to]: [f32; 2], ring: &Ring, written: usize, span: Span) -> Block {
    let (oldest, mut block) = (from.max(to).ceil() + 1.0, Block::ZERO);
    let (past, speed) = (ring.since(written + oldest as usize), (to - from) / QUANTUM as f32);
    for (frame, value) in block[span.frames()].iter_mut().enumerate() {
        let ahead = ((oldest - from) - speed * (span.offset + frame) as f32).max(1.0);
        let around = past[frame + ahead as usize - 1..].first_chunk().copied().unwrap_or_default();
        *value = math::cubic(around, ahead - (ahead as usize) as f32);
    }
    block
}
