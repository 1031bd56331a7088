//! The reverb's settings, and the times and gains that follow from them.

use super::line::Tap;
use crate::dsp::QUANTUM;
use std::f32::consts::PI;

pub(super) const LINES: usize = 16;
pub(super) const BRANCHES: usize = 8;
pub(crate) const MOST_PRE_DELAY: f32 = 0.5;
/// Of the times below, which are those of the middle size.
pub(super) const MOST_SCALE: f32 = 2.0;

pub(super) const EARLY_SECONDS: [f32; BRANCHES] = [0.0043, 0.0059, 0.0113, 0.0149, 0.0197, 0.0251, 0.0317, 0.0373];
pub(super) const SCATTER_SECONDS: [[f32; BRANCHES]; 3] = [
    [0.0131, 0.0007, 0.0229, 0.0061, 0.0283, 0.0103, 0.0181, 0.0037],
    [0.0019, 0.0107, 0.0053, 0.0127, 0.0003, 0.0089, 0.0034, 0.0071],
    [0.00293, 0.00047, 0.00419, 0.00163, 0.00541, 0.00011, 0.00227, 0.00101],
];
pub(super) const LINE_SECONDS: [f32; LINES] = [
    0.0311, 0.1031, 0.0523, 0.1433, 0.0401, 0.0857, 0.0653, 0.1213, 0.0353, 0.1123, 0.0587, 0.1319, 0.0457, 0.0937,
    0.0719, 0.0787,
];
/// At full modulation.
const TURNING_HERTZ: [f32; LINES / 2] = [1.67, -2.77, 3.73, -1.99, 2.39, -3.31, 4.21, -1.39];
/// Where the decay is as labelled, and where the damping is measured.
const MIDDLE_HZ: f32 = 500.0;
const HIGH_HZ: f32 = 5000.0;

fn scale(size: f32) -> f32 {
    // A booth is much further from a hall than a cathedral is.
    (if size < 0.5 { 5.0 } else { 2.0 } * (size - 0.5)).exp2()
}

/// From the end of the pre-delay until the last line is first heard.
pub(crate) fn longest_path_seconds(size: f32) -> f32 {
    let stages = [&EARLY_SECONDS[..], &LINE_SECONDS].into_iter().chain(SCATTER_SECONDS.iter().map(|stage| &stage[..]));
    scale(size) * stages.map(|stage| stage.iter().copied().fold(0.0, f32::max)).sum::<f32>()
}

/// Times are in seconds, and the rest go from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Settings {
    pub decay: f32,
    pub size: f32,
    pub damping: f32,
    pub pre_delay: f32,
    pub modulation: f32,
    pub early: f32,
    pub freeze: f32,
}

impl Settings {
    pub(super) fn approach(&mut self, wanted: &Self, seconds: f32) {
        let step = |value: &mut f32, wanted: f32, time_constant: f32| {
            let gap = (*value - wanted) * (-seconds / time_constant).exp();
            *value = if gap.abs() < 1e-5 * wanted.max(1.0) { wanted } else { wanted + gap };
        };
        step(&mut self.decay, wanted.decay, 0.02);
        step(&mut self.size, wanted.size, 0.15);
        step(&mut self.damping, wanted.damping, 0.02);
        step(&mut self.pre_delay, wanted.pre_delay, 0.08);
        step(&mut self.modulation, wanted.modulation, 0.02);
        step(&mut self.early, wanted.early, 0.02);
        step(&mut self.freeze, wanted.freeze, 0.015);
    }

    pub(super) fn turning_hertz(&self) -> [f32; LINES / 2] {
        TURNING_HERTZ.map(|hertz| hertz * self.modulation)
    }

