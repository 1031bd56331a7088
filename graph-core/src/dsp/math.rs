//! Elementary functions on vectors, as Taylor polynomials that are accurate to their type's last bit or two
//! (`f32`) or to 1e-11 (`f64`).

use super::simd::*;
use std::f64::consts::{FRAC_PI_2, LN_2};
use std::ops::{Add, Mul, Sub};

/// Decibels per doubling of amplitude.
pub(crate) const DB_PER_OCTAVE: f64 = 20.0 * std::f64::consts::LOG10_2;

pub(crate) fn db_to_gain(db: f64) -> f64 {
    (db / DB_PER_OCTAVE).exp2()
}

pub(crate) fn gain_to_db(gain: f64) -> f64 {
    gain.log2() * DB_PER_OCTAVE
}

/// The first frame at or after a time. The tolerance keeps 0.07 s at 44.1 kHz on its frame, in spite of rounding.
pub(crate) fn frame_at(seconds: f64, sample_rate: f64) -> i64 {
    // No clock gets this far, and a difference from it cannot overflow.
    ((seconds * sample_rate - 1e-6).ceil() as i64).min(1 << 62)
}

/// The step between the seeds that `scramble` is given.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's output function. Saved patches depend on the exact numbers, so no crate's generator is used.
pub(crate) fn scramble(seed: u64) -> u64 {
    let mixed = (seed ^ (seed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

/// Third-order Lagrange interpolation, a fraction `t` of the way from the second frame to the third.
#[inline(always)]
pub(crate) fn cubic<T>([a, b, c, d]: [T; 4], t: T) -> T
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Mul<f32, Output = T>,
{
    let bend = (a + c) * 0.5 - b;
    let twist = (d - a) * (1.0 / 6.0) + (b - c) * 0.5;
    b + t * (c - b - bend - twist + t * (bend + t * twist))
}

/// Coefficients of `exp(scale * x)`.
const fn exp_series<const N: usize>(scale: f64) -> [f64; N] {
    let mut series = [1.0; N];
    let mut n = 1;
    while n < N {
        series[n] = series[n - 1] * scale / n as f64;
        n += 1;
    }
    series
}

const EXP2: [f64; 10] = exp_series(LN_2);
/// Coefficients of `sin(x * PI / 2) / x`, in powers of `x * x`.
const SINE: [f64; 8] = {
    let all: [f64; 16] = exp_series(FRAC_PI_2);
    [all[1], -all[3], all[5], -all[7], all[9], -all[11], all[13], -all[15]]
};

#[inline(always)]
fn horner<S: Simd>(x: f32x16<S>, series: &[f64]) -> f32x16<S> {
    let mut sum = f32x16::splat(x.token(), series[series.len() - 1] as f32);
    for &coefficient in series[..series.len() - 1].iter().rev() {
        sum = sum.mul_add(x, coefficient as f32);
    }
    sum
}

/// For an even number of terms. The even and the odd powers are summed apart, which halves the wait.
#[inline(always)]
fn horner_f64<S: Simd>(x: f64x8<S>, series: &[f64]) -> f64x8<S> {
    let (pairs, square) = (series.as_chunks::<2>().0, x * x);
    let [even, odd] = pairs[pairs.len() - 1];
    let (mut even, mut odd) = (f64x8::splat(x.token(), even), f64x8::splat(x.token(), odd));
    for pair in pairs[..pairs.len() - 1].iter().rev() {
        (even, odd) = (even.mul_add(square, pair[0]), odd.mul_add(square, pair[1]));
    }
    odd.mul_add(x, even)
}

/// 0, 1, 2, … 15.
#[inline(always)]
pub(crate) fn ramp<S: Simd>(simd: S) -> f32x16<S> {
    f32x16::load_array(simd, [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.])
}

/// Saturates near the ends of the normal range.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    // Adding this rounds to a whole number, and leaves that number plus the exponent's bias in the low bits.
    const ROUND: f32 = (3 << 22) as f32 + 127.0;
    let x = x.max(-126.0).min(127.0);
    let shifted = x + ROUND;
    horner(x - (shifted - ROUND), &EXP2[..8]) * f32x16::from_bits(shifted.to_bits() << 23)
}

/// The factor that so many decibels are.
#[inline(always)]
pub(crate) fn gain_of<S: Simd>(db: f32x16<S>) -> f32x16<S> {
    exp2(db * (1.0 / DB_PER_OCTAVE as f32))
}

#[inline(always)]
pub(crate) fn exp2_f64<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    const ROUND: f64 = (3u64 << 51) as f64 + 1023.0;
    let x = x.max(-1000.0).min(1000.0);
    let shifted = x + ROUND;
    horner_f64(x - (shifted - ROUND), &EXP2) * f64x8::from_bits(shifted.to_bits() << 52)
}

/// For positive normal numbers; 0 gives about -127.
#[inline(always)]
pub(crate) fn log2<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    const HALF_ROOT: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    const ATANH: [f64; 5] = [2.0 / LN_2, 2.0 / 3.0 / LN_2, 2.0 / 5.0 / LN_2, 2.0 / 7.0 / LN_2, 2.0 / 9.0 / LN_2];
    let bits = x.to_bits() - HALF_ROOT;
    let exponent: f32x16<S> = (bits.cast_signed() >> 23).to_float();
    let mantissa = f32x16::from_bits((bits & 0x7f_ffff) + HALF_ROOT);
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    horner(z * z, &ATANH).mul_add(z, exponent)
}

