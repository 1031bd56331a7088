//! The standard's AnalyserNode. The audio thread only records; the analysis runs where it is looked at.

use super::internal::Pass;
use super::prelude::*;
use crate::{Node, Scope};
use realfft::{RealFftPlanner, RealToComplex};

pub(super) static KIND: Kind = Kind {
    name: "analyser",
    title: "Analyser",
    family: Family::Tool,
    summary: "Shows the spectrum and the waveform of what passes through it.",
    role: Role::Display,
    create: Settings::create,
};

const LEVEL: Form = Form::number(Unit::Decibels, (f32::MIN, f32::MAX), (-140.0, 0.0));

options! {
    struct Settings {
        /// Frames in the analysis window, a power of two.
        "fftSize" => size: usize = 2048, Form::Count(32, Scope::FRAMES);
        /// The bottom of the spectrum's scale.
        "minDecibels" => floor_db: f64 = -100.0, LEVEL;
        /// The top of the spectrum's scale.
        "maxDecibels" => ceiling_db: f64 = -30.0, LEVEL;
        /// How much of the previous spectrum stays in the next.
        "smoothingTimeConstant" => smoothing: f64 = 0.8, Form::number(Unit::Fraction, (0.0, 1.0), (0.0, 1.0));
    }
}

impl NodeKind for Settings {
    fn check(&self) -> Result<()> {
        if !self.size.is_power_of_two() {
            refuse!("\"fftSize\" must be a power of two, such as {}", self.size.next_power_of_two());
        }
        if self.floor_db >= self.ceiling_db {
            refuse!("\"minDecibels\" must be below \"maxDecibels\"");
        }
        Ok(())
    }

    fn bytes(&self, _: &Setup) -> (usize, usize) {
        (Scope::FRAMES * size_of::<f32>(), 0)
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}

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
