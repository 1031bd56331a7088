//! The standard's OscillatorNode, whose phase can follow the song position.

use crate::dsp::cache::Cache;
use crate::dsp::wavetable::{Blend, MOST_HARMONICS, Wave};
use crate::kinds::prelude::*;
use crate::node::process::{Gate, silence_around};
use crate::node::table::Field;
use fearless_simd::u32x16;
use std::f32::consts::PI;

pub(crate) static KIND: Kind = Kind {
    name: "oscillator",
    title: "Oscillator",
    family: Family::Source,
    summary: "A band-limited tone, for synths, ring modulation and tests.",
    words: &["sine", "saw", "square", "tone", "vco"],
    role: Role::Source,
    picture: Picture::Harmonics,
    start: || vec![("frequency", Value::Number(220.0))],
    web: Web::Oscillator,
    create: Oscillator::create,
    ..Kind::PLAIN
};

choice!(
    enum Shape {
        Sine = "sine",
        Square = "square",
        Sawtooth = "sawtooth",
        Triangle = "triangle",
        Custom = "custom",
    }
);

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new("frequency", Unit::Hertz, 440.0, (0.02, 20_000.0), "The pitch or rate."),
    crate::kinds::filter::biquad::DETUNE,
];

#[derive(Clone, Debug, Default, PartialEq)]
struct PeriodicWave {
    terms: Arc<[(f32, f32)]>,
    normalize: bool,
}

impl Field for PeriodicWave {
    fn get(&self) -> Value {
        Value::Wave { terms: self.terms.clone(), normalize: self.normalize }
    }

    fn set(&mut self, value: Value) {
        if let Value::Wave { terms, normalize } = value {
            *self = Self { terms, normalize };
        }
    }
}

options! {
    pub(crate) struct Oscillator {
        /// The wave's shape.
        "type" => shape: Shape = Shape::Sine, Shape::FORM;
        /// The harmonics of a custom shape. Giving it makes the type custom.
        "periodicWave" => wave: Option<PeriodicWave> = None, Form::Wave;
    }
}

static WAVES: Cache<Oscillator, Wave> = Cache::new();

impl Oscillator {
    /// The cosine and sine amplitude of a harmonic, from 1 on, by the standard's series.
    pub(crate) fn harmonic(&self, n: usize) -> (f32, f32) {
        let (is_odd, angle) = (n % 2 == 1, PI * n as f32);
        let sine = match self.shape {
            Shape::Custom => return self.wave.as_ref().and_then(|wave| wave.terms.get(n).copied()).unwrap_or_default(),
            Shape::Sine => f32::from(n == 1),
            Shape::Sawtooth => (if is_odd { 2.0 } else { -2.0 }) / angle,
            Shape::Square if is_odd => 4.0 / angle,
            Shape::Triangle if is_odd => (if n % 4 == 1 { 8.0 } else { -8.0 }) / (angle * angle),
            Shape::Square | Shape::Triangle => 0.0,
        };
        (0.0, sine)
    }
}

impl NodeKind for Oscillator {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn uses(&self, name: &str) -> bool {
        name != "periodicWave" || self.shape == Shape::Custom
    }

    fn after_setting(&mut self, option: &str, _: &dyn std::any::Any) -> Result<()> {
        match option {
            "periodicWave" if self.wave.is_some() => self.shape = Shape::Custom,
            _ if self.shape != Shape::Custom => self.wave = None,
            _ => {}
        }
        Ok(())
    }

    /// A stock shape keeps its first harmonics when it becomes custom.
    fn companion(&self, option: &str, value: &Value) -> Option<(&'static str, Value)> {
        let terms = [(0.0, 0.0)].into_iter().chain((1..=64).map(|n| self.harmonic(n))).collect();
        let is_due = option == "type" && *value == Value::text("custom") && self.wave.is_none();
        is_due.then_some(("periodicWave", Value::Wave { terms, normalize: true }))
    }

    fn check(&self) -> Result<()> {
        if self.shape == Shape::Custom && self.wave.is_none() {
            refuse!("the type \"custom\" needs a \"periodicWave\"");
        }
        Ok(())
    }

