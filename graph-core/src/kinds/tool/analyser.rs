//! The standard's AnalyserNode. The audio thread only records.

use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;
use crate::limits::SCOPE_FRAMES;

pub(crate) static KIND: Kind = Kind {
    name: "analyser",
    title: "Analyser",
    family: Family::Tool,
    summary: "Shows the spectrum and the waveform of what passes through it.",
    words: &["analyzer", "spectrum", "scope", "fft", "meter", "oscilloscope"],
    role: Role::Display,
    picture: Picture::Spectrum,
    card_options: Some(&[]),
    start: || vec![("maxDecibels", Value::Number(-10.0))],
    web: Web::Standard("AnalyserNode"),
    create: Settings::create,
    ..Kind::PLAIN
};

const LEVEL: Form = Form::number(Unit::Decibels, (f32::MIN, f32::MAX), (-140.0, 0.0));

options! {
    pub(crate) struct Settings {
        /// Frames in the analysis window, a power of two.
        "fftSize" => pub(crate) size: usize = 2048, Form::Count(32, SCOPE_FRAMES);
        /// The bottom of the spectrum's scale.
        "minDecibels" => pub(crate) floor_db: f64 = -100.0, LEVEL;
        /// The top of the spectrum's scale.
        "maxDecibels" => pub(crate) ceiling_db: f64 = -30.0, LEVEL;
        /// How much of the previous spectrum stays in the next.
        "smoothingTimeConstant" => pub(crate) smoothing: f64 = 0.8, Form::number(Unit::Fraction, (0.0, 1.0), (0.0, 1.0));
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
        (SCOPE_FRAMES * size_of::<f32>(), 0)
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}
