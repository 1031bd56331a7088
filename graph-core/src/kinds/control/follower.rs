//! An envelope follower: one pole, with a time constant for rising and one for falling.

use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "follower",
    title: "Follower",
    family: Family::Control,
    summary: "Turns loudness into a control signal, for auto-wah, ducking and dynamic EQ.",
    words: &["envelope follower", "detector", "rms", "peak"],
    picture: Picture::Trace,
    web: Web::Follower,
    create: Follower::create,
    ..Kind::PLAIN
};

choice!(
    enum Detector {
        Peak = "peak",
        Rms = "rms",
    }
);

pub(super) const fn time(name: &'static str, default: f32, knob_end: f32, doc: &'static str) -> ParamSpec {
    ParamSpec::new(name, Unit::Seconds, default, (0.0, knob_end), doc).within(0.0, 60.0).k_rate()
}

const PARAMS: &[ParamSpec] = &[
    time("attack", 0.01, 1.0, "The time constant of a rise: 63% of the way."),
    time("release", 0.1, 2.0, "The time constant of a fall."),
];

options! {
    struct Follower {
        /// Follows the loudest channel's magnitude, or the root of the channels' smoothed mean square.
        "mode" => detector: Detector = Detector::Peak, Detector::FORM;
    }
}

impl NodeKind for Follower {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn output_channels(&self, _: &Setup) -> usize {
        1
    }

    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        // The root of a falling square falls half as fast.
        Some(f64::from(params[1]) * sample_rate * if self.detector == Detector::Rms { 2.0 } else { 1.0 })
    }

    fn meaning(&self, _: usize) -> Meaning {
        Meaning::Rise
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Following { is_rms: self.detector == Detector::Rms, sample_rate: setup.sample_rate, level: 0.0 }.boxed()
    }
}

struct Following {
    is_rms: bool,
    sample_rate: f64,
    level: f64,
}

impl Render for Following {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let (input, output) = (cx.input(0), &mut output[0]);
        for k in cx.span.vectors() {
            let mut level = f32x16::splat(simd, 0.0);
            for channel in input {
                let frames = channel.load(simd, k);
                level = if self.is_rms {
                    (frames * frames).mul_add(1.0 / input.len() as f32, level)
                } else {
                    level.max(frames.abs())
                };
            }
            output.store(k, level);
        }
        let [attack, release] = cx.fixed().map(|seconds| (-1.0 / (f64::from(seconds.abs()) * self.sample_rate)).exp());
        for frame in &mut output[cx.span.frames()] {
            let wanted = f64::from(*frame);
            self.level = wanted + (self.level - wanted) * if wanted > self.level { attack } else { release };
            *frame = self.level as f32;
        }
        if self.is_rms {
            for k in cx.span.vectors() {
                output.store(k, output.load(simd, k).sqrt());
            }
        }
    }

    fn reset(&mut self) {
        self.level = 0.0;
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.level < if self.is_rms { 1e-24 } else { 1e-12 }
    }
}
