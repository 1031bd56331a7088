//! Runs a memoryless function at two or four times the sample rate, between linear-phase half-band filters.
//!
//! Half of a half-band filter's taps are zero, so each doubling is a delay for the even frames and one short filter
//! for the odd ones, both at the lower rate.

use super::{Block, LANES, QUANTUM, fir, ring::Ring, simd::*};

/// Flat to 0.45 of the sample rate, and 95 dB down from 0.55.
const OUTER_TAPS: usize = 64;
/// The second doubling has two octaves to fall in.
const INNER_TAPS: usize = 16;

const BETA: f64 = 9.6;

/// The delay through an oversampler, in frames.
pub(crate) fn latency(fourfold: bool) -> usize {
    OUTER_TAPS - 1 + if fourfold { INNER_TAPS / 2 } else { 0 }
}

/// A function applied to whole vectors of samples in place.
pub(crate) trait Shaper {
    fn shape<S: Simd>(&self, simd: S, frames: &mut [f32]);
}

/// One doubling and the halving that undoes it. Together they delay by one frame less than their taps.
pub(super) struct Octave {
    taps: Vec<f32>,
    input: Ring,
    even: Ring,
    odd: Ring,
}

impl Octave {
    /// `beta` is that of the Kaiser window.
    pub(super) fn new(count: usize, beta: f64, longest_span: usize) -> Self {
        let half = count as f64 / 2.0;
        let taps: Vec<f64> = (0..count).map(|tap| fir::windowed_sinc(tap as f64 + 0.5 - half, half, beta)).collect();
        let sum: f64 = taps.iter().sum();
        let ring = || Ring::new(4 * (count + longest_span), count + longest_span + LANES);
        Self { taps: taps.iter().map(|tap| (tap / sum) as f32).collect(), input: ring(), even: ring(), odd: ring() }
    }

    pub(super) fn clear(&mut self) {
        [&mut self.input, &mut self.even, &mut self.odd].into_iter().for_each(Ring::clear);
    }

    /// Reads `len` frames from `even`, and leaves the two phases of the doubled signal in `even` and `odd`.
    #[inline(always)]
    pub(super) fn up<S: Simd>(&mut self, simd: S, even: &mut [f32], odd: &mut [f32], len: usize) {
        self.input.write(&even[..len]);
        fir::filter(simd, &self.taps, self.input.since(len + self.taps.len() - 1), odd);
        super::copy_frames(even, &self.input.since(len + self.taps.len() / 2)[..len]);
    }

    /// Leaves the halved signal in `even`.
    #[inline(always)]
    pub(super) fn down<S: Simd>(&mut self, simd: S, even: &mut [f32], odd: &mut [f32], len: usize) {
        self.even.write(&even[..len]);
        self.odd.write(&odd[..len]);
        fir::filter(simd, &self.taps, self.odd.since(len + self.taps.len() - 1), odd);
        let delayed = self.even.since(len + self.taps.len() / 2 - 1);
        for ((output, odd), even) in even.iter_mut().zip(&*odd).zip(delayed) {
            *output = 0.5 * (odd + even);
        }
    }
}

pub(crate) struct Oversampler {
    outer: Octave,
    inner: Option<Octave>,
    /// One more frame of delay at twice the rate, which makes the latency a whole number.
    carried: f32,
    odd: Block,
    doubled: [Block; 4],
}

impl Oversampler {
    pub(crate) fn new(fourfold: bool) -> Self {
        Self {
            outer: Octave::new(OUTER_TAPS, BETA, QUANTUM),
            inner: fourfold.then(|| Octave::new(INNER_TAPS, BETA, 2 * QUANTUM)),
            carried: 0.0,
            odd: Block::ZERO,
            doubled: [Block::ZERO; 4],
        }
    }

    pub(crate) fn clear(&mut self) {
        std::iter::once(&mut self.outer).chain(&mut self.inner).for_each(Octave::clear);
        self.carried = 0.0;
    }

    /// Works on the first `len` frames of `block` in place.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, shaper: &impl Shaper, block: &mut Block, len: usize) {
        let padded = len.next_multiple_of(LANES);
        self.outer.up(simd, &mut block[..padded], &mut self.odd[..padded], len);
        if let Some(inner) = &mut self.inner {
            let (even, odd) = bytemuck::cast_slice_mut::<_, f32>(&mut self.doubled).split_at_mut(2 * QUANTUM);
            let (even, odd) = (&mut even[..2 * padded], &mut odd[..2 * padded]);
            for (k, pair) in even.chunks_exact_mut(2 * LANES).enumerate() {
                let (first, second) = block.load(simd, k).interleave(self.odd.load(simd, k));
                first.store_slice(&mut pair[..LANES]);
                second.store_slice(&mut pair[LANES..]);
            }
            inner.up(simd, even, odd, 2 * len);
            shaper.shape(simd, even);
            shaper.shape(simd, odd);
            inner.down(simd, even, odd, 2 * len);
            let mut before = f32x16::splat(simd, std::mem::replace(&mut self.carried, even[2 * len - 1]));
            for (k, pair) in even.chunks_exact(2 * LANES).enumerate() {
                let second = f32x16::from_slice(simd, &pair[LANES..]);
                let (early, late) = f32x16::from_slice(simd, &pair[..LANES]).deinterleave(second);
                block.store(k, before.slide::<{ LANES - 1 }>(late));
                self.odd.store(k, early);
                before = late;
            }
        } else {
            shaper.shape(simd, &mut block[..padded]);
            shaper.shape(simd, &mut self.odd[..padded]);
        }
        self.outer.down(simd, &mut block[..padded], &mut self.odd[..padded], len);
    }
}
