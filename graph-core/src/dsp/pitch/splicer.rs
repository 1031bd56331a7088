//! Changes pitch with hardly any delay, as a tape head would that runs at another speed and jumps back or ahead to where
//! the wave looks the same. It is clean on single notes down to 60 Hz, and rough on chords.

use crate::dsp::ring::Ring;
use crate::dsp::sinc::{self, Kernels};
use crate::dsp::{Block, LANES, QUANTUM, Signal, Span, fir, simd::*};

/// The shortest and the longest jump, the stretch of sound that is compared, and the longest fade.
const JUMP_SECONDS: [f64; 2] = [0.007, 0.017];
const COMPARED_SECONDS: f64 = 0.008;
const FADE_SECONDS: f64 = 0.006;
/// The head stays this many frames behind the input, for its interpolation.
const NEAREST: f64 = sinc::HALF as f64 + 1.0;

/// The furthest that the head falls behind, at two octaves up or down.
pub(crate) fn longest_frames(sample_rate: f64) -> usize {
    ((JUMP_SECONDS[1] + 4.0 * FADE_SECONDS) * sample_rate) as usize + 2 * QUANTUM
}

pub(crate) struct Splicer {
    kernels: &'static Kernels,
    jumps: [usize; 2],
    fade_frames: f64,
    longest: usize,
    rings: Vec<Ring>,
    /// The channels' sum, which is what is compared.
    mono: Ring,
    /// How far behind the head is, and the one that it takes over from.
    delays: [f64; 2],
    /// How far that has come, from 0 to 1, and what each frame adds.
    fade: (f64, f64),
    compared: usize,
    likeness: Vec<f32>,
}

impl Splicer {
    pub(crate) fn new(sample_rate: f64, channels: usize) -> Self {
        let frames = |seconds: f64| ((seconds * sample_rate) as usize).max(1).next_multiple_of(LANES);
        let (jumps, compared) = (JUMP_SECONDS.map(frames), frames(COMPARED_SECONDS));
        let longest = longest_frames(sample_rate);
        let history = longest + jumps[1] + compared + 4 * QUANTUM;
        Self {
            kernels: sinc::kernels(),
            jumps,
            fade_frames: FADE_SECONDS * sample_rate,
            longest,
            rings: (0..channels).map(|_| Ring::new(history, sinc::TAPS)).collect(),
            mono: Ring::new(history, jumps[1] + compared + 4 * QUANTUM),
            delays: [NEAREST; 2],
            fade: (1.0, 0.0),
            compared,
            likeness: vec![0.0; jumps[1] - jumps[0] + LANES],
        }
    }

    pub(crate) fn clear(&mut self) {
        self.rings.iter_mut().chain([&mut self.mono]).for_each(Ring::clear);
        (self.delays, self.fade) = ([NEAREST; 2], (1.0, 0.0));
    }

    /// The best jump, from a head that is `back` frames before the rings' end.
    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, back: usize, is_backwards: bool) -> f64 {
        let (wanted, count) = (&self.mono.since(back + self.compared)[..self.compared], self.likeness.len());
        let first = if is_backwards { back + self.jumps[0] + count - 1 } else { back - self.jumps[0] };
        let others = self.mono.since(first + self.compared);
        fir::filter(simd, wanted, others, &mut self.likeness);
        let mut energy: f64 = others[..self.compared].iter().map(|&frame| f64::from(frame).powi(2)).sum();
        for (index, likeness) in self.likeness.iter_mut().enumerate() {
            *likeness /= (energy.max(0.0) + 1e-12).sqrt() as f32;
            energy += f64::from(others[index + self.compared]).powi(2) - f64::from(others[index]).powi(2);
        }
        // Ahead, the last places lie past the longest jump.
        let places = 1..if is_backwards { count - 1 } else { count - LANES }.max(2);
        // Of jumps that are as good as one another, the shortest keeps the head nearest.
        let score = |index: usize| {
            let length = if is_backwards { count - index } else { index } as f32 / count as f32;
            self.likeness[index] * (1.0 - 0.02 * length)
        };
        let is_peak = |&index: &usize| self.likeness[index] >= self.likeness[index - 1].max(self.likeness[index + 1]);
        let best = places.filter(is_peak).max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(1);
        let [left, top, right] = [best - 1, best, best + 1].map(|index| f64::from(self.likeness[index]));
        let offset = (0.5 * (left - right) / (left + right - 2.0 * top).min(-1e-12)).clamp(-0.5, 0.5);
        first as f64 - best as f64 - offset - back as f64
    }

    /// Works in place. `ratio` is the speed of the head.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, blocks: &mut [Block], ratio: Signal, span: Span) {
        let mut mono = Block::ZERO;
        for (ring, block) in self.rings.iter_mut().zip(&*blocks) {
            ring.write(&block[span.frames()]);
            span.vectors().for_each(|k| mono.store(k, mono.load(simd, k) + block.load(simd, k)));
        }
        self.mono.write(&mono[span.frames()]);
        for frame in span.frames() {
            let (drift, newer) = (1.0 - f64::from(ratio.at(frame)), span.len - frame);
            // A fast head needs a short fade, or it would use up the jump before that ends.
            let fade_frames = self.fade_frames.min(0.8 * self.jumps[0] as f64 / drift.abs().max(1e-9));
            let is_near = self.delays[0] + drift * fade_frames < NEAREST;
            let is_far = drift >= 0.0 && self.delays[0] > NEAREST + self.jumps[1] as f64 + 1.0;
            if self.fade.0 >= 1.0 && (is_near || is_far) {
                let jump = self.search(simd, newer + self.delays[0] as usize, is_near);
                (self.delays, self.fade) = ([self.delays[0] + jump, self.delays[0]], (0.0, 1.0 / fade_frames));
            }
            self.delays = self.delays.map(|delay| (delay + drift).clamp(NEAREST, self.longest as f64));
            self.fade.0 = (self.fade.0 + self.fade.1).min(1.0);
            let share = (self.fade.0 * self.fade.0 * (3.0 - 2.0 * self.fade.0)) as f32;
            blocks.iter_mut().for_each(|block| block[frame] = 0.0);
            for (delay, gain) in [(self.delays[0], share), (self.delays[1], 1.0 - share)] {
                if gain > 0.0 {
                    let whole = delay as usize + 1;
                    let weights = self.kernels.weights(simd, sinc::HALF, (whole as f64 - delay) as f32);
                    for (ring, block) in self.rings.iter().zip(&mut *blocks) {
                        block[frame] += gain * weights.apply(ring.since(newer + whole + sinc::HALF - 1));
                    }
                }
            }
        }
    }
}
