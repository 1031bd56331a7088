//! The standard's ConvolverNode, with a response from a file or generated.

use crate::audio::Audio;
use crate::dsp::cache::Cache;
use crate::dsp::convolve::{self, Path, Response};
use crate::dsp::resample;
use crate::dsp::reverb::{self, Character, Reverb};
use crate::kinds::internal::Silence;
use crate::kinds::prelude::*;
use crate::limits;
use std::borrow::Cow;

pub(crate) static KIND: Kind = Kind {
    name: "convolver",
    title: "Convolver",
    family: Family::Time,
    summary: "Reverb and cabinets, from an impulse response file or a generated room, hall or plate.",
    words: &["reverb", "ir", "impulse", "cabinet", "room", "hall", "plate"],
    picture: Picture::Waveform,
    card_options: Some(&["generate", "buffer", "decay", "size", "damping"]),
    start: || vec![("generate", Value::text("hall"))],
    web: Web::Convolver,
    create: Convolver::create,
    ..Kind::PLAIN
};

choice!(
    enum Space {
        Off = "off",
        Room = "room",
        Hall = "hall",
        Plate = "plate",
    }
);

const FRACTION: Form = Form::number(Unit::Fraction, (0.0, 1.0), (0.0, 1.0));

options! {
    pub(crate) struct Convolver {
        /// Generates the response, in place of the buffer.
        "generate" => space: Space = Space::Off, Space::FORM;
        /// The response, with 1, 2 or 4 (true stereo) channels. Without one the node is silent.
        "buffer" => buffer: Option<String> = None, Form::Audio;
        /// How long a generated response takes to fall by 60 dB at 500 Hz.
        "decay" => decay: f64 = 1.8, Form::number(Unit::Seconds, (0.1, 30.0), (0.1, 20.0));
        /// How late a generated response begins, and how slowly it thickens.
        "size" => size: f64 = 0.5, FRACTION;
        /// How much sooner a generated response's highs die.
        "damping" => damping: f64 = 0.5, FRACTION;
        /// Another number gives another space of the same sort.
        "seed" => seed: usize = 1, Form::Count(0, u32::MAX as usize);
        /// Plays the response at its own level, without the standard's scaling by its power.
        "disableNormalization" => raw: bool = false, Form::Switch;
    }
}

#[derive(PartialEq)]
enum Origin {
    Generated(Reverb),
    /// The fingerprint of an asset.
    File(u64),
}

/// By origin, sample rate, whether it is raw, and whether its transforms are the portable ones.
static RESPONSES: Cache<(Origin, u32, bool, bool), Response> = Cache::new();

impl Convolver {
    fn reverb(&self) -> Option<Reverb> {
        let character = |gap, build_up, bass_ratio, low_cut_hz, high_cut_hz| Character {
            gap,
            build_up,
            bass_ratio,
            low_cut_hz,
            high_cut_hz,
        };
        let character = match self.space {
            Space::Off => return None,
            Space::Room => character(0.004, 0.02, 1.0, 70.0, 7_000.0),
            Space::Hall => character(0.018, 0.07, 1.25, 55.0, 6_500.0),
            Space::Plate => character(0.001, 0.008, 0.75, 110.0, 11_000.0),
        };
        let Self { decay, size, damping, seed, .. } = *self;
        Some(Reverb { character, decay: decay as f32, size: size as f32, damping: damping as f32, seed: seed as u64 })
    }

    /// The response's channels and its length at the patch's rate.
    fn shape(&self, setup: &Setup) -> Option<(usize, usize)> {
        let (channels, frames, from) = match self.reverb() {
            Some(reverb) => (4, reverb.frames(), reverb::SAMPLE_RATE),
            None => setup.audio().map(|audio| (audio.channels.len(), audio.frames(), audio.sample_rate))?,
        };
        let to = setup.sample_rate as u32;
        Some((channels, resample::resampled_len(frames, from, to) + resample::ringing_frames(from, to)))
    }

