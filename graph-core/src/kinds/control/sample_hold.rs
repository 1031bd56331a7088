//! Holds a value of its input until a clock or a trigger takes the next.

use super::envelope::CLOSED;
use crate::kinds::prelude::*;
use crate::node::kind::Synced;

pub(crate) static KIND: Kind = Kind {
    name: "sampleHold",
    title: "Sample and hold",
    family: Family::Control,
    summary: "Turns a signal into steps, at its own rate or at each rise of its trigger.",
    words: &["s&h", "sample & hold", "snh", "steps", "latch", "staircase"],
    picture: Picture::Trace,
    create: SampleHold::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[ParamSpec::new(
    "frequency",
    Unit::Hertz,
    8.0,
    (0.1, 20_000.0),
    "The rate, while the trigger has no wire. With a note value it is locked to the song.",
)
.within(0.0, f32::MAX)];

/// A step that falls on a frame must fall on it however the sum rounds.
const TOLERANCE_FRAMES: f64 = 0.01;

options! {
    struct SampleHold {}
}

impl NodeKind for SampleHold {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &["in", "trigger"]
    }

    fn is_optional(&self, input: usize) -> bool {
        input == 1
    }

    /// A value may be held for ever.
    fn time_constant_frames(&self, _: &[f32], _: f64) -> Option<f64> {
        Some(f64::INFINITY)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let (period, held) = (1.0 / setup.sample_rate, vec![0.0; setup.inputs[0]]);
        Holding { period, lock: setup.synced, held, cycles: 0.0, step: None }.boxed()
    }
}

struct Holding {
    period: f64,
    lock: Option<Synced>,
    held: Vec<f32>,
    cycles: f64,
    /// The cycle in which it last took a value, or 0 while the trigger is high.
    step: Option<f64>,
}

impl Render for Holding {
    #[inline(always)]
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        let (input, trigger, transport) = (cx.input(0), cx.input(1).first(), cx.transport);
        let beats = self.lock.filter(|_| transport.playing).map(|lock| lock.beats(cx, true));
        for frame in cx.span.frames() {
            let advance = f64::from(cx.param(0).at(frame)) * self.period;
            let in_song = |beats: f64| (transport.beats + frame as f64 * self.period * transport.bpm / 60.0) / beats;
            let cycles = beats.map_or(self.cycles, in_song);
            let step = match trigger {
                Some(trigger) => (trigger[frame] > CLOSED).then_some(0.0),
                None => Some((cycles + TOLERANCE_FRAMES * advance).floor()),
            };
            if std::mem::replace(&mut self.step, step) != step && step.is_some() {
                self.held.iter_mut().zip(input).for_each(|(held, input)| *held = input[frame]);
            }
            output.iter_mut().zip(&self.held).for_each(|(output, &held)| output[frame] = held);
            self.cycles = cycles + advance;
        }
    }

    fn reset(&mut self) {
        self.held.fill(0.0);
        (self.cycles, self.step) = (0.0, None);
    }
}
