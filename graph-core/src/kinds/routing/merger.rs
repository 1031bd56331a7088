//! The standard's ChannelMergerNode.

use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;
use crate::node::kind::NUMBERS;

pub(crate) static KIND: Kind = Kind {
    name: "merger",
    title: "Merge",
    family: Family::Routing,
    summary: "Makes each input, mixed to mono, one channel of its output.",
    words: &["channels", "join", "combine"],
    start: || vec![("numberOfInputs", Value::Number(2.0))],
    web: Web::Standard("ChannelMergerNode"),
    create: Merger::create,
    ..Kind::PLAIN
};

options! {
    struct Merger {
        /// How many channels to put together.
        "numberOfInputs" => count: usize = 6, Form::Count(1, NUMBERS.len());
    }
}

impl NodeKind for Merger {
    fn inputs(&self) -> &'static [&'static str] {
        &NUMBERS[..self.count]
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::exactly(1)
    }

    fn output_channels(&self, _: &Setup) -> usize {
        self.count
    }

    fn sounding(&self, _: &Setup, inputs: &[u32]) -> u32 {
        (0..).zip(inputs).map(|(channel, input)| (input & 1) << channel).sum()
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}
