//! Takes one channel to 2, 4 or 8 times its rate, or back, through linear-phase half-band filters. Each way is late by a
//! whole number of frames of the lower rate.

use super::oversample::Octave;
use super::{LANES, QUANTUM, ring::Ring, simd::*};

/// Of each doubling, from the lowest rate up. Together they are flat to 0.45 of that rate, and 115 dB down from 0.55.
const TAPS: [usize; 3] = [80, 32, 16];
const BETA: f64 = 12.0;

fn taps(factor: usize) -> &'static [usize] {
    &TAPS[..factor.ilog2() as usize]
}

/// The filters' delay in frames of the higher rate, if each is late by half its taps less `early`.
fn delay(factor: usize, early: usize) -> usize {
    taps(factor).iter().enumerate().map(|(octave, taps)| (taps / 2 - early) * (factor >> octave)).sum()
}

/// In frames of the higher rate.
pub(crate) fn latency_up(factor: usize) -> usize {
    delay(factor, 0)
}

/// In frames of the lower rate.
pub(crate) fn latency_down(factor: usize) -> usize {
    delay(factor, 1).div_ceil(factor)
}

struct Stages {
    octaves: Vec<Octave>,
    /// A span at the rate that it has reached, and its two phases at half that.
    frames: Vec<f32>,
    even: Vec<f32>,
    odd: Vec<f32>,
}

impl Stages {
    fn new(factor: usize) -> Self {
        let octave = |(octave, &taps): (usize, &usize)| Octave::new(taps, BETA, QUANTUM << octave);
        let [frames, even, odd] = [factor, factor / 2, factor / 2].map(|quanta| vec![0.0; quanta * QUANTUM]);
        Self { octaves: taps(factor).iter().enumerate().map(octave).collect(), frames, even, odd }
    }

    fn clear(&mut self) {
        self.octaves.iter_mut().for_each(Octave::clear);
    }
}

pub(crate) struct Upsampler(Stages);

impl Upsampler {
    pub(crate) fn new(factor: usize) -> Self {
        Self(Stages::new(factor))
    }

    /// Takes up to a quantum.
    #[inline(always)]
    pub(crate) fn write<S: Simd>(&mut self, simd: S, input: &[f32]) {
        let (Stages { octaves, frames, even, odd }, mut len) = (&mut self.0, input.len());
        frames[..len].copy_from_slice(input);
        for octave in octaves {
            let padded = len.next_multiple_of(LANES);
            even[..len].copy_from_slice(&frames[..len]);
            octave.up(simd, &mut even[..padded], &mut odd[..padded], len);
            for ((pair, &even), &odd) in frames.as_chunks_mut().0.iter_mut().zip(&even[..len]).zip(&*odd) {
                *pair = [even, odd];
            }
            len *= 2;
        }
    }

    /// Starts with what was last written, at the higher rate.
    pub(crate) fn frames(&self) -> &[f32] {
        &self.0.frames
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

pub(crate) struct Downsampler {
    stages: Stages,
    input: Ring,
    factor: usize,
    /// Makes the latency whole.
    padding_frames: usize,
}

impl Downsampler {
    pub(crate) fn new(factor: usize) -> Self {
        let (input, padding_frames) =
            (Ring::new(4 * factor * QUANTUM, factor * QUANTUM), factor * latency_down(factor) - delay(factor, 1));
        Self { stages: Stages::new(factor), input, factor, padding_frames }
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, input: &[f32]) {
        self.input.write(input);
    }

    /// Gives the newest frames at the lower rate, up to a quantum.
    #[inline(always)]
    pub(crate) fn read<S: Simd>(&mut self, simd: S, output: &mut [f32]) {
        let (Stages { octaves, frames, even, odd }, mut len) = (&mut self.stages, self.factor * output.len());
        frames[..len].copy_from_slice(&self.input.since(len + self.padding_frames)[..len]);
        for octave in octaves.iter_mut().rev() {
            len /= 2;
            for ((&pair, even), odd) in frames.as_chunks().0.iter().zip(&mut even[..len]).zip(&mut *odd) {
                [*even, *odd] = pair;
            }
            let padded = len.next_multiple_of(LANES);
            octave.down(simd, &mut even[..padded], &mut odd[..padded], len);
            frames[..len].copy_from_slice(&even[..len]);
        }
        output.copy_from_slice(&frames[..len]);
    }

    pub(crate) fn clear(&mut self) {
        self.stages.clear();
        self.input.clear();
    }
}
