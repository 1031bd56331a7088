//! The phase of the earliest filter that has some levels, by folding the cepstrum.

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex, num_complex::Complex32};
use std::sync::Arc;

pub(super) struct MinimumPhase {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    frames: Vec<f32>,
    bins: Vec<Complex32>,
}

impl MinimumPhase {
    /// For a transform of an even size.
    pub(super) fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        Self { frames: forward.make_input_vec(), bins: forward.make_output_vec(), forward, inverse }
    }

    /// From the natural log of each bin's magnitude, that of its complex value.
    pub(super) fn log_spectrum(&mut self, level: impl Fn(usize) -> f32) -> &mut [Complex32] {
        let Self { forward, inverse, frames, bins } = self;
        let size = frames.len();
        bins.iter_mut().enumerate().for_each(|(index, bin)| *bin = Complex32::from(level(index) / size as f32));
        inverse.process(bins, frames).expect("the levels are real");
        frames[1..size / 2].iter_mut().for_each(|frame| *frame *= 2.0);
        frames[size / 2 + 1..].fill(0.0);
        forward.process(frames, bins).expect("the buffers have the plan's lengths");
        bins
    }
}
