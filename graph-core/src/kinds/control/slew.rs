//! Lets a signal follow its input only slowly, up and down at speeds of their own.

use super::follower::time;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "slew",
    title: "Slew",
    family: Family::Control,
    summary: "Rounds the steps of a signal off, with one time for rising and one for falling.",
    words: &["lag", "smooth", "smoother", "glide", "portamento", "slew limiter"],
    picture: Picture::Trace,
    create: Slew::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[
    time("rise", 0.05, 5.0, "The time constant of a rise: 63% of the way."),
    time("fall", 0.05, 5.0, "That of a fall."),
];

options! {
    struct Slew {}
}

impl NodeKind for Slew {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        Some(f64::from(params[0].max(params[1])) * sample_rate)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Slewing { sample_rate: setup.sample_rate, values: vec![0.0; setup.inputs[0]] }.boxed()
    }
}

struct Slewing {
    sample_rate: f64,
    values: Vec<f64>,
}

impl Render for Slewing {
    #[inline(always)]
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        let [rise, fall] = cx.fixed().map(|seconds| (-1.0 / (f64::from(seconds.abs()) * self.sample_rate)).exp());
        for ((value, input), output) in self.values.iter_mut().zip(cx.input(0)).zip(output) {
            for frame in cx.span.frames() {
                let gap = *value - f64::from(input[frame]);
                *value = f64::from(input[frame]) + gap * if gap < 0.0 { rise } else { fall };
                output[frame] = *value as f32;
            }
        }
    }

    fn reset(&mut self) {
        self.values.fill(0.0);
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.values.iter().all(|value| value.abs() < 1e-15)
    }
}
