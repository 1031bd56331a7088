//! Nodes that only the compiler makes: alignment delays, crossfades, and what the editor looks through.

pub(crate) mod crossing;
pub(crate) mod swing;
pub(crate) mod voice;

use super::prelude::*;
use crate::dsp::ring::Ring;
use crate::node::kind::NUMBERS;
use crate::node::table::hidden_options;

/// Copies each input to the outputs, channel by channel.
pub(super) struct Pass;

impl Render for Pass {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let mut outputs = output.iter_mut();
        for port in 0..cx.inputs.len() {
            for (input, output) in cx.input(port).iter().zip(&mut outputs) {
                output.copy(simd, input, cx.span);
            }
        }
    }
}

hidden_options!(Lag, Master, Tap);

#[derive(Clone, Debug, PartialEq)]
struct Lag {
    frames: usize,
}

/// A delay of whole frames that counts as latency. It aligns branches, and stands in for a bypassed node.
pub(crate) fn lag(frames: usize) -> Arc<dyn NodeKind> {
    Arc::new(Lag { frames })
}

impl NodeKind for Lag {
    fn latency_frames(&self, _: &Setup) -> usize {
        self.frames
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (setup.outputs[0] * self.frames * size_of::<f32>(), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        if self.frames == 0 { Pass.boxed() } else { Lagging::new(self.frames, setup.inputs[0]).boxed() }
    }
}

pub(super) struct Lagging {
    frames: usize,
    rings: Vec<Ring>,
}

impl Lagging {
    pub(super) fn new(frames: usize, channels: usize) -> Self {
        Self { frames, rings: (0..channels).map(|_| Ring::new(frames + 8 * QUANTUM, QUANTUM)).collect() }
    }

    #[inline(always)]
    pub(super) fn delay<S: Simd>(&mut self, simd: S, blocks: &mut [Block], span: Span) {
        for (ring, block) in self.rings.iter_mut().zip(blocks) {
            ring.write(&block[span.frames()]);
            Self::read(simd, ring.since(span.len + self.frames), block, span);
        }
    }

    #[inline(always)]
    fn read<S: Simd>(simd: S, delayed: &[f32], output: &mut Block, span: Span) {
        let delayed = &delayed[..QUANTUM];
        for k in span.vectors() {
            output.store(k, f32x16::from_slice(simd, &delayed[k * LANES..][..LANES]));
        }
    }
}

impl Render for Lagging {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for ((ring, input), output) in self.rings.iter_mut().zip(cx.input(0)).zip(output) {
            ring.write(&input[cx.span.frames()]);
            Self::read(simd, ring.since(cx.span.len + self.frames), output, cx.span);
        }
    }

    fn reset(&mut self) {
        self.rings.iter_mut().for_each(Ring::clear);
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames >= self.frames as u64
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Master {}

/// Mixes a wet input with a dry one: for the host's mix, output gain and bypass, and for a node's or a group's.
pub(crate) fn master() -> Arc<dyn NodeKind> {
    Arc::new(Master {})
}

/// In the order of the processor's controls after the macros.
const MASTER_PARAMS: &[ParamSpec] = &[
    ParamSpec::new("mix", Unit::Fraction, 1.0, (0.0, 1.0), "").bounded(),
    ParamSpec::new("gain", Unit::Gain, 1.0, (0.0, 16.0), "").bounded(),
    ParamSpec::new("bypass", Unit::Fraction, 0.0, (0.0, 1.0), "").bounded(),
];

impl NodeKind for Master {
    fn params(&self) -> Params {
        MASTER_PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &["wet", "dry"]
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Self {}.boxed()
    }
}

impl Render for Master {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        if cx.varying.is_empty() && cx.fixed() == [1.0, 1.0, 0.0] {
            return Pass.render(simd, cx, output);
        }
        for ((output, wet), dry) in output.iter_mut().zip(cx.input(0)).zip(cx.input(1)) {
            for k in cx.span.vectors() {
                let (mix, gain, bypass) =
                    (cx.param(0).load(simd, k), cx.param(1).load(simd, k), cx.param(2).load(simd, k));
                let active = gain - gain * bypass;
                let (wet_gain, dry_gain) = (active * mix, bypass + (active - active * mix));
                output.store(k, wet.load(simd, k).mul_add(wet_gain, dry.load(simd, k) * dry_gain));
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Tap {
    ports: usize,
}

/// Sums the wires at a group's ports, for the editor to see.
pub(crate) fn tap(ports: usize) -> Arc<dyn NodeKind> {
    Arc::new(Tap { ports })
}

impl NodeKind for Tap {
    fn inputs(&self) -> &'static [&'static str] {
        &NUMBERS[..self.ports]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &NUMBERS[..self.ports]
    }

    fn channels_of_output(&self, setup: &Setup, output: usize) -> usize {
        setup.inputs[output]
    }

    fn sounds_alone(&self) -> bool {
        false
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Pass.boxed()
    }
}

/// Stands in for a node that has no sound to give.
pub(super) struct Silence;

impl Render for Silence {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, _: S, _: &mut Context, output: &mut [Block]) {
        output.fill(Block::ZERO);
    }
}
