//! Where a wire enters or leaves an oversampled group. Each takes its input at one rate, and gives its output at the other.

use crate::dsp::rate_change::{self, Downsampler, Upsampler};
use crate::kinds::prelude::*;
use crate::node::table::hidden_options;

hidden_options!(Up, Down);

/// With the factor between the rates.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Up(pub usize);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Down(pub usize);

/// Of the lower rate: the filters hold no more than this.
const MEMORY_FRAMES: u64 = QUANTUM as u64;

fn bytes(factor: usize, setup: &Setup) -> (usize, usize) {
    (setup.inputs[0] * factor * 16_000, 0)
}

impl NodeKind for Up {
    fn latency_frames(&self, _: &Setup) -> usize {
        rate_change::latency_up(self.0)
    }

    fn tail_frames(&self, setup: &Setup, _: Option<f32>) -> usize {
        self.latency_frames(setup)
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        bytes(self.0, setup)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Entering { channels: (0..setup.inputs[0]).map(|_| Upsampler::new(self.0)).collect(), given_frames: 0 }.boxed()
    }
}

struct Entering {
    channels: Vec<Upsampler>,
    given_frames: usize,
}

impl Render for Entering {
    fn render<S: Simd>(&mut self, _: S, _: &mut Context, _: &mut [Block]) {
        unreachable!("it runs in two steps");
    }

    #[inline(always)]
    fn absorb<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        for (channel, input) in self.channels.iter_mut().zip(cx.input(0)) {
            channel.write(simd, &input[cx.span.frames()]);
        }
        self.given_frames = 0;
    }

    #[inline(always)]
    fn emit<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        for (channel, output) in self.channels.iter().zip(output) {
            output[cx.span.frames()].copy_from_slice(&channel.frames()[self.given_frames..][..cx.span.len]);
        }
        self.given_frames += cx.span.len;
    }

    fn reset(&mut self) {
        self.channels.iter_mut().for_each(Upsampler::clear);
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames >= MEMORY_FRAMES
    }
}

impl NodeKind for Down {
    fn latency_frames(&self, _: &Setup) -> usize {
        rate_change::latency_down(self.0)
    }

    fn tail_frames(&self, setup: &Setup, _: Option<f32>) -> usize {
        self.latency_frames(setup)
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        bytes(self.0, setup)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Leaving { channels: (0..setup.inputs[0]).map(|_| Downsampler::new(self.0)).collect(), factor: self.0 as u64 }
            .boxed()
    }
}

struct Leaving {
    channels: Vec<Downsampler>,
    factor: u64,
}

impl Render for Leaving {
    fn render<S: Simd>(&mut self, _: S, _: &mut Context, _: &mut [Block]) {
        unreachable!("it runs in two steps");
    }

    #[inline(always)]
    fn absorb<S: Simd>(&mut self, _: S, cx: &mut Context) {
        for (channel, input) in self.channels.iter_mut().zip(cx.input(0)) {
            channel.write(&input[cx.span.frames()]);
        }
    }

    #[inline(always)]
    fn emit<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for (channel, output) in self.channels.iter_mut().zip(output) {
            channel.read(simd, &mut output[cx.span.frames()]);
        }
    }

    fn reset(&mut self) {
        self.channels.iter_mut().for_each(Downsampler::clear);
    }

    /// Up to a quantum of what it has taken may still have to be given.
    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames >= (MEMORY_FRAMES + QUANTUM as u64) * self.factor
    }
}
