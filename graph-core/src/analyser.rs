//! The analysis that an `analyser` node stands for. It runs where it is looked at.

use crate::dsp::math;
use crate::kinds::tool::analyser::{KIND, Settings};
use crate::patch::node::Node;
use crate::schedule::monitor::Scope;
use realfft::{RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// Turns what a `Scope` has recorded into the standard's time and frequency data.
pub struct Analyser {
    settings: Settings,
    transform: Arc<dyn RealToComplex<f64>>,
    window: Vec<f64>,
    smoothed: Vec<f64>,
}

impl Analyser {
    /// Takes the options of an `analyser` node; for any other node, the defaults.
    pub fn new(node: &Node) -> Self {
        let settings = Self::settings_of(node);
        let blackman = |frame: usize| {
            let angle = std::f64::consts::TAU * frame as f64 / settings.size as f64;
            0.42 - 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos()
        };
        Self {
            transform: RealFftPlanner::new().plan_fft_forward(settings.size),
            window: (0..settings.size).map(blackman).collect(),
            smoothed: vec![0.0; settings.size / 2],
            settings,
        }
    }

    fn settings_of(node: &Node) -> Settings {
        let plain = Node::new("", &KIND);
        node.typed::<Settings>().or(plain.typed()).expect("an analyser has an analyser's options").clone()
    }

    /// Whether `new` would give the same analysis for this node.
    pub fn suits(&self, node: &Node) -> bool {
        self.settings == Self::settings_of(node)
    }

    /// The standard's getFloatTimeDomainData.
    pub fn time_data(&self, scope: &Scope) -> Vec<f32> {
        scope.latest(self.settings.size)
    }

    /// The standard's getFloatFrequencyData, in decibels. Each call is one step of the smoothing.
    pub fn frequency_data(&mut self, scope: &Scope) -> Vec<f32> {
        let mut frames: Vec<f64> =
            self.time_data(scope).iter().zip(&self.window).map(|(&x, w)| f64::from(x) * w).collect();
        let mut bins = self.transform.make_output_vec();
        self.transform.process(&mut frames, &mut bins).expect("the buffers have the plan's lengths");
        let Settings { size, smoothing, .. } = self.settings;
        let level = |(smoothed, bin): (&mut f64, &realfft::num_complex::Complex64)| {
            *smoothed = smoothing * *smoothed + (1.0 - smoothing) * bin.norm() / size as f64;
            math::gain_to_db(*smoothed) as f32
        };
        self.smoothed.iter_mut().zip(&bins).map(level).collect()
    }

    /// Where a level lies from `minDecibels` (0) to `maxDecibels` (1). Times 255, it is getByteFrequencyData.
    pub fn scale(&self, level_db: f32) -> f32 {
        let Settings { floor_db, ceiling_db, .. } = self.settings;
        ((f64::from(level_db) - floor_db) / (ceiling_db - floor_db)).clamp(0.0, 1.0) as f32
    }
}
