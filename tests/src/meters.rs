//! Loudness, true peaks and bands, measured through the spectrum and so not as the engine does it.

use crate::{Channels, RATE, db};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

/// Multiplies the spectrum by a function of hertz at 48 kHz, and gives `factor` frames for each one.
fn filtered(frames: &[f32], factor: usize, gain: impl Fn(f64) -> Complex64) -> Vec<f32> {
    let (size, mut planner) = ((frames.len() + RATE as usize / 2).next_power_of_two(), RealFftPlanner::<f64>::new());
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(factor * size));
    let (mut input, mut bins) = (forward.make_input_vec(), forward.make_output_vec());
    input.iter_mut().zip(frames).for_each(|(to, &from)| *to = from.into());
    forward.process(&mut input, &mut bins).unwrap();
    let (mut wider, mut output) = (inverse.make_input_vec(), inverse.make_output_vec());
    for bin in 0..size / 2 {
        wider[bin] = bins[bin] * gain(bin as f64 * f64::from(RATE) / size as f64) / size as f64;
    }
    wider[0].im = 0.0;
    inverse.process(&mut wider, &mut output).unwrap();
    output[..factor * frames.len()].iter().map(|&frame| frame as f32).collect()
}

/// Through an eighth-order Butterworth band-pass.
pub fn band(frames: &[f32], low: f64, high: f64) -> Vec<f32> {
    filtered(frames, 1, |hertz| {
        let s = Complex64::new(0.0, (hertz * hertz - low * high) / (hertz.max(1e-3) * (high - low)));
        [1.0, 3.0].iter().map(|step| (s * s + 2.0 * (step * TAU / 16.0).sin() * s + 1.0).inv()).product()
    })
}

/// In dB, at eight times the rate.
pub fn true_peak_db(channels: &Channels) -> f64 {
    db(channels.iter().map(|channel| crate::peak(&filtered(channel, 8, |_| 1.0.into()))).fold(0.0, f64::max))
}

/// In LUFS at 48 kHz, gated, by ITU-R BS.1770.
pub fn loudness(channels: &Channels) -> f64 {
    const SECTIONS: [[f64; 5]; 2] = [
        [1.535_124_86, -2.691_696_19, 1.198_392_81, -1.690_659_29, 0.732_480_77],
        [1.0, -2.0, 1.0, -1.990_047_455, 0.990_072_25],
    ];
    let weighting = |hertz: f64| {
        let z = Complex64::from_polar(1.0, -TAU * hertz / f64::from(RATE));
        SECTIONS.iter().map(|[b0, b1, b2, a1, a2]| (b0 + z * (b1 + z * b2)) / (1.0 + z * (a1 + z * a2))).product()
    };
    let (weighted, step): (Channels, _) =
        (channels.iter().map(|channel| filtered(channel, 1, weighting)).collect(), RATE as usize / 10);
    let power = |start: usize| weighted.iter().map(|side| crate::rms(&side[start..][..4 * step]).powi(2)).sum::<f64>();
    let blocks: Vec<f64> = (0..=channels[0].len() - 4 * step).step_by(step).map(power).collect();
    let mean_above = |least: f64| {
        let loud: Vec<f64> = blocks.iter().copied().filter(|&power| power > least).collect();
        loud.iter().sum::<f64>() / loud.len().max(1) as f64
    };
    db(mean_above(mean_above(10f64.powf(-6.9309)) / 10.0).sqrt()) - 0.691
}

pub fn scaled(channels: &Channels, gain: f64) -> Channels {
    channels.iter().map(|channel| channel.iter().map(|&frame| (f64::from(frame) * gain) as f32).collect()).collect()
}

/// At the level at which tracks are mixed, -18 LUFS.
pub fn at_mixing_level(channels: &Channels) -> Channels {
    scaled(channels, 10f64.powf((-18.0 - loudness(channels)) / 20.0))
}

/// From 20 Hz to 20 kHz.
pub fn pink(channels: usize, frames: usize) -> Channels {
    let tilt = |hertz: f64| (f64::from((20.0..20_000.0).contains(&hertz)) * (400.0 / hertz.max(1.0)).sqrt()).into();
    crate::noise(channels, frames, 1).iter().map(|channel| filtered(channel, 1, tilt)).collect()
}

pub fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let sum: f64 = a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
    sum / a.len() as f64 / (crate::rms(a) * crate::rms(b))
}

/// In dB at each frequency, of one channel of a patch whose every input gets an impulse of 0.001.
pub fn gains_db(patch: &graph_core::Patch, sample_rate: u32, frequencies: &[f64]) -> Vec<f64> {
    let input = crate::impulse(1, sample_rate as usize / 2, sample_rate as usize / 10, 0.001);
    let response = crate::render_at(patch, &input, sample_rate).remove(0);
    frequencies.iter().map(|&hertz| db(1000.0 * crate::response_at(&response, sample_rate, hertz).0)).collect()
}

/// Sixty frequencies from 20 Hz to 20 kHz.
pub fn audible() -> Vec<f64> {
    (0..60).map(|step| 20.0 * 1000f64.powf(f64::from(step) / 59.0)).collect()
}
