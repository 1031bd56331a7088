//! The standard's WaveShaperNode.

use crate::dsp::oversample::{self, Oversampler, Shaper};
use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "waveShaper",
    title: "Shaper",
    family: Family::Level,
    summary: "Distorts through a curve, with oversampling against aliasing.",
    words: &["distortion", "saturation", "overdrive", "clip", "fuzz"],
    picture: Picture::Curve,
    start: || vec![("curve", soft_curve())],
    web: Web::Shaper,
    create: WaveShaper::create,
    ..Kind::PLAIN
};

/// A gentle hyperbolic tangent, with few enough digits to be read in a preset.
fn soft_curve() -> Value {
    let point = |index: i32| ((2.0 * (f64::from(index) / 128.0 - 1.0)).tanh() / 2f64.tanh() * 1e6).round() / 1e6;
    Value::Numbers((0..=256).map(point).collect())
}

choice!(
    enum Oversample {
        None = "none",
        Double = "2x",
        Fourfold = "4x",
    }
);

options! {
    struct WaveShaper {
        /// The output for inputs evenly spaced from -1 to 1. Without it the sound passes unchanged.
        "curve" => curve: Option<Arc<[f64]>> = None, Form::Numbers(2, 1 << 20);
        /// Applies the curve at a higher rate, at the cost of latency.
        "oversample" => oversample: Oversample = Oversample::None, Oversample::FORM;
    }
}

impl WaveShaper {
    /// `Some(true)` at four times the rate.
    fn oversampling(&self) -> Option<bool> {
        (self.curve.is_some() && self.oversample != Oversample::None).then_some(self.oversample == Oversample::Fourfold)
    }
}

impl NodeKind for WaveShaper {
    fn params(&self) -> Params {
        const { &[ParamSpec::MIX] }.into()
    }

    fn sounds_alone(&self) -> bool {
        self.curve.as_ref().is_some_and(|curve| curve[(curve.len() - 1) / 2] + curve[curve.len() / 2] != 0.0)
    }

    fn latency_frames(&self, _: &Setup) -> usize {
        self.oversampling().map_or(0, oversample::latency)
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (self.curve.as_ref().map_or(0, |curve| 8 * curve.len()) + setup.inputs[0] * 32_000, 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let Some(curve) = &self.curve else { return Pass.boxed() };
        match self.oversampling() {
            None => Curve::new(curve).boxed(),
            Some(fourfold) => {
                let channels = (0..setup.inputs[0]).map(|_| Oversampler::new(fourfold)).collect();
                Oversampled { curve: Curve::new(curve), channels }.boxed()
            }
        }
    }
}

struct Curve {
    /// Where each segment starts, and how much it rises.
    lines: Vec<[f32; 2]>,
}

impl Curve {
    fn new(points: &[f64]) -> Self {
        Self { lines: points.windows(2).map(|ends| [ends[0] as f32, ends[1] as f32 - ends[0] as f32]).collect() }
    }
}

impl Shaper for Curve {
    #[inline(always)]
    fn shape<S: Simd>(&self, simd: S, frames: &mut [f32]) {
        let last = self.lines.len() - 1;
        let half = self.lines.len() as f32 / 2.0;
        for frames in frames.as_chunks_mut::<LANES>().0 {
            let scaled = f32x16::load_array_ref(simd, frames).max_precise(-1.0).min(1.0) * half;
            let segment = (scaled + half).floor().min(last as f32);
            let indices: fearless_simd::i32x16<S> = segment.to_int();
            let mut lines = [[0.0; 2]; LANES];
            for (line, &index) in lines.iter_mut().zip(indices.as_array()) {
                *line = self.lines[(index as usize).min(last)];
            }
            let (first, second) = lines.as_flattened().split_at(LANES);
            let (start, rise) = f32x16::from_slice(simd, first).deinterleave(f32x16::from_slice(simd, second));
            (scaled - (segment - half)).mul_add(rise, start).store_array(frames);
        }
    }
}

impl Render for Curve {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for (output, input) in output.iter_mut().zip(cx.input(0)) {
            output.copy(simd, input, cx.span);
            self.shape(simd, &mut output[..cx.span.vectors().end * LANES]);
        }
    }
}

struct Oversampled {
    curve: Curve,
    channels: Vec<Oversampler>,
}

impl Render for Oversampled {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for ((oversampler, input), output) in self.channels.iter_mut().zip(cx.input(0)).zip(output) {
            output.copy(simd, input, cx.span);
            oversampler.run(simd, &self.curve, output, cx.span.len);
        }
    }

    fn reset(&mut self) {
        self.channels.iter_mut().for_each(Oversampler::clear);
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames > 2 * oversample::latency(true) as u64 + 4
    }
}
