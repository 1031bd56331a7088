//! The host's buses, and a group's ports. The compiler joins the wires on their two sides, so they do no work.

use super::internal::Pass;
use super::prelude::*;

pub(crate) static INPUT: Kind = Kind {
    name: "input",
    title: "Input",
    family: Family::Bus,
    summary: "The track's sound, with the channels of the host's bus. In a group, one of its inputs.",
    words: &["in", "track"],
    role: Role::Input,
    picture: Picture::Meter,
    card_options: Some(&[]),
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
    create: Sidechain::create,
    ..Kind::PLAIN
};

pub(crate) static OUTPUT: Kind = Kind {
    name: "output",
    title: "Output",
    family: Family::Bus,
    summary: "What the host hears, mixed to the channels of its bus. In a group, one of its outputs.",
    words: &["out", "master"],
    role: Role::Output,
    picture: Picture::Meter,
    card_options: Some(&[]),
    create: Outlet::create,
    ..Kind::PLAIN
};

const PORT: Form = Form::Count(0, crate::limits::PORTS - 1);

options! {
    struct Sidechain {}
}

impl NodeKind for Sidechain {
    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}

options! {
    pub(crate) struct Inlet {
        /// Which of a group's inputs it is.
        "port" => pub(crate) port: usize = 0, PORT;
    }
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
    pub(crate) struct Outlet {
        /// Which of a group's outputs it is.
        "port" => pub(crate) port: usize = 0, PORT;
    }
}

impl NodeKind for Outlet {
    fn outputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn uses(&self, name: &str) -> bool {
        matches!(name, "port" | "channelInterpretation")
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}
