//! Overlapping grains from random places in a stretch of the recording.

use super::tape::Tape;
use crate::kinds::prelude::*;

const OVERLAP: usize = 4;

/// Where new grains come from. Lengths are in frames.
pub(super) struct Scatter {
    /// How far behind the recording the stretch ends, and how long it is.
    pub newest: f64,
    pub spread: f64,
    /// Of a grain.
    pub frames: f64,
    pub ratio: f64,
    /// Whether a grain must end within the stretch, rather than follow the recording.
    pub is_still: bool,
}

#[derive(Clone, Copy, Default)]
struct Grain {
    delay: f64,
    ratio: f64,
    /// From 0 to 1.
    progress: f64,
}

pub(super) struct Cloud {
    seed: u64,
    count: u64,
    /// `None` until it has started.
    grains: Option<[Grain; OVERLAP]>,
}

impl Cloud {
    pub(super) fn new(seed: u64) -> Self {
        Self { seed, count: 0, grains: None }
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.seed);
    }

    pub(super) fn restart(&mut self) {
        self.grains = None;
    }

    fn grain(&mut self, scatter: &Scatter, progress: f64) -> Grain {
        self.count += 1;
        let chance = (math::scramble(self.seed.wrapping_add(self.count.wrapping_mul(math::GOLDEN))) >> 11) as f64
            / 2f64.powi(53);
        let Scatter { newest, spread, frames, ratio, is_still } = *scatter;
        let (lead, choice) = match is_still {
            true => (frames * ratio, (spread - frames * ratio).max(0.25 * spread)),
            false => (frames * (ratio - 1.0).max(0.0), spread),
        };
        Grain { delay: (newest + lead + chance * choice).ceil(), ratio, progress }
    }

    /// `moved` is how many frames the recording has moved on.
    #[inline]
    pub(super) fn advance(&mut self, scatter: &Scatter, moved: f64) {
        let start = |index: usize| index as f64 / OVERLAP as f64;
        let mut grains = self.grains.unwrap_or_else(|| std::array::from_fn(|index| self.grain(scatter, start(index))));
        // All share the newest length, so that they stay evenly spaced.
        for grain in &mut grains {
            (grain.delay, grain.progress) = (grain.delay + moved - grain.ratio, grain.progress + 1.0 / scatter.frames);
            if grain.progress >= 1.0 {
                *grain = self.grain(scatter, grain.progress - 1.0);
            }
        }
        self.grains = Some(grains);
    }

    #[inline(always)]
    pub(super) fn play<S: Simd>(&self, simd: S, tape: &mut Tape, gain: f32, output: &mut [Block], frame: usize) {
        // The window is (4x(1 - x))², whose mean square is 128/315, and unrelated grains add in power.
        let gain = gain * (315.0 / 128.0 / OVERLAP as f32).sqrt();
        for grain in self.grains.iter().flatten() {
            let arch = (4.0 * grain.progress * (1.0 - grain.progress)) as f32;
            tape.play(simd, grain.delay, grain.ratio, gain * arch * arch, output, frame);
        }
    }
}
