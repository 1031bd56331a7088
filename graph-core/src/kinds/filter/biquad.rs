//! The standard's BiquadFilterNode.

use crate::dsp::biquad::{self, Coefficients, Shape, Sweep, Unrolled};
use crate::kinds::prelude::*;
use crate::node::kind::Linear;

pub(crate) static KIND: Kind = Kind {
    name: "biquad",
    title: "Biquad",
    family: Family::Filter,
    summary: "The browser's filter: low-pass, high-pass, band-pass, shelf, bell, notch or all-pass.",
    words: &["web audio", "browser filter"],
    variants: &[
        Variant::titled("Low-pass", "type", "lowpass"),
        Variant::titled("High-pass", "type", "highpass"),
        Variant::titled("Band-pass", "type", "bandpass"),
        Variant::titled("Low shelf", "type", "lowshelf"),
        Variant::titled("High shelf", "type", "highshelf"),
        Variant::titled("Bell", "type", "peaking"),
        Variant::titled("Notch", "type", "notch"),
        Variant::titled("All-pass", "type", "allpass"),
    ],
    picture: Picture::Response,
    start: || vec![("frequency", Value::Number(1000.0))],
    web: Web::Standard("BiquadFilterNode"),
    create: Biquad::create,
    ..Kind::PLAIN
};

choice!(impl Shape {
    Lowpass = "lowpass",
    Highpass = "highpass",
    Bandpass = "bandpass",
    Lowshelf = "lowshelf",
    Highshelf = "highshelf",
    Peaking = "peaking",
    Notch = "notch",
    Allpass = "allpass",
});

options! {
    struct Biquad {
        /// The shape of the response.
        "type" => shape: Shape = Shape::Lowpass, Shape::FORM;
    }
}

const Q_DOC: &str =
    "The resonance in dB for low-pass and high-pass; otherwise how narrow the band is. Shelves ignore it.";

const fn params(q: ParamSpec) -> [ParamSpec; 4] {
    [
        ParamSpec::new("frequency", Unit::Hertz, 350.0, (20.0, 20_000.0), "The corner or centre.")
            .within(0.0, f32::MAX),
        q,
        ParamSpec::new("gain", Unit::Decibels, 0.0, (-24.0, 24.0), "The boost of a shelf or a bell.")
            .within(f32::MIN, 1541.0),
        DETUNE,
    ]
}

/// The limits are where the frequency ratio leaves the range of `f32`.
pub(crate) const DETUNE: ParamSpec =
    ParamSpec::new("detune", Unit::Cents, 0.0, (-2400.0, 2400.0), "Shifts the frequency.")
        .within(-153_600.0, 153_600.0);

static RESONANT: [ParamSpec; 4] = params(ParamSpec::new("Q", Unit::Decibels, 1.0, (-12.0, 24.0), Q_DOC));
static BANDED: [ParamSpec; 4] = params(ParamSpec::new("Q", Unit::Plain, 1.0, (0.1, 30.0), Q_DOC));

impl Biquad {
    fn coefficients(&self, params: &[f32], sample_rate: f64) -> Option<Coefficients> {
        let tuning = Tuning { shape: self.shape, per_nyquist: 2.0 / sample_rate };
        Some(tuning.fixed(fearless_simd::Fallback::new(), params.try_into().ok()?))
    }
}

impl NodeKind for Biquad {
    fn params(&self) -> Params {
        Params::Borrowed(if matches!(self.shape, Shape::Lowpass | Shape::Highpass) { &RESONANT } else { &BANDED })
    }

    fn uses(&self, name: &str) -> bool {
        let is_shelf = matches!(self.shape, Shape::Lowshelf | Shape::Highshelf);
        match name {
            "Q" => !is_shelf,
            "gain" => is_shelf || self.shape == Shape::Peaking,
            _ => true,
        }
    }

