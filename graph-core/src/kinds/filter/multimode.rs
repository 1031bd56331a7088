//! A filter for sweeping: state-variable or ladder, from 6 to 48 dB an octave, with drive before it.

use crate::dsp::ladder::{self, Controls, Ladder, Voicing};
use crate::dsp::svf::{self, Cascade, Design, Matcher, Sections};
use crate::kinds::prelude::*;
use num_complex::Complex64;
use std::f32::consts::FRAC_1_SQRT_2;

pub(crate) static KIND: Kind = Kind {
    name: "filter",
    title: "Filter",
    family: Family::Filter,
    summary: "Low-pass, high-pass, band-pass, notch or all-pass, clean or as a ladder that can sing.",
    words: &["cutoff", "resonance", "sweep", "svf", "vcf"],
    variants: &[
        Variant::titled("Ladder", "model", "ladder").offered(
            "A synthesizer's low-pass, which growls when driven and sings at a high Q.",
            &["moog", "acid", "synth filter", "self oscillation"],
            &[("slope", 24.0), ("frequency", 3000.0), ("Q", 1.5)],
        ),
        Variant::titled("Low-pass", "type", "lowpass").offered(
            "Takes the highs away.",
            &["high cut", "lpf", "lp", "muffle", "darken"],
            &[],
        ),
        Variant::titled("High-pass", "type", "highpass").offered(
            "Takes rumble and bass away.",
            &["low cut", "hpf", "hp", "rumble", "dc blocker"],
            &[("frequency", 80.0)],
        ),
        Variant::titled("Band-pass", "type", "bandpass").offered(
            "Keeps one band.",
            &["bpf", "bp"],
            &[("frequency", 800.0), ("Q", 0.5)],
        ),
        Variant::titled("Notch", "type", "notch").offered(
            "Takes one narrow band away.",
            &["band stop", "band reject", "hum"],
            &[("frequency", 1000.0), ("Q", 4.0)],
        ),
        Variant::titled("All-pass", "type", "allpass").offered(
            "Turns the phase and keeps the level.",
            &["phase rotator", "disperser"],
            &[("frequency", 500.0)],
        ),
    ],
    picture: Picture::Response,
    start: || vec![("frequency", Value::Number(3000.0))],
    web: Web::Filter,
    create: Filter::create,
    ..Kind::PLAIN
};

choice!(
    enum Shape {
        Lowpass = "lowpass",
        Highpass = "highpass",
        Bandpass = "bandpass",
        Notch = "notch",
        Allpass = "allpass",
    }
);

choice!(
    enum Model {
        Clean = "clean",
        Ladder = "ladder",
    }
);

options! {
    pub(crate) struct Filter {
        /// The shape of the response.
        "type" => shape: Shape = Shape::Lowpass, Shape::FORM;
        /// In decibels an octave. The two sides of a band-pass share it, and it is at least 12 there and for a notch.
        "slope" => slope: usize = 12, Form::Among(&[6, 12, 24, 48]);
        /// The ladder is darker, loses some bass to its resonance, and sings from a Q of 10.5 on.
        "model" => model: Model = Model::Clean, Model::FORM;
    }
}

pub(super) const FREQUENCY: ParamSpec =
    ParamSpec::new("frequency", Unit::Hertz, 1000.0, (20.0, 20_000.0), "The corner or centre.").within(1.0, f32::MAX);

pub(super) const Q: ParamSpec = ParamSpec::new(
    "Q",
    Unit::Plain,
    FRAC_1_SQRT_2,
    (0.3, 20.0),
    "The gain at a corner, or how narrow a band is. 0.707 is as flat as can be.",
)
.within(0.025, 100.0);

const PARAMS: &[ParamSpec] = &[
    FREQUENCY,
    Q,
    ParamSpec::new("drive", Unit::Decibels, 0.0, (0.0, 36.0), "Saturates the input, at about the same loudness.")
        .within(0.0, 60.0),
    ParamSpec::MIX,
];

/// Drive leaves sound of this level as loud as it was.
const KEPT_LEVEL: f32 = 0.178;

