//! The note that is being played: a voice's own, or else the newest that is held.

use super::follower::time;
use crate::dsp::glide::Glide;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "note",
    title: "Note",
    family: Family::Control,
    summary: "The key that is played: its frequency in Hz, a gate, and its velocity, pressure and timbre.",
    words: &["midi", "keyboard", "pitch", "gate", "velocity", "aftertouch", "mpe"],
    card_options: Some(&[]),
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
    struct Note {
        /// Takes channels 2 to 16 for MPE's, with a bend of 48 semitones, even if the controller does not say so.
        "mpe" => assumes_mpe: bool = false, Form::Switch;
    }
}

impl NodeKind for Note {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &["frequency", "gate", "velocity", "pressure", "timbre"]
    }

    fn meaning(&self, output: usize) -> Meaning {
        *[Meaning::Pitch, Meaning::Gate, Meaning::Velocity].get(output).unwrap_or(&Meaning::Rise)
    }

    fn assumes_mpe(&self) -> bool {
        self.assumes_mpe
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let expressions = [(); 2].map(|()| Glide::new(0.0, setup.sample_rate));
        Tracking { sample_rate: setup.sample_rate, key: None, step: 0.0, frames_left: 0, open_for: None, expressions }
            .boxed()
    }
}

struct Tracking {
    sample_rate: f64,
    key: Option<u8>,
    /// Semitones per frame of the glide towards `key`.
    step: f64,
    frames_left: usize,
    /// The strike that has opened the gate.
    open_for: Option<u64>,
    /// Pressure and timbre, which come in MIDI's steps.
    expressions: [Glide; 2],
}

impl Render for Tracking {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let [glide, bend_range] = cx.fixed().map(f64::from);
        let note = cx.voice_note.or(cx.midi.note.as_ref());
        let (key, before) = (note.map(|note| note.key), self.key.or(cx.voice_note.and_then(|note| note.previous_key)));
        if let Some((from, to)) = before.zip(key).filter(|(from, to)| from != to) {
            let distance = f64::from(to) - f64::from(from) + self.step * self.frames_left as f64;
            self.frames_left = (glide * self.sample_rate) as usize;
            self.step = distance / self.frames_left.max(1) as f64;
        }
        self.key = key;
        let wheel = f64::from(cx.midi.wheel(note.map_or(0, |note| note.channel))) * bend_range;
        let pitch = note.map_or(A4.0, |note| f64::from(note.key) + f64::from(note.bend + note.tuning)) + wheel;
        let hertz = |pitch: f64| (A4.1 * ((pitch - A4.0) / 12.0).exp2()) as f32;
        output[0].splat(simd, hertz(pitch));
        for frame in &mut output[0][..cx.span.len.min(self.frames_left)] {
            self.frames_left -= 1;
            *frame = hertz(pitch - self.step * self.frames_left as f64);
        }

        let strike =
            note.filter(|note| note.is_held()).map(|_| if cx.voice_note.is_some() { 0 } else { cx.midi.strikes });
        output[1].splat(simd, strike.is_some().into());
        // Between notes that touch, the gate shuts for a frame, so that each starts an envelope.
        if std::mem::replace(&mut self.open_for, strike).is_some_and(|before| Some(before) != strike) {
            output[1][0] = 0.0;
        }
        output[2].splat(simd, note.map_or(0.0, |note| f32::from(note.velocity) / 127.0));
        let wanted = note.map_or([0.0; 2], |note| [note.pressure, note.timbre]);
        for ((glide, wanted), output) in self.expressions.iter_mut().zip(wanted).zip(&mut output[3..]) {
            if cx.is_fresh {
                glide.jump(wanted)
            } else {
                glide.aim(wanted, false)
            }
            glide.fill(&mut output[cx.span.frames()]);
        }
    }

    fn reset(&mut self) {
        (self.key, self.frames_left, self.open_for) = (None, 0, None);
    }
}
