//! Band-limited reading between frames, by a Kaiser-windowed sinc of 32 taps. It is flat to within 0.001 dB up to 0.4 of
//! the sample rate, and its images are 100 dB down.

use super::fir::windowed_sinc;
use super::{LANES, simd::*};
use std::sync::LazyLock;

/// Frames to either side of the place that is read.
pub(crate) const HALF: usize = 16;
pub(crate) const TAPS: usize = 2 * HALF;
/// Reading faster than this many frames a frame aliases.
pub(crate) const MOST_STRETCH: usize = 8;
/// Straight lines join this many kernels between two frames.
const PHASES: usize = 128;
const BETA: f64 = 10.0;

/// By half width less 1, then by phase.
pub(crate) struct Kernels(Vec<[f32; TAPS]>);

/// Is slow the first time.
pub(crate) fn kernels() -> &'static Kernels {
    static KERNELS: LazyLock<Kernels> = LazyLock::new(|| {
        let phases = |half| (0..=PHASES).map(move |phase| kernel(half, phase as f64 / PHASES as f64));
        Kernels((1..=HALF).flat_map(phases).collect())
    });
    &KERNELS
}

/// A narrower kernel is Lagrange's, which never amplifies, and so is safe in a loop.
fn kernel(half: usize, fraction: f64) -> [f32; TAPS] {
    let (place, taps) = ((HALF - 1) as f64 + fraction, HALF - half..HALF + half);
    let weight = |tap: usize| match tap as f64 - place {
        _ if !taps.contains(&tap) => 0.0,
        distance if distance.fract() == 0.0 => f64::from(distance == 0.0),
        distance if half == HALF => windowed_sinc(distance, HALF as f64, BETA),
        _ => {
            let others = taps.clone().filter(|&other| other != tap);
            others.map(|other| (place - other as f64) / (tap as f64 - other as f64)).product()
        }
    };
    let weights: [f64; TAPS] = std::array::from_fn(weight);
    let sum: f64 = weights.iter().sum();
    weights.map(|weight| (weight / sum) as f32)
}

/// For a window of `TAPS` frames.
#[derive(Clone, Copy)]
pub(crate) struct Weights<S: Simd>([f32x16<S>; 2]);

impl<S: Simd> Weights<S> {
    #[inline(always)]
    pub(crate) fn apply(self, window: &[f32]) -> f32 {
        let half = |start: usize| f32x16::from_slice(self.0[0].token(), &window[start..][..LANES]);
        half(0).mul_add(self.0[0], half(LANES) * self.0[1]).reduce_sum()
    }

    #[inline(always)]
    pub(crate) fn to_array(self) -> [f32; TAPS] {
        let mut taps = [0.0; TAPS];
        self.0[0].store_slice(&mut taps[..LANES]);
        self.0[1].store_slice(&mut taps[LANES..]);
        taps
    }
}

impl Kernels {
    /// For the place that lies `fraction`, from 0 to 1, past frame `HALF - 1` of a window. Only `half` frames to either
    /// side have any weight, so that a short delay needs no frames that are yet to come.
    #[inline(always)]
    pub(crate) fn weights<S: Simd>(&self, simd: S, half: usize, fraction: f32) -> Weights<S> {
        let phase = ((fraction * PHASES as f32) as usize).min(PHASES - 1);
        let (rows, way) = (&self.0[(half - 1) * (PHASES + 1) + phase..][..2], fraction * PHASES as f32 - phase as f32);
        let row = |row: usize, start: usize| f32x16::from_slice(simd, &rows[row][start..][..LANES]);
        Weights([
            (row(1, 0) - row(0, 0)).mul_add(way, row(0, 0)),
            (row(1, LANES) - row(0, LANES)).mul_add(way, row(0, LANES)),
        ])
    }

    /// The widest kernel, at a distance from its middle.
    #[inline(always)]
    fn at(&self, distance: f32) -> f32 {
        let steps = distance.abs() * PHASES as f32;
        let (whole, phase) = (steps as usize / PHASES, steps as usize % PHASES);
        let Some(tap) = (HALF - 1).checked_sub(whole) else { return 0.0 };
        let rows = &self.0[(HALF - 1) * (PHASES + 1) + phase..][..2];
        rows[0][tap] + (rows[1][tap] - rows[0][tap]) * (steps - steps as usize as f32)
    }
}

/// A kernel for sound that is read faster than it was written, which must lose its highs so as not to alias.
pub(crate) struct Stretched {
    kernels: &'static Kernels,
    weights: [f32; TAPS * MOST_STRETCH],
    len: usize,
}

impl Stretched {
    pub(crate) fn new() -> Self {
        Self { kernels: kernels(), weights: [0.0; _], len: 0 }
    }

    /// Prepares for a place that lies `fraction` past a frame, at so many frames a frame, with at most `room` frames
    /// known after that frame. Returns how many frames before it the window starts.
    #[inline(always)]
    pub(crate) fn aim<S: Simd>(&mut self, simd: S, fraction: f32, speed: f32, room: usize) -> usize {
        let stretch = speed.min(MOST_STRETCH as f32).min(room as f32 / HALF as f32);
        if stretch <= 1.0 {
            self.weights[..TAPS].copy_from_slice(&self.kernels.weights(simd, room.min(HALF), fraction).to_array());
            self.len = TAPS;
        } else {
            self.len = (2 * (HALF as f32 * stretch).ceil() as usize).next_multiple_of(LANES);
            let (before, narrowing) = ((self.len / 2 - 1) as f32, 1.0 / stretch);
            for (tap, weight) in self.weights[..self.len].iter_mut().enumerate() {
                *weight = self.kernels.at((tap as f32 - before - fraction) * narrowing) * narrowing;
            }
        }
        self.len / 2 - 1
    }

    /// Of the window.
    pub(crate) fn frames(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn apply<S: Simd>(&self, simd: S, window: &[f32]) -> f32 {
        let mut sum = f32x16::splat(simd, 0.0);
        for (weights, frames) in self.weights[..self.len].chunks_exact(LANES).zip(window.chunks_exact(LANES)) {
            sum = f32x16::from_slice(simd, weights).mul_add(f32x16::from_slice(simd, frames), sum);
        }
        sum.reduce_sum()
    }
}
