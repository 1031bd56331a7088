//! The standard's WaveShaperNode, with a drive that keeps the loudness, and a bias.

use crate::dsp::oversample::{self, Oversampler, Shaper};
use crate::dsp::svf::{self, Cascade, Plain};
use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "waveShaper",
    title: "Shaper",
    family: Family::Level,
    summary: "Distorts through a curve, with oversampling against aliasing.",
    words: &["distortion", "waveshaper", "overdrive", "fuzz", "drive", "curve"],
    picture: Picture::Curve,
    start: || {
        let (drive, on) = (Value::Number(9.0), Value::Switch(true));
        vec![("curve", soft_curve()), ("oversample", Value::text("4x")), ("drive", drive), ("blockDc", on)]
    },
    web: Web::Shaper,
    create: WaveShaper::create,
    ..Kind::PLAIN
};

/// A hyperbolic tangent that gives back in soft sound the 1.5 dB that it takes from peaks. It has few enough digits to be
/// read in a preset.
fn soft_curve() -> Value {
    let point = |index: i32| ((3.0 * (f64::from(index) / 128.0 - 1.0)).tanh() * 0.4 * 1e6).round() / 1e6;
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
    pub(crate) struct WaveShaper {
        /// The output for inputs evenly spaced from -1 to 1. Without it the sound passes unchanged.
        "curve" => curve: Option<Arc<[f64]>> = None, Form::Numbers(2, 1 << 20);
        /// Applies the curve at a higher rate, at the cost of latency.
        "oversample" => oversample: Oversample = Oversample::None, Oversample::FORM;
        /// Takes out the constant that a lopsided curve or a bias makes, by a high-pass at 10 Hz.
        "blockDc" => blocks_dc: bool = false, Form::Switch;
    }
}

pub(crate) const DC_CORNER_HZ: f32 = 10.0;
pub(crate) const DRIVE_DB: (f32, f32) = (-24.0, 48.0);
/// The make-up is worked out at every decibel of drive, for noise of this level.
const KEPT_LEVEL: f32 = 0.1;

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new(
        "drive",
        Unit::Decibels,
        0.0,
        (0.0, 36.0),
        "Gain into the curve, taken back after it so that the loudness stays.",
    )
    .within(DRIVE_DB.0, DRIVE_DB.1),
    ParamSpec::new("bias", Unit::Plain, 0.0, (-0.5, 0.5), "Moves the sound along the curve, for even harmonics.")
        .within(-1.0, 1.0),
    ParamSpec::MIX,
];

impl WaveShaper {
    /// The gain after the curve, at each decibel of drive.
    pub(crate) fn makeups(&self) -> Vec<f32> {
        self.curve.as_ref().map(|points| Curve::new(points).makeups()).unwrap_or_default()
    }

    /// What it makes of each input, at these parameter values.
    pub(crate) fn shaped(&self, params: &[f32], inputs: &[f32]) -> Vec<f32> {
        let Some(curve) = self.curve.as_deref().map(Curve::new) else { return inputs.to_vec() };
        let (gain, makeup) = (math::db_to_gain(params[0].into()) as f32, makeup_at(&curve.makeups(), params[0]));
        let rest = curve.at(params[1]) - curve.at(0.0);
        inputs.iter().map(|input| makeup * (curve.at(gain * input + params[1]) - rest)).collect()
    }

    /// `Some(true)` at four times the rate.
    fn oversampling(&self) -> Option<bool> {
        (self.curve.is_some() && self.oversample != Oversample::None).then_some(self.oversample == Oversample::Fourfold)
    }
}

impl NodeKind for WaveShaper {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn sounds_alone(&self) -> bool {
        self.curve.as_ref().is_some_and(|curve| curve[(curve.len() - 1) / 2] + curve[curve.len() / 2] != 0.0)
    }

    fn latency_frames(&self, _: &Setup) -> usize {
        self.oversampling().map_or(0, oversample::latency)
    }

