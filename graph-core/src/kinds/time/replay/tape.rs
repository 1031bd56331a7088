//! A recording that can be read at any place and speed.

use crate::dsp::ring::Ring;
use crate::dsp::sinc::{self, Stretched};
use crate::kinds::prelude::*;

/// The recording fades out before a pause and in after it, over this many frames, so that it holds no step.
const PAUSE_FADE: usize = 256;
const WINDOW: usize = sinc::TAPS * sinc::MOST_STRETCH;

pub(super) struct Tape {
    rings: Vec<Ring>,
    frames: usize,
    kernel: Stretched,
    faded: usize,
}

impl Tape {
    pub(super) fn new(channels: usize, frames: usize) -> Self {
        let rings = (0..channels).map(|_| Ring::new(frames + WINDOW, WINDOW)).collect();
        Self { rings, frames, kernel: Stretched::new(), faded: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.rings.iter_mut().for_each(Ring::clear);
        self.faded = 0;
    }

    /// Returns how many frames the recording has moved on.
    #[inline(always)]
    pub(super) fn record(&mut self, input: &[Block], frame: usize, pauses: bool) -> f64 {
        self.faded = if pauses { (self.faded + 1).min(PAUSE_FADE) } else { self.faded.saturating_sub(1) };
        if self.faded == PAUSE_FADE {
            return 0.0;
        }
        let way = 1.0 - self.faded as f32 / PAUSE_FADE as f32;
        let gain = way * way * (3.0 - 2.0 * way);
        self.rings.iter_mut().zip(input).for_each(|(ring, block)| ring.write(&[block[frame] * gain]));
        1.0
    }

    /// Adds what lies `delay` frames before the newest.
    #[inline(always)]
    pub(super) fn play<S: Simd>(
        &mut self,
        simd: S,
        delay: f64,
        speed: f64,
        gain: f32,
        output: &mut [Block],
        frame: usize,
    ) {
        let delay = delay.clamp(0.0, self.frames as f64);
        let whole = delay.ceil() as usize;
        if whole == 0 || (whole as f64 == delay && speed <= 1.0) {
            return self.rings.iter().zip(output).for_each(|(ring, to)| to[frame] += gain * ring.since(whole + 1)[0]);
        }
        let before = self.kernel.aim(simd, (whole as f64 - delay) as f32, speed as f32, whole);
        for (ring, output) in self.rings.iter().zip(output) {
            output[frame] += gain * self.kernel.apply(simd, ring.since(whole + 1 + before));
        }
    }
}
