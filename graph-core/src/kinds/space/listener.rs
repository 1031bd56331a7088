//! The standard's AudioListener. It does no work: the compiler hands its parameters to every panner.

use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "listener",
    title: "Listener",
    family: Family::Space,
    summary: "Moves and turns the ears that all 3D panners play to. A patch has at most one.",
    words: &["head", "ears"],
    role: Role::Listener,
    create: Listener::create,
    ..Kind::PLAIN
};

pub(super) const fn coordinate(name: &'static str, doc: &'static str) -> ParamSpec {
    ParamSpec::new(name, Unit::Metres, 0.0, (-10.0, 10.0), doc)
}

pub(super) const fn component(name: &'static str, default: f32, doc: &'static str) -> ParamSpec {
    ParamSpec::new(name, Unit::Plain, default, (-1.0, 1.0), doc)
}

const PARAMS: &[ParamSpec] = &[
    coordinate("positionX", "To the right."),
    coordinate("positionY", "Upwards."),
    coordinate("positionZ", "Backwards."),
    component("forwardX", 0.0, "Where the nose points: to the right."),
    component("forwardY", 0.0, "Where the nose points: upwards."),
    component("forwardZ", -1.0, "Where the nose points: backwards."),
    component("upX", 0.0, "Where the top of the head points: to the right."),
    component("upY", 1.0, "Where the top of the head points: upwards."),
    component("upZ", 0.0, "Where the top of the head points: backwards."),
];

options! {
    struct Listener {}
}

impl NodeKind for Listener {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}