    fn transfer_function(&self, params: &[f32], sample_rate: f64) -> Option<[Vec<f64>; 2]> {
        let [b0, b1, b2, a1, a2] = self.coefficients(params, sample_rate)?;
        Some([vec![b0, b1, b2], vec![1.0, a1, a2]])
    }

    fn linear(&self, params: &[f32], setup: &Setup) -> Option<Linear> {
        self.coefficients(params, setup.sample_rate).map(Linear::Filter)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let tuning = Tuning { shape: self.shape, per_nyquist: 2.0 / setup.sample_rate };
        let memory = vec![biquad::FilterState::default(); setup.inputs[0]];
        Filter { tuning, memory, unrolled: Unrolled::default(), unrolled_for: [f32::NAN; 4] }.boxed()
    }
}

struct Tuning {
    shape: Shape,
    per_nyquist: f64,
}

impl Tuning {
    /// As a fraction of the Nyquist frequency.
    #[inline(always)]
    fn detuned<S: Simd>(&self, frequency: f64x8<S>, detune: f64x8<S>) -> f64x8<S> {
        // The product can miss 1 by a bit, and a filter at the Nyquist frequency must be seen as one.
        frequency * math::exp2_f64(detune * (1.0 / 1200.0)) * (self.per_nyquist * (1.0 + 1e-15))
    }

    /// In short passes, whose steps do not wait for one another and fit in the registers.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, [frequency, q, gain, detune]: [Signal; 4], sweep: &mut Sweep, span: Span) {
        for step in span.halves() {
            sweep.set_frequency(step, self.detuned(frequency.load_half(simd, step), detune.load_half(simd, step)));
        }
        sweep.design(simd, self.shape, q, gain, span);
    }

    #[inline(always)]
    fn fixed<S: Simd>(&self, simd: S, params: [f32; 4]) -> Coefficients {
        let [frequency, q, gain, detune] = params.map(|value| f64x8::splat(simd, value.into()));
        let angle = biquad::Angle::new(self.detuned(frequency, detune));
        biquad::design(self.shape, angle, q, gain).map(|coefficient| coefficient[0])
    }
}

struct Filter {
    tuning: Tuning,
    memory: Vec<biquad::FilterState>,
    unrolled: Unrolled,
    unrolled_for: [f32; 4],
}

impl Render for Filter {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        if !cx.varying.is_empty() {
            self.tuning.sweep(simd, cx.params(), &mut cx.scratch.sweep, cx.span);
        } else if cx.fixed() != self.unrolled_for {
            self.unrolled_for = cx.fixed();
            self.unrolled = Unrolled::new(self.tuning.fixed(simd, self.unrolled_for));
        }
        let (memories, last_memory) = self.memory.as_chunks_mut::<2>();
        let ((inputs, last_input), (outputs, last_output)) = (cx.input(0).as_chunks(), output.as_chunks_mut());
        for ((memory, input), output) in memories.iter_mut().zip(inputs).zip(outputs) {
            run(simd, &self.unrolled, cx, memory, input, output);
        }
        if let (Ok(memory), Ok(input), Ok(output)) =
            (last_memory.try_into(), last_input.try_into(), last_output.try_into())
        {
            run::<S, 1>(simd, &self.unrolled, cx, memory, input, output);
        }
    }

    fn filter_states(&mut self) -> &mut [biquad::FilterState] {
        &mut self.memory
    }

    fn reset(&mut self) {
        self.memory.fill(biquad::FilterState::default());
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.memory.iter().all(biquad::FilterState::is_spent)
    }
}

#[inline(always)]
fn run<S: Simd, const N: usize>(
    simd: S,
    unrolled: &Unrolled,
    cx: &mut Context,
    memory: &mut [biquad::FilterState; N],
    input: &[Block; N],
    output: &mut [Block; N],
) {
    let scratch = &mut *cx.scratch;
    match cx.varying.is_empty() {
        true => unrolled.run(simd, memory, input, output, cx.span, &mut scratch.lines),
        false => scratch.sweep.run(simd, memory, input, output, cx.span, &mut scratch.lines),
    }
}
