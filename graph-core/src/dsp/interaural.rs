//! The delay between the ears in a measured set: what is left of their difference in phase once the minimum-phase
//! filters have supplied theirs.

use super::minimum_phase::MinimumPhase;
use realfft::{RealFftPlanner, num_complex::Complex32};
use std::ops::RangeInclusive;

/// No head is wider.
pub(super) const MOST_DELAY_SECONDS: f64 = 0.0015;
/// Where hearing follows the phase.
const BAND_HZ: (f32, f32) = (150.0, 1600.0);
/// That band has a second fit one period away. A wider one, which falls off from here, picks the right one.
const WIDE_BAND_HZ: f32 = 3000.0;
const MOST_REFINEMENT_SECONDS: f64 = 0.000_25;
const AGREEMENT_SECONDS: f64 = 0.000_06;

/// When a response first reaches a tenth of its peak, in frames. At the far ear, the first wave is much weaker
/// than the peak.
fn onset(response: &[f32]) -> f32 {
    let threshold = 0.1 * response.iter().fold(0.0, |peak: f32, frame| peak.max(frame.abs()));
    match response.iter().position(|frame| frame.abs() >= threshold) {
        Some(at @ 1..) => at as f32 - (response[at].abs() - threshold) / (response[at].abs() - response[at - 1].abs()),
        _ => 0.0,
    }
}

/// Where a circular correlation is highest, between its frames. A flat one gives the middle of the range.
fn peak(correlation: &[f32], lags: RangeInclusive<isize>) -> f32 {
    let at = |lag: isize| correlation[lag.rem_euclid(correlation.len() as isize) as usize];
    let middle = (lags.start() + lags.end()) / 2;
    let best = lags.fold(middle, |best, lag| if at(lag) > at(best) { lag } else { best });
    let bend = at(best - 1) - 2.0 * at(best) + at(best + 1);
    best as f32 + if bend < 0.0 { (0.5 * (at(best - 1) - at(best + 1)) / bend).clamp(-0.5, 0.5) } else { 0.0 }
}

/// For each pair of responses, when each hears the sound, from any common start. `levels` are the natural logs of the
/// magnitudes that they are played with.
///
/// Onsets are the finer measure, but mislead where responses ring or hiss before the sound arrives. So they count only
/// in a set where the phase bears all of them out.
pub(super) fn arrivals(responses: &[f32], levels: &[Vec<f32>], sample_rate: f64) -> Vec<[f32; 2]> {
    let length = responses.len() / levels.len();
    let by_phase = lags_by_phase(responses, levels, sample_rate);
    let onsets: Vec<[f32; 2]> =
        responses.chunks(2 * length).map(|ears| [onset(&ears[..length]), onset(&ears[length..])]).collect();
    let agrees =
        |([left, right], lag): (&[f32; 2], &f32)| f64::from(left - right - lag).abs() < AGREEMENT_SECONDS * sample_rate;
    if onsets.iter().zip(&by_phase).all(agrees) { onsets } else { by_phase.into_iter().map(|lag| [lag, 0.0]).collect() }
}

fn lags_by_phase(responses: &[f32], levels: &[Vec<f32>], sample_rate: f64) -> Vec<f32> {
    let (length, size) = (responses.len() / levels.len(), 2 * (levels[0].len() - 1));
    let mut planner = RealFftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut minimum_phase, mut frames) = (MinimumPhase::new(size), vec![0.0; size]);
    let hertz = (0..=size / 2).map(|bin| (bin as f64 * sample_rate / size as f64) as f32);
    let (low, high) = BAND_HZ;
    let wide: Vec<f32> = hertz.clone().map(|at| f32::from(at > low) / (1.0 + (at / WIDE_BAND_HZ).powi(2))).collect();
    // A peak in time heeds a bin by its frequency squared, so the lows get more weight.
    let hump = |at: f32| (std::f32::consts::PI * ((at - low) / (high - low)).clamp(0.0, 1.0)).sin().max(0.0);
    let narrow: Vec<f32> = hertz.map(|at| hump(at) / at.max(low)).collect();
    let [most, reach] = [MOST_DELAY_SECONDS, MOST_REFINEMENT_SECONDS]
        .map(|seconds| ((seconds * sample_rate) as isize).min(size as isize / 2 - 1));

    let lag = |(ears, levels): (&[f32], &[Vec<f32>])| {
        let [left, right] = [&ears[..length], &ears[length..]].map(|response| {
            let mut bins = forward.make_output_vec();
            frames.fill(0.0);
            frames[..length].copy_from_slice(response);
            forward.process(&mut frames, &mut bins).expect("the buffers have the plan's lengths");
            bins
        });
        // The filters hold the level of the top tenth.
        let supplied = minimum_phase.log_spectrum(|bin| {
            let bin = bin.min(size * 9 / 20);
            levels[0][bin] - levels[1][bin]
        });
        let rest: Vec<Complex32> =
            (0..=size / 2).map(|bin| left[bin] * right[bin].conj() * Complex32::cis(-supplied[bin].im)).collect();
        let mut best = |weights: &[f32], divisor: fn(f32) -> f32, lags| {
            let weighted = |(bin, weight): (&Complex32, &f32)| bin * (weight / divisor(bin.norm().max(1e-30)));
            let mut bins: Vec<Complex32> = rest.iter().zip(weights).map(weighted).collect();
            (bins[0].im, bins[size / 2].im) = (0.0, 0.0);
            inverse.process(&mut bins, &mut frames).expect("the first and last bins are real");
            peak(&frames, lags)
        };
        let coarse = best(&wide, f32::sqrt, -most..=most).round() as isize;
        best(&narrow, |magnitude| magnitude, coarse - reach..=coarse + reach)
    };
    responses.chunks(2 * length).zip(levels.chunks(2)).map(lag).collect()
}
