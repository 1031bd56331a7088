//! The standard's StereoPannerNode.

use crate::kinds::prelude::*;
use crate::node::kind::Linear;

pub(crate) static KIND: Kind = Kind {
    name: "stereoPanner",
    title: "Pan",
    family: Family::Space,
    summary: "Places the sound between left and right, at equal power.",
    words: &["balance", "panner", "panning"],
    web: Web::Standard("StereoPannerNode"),
    create: StereoPanner::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] =
    &[ParamSpec::new("pan", Unit::Pan, 0.0, (-1.0, 1.0), "-1 is left and 1 is right.").bounded()];

options! {
    struct StereoPanner {}
}

impl NodeKind for StereoPanner {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::at_most(2)
    }

    fn output_channels(&self, _: &Setup) -> usize {
        2
    }

    fn linear(&self, params: &[f32], setup: &Setup) -> Option<Linear> {
        let gains = gains(f32x16::splat(fearless_simd::Fallback::new(), params[0]), setup.inputs[0]);
        let routes = (0..).zip(gains).map(|(at, gain)| (at % 2, at / 2, gain[0]));
        Some(Linear::Matrix(routes.filter(|route| route.0 < setup.inputs[0]).collect()))
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Panning { gains: [0.0; 4], gains_for: f32::NAN }.boxed()
    }
}

/// Left to left, right to left, left to right and right to right. A mono input counts as left.
pub(super) type Gains<S> = [f32x16<S>; 4];

/// The standard's law for stereo: one side stays, and the other is shared between both.
#[inline(always)]
pub(super) fn stereo_gains<S: Simd>(side: f32x16<S>, moved: f32x16<S>, kept: f32x16<S>) -> Gains<S> {
    let (zero, one) = (f32x16::splat(side.token(), 0.0), f32x16::splat(side.token(), 1.0));
    let is_left = side.simd_le(0.0);
    [is_left.select(one, kept), is_left.select(moved, zero), is_left.select(zero, moved), is_left.select(kept, one)]
}

/// Pans vector `k` of a mono or stereo input.
#[inline(always)]
pub(super) fn apply<S: Simd>(simd: S, gains: &Gains<S>, input: &[Block], output: &mut [Block], k: usize) {
    let left = input[0].load(simd, k);
    let (mut to_left, mut to_right) = (left * gains[0], left * gains[2]);
    if let Some(right) = input.get(1) {
        to_left = right.load(simd, k).mul_add(gains[1], to_left);
        to_right = right.load(simd, k).mul_add(gains[3], to_right);
    }
    output[0].store(k, to_left);
    output[1].store(k, to_right);
}

#[inline(always)]
pub(super) fn apply_fixed<S: Simd>(simd: S, [a, b, c, d]: [f32; 4], cx: &Context, output: &mut [Block]) {
    let gains = [f32x16::splat(simd, a), f32x16::splat(simd, b), f32x16::splat(simd, c), f32x16::splat(simd, d)];
    let (input, output) = (cx.input(0), &mut output[..2]);
    for k in cx.span.vectors() {
        apply(simd, &gains, input, output, k);
    }
}

#[inline(always)]
fn gains<S: Simd>(pan: f32x16<S>, channels: usize) -> Gains<S> {
    let one = f32x16::splat(pan.token(), 1.0);
    if channels == 1 {
        [math::sin_quarter((one - pan) * 0.5), one, math::sin_quarter((one + pan) * 0.5), one]
    } else {
        stereo_gains(pan, math::sin_quarter(pan.abs()), math::sin_quarter(one - pan.abs()).min(1.0))
    }
}

struct Panning {
    gains: [f32; 4],
    gains_for: f32,
}

impl Render for Panning {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let input = cx.input(0);
        match cx.param(0) {
            Signal::Fixed(pan) => {
                if pan != self.gains_for {
                    self.gains = gains(f32x16::splat(simd, pan), input.len()).map(|gain| gain[0]);
                    self.gains_for = pan;
                }
                apply_fixed(simd, self.gains, cx, output);
            }
            Signal::Frames(pan) => {
                for k in cx.span.vectors() {
                    apply(simd, &gains(pan.load(simd, k), input.len()), input, output, k);
                }
            }
        }
    }
}
