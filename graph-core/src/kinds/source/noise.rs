//! White and pink noise. Each frame's number follows from its time, so a bounce comes out the same every time.

use crate::dsp::math::{GOLDEN, scramble};
use crate::kinds::prelude::*;
use crate::node::process::{Gate, silence_around};

pub(crate) static KIND: Kind = Kind {
    name: "noise",
    title: "Noise",
    family: Family::Source,
    summary: "White or pink noise, for hiss, wind, breath and drums.",
    words: &["white", "pink", "hiss", "static"],
    role: Role::Source,
    card_options: Some(&["colour"]),
    start: || vec![("colour", Value::text("pink")), ("level", Value::Number(0.25))],
    web: Web::Noise,
    create: Noise::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[ParamSpec::new(
    "level",
    Unit::Gain,
    1.0,
    (0.0, 16.0),
    "At 1, white noise peaks at 1, and pink noise is at -14 dB RMS.",
)];

choice!(
    enum Colour {
        White = "white",
        Pink = "pink",
    }
);

options! {
    struct Noise {
        /// White has equal power in each hertz, and pink in each octave from 20 Hz up.
        "colour" => colour: Colour = Colour::White, Colour::FORM;
        /// Gives left and right a noise each.
        "stereo" => is_stereo: bool = false, Form::Switch;
        /// Nodes with one seed give the same noise. Each copy of a group has another.
        "seed" => seed: usize = 0, Form::Count(0, 9999);
    }
}

const PINK_RMS: f64 = 0.2;

/// Poles a factor of three apart, each with a zero half way to the next, fall by 3 dB an octave.
#[derive(Clone)]
struct Pinking {
    /// Pole, zero and state.
    sections: Vec<[f64; 3]>,
    gain: f64,
}

impl Pinking {
    fn new(sample_rate: f64) -> Self {
        let root = |hertz: f64| (-std::f64::consts::TAU * hertz / sample_rate).exp();
        let corners = std::iter::successors(Some(8.0), |hertz| Some(3.0 * hertz));
        let section = |hertz: f64| [root(hertz), root(hertz * 3f64.sqrt()), 0.0];
        let plain =
            Self { sections: corners.take_while(|&hertz| hertz < sample_rate).map(section).collect(), gain: 1.0 };
        let mut probe = plain.clone();
        let energy: f64 = (0..sample_rate as usize / 8).map(|frame| probe.next(f64::from(frame == 0)).powi(2)).sum();
        // Uniform noise has a power of a third.
        Self { gain: PINK_RMS * (3.0 / energy).sqrt(), ..plain }
    }

    #[inline(always)]
    fn next(&mut self, mut value: f64) -> f64 {
        for [pole, zero, state] in &mut self.sections {
            let output = value + *state;
            (*state, value) = (*pole * output - *zero * value, output);
        }
        value * self.gain
    }
}

impl NodeKind for Noise {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn output_channels(&self, _: &Setup) -> usize {
        1 + usize::from(self.is_stereo)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let pinking = (self.colour == Colour::Pink).then(|| Pinking::new(setup.sample_rate));
        let channel = |channel: u64| (scramble((2 * self.seed as u64 + channel + 1) ^ setup.variant), pinking.clone());
        Hissing { gate: Gate::new(&setup.playback, setup.sample_rate), channels: [0, 1].map(channel) }.boxed()
    }
}

struct Hissing {
    gate: Gate,
    /// Each with its seed.
    channels: [(u64, Option<Pinking>); 2],
}

impl Render for Hissing {
    #[inline(always)]
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        for (output, (seed, pinking)) in output.iter_mut().zip(&mut self.channels) {
            for frame in cx.span.frames() {
                let bits = scramble(seed.wrapping_add(((cx.time + frame as i64) as u64).wrapping_mul(GOLDEN)));
                let white = f64::from((bits >> 32) as i32) / f64::from(1u32 << 31);
                let value = pinking.as_mut().map_or(white, |pinking| pinking.next(white));
                output[frame] = value as f32 * cx.param(0).at(frame);
            }
            silence_around(output, self.gate.open(cx), cx.span);
        }
    }

    fn reset(&mut self) {
        let filters = self.channels.iter_mut().flat_map(|channel| &mut channel.1);
        filters.flat_map(|pinking| &mut pinking.sections).for_each(|section| section[2] = 0.0);
    }
}
