//! The compressor's law, which follows Chromium's: a static curve, a detector, and an envelope that is aimed anew
//! every 32 frames. docs/browsers.md gives the equations.

use super::math::{DB_PER_OCTAVE, db_to_gain, exp2, gain_to_db, log2, ramp, sin_quarter};
use super::{Block, LANES, QUANTUM, Span, simd::*};
use std::f32::consts::{FRAC_2_PI, LOG2_E};
use std::ops::Range;

const SEGMENT: usize = 32;
const DB: f32 = DB_PER_OCTAVE as f32;

/// Output level for each input level: straight, then an exponential knee, then the ratio.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Curve {
    threshold: f32,
    knee_end: f32,
    sharpness: f32,
    slope: f32,
    /// `log2` of the gain above the knee is `(slope - 1) * log2(level) + offset`.
    offset: f32,
}

impl Curve {
    pub(crate) fn new(threshold_db: f32, knee_db: f32, ratio: f32) -> Self {
        let threshold = db_to_gain(threshold_db.into());
        let knee_end = db_to_gain(f64::from(threshold_db) + f64::from(knee_db));
        let slope = 1.0 / f64::from(ratio);
        let knee = |level: f64, sharpness: f64| threshold - (-sharpness * (level - threshold)).exp_m1() / sharpness;
        let wanted_rise = 1.001f64.powf(slope);
        let (mut low, mut high, mut sharpness) = (0.1, 10_000.0, 5.0);
        for _ in 0..15 {
            if knee(1.001 * knee_end, sharpness) / knee(knee_end, sharpness) < wanted_rise {
                high = sharpness;
            } else {
                low = sharpness;
            }
            sharpness = f64::sqrt(low * high);
        }
        Self {
            threshold: threshold as f32,
            knee_end: knee_end as f32,
            sharpness: sharpness as f32,
            slope: slope as f32,
            offset: (knee(knee_end, sharpness).log2() - slope * knee_end.log2()) as f32,
        }
    }

    /// The gain that each level calls for, and its `log2`.
    #[inline(always)]
    fn gain<S: Simd>(&self, level: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
        let one = f32x16::splat(level.token(), 1.0);
        let bend = (level - self.threshold) * self.sharpness;
        // 1 - exp(-bend) cancels for a small bend, where its series does not.
        let series = bend * bend.mul_add(bend.mul_add(bend.mul_add(-1.0 / 24.0, 1.0 / 6.0), -0.5), 1.0);
        let rise = bend.simd_lt(0.05).select(series, one - exp2(bend * -LOG2_E));
        let in_knee = rise.mul_add(1.0 / self.sharpness, self.threshold) / level;
        let is_in_knee = level.simd_lt(self.knee_end);
        let log = log2(is_in_knee.select(in_knee, level));
        let log = is_in_knee.select(log, log.mul_add(self.slope - 1.0, self.offset));
        let untouched = level.simd_lt(self.threshold) | level.simd_le(0.0001);
        let log = untouched.select(one * 0.0, log.min(0.0));
        (exp2(log), log)
    }

    pub(crate) fn gain_at(&self, level: f32) -> f32 {
        self.gain(f32x16::splat(fearless_simd::Fallback::new(), level)).0[0]
    }

    pub(crate) fn automatic_makeup(&self) -> f32 {
        db_to_gain(-0.6 * gain_to_db(self.gain_at(1.0).into())) as f32
    }
}

/// Attack and release in frames.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Times {
    pub attack: f32,
    pub release: f32,
}

/// Turns key levels into gains.
pub(crate) struct Envelope {
    /// The key's level in this quantum. The detector is read only between segments, so it runs on whole ones.
    levels: Block,
    /// One minus the detector, which keeps its precision as the detector nears 1.
    depth: f32,
    /// The envelope at the end of the current segment.
    gain: f32,
    largest_gap_db: f32,
    /// The warped envelope for each frame of this quantum, and room to read a last vector.
    gains: [f32; QUANTUM + LANES],
    release_frames: f32,
}

impl Envelope {
    pub(crate) fn new(sample_rate: f64, starts_ducked: bool) -> Self {
        Self {
            levels: Block::ZERO,
            depth: if starts_ducked { 1.0 } else { 0.0 },
            gain: 1.0,
            largest_gap_db: 0.0,
            gains: [1.0; _],
            release_frames: 0.0025 * sample_rate as f32,
        }
    }

    /// Whether more silence would change nothing.
    pub(crate) fn is_released(&self) -> bool {
        self.depth == 0.0 && self.gain == 1.0 && self.gains[..QUANTUM].iter().all(|&gain| gain == self.gains[0])
    }

