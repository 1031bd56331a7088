//! One channel of one quantum, and the part of a quantum that is being rendered.

use super::simd::*;
use fearless_simd::{f32x8, mask32x16, u32x16};
use std::ops::{Deref, DerefMut, Range};

/// Frames in a render quantum.
pub(crate) const QUANTUM: usize = 128;
/// Frames in the vectors that kernels work on. A narrower machine uses several registers for one.
pub(crate) const LANES: usize = 16;
const VECTORS: usize = QUANTUM / LANES;

/// A span's samples start at index 0, wherever the span lies in its quantum. Between nodes, the rest of the last
/// vector is zero, so a kernel needs no scalar loop for the remainder.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Block(pub [f32; QUANTUM]);

impl Block {
    pub(crate) const ZERO: Self = Self([0.0; QUANTUM]);

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, vector: usize) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0.as_chunks().0[vector % VECTORS])
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, vector: usize, value: f32x16<S>) {
        value.store_array(&mut self.0.as_chunks_mut().0[vector % VECTORS]);
    }

    #[inline(always)]
    pub(crate) fn copy<S: Simd>(&mut self, simd: S, from: &Block, span: Span) {
        for k in span.vectors() {
            self.store(k, from.load(simd, k));
        }
    }

    #[inline(always)]
    pub(crate) fn splat<S: Simd>(&mut self, simd: S, value: f32) {
        for k in 0..VECTORS {
            self.store(k, f32x16::splat(simd, value));
        }
    }
}

impl Deref for Block {
    type Target = [f32; QUANTUM];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Block {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// The frames `offset..offset + len` of the current quantum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub offset: usize,
    pub len: usize,
}

impl Span {
    pub(crate) const WHOLE: Self = Self { offset: 0, len: QUANTUM };

    #[inline(always)]
    pub(crate) fn vectors(self) -> Range<usize> {
        0..self.len.div_ceil(LANES).min(VECTORS)
    }

    /// Those vectors in halves, which is what a vector of `f64` holds.
    #[inline(always)]
    pub(crate) fn halves(self) -> Range<usize> {
        0..2 * self.vectors().end
    }

    #[inline(always)]
    pub(crate) fn frames(self) -> Range<usize> {
        0..self.len.min(QUANTUM)
    }

    /// The lanes of a vector that lie within it.
    #[inline(always)]
    pub(crate) fn covers<S: Simd>(self, simd: S, vector: usize) -> mask32x16<S> {
        super::math::ramp(simd).simd_lt((self.len as i32 - (vector * LANES) as i32) as f32)
    }

    #[inline(always)]
    pub(crate) fn in_quantum(self) -> Range<usize> {
        self.offset..self.offset + self.len
    }

    #[inline(always)]
    pub(crate) fn ends_quantum(self) -> bool {
        self.offset + self.len == QUANTUM
    }
}

/// A value over a span. Constants stay scalar, so that nodes can take a faster path.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Signal<'a> {
    Fixed(f32),
    Frames(&'a Block),
}

impl Signal<'_> {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(self, simd: S, vector: usize) -> f32x16<S> {
        match self {
            Self::Fixed(value) => f32x16::splat(simd, value),
            Self::Frames(block) => block.load(simd, vector),
        }
    }

    #[inline(always)]
    pub(crate) fn load_half<S: Simd>(self, simd: S, half: usize) -> f64x8<S> {
        match self {
            Self::Fixed(value) => f64x8::splat(simd, value.into()),
            Self::Frames(block) => {
                let (first, second) = f32x8::load_array_ref(simd, &block.as_chunks().0[half % (2 * VECTORS)]).widen();
                first.combine(second)
            }
        }
    }

    /// Its value, if that holds for the whole span. A wire often stands still, as a note's pitch does.
    #[inline(always)]
    pub(crate) fn steady<S: Simd>(self, simd: S, span: Span) -> Option<f32> {
        if let Self::Frames(block) = self {
            for k in span.vectors() {
                if !(block.load(simd, k).simd_eq(block[0]) | !span.covers(simd, k)).all_true() {
                    return None;
                }
            }
        }
        Some(self.at(0))
    }

    #[inline(always)]
    pub(crate) fn at(self, frame: usize) -> f32 {
        match self {
            Self::Fixed(value) => value,
            Self::Frames(block) => block[frame % QUANTUM],
        }
    }
}

/// Zeroes what follows the span in its last vector, and returns the largest magnitude. That is not finite if any
/// sample is not: magnitudes are compared as integers, where NaN sorts above infinity.
#[inline(always)]
pub(crate) fn peak<S: Simd>(simd: S, blocks: &mut [Block], span: Span) -> f32 {
    let mut most = u32x16::splat(simd, 0);
    if span.len == QUANTUM {
        for block in blocks {
            for k in 0..VECTORS {
                most = most.max(block.load(simd, k).abs().to_bits());
            }
        }
    } else if span.len.is_multiple_of(LANES) {
        for k in span.vectors() {
            for block in &*blocks {
                most = most.max(block.load(simd, k).abs().to_bits());
            }
        }
    } else {
        let last = span.len / LANES;
        let inside = span.covers(simd, last);
        for block in blocks {
            block.store(last, inside.select(block.load(simd, last), f32x16::splat(simd, 0.0)));
            for k in span.vectors() {
                most = most.max(block.load(simd, k).abs().to_bits());
            }
        }
    }
    f32::from_bits(most.reduce_max())
}

/// Copies to the start of `to`. For the usual lengths of a span, a call to the C library would cost more than the copy.
#[inline(always)]
pub(crate) fn copy_frames(to: &mut [f32], from: &[f32]) {
    const PAIR: usize = 2 * LANES;
    if !from.len().is_multiple_of(PAIR) || from.len() > QUANTUM {
        return to[..from.len()].copy_from_slice(from);
    }
    let (to_pairs, from_pairs) = (to[..from.len()].as_chunks_mut::<PAIR>().0, from.as_chunks().0);
    for pair in 0..QUANTUM / PAIR {
        if let (Some(to), Some(from)) = (to_pairs.get_mut(pair), from_pairs.get(pair)) {
            *to = *from;
        }
    }
}
