//! Convolution with no latency and an even load: overlap-save on partitions that grow along the response, with the
//! work of the long ones spread over the quanta of their period.

mod past;
mod response;
mod transform;

use super::{Block, LANES, QUANTUM, Span, fir, simd::*};
use past::Past;
pub(crate) use response::Response;
use response::Tier;
use std::sync::Arc;
use transform::{Leaf, Task, Workspace};

/// One input heard in one output, through one channel of the response.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    pub input: usize,
    pub channel: usize,
    pub output: usize,
}

/// The state of a tier with long partitions. Each buffer holds one period for each channel in turn.
struct Background {
    past: Past,
    /// The previous period's input, which overlap-save needs again.
    previous: Vec<Block>,
    gathering: Vec<Leaf>,
    splitting: Vec<Leaf>,
    joining: Vec<Leaf>,
    playing: Vec<Leaf>,
    quantum: usize,
}

impl Background {
    fn new(tier: &Tier, inputs: usize, outputs: usize) -> Self {
        let period = |channels: usize| vec![Leaf::ZERO; channels * tier.leaves];
        Self {
            past: Past::new(tier, inputs, outputs),
            previous: vec![Block::ZERO; inputs * tier.leaves],
            gathering: period(inputs),
            splitting: period(inputs),
            joining: period(outputs),
            playing: period(outputs),
            quantum: 0,
        }
    }

    /// Takes a whole quantum of input, and does that quantum's share of the work.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, tier: &Tier, paths: &[Path], input: &[Block], work: &mut Workspace) {
        for (channel, block) in input.iter().enumerate() {
            let at = channel * tier.leaves + self.quantum;
            self.gathering[at].re.copy(simd, &self.previous[at], Span::WHOLE);
            self.gathering[at].im.copy(simd, block, Span::WHOLE);
            self.previous[at].copy(simd, block, Span::WHOLE);
        }
        let done = self.quantum.checked_sub(1).map_or(0, |before| tier.done_after[before]);
        for &task in &tier.transform.tasks[done..tier.done_after[self.quantum]] {
            match task {
                Task::Split(butterfly) => {
                    for leaves in self.splitting.chunks_exact_mut(tier.leaves) {
                        butterfly.split(simd, leaves);
                    }
                }
                Task::Leaf(leaf) => {
                    for (input, leaves) in self.splitting.chunks_exact(tier.leaves).enumerate() {
                        let Leaf { re, im } = &leaves[leaf];
                        tier.transform.forward(simd, leaf, [re, im], self.past.newest(tier, leaf, input), work);
                    }
                    for (output, leaves) in self.joining.chunks_exact_mut(tier.leaves).enumerate() {
                        self.past.sum(simd, (tier, leaf), (paths, output), 0, &mut work.spectrum);
                        tier.transform.inverse(simd, leaf, &mut leaves[leaf], work);
                    }
                }
                Task::Join(butterfly) => {
                    for leaves in self.joining.chunks_exact_mut(tier.leaves) {
                        butterfly.join(simd, leaves);
                    }
                }
            }
        }
        self.quantum += 1;
        if self.quantum == tier.leaves {
            self.quantum = 0;
            self.past.age(tier);
            std::mem::swap(&mut self.gathering, &mut self.splitting);
            std::mem::swap(&mut self.joining, &mut self.playing);
        }
    }
}

pub(crate) struct Convolver {
    response: Arc<Response>,
    paths: Vec<Path>,
    past: Past,
    backgrounds: Vec<Background>,
    previous: Vec<Block>,
    /// For a quantum that comes in parts: each input's previous quantum, this one so far, and room to read on.
    windows: Vec<[Block; 3]>,
    /// This quantum's outputs, in the imaginary parts. They lack the first partition if the quantum comes in parts.
    known: Vec<Leaf>,
    has_known: bool,
    is_clear: bool,
    work: Box<Workspace>,
}

impl Convolver {
    pub(crate) fn new(response: Arc<Response>, paths: Vec<Path>, inputs: usize, outputs: usize) -> Self {
        Self {
            past: Past::new(&response.tiers[0], inputs, outputs),
            backgrounds: response.tiers[1..].iter().map(|tier| Background::new(tier, inputs, outputs)).collect(),
            previous: vec![Block::ZERO; inputs],
            windows: vec![[Block::ZERO; 3]; inputs],
            known: vec![Leaf::ZERO; outputs],
            has_known: false,
            is_clear: true,
            work: Box::new(Workspace::new()),
            response,
            paths,
        }
    }