    /// The response at its own rate, and the gain that it is played with.
    pub(crate) fn original<'a>(&self, file: Option<&'a Audio>) -> Option<(Cow<'a, Audio>, f32)> {
        let audio = match self.reverb() {
            Some(reverb) => Cow::Owned(Audio { sample_rate: reverb::SAMPLE_RATE, channels: reverb.generate() }),
            None => Cow::Borrowed(file?),
        };
        let gain = if self.raw { 1.0 } else { normalization(&audio) };
        Some((audio, gain))
    }

    fn response(&self, setup: &Setup, level: Level) -> Option<Arc<Response>> {
        let origin = match self.reverb() {
            Some(reverb) => Origin::Generated(reverb),
            None => Origin::File(setup.asset.as_ref()?.fingerprint),
        };
        let to = setup.sample_rate as u32;
        Some(RESPONSES.get((origin, to, self.raw, level.is_fallback()), || {
            let (audio, gain) = self.original(setup.audio()).expect("there is an origin");
            if audio.sample_rate == to {
                return Response::new(level, &audio.channels, gain);
            }
            let channels: Vec<_> =
                audio.channels.iter().map(|from| resample::response(from, audio.sample_rate, to)).collect();
            Response::new(level, &channels, gain)
        }))
    }
}

/// The standard's calculateNormalizationScale, on the response as it was recorded.
fn normalization(audio: &Audio) -> f32 {
    let energy: f64 = audio.channels.iter().flatten().map(|&frame| f64::from(frame).powi(2)).sum();
    let power = (energy / (audio.channels.len() * audio.frames()) as f64).sqrt().max(0.000_125);
    let true_stereo = if audio.channels.len() == 4 { 0.5 } else { 1.0 };
    (0.001_25 / power * 44_100.0 / f64::from(audio.sample_rate) * true_stereo) as f32
}

impl NodeKind for Convolver {
    fn params(&self) -> Params {
        const { &[ParamSpec::MIX] }.into()
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::at_most(2)
    }

    fn uses(&self, name: &str) -> bool {
        match name {
            "buffer" => self.space == Space::Off,
            "decay" | "size" | "damping" | "seed" => self.space != Space::Off,
            _ => true,
        }
    }

    fn companion(&self, option: &str, value: &Value) -> Option<(&'static str, Value)> {
        (option == "buffer" && *value != Value::None).then(|| ("generate", Value::text("off")))
    }

    fn check_audio(&self, audio: &Audio) -> Result<()> {
        let (channels, seconds) = (audio.channels.len(), audio.frames() as f64 / f64::from(audio.sample_rate));
        if !matches!(channels, 1 | 2 | 4) {
            refuse!("the response has {channels} channels; save it with 1 (mono), 2 (stereo) or 4 (true stereo)");
        }
        if seconds > limits::RESPONSE_SECONDS as f64 {
            refuse!("the response lasts {seconds:.0} s, past the limit of {} s; shorten it", limits::RESPONSE_SECONDS);
        }
        Ok(())
    }

    fn output_channels(&self, setup: &Setup) -> usize {
        self.shape(setup).map_or(1, |(channels, _)| channels.max(setup.inputs[0]).min(2))
    }

    fn tail_frames(&self, setup: &Setup, _: Option<f32>) -> usize {
        self.shape(setup).map_or(0, |(_, frames)| frames)
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        let (channels, frames) = self.shape(setup).unwrap_or_default();
        (3 * setup.inputs[0] * frames * size_of::<f32>(), 2 * channels * frames * size_of::<f32>())
    }

    fn build(&self, setup: &Setup, level: Level) -> Box<dyn Process> {
        let Some(response) = self.response(setup, level) else { return Silence.boxed() };
        let (inputs, outputs) = (setup.inputs[0], setup.outputs[0]);
        let path = |input: usize, channel, output| Path { input: input.min(inputs - 1), channel, output };
        let paths = match response.channels() {
            4 => (0..4).map(|channel| path(channel / 2, channel, channel % 2)).collect(),
            channels => (0..outputs).map(|side| path(side, side.min(channels - 1), side)).collect(),
        };
        convolve::Convolver::new(response, paths, inputs, outputs).boxed()
    }
}

impl Render for convolve::Convolver {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        self.run(simd, cx.input(0), output, cx.span);
    }

    fn reset(&mut self) {
        self.clear();
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames >= self.memory_frames() as u64
    }
}
