//! A low-frequency oscillator. Its shapes are not band-limited, so they keep their corners and never overshoot.

mod shape;

use super::envelope::CLOSED;
use crate::kinds::prelude::*;
use crate::node::kind::Synced;
use crate::node::process::{Gate, silence_around};
use shape::{Shape, Wave};

pub(crate) static KIND: Kind = Kind {
    name: "lfo",
    title: "LFO",
    family: Family::Control,
    summary: "Moves any knob in a cycle: the usual shapes, random steps, drift, or a curve that you draw.",
    words: &["modulation", "wobble", "step sequencer", "sequencer", "random", "drift", "curve", "mseg", "pattern"],
    role: Role::Source,
    picture: Picture::Cycle,
    card_options: Some(&["shape"]),
    start: || vec![("smooth", Value::Number(0.003))],
    web: Web::Lfo,
    create: Lfo::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new(
        "frequency",
        Unit::Hertz,
        1.0,
        (0.01, 50.0),
        "The rate. With a note value it is locked to the song.",
    )
    .within(0.0, 1000.0),
    ParamSpec::new("phase", Unit::Fraction, 0.0, (0.0, 1.0), "Where in its cycle it starts.").within(-4.0, 4.0),
    ParamSpec::new("smooth", Unit::Seconds, 0.0, (0.0, 0.5), "How long a step takes, so that it does not click.")
        .within(0.0, 10.0)
        .k_rate(),
    ParamSpec::new("spread", Unit::Fraction, 0.25, (0.0, 1.0), "How far the right output is ahead of the left.")
        .within(-4.0, 4.0),
];

options! {
    pub(crate) struct Lfo {
        /// "random" holds a new value for each cycle, and "drift" glides between such values.
        "shape" => shape: Shape = Shape::Sine, Shape::FORM;
        /// The "drawn" shape. Two points at one place make a step.
        "points" => points: Arc<[Vec<f64>]> = [vec![0.0, 1.0, -0.4], vec![1.0, 0.0]].into(), Form::Points;
        /// The columns that the editor snaps points to.
        "grid" => grid: usize = 8, Form::Count(1, 64);
        /// Swings from 0 to 1, rather than from -1 to 1.
        "unipolar" => is_unipolar: bool = false, Form::Switch;
        /// Adds an output for the right side, with a phase of its own.
        "stereo" => is_stereo: bool = false, Form::Switch;
        /// Picks the random values. Each copy of a group has others.
        "seed" => seed: usize = 0, Form::Count(0, 9999);
    }
}

impl Lfo {
    fn wave(&self, variant: u64) -> Wave {
        Wave::new(self.shape, self.seed as u64 ^ variant, &self.points)
    }

    /// Its values from -1 to 1 at some phases, which count in cycles.
    pub(crate) fn values(&self, cycles: &[f32]) -> Vec<f32> {
        let wave = self.wave(0);
        cycles.iter().map(|&cycles| wave.at(cycles.into()) as f32).collect()
    }
}

impl NodeKind for Lfo {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &["restart"]
    }

    fn outputs(&self) -> &'static [&'static str] {
        if self.is_stereo { &["left", "right"] } else { &["out"] }
    }

    fn meaning(&self, _: usize) -> Meaning {
        if self.is_unipolar { Meaning::Rise } else { Meaning::Swing }
    }

    fn is_optional(&self, _: usize) -> bool {
        true
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::exactly(1)
    }

    fn uses(&self, name: &str) -> bool {
        match name {
            "points" | "grid" => self.shape == Shape::Drawn,
            "seed" => matches!(self.shape, Shape::Random | Shape::Drift),
            "spread" => self.is_stereo,
            _ => true,
        }
    }

    fn companion(&self, option: &str, _: &Value) -> Option<(&'static str, Value)> {
        (option == "points").then(|| ("shape", Value::text("drawn")))
    }

    fn sounds_like(&self, other: &dyn std::any::Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| Self { grid: self.grid, ..other.clone() } == *self)
    }

    fn output_channels(&self, _: &Setup) -> usize {
        1
    }

    fn sounds_alone(&self) -> bool {
        true
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let restarts = setup.inputs[0] > 0 || setup.playback.restart == Some(crate::node::playback::Trigger::Note);
        Cycling {
            wave: self.wave(setup.variant),
            is_unipolar: self.is_unipolar,
            gate: Gate::new(&setup.playback, setup.sample_rate),
            sample_rate: setup.sample_rate,
            lock: setup.synced.filter(|_| !restarts),
            cycles: None,
            was_high: false,
            smoothed: [None; 2],
        }
        .boxed()
    }
}

