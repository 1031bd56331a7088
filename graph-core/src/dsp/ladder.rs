//! A transistor ladder: equal one-pole low-passes in a row, with feedback from the fourth that is solved without delay.
//! Other responses are sums of its taps.

use super::{Block, Span, simd::*, svf};
use fearless_simd::f64x4;
use num_complex::Complex64;

const MOST_POLES: usize = 8;
/// With this much feedback it sings.
const SINGS: f64 = 4.0;
/// From here on the feedback saturates, which holds the song at about -12 dBFS.
const SOFTENS: f64 = 3.6;

/// The share of the ladder's input, and of each pole's output.
pub(crate) type Taps = [f64; MOST_POLES + 1];

/// The taps for a product of polynomials in the one-pole low-pass.
pub(crate) fn taps<'a>(factors: impl Iterator<Item = &'a [f64]>) -> Taps {
    let times = |taps: Taps, factor: &[f64]| {
        std::array::from_fn(|power| factor.iter().zip(taps[..=power].iter().rev()).map(|(a, b)| a * b).sum())
    };
    factors.fold(std::array::from_fn(|power| f64::from(power == 0)), times)
}

#[derive(Clone, Copy)]
pub(crate) struct Voicing {
    pub taps: Taps,
    /// Whether most of the bass that the feedback takes is given back.
    pub keeps_bass: bool,
}

/// It passes `SINGS` at a Q of 10.5.
#[inline(always)]
fn feedback(q: f64) -> f64 {
    (4.2 - 2.1 / q).max(0.0)
}

impl Voicing {
    #[inline(always)]
    fn gain(&self, feedback: f64) -> f64 {
        if self.keeps_bass { (1.0 + feedback) / (1.0 + 0.06 * feedback * feedback) } else { 1.0 }
    }

    /// For soft sound. Frequencies are fractions of the Nyquist frequency.
    pub(crate) fn response(&self, corner: f64, q: f64, frequency: f64) -> Complex64 {
        let pole = (svf::warped_axis(frequency) / svf::warped_axis(corner).im.max(1e-9) + 1.0).inv();
        let (sum, feedback) = (self.taps.iter().rev().fold(Complex64::ZERO, |sum, tap| sum * pole + tap), feedback(q));
        sum * self.gain(feedback) / (pole.powi(4) * feedback.min(0.995 * SINGS) + 1.0)
    }

    pub(crate) fn time_constant_frames(corner: f64, q: f64) -> f64 {
        let (tangent, fall) = (svf::warped_axis(corner).im, 1.0 - (feedback(q) / SINGS).powf(0.25));
        if fall > 0.0 { (tangent + 1.0 / tangent) / fall } else { f64::INFINITY }
    }
}

/// A span's coefficients, frame by frame.
pub(crate) struct Controls {
    /// `tan(πf / rate)`.
    pub tangent: Block,
    pub q: Block,
    /// The reciprocal of the level at which the input saturates, or 0.
    pub hardness: Block,
}

pub(crate) struct Ladder {
    voicing: Voicing,
    poles: usize,
    /// Four channels share a vector.
    states: Vec<[[f64; 4]; MOST_POLES]>,
}

impl Ladder {
    pub(crate) fn new(voicing: Voicing, channels: usize) -> Self {
        let poles = if voicing.taps[5..].iter().any(|&tap| tap != 0.0) { MOST_POLES } else { 4 };
        Self { voicing, poles, states: vec![Default::default(); channels.div_ceil(4)] }
    }

    pub(crate) fn clear(&mut self) {
        self.states.fill(Default::default());
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.states.as_flattened().as_flattened().iter().all(|state| state.abs() < 1e-15)
    }

    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, controls: &Controls, blocks: &mut [Block], span: Span) {
        let taps = &self.voicing.taps;
        for (stored, blocks) in self.states.iter_mut().zip(blocks.chunks_mut(4)) {
            let mut states = [f64x4::splat(simd, 0.0); MOST_POLES];
            states.iter_mut().zip(&*stored).for_each(|(state, stored)| *state = f64x4::load_array_ref(simd, stored));
            for frame in span.frames() {
                let (tangent, feedback) = (f64::from(controls.tangent[frame]), feedback(controls.q[frame].into()));
                let (keep, gain) = (1.0 / (1.0 + tangent), self.voicing.gain(feedback));
                let (take, mut input) = (tangent * keep, [0.0; 4]);
                input.iter_mut().zip(&*blocks).for_each(|(input, block)| *input = f64::from(block[frame]) * gain);
                let (input, twice) = (f64x4::load_array(simd, input), take * take);
                let held = states[0].mul_add(take, states[1]).mul_add(twice, states[2].mul_add(take, states[3]));
                let mut fourth = input.mul_add(twice * twice, held * keep) * (1.0 / (1.0 + feedback * twice * twice));
                // Loud sound takes the resonance down, as in the circuit.
                let softness = (2.0 * (feedback - SOFTENS)).max(0.0) + 0.1 * f64::from(controls.hardness[frame]);
                if softness > 0.0 {
                    fourth /= (fourth * fourth).mul_add(softness, 1.0).sqrt();
                }
                let mut signal = fourth.mul_add(-feedback, input);
                let mut sum = signal * taps[0];
                for (pole, state) in states.iter_mut().enumerate() {
                    if pole == self.poles {
                        break;
                    }
                    signal = signal.mul_add(take, *state * keep);
                    (*state, sum) = (signal.mul_add(2.0, -*state), signal.mul_add(taps[pole + 1], sum));
                }
                blocks.iter_mut().zip(sum.as_array()).for_each(|(block, &sum)| block[frame] = sum as f32);
            }
            states.iter().zip(stored).for_each(|(state, stored)| state.store_array(stored));
        }
    }
}
