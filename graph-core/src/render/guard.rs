//! Mutes output that would pass +24 dBFS. It works frame by frame, so it acts alike at any block size.

use crate::dsp::{Block, Span, math};
use fearless_simd::{Fallback, f32x16, prelude::*};

/// +24 dBFS.
pub(super) const LIMIT: f32 = 15.848_932;
const HOLD_SECONDS: f64 = 0.1;
const RETURN_SECONDS: f64 = 0.02;

pub(super) struct Guard {
    hold_frames: u64,
    return_frames: u64,
    /// Since the last frame that was too loud.
    calm_frames: u64,
    has_tripped: bool,
    next_clearing: u64,
}

impl Guard {
    pub(super) fn new(sample_rate: f64) -> Self {
        Self {
            hold_frames: (HOLD_SECONDS * sample_rate) as u64,
            return_frames: (RETURN_SECONDS * sample_rate) as u64,
            calm_frames: u64::MAX,
            has_tripped: false,
            next_clearing: 0,
        }
    }

    pub(super) fn is_muting(&self) -> bool {
        self.calm_frames < self.hold_frames + self.return_frames
    }

    pub(super) fn apply(&mut self, blocks: &mut [Block], span: Span) {
        for frame in span.frames() {
            let is_too_loud = blocks.iter().any(|block| block[frame].abs() > LIMIT);
            self.has_tripped |= is_too_loud;
            self.calm_frames = if is_too_loud { 0 } else { self.calm_frames.saturating_add(1) };
            let progress = self.calm_frames.saturating_sub(self.hold_frames) as f32 / self.return_frames as f32;
            let gain = if progress == 0.0 { 0.0 } else { math::fade(f32x16::splat(Fallback::new(), progress))[0] };
            blocks.iter_mut().for_each(|block| block[frame] *= gain);
        }
    }

    /// Asked after each quantum: whether to clear the graph's memory, which ends a runaway loop. That takes time, so
    /// an overload that goes on gets it only now and then.
    pub(super) fn wants_clearing(&mut self, clock: u64) -> bool {
        let wants = std::mem::take(&mut self.has_tripped) && clock >= self.next_clearing;
        if wants {
            self.next_clearing = clock + self.hold_frames;
        }
        wants
    }
}