    /// After this much silence, nothing is left in any buffer.
    pub(crate) fn memory_frames(&self) -> usize {
        self.response.tiers.iter().map(|tier| (tier.partitions + 5) * tier.leaves * QUANTUM).max().unwrap_or(0)
    }

    pub(crate) fn clear(&mut self) {
        if std::mem::replace(&mut self.is_clear, true) {
            return;
        }
        self.past.clear();
        self.previous.fill(Block::ZERO);
        self.windows.fill([Block::ZERO; 3]);
        self.has_known = false;
        for tier in &mut self.backgrounds {
            let buffers = [&mut tier.gathering, &mut tier.splitting, &mut tier.joining, &mut tier.playing];
            buffers.into_iter().for_each(|buffer| buffer.fill(Leaf::ZERO));
            tier.previous.fill(Block::ZERO);
            tier.past.clear();
            tier.quantum = 0;
        }
    }

    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, input: &[Block], output: &mut [Block], span: Span) {
        self.is_clear = false;
        let is_whole = span.len == QUANTUM;
        if is_whole {
            self.remember(simd, input);
        }
        if !self.has_known {
            self.compute_known(simd, usize::from(!is_whole));
        }
        if is_whole {
            for (output, known) in output.iter_mut().zip(&self.known) {
                *output = known.im;
            }
        } else {
            self.run_part(simd, input, output, span);
        }
        if !span.ends_quantum() {
            return;
        }
        let mut gathered;
        let input = if is_whole {
            input
        } else {
            gathered = [Block::ZERO; 2];
            for (block, window) in gathered.iter_mut().zip(&mut self.windows) {
                *block = std::mem::replace(&mut window[1], Block::ZERO);
            }
            self.remember(simd, &gathered[..input.len()]);
            &gathered[..input.len()]
        };
        self.has_known = false;
        self.past.age(&self.response.tiers[0]);
        for (background, tier) in self.backgrounds.iter_mut().zip(&self.response.tiers[1..]) {
            background.advance(simd, tier, &self.paths, input, &mut self.work);
        }
    }

    #[inline(always)]
    fn remember<S: Simd>(&mut self, simd: S, input: &[Block]) {
        let tier = &self.response.tiers[0];
        for (channel, (block, previous)) in input.iter().zip(&mut self.previous).enumerate() {
            tier.transform.forward(simd, 0, [previous, block], self.past.newest(tier, 0, channel), &mut self.work);
            *previous = *block;
        }
    }

    #[inline(always)]
    fn compute_known<S: Simd>(&mut self, simd: S, skip: usize) {
        let (first, others) = (&self.response.tiers[0], &self.response.tiers[1..]);
        for (output, known) in self.known.iter_mut().enumerate() {
            self.past.sum(simd, (first, 0), (&self.paths, output), skip, &mut self.work.spectrum);
            first.transform.inverse(simd, 0, known, &mut self.work);
            for (background, tier) in self.backgrounds.iter().zip(others) {
                let late = &background.playing[output * tier.leaves + background.quantum].im;
                for k in 0..QUANTUM / LANES {
                    known.im.store(k, known.im.load(simd, k) + late.load(simd, k));
                }
            }
        }
        if skip > 0 {
            for (window, previous) in self.windows.iter_mut().zip(&self.previous) {
                window[0] = *previous;
            }
        }
        self.has_known = true;
    }

    /// Part of a quantum cannot be transformed yet, so the first partition is convolved directly.
    #[inline(always)]
    fn run_part<S: Simd>(&mut self, simd: S, input: &[Block], output: &mut [Block], span: Span) {
        for (window, block) in self.windows.iter_mut().zip(input) {
            window[1][span.in_quantum()].copy_from_slice(&block[..span.len]);
        }
        for (output, known) in output.iter_mut().zip(&self.known) {
            output[..span.len].copy_from_slice(&known.im[span.in_quantum()]);
        }
        let mut direct = Block::ZERO;
        for path in &self.paths {
            let frames: &[f32] = bytemuck::cast_slice(&self.windows[path.input]);
            let (taps, frames) = (&self.response.first_taps[path.channel][..], &frames[span.offset + 1..]);
            fir::filter(simd, taps, frames, &mut direct[..span.vectors().end * LANES]);
            let output = &mut output[path.output];
            for k in span.vectors() {
                output.store(k, output.load(simd, k) + direct.load(simd, k));
            }
        }
    }
}