    fn time_constant_frames(&self, _: &[f32], sample_rate: f64) -> Option<f64> {
        self.blocks_dc.then(|| svf::time_constant_frames(&dc_filter(sample_rate), &[DC_CORNER_HZ]))
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (self.curve.as_ref().map_or(0, |curve| 8 * curve.len()) + setup.inputs[0] * 32_000, 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let Some(curve) = &self.curve else { return Pass.boxed() };
        let (curve, channels) = (Curve::new(curve), setup.inputs[0]);
        let oversamplers =
            self.oversampling().into_iter().flat_map(|by| (0..channels).map(move |_| Oversampler::new(by)));
        let shaping = Shaping {
            makeups: curve.makeups(),
            curve,
            is_fourfold: self.oversampling() == Some(true),
            oversamplers: oversamplers.collect(),
            dc_filter: self.blocks_dc.then(|| Cascade::new(dc_filter(setup.sample_rate), channels)),
        };
        if self.blocks_dc || self.oversampling().is_some() { shaping.boxed() } else { Forgetful(shaping).boxed() }
    }
}

fn dc_filter(sample_rate: f64) -> Plain {
    Plain::new(sample_rate, [(svf::Pass::High, 0)])
}

#[inline(always)]
fn makeup_at(makeups: &[f32], drive: f32) -> f32 {
    let place = drive - DRIVE_DB.0;
    let index = (place as usize).min(makeups.len() - 2);
    makeups[index] + (makeups[index + 1] - makeups[index]) * (place - index as f32)
}

struct Curve {
    /// Where each segment starts, and how much it rises.
    lines: Vec<[f32; 2]>,
}

impl Curve {
    fn new(points: &[f64]) -> Self {
        Self { lines: points.windows(2).map(|ends| [ends[0] as f32, ends[1] as f32 - ends[0] as f32]).collect() }
    }

    fn at(&self, input: f32) -> f32 {
        let place = (input.clamp(-1.0, 1.0) + 1.0) * (self.lines.len() as f32 / 2.0);
        let segment = (place as usize).min(self.lines.len() - 1);
        self.lines[segment][0] + self.lines[segment][1] * (place - segment as f32)
    }

    fn makeups(&self) -> Vec<f32> {
        // Evenly likely values of a logistic distribution, whose tails are like those of music.
        let noise: Vec<f32> =
            (0..128).map(|at| 0.55 * KEPT_LEVEL * ((at as f32 + 0.5) / (127.5 - at as f32)).ln()).collect();
        let spread = |db: i32| {
            let gain = math::db_to_gain(db.into()) as f32;
            let shaped = noise.iter().map(|frame| f64::from(self.at(gain * frame)));
            let (sum, squares) =
                shaped.fold((0.0, 0.0), |(sum, squares), frame| (sum + frame, squares + frame * frame));
            (squares - sum * sum / noise.len() as f64).max(1e-12).sqrt()
        };
        let plain = spread(0);
        (DRIVE_DB.0 as i32..=DRIVE_DB.1 as i32).map(|db| (plain / spread(db)).clamp(0.003, 16.0) as f32).collect()
    }
}

impl Shaper for Curve {
    #[inline(always)]
    fn shape<S: Simd>(&self, simd: S, frames: &mut [f32]) {
        let (last, half) = (self.lines.len() - 1, self.lines.len() as f32 / 2.0);
        // In three passes, as a vector that is loaded just after its parts were stored has to wait for them.
        for vectors in frames.as_chunks_mut::<LANES>().0.chunks_mut(QUANTUM / LANES) {
            let (mut indices, mut lines) = ([[0; LANES]; QUANTUM / LANES], [[[0.0; 2]; LANES]; QUANTUM / LANES]);
            for (frames, indices) in vectors.iter_mut().zip(&mut indices) {
                let scaled = f32x16::load_array_ref(simd, frames).max_precise(-1.0).min(1.0) * half;
                let segment = (scaled + half).floor().min(last as f32);
                segment.to_int::<fearless_simd::i32x16<S>>().store_array(indices);
                (scaled - (segment - half)).store_array(frames);
            }
            for (lines, indices) in lines.iter_mut().zip(&indices).take(vectors.len()) {
                for (line, &index) in lines.iter_mut().zip(indices) {
                    *line = self.lines[index as u32 as usize];
                }
            }
            for (frames, lines) in vectors.iter_mut().zip(&lines) {
                let (first, second) = lines.as_flattened().split_at(LANES);
                let (start, rise) = f32x16::from_slice(simd, first).deinterleave(f32x16::from_slice(simd, second));
                f32x16::load_array_ref(simd, frames).mul_add(rise, start).store_array(frames);
            }
        }
    }
}

/// A curve with a bias for each frame that it is given, and with what that bias alone would give.
struct Biased<'a> {
    curve: &'a Curve,
    bias: Option<&'a [[f32; 2 * QUANTUM]; 2]>,
}

