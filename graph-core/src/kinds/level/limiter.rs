//! A look-ahead limiter for true peaks.
//!
//! What a peak needs is held, released, and then averaged twice over the look-ahead. The average cannot be less than
//! what the peak needs when it arrives, and the gain has no corners.

use crate::dsp::loudness::Loudness;
use crate::dsp::peaks::{Hold, TruePeak};
use crate::kinds::internal::Lagging;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "limiter",
    title: "Limiter",
    family: Family::Level,
    summary: "Makes the sound louder and keeps its true peak under a ceiling, with a loudness reading.",
    words: &["brickwall", "maximizer", "loudness", "lufs", "true peak", "master", "mastering", "ceiling"],
    picture: Picture::Limiting,
    web: Web::Refused("browsers have no limiter that knows true peaks"),
    create: Limiter::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new("gain", Unit::Decibels, 0.0, (-12.0, 24.0), "Gain before it.").within(-60.0, 60.0),
    ParamSpec::new("ceiling", Unit::Decibels, -1.0, (-24.0, 0.0), "The highest true peak.").within(-60.0, 24.0),
    ParamSpec::new("release", Unit::Seconds, 0.05, (0.001, 1.0), "The time constant with which the gain returns.")
        .within(0.0, 10.0)
        .k_rate(),
    ParamSpec::MIX,
];

options! {
    struct Limiter {}
}

/// Their lengths differ, so that one's ripple falls where the other has none.
const AVERAGE_SECONDS: [f64; 2] = [0.0018, 0.0012];
/// Half a wave of 30 Hz, so that the gain stands still on any bass.
const HOLD_SECONDS: f64 = 0.017;
/// The share that is taken off is counted in these parts, so that running sums of it are exact.
const WHOLE: f64 = (1u64 << 32) as f64;

fn average_frames(sample_rate: f64) -> [usize; 2] {
    AVERAGE_SECONDS.map(|seconds| (seconds * sample_rate).ceil() as usize)
}

impl NodeKind for Limiter {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn latency_frames(&self, setup: &Setup) -> usize {
        TruePeak::LATENCY + average_frames(setup.sample_rate).iter().sum::<usize>() - 2
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (setup.inputs[0] * (10_000 + self.latency_frames(setup) * size_of::<f32>()), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let (rate, channels, latency) = (setup.sample_rate, setup.inputs[0], self.latency_frames(setup));
        let hold_frames = latency - TruePeak::LATENCY + 1 + (HOLD_SECONDS * rate) as usize;
        Limiting {
            sample_rate: rate,
            peaks: TruePeak::new(channels),
            hold: Hold::new(rate, hold_frames),
            hold_frames,
            released: 0.0,
            sums: average_frames(rate).map(|frames| RunningSum { terms: vec![0; frames], next: 0, sum: 0 }),
            delay: Lagging::new(latency, channels),
            loudness: Loudness::new(rate, channels),
            gain: 1.0,
        }
        .boxed()
    }
}

struct RunningSum {
    terms: Vec<i64>,
    next: usize,
    sum: i64,
}

impl RunningSum {
    #[inline(always)]
    fn run(&mut self, mut values: &mut [i64]) {
        while !values.is_empty() {
            let (part, rest) = values.split_at_mut(values.len().min(self.terms.len() - self.next));
            for (value, term) in part.iter_mut().zip(&mut self.terms[self.next..]) {
                self.sum += *value - std::mem::replace(term, *value);
                *value = self.sum;
            }
            self.next = if self.next + part.len() == self.terms.len() { 0 } else { self.next + part.len() };
            values = rest;
        }
    }
}

struct Limiting {
    sample_rate: f64,
    peaks: TruePeak,
    hold: Hold,
    hold_frames: usize,
    /// The share that is taken off, before it is averaged.
    released: f64,
    sums: [RunningSum; 2],
    delay: Lagging,
    loudness: Loudness,
    gain: f32,
}

impl Limiting {
    /// Turns the gains that peaks need into those that are applied.
    #[inline(always)]
    fn smooth(&mut self, gains: &mut [f32], release: f32) {
        if self.released == 0.0 && self.sums[1].sum == 0 && gains.iter().fold(true, |all, &gain| all & (gain == 1.0)) {
            return;
        }
        let (keep, mut parts) = ((-1.0 / (f64::from(release) * self.sample_rate).max(1e-9)).exp(), [0; QUANTUM]);
        for (part, &gain) in parts.iter_mut().zip(&*gains) {
            let needed = 1.0 - f64::from(gain);
            let fallen = self.released * keep + needed * (1.0 - keep);
            self.released = if needed > fallen { needed } else { fallen };
            *part = (self.released * WHOLE) as i64;
        }
        if self.released * WHOLE < 1.0 {
            self.released = 0.0;
        }
        self.sums.iter_mut().for_each(|sum| sum.run(&mut parts[..gains.len()]));
        let scale = 1.0 / (WHOLE * (self.sums[0].terms.len() * self.sums[1].terms.len()) as f64);
        gains.iter_mut().zip(parts).for_each(|(gain, part)| *gain = (1.0 - part as f64 * scale) as f32);
    }
}

impl Render for Limiting {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let ([gain, ceiling], span) = (cx.params(), cx.span);
        for k in span.vectors() {
            let gain = math::gain_of(gain.load(simd, k));
            output.iter_mut().zip(cx.input(0)).for_each(|(output, input)| output.store(k, input.load(simd, k) * gain));
        }
        let mut gains = self.peaks.run(simd, output, span);
        for k in span.vectors() {
            gains.store(
                k,
                (gains.load(simd, k) * math::gain_of(ceiling.load(simd, k) * -2.0)).max_precise(1.0).min(1e30),
            );
        }
        self.hold.run(&mut gains[span.frames()], cx.clock, self.hold_frames);
        span.vectors().for_each(|k| gains.store(k, f32x16::splat(simd, 1.0) / gains.load(simd, k).sqrt()));
        self.smooth(&mut gains[span.frames()], cx.values[2].fixed);
        self.delay.delay(simd, output, span);
        for output in &mut *output {
            span.vectors().for_each(|k| output.store(k, output.load(simd, k) * gains.load(simd, k)));
        }
        self.gain = gains[0];
        if cx.is_watched {
            self.loudness.hear(simd, output, span, &mut cx.scratch.svf);
        }
    }

    fn reset(&mut self) {
        self.peaks.clear();
        self.hold.clear();
        for sum in &mut self.sums {
            sum.terms.fill(0);
            sum.sum = 0;
        }
        Render::reset(&mut self.delay);
        self.loudness.clear();
        (self.released, self.gain) = (0.0, 1.0);
    }

    /// It waits for the loudness reading to fall too.
    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames as f64 > 3.5 * self.sample_rate && self.released == 0.0 && self.sums[1].sum == 0
    }

    fn reading(&self) -> f32 {
        math::gain_to_db(self.gain.max(1e-6).into()) as f32
    }

    fn level_db(&self) -> f32 {
        self.loudness.short_term()
    }
}