    /// Takes the key's level for a span, and returns the span's gains, in whole vectors.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, curve: &Curve, times: Times, levels: &Block, span: Span) -> &[f32] {
        let range = span.in_quantum();
        super::copy_frames(&mut self.levels[range.clone()], &levels[..span.len]);
        // The detector's steps are composed for all whole segments first, as they do not wait for one another.
        let whole = range.start / SEGMENT..range.end / SEGMENT;
        let steps = self.detect(simd, curve, whole.clone());
        for segment in whole.start..range.end.div_ceil(SEGMENT) {
            if segment * SEGMENT >= range.start {
                self.aim(simd, times, segment);
            }
            if whole.contains(&segment) {
                let [floor, keep, add] = steps.each_ref().map(|part| part[segment - whole.start]);
                let depth = floor.max(self.depth * keep + add);
                // By then the gain is within 1e-9 of 1.
                self.depth = if depth < 1e-9 { 0.0 } else { depth };
            }
        }
        &self.gains[range.start..][..span.len.next_multiple_of(LANES)]
    }

    /// One frame takes the depth to `max(floor, keep * depth + add)`. Two such steps compose into another, so a
    /// segment's 32 reduce pairwise to one. The segments' own are left in the first lanes.
    #[inline(always)]
    fn detect<S: Simd>(&self, simd: S, curve: &Curve, segments: Range<usize>) -> [[f32; LANES]; 3] {
        let one = f32x16::splat(simd, 1.0);
        let (mut steps, mut count) = ([[one; 3]; QUANTUM / SEGMENT], segments.len());
        for (step, segment) in steps.iter_mut().zip(segments) {
            let early = self.step(curve.gain(self.levels.load(simd, 2 * segment)));
            *step = compose(early, self.step(curve.gain(self.levels.load(simd, 2 * segment + 1))));
        }
        for _ in 0..LANES.ilog2() {
            for pair in 0..count.div_ceil(2) {
                steps[pair] = compose(steps[2 * pair], steps[(2 * pair + 1).min(count - 1)]);
            }
            count = count.div_ceil(2);
        }
        [steps[0][0].into(), steps[0][1].into(), steps[0][2].into()]
    }

    #[inline(always)]
    fn step<S: Simd>(&self, (gain, log): (f32x16<S>, f32x16<S>)) -> Steps<S> {
        let one = f32x16::splat(gain.token(), 1.0);
        let rate = (exp2((-log).max(2.0 / DB) * (1.0 / self.release_frames)) - 1.0).min(1.0);
        [one - gain, one - rate, (one - gain) * rate]
    }

    #[inline(always)]
    fn aim<S: Simd>(&mut self, simd: S, times: Times, segment: usize) {
        let aim = arcsine(self.depth);
        let gap_db = if aim == 0.0 { 1.0 } else { (self.gain / aim).log2() * DB };
        // Both ways the envelope is `base + distance * 2^(octaves * frame)`, and stops at 1.
        let (base, octaves) = if aim > self.gain {
            self.largest_gap_db = 0.0;
            let u = (gap_db.clamp(-12.0, 0.0) + 12.0) / 4.0;
            let stretch = 0.09 + u * (0.005_988_75 + u * (0.050_409_51 + u * (0.012_655_42 + u * 0.000_946_32)));
            (0.0, 5.0 / DB / (times.release * stretch))
        } else {
            self.largest_gap_db = self.largest_gap_db.max(gap_db);
            (aim, (0.25 / self.largest_gap_db.max(0.5)).log2() / times.attack)
        };
        let distance = self.gain - base;
        for half in 0..SEGMENT / LANES {
            let frames = ramp(simd) + (half * LANES + 1) as f32;
            let envelope = exp2(frames * octaves).mul_add(distance, base).min(1.0);
            sin_quarter(envelope).store_slice(&mut self.gains[segment * SEGMENT + half * LANES..][..LANES]);
            self.gain = envelope[LANES - 1];
        }
    }
}

/// The detector's `floor`, `keep` and `add`, for sixteen steps.
type Steps<S> = [f32x16<S>; 3];

/// Joins each even step with the one after it.
#[inline(always)]
fn compose<S: Simd>(early: Steps<S>, late: Steps<S>) -> Steps<S> {
    let (floor, keep) = (early[0].deinterleave(late[0]), early[1].deinterleave(late[1]));
    let add = early[2].deinterleave(late[2]);
    [floor.1.max(floor.0.mul_add(keep.1, add.1)), keep.0 * keep.1, add.0.mul_add(keep.1, add.1)]
}

/// `2 / PI * asin(1 - depth)`, by Abramowitz and Stegun's formula 4.4.46, which is good to 2e-8.
#[inline(always)]
fn arcsine(depth: f32) -> f32 {
    const SERIES: [f32; 8] = [
        std::f32::consts::FRAC_PI_2,
        -0.214_598_8,
        0.088_978_99,
        -0.050_174_303,
        0.030_891_88,
        -0.017_088_126,
        0.006_670_09,
        -0.001_262_491_1,
    ];
    if depth >= 1.0 {
        return 0.0;
    }
    let (x, c) = (1.0 - depth, SERIES);
    let square = x * x;
    let series = (c[0] + c[1] * x + square * (c[2] + c[3] * x))
        + square * square * (c[4] + c[5] * x + square * (c[6] + c[7] * x));
    (1.0 - FRAC_2_PI * depth.sqrt() * series).max(0.0)
}
