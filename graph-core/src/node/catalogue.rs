//! A kind's entry in the catalogue: all that the editor, the compiler and the export know of it without a node.

use super::kind::NodeKind;
use super::table::Value;

/// A kind of node, such as `biquad`.
#[derive(Debug)]
pub struct Kind {
    /// As in a preset.
    pub name: &'static str,
    /// As in the editor.
    pub title: &'static str,
    /// Its group in the palette.
    pub family: Family,
    /// A line on what it does.
    pub summary: &'static str,
    /// What else people call it, in lower case.
    #[doc(hidden)]
    pub words: &'static [&'static str],
    /// The settings in which it has a name of its own.
    #[doc(hidden)]
    pub variants: &'static [Variant],
    /// Its part in a graph.
    #[doc(hidden)]
    pub role: Role,
    /// What its card shows.
    #[doc(hidden)]
    pub picture: Picture,
    /// The options on its card; `None` for all that fit there.
    #[doc(hidden)]
    pub card_options: Option<&'static [&'static str]>,
    /// Whether its one parameter is in the unit of whatever parameter it feeds.
    #[doc(hidden)]
    pub is_amount: bool,
    /// The options and parameters in which a node from the palette differs from the defaults. Text gives a parameter
    /// a note value.
    pub(crate) start: fn() -> Vec<(&'static str, Value)>,
    pub(crate) web: Web,
    pub(crate) create: fn() -> Box<dyn NodeKind>,
}

impl Kind {
    /// What a kind's entry need not say.
    pub(crate) const PLAIN: Self = Self {
        name: "",
        title: "",
        family: Family::Tool,
        summary: "",
        words: &[],
        variants: &[],
        role: Role::Effect,
        picture: Picture::None,
        card_options: None,
        is_amount: false,
        start: Vec::new,
        web: Web::Refused("browsers have nothing like it"),
        create: || unreachable!("every kind has options of its own"),
    };

    /// Whether its nodes start and stop at the times in their `Playback`.
    pub fn is_source(&self) -> bool {
        matches!(self.role, Role::Source | Role::Sample)
    }

    /// Whether its nodes can be exported for the web, though perhaps not with every option.
    pub(crate) fn exports(&self) -> bool {
        !matches!(self.web, Web::Refused(_)) || !matches!(self.role, Role::Effect | Role::Follower | Role::Keys)
    }

    /// Whether its nodes can be bypassed.
    pub fn can_bypass(&self) -> bool {
        !matches!(self.role, Role::Input | Role::Sidechain | Role::Output | Role::Listener | Role::Comment)
    }
}

/// A kind with one option chosen, such as a filter that is a high-pass.
#[derive(Debug)]
pub struct Variant {
    /// As in the editor.
    pub title: &'static str,
    /// A line on what it does, if the palette offers it apart from its kind.
    pub summary: Option<&'static str>,
    /// What else people call it, in lower case.
    pub words: &'static [&'static str],
    /// The option and its value.
    pub(crate) choice: (&'static str, &'static str),
    /// The parameters in which it starts otherwise than its kind.
    pub(crate) start: &'static [(&'static str, f64)],
}

impl Variant {
    pub(crate) const fn titled(title: &'static str, option: &'static str, value: &'static str) -> Self {
        Self { title, summary: None, words: &[], choice: (option, value), start: &[] }
    }

    pub(crate) const fn offered(
        self,
        summary: &'static str,
        words: &'static [&'static str],
        start: &'static [(&'static str, f64)],
    ) -> Self {
        Self { summary: Some(summary), words, start, ..self }
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// A group of kinds, which share a colour in the editor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The host's inputs and outputs.
    Bus,
    /// Gain, compression and distortion.
    Level,
    /// Filters.
    Filter,
    /// Delay and reverb.
    Time,
    /// Panning.
    Space,
    /// Splitting, merging and converting channels.
    Routing,
    /// Generators.
    Source,
    /// Signals that are meant for parameters.
    Control,
    /// Analysis and scripts.
    Tool,
    /// Groups.
    Group,
}

/// A kind's part in a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Gives the sound that comes in.
    Input,
    /// Gives the host's side chain.
    Sidechain,
    /// Takes the sound that goes out.
    Output,
    /// Lends its parameters to the kinds that place sound in space.
    Listener,
    /// Works on its inputs.
    Effect,
    /// May close a loop. Its first parameter is its time in seconds.
    Delay,
    /// Passes its input on, and shows it.
    Display,
    /// Plays from its start to its stop.
    Source,
    /// A source that, if it restarts on a trigger, also waits for the first one.
    Sample,
    /// Follows the host or a controller.
    Follower,
    /// Follows the keys that are played.
    Keys,
    /// Holds a patch of its own.
    Group,
    /// Tells the copies of a group apart.
    Copy,
    /// Is only there to be read.
    Comment,
}

/// What an output's signal stands for, which tells how a wire from it should start out on a knob.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// It swings to either side of 0, up to about 1, as sound does.
    Swing,
    /// It rises from 0 towards 1.
    Rise,
    /// It rises from 0 to 1 with a note, and falls back to 0 after it.
    Gate,
    /// How hard a note was struck, from 0 to 1. It stays after the note.
    Velocity,
    /// A frequency in hertz.
    Pitch,
    /// A number that is meant just as it is.
    Number,
    /// Whatever comes in.
    Input,
}

/// What a node's card shows above its knobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Picture {
    /// Nothing.
    None,
    /// The level of each channel.
    Meter,
    /// A frequency response.
    Response,
    /// The level out for each level in, and the gain reduction.
    Compression,
    /// The bands of an equalizer, over the spectrum.
    Bands,
    /// The frequency response of each output.
    Splits,
    /// The level out for each level in, beside the recent levels and gains.
    Dynamics,
    /// The recent levels and gains, with the loudness.
    Limiting,
    /// How a reverb dies away.
    Decay,
    /// Partials, and where they are moved to.
    Partials,
    /// The slices of a cycle, and those that are replayed.
    Slices,
    /// A curve that shapes the wave.
    Curve,
    /// A response or a sample.
    Waveform,
    /// A source around the listener.
    Position,
    /// A wave over its harmonics.
    Harmonics,
    /// Gains from channels to channels.
    Matrix,
    /// The spectrum and the wave of what passes.
    Spectrum,
    /// A script's text.
    Code,
    /// A comment's text.
    Text,
    /// An envelope's shape.
    Envelope,
    /// A shape that repeats.
    Cycle,
    /// The recent output.
    Trace,
    /// The recent keys, with the newest one's name.
    Keys,
    /// The recent beats, with the tempo.
    Beats,
    /// That of a node inside it.
    Inner,
}

/// What an export makes of a kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Web {
    /// Nothing, for this reason.
    Refused(&'static str),
    /// The browser's node of this class, which takes the same options and parameters.
    Standard(&'static str),
    /// The browser's node of the same name, with options that need translating.
    Iir,
    Delay,
    Convolver,
    Compressor,
    Shaper,
    Panner,
    Oscillator,
    Sample,
    /// The browser's nodes that come nearest.
    Filter,
    Equalizer,
    Crossover,
    Dynamics,
    Reverb,
    /// A splitter, gains and a merger.
    Matrix,
    /// Two constants.
    Copy,
    /// Worklets.
    Script,
    Follower,
    Envelope,
    Lfo,
    Noise,
}
