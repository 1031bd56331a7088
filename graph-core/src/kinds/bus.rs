//! The host's buses. The compiler wires these nodes straight to the processor's buffers, so they do no work.

use super::internal::Pass;
use super::prelude::*;

pub(crate) static INPUT: Kind = Kind {
    name: "input",
    title: "Input",
    family: Family::Bus,
    summary: "The track's sound, with the channels of the host's bus.",
    words: &["in", "track"],
    role: Role::Input,
    picture: Picture::Meter,
    create: Inlet::create,
    ..Kind::PLAIN
};

pub(crate) static SIDECHAIN: Kind = Kind {
    name: "sidechain",
    title: "Side chain",
    family: Family::Bus,
    summary: "The host's side-chain input; one silent channel where there is none.",
    words: &["key", "side-chain", "external"],
    role: Role::Sidechain,
    picture: Picture::Meter,
    create: Inlet::create,
    ..Kind::PLAIN
};

pub(crate) static OUTPUT: Kind = Kind {
    name: "output",
    title: "Output",
    family: Family::Bus,
    summary: "What the host hears, mixed to the channels of its bus.",
    words: &["out", "master"],
    role: Role::Output,
    picture: Picture::Meter,
    create: Outlet::create,
    ..Kind::PLAIN
};

options! {
    struct Inlet {}
}

impl NodeKind for Inlet {
    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}

options! {
    struct Outlet {}
}

impl NodeKind for Outlet {
    fn outputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn uses(&self, name: &str) -> bool {
        name == "channelInterpretation"
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}
