//! The standard's ConvolverNode, with a response from files or generated, which can be cut and stretched.

mod editing;

use crate::audio::Audio;
use crate::audio::content::Content;
use crate::dsp::cache::Cache;
use crate::dsp::convolve::{self, Path, Response};
use crate::dsp::reverb::{self, Character, Reverb};
use crate::dsp::{cabinet, resample};
use crate::kinds::internal::Silence;
use crate::kinds::prelude::*;
use crate::limits;
use editing::Edits;
use std::borrow::Cow;

pub(crate) static KIND: Kind = Kind {
    name: "convolver",
    title: "Convolver",
    family: Family::Time,
    summary: "Reverb and cabinets, from an impulse response file or a generated room, hall, plate or cabinet.",
    words: &["convolution reverb", "ir", "impulse response", "impulse", "ir loader"],
    variants: &[Variant::titled("Cabinet", "generate", "cabinet").offered(
        "A guitar speaker in a box, or your own cabinet's response.",
        &["cab", "speaker", "cab sim"],
        &[("mix", 1.0)],
    )],
    picture: Picture::Waveform,
    card_options: Some(&["generate", "buffer", "decay", "size", "damping"]),
    start: || vec![("generate", Value::text("hall")), ("level", Value::text("matched")), ("mix", Value::Number(0.2))],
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
        Cabinet = "cabinet",
    }
);

choice!(
    enum Scaling {
        Standard = "standard",
        Matched = "matched",
    }
);

const LONGEST: f32 = limits::RESPONSE_SECONDS as f32;
const FRACTION: Form = Form::number(Unit::Fraction, (0.0, 1.0), (0.0, 1.0));

options! {
    pub(crate) struct Convolver {
        /// Generates the response, in place of the buffer.
        "generate" => space: Space = Space::Off, Space::FORM;
        /// The response, with 1, 2 or 4 (true stereo) channels. Without one the node is silent.
        "buffer" => buffer: Option<String> = None, Form::Audio;
        /// With it, buffer is what the left input gives and this is what the right one gives, each mono or stereo.
        "rightBuffer" => right_buffer: Option<String> = None, Form::Audio;
        /// Picks 1, 2 or 4 channels of a wider file. The first is 1.
        "channels" => picked: Option<Arc<[f64]>> = None, Form::Numbers(1, 4);
        /// How long a generated response takes to fall by 60 dB at 500 Hz.
        "decay" => decay: f64 = 1.8, Form::number(Unit::Seconds, (0.1, 30.0), (0.1, 20.0));
        /// How late a generated room begins and how slowly it thickens, or how deep a cabinet is.
        "size" => size: f64 = 0.5, FRACTION;
        /// How much sooner a generated response's highs die.
        "damping" => damping: f64 = 0.5, FRACTION;
        /// Another number gives another space of the same sort.
        "seed" => seed: usize = 1, Form::Count(0, u32::MAX as usize);
        /// How much of the response's beginning is left out.
        "trimStart" => start: f64 = 0.0, Form::number(Unit::Seconds, (0.0, LONGEST), (0.0, 2.0));
        /// How much is played from there; 0 for all.
        "trimLength" => length: f64 = 0.0, Form::number(Unit::Seconds, (0.0, LONGEST), (0.0, 10.0));
        /// The part of that, at its end, which fades out.
        "fade" => fade: f64 = 0.0, FRACTION;
        /// Plays it backwards.
        "reverse" => is_reversed: bool = false, Form::Switch;
        /// Makes it so many times as long, and lower with that.
        "stretch" => stretch: f64 = 1.0, Form::number(Unit::Plain, (0.25, 4.0), (0.25, 4.0));
        /// The gap before it.
        "preDelay" => pre_delay: f64 = 0.0, Form::number(Unit::Seconds, (0.0, 2.0), (0.0, 0.5));
        /// "standard" scales the whole response by its power. "matched" passes pink noise at its own level.
        "level" => scaling: Scaling = Scaling::Standard, Scaling::FORM;
        /// Plays the response at its own level, without the standard's scaling by its power.
        "disableNormalization" => raw: bool = false, Form::Switch;
    }
}

