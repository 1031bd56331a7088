//! A MIDI controller as a signal.

use crate::dsp::glide::Glide;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "controller",
    title: "Controller",
    family: Family::Control,
    summary: "A MIDI controller (CC), such as the mod wheel, from 0 to 1.",
    words: &["midi", "cc", "mod wheel"],
    role: Role::Follower,
    picture: Picture::Trace,
    web: Web::Refused("the module has no MIDI input and no transport"),
    create: Controller::create,
    ..Kind::PLAIN
};

options! {
    struct Controller {
        /// Which controller; 1 is the mod wheel.
        "number" => number: usize = 1, Form::Count(0, 119);
        /// The output until the controller first moves.
        "initial" => initial: f64 = 0.0, Form::number(Unit::Fraction, (0.0, 1.0), (0.0, 1.0));
        /// Glides between MIDI's 128 steps, so that they are not heard.
        "smooth" => smooth: bool = true, Form::Switch;
    }
}

impl NodeKind for Controller {
    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn meaning(&self, _: usize) -> Meaning {
        Meaning::Rise
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Tracking { options: self.clone(), value: Glide::new(0.0, setup.sample_rate) }.boxed()
    }
}

struct Tracking {
    options: Controller,
    value: Glide,
}

impl Render for Tracking {
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        let Controller { number, initial, smooth } = self.options;
        let wanted = cx.midi.controllers[number].map_or(initial as f32, |value| f32::from(value) / 127.0);
        if smooth && !cx.is_fresh {
            self.value.aim(wanted, false)
        } else {
            self.value.jump(wanted)
        }
        self.value.fill(&mut output[0][cx.span.frames()]);
    }
}
