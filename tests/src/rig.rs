//! A session and its processor, played as a host would.

use crate::{Channels, RATE, cut, joined, silence};
use graph_core::{Format, InstructionSet, Patch, Processor, Session};
use std::cell::Cell;
use std::sync::Arc;

/// How a host cuts its audio into blocks.
#[derive(Clone, Copy, Debug)]
pub enum Blocks {
    Fixed(usize),
    /// With this seed, from 0 to 700 frames, and often very few.
    Random(u64),
}

impl Blocks {
    pub const VARIED: [Self; 5] =
        [Self::Fixed(1), Self::Fixed(37), Self::Fixed(441), Self::Fixed(4096), Self::Random(1)];

    pub fn ranges(self, frames: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        let (mut random, mut done) =
            (fastrand::Rng::with_seed(if let Self::Random(seed) = self { seed } else { 0 }), 0);
        std::iter::from_fn(move || {
            let most = if random.bool() { 3 } else { 700 };
            let start = Some(done).filter(|&done| done < frames)?;
            done = frames.min(start + if let Self::Fixed(size) = self { size } else { random.usize(0..=most) });
            Some(start..done)
        })
    }
}

pub struct Rig {
    pub session: Arc<Session>,
    pub processor: Processor,
    pub blocks: Blocks,
}

impl Rig {
    pub fn with_format(patch: Patch, format: Format) -> Self {
        let session = Arc::new(Session::new(patch, format).unwrap());
        Self { processor: session.activate(format).unwrap(), session, blocks: Blocks::Fixed(128) }
    }

    pub fn new(patch: Patch, channels: usize) -> Self {
        Self::with_format(patch, format(RATE, channels, channels))
    }

    pub fn in_blocks(self, blocks: Blocks) -> Self {
        Self { blocks, ..self }
    }

    pub fn play(&mut self, input: &Channels) -> Channels {
        self.play_keyed(input, &Vec::new())
    }

    pub fn play_keyed(&mut self, input: &Channels, sidechain: &Channels) -> Channels {
        let (outputs, frames, mut channels) = (self.session.format().outputs, input[0].len(), input.clone());
        channels.resize(outputs.max(input.len()), vec![0.0; frames]);
        self.blocks.ranges(frames).for_each(|range| self.processor.process(&mut channels, sidechain, range));
        channels.truncate(outputs);
        channels
    }

    /// Plays, and takes the reported latency off.
    pub fn bounce(&mut self, input: &Channels) -> Channels {
        let latency = self.processor.latency_frames();
        cut(&self.play(&joined(input.clone(), silence(input.len(), latency))), latency..)
    }

    /// Edits the patch, and waits until the next block can have it.
    pub fn edit(&self, change: impl FnOnce(&mut Patch)) {
        let edit = |patch: &mut Patch| {
            change(patch);
            Ok(())
        };
        self.session.edit(edit).unwrap();
        self.session.settle();
    }
}

/// Runs a test once for each instruction set that the machine has. Within it, `format` gives that set.
pub fn on_every_instruction_set(test: impl Fn()) {
    for set in InstructionSet::available() {
        println!("on {}", set.name());
        INSTRUCTIONS.set(set);
        test();
    }
}

thread_local!(static INSTRUCTIONS: Cell<InstructionSet> = Cell::default());

pub fn format(sample_rate: u32, inputs: usize, outputs: usize) -> Format {
    let mut format = Format::new(sample_rate, inputs);
    (format.outputs, format.instructions) = (outputs, INSTRUCTIONS.get());
    format
}

/// Bounces at 48 kHz, with as many outputs as inputs.
pub fn render(patch: &Patch, input: &Channels) -> Channels {
    render_at(patch, input, RATE)
}

pub fn render_at(patch: &Patch, input: &Channels, sample_rate: u32) -> Channels {
    Rig::with_format(patch.clone(), format(sample_rate, input.len(), input.len())).bounce(input)
}
