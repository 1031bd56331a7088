//! Generates the response of a guitar speaker in a box. Saved patches hold only the settings, so the result must never
//! change.

use super::biquad::{self, Shape};
use super::{math, reverb::SAMPLE_RATE, simd::*};

pub(crate) const FRAMES: usize = 2048;

/// `size` lowers the box's resonance, and `damping` the top of the speaker's range. `seed` picks the cone's own peaks.
pub(crate) fn generate(size: f64, damping: f64, seed: u64) -> Vec<f32> {
    let (bottom, top) = (130.0 * (-1.3 * size).exp2(), 7000.0 * (-1.2 * damping).exp2());
    let chance = |index: u64| {
        (math::scramble(seed.wrapping_add(index.wrapping_mul(math::GOLDEN))) >> 40) as f64 / (1 << 24) as f64
    };
    let cone = (0..12).map(|index| {
        let hertz = 900.0 * ((index as f64 + chance(2 * index + 1)) / 4.0).exp2();
        (Shape::Peaking, hertz, 7.0, (2.0 + 4.0 * chance(2 * index + 2)) * if index % 2 == 0 { 1.0 } else { -1.0 })
    });
    let outline = [
        (Shape::Highpass, bottom, 4.0, 0.0),
        (Shape::Peaking, 500.0, 0.8, -4.0),
        (Shape::Peaking, 0.55 * top, 1.0, 5.0),
        (Shape::Lowpass, top, 1.0, 0.0),
        (Shape::Lowpass, 1.2 * top, -3.0, 0.0),
    ];
    let mut frames: Vec<f64> = (0..FRAMES).map(|frame| f64::from(frame == 0)).collect();
    for (shape, hertz, q, gain) in outline.into_iter().chain(cone) {
        let all = |value: f64| f64x8::splat(fearless_simd::Fallback::new(), value);
        let angle = biquad::Angle::new(all(2.0 * hertz / f64::from(SAMPLE_RATE)));
        let coefficients = biquad::design(shape, angle, all(q), all(gain));
        let ([b0, b1, b2, a1, a2], mut first, mut second) = (coefficients.map(|lanes| lanes[0]), 0.0, 0.0);
        for frame in &mut frames {
            let output = b0 * *frame + first;
            (first, second) = (b1 * *frame - a1 * output + second, b2 * *frame - a2 * output);
            *frame = output;
        }
    }
    frames.into_iter().map(|frame| frame as f32).collect()
}
