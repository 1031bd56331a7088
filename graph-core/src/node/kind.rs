//! What a kind of node tells the compiler about itself.

use super::catalogue::Meaning;
use super::channel_rule::ChannelRule;
use super::process::{Context, Process};
use super::table::{Options, Params, Value};
use crate::audio::Audio;
use crate::audio::content::Content;
use crate::dsp::{notes, poles};
use crate::error::{Error, Result};
use crate::node::playback::Playback;
use num_complex::Complex64;
use std::any::Any;
use std::sync::Arc;

/// What is settled about a node before it is built. A running node is kept for as long as this stays the same.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Setup {
    pub sample_rate: f64,
    pub browser_exact: bool,
    /// For its first two options that take one. No kind has more.
    pub assets: [Option<Arc<Content>>; 2],
    /// Channels of each input; 0 for an optional one with no wire.
    pub inputs: Vec<usize>,
    /// Channels of each output.
    pub outputs: Vec<usize>,
    pub playback: Playback,
    /// If the first parameter follows the tempo.
    pub synced: Option<Synced>,
    pub loop_fit: LoopFit,
    /// For a `copy` node: its copy's index, and how many there are.
    pub copy: Option<(usize, usize)>,
    /// Differs between the copies of a group, so that each has random numbers of its own. It is 0 in the first.
    pub variant: u64,
}

/// The note value of a parameter that follows the tempo.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Synced {
    /// In quarter notes.
    pub longest_beats: f64,
    /// Whether a macro steps it through shorter ones.
    pub is_stepped: bool,
}

impl Synced {
    /// As it is now, for a node's first parameter.
    #[inline(always)]
    pub(crate) fn beats(self, cx: &Context, is_rate: bool) -> f64 {
        let length = || notes::length_of(cx.values[0].setting, is_rate, cx.transport.bpm);
        if self.is_stepped { notes::beats(notes::nearest(length())) } else { self.longest_beats }
    }
}

/// How a loop changes a delay's time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LoopFit {
    /// The latency of the rest of the loop.
    pub shorten_frames: usize,
    /// Whether the time might fall below the shortest that the loop allows, and must be held there.
    pub has_floor: bool,
}

impl Setup {
    pub(crate) fn audio(&self) -> Option<&Audio> {
        self.assets[0].as_ref()?.audio()
    }
}

/// Implemented by each kind's options. The defaults describe a plain effect with one input and one output.
pub(crate) trait NodeKind: Options {
    fn params(&self) -> Params {
        Params::Borrowed(&[])
    }

