//! An ADSR envelope: a straight attack, and an exponential decay and release.

use super::follower::time;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "envelope",
    title: "Envelope",
    family: Family::Control,
    summary: "An ADSR from 0 to 1, which runs while its gate input is above 0.001.",
    words: &["adsr"],
    picture: Picture::Envelope,
    web: Web::Envelope,
    create: Envelope::create,
    ..Kind::PLAIN
};

/// Not 0, which a filtered or followed gate would never quite reach.
pub(super) const CLOSED: f32 = 0.001;

const PARAMS: &[ParamSpec] = &[
    time("attack", 0.005, 4.0, "The time from 0 to 1."),
    time("decay", 0.2, 4.0, "The time to come within a thousandth of the way to the sustain level."),
    ParamSpec::new("sustain", Unit::Fraction, 0.7, (0.0, 1.0), "The level while the gate stays open.").bounded(),
    time("release", 0.3, 8.0, "The time to fall by 60 dB once the gate closes."),
];

options! {
    struct Envelope {}
}

impl NodeKind for Envelope {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &["gate"]
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::exactly(1)
    }

    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        Some(f64::from(params[3]) * sample_rate / 1000f64.ln())
    }

    fn meaning(&self, _: usize) -> Meaning {
        Meaning::Gate
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Running { sample_rate: setup.sample_rate, level: 0.0, has_peaked: false }.boxed()
    }
}

struct Running {
    sample_rate: f64,
    level: f64,
    has_peaked: bool,
}

impl Render for Running {
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        let [attack, decay, _, release] = cx.fixed().map(|seconds| 1.0 / (f64::from(seconds.abs()) * self.sample_rate));
        let (decay, release) = (0.001f64.powf(decay), 0.001f64.powf(release));
        for frame in cx.span.frames() {
            if cx.input(0)[0][frame] <= CLOSED {
                (self.level, self.has_peaked) = (self.level * release, false);
            } else if self.has_peaked {
                let sustain = f64::from(cx.param(2).at(frame));
                self.level = sustain + (self.level - sustain) * decay;
            } else {
                self.level = (self.level + attack).min(1.0);
                self.has_peaked = self.level == 1.0;
            }
            output[0][frame] = self.level as f32;
        }
    }

    fn reset(&mut self) {
        (self.level, self.has_peaked) = (0.0, false);
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.level < 1e-12 && !self.has_peaked
    }
}
