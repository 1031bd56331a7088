//! The standard's ChannelSplitterNode.

use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;
use crate::node::kind::NUMBERS;

pub(crate) static KIND: Kind = Kind {
    name: "splitter",
    title: "Split",
    family: Family::Routing,
    summary: "Gives each channel an output of its own.",
    words: &["channels", "separate"],
    start: || vec![("numberOfOutputs", Value::Number(2.0))],
    web: Web::Standard("ChannelSplitterNode"),
    create: Splitter::create,
    ..Kind::PLAIN
};

options! {
    struct Splitter {
        /// How many channels to take apart.
        "numberOfOutputs" => count: usize = 6, Form::Count(1, NUMBERS.len());
    }
}

impl NodeKind for Splitter {
    fn outputs(&self) -> &'static [&'static str] {
        &NUMBERS[..self.count]
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::exactly(self.count).discrete()
    }

    fn output_channels(&self, _: &Setup) -> usize {
        1
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}
