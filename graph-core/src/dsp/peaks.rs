//! Finds the peaks that lie between frames, and holds the highest of the recent ones.

use super::ring::Ring;
use super::{Block, LANES, QUANTUM, Span, fir, simd::*};

/// The squared height of the sine through three frames, if the middle one is the largest; else that frame's square. It
/// is exact for a steady tone, wherever the frames fall, and never more than twice the frame's square.
#[inline(always)]
pub(crate) fn crest_squared<S: Simd>(before: f32x16<S>, frame: f32x16<S>, after: f32x16<S>) -> f32x16<S> {
    let (square, sum, slope) = (frame * frame, before + after, after - before);
    // This is `4 * square - sum * sum`, in a form that does not round to nothing where the wave is all but flat.
    let bend = ((frame - before) + (frame - after)) * (frame * 2.0 + sum);
    // Above a quarter of the sample rate the cosine of a step would be negative, and the estimate would follow noise.
    let bend = (sum * frame).simd_gt(0.0).select(bend, square * 4.0);
    let lift = square * (slope * slope / bend.max(1e-30)).min(1.0);
    frame.abs().simd_ge(before.abs().max(after.abs())).select(square + lift, square)
}

const TAPS: usize = 32;

/// The highest point of the band-limited wave, from four points a frame and the sine through the highest three.
pub(crate) struct TruePeak {
    /// For a quarter, a half and three quarters of a frame.
    phases: [[f32; TAPS]; 3],
    rings: Vec<Ring>,
}

impl TruePeak {
    /// A result is for the time from this many frames ago until a frame later.
    pub(crate) const LATENCY: usize = TAPS / 2;

    pub(crate) fn new(channels: usize) -> Self {
        let phase = |fraction: f64| {
            let half = (TAPS / 2) as f64;
            let taps: [f64; TAPS] =
                std::array::from_fn(|tap| fir::windowed_sinc(tap as f64 - (half - 1.0) - fraction, half, 7.0));
            taps.map(|tap| (tap / taps.iter().sum::<f64>()) as f32)
        };
        let rings = (0..channels).map(|_| Ring::new(4 * QUANTUM, QUANTUM + TAPS + 3 * LANES)).collect();
        Self { phases: [0.25, 0.5, 0.75].map(phase), rings }
    }

    pub(crate) fn clear(&mut self) {
        self.rings.iter_mut().for_each(Ring::clear);
    }

    /// The squared peak among all channels.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, input: &[Block], span: Span) -> Block {
        let (mut squares, padded) = (Block::ZERO, span.vectors().end * LANES);
        let at = |frames: &[f32], start: usize| f32x16::from_slice(simd, &frames[start..][..LANES]);
        for (ring, input) in self.rings.iter_mut().zip(input) {
            ring.write(&input[span.frames()]);
            let (past, mut points) = (ring.since(span.len + TAPS), [[0.0; QUANTUM + 1]; 3]);
            for (points, taps) in points.iter_mut().zip(&self.phases) {
                fir::filter(simd, taps, &past[1..], &mut points[1..=padded]);
            }
            // The last point before the span. Summed in the filter's own order, it is the same in any block.
            let mut before = [0.0; LANES];
            fir::filter(simd, &self.phases[2], past, &mut before);
            points[2][0] = before[0];
            for k in span.vectors() {
                let (start, frames) = (k * LANES, &past[TAPS / 2..]);
                let between = |phase: usize| at(&points[phase], start + 1);
                let wave = [
                    at(&points[2], start),
                    at(frames, start),
                    between(0),
                    between(1),
                    between(2),
                    at(frames, start + 1),
                ];
                // Only the highest of the four points can be a crest.
                let (mut left, mut top, mut right) = (wave[0], wave[1], wave[2]);
                for point in 2..5 {
                    let is_higher = wave[point].abs().simd_gt(top.abs());
                    left = is_higher.select(wave[point - 1], left);
                    right = is_higher.select(wave[point + 1], right);
                    top = is_higher.select(wave[point], top);
                }
                squares.store(k, squares.load(simd, k).max(crest_squared(left, top, right)));
            }
        }
        squares
    }
}

/// The highest of the recent values, which are not negative. It rises at once, and lets go in steps of a third of a
/// millisecond, which the clock sets so that they are the same in any block.
pub(crate) struct Hold {
    step_frames: usize,
    /// The bits of each past step's highest value, as a ring. They sort as the values do.
    steps: Vec<u32>,
    newest: usize,
    /// The highest in the current step, and that of the steps before it with its age.
    current: u32,
    held: (u32, usize),
}

impl Hold {
    pub(crate) fn new(sample_rate: f64, most_frames: usize) -> Self {
        let step_frames = ((sample_rate / 3000.0) as usize).max(1);
        Self { step_frames, steps: vec![0; most_frames.div_ceil(step_frames) + 1], newest: 0, current: 0, held: (0, 0) }
    }

    pub(crate) fn clear(&mut self) {
        self.steps.fill(0);
        (self.current, self.held) = Default::default();
    }

    /// After this much silence it is as new.
    pub(crate) fn memory_frames(&self) -> usize {
        (self.steps.len() + 1) * self.step_frames
    }

    /// Holds each value for `frames` at least, in place.
    #[inline]
    pub(crate) fn run(&mut self, mut values: &mut [f32], clock: u64, frames: usize) {
        let count = frames.div_ceil(self.step_frames).min(self.steps.len());
        let mut left = self.step_frames - (clock % self.step_frames as u64) as usize;
        while !values.is_empty() {
            let (part, rest) = values.split_at_mut(left.min(values.len()));
            for value in &mut *part {
                self.current = self.current.max(value.to_bits());
                *value = f32::from_bits(self.current.max(self.held.0));
            }
            if part.len() == left {
                self.end_step(count);
            }
            (values, left) = (rest, self.step_frames);
        }
    }

    #[inline]
    fn end_step(&mut self, count: usize) {
        let highest = std::mem::take(&mut self.current);
        self.newest = self.newest.checked_sub(1).unwrap_or(self.steps.len() - 1);
        self.steps[self.newest] = highest;
        self.held = if highest >= self.held.0 { (highest, 0) } else { (self.held.0, self.held.1 + 1) };
        if self.held.1 >= count {
            let (older, newer) = self.steps.split_at(self.newest);
            let (newer, older) = (&newer[..count.min(newer.len())], &older[..count.saturating_sub(newer.len())]);
            let top = |steps: &[u32]| steps.iter().copied().max().unwrap_or(0);
            let highest = top(newer).max(top(older));
            self.held = (highest, newer.iter().chain(older).position(|&step| step == highest).unwrap_or(0));
        }
    }
}