impl Shaper for Biased<'_> {
    #[inline(always)]
    fn shape<S: Simd>(&self, simd: S, frames: &mut [f32]) {
        let add =
            |frames: &mut [f32], more: &[f32]| frames.iter_mut().zip(more).for_each(|(frame, more)| *frame += more);
        self.bias.iter().for_each(|[bias, _]| add(frames, bias));
        self.curve.shape(simd, frames);
        self.bias.iter().for_each(|[_, rest]| add(frames, rest));
    }
}

struct Shaping {
    curve: Curve,
    makeups: Vec<f32>,
    is_fourfold: bool,
    /// One for each channel, or none.
    oversamplers: Vec<Oversampler>,
    dc_filter: Option<Cascade<Plain>>,
}

impl Shaping {
    #[inline(always)]
    fn bias<S: Simd>(&self, simd: S, bias: Signal, span: Span) -> [[f32; 2 * QUANTUM]; 2] {
        let (mut lines, mut zero, shift) = ([[0.0; 2 * QUANTUM]; 2], [0.0; LANES], usize::from(self.is_fourfold));
        let frames = (span.vectors().end * LANES) << shift;
        (0..frames).for_each(|frame| lines[0][frame] = bias.at(frame >> shift));
        lines[1] = lines[0];
        self.curve.shape(simd, &mut lines[1][..frames]);
        self.curve.shape(simd, &mut zero);
        lines[1].iter_mut().for_each(|rest| *rest = zero[0] - *rest);
        lines
    }
}

impl Render for Shaping {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let ([drive, bias], span) = (cx.params(), cx.span);
        let is_driven = !matches!(drive, Signal::Fixed(0.0));
        let biases;
        let mut shaper = Biased { curve: &self.curve, bias: None };
        if !matches!(bias, Signal::Fixed(0.0)) {
            biases = self.bias(simd, bias, span);
            shaper.bias = Some(&biases);
        }
        let mut moving;
        let makeups = match drive {
            Signal::Fixed(drive) => Signal::Fixed(makeup_at(&self.makeups, drive)),
            Signal::Frames(drive) => {
                moving = Block::ZERO;
                span.frames().for_each(|frame| moving[frame] = makeup_at(&self.makeups, drive[frame]));
                Signal::Frames(&moving)
            }
        };
        for (channel, (output, input)) in output.iter_mut().zip(cx.input(0)).enumerate() {
            output.copy(simd, input, span);
            for k in span.vectors().filter(|_| is_driven) {
                output.store(k, output.load(simd, k) * math::gain_of(drive.load(simd, k)));
            }
            match self.oversamplers.get_mut(channel) {
                Some(oversampler) => oversampler.run(simd, &shaper, output, span.len),
                None => shaper.shape(simd, &mut output[..span.vectors().end * LANES]),
            }
            for k in span.vectors().filter(|_| is_driven) {
                output.store(k, output.load(simd, k) * makeups.load(simd, k));
            }
        }
        if let Some(filter) = &mut self.dc_filter {
            filter.run(simd, &[Signal::Fixed(DC_CORNER_HZ)], output, span, &mut cx.scratch.svf);
        }
    }

    fn reset(&mut self) {
        self.oversamplers.iter_mut().for_each(Oversampler::clear);
        self.dc_filter.iter_mut().for_each(Cascade::clear);
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames > 2 * oversample::latency(true) as u64 + 4 && self.dc_filter.iter().all(Cascade::is_spent)
    }
}

/// A shaper with no filters in it.
struct Forgetful(Shaping);

impl Render for Forgetful {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        self.0.render(simd, cx, output);
    }
}
