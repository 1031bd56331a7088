//! Splits sound into bands at 24 dB an octave. They sum to an all-pass, or in linear phase to the input itself.

use crate::dsp::svf::{self, Cascade, Pass, Plain};
use crate::dsp::zero_phase::{self, ZeroPhase};
use crate::kinds::internal::Lagging;
use crate::kinds::prelude::*;
use num_complex::Complex64;
use std::borrow::Cow;

pub(crate) static KIND: Kind = Kind {
    name: "crossover",
    title: "Crossover",
    family: Family::Filter,
    summary: "Splits the sound into two to five bands, which add up flat again.",
    words: &["multiband", "band split", "splitter", "linkwitz-riley", "bands"],
    picture: Picture::Splits,
    start: || vec![("bands", Value::Number(3.0))],
    web: Web::Crossover,
    create: Crossover::create,
    ..Kind::PLAIN
};

const fn split(name: &'static str, default: f32) -> ParamSpec {
    ParamSpec::new(name, Unit::Hertz, default, (20.0, 20_000.0), "Where a band gives way to the next.")
        .within(10.0, f32::MAX)
}

static PARAMS: [ParamSpec; 4] = [
    split("frequency1", 200.0),
    split("frequency2", 2000.0),
    split("frequency3", 6000.0),
    split("frequency4", 12_000.0),
];

options! {
    pub(crate) struct Crossover {
        /// Each has an output, from low to high.
        "bands" => pub bands: usize = 2, Form::Count(2, PARAMS.len() + 1);
        /// Shifts no phase, so that the bands add up to the input itself. It is 43 to 46 ms late.
        "linearPhase" => pub is_linear: bool = false, Form::Switch;
    }
}

impl Crossover {
    /// What makes a band of what the bands below it have left. It gets the phase of the splits above it too.
    pub(crate) fn own_passes(&self, band: usize) -> Vec<(Pass, usize)> {
        let above = (band + 1..self.bands - 1).map(|split| (Pass::All, split));
        [(Pass::Low, band); 2].into_iter().chain(above).filter(|_| band + 1 < self.bands).collect()
    }

    fn whole_path(&self, band: usize, sample_rate: f64) -> Plain {
        Plain::new(sample_rate, (0..band).flat_map(|split| [(Pass::High, split); 2]).chain(self.own_passes(band)))
    }
}

impl NodeKind for Crossover {
    fn params(&self) -> Params {
        Cow::Borrowed(&PARAMS[..self.bands - 1])
    }

    fn outputs(&self) -> &'static [&'static str] {
        match self.bands {
            2 => &["low", "high"],
            3 => &["low", "mid", "high"],
            4 => &["low", "low mid", "high mid", "high"],
            _ => &["low", "low mid", "mid", "high mid", "high"],
        }
    }

    fn latency_frames(&self, setup: &Setup) -> usize {
        if self.is_linear { zero_phase::latency_frames(setup.sample_rate) } else { 0 }
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (3 * self.bands * setup.inputs[0] * self.latency_frames(setup) * size_of::<f32>(), 0)
    }

    fn response(&self, params: &[f32], sample_rate: f64, output: usize, frequency: f64) -> Option<Complex64> {
        if !self.is_linear {
            return Some(svf::response(&self.whole_path(output, sample_rate), params, frequency));
        }
        let below =
            |split: usize| svf::response(&Plain::new(sample_rate, [(Pass::Low, split)]), params, frequency).norm_sqr();
        let upper = if output + 1 < self.bands { below(output) } else { 1.0 };
        Some((upper - output.checked_sub(1).map_or(0.0, below)).into())
    }

    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        Some(svf::time_constant_frames(&self.whole_path(0, sample_rate), params))
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let (rate, channels, splits) = (setup.sample_rate, setup.inputs[0], 0..self.bands - 1);
        if self.is_linear {
            let (latency, lows) =
                (self.latency_frames(setup), splits.map(|_| ZeroPhase::new(rate, channels)).collect());
            return Linear { lows, whole: Lagging::new(latency, channels), latency, spent_frames: u64::MAX }.boxed();
        }
        let cascade = |passes: Vec<(Pass, usize)>| Cascade::new(Plain::new(rate, passes), channels);
        Tree(splits.map(|split| [self.own_passes(split), vec![(Pass::High, split); 2]].map(cascade)).collect()).boxed()
    }
}

/// For each split, what makes the band below it and what leaves the rest.
struct Tree(Vec<[Cascade<Plain>; 2]>);

impl Render for Tree {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let (params, input) = (cx.params::<4>(), cx.input(0));
        let (bands, rest) = output.split_at_mut(self.0.len() * input.len());
        rest.iter_mut().zip(input).for_each(|(rest, input)| rest.copy(simd, input, cx.span));
        for ([low, high], band) in self.0.iter_mut().zip(bands.chunks_mut(input.len())) {
            band.iter_mut().zip(&*rest).for_each(|(band, rest)| band.copy(simd, rest, cx.span));
            low.run(simd, &params, band, cx.span, &mut cx.scratch.svf);
            high.run(simd, &params, rest, cx.span, &mut cx.scratch.svf);
        }
    }

    fn reset(&mut self) {
        self.0.iter_mut().flatten().for_each(Cascade::clear);
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.0.iter().flatten().all(Cascade::is_spent)
    }
}

/// Each band is the difference of two low-passes.
struct Linear {
    lows: Vec<ZeroPhase>,
    whole: Lagging,
    latency: usize,
    /// Since the low-passes last took anything in.
    spent_frames: u64,
}

impl Render for Linear {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let (input, span) = (cx.input(0), cx.span);
        let (bands, whole) = output.split_at_mut(self.lows.len() * input.len());
        self.whole.render(simd, cx, whole);
        for (split, (low, band)) in self.lows.iter_mut().zip(bands.chunks_mut(input.len())).enumerate() {
            band.iter_mut().zip(input).for_each(|(band, input)| band.copy(simd, input, span));
            low.run(simd, cx.param(split), band, span, &mut cx.scratch.svf);
        }
        for upper in (input.len()..output.len()).rev() {
            for k in span.vectors() {
                let band = output[upper].load(simd, k) - output[upper - input.len()].load(simd, k);
                output[upper].store(k, band);
            }
        }
        let is_spent = self.lows.iter().all(ZeroPhase::is_spent);
        self.spent_frames = if is_spent { self.spent_frames.saturating_add(span.len as u64) } else { 0 };
    }

    fn reset(&mut self) {
        self.lows.iter_mut().for_each(ZeroPhase::clear);
        Render::reset(&mut self.whole);
        self.spent_frames = u64::MAX;
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames.min(self.spent_frames) > (self.latency + QUANTUM) as u64
    }
}
