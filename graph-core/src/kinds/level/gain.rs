//! The standard's GainNode.

use crate::kinds::prelude::*;
use crate::node::kind::Linear;

pub(crate) static KIND: Kind = Kind {
    name: "gain",
    title: "Gain",
    family: Family::Level,
    summary: "Changes the level, inverts it, sums wires, or sets the depth of a modulation.",
    words: &[
        "volume",
        "level",
        "fader",
        "trim",
        "vca",
        "amplifier",
        "polarity",
        "invert",
        "phase flip",
        "utility",
        "mute",
        "boost",
    ],
    is_amount: true,
    web: Web::Standard("GainNode"),
    create: Gain::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[ParamSpec::new("gain", Unit::Gain, 1.0, (0.0, 16.0), "The factor; below 0 it inverts.")];

options! {
    struct Gain {}
}

impl NodeKind for Gain {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn linear(&self, params: &[f32], setup: &Setup) -> Option<Linear> {
        Some(Linear::Matrix((0..setup.inputs[0]).map(|channel| (channel, channel, params[0])).collect()))
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Self {}.boxed()
    }
}

impl Render for Gain {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let gain = cx.param(0);
        for (output, input) in output.iter_mut().zip(cx.input(0)) {
            for k in cx.span.vectors() {
                output.store(k, input.load(simd, k) * gain.load(simd, k));
            }
        }
    }
}
