//! The standard's ConstantSourceNode.

use crate::kinds::prelude::*;
use crate::node::process::{Gate, silence_around};

pub(crate) static KIND: Kind = Kind {
    name: "constant",
    title: "Constant",
    family: Family::Source,
    summary: "A steady or automated value, to drive several parameters at once.",
    words: &["dc", "offset", "number"],
    role: Role::Source,
    is_amount: true,
    web: Web::Standard("ConstantSourceNode"),
    create: Constant::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[ParamSpec::new("offset", Unit::Plain, 1.0, (-1.0, 1.0), "The value.")];

options! {
    struct Constant {}
}

impl NodeKind for Constant {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn meaning(&self, _: usize) -> Meaning {
        Meaning::Number
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Holding(Gate::new(&setup.playback, setup.sample_rate)).boxed()
    }
}

struct Holding(Gate);

impl Render for Holding {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for k in cx.span.vectors() {
            output[0].store(k, cx.param(0).load(simd, k));
        }
        silence_around(&mut output[0], self.0.open(cx), cx.span);
    }
}
