//! A patch as a node. It does no work: the compiler puts its body in its place.

pub(crate) mod copy;

use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;
use crate::limits;
use crate::node::kind::NUMBERS;

pub(crate) static KIND: Kind = Kind {
    name: "group",
    title: "Group",
    family: Family::Group,
    summary: "A patch within a node, whose macros are its knobs. It can run in copies, as voices, or oversampled.",
    words: &["subpatch", "container", "rack", "unison", "voices", "polyphony", "oversampling"],
    role: Role::Group,
    picture: Picture::Inner,
    card_options: Some(&[]),
    create: Group::create,
    ..Kind::PLAIN
};

const fn knob(name: &'static str) -> ParamSpec {
    ParamSpec::new(name, Unit::Fraction, 0.0, (0.0, 1.0), "The macro in that slot inside, whose value is its default.")
        .bounded()
}

/// The knobs are in the order of their slots.
const PARAMS: &[ParamSpec] = &[
    knob("macro1"),
    knob("macro2"),
    knob("macro3"),
    knob("macro4"),
    knob("macro5"),
    knob("macro6"),
    knob("macro7"),
    knob("macro8"),
    knob("macro9"),
    knob("macro10"),
    knob("macro11"),
    knob("macro12"),
    knob("macro13"),
    knob("macro14"),
    knob("macro15"),
    knob("macro16"),
    ParamSpec::MIX,
    ParamSpec::new("gain", Unit::Gain, 1.0, (0.0, 16.0), "The level of the first output, after the mix.").bounded(),
];
pub(crate) const MIX: usize = limits::MACROS;
pub(crate) const GAIN: usize = MIX + 1;

const fn ports(first: &'static str) -> [&'static str; limits::PORTS] {
    let mut names = NUMBERS;
    names[0] = first;
    names
}

pub(crate) static INPUTS: [&str; limits::PORTS] = ports("in");
pub(crate) static OUTPUTS: [&str; limits::PORTS] = ports("out");

choice!(
    enum Oversample {
        None = "none",
        Double = "2x",
        Fourfold = "4x",
        Eightfold = "8x",
    }
);

options! {
    pub(crate) struct Group {
        /// Each copy hears the inputs, and their outputs are summed.
        "copies" => pub(crate) copies: usize = 1, Form::Count(1, limits::COPIES);
        /// Gives each copy a key of its own, to play chords. A voice runs from its note until its sound has ended.
        "voices" => pub(crate) has_voices: bool = false, Form::Switch;
        /// Runs what is inside at this multiple of the host's rate, against aliasing and at the cost of latency.
        "oversample" => oversample: Oversample = Oversample::None, Oversample::FORM;
    }
}

impl Group {
    pub(crate) fn oversampling(&self) -> usize {
        1 << self.oversample as usize
    }
}

impl NodeKind for Group {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn uses(&self, name: &str) -> bool {
        !name.starts_with("channel")
    }

    fn web_lacks(&self) -> Option<&'static str> {
        (self.has_voices || self.oversampling() > 1).then_some("a browser has neither voices nor oversampled groups")
    }

    fn companion(&self, option: &str, value: &Value) -> Option<(&'static str, Value)> {
        (option == "voices" && *value == Value::Switch(true) && self.copies == 1)
            .then_some(("copies", Value::Number(8.0)))
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}
