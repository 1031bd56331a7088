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
        let (decay, release) = (Fall::new(0.0, setup.sample_rate), Fall::new(0.0, setup.sample_rate));
        Running { sample_rate: setup.sample_rate, decay, release, level: 0.0, has_peaked: false }.boxed()
    }
}

/// An exponential fall by 60 dB.
struct Fall {
    seconds: f32,
    /// What is left of it after each frame of a vector.
    left: [f64; LANES],
}

impl Fall {
    fn new(seconds: f32, sample_rate: f64) -> Self {
        let (factor, mut left) = (0.001f64.powf(1.0 / (f64::from(seconds.abs()) * sample_rate)), 1.0);
        let next = |_| {
            left *= factor;
            left
        };
        Self { seconds, left: std::array::from_fn(next) }
    }

    /// A vector of the way from `level` to `aim`.
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, level: &mut f64, aim: f64) -> f32x16<S> {
        let (distance, (early, late)) = (*level - aim, self.left.split_at(LANES / 2));
        *level = aim + distance * self.left[LANES - 1];
        (f64x8::from_slice(simd, early) * distance + aim).narrow(f64x8::from_slice(simd, late) * distance + aim)
    }
}

struct Running {
    sample_rate: f64,
    decay: Fall,
    release: Fall,
    level: f64,
    has_peaked: bool,
}

impl Running {
    #[inline(never)]
    fn run_frames(&mut self, cx: &Context, frames: std::ops::Range<usize>, output: &mut Block) {
        let (attack, gate) = (1.0 / (f64::from(cx.fixed::<1>()[0].abs()) * self.sample_rate), &cx.input(0)[0]);
        let (mut level, mut has_peaked, sustain) = (self.level, self.has_peaked, cx.param(2));
        for frame in frames {
            if gate[frame] <= CLOSED {
                (level, has_peaked) = (level * self.release.left[0], false);
            } else if has_peaked {
                let sustain = f64::from(sustain.at(frame));
                level = sustain + (level - sustain) * self.decay.left[0];
            } else {
                level = (level + attack).min(1.0);
                has_peaked = level == 1.0;
            }
            output[frame] = level as f32;
        }
        (self.level, self.has_peaked) = (level, has_peaked);
    }
}

impl Render for Running {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let [_, decay, sustain, release] = cx.fixed();
        for (fall, seconds) in [(&mut self.decay, decay), (&mut self.release, release)] {
            if fall.seconds != seconds {
                *fall = Fall::new(seconds, self.sample_rate);
            }
        }
        for k in cx.span.vectors() {
            let frames = k * LANES..cx.span.len.min((k + 1) * LANES);
            let (is_whole, is_closed) = (frames.len() == LANES, cx.input(0)[0].load(simd, k).simd_le(CLOSED));
            if is_whole && is_closed.all_true() {
                self.has_peaked = false;
                output[0].store(k, self.release.run(simd, &mut self.level, 0.0));
            } else if is_whole && self.has_peaked && !is_closed.any_true() && !cx.varying.has(2) {
                output[0].store(k, self.decay.run(simd, &mut self.level, sustain.into()));
            } else {
                self.run_frames(cx, frames, &mut output[0]);
            }
        }
    }

    fn reset(&mut self) {
        (self.level, self.has_peaked) = (0.0, false);
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.level < 1e-12 && !self.has_peaked
    }
}
