//! Measurements.

use crate::Channels;
use realfft::RealFftPlanner;
use std::f64::consts::TAU;

pub fn db(gain: f64) -> f64 {
    20.0 * gain.max(1e-15).log10()
}

pub fn peak(frames: &[f32]) -> f64 {
    frames.iter().fold(0.0, |peak, frame| f64::from(frame.abs()).max(peak))
}

pub fn peak_at(frames: &[f32]) -> usize {
    (0..frames.len()).max_by(|&a, &b| frames[a].abs().total_cmp(&frames[b].abs())).unwrap()
}

pub fn rms(frames: &[f32]) -> f64 {
    (frames.iter().map(|&frame| f64::from(frame).powi(2)).sum::<f64>() / frames.len() as f64).sqrt()
}

/// The largest difference, in dB below the expected peak (at least 0.01). Infinite unless both have one shape and are
/// finite.
pub fn null_db(actual: &Channels, expected: &Channels) -> f64 {
    let shape = |channels: &Channels| channels.iter().map(Vec::len).collect::<Vec<_>>();
    let (is_comparable, actual, expected) = (shape(actual) == shape(expected), actual.concat(), expected.concat());
    if !is_comparable || expected.is_empty() || actual.iter().chain(&expected).any(|frame| !frame.is_finite()) {
        return f64::INFINITY;
    }
    let difference =
        actual.iter().zip(&expected).fold(0.0, |most, (&a, &b)| (f64::from(a) - f64::from(b)).abs().max(most));
    db(difference / peak(&expected).max(0.01))
}

#[track_caller]
pub fn assert_nulls(actual: &Channels, expected: &Channels, limit_db: f64, what: &str) {
    let depth = null_db(actual, expected);
    assert!(depth <= limit_db, "{what}: {depth:.1} dB, where the limit is {limit_db}");
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((actual - expected).abs() <= tolerance, "{what}: {actual}, not within {tolerance} of {expected}");
}

pub fn cut(channels: &Channels, frames: impl std::slice::SliceIndex<[f32], Output = [f32]> + Clone) -> Channels {
    channels.iter().map(|channel| channel[frames.clone()].to_vec()).collect()
}

/// Each bin's frequency and amplitude, under a window whose side lobes are below -160 dB and whose main lobe is 8 bins
/// to either side.
pub fn spectrum(frames: &[f32], sample_rate: u32) -> Vec<(f64, f64)> {
    let bessel = |x: f64| {
        (1..60)
            .fold((1.0, 1.0), |(sum, term), k| {
                (sum + term * (x / 2.0 / f64::from(k)).powi(2), term * (x / 2.0 / f64::from(k)).powi(2))
            })
            .0
    };
    let count = frames.len() as f64;
    let window: Vec<f64> = (0..frames.len())
        .map(|frame| bessel(22.0 * (1.0 - (2.0 * frame as f64 / count - 1.0).powi(2)).sqrt()))
        .collect();
    let (transform, sum) = (RealFftPlanner::new().plan_fft_forward(frames.len()), window.iter().sum::<f64>());
    let (mut input, mut bins) = (
        frames.iter().zip(&window).map(|(&frame, weight)| f64::from(frame) * weight).collect::<Vec<_>>(),
        transform.make_output_vec(),
    );
    transform.process(&mut input, &mut bins).unwrap();
    bins.iter()
        .enumerate()
        .map(|(bin, value)| (bin as f64 * f64::from(sample_rate) / count, 2.0 * value.norm() / sum))
        .collect()
}

/// The gain and phase of an impulse response at one frequency.
pub fn response_at(response: &[f32], sample_rate: u32, hertz: f64) -> (f64, f64) {
    let term = |(frame, &value): (usize, &f32)| {
        realfft::num_complex::Complex64::from_polar(value.into(), -TAU * hertz * frame as f64 / f64::from(sample_rate))
    };
    response.iter().enumerate().map(term).sum::<realfft::num_complex::Complex64>().to_polar()
}

/// A tone's frequency, from its first and last rising zero crossings.
pub fn pitch(frames: &[f32], sample_rate: u32) -> f64 {
    let crossing = |(frame, pair): (usize, &[f32])| {
        (pair[0] <= 0.0 && pair[1] > 0.0).then(|| frame as f64 + f64::from(pair[0] / (pair[0] - pair[1])))
    };
    let crossings: Vec<f64> = frames.windows(2).enumerate().filter_map(crossing).collect();
    (crossings.len() - 1) as f64 * f64::from(sample_rate) / (crossings[crossings.len() - 1] - crossings[0])
}

/// The RMS level above 2 kHz in the worst 5 ms, at 48 kHz. A click cannot hide in a long average.
pub fn worst_highs(frames: &[f32]) -> f64 {
    let mut frames: Vec<f64> = frames.iter().map(|&frame| frame.into()).collect();
    // An eighth-order Butterworth high-pass, which takes 220 Hz down by 150 dB.
    let warped = (TAU / 2.0 * 2000.0 / f64::from(crate::RATE)).tan();
    for section in 0..4 {
        let damping = 2.0 * (TAU / 32.0 * f64::from(2 * section + 1)).sin();
        let (mut band, mut low) = (0.0, 0.0);
        for frame in &mut frames {
            *frame = (*frame - (damping + warped) * band - low) / (1.0 + damping * warped + warped * warped);
            (band, low) = (band + 2.0 * warped * *frame, low + 2.0 * warped * (band + warped * *frame));
        }
    }
    let settled: Vec<f32> = frames[1200..].iter().map(|&frame| frame as f32).collect();
    settled.windows(240).step_by(60).map(rms).fold(0.0, f64::max)
}

/// At 48 kHz: the energy from 20 Hz to 18 kHz that lies further than `width` from every wanted frequency, against the rest.
pub fn residue_db(frames: &[f32], wanted: &[f64], width: f64) -> f64 {
    let mut energies = [0.0; 2];
    for (hertz, amplitude) in spectrum(frames, crate::RATE) {
        let is_wanted = wanted.iter().any(|wanted| (hertz - wanted).abs() < width);
        if is_wanted || (20.0..18_000.0).contains(&hertz) {
            energies[usize::from(is_wanted)] += amplitude * amplitude;
        }
    }
    db((energies[0] / energies[1]).sqrt())
}

/// The MIDI keys whose pitch is louder than `least`, at 48 kHz.
pub fn keys_heard(frames: &[f32], least: f64) -> Vec<u8> {
    let bins = spectrum(frames, crate::RATE);
    let sounds = |&key: &u8| {
        let hertz = 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2();
        bins.iter().any(|bin| (bin.0 - hertz).abs() < 3.0 && bin.1 > least)
    };
    (48..96).filter(sounds).collect()
}
