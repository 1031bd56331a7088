//! `channelCount`, `channelCountMode` and `channelInterpretation`: what a kind allows, and what a node has chosen.

use super::table::{Field, choice};
use crate::limits;
use crate::node::table::{Form, OptionSpec, Value};

choice!(
    pub(crate) enum Mode {
        Max = "max",
        ClampedMax = "clamped-max",
        Explicit = "explicit",
    }
);
choice!(
    pub(crate) enum Interpretation {
        Speakers = "speakers",
        Discrete = "discrete",
    }
);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Channels {
    pub count: usize,
    pub mode: Mode,
    pub interpretation: Interpretation,
}

impl Channels {
    /// The standard's computedNumberOfChannels.
    pub(crate) fn computed(self, widest_wire: usize) -> usize {
        match self.mode {
            Mode::Max => widest_wire,
            Mode::ClampedMax => widest_wire.min(self.count),
            Mode::Explicit => self.count,
        }
    }

    pub(crate) fn get(self, index: usize) -> Value {
        [&self.count as &dyn Field, &self.mode, &self.interpretation][index].get()
    }

    pub(crate) fn set(&mut self, index: usize, value: Value) {
        [&mut self.count as &mut dyn Field, &mut self.mode, &mut self.interpretation][index].set(value);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ChannelRule {
    pub default: Channels,
    counts: (usize, usize),
    modes: Form,
    interpretations: Form,
}

impl ChannelRule {
    pub(crate) const FREE: Self = Self {
        default: Channels { count: 2, mode: Mode::Max, interpretation: Interpretation::Speakers },
        counts: (1, limits::CHANNELS),
        modes: Mode::FORM,
        interpretations: Interpretation::FORM,
    };

    pub(crate) const fn at_most(channels: usize) -> Self {
        let default = Channels { mode: Mode::ClampedMax, ..Self::FREE.default };
        Self { default, counts: (1, channels), modes: Form::Choice(&["clamped-max", "explicit"]), ..Self::FREE }
    }

    pub(crate) const fn exactly(count: usize) -> Self {
        let default = Channels { count, mode: Mode::Explicit, ..Self::FREE.default };
        Self { default, counts: (count, count), modes: Form::Choice(&["explicit"]), ..Self::FREE }
    }

    pub(crate) const fn discrete(mut self) -> Self {
        (self.default.interpretation, self.interpretations) = (Interpretation::Discrete, Form::Choice(&["discrete"]));
        self
    }

    /// Keeps a node's count valid when the rule has changed with its options.
    pub(crate) fn fit(self, channels: Channels) -> Channels {
        Channels { count: channels.count.clamp(self.counts.0, self.counts.1), ..channels }
    }

    /// In the order of `Channels::get`.
    pub(crate) fn specs(self) -> [OptionSpec; 3] {
        let spec = |name, form, doc| OptionSpec { name, form, doc };
        [
            spec(
                "channelCount",
                Form::Count(self.counts.0, self.counts.1),
                "The channel count that the mode refers to.",
            ),
            spec(
                "channelCountMode",
                self.modes,
                "Follow the widest wire, follow it up to the count, or use the count.",
            ),
            spec("channelInterpretation", self.interpretations, "Mix as speakers, or drop and pad channels."),
        ]
    }
}
