//! Finds where a drum or a pick strikes: where the highs jump well above their recent peak.

use crate::dsp::{Block, Span};

/// A step is a millisecond and a half at most.
const STEP_FRAMES: usize = 64;
/// In power.
const JUMP: f32 = 4.0;
const SOFTEST: f32 = 1e-9;

pub(super) struct Onsets {
    /// The multiple of 44.1 or 48 kHz.
    scale: usize,
    /// The least time between two, in frames.
    spacing: u64,
    previous: Vec<f32>,
    energy: f32,
    /// The peak of the steps before the last, which falls, and the last step's energy.
    peak: f32,
    last: f32,
    /// On the clock: the newest, and the one before it.
    pub found: [Option<u64>; 2],
}

impl Onsets {
    pub(super) fn new(scale: usize, spacing: usize, channels: usize) -> Self {
        let previous = vec![0.0; channels];
        Self { scale, spacing: spacing as u64, previous, energy: 0.0, peak: 0.0, last: 0.0, found: [None; 2] }
    }

    pub(super) fn clear(&mut self) {
        self.previous.fill(0.0);
        (self.energy, self.peak, self.last, self.found) = Default::default();
    }

    #[inline]
    pub(super) fn hear(&mut self, input: &[Block], clock: u64, span: Span) {
        let (step, scale) = ((STEP_FRAMES * self.scale) as u64, self.scale as f32);
        let mut left = step - clock % step;
        for frame in span.frames() {
            for (previous, block) in self.previous.iter_mut().zip(input) {
                self.energy += (scale * (block[frame] - std::mem::replace(previous, block[frame]))).powi(2);
            }
            left -= 1;
            if left == 0 {
                left = step;
                self.end_step(clock + frame as u64 + 1 - step);
            }
        }
    }

    fn end_step(&mut self, start: u64) {
        let energy = std::mem::take(&mut self.energy);
        let is_free = self.found[0].is_none_or(|newest| start >= newest + self.spacing);
        if is_free && energy > JUMP * self.peak + SOFTEST {
            // A strike at the very end of the step before counts from there.
            let is_late = self.last > 1.5 * self.peak + SOFTEST;
            let early = if is_late { STEP_FRAMES * self.scale / 2 } else { 0 };
            self.found = [Some(start.saturating_sub(early as u64)), self.found[0]];
        }
        // It falls by 6 dB in 40 ms, so the edges of a low sawtooth are no strikes.
        self.peak = (self.peak * 0.955).max(std::mem::replace(&mut self.last, energy));
        if self.peak < 1e-3 * SOFTEST {
            self.peak = 0.0;
        }
    }
}
