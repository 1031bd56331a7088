//! The MIDI note that is being played, with last-note priority.

use super::follower::time;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "note",
    title: "Note",
    family: Family::Control,
    summary: "The newest MIDI key that is down: its frequency in Hz, a gate, and its velocity from 0 to 1.",
    words: &["midi", "keyboard", "pitch", "gate", "velocity"],
    role: Role::Keys,
    picture: Picture::Keys,
    web: Web::Refused("the module has no MIDI input and no transport"),
    create: Note::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[
    time("glide", 0.0, 2.0, "How long the pitch takes from one note to the next."),
    ParamSpec::new("bendRange", Unit::Plain, 2.0, (0.0, 24.0), "Semitones at full pitch bend.")
        .within(0.0, 96.0)
        .k_rate(),
];

/// The A above middle C, which is also the pitch before the first note.
const A4: (f64, f64) = (69.0, 440.0);

options! {
    struct Note {}
}

impl NodeKind for Note {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &["frequency", "gate", "velocity"]
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Tracking { sample_rate: setup.sample_rate, key: None, step: 0.0, frames_left: 0 }.boxed()
    }
}

struct Tracking {
    sample_rate: f64,
    key: Option<u8>,
    /// Semitones per frame of the glide towards `key`.
    step: f64,
    frames_left: usize,
}

impl Render for Tracking {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let [glide, bend_range] = cx.fixed().map(f64::from);
        let (key, velocity) = cx.midi.note.unzip();
        if let Some((from, to)) = self.key.zip(key).filter(|(from, to)| from != to) {
            let distance = f64::from(to) - f64::from(from) + self.step * self.frames_left as f64;
            self.frames_left = (glide * self.sample_rate) as usize;
            self.step = distance / self.frames_left.max(1) as f64;
        }
        self.key = key;
        let pitch = key.map_or(A4.0, f64::from) + f64::from(cx.midi.bend) * bend_range;
        let hertz = |pitch: f64| (A4.1 * ((pitch - A4.0) / 12.0).exp2()) as f32;
        output[0].splat(simd, hertz(pitch));
        for frame in &mut output[0][..cx.span.len.min(self.frames_left)] {
            self.frames_left -= 1;
            *frame = hertz(pitch - self.step * self.frames_left as f64);
        }
        output[1].splat(simd, cx.midi.is_gate_open().into());
        output[2].splat(simd, f32::from(velocity.unwrap_or(0)) / 127.0);
    }

    fn reset(&mut self) {
        (self.key, self.frames_left) = (None, 0);
    }
}
