//! Two chains of all-passes whose phases lie a quarter of a cycle apart, from 20 Hz to 20 Hz below the Nyquist frequency.
//! They are the two branches of an elliptic half-band filter, moved up by a quarter of the sample rate.

use super::{Block, Span, simd::*};
use fearless_simd::f64x4;
use std::f64::consts::PI;

/// In each chain. At 48 kHz they leave the wrong sideband 90 dB down, and at 192 kHz 75.
const SECTIONS: usize = 8;
const LOWEST_HZ: f64 = 20.0;

/// Each section's factor, in the first chain and in the second.
fn factors(sample_rate: f64) -> [[f64; 2]; SECTIONS] {
    let selectivity = (PI / 4.0 - PI * LOWEST_HZ / sample_rate).tan().powi(2);
    let mean = |b: f64| (0..12).fold((1.0, b), |(a, b): (f64, f64), _| (0.5 * (a + b), (a * b).sqrt())).0;
    let nome = (-PI * mean((1.0 - selectivity * selectivity).sqrt()) / mean(selectivity)).exp();
    let factor = |number: usize| {
        let angle = PI * number as f64 / (4 * SECTIONS + 1) as f64;
        // Jacobi's elliptic sine, as a ratio of theta series.
        let term = |n: i32, power: i32| (-1f64).powi(n) * nome.powi(power);
        let odd: f64 = (0..12).map(|n| term(n, n * (n + 1)) * (f64::from(2 * n + 1) * angle).sin()).sum();
        let even: f64 = (1..12).map(|n| term(n, n * n) * (f64::from(2 * n) * angle).cos()).sum();
        let square = (nome.powf(0.25) * odd / (0.5 + even)).powi(2);
        let real = ((1.0 - square * selectivity) * (1.0 - square / selectivity)).sqrt() / (1.0 + square);
        (1.0 - real) / (1.0 + real)
    };
    std::array::from_fn(|section| [factor(2 * section + 1), factor(2 * section + 2)])
}

/// Frames in which the slowest section falls by a factor of e.
pub(crate) fn time_constant_frames(sample_rate: f64) -> f64 {
    -2.0 / factors(sample_rate)[SECTIONS - 1][1].ln()
}

/// Both chains of two channels, side by side.
#[derive(Clone, Default)]
pub(crate) struct Pair {
    /// What went into each section and came out of the last, on the last even frame and the last odd one.
    past: [[[f64; 4]; SECTIONS + 1]; 2],
}

pub(crate) struct Hilbert([[f64; 4]; SECTIONS]);

impl Hilbert {
    pub(crate) fn new(sample_rate: f64) -> Self {
        Self(factors(sample_rate).map(|[first, second]| [first, second, first, second]))
    }

    /// For one or two channels, gives each frame in phase and a quarter of a cycle late.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&self, simd: S, pair: &mut Pair, input: &[Block], span: Span) -> [Block; 4] {
        let (mut output, (left, right)) = ([Block::ZERO; 4], (&input[0], &input[input.len() - 1]));
        for frame in span.frames() {
            let [even, odd] = &mut pair.past;
            let (older, newer) = if (span.offset + frame).is_multiple_of(2) { (even, &*odd) } else { (odd, &*even) };
            // The second chain is a frame late.
            let mut signal =
                f64x4::load_array(simd, [left[frame].into(), newer[0][0], right[frame].into(), newer[0][2]]);
            for (section, factors) in self.0.iter().enumerate() {
                let load = |lanes: &[f64; 4]| f64x4::load_array_ref(simd, lanes);
                let rest = load(&older[section + 1]).mul_add(load(factors), -load(&older[section]));
                signal.store_array(&mut older[section]);
                signal = signal.mul_add(load(factors), rest);
            }
            signal.store_array(&mut older[SECTIONS]);
            output.iter_mut().zip(signal.as_array()).for_each(|(block, &lane)| block[frame] = lane as f32);
        }
        output
    }
}
