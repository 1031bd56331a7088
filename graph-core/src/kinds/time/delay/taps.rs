//! Reads a delay line at a time that stands still or moves.

use crate::dsp::ring::Ring;
use crate::dsp::sinc::{HALF, Kernels, TAPS};
use crate::kinds::prelude::*;

/// How a time in seconds becomes a place in the rings.
#[derive(Clone, Copy)]
pub(super) struct Taps<'a> {
    pub rings: &'a [Ring],
    pub sample_rate: f32,
    pub most: f32,
    pub shorten: f32,
    pub least: f32,
    /// Frames of this span that are already in the rings.
    pub written: usize,
    /// For band-limited reading.
    pub kernels: Option<&'static Kernels>,
    /// The shortest delay whose frame is in the rings, however the span is cut.
    pub nearest: usize,
}

impl Taps<'_> {
    #[inline(always)]
    pub(super) fn frames<S: Simd>(self, seconds: f32x16<S>) -> f32x16<S> {
        let frames = seconds * self.sample_rate;
        // A time such as 0.1 s misses its frame by the rounding of `f32`, which would smear the echo.
        let whole = frames.round_ties_even();
        let frames = (frames - whole).abs().simd_le(frames * f32::EPSILON).select(whole, frames);
        (frames.min(self.most) - self.shorten).max(self.least)
    }

    #[inline(always)]
    pub(super) fn read<S: Simd>(self, simd: S, seconds: Signal, cx: &Context, output: &mut [Block]) {
        match self.kernels {
            Some(kernels) => self.read_sinc(simd, kernels, seconds, cx, output),
            None => self.read_linear(simd, seconds, cx, output),
        }
    }

    /// The frames to either side of a delay that its kernel may use.
    #[inline(always)]
    pub(super) fn half_width(self, whole: usize) -> usize {
        if self.kernels.is_some() { (whole + 1).saturating_sub(self.nearest).clamp(1, HALF) } else { 1 }
    }

    #[inline(always)]
    fn read_sinc<S: Simd>(self, simd: S, kernels: &Kernels, seconds: Signal, cx: &Context, output: &mut [Block]) {
        if let Signal::Fixed(fixed) = seconds {
            let frames = self.frames(f32x16::splat(simd, fixed))[0];
            let (whole, half) = (frames as usize, self.half_width(frames as usize));
            if frames == whole as f32 {
                return self.read_linear(simd, seconds, cx, output);
            }
            let weights = kernels.weights(simd, half, 1.0 - (frames - whole as f32)).to_array();
            for (ring, output) in self.rings.iter().zip(output) {
                let window = &ring.since(self.written + whole + HALF)[..QUANTUM + TAPS];
                for k in cx.span.vectors() {
                    let at = |tap: usize| f32x16::from_slice(simd, &window[k * LANES + tap..][..LANES]);
                    let mut sums = [f32x16::splat(simd, 0.0); 2];
                    for tap in HALF - half..HALF {
                        sums[0] = at(tap).mul_add(weights[tap], sums[0]);
                        sums[1] = at(TAPS - 1 - tap).mul_add(weights[TAPS - 1 - tap], sums[1]);
                    }
                    output.store(k, sums[0] + sums[1]);
                }
            }
            return;
        }
        for k in cx.span.vectors() {
            let delays = self.frames(seconds.load(simd, k));
            for frame in k * LANES..cx.span.len.min((k + 1) * LANES) {
                let (frames, whole) = (delays[frame % LANES], delays[frame % LANES] as usize);
                let weights = kernels.weights(simd, self.half_width(whole), 1.0 - (frames - whole as f32));
                for (ring, output) in self.rings.iter().zip(&mut *output) {
                    output[frame] = weights.apply(ring.since(self.written + whole + HALF - frame));
                }
            }
        }
    }

    #[inline(always)]
    fn read_linear<S: Simd>(self, simd: S, seconds: Signal, cx: &Context, output: &mut [Block]) {
        if let Signal::Fixed(seconds) = seconds {
            let frames = self.frames(f32x16::splat(simd, seconds))[0];
            let whole = frames as usize;
            for (ring, output) in self.rings.iter().zip(output) {
                let window = &ring.since(self.written + whole + 1)[..=QUANTUM];
                for k in cx.span.vectors() {
                    let at = |start: usize| f32x16::from_slice(simd, &window[k * LANES + start..][..LANES]);
                    output.store(k, (at(0) - at(1)).mul_add(frames - whole as f32, at(1)));
                }
            }
            return;
        }
        for k in cx.span.vectors() {
            let frames = self.frames(seconds.load(simd, k));
            let (whole, shortest) = (frames.floor(), frames.reduce_min().floor());
            let is_longer = whole.simd_gt(shortest);
            // A slowly moving time needs only three shifted views of the ring, and no gather.
            let is_slow = whole.simd_le(shortest + 1.0).all_true();
            for (ring, output) in self.rings.iter().zip(&mut *output) {
                let (older, newer) = if is_slow {
                    let window = &ring.since(self.written + shortest as usize + 2 - k * LANES)[..LANES + 2];
                    let at = |start: usize| f32x16::from_slice(simd, &window[start..][..LANES]);
                    (is_longer.select(at(0), at(1)), is_longer.select(at(1), at(2)))
                } else {
                    let (mut older, mut newer) = ([0.0; LANES], [0.0; LANES]);
                    for lane in 0..LANES.min(cx.span.len - k * LANES) {
                        let pair = ring.since(self.written + whole[lane] as usize + 1 - (k * LANES + lane));
                        (older[lane], newer[lane]) = (pair[0], pair[1]);
                    }
                    (f32x16::load_array(simd, older), f32x16::load_array(simd, newer))
                };
                output.store(k, (older - newer).mul_add(frames - whole, newer));
            }
        }
    }
}
