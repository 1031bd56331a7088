//! A frequency shifter: every partial moves by the same number of hertz.

use crate::dsp::hilbert::{self, Hilbert, Pair};
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "shift",
    title: "Frequency shifter",
    family: Family::Time,
    summary: "Moves every partial by the same number of hertz: a slow swirl, or bells and robots.",
    words: &["bode", "sideband", "ssb", "barber pole", "inharmonic"],
    picture: Picture::Partials,
    start: || vec![("frequency", Value::Number(100.0))],
    web: Web::Refused("browsers have no frequency shifter"),
    create: Shift::create,
    ..Kind::PLAIN
};

options! {
    struct Shift {}
}

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new("frequency", Unit::Hertz, 0.0, (-2000.0, 2000.0), "How far it moves, up or down."),
    ParamSpec::MIX,
];

impl NodeKind for Shift {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn time_constant_frames(&self, _: &[f32], sample_rate: f64) -> Option<f64> {
        Some(hilbert::time_constant_frames(sample_rate))
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let (hilbert, pairs) = (Hilbert::new(setup.sample_rate), vec![Pair::default(); setup.inputs[0].div_ceil(2)]);
        Shifting { hilbert, pairs, period: 1.0 / setup.sample_rate, cycles: 0.0 }.boxed()
    }
}

/// It never rests, because its carrier runs on in silence.
struct Shifting {
    hilbert: Hilbert,
    pairs: Vec<Pair>,
    period: f64,
    cycles: f64,
}

impl Render for Shifting {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let [mut sines, mut cosines] = [Block::ZERO; 2];
        for frame in cx.span.frames() {
            sines[frame] = self.cycles as f32;
            self.cycles += f64::from(cx.param(0).at(frame)) * self.period;
            if self.cycles.abs() > 0.5 {
                self.cycles -= self.cycles.signum();
            }
        }
        for k in cx.span.vectors() {
            let quarters = sines.load(simd, k) * 4.0;
            cosines.store(k, math::sin_quarter(-quarters.abs() + 1.0));
            sines.store(k, math::sin_quarter(quarters.min(-quarters + 2.0).max(-quarters - 2.0)));
        }
        for ((pair, input), output) in self.pairs.iter_mut().zip(cx.input(0).chunks(2)).zip(output.chunks_mut(2)) {
            let parts = self.hilbert.run(simd, pair, input, cx.span);
            for (output, [direct, late]) in output.iter_mut().zip(parts.as_chunks().0) {
                for k in cx.span.vectors() {
                    output.store(
                        k,
                        direct.load(simd, k) * cosines.load(simd, k) - late.load(simd, k) * sines.load(simd, k),
                    );
                }
            }
        }
    }

    fn reset(&mut self) {
        self.pairs.fill(Pair::default());
        self.cycles = 0.0;
    }
}