    fn bytes(&self, _: &Setup) -> (usize, usize) {
        (self.wave.as_ref().map_or(0, |wave| 4096 * wave.terms.len().min(256)), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let tables = || {
            let terms: Vec<_> = (1..=MOST_HARMONICS).map(|n| self.harmonic(n)).collect();
            Wave::new(&terms, self.wave.as_ref().is_none_or(|wave| wave.normalize))
        };
        Oscillating {
            wave: (self.shape != Shape::Sine).then(|| WAVES.get(self.clone(), tables)),
            blend: Blend::default(),
            gate: Gate::new(&setup.playback, setup.sample_rate),
            sample_rate: setup.sample_rate,
            // A jump to another note value's phase would click.
            beats: setup.synced.filter(|synced| !synced.is_stepped).map(|synced| synced.longest_beats),
            phase: None,
            turns: 0.0,
            strides: Strides::new(0),
            turns_for: [f32::NAN; 2],
        }
        .boxed()
    }
}

struct Oscillating {
    /// `None` for a sine, which is computed.
    wave: Option<Arc<Wave>>,
    blend: Blend,
    gate: Gate,
    sample_rate: f64,
    beats: Option<f64>,
    /// A time, and the phase then. In fixed point, the phase adds up alike however the frames are grouped.
    phase: Option<(i64, u64)>,
    /// Turns per frame, while the parameters are `turns_for`.
    turns: f64,
    turns_for: [f32; 2],
    strides: Strides,
}

/// How far each frame of a vector is past the first at a steady pitch, as the two halves of a phase.
struct Strides {
    step: u64,
    high: [u32; LANES],
    low: [u32; LANES],
}

impl Strides {
    fn new(step: u64) -> Self {
        let half = |shift: u32| std::array::from_fn(|frame| (step.wrapping_mul(frame as u64) >> shift) as u32);
        Self { step, high: half(32), low: half(0) }
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, mut phase: u64, phases: &mut [[u32; LANES]]) {
        let (high, low) = (u32x16::load_array_ref(simd, &self.high), u32x16::load_array_ref(simd, &self.low));
        for phases in phases {
            let (sum, carries) = (high + (phase >> 32) as u32, low.simd_gt(!phase as u32));
            carries.select(sum + 1, sum).store_array(phases);
            phase = phase.wrapping_add(self.step.wrapping_mul(LANES as u64));
        }
    }
}

/// For -1 to 1 turns.
#[inline(always)]
fn fixed_point(turns: f64) -> u64 {
    ((turns * (1u64 << 62) as f64) as i64 as u64) << 2
}

impl Oscillating {
    #[inline(always)]
    fn turns_per_frame<S: Simd>(&self, frequency: f64x8<S>, detune: f64x8<S>) -> f64x8<S> {
        (frequency * math::exp2_f64(detune * (1.0 / 1200.0)) * (1.0 / self.sample_rate)).max(-0.5).min(0.5)
    }

    /// The phase at `time`, if it has moved by `turns` a frame since it was last known.
    #[inline(always)]
    fn phase_at(&self, time: i64, turns: f64) -> u64 {
        let (then, phase) = self.phase.unwrap_or_else(|| (self.gate.first, fixed_point(turns * self.gate.lead)));
        phase.wrapping_add(fixed_point(turns).wrapping_mul((time - then) as u64))
    }
}

impl Render for Oscillating {
    const DEPENDS_ON: DependsOn = DependsOn::Clock;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let (open, output) = (self.gate.open(cx), &mut output[0]);
        if open.is_empty() {
            return *output = Block::ZERO;
        }
        let (params, span) = (cx.params::<2>(), cx.span);
        let (phases, mut speeds) = (&mut cx.scratch.phases, None);
        let steady = params[0].steady(simd, span).zip(params[1].steady(simd, span)).map(<[f32; 2]>::from);
        let (start, transport) = (cx.time + open.start as i64, *cx.transport);
        let song = self.beats.filter(|_| transport.playing);
        let speed = if steady.is_some() || song.is_some() {
            if let Some(beats) = song {
                (self.turns, self.turns_for) = (transport.bpm / 60.0 / beats / self.sample_rate, [f32::NAN; 2]);
                self.phase = Some((cx.time, fixed_point((transport.beats / beats).fract())));
            } else if let Some(steady) = steady.filter(|&steady| steady != self.turns_for) {
                self.turns_for = steady;
                let [frequency, detune] = self.turns_for.map(|value| f64x8::splat(simd, value.into()));
                self.turns = self.turns_per_frame(frequency, detune)[0];
            }
            let (phase, step) = (self.phase_at(cx.time, self.turns), fixed_point(self.turns));
            self.phase = Some((cx.time + span.len as i64, phase.wrapping_add(step.wrapping_mul(span.len as u64))));
            if step != self.strides.step {
                self.strides = Strides::new(step);
            }
            self.strides.fill(simd, phase, &mut phases[span.vectors()]);
            Signal::Fixed(self.turns.abs() as f32)
        } else {
            let (mut turns, speeds) = ([0.0; QUANTUM], speeds.insert(Block::ZERO));
            for k in span.vectors() {
                let (frequency, detune) = (params[0].load(simd, k).widen(), params[1].load(simd, k).widen());
                let (first, second) =
                    (self.turns_per_frame(frequency.0, detune.0), self.turns_per_frame(frequency.1, detune.1));
                first.store_slice(&mut turns[k * LANES..][..LANES / 2]);
                second.store_slice(&mut turns[k * LANES + LANES / 2..][..LANES / 2]);
                speeds.store(k, first.narrow(second).abs());
            }
            let mut phase = self.phase_at(start, turns[open.start]);
            for frame in open.clone() {
                phases.as_flattened_mut()[frame] = (phase >> 32) as u32;
                phase = phase.wrapping_add(fixed_point(turns[frame]));
            }
            self.phase = Some((cx.time + open.end as i64, phase));
            Signal::Frames(speeds)
        };

        match &self.wave {
            Some(wave) => wave.play(simd, (phases, speed), &mut self.blend, output, span),
            None => {
                for k in span.vectors() {
                    let phase = u32x16::load_array_ref(simd, &phases[k]).cast_signed();
                    let quarters = phase.to_float::<f32x16<S>>() * (1.0 / (1 << 30) as f32);
                    let folded = quarters.abs().min(-quarters.abs() + 2.0).copysign(quarters);
                    let (sine, is_heard) = (math::sin_quarter(folded), speed.load(simd, k).simd_lt(0.5));
                    output.store(k, is_heard.select(sine, f32x16::splat(simd, 0.0)));
                }
            }
        }
        silence_around(output, open, span);
    }

    fn reset(&mut self) {
        self.phase = None;
    }

    fn restart(&mut self) {
        self.phase = None;
    }
}
