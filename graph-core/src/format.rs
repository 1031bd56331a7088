//! The buses and the sample rate that a patch plays at.

use crate::dsp::simd::InstructionSet;

/// What a patch is compiled for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Format {
    /// In hertz.
    pub sample_rate: u32,
    /// Channels of the main input.
    pub inputs: usize,
    /// Channels of the side chain; 0 if there is none.
    pub sidechain: usize,
    /// Channels of the output.
    pub outputs: usize,
    /// The fastest that the machine has, unless it is changed.
    pub instructions: InstructionSet,
}

impl Format {
    /// As many inputs as outputs, and no side chain.
    pub fn new(sample_rate: u32, channels: usize) -> Self {
        Self { sample_rate, inputs: channels, sidechain: 0, outputs: channels, instructions: InstructionSet::default() }
    }
}
