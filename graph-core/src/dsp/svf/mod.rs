//! Second-order sections as state-variable filters with trapezoidal integrators. Their state keeps its meaning when the
//! coefficients change, so a sweep of any speed is safe. All arithmetic is in `f64`.

mod cascade;
mod plain;

use super::math::sin_quarter_f64;
use super::simd::*;
pub(crate) use cascade::{Cascade, Design, Scratch};
use fearless_simd::Fallback;
use num_complex::Complex64;
pub(crate) use plain::{Pass, Plain};

/// The highest frequency, as a fraction of the Nyquist frequency.
pub(crate) const HIGHEST: f64 = 0.998;
const LOWEST: f64 = 1e-6;

/// `(high s² + band s + low) / (s² + damping s + 1)`, where `s` is `i tan(πf / rate) / tangent`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Section<T = f64> {
    pub tangent: T,
    pub damping: T,
    /// High, band and low.
    pub mix: [T; 3],
}

/// Eight sections at once.
pub(crate) type Sections<S> = Section<f64x8<S>>;
/// An analogue polynomial: the factors of s², s and 1.
pub(crate) type Quadratic<S> = [f64x8<S>; 3];

/// `tan(πf / rate)`, for a fraction of the Nyquist frequency.
#[inline(always)]
pub(crate) fn tangent<S: Simd>(frequency: f64x8<S>) -> f64x8<S> {
    let frequency = frequency.max(LOWEST).min(HIGHEST);
    sin_quarter_f64(frequency) / sin_quarter_f64(-frequency + 1.0)
}

/// The damping of section `index` of a Butterworth filter with `count` sections. Section 0 rings most.
pub(crate) fn butterworth(index: usize, count: usize) -> f64 {
    2.0 * (std::f64::consts::PI * (2 * index + 1) as f64 / (4 * count) as f64).sin()
}

/// Turns analogue filters at one frequency into sections that keep their shape up to the Nyquist frequency.
///
/// The bilinear transform puts `v = tan²(πf / rate) / tan²(πf₀ / rate)` in the place of `(f / f₀)²`, which grows without
/// bound and so cramps the top octave. `(1 + c) v / (1 + c v)` follows `(f / f₀)²` closely, and put into a squared
/// magnitude of the second order it gives another of the second order.
#[derive(Clone, Copy)]
pub(crate) struct Matcher<S: Simd> {
    tangent: f64x8<S>,
    c: f64x8<S>,
}

impl<S: Simd> Matcher<S> {
    /// `frequency` is a fraction of the Nyquist frequency.
    #[inline(always)]
    pub(crate) fn new(frequency: f64x8<S>) -> Self {
        let tangent = tangent(frequency);
        let square = tangent * tangent;
        // The two factors were fitted to bells with a Q from 0.5 to 4.
        Self { tangent, c: square * 0.38 + square * 0.19 / (square + 1.0) }
    }

    #[inline(always)]
    fn warped(self, [high, band, low]: Quadratic<S>) -> Quadratic<S> {
        let (c, wide_band) = (self.c, band * band * (self.c + 1.0));
        let real = high * (c + 1.0) - low * c;
        let high = (real * real + wide_band * c).sqrt();
        [high, (wide_band + low * (high - real) * 2.0).max(0.0).sqrt(), low]
    }

    /// No factor may be negative.
    #[inline(always)]
    pub(crate) fn section(self, zeros: Quadratic<S>, poles: Quadratic<S>) -> Sections<S> {
        let (zeros, [high, band, low]) = (self.warped(zeros), self.warped(poles));
        // One division serves for all three, as the square of the middle is the product of the other two.
        let per_middle = f64x8::splat(high.token(), 1.0) / (high * low).sqrt();
        let (per_high, per_low) = (low * per_middle * per_middle, high * per_middle * per_middle);
        Section {
            tangent: self.tangent * low * per_middle,
            damping: band * per_middle,
            mix: [zeros[0] * per_high, zeros[1] * per_middle, zeros[2] * per_low],
        }
    }
}

impl<S: Simd> Sections<S> {
    /// With the same coefficients in every lane but the tangent.
    #[inline(always)]
    pub(crate) fn at(tangent: f64x8<S>, damping: f64, [high, band, low]: [f64; 3]) -> Self {
        let all = |value: f64| f64x8::splat(tangent.token(), value);
        Self { tangent, damping: all(damping), mix: [all(high), all(band), all(low)] }
    }

    #[inline(always)]
    fn first(self) -> Section {
        Section { tangent: self.tangent[0], damping: self.damping[0], mix: self.mix.map(|part| part[0]) }
    }
}

/// `i tan(πf / rate)`, for a fraction of the Nyquist frequency.
pub(crate) fn warped_axis(frequency: f64) -> Complex64 {
    Complex64::new(0.0, (std::f64::consts::FRAC_PI_2 * frequency.min(1.0 - 1e-9)).tan())
}

impl Section {
    fn response(&self, frequency: f64) -> Complex64 {
        let (s, [high, band, low]) = (warped_axis(frequency) / self.tangent, self.mix);
        ((s * high + band) * s + low) / ((s + self.damping) * s + 1.0)
    }

    fn time_constant_frames(&self) -> f64 {
        let (g, k) = (self.tangent, self.damping);
        super::poles::time_constant_frames(&[1.0 + g * (k + g), 2.0 * (g * g - 1.0), 1.0 - g * (k - g)])
    }
}

/// A design's sections at fixed parameter values.
pub(crate) fn fixed<'a>(design: &'a impl Design, params: &'a [f32]) -> impl Iterator<Item = Section> + 'a {
    let simd = Fallback::new();
    let param = move |index: usize| f64x8::splat(simd, params[index].into());
    (0..design.sections()).map(move |index| design.section(simd, index, param).first())
}

/// `frequency` is a fraction of the Nyquist frequency.
pub(crate) fn response(design: &impl Design, params: &[f32], frequency: f64) -> Complex64 {
    fixed(design, params).map(|section| section.response(frequency)).product()
}

/// Sections in a row ring a little longer than the slowest of them.
pub(crate) fn time_constant_frames(design: &impl Design, params: &[f32]) -> f64 {
    fixed(design, params).map(|section| section.time_constant_frames().powi(2)).sum::<f64>().sqrt() + 1.0
}
