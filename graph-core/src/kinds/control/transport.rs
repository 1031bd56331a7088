//! The host's transport as signals.

use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "transport",
    title: "Transport",
    family: Family::Control,
    summary: "The song's beat as a ramp from 0 to 1, its tempo in BPM, and 1 while it plays.",
    words: &["tempo", "bpm", "clock", "beat"],
    role: Role::Follower,
    picture: Picture::Beats,
    web: Web::Refused("the module has no MIDI input and no transport"),
    create: Transport::create,
    ..Kind::PLAIN
};

options! {
    struct Transport {
        /// Quarter notes in one ramp; 4 is a bar of common time.
        "beats" => beats: f64 = 1.0, Form::number(Unit::Plain, (0.01, 1024.0), (0.125, 32.0));
    }
}

impl NodeKind for Transport {
    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &["phase", "tempo", "playing"]
    }

    fn meaning(&self, output: usize) -> Meaning {
        if output == 1 { Meaning::Number } else { Meaning::Rise }
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Tracking { beats: self.beats, sample_rate: setup.sample_rate }.boxed()
    }
}

struct Tracking {
    beats: f64,
    sample_rate: f64,
}

impl Render for Tracking {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let transport = *cx.transport;
        let step = if transport.playing { transport.bpm / 60.0 / self.sample_rate } else { 0.0 };
        for frame in cx.span.frames() {
            // A beat that falls on a frame must start there, whichever way the position was rounded.
            let ramps = (transport.beats + step * frame as f64) / self.beats;
            output[0][frame] = (ramps - (ramps + 1e-9).floor()).max(0.0) as f32;
        }
        output[1].splat(simd, transport.bpm as f32);
        output[2].splat(simd, transport.playing.into());
    }
}