    /// How many times as fast 5 kHz dies as 500 Hz.
    pub(crate) fn high_ratio(&self) -> f32 {
        1.0 + self.damping * (0.6 + 3.4 * self.damping)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tuning {
    pub early_taps: [Tap; BRANCHES],
    pub scatter: [[Tap; BRANCHES]; SCATTER_SECONDS.len()],
    pub lines: [Tap; LINES],
    /// The pole of each line's low-pass.
    pub damping: [f32; LINES],
    /// The sine and the cosine by which each pair of lines is turned.
    pub turns: [(f32, f32); LINES / 2],
    /// The gains of the early reflections, into the lines, and out of them.
    pub early: f32,
    pub feed: f32,
    pub late: f32,
    /// Whether no tap is still on its way.
    pub has_arrived: bool,
}

impl Tuning {
    pub(super) fn new(settings: &Settings, sample_rate: f64) -> Self {
        let (rate, scale, live) = (sample_rate as f32, scale(settings.size), 1.0 - settings.freeze);
        // In doublings a second. Every delay takes its share, so the decay is even from the first reflection on.
        let fall = -9.965_784 / settings.decay.max(0.05);
        let tap = |before: f32, seconds: f32, gain: f32| Tap {
            frames: ((before + scale * seconds) * rate).round().max(2.0),
            gain: gain * (fall * scale * seconds).exp2(),
        };
        let energy = |taps: &[Tap]| taps.iter().map(|tap| tap.gain * tap.gain).sum::<f32>();
        let unit = |mut taps: [Tap; BRANCHES], wanted: f32| {
            let gain = (wanted / energy(&taps)).sqrt();
            taps.iter_mut().for_each(|tap| tap.gain *= gain);
            taps
        };
        let sign = |branch: usize, stage: usize| if [0x4d, 0xa6, 0x39][stage] >> branch & 1 == 1 { -1.0 } else { 1.0 };
        let stage = |stage: usize| std::array::from_fn(|at| tap(0.0, SCATTER_SECONDS[stage][at], sign(at, stage)));

        let (mut lines, mut damping, mut kept) = ([Tap::default(); LINES], [0.0; LINES], 0.0);
        let sine_squared = |hertz: f32| (PI * (hertz / rate).min(0.5)).sin().powi(2);
        for (index, seconds) in LINE_SECONDS.into_iter().enumerate() {
            // A line is read before it is written, so it is at least a quantum long.
            let frames = (scale * seconds * rate).round().max((QUANTUM + 3 + 5 * index) as f32);
            let loss = fall * frames / rate;
            // The low-pass's power is 1 / (1 + steepness × sin²). It takes 12 dB from the highs at most.
            let excess = (-2.0 * loss * live * (settings.high_ratio() - 1.0)).min(4.0).exp2() - 1.0;
            let steepness = excess / sine_squared(HIGH_HZ);
            damping[index] = steepness / (1.0 + (1.0 + steepness).sqrt()).powi(2);
            let lift = (0.5 * (1.0 + steepness * sine_squared(MIDDLE_HZ)).log2()).min(-0.5 * loss * live);
            lines[index] = Tap { frames, gain: (loss * live + lift).exp2() / (LINES as f32).sqrt() };
            // The ear's middle is nearer to 1.5 kHz, where the damping has begun.
            kept += (2.0 * loss).exp2() / (1.0 + steepness * sine_squared(1500.0)) / LINES as f32;
        }
        // Each branch has the input's power, and so has each output, whatever the decay and the size are.
        let early = 0.5 * settings.early * settings.early;
        Self {
            early_taps: unit(EARLY_SECONDS.map(|seconds| tap(settings.pre_delay, seconds, 1.0)), BRANCHES as f32),
            scatter: std::array::from_fn(|index| unit(stage(index), 1.0)),
            lines,
            damping,
            turns: [(0.0, 1.0); _],
            early: live * (early / 4.0).sqrt(),
            feed: live * ((1.0 - kept) / BRANCHES as f32).sqrt(),
            late: (1.0 - early).sqrt(),
            has_arrived: true,
        }
    }

    pub(super) fn reached_from(mut self, before: &Self) -> Self {
        let taps = self.early_taps.iter_mut().chain(self.scatter.as_flattened_mut()).chain(&mut self.lines);
        for (tap, &before) in
            taps.zip(before.early_taps.iter().chain(before.scatter.as_flattened()).chain(&before.lines))
        {
            self.has_arrived &= std::mem::replace(tap, tap.reached_from(before)) == *tap;
        }
        self
    }
}