/// By its options less the assets' keys, those assets' fingerprints, the sample rate, and whether its transforms are the
/// portable ones.
type Key = (Convolver, [Option<u64>; 2], u32, bool);
static RESPONSES: Cache<Key, Response> = Cache::new();

/// The files of `buffer` and `rightBuffer`.
pub(crate) type Files<'a> = [Option<&'a Audio>; 2];

impl Convolver {
    pub(crate) fn files<'a>(&self, setup: &'a Setup) -> Files<'a> {
        setup.assets.each_ref().map(|asset| self.audio_of(asset.as_ref()?))
    }

    fn reverb(&self) -> Option<Reverb> {
        let character = |gap, build_up, bass_ratio, low_cut_hz, high_cut_hz| Character {
            gap,
            build_up,
            bass_ratio,
            low_cut_hz,
            high_cut_hz,
        };
        let character = match self.space {
            Space::Off | Space::Cabinet => return None,
            Space::Room => character(0.004, 0.02, 1.0, 70.0, 7_000.0),
            Space::Hall => character(0.018, 0.07, 1.25, 55.0, 6_500.0),
            Space::Plate => character(0.001, 0.008, 0.75, 110.0, 11_000.0),
        };
        let Self { decay, size, damping, seed, .. } = *self;
        Some(Reverb { character, decay: decay as f32, size: size as f32, damping: damping as f32, seed: seed as u64 })
    }

    fn edits(&self) -> Edits {
        let Self { start, length, fade, is_reversed, stretch, pre_delay, .. } = *self;
        Edits { start, length, fade, is_reversed, stretch, pre_delay }
    }

    fn channels_of(&self, file: &Audio) -> Vec<usize> {
        let picked = self.picked.as_ref().map(|picked| picked.iter().map(|&number| number as usize - 1).collect());
        picked.unwrap_or_else(|| (0..file.channels.len()).collect())
    }

    /// The response's channels and its length at the patch's rate.
    fn shape(&self, setup: &Setup) -> Option<(usize, usize)> {
        let (channels, frames, from) = match (self.reverb(), self.files(setup)) {
            _ if self.space == Space::Cabinet => (1, cabinet::FRAMES, reverb::SAMPLE_RATE),
            (Some(reverb), _) => (4, reverb.frames(), reverb::SAMPLE_RATE),
            (None, [left, right]) => {
                let (left, both) = (left?, [left, right].into_iter().flatten());
                let frames = |file: &Audio| resample::resampled_len(file.frames(), file.sample_rate, left.sample_rate);
                let ringing = right.map_or(0, |right| resample::ringing_frames(right.sample_rate, left.sample_rate));
                let channels = both.clone().map(|file| self.channels_of(file).len()).sum();
                (channels, both.map(frames).max()? + ringing, left.sample_rate)
            }
        };
        let ((frames, from), to) = (self.edits().shape(frames, from), setup.sample_rate as u32);
        Some((channels, resample::resampled_len(frames, from, to) + resample::ringing_frames(from, to)))
    }

    /// The response at its own rate, before it is edited.
    pub(crate) fn whole<'a>(&self, [left, right]: Files<'a>) -> Option<Cow<'a, Audio>> {
        if let Some(reverb) = self.reverb() {
            return Some(Cow::Owned(Audio { sample_rate: reverb::SAMPLE_RATE, channels: reverb.generate() }));
        }
        if self.space == Space::Cabinet {
            let channels = vec![cabinet::generate(self.size, self.damping, self.seed as u64)];
            return Some(Cow::Owned(Audio { sample_rate: reverb::SAMPLE_RATE, channels }));
        }
        let (first, mut channels) = (left?, Vec::new());
        if self.picked.is_none() && right.is_none() {
            return Some(Cow::Borrowed(first));
        }
        for file in [left, right].into_iter().flatten() {
            let picked = self.channels_of(file).into_iter().filter_map(|channel| file.channels.get(channel));
            channels.extend(picked.map(|frames| resample::response(frames, file.sample_rate, first.sample_rate)));
        }
        let frames = channels.iter().map(Vec::len).max()?;
        channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        Some(Cow::Owned(Audio { sample_rate: first.sample_rate, channels }))
    }

    /// The response as it is played, at a rate of its own, and the gain that it is played with.
    pub(crate) fn played<'a>(&self, files: Files<'a>) -> Option<(Cow<'a, Audio>, f32)> {
        let whole = self.whole(files)?;
        let standard = if self.raw { 1.0 } else { normalization(&whole) };
        let audio = self.edits().apply(whole);
        let gain = if self.scaling == Scaling::Matched { editing::matching_gain(&audio) } else { standard };
        Some((audio, gain))
    }

    fn prepared(&self, setup: &Setup, level: Level) -> Option<Arc<Response>> {
        let (fingerprints, to) =
            (setup.assets.each_ref().map(|asset| Some(asset.as_ref()?.fingerprint)), setup.sample_rate as u32);
        self.shape(setup)?;
        let options = Self { buffer: None, right_buffer: None, ..self.clone() };
        Some(RESPONSES.get((options, fingerprints, to, level.is_fallback()), || {
            let (audio, gain) = self.played(self.files(setup)).expect("it has a shape");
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
            "buffer" | "rightBuffer" | "channels" => self.space == Space::Off,
            "disableNormalization" => self.scaling == Scaling::Standard,
            "decay" => self.reverb().is_some(),
            "size" | "damping" | "seed" => self.space != Space::Off,
            _ => true,
        }
    }

    fn companion(&self, option: &str, value: &Value) -> Option<(&'static str, Value)> {
        (option == "buffer" && *value != Value::None).then(|| ("generate", Value::text("off")))
    }

    fn after_setting(&mut self, _: &str, _: &dyn std::any::Any) -> Result<()> {
        let is_channel = |number: &f64| number.fract() == 0.0 && (1.0..=1024.0).contains(number);
        if self.picked.as_ref().is_some_and(|picked| picked.len() == 3 || !picked.iter().all(is_channel)) {
            refuse!("\"channels\" takes the numbers of 1, 2 or 4 channels, such as [1, 2]");
        }
        Ok(())
    }

    fn audio_of<'a>(&self, content: &'a Content) -> Option<&'a Audio> {
        content.stereo.as_ref().filter(|_| self.picked.is_none()).or(content.audio())
    }

    /// A response's channels are paths, whatever speakers its file names.
    fn layout_warning(&self, content: &Content) -> Option<String> {
        let text =
            "it is ambisonic B-format, so it is decoded to stereo; if it is not, take that out of its name or header";
        (content.stereo.is_some() && self.picked.is_none()).then(|| text.to_owned())
    }

    fn check_assets(&self, setup: &Setup) -> Result<()> {
        let is_ambisonic = setup.assets.iter().flatten().any(|asset| asset.stereo.is_some());
        if is_ambisonic && self.picked.as_ref().is_some_and(|picked| picked.len() == 4) {
            refuse!("its response is ambisonic B-format, not true stereo; leave \"channels\" out to have it decoded");
        }
        match self.files(setup).map(|file| file.map(|file| self.channels_of(file).len())) {
            [_, None] | [Some(1), Some(1)] | [Some(2), Some(2)] => Ok(()),
            [None, _] if self.buffer.is_some() => Ok(()),
            [None, _] => refuse!("it has a right file but no left one; choose that as its \"buffer\""),
            [Some(left), Some(right)] => {
                refuse!(
                    "its left file gives {left} channels and its right one {right}; both must be mono, or both stereo"
                )
            }
        }
    }

    fn check_audio(&self, audio: &Audio) -> Result<()> {
        let (channels, seconds) = (audio.channels.len(), audio.frames() as f64 / f64::from(audio.sample_rate));
        let picked = self.channels_of(audio);
        if !matches!(picked.len(), 1 | 2 | 4) {
            refuse!(
                "the response has {channels} channels; pick 1 (mono), 2 (stereo) or 4 (true stereo) of them with the \
                 option \"channels\""
            );
        }
        if let Some(channel) = picked.iter().find(|&&channel| channel >= channels) {
            refuse!("the response has {channels} channels, so there is no channel {} to pick", channel + 1);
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
        let Some(response) = self.prepared(setup, level) else { return Silence.boxed() };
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