    /// The names of the inputs.
    fn inputs(&self) -> &'static [&'static str] {
        &["in"]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &["out"]
    }

    fn meaning(&self, _output: usize) -> Meaning {
        if self.inputs().is_empty() { Meaning::Swing } else { Meaning::Input }
    }

    /// Whether the node should know if this input has no wire, rather than hear silence there.
    fn is_optional(&self, _input: usize) -> bool {
        false
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::FREE
    }

    /// Whether an option or a parameter has any effect, given the other options.
    fn uses(&self, _name: &str) -> bool {
        true
    }

    /// Keeps options that depend on one another in step, or refuses the new value.
    fn after_setting(&mut self, _option: &str, _before: &dyn Any) -> Result<()> {
        Ok(())
    }

    /// Another option, or a parameter, to set when the user chooses this value, which would be pointless or invalid without it.
    fn companion(&self, _option: &str, _value: &Value) -> Option<(&'static str, Value)> {
        None
    }

    /// Whether a node that was built from `other` can keep running for these options.
    fn sounds_like(&self, other: &dyn Any) -> bool {
        self.equals(other)
    }

    /// Refuses options that do not go together.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// What it plays of an asset.
    fn audio_of<'a>(&self, content: &'a Content) -> Option<&'a Audio> {
        content.audio()
    }

    /// Says so if it takes an asset's channels for something else than their file does.
    fn layout_warning(&self, content: &Content) -> Option<String> {
        content.layout.mismatch(content.audio()?.channels.len())
    }

    /// Refuses an asset that does not suit.
    fn check_audio(&self, _audio: &Audio) -> Result<()> {
        Ok(())
    }

    /// Refuses assets that do not go together.
    fn check_assets(&self, _setup: &Setup) -> Result<()> {
        Ok(())
    }

    /// What keeps the node from working as written, though the patch can still be edited and saved.
    fn fault(&self) -> Option<Error> {
        None
    }

    /// Channels of each output, once `setup.inputs` is known. It must not fall as they rise.
    fn output_channels(&self, setup: &Setup) -> usize {
        setup.inputs.first().copied().unwrap_or(1)
    }

    /// Which of an output's channels can carry sound, from those of each input. Each is a mask.
    fn sounding(&self, setup: &Setup, inputs: &[u32]) -> u32 {
        // Only a node that is wider than stereo can be trusted to treat its channels alike.
        let keeps_them = matches!(setup.outputs[..], [width @ (3..)] if setup.inputs.first() == Some(&width));
        if keeps_them { inputs.iter().fold(0, |all, input| all | input) } else { u32::MAX }
    }

    /// For a kind whose outputs differ in their channels.
    fn channels_of_output(&self, setup: &Setup, _output: usize) -> usize {
        self.output_channels(setup)
    }

    fn hears_listener(&self) -> bool {
        false
    }

    /// Why it cannot be exported with these options, though its kind can.
    fn web_lacks(&self) -> Option<&'static str> {
        None
    }

    /// Whether its picture shows the sound that leaves it.
    fn shows_spectrum(&self) -> bool {
        false
    }

    /// For a delay: whether a loop through it may be shorter than a quantum.
    fn allows_short_loop(&self) -> bool {
        false
    }

    /// Whether it takes MIDI for MPE without being told so.
    fn assumes_mpe(&self) -> bool {
        false
    }

    /// Whether it can make sound out of silence.
    fn sounds_alone(&self) -> bool {
        self.inputs().is_empty()
    }

    fn latency_frames(&self, _setup: &Setup) -> usize {
        0
    }

    /// How long sound goes on after the input and the latency. `steady` is the first parameter, if nothing moves it.
    fn tail_frames(&self, _setup: &Setup, _steady: Option<f32>) -> usize {
        0
    }

    /// Roughly what `build` allocates: for this node alone, and shared among equal nodes.
    fn bytes(&self, _setup: &Setup) -> (usize, usize) {
        (0, 0)
    }

    /// What it comes to while its parameters stand at these values, if the compiler can do that in its place.
    fn linear(&self, _params: &[f32], _setup: &Setup) -> Option<Linear> {
        None
    }

    /// A filter's numerator and denominator, at these parameter values.
    fn transfer_function(&self, _params: &[f32], _sample_rate: f64) -> Option<[Vec<f64>; 2]> {
        None
    }

    /// What a filter's output does to soft sound, at a frequency that is a fraction of the Nyquist frequency.
    fn response(&self, params: &[f32], sample_rate: f64, _output: usize, frequency: f64) -> Option<Complex64> {
        let [numerator, denominator] = self.transfer_function(params, sample_rate)?;
        let delay = Complex64::cis(-std::f64::consts::PI * frequency);
        let sum = |terms: &[f64]| terms.iter().rev().fold(Complex64::ZERO, |sum, term| sum * delay + term);
        Some(sum(&numerator) / sum(&denominator))
    }

    /// If it rings without ever quite ending: the frames in which that falls by a factor of e, at these values.
    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        let [numerator, denominator] = self.transfer_function(params, sample_rate)?;
        // Each further pole may lie on the slowest one, and the zeros last as many frames as they are.
        let crowding = 1.0 + denominator.len().saturating_sub(3) as f64 / 8.0;
        Some(crowding * poles::time_constant_frames(&denominator) + (numerator.len() - 1) as f64 / 2.0)
    }

    /// Runs on a control thread, and may be slow.
    fn build(&self, setup: &Setup, level: fearless_simd::Level) -> Box<dyn Process>;
}

/// Names for ports that are only numbered.
pub(crate) const NUMBERS: [&str; crate::limits::CHANNELS] = [
    "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16", "17", "18", "19", "20",
    "21", "22", "23", "24", "25", "26", "27", "28", "29", "30", "31", "32",
];

/// The work of a node with one input and one output.
pub(crate) enum Linear {
    Matrix(Vec<crate::dsp::mixing::Route>),
    /// The same on each channel. Its `Render` gives its `filter_states`.
    Filter(crate::dsp::biquad::Coefficients),
}
