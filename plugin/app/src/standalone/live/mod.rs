//! The live input's way from its own stream to the output's.

mod converted;
mod direct;
mod drift;
mod inlet;
#[cfg(test)]
mod tests;

use anyhow::Result;
use converted::Converted;
use direct::Direct;
pub(super) use inlet::Inlet;
use std::time::Instant;

/// The end that the output's stream reads.
pub(super) enum Live {
    Direct(Direct),
    Converted(Box<Converted>),
}

impl Live {
    /// A few of the input's blocks must fit in the queue.
    pub(super) const LONGEST_BLOCK_SECONDS: f64 = 0.25;

    /// For an input that runs on the output's clock. Its samples pass unchanged.
    pub(super) fn direct(sample_rate: u32, channels: usize) -> (Self, Inlet) {
        let (inlet, outlet) = inlet::open(sample_rate, channels);
        (Self::Direct(Direct::new(outlet)), inlet)
    }

    /// For an input that may have a clock of its own, even if the two rates are equal by name.
    pub(super) fn converted(input_rate: u32, output_rate: u32, channels: usize) -> Result<(Self, Inlet)> {
        let (inlet, outlet) = inlet::open(input_rate, channels);
        Ok((Self::Converted(Box::new(Converted::new(outlet, output_rate)?)), inlet))
    }

    pub(super) fn channels(&self) -> usize {
        match self {
            Self::Direct(live) => live.outlet.channels,
            Self::Converted(live) => live.outlet.channels,
        }
    }

    /// Announces a block of the output's, which is then read in any number of pieces.
    pub(super) fn begin_block(&mut self, frames: usize, now: Instant) {
        match self {
            Self::Direct(live) => live.begin_block(frames),
            Self::Converted(live) => live.begin_block(frames, now),
        }
    }

    /// Fills the start of each channel, with silence where the input is late.
    pub(super) fn read(&mut self, channels: &mut [impl AsMut<[f32]>], frames: usize) {
        match self {
            Self::Direct(live) => live.read(channels, frames),
            Self::Converted(live) => live.read(channels, frames),
        }
    }
}
