//! One channel of one quantum, and the part of a quantum that is being rendered.

use super::simd::*;
use fearless_simd::u32x16;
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
    #[inline(always)]
    pub(crate) fn vectors(self) -> Range<usize> {
        0..self.len.div_ceil(LANES).min(VECTORS)
    }

    #[inline(always)]
    pub(crate) fn frames(self) -> Range<usize> {
        0..self.len.min(QUANTUM)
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
        let inside = super::math::ramp(simd).simd_lt((span.len % LANES) as f32);
        for block in blocks {
            block.store(last, inside.select(block.load(simd, last), f32x16::splat(simd, 0.0)));
            for k in span.vectors() {
                most = most.max(block.load(simd, k).abs().to_bits());
            }
        }
    }
    f32::from_bits(most.reduce_max())
}