#[derive(Clone)]
pub(crate) struct Clean {
    shape: Shape,
    is_first_order: bool,
    /// Of each section, at a Q of 1 if that scales it.
    pub dampings: Vec<(f64, bool)>,
    per_nyquist: f64,
}

/// For a low-pass or a high-pass of so many sections. Q scales the one that rings most.
pub(super) fn corner_dampings(count: usize) -> impl Iterator<Item = (f64, bool)> {
    let scale = |index: usize| if index == 0 { std::f64::consts::FRAC_1_SQRT_2 } else { 1.0 };
    (0..count).map(move |index| (svf::butterworth(index, count) * scale(index), index == 0))
}

impl Design for Clean {
    fn sections(&self) -> usize {
        self.dampings.len()
    }

    fn params(&self, _: usize) -> std::ops::Range<usize> {
        0..2
    }

    #[inline(always)]
    fn section<S: Simd>(&self, simd: S, index: usize, param: impl Fn(usize) -> f64x8<S>) -> Sections<S> {
        let (zero, one, (damping, is_scaled)) =
            (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0), self.dampings[index]);
        let damping = if is_scaled { one * damping / param(1) } else { one * damping };
        // A first-order filter has two equal poles here, and a zero on one of them.
        let (frequency, cancelling) = (param(0) * self.per_nyquist, if self.is_first_order { one } else { zero });
        let zeros = match self.shape {
            Shape::Lowpass => [zero, cancelling, one],
            Shape::Highpass => [one, cancelling, zero],
            Shape::Bandpass => [zero, damping, zero],
            Shape::Notch => [one, zero, one],
            Shape::Allpass => {
                let mix = if self.is_first_order { [-one, zero, one] } else { [one, -damping, one] };
                return Sections { tangent: svf::tangent(frequency), damping, mix };
            }
        };
        Matcher::new(frequency).section(zeros, [one, damping, one])
    }
}

impl Filter {
    fn is_band(&self) -> bool {
        matches!(self.shape, Shape::Bandpass | Shape::Notch)
    }

    fn is_first_order(&self) -> bool {
        self.slope == 6 && !self.is_band()
    }

    pub(crate) fn clean(&self, sample_rate: f64) -> Clean {
        let count = (self.slope / 12).max(1);
        // Equal sections in a row narrow a band by this much.
        let narrowing = ((1.0 / count as f64).exp2() - 1.0).sqrt();
        let dampings = match self.shape {
            Shape::Bandpass => vec![(1.0 / narrowing, true); count],
            Shape::Notch => vec![(narrowing, true); count],
            _ if self.is_first_order() => vec![(2.0, false)],
            _ => corner_dampings(count).collect(),
        };
        Clean { shape: self.shape, is_first_order: self.is_first_order(), dampings, per_nyquist: 2.0 / sample_rate }
    }

    fn voicing(&self) -> Voicing {
        let factor: &[f64] = match self.shape {
            Shape::Lowpass => &[0.0, 1.0],
            Shape::Highpass => &[1.0, -1.0],
            Shape::Bandpass => &[0.0, 2.0, -2.0],
            Shape::Notch => &[1.0, -2.0, 2.0],
            Shape::Allpass => &[-1.0, 2.0],
        };
        let count = if self.is_band() { (self.slope / 12).max(1) } else { self.slope / 6 };
        Voicing { taps: ladder::taps(std::iter::repeat_n(factor, count)), keeps_bass: self.shape == Shape::Lowpass }
    }
}

impl NodeKind for Filter {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn uses(&self, name: &str) -> bool {
        name != "Q" || self.model == Model::Ladder || !self.is_first_order()
    }

