//! Direct convolution with a short filter.

use super::{LANES, simd::*};

/// Filters whose length is a multiple of this take the faster kernel.
pub(crate) const TAP_GROUP: usize = 4 * LANES;

/// `output[i] = Σ taps[j] * input[i + j]`, so `taps` runs backwards in time. Both `taps` and `output` hold whole
/// vectors.
#[inline(always)]
pub(crate) fn filter<S: Simd>(simd: S, taps: &[f32], input: &[f32], output: &mut [f32]) {
    let lanes = S::f32s::LEN;
    let mut done = 0;
    while done < output.len() {
        let (input, output) = (&input[done..], &mut output[done..]);
        done += match (output.len() / lanes, taps.len() / lanes % 4) {
            (8.., 0) => tile::<S, 8, 4, 1>(simd, taps, input, output),
            (8.., 2) => tile::<S, 8, 2, 1>(simd, taps, input, output),
            (4.., 0) => tile::<S, 4, 4, 2>(simd, taps, input, output),
            (4.., _) => tile::<S, 4, 1, 1>(simd, taps, input, output),
            (2.., 0) => tile::<S, 2, 4, 4>(simd, taps, input, output),
            (_, 0) => tile::<S, 1, 4, 4>(simd, taps, input, output),
            _ => tile::<S, 1, 1, 1>(simd, taps, input, output),
        };
    }
}

/// Computes `OUT` vectors. Taps that lie one vector apart meet the same input vectors, so `TAPS` of them share each
/// load. Few outputs are spread over `SUMS` sums each, or the additions would wait for one another.
#[inline(always)]
fn tile<S: Simd, const OUT: usize, const TAPS: usize, const SUMS: usize>(
    simd: S,
    taps: &[f32],
    input: &[f32],
    output: &mut [f32],
) -> usize {
    let lanes = S::f32s::LEN;
    let mut sums = [[S::f32s::splat(simd, 0.0); SUMS]; OUT];
    for (group, taps) in taps.chunks_exact(TAPS * lanes).enumerate() {
        let input = &input[group * TAPS * lanes..][..(OUT + TAPS) * lanes - 1];
        for lane in 0..lanes {
            let mut weights = [S::f32s::splat(simd, 0.0); TAPS];
            for (tap, weight) in weights.iter_mut().enumerate() {
                *weight = S::f32s::splat(simd, taps[tap * lanes + lane]);
            }
            // The compiler would keep a loop of this size, and with it the sums in memory.
            macro_rules! for_each_vector {
                ($($vector:literal)*) => { $(add_vector(simd, $vector, &input[lane..], &weights, &mut sums);)* };
            }
            const { assert!(OUT + TAPS <= 12) };
            for_each_vector!(0 1 2 3 4 5 6 7 8 9 10);
        }
    }
    for (out, sums) in sums.iter().enumerate() {
        let mut total = sums[0];
        for &sum in &sums[1..] {
            total += sum;
        }
        total.store_slice(&mut output[out * lanes..][..lanes]);
    }
    OUT * lanes
}

/// Adds one vector of the input to each sum that it is part of.
#[inline(always)]
fn add_vector<S: Simd, const OUT: usize, const TAPS: usize, const SUMS: usize>(
    simd: S,
    vector: usize,
    input: &[f32],
    weights: &[S::f32s; TAPS],
    sums: &mut [[S::f32s; SUMS]; OUT],
) {
    if vector < OUT + TAPS - 1 {
        let frames = S::f32s::from_slice(simd, &input[vector * S::f32s::LEN..][..S::f32s::LEN]);
        for (tap, &weight) in weights.iter().enumerate() {
            if let Some(sums) = sums.get_mut(vector.wrapping_sub(tap)) {
                sums[tap % SUMS] = frames.mul_add(weight, sums[tap % SUMS]);
            }
        }
    }
}

/// A Kaiser-windowed sinc at `x` frames from its centre, which ends `half_width` frames to either side.
pub(crate) fn windowed_sinc(x: f64, half_width: f64, beta: f64) -> f64 {
    sinc(x) * kaiser(x / half_width, beta)
}

/// The Kaiser window, from -1 to 1.
pub(crate) fn kaiser(x: f64, beta: f64) -> f64 {
    let bessel = |x: f64| {
        let terms = (1..40).scan(1.0, |term, k| {
            *term *= (x / 2.0 / f64::from(k)).powi(2);
            Some(*term)
        });
        1.0 + terms.sum::<f64>()
    };
    bessel(beta * (1.0 - x.powi(2)).max(0.0).sqrt()) / bessel(beta)
}

pub(crate) fn sinc(x: f64) -> f64 {
    let angle = x * std::f64::consts::PI;
    if x == 0.0 { 1.0 } else { angle.sin() / angle }
}