struct Cycling {
    wave: Wave,
    is_unipolar: bool,
    gate: Gate,
    sample_rate: f64,
    /// The note value that ties it to the song's position.
    lock: Option<Synced>,
    /// Until it first runs, it is taken to have kept its rate since its clock began.
    cycles: Option<f64>,
    was_high: bool,
    /// Two poles for each output.
    smoothed: [Option<[f64; 2]>; 2],
}

impl Cycling {
    #[inline(always)]
    fn advance(&mut self, cx: &Context, phases: &mut [f64; QUANTUM]) {
        let (transport, rate, period) = (cx.transport, cx.param(0), 1.0 / self.sample_rate);
        if let Some(beats) = self.lock.filter(|_| transport.playing).map(|lock| lock.beats(cx, true)) {
            let at = |frame: usize| (transport.beats + frame as f64 * period * transport.bpm / 60.0) / beats;
            cx.span.frames().for_each(|frame| phases[frame] = at(frame));
            return self.cycles = Some(at(cx.span.len));
        }
        let since_start = || (cx.time - self.gate.first) as f64 * period * f64::from(rate.at(0));
        let mut cycles = self.cycles.unwrap_or_else(since_start);
        for frame in cx.span.frames() {
            let is_high = cx.input(0).first().is_some_and(|input| input[frame] > CLOSED);
            if is_high && !self.was_high {
                cycles = 0.0;
            }
            (phases[frame], self.was_high) = (cycles, is_high);
            cycles += f64::from(rate.at(frame)) * period;
        }
        self.cycles = Some(cycles);
    }
}

impl Render for Cycling {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let mut phases = [0.0; QUANTUM];
        self.advance(cx, &mut phases);
        // Two poles cover 96% of a step in five of their time constants.
        let keep = (-5.0 / (f64::from(cx.values[2].fixed.abs()) * self.sample_rate)).exp();
        for (side, (output, smoothed)) in output.iter_mut().zip(&mut self.smoothed).enumerate() {
            let cycles = |frame: usize| {
                phases[frame] + f64::from(cx.param(1).at(frame)) + side as f64 * f64::from(cx.param(3).at(frame))
            };
            if self.wave.shape == Shape::Sine {
                for frame in cx.span.frames() {
                    output[frame] = shape::triangle(cycles(frame) - cycles(frame).floor()) as f32;
                }
                cx.span.vectors().for_each(|k| output.store(k, math::sin_quarter(output.load(simd, k))));
            } else {
                cx.span.frames().for_each(|frame| output[frame] = self.wave.at(cycles(frame)) as f32);
            }
            let [mut first, mut second] = smoothed.unwrap_or([output[0].into(); 2]);
            for value in &mut output[cx.span.frames()] {
                first = first * keep + f64::from(*value) * (1.0 - keep);
                second = second * keep + first * (1.0 - keep);
                *value = if self.is_unipolar { 0.5 + 0.5 * second } else { second } as f32;
            }
            *smoothed = Some([first, second]);
            silence_around(output, self.gate.open(cx), cx.span);
        }
    }

    fn reset(&mut self) {
        (self.cycles, self.was_high, self.smoothed) = Default::default();
    }

    fn restart(&mut self) {
        self.cycles = None;
    }

    /// Where it is in its cycle, and in a run of eight.
    fn reading(&self) -> f32 {
        self.cycles.unwrap_or(0.0).rem_euclid(8.0) as f32
    }
}