    fn web_lacks(&self) -> Option<&'static str> {
        match self.model {
            Model::Ladder => Some("a browser has no ladder filter; choose the clean model"),
            Model::Clean => self.is_first_order().then_some("a browser's filters have no slope of 6 dB; choose 12"),
        }
    }

    fn shows_spectrum(&self) -> bool {
        true
    }

    fn response(&self, params: &[f32], sample_rate: f64, _: usize, frequency: f64) -> Option<Complex64> {
        let corner = 2.0 * f64::from(params[0]) / sample_rate;
        Some(match self.model {
            Model::Clean => svf::response(&self.clean(sample_rate), params, frequency),
            Model::Ladder => self.voicing().response(corner, params[1].into(), frequency),
        })
    }

    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        let corner = (2.0 * f64::from(params[0]) / sample_rate).min(svf::HIGHEST);
        Some(match self.model {
            Model::Clean => svf::time_constant_frames(&self.clean(sample_rate), params),
            Model::Ladder => Voicing::time_constant_frames(corner, params[1].into()),
        })
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let channels = setup.inputs[0];
        let core = match self.model {
            Model::Clean => Core::Clean(Cascade::new(self.clean(setup.sample_rate), channels)),
            Model::Ladder => Core::Ladder(Ladder::new(self.voicing(), channels), 2.0 / setup.sample_rate),
        };
        Filtering { core, previous: vec![0.0; channels] }.boxed()
    }
}

enum Core {
    Clean(Cascade<Clean>),
    /// With the reciprocal of the Nyquist frequency.
    Ladder(Ladder, f64),
}

struct Filtering {
    core: Core,
    /// Each channel's last frame of input.
    previous: Vec<f32>,
}

/// `x / √(1 + (hardness × x)²)`. Where it bends, it is averaged over the way from the frame before, against aliasing.
#[inline(always)]
fn saturate<S: Simd>(simd: S, input: &Block, previous: f32, hardness: &Block, output: &mut Block, span: Span) {
    let mut last = f32x16::splat(simd, previous);
    for k in span.vectors() {
        let (now, square) = (input.load(simd, k), hardness.load(simd, k) * hardness.load(simd, k));
        let before = std::mem::replace(&mut last, now).slide::<{ LANES - 1 }>(now);
        let (root, root_before) =
            ((now * now).mul_add(square, 1.0).sqrt(), (before * before).mul_add(square, 1.0).sqrt());
        let makeup = square.mul_add(KEPT_LEVEL * KEPT_LEVEL, 1.0).sqrt();
        output.store(k, (now + before + (now - before) / (root * root_before)) * makeup / (root + root_before));
    }
}

impl Render for Filtering {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let ([frequency, q, drive], span, mut hardness) = (cx.params(), cx.span, Block::ZERO);
        let is_driven = !matches!(drive, Signal::Fixed(0.0));
        for k in span.vectors().filter(|_| is_driven) {
            hardness.store(k, math::gain_of(drive.load(simd, k)) - 1.0);
        }
        for ((input, output), previous) in cx.input(0).iter().zip(&mut *output).zip(&mut self.previous) {
            match is_driven {
                true => saturate(simd, input, *previous, &hardness, output, span),
                false => output.copy(simd, input, span),
            }
            *previous = input[span.len - 1];
        }
        match &mut self.core {
            Core::Clean(cascade) => cascade.run(simd, &[frequency, q], output, span, &mut cx.scratch.svf),
            Core::Ladder(ladder, per_nyquist) => {
                let mut controls = Controls { tangent: Block::ZERO, q: Block::ZERO, hardness };
                for k in span.vectors() {
                    let (first, second) = frequency.load(simd, k).widen();
                    controls
                        .tangent
                        .store(k, svf::tangent(first * *per_nyquist).narrow(svf::tangent(second * *per_nyquist)));
                    controls.q.store(k, q.load(simd, k));
                }
                ladder.run(simd, &controls, output, span);
            }
        }
    }

    fn reset(&mut self) {
        self.previous.fill(0.0);
        match &mut self.core {
            Core::Clean(cascade) => cascade.clear(),
            Core::Ladder(ladder, _) => ladder.clear(),
        }
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames > 0
            && match &self.core {
                Core::Clean(cascade) => cascade.is_spent(),
                Core::Ladder(ladder, _) => ladder.is_spent(),
            }
    }
}
