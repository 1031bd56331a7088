//! Changes pitch and keeps time.

use crate::dsp::pitch::splicer::{self, Splicer};
use crate::dsp::pitch::vocoder::{self, Vocoder};
use crate::dsp::svf::{Cascade, Plain};
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "pitch",
    title: "Pitch",
    family: Family::Time,
    summary: "Transposes by up to two octaves, clean on chords, or with no latency for playing live.",
    words: &["pitch shifter", "transpose", "octave", "octaver", "harmonizer", "harmony", "detune", "whammy"],
    picture: Picture::Partials,
    start: || vec![("semitones", Value::Number(12.0))],
    web: Web::Refused("browsers cannot change the pitch of live sound"),
    create: Pitch::create,
    ..Kind::PLAIN
};

choice!(
    enum Mode {
        Clean = "clean",
        Quick = "quick",
    }
);

options! {
    struct Pitch {
        /// "clean" is 45 to 49 ms late. "quick" has no latency, trails by up to 17 ms, and is rough on chords.
        "mode" => mode: Mode = Mode::Clean, Mode::FORM;
    }
}

const PARAMS: &[ParamSpec] =
    &[ParamSpec::new("semitones", Unit::Semitones, 0.0, (-24.0, 24.0), "How far it moves.").bounded(), ParamSpec::MIX];

impl NodeKind for Pitch {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn latency_frames(&self, setup: &Setup) -> usize {
        if self.mode == Mode::Clean { vocoder::latency_frames(setup.sample_rate) } else { 0 }
    }

    fn tail_frames(&self, setup: &Setup, _: Option<f32>) -> usize {
        match self.mode {
            Mode::Clean => self.latency_frames(setup),
            Mode::Quick => splicer::longest_frames(setup.sample_rate) + 4 * QUANTUM,
        }
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (vocoder::bytes(setup.sample_rate, setup.inputs[0]), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let (sample_rate, channels) = (setup.sample_rate, setup.inputs[0]);
        if self.mode == Mode::Clean {
            return Vocoder::new(sample_rate, channels).boxed();
        }
        let cut = Cascade::new(Plain::steep_low_pass(sample_rate), channels);
        Quick { splicer: Splicer::new(sample_rate, channels), cut, highest: 0.42 * sample_rate as f32 }.boxed()
    }
}

impl Render for Vocoder {
    #[inline(always)]
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        if cx.is_fresh {
            self.clear();
        }
        self.run(cx.input(0), output, (cx.param(0).at(0) / 12.0).exp2(), cx.clock, cx.span);
    }

    fn reset(&mut self) {
        self.clear();
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames > self.memory_frames() as u64
    }
}

/// It never rests, because its head moves on in silence.
struct Quick {
    splicer: Splicer,
    /// Takes away what would be moved past `highest`.
    cut: Cascade<Plain>,
    highest: f32,
}

impl Render for Quick {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let [mut ratios, mut corners] = [Block::ZERO; 2];
        for k in cx.span.vectors() {
            let ratio = math::exp2(cx.param(0).load(simd, k) * (1.0 / 12.0));
            ratios.store(k, ratio);
            corners.store(k, f32x16::splat(simd, self.highest) / ratio.max(0.9));
        }
        let corner = if cx.varying.has(0) { Signal::Frames(&corners) } else { Signal::Fixed(corners[0]) };
        output.iter_mut().zip(cx.input(0)).for_each(|(output, input)| output.copy(simd, input, cx.span));
        self.cut.run(simd, &[corner], output, cx.span, &mut cx.scratch.svf);
        self.splicer.run(simd, output, Signal::Frames(&ratios), cx.span);
    }

    fn reset(&mut self) {
        self.splicer.clear();
        self.cut.clear();
    }
}
