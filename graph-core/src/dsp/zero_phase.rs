//! A low-pass with the level of a fourth-order Linkwitz-Riley filter and no shift of phase, which can be swept.
//!
//! It is a Butterworth section run forwards and then backwards in time. Backwards, a pole `c` is the series
//! `1 + cz + c²z² + …`, whose first 2ⁿ terms are the product of the n factors `1 + cz`, `1 + c²z²`, `1 + c⁴z⁴` and so on.
//! Each factor is a delay and one complex multiplication. The other pole of the pair comes from partial fractions.

use super::ring::Ring;
use super::svf::{self, Cascade, Pass, Plain};
use super::{Block, LANES, QUANTUM, Signal, Span, simd::*};
use std::f32::consts::SQRT_2;

/// The series lasts this long at least, which holds the phase of a split at 50 Hz to -80 dB.
const SECONDS: f64 = 0.042;

/// Of the Nyquist frequency. Nearer to that, the pole is so close to -1 that the series is too short.
const HIGHEST: f64 = 0.91;

fn factors(sample_rate: f64) -> usize {
    ((SECONDS * sample_rate) as usize).next_power_of_two().ilog2() as usize
}

pub(crate) fn latency_frames(sample_rate: f64) -> usize {
    (1 << factors(sample_rate)) + 1
}

struct Channel {
    /// For the section's two zeros.
    input: Ring,
    /// The real and the imaginary input of each factor.
    factors: Vec<[Ring; 2]>,
    imaginary: Block,
}

pub(crate) struct ZeroPhase {
    per_nyquist: f64,
    forwards: Cascade<Plain>,
    channels: Vec<Channel>,
}

impl ZeroPhase {
    pub(crate) fn new(sample_rate: f64, channels: usize) -> Self {
        let ring = |frames: usize| Ring::new(frames + QUANTUM, QUANTUM + LANES);
        let channel = |_| Channel {
            input: ring(2),
            factors: (0..factors(sample_rate)).map(|factor| [ring(1 << factor), ring(1 << factor)]).collect(),
            imaginary: Block::ZERO,
        };
        Self {
            per_nyquist: 2.0 / sample_rate,
            forwards: Cascade::new(Plain::new(sample_rate, [(Pass::Low, 0)]), channels),
            channels: (0..channels).map(channel).collect(),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.forwards.clear();
        for channel in &mut self.channels {
            channel.factors.iter_mut().flatten().chain([&mut channel.input]).for_each(Ring::clear);
        }
    }

    /// Whether what came in has faded. It then takes the latency to leave.
    pub(crate) fn is_spent(&self) -> bool {
        self.forwards.is_spent()
    }

    #[inline(always)]
    pub(crate) fn run<S: Simd>(
        &mut self,
        simd: S,
        hertz: Signal,
        blocks: &mut [Block],
        span: Span,
        scratch: &mut svf::Scratch,
    ) {
        let (highest, mut held) = ((HIGHEST / self.per_nyquist) as f32, Block::ZERO);
        span.vectors().for_each(|k| held.store(k, hertz.load(simd, k).min(highest)));
        let hertz =
            if let Signal::Fixed(hertz) = hertz { Signal::Fixed(hertz.min(highest)) } else { Signal::Frames(&held) };
        self.forwards.run(simd, &[hertz], blocks, span, scratch);
        let ([mut real, mut imaginary, mut share], one) = ([Block::ZERO; 3], f32x16::splat(simd, 1.0));
        for k in span.vectors() {
            let (first, second) = hertz.load(simd, k).widen();
            let g = svf::tangent(first * self.per_nyquist).narrow(svf::tangent(second * self.per_nyquist));
            let scale = one / (g * g + g * SQRT_2 + 1.0);
            real.store(k, (-g * g + 1.0) * scale);
            imaginary.store(k, g * SQRT_2 * scale);
            // (Re c - |c|²) / Im c.
            share.store(k, g.mul_add(-SQRT_2, 1.0));
        }
        let at = |frames: &[f32], start: usize| f32x16::from_slice(simd, &frames[start..][..LANES]);
        for (channel, block) in self.channels.iter_mut().zip(&mut *blocks) {
            channel.input.write(&block[span.frames()]);
            let past = channel.input.since(span.len + 2);
            for k in span.vectors() {
                let sides = at(past, k * LANES) + block.load(simd, k);
                block.store(k, at(past, k * LANES + 1).mul_add(0.5, sides * 0.25));
            }
            channel.imaginary = Block::ZERO;
        }
        for factor in 0..self.channels[0].factors.len() {
            // Each factor passes 0 Hz unchanged, so that the level holds in a sweep: the new frames get c / (1 + c).
            let mut weights = [Block::ZERO; 2];
            for k in span.vectors() {
                let (re, im) = (real.load(simd, k), imaginary.load(simd, k));
                let scale = one / ((re + 1.0) * (re + 1.0) + im * im).max(1e-6);
                weights[0].store(k, (re * (re + 1.0) + im * im) * scale);
                weights[1].store(k, im * scale);
                real.store(k, re * re - im * im);
                imaginary.store(k, re * im * 2.0);
            }
            for (Channel { factors, imaginary, .. }, block) in self.channels.iter_mut().zip(&mut *blocks) {
                let [reals, imaginaries] = &mut factors[factor];
                reals.write(&block[span.frames()]);
                imaginaries.write(&imaginary[span.frames()]);
                let old = [&*reals, &*imaginaries].map(|ring| ring.since(span.len + (1 << factor)));
                for k in span.vectors() {
                    let (old_re, old_im) = (at(old[0], k * LANES), at(old[1], k * LANES));
                    let (re, im) = (block.load(simd, k) - old_re, imaginary.load(simd, k) - old_im);
                    let (a, b) = (weights[0].load(simd, k), weights[1].load(simd, k));
                    block.store(k, old_re + (re * a - im * b));
                    imaginary.store(k, old_im + (re * b + im * a));
                }
            }
        }
        for (channel, block) in self.channels.iter().zip(blocks) {
            for k in span.vectors() {
                block.store(k, channel.imaginary.load(simd, k).mul_add(share.load(simd, k), block.load(simd, k)));
            }
        }
    }
}
