//! An impulse response, cut into partitions and transformed. It never changes, so convolvers share it.

use super::transform::{Leaf, STRIPS, Strip, Task, Transform, Workspace};
use crate::dsp::{Block, QUANTUM, simd::*};
use fearless_simd::Level;

/// Equal partitions that cover one stretch of the response.
pub(super) struct Tier {
    /// The partition's length in quanta.
    pub leaves: usize,
    pub partitions: usize,
    pub transform: Transform,
    /// By leaf, then channel, then strip, then partition: the order in which they are read.
    filters: Vec<Strip>,
    channels: usize,
    /// For each quantum of a period, how many of the transform's tasks are done by its end.
    pub done_after: Vec<usize>,
}

pub(crate) struct Response {
    /// The first tier has partitions of one quantum, and starts at frame 0. Each other starts two of its own
    /// partitions in, which leaves it one period to gather input and one to compute.
    pub(super) tiers: Vec<Tier>,
    /// Each channel's first quantum, backwards, for spans shorter than a quantum.
    pub(super) first_taps: Vec<Block>,
}

impl Response {
    pub(crate) fn new(level: Level, channels: &[Vec<f32>], gain: f32) -> Self {
        let quanta = channels[0].len().div_ceil(QUANTUM).max(1);
        let sizes = partition_sizes(quanta, 1, channels.len()).1;
        let tiers = sizes.iter().enumerate().map(|(index, &leaves)| {
            let start = if index == 0 { 0 } else { 2 * leaves };
            let end = sizes.get(index + 1).map_or(quanta, |next| 2 * next);
            let mut tier = Tier::new(level, leaves, (end - start).div_ceil(leaves), channels.len());
            dispatch!(level, simd => tier.fill(simd, channels, start, gain));
            tier
        });
        let backwards = |channel: &Vec<f32>| {
            let mut taps = quantum(channel, 0, gain);
            taps.reverse();
            taps
        };
        Self { tiers: tiers.collect(), first_taps: channels.iter().map(backwards).collect() }
    }

    pub(crate) fn channels(&self) -> usize {
        self.first_taps.len()
    }
}

fn quantum(channel: &[f32], index: usize, gain: f32) -> Block {
    let mut block = Block::ZERO;
    for (to, from) in block.iter_mut().zip(channel.get(index * QUANTUM..).unwrap_or_default()) {
        *to = from * gain;
    }
    block
}

// Costs per quantum and channel, in products of two leaves. Only their ratios matter.
const LEAF_ROUND_TRIP: f64 = 12.0;
const BUTTERFLY: f64 = 1.5;

/// The cheapest run of partition sizes that starts with `leaves`, and its cost.
fn partition_sizes(quanta: usize, leaves: usize, channels: usize) -> (f64, Vec<usize>) {
    let start = if leaves == 1 { 0 } else { 2 * leaves };
    let paths_per_output = channels.div_ceil(2);
    let cost_until = |end: usize| {
        let products = (end - start).div_ceil(leaves) * paths_per_output;
        LEAF_ROUND_TRIP + BUTTERFLY * f64::from(leaves.ilog2()) + products as f64
    };
    let mut best = (cost_until(quanta), vec![leaves]);
    // A tier's buffers are about eleven partitions long, so partitions stay small beside the response.
    for next in (2..=6).map(|shift| leaves << shift).take_while(|next| next * 16 <= quanta) {
        let (rest, sizes) = partition_sizes(quanta, next, channels);
        if cost_until(2 * next) + rest < best.0 {
            best = (cost_until(2 * next) + rest, [vec![leaves], sizes].concat());
        }
    }
    best
}

impl Tier {
    fn new(level: Level, leaves: usize, partitions: usize, channels: usize) -> Self {
        let transform = Transform::new(leaves, level.is_fallback());
        let cost = |task: &Task| match task {
            Task::Leaf(_) => LEAF_ROUND_TRIP + (partitions * channels.div_ceil(2)) as f64,
            Task::Split(_) | Task::Join(_) => BUTTERFLY,
        };
        let share = transform.tasks.iter().map(cost).sum::<f64>() / leaves as f64;
        let mut done_after = vec![0; leaves];
        let mut spent = 0.0;
        for (index, task) in transform.tasks.iter().enumerate() {
            let quantum = ((spent + cost(task) / 2.0) / share) as usize;
            done_after[quantum..].fill(index + 1);
            spent += cost(task);
        }
        let filters = vec![Strip::ZERO; leaves * channels * STRIPS * partitions];
        Self { leaves, partitions, transform, filters, channels, done_after }
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, channels: &[Vec<f32>], start: usize, gain: f32) {
        let gain = gain / (self.leaves * QUANTUM) as f32;
        let (mut leaves, mut work) = (vec![Leaf::ZERO; self.leaves], Workspace::new());
        for (channel, samples) in channels.iter().enumerate() {
            for partition in 0..self.partitions {
                for (index, leaf) in leaves.iter_mut().enumerate() {
                    *leaf =
                        Leaf { re: quantum(samples, start + partition * self.leaves + index, gain), im: Block::ZERO };
                }
                for &task in &self.transform.tasks {
                    match task {
                        Task::Split(butterfly) => butterfly.split(simd, &mut leaves),
                        Task::Leaf(leaf) => {
                            let first = (leaf * self.channels + channel) * STRIPS * self.partitions + partition;
                            let filter = self.filters[first..].iter_mut().step_by(self.partitions);
                            self.transform.forward(simd, leaf, [&leaves[leaf].re, &leaves[leaf].im], filter, &mut work);
                        }
                        Task::Join(_) => {}
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn filters(&self, leaf: usize, channel: usize, strip: usize) -> &[Strip] {
        &self.filters[((leaf * self.channels + channel) * STRIPS + strip) * self.partitions..][..self.partitions]
    }
}