/// `sin(x * PI / 2)` for x in -1..=1.
#[inline(always)]
pub(crate) fn sin_quarter<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    horner(x * x, &SINE[..6]) * x
}

#[inline(always)]
pub(crate) fn sin_quarter_f64<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    horner_f64(x * x, &SINE) * x
}

/// Rises from 0 to 1 with no step in its first two derivatives, so that a fade along it adds no audible spectrum.
#[inline(always)]
pub(crate) fn fade<S: Simd>(progress: f32x16<S>) -> f32x16<S> {
    let x = progress.max(0.0).min(1.0);
    x * x * x * x.mul_add(x.mul_add(6.0, -15.0), 10.0)
}

/// Vector `k` of a span that starts `position` frames into a fade of `length` frames.
#[inline(always)]
pub(crate) fn fade_at<S: Simd>(simd: S, position: usize, k: usize, length: usize) -> f32x16<S> {
    fade((ramp(simd) + (position + k * super::LANES) as f32) * (1.0 / length as f32))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::InstructionSet;

    #[test]
    fn every_instruction_set_agrees_with_the_standard_library() {
        for set in InstructionSet::available() {
            for step in -1000..=1000 {
                let x = step as f32 / 1000.0;
                let (wide, power) = (f64::from(x), (30.0 * x).exp2());
                let errors = dispatch!(set.level, simd => [
                    (f64::from(exp2(f32x16::splat(simd, 30.0 * x))[3]) / f64::from(30.0 * x).exp2() - 1.0) / 3e-7,
                    (f64::from(log2(f32x16::splat(simd, power))[3]) - f64::from(power).log2()) / 2e-6,
                    (f64::from(sin_quarter(f32x16::splat(simd, x))[3]) - (wide * FRAC_PI_2).sin()) / 3e-7,
                    (exp2_f64(f64x8::splat(simd, 30.0 * wide))[3] / (30.0 * wide).exp2() - 1.0) / 1e-11,
                    (sin_quarter_f64(f64x8::splat(simd, wide))[3] - (wide * FRAC_PI_2).sin()) / 1e-11,
                ]);
                assert!(errors.iter().all(|error| error.abs() < 1.0), "{} at {x}: {errors:?}", set.name());
            }
        }
    }
}
