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
        done += match (output.len() / lanes, taps.len().is_multiple_of(4 * lanes)) {
            (8.., true) => tile::<S, 8, 4, 1>(simd, taps, input, output),
            (8.., false) => tile::<S, 8, 1, 1>(simd, taps, input, output),
            (2.., true) => tile::<S, 2, 4, 4>(simd, taps, input, output),
            (_, true) => tile::<S, 1, 4, 4>(simd, taps, input, output),
            (_, false) => tile::<S, 1, 1, 1>(simd, taps, input, output),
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
            for tap in 0..TAPS {
                let weight = S::f32s::splat(simd, taps[tap * lanes + lane]);
                for (out, sums) in sums.iter_mut().enumerate() {
                    let frames = S::f32s::from_slice(simd, &input[(out + tap) * lanes + lane..][..lanes]);
                    sums[tap % SUMS] = frames.mul_add(weight, sums[tap % SUMS]);
                }
            }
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
