//! Sums the wires into an input or a parameter, with their up- and down-mixing and their fades.

use crate::dsp::{Block, LANES, QUANTUM, Span, simd::*};
use crate::node::process::{Bus, Others};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fade {
    None,
    In,
    Out,
}

/// All wires into one input or parameter.
#[derive(Clone)]
pub(crate) struct Feed {
    /// Which input or parameter.
    pub port: usize,
    /// Where the node reads it: a source's own output if there are no terms.
    pub bus: Bus,
    pub sources: Range<usize>,
    /// Sorted by channel.
    pub terms: Range<usize>,
}

/// One channel of one wire, as heard in one channel of a feed.
pub(crate) struct Term {
    pub source: u32,
    pub block: u32,
    pub channel: u8,
    pub fade: Fade,
    pub gain: f32,
}

/// `peaks` tells which sources are silent, whose buffers are stale. `fade` rises from 0 to 1.
#[inline(always)]
pub(crate) fn mix<S: Simd>(
    simd: S,
    pool: &mut [Block],
    bus: Bus,
    terms: &[Term],
    peaks: &[f32],
    fade: &Block,
    span: Span,
) {
    let (others, blocks) = Others::split(pool, bus);
    if span.len <= 2 * LANES {
        sum::<S, 2>(simd, others, blocks, terms, peaks, fade);
    } else {
        sum::<S, { QUANTUM / LANES }>(simd, others, blocks, terms, peaks, fade);
    }
}

#[inline(always)]
fn sum<S: Simd, const VECTORS: usize>(
    simd: S,
    pool: Others,
    blocks: &mut [Block],
    terms: &[Term],
    peaks: &[f32],
    fade: &Block,
) {
    let mut terms = terms.iter().peekable();
    for (channel, block) in blocks.iter_mut().enumerate() {
        let mut sums = [f32x16::splat(simd, 0.0); VECTORS];
        while let Some(term) = terms.next_if(|term| usize::from(term.channel) == channel) {
            if peaks[term.source as usize] == 0.0 {
                continue;
            }
            let source = &pool.get(Bus { start: term.block as usize, channels: 1 })[0];
            if term.fade == Fade::None {
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = source.load(simd, k).mul_add(term.gain, *sum);
                }
            } else {
                let (slope, start) = if term.fade == Fade::In { (term.gain, 0.0) } else { (-term.gain, term.gain) };
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = source.load(simd, k).mul_add(fade.load(simd, k).mul_add(slope, start), *sum);
                }
            }
        }
        for (k, &sum) in sums.iter().enumerate() {
            block.store(k, sum);
        }
    }
}
