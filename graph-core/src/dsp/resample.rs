//! Changes the sample rate of a whole recording or response, with no delay.

use super::fir::sinc;
use super::minimum_phase::MinimumPhase;
use realfft::{RealFftPlanner, num_complex::Complex32};

/// Silence around the recording, in frames of the lower rate, for the anti-aliasing filter to ring in.
const MARGIN: usize = 512;
/// The filter is flat up to this fraction of the lower Nyquist frequency.
const PASSBAND: f32 = 0.91;

pub(crate) fn resampled_len(frames: usize, from: u32, to: u32) -> usize {
    (frames as u64 * u64::from(to)).div_ceil(from.into()) as usize
}

pub(crate) fn recording(samples: &[f32], from: u32, to: u32) -> Vec<f32> {
    let mut result = circular(samples, from, to);
    result.truncate(resampled_len(samples.len(), from, to));
    result
}

/// How many frames `response` adds for the filter's ringing.
pub(crate) fn ringing_frames(from: u32, to: u32) -> usize {
    if from == to { 0 } else { 32 * to.div_ceil(from) as usize }
}

/// Keeps an impulse response's frequency response, and so its level.
pub(crate) fn response(samples: &[f32], from: u32, to: u32) -> Vec<f32> {
    let mut result = circular(samples, from, to);
    if from != to {
        let ringing = ringing_frames(from, to);
        let early: Vec<f32> = result.iter().rev().take(4 * ringing).copied().collect();
        result.truncate(resampled_len(samples.len(), from, to) + ringing);
        let band = f64::from(from.min(to)) / f64::from(to);
        let stand_in = causal_equivalent(&early, ringing.min(256), band);
        let correction = start_correction(&result, &early, &stand_in, band);
        result.iter_mut().zip(correction).for_each(|(frame, extra)| *frame += extra);
        result.iter_mut().for_each(|frame| *frame *= from as f32 / to as f32);
    }
    result
}

/// The result is followed by a margin, whose end holds what rings before frame 0.
fn circular(samples: &[f32], from: u32, to: u32) -> Vec<f32> {
    if from == to {
        return samples.to_vec();
    }
    let gcd = std::iter::successors(Some((from, to)), |&(a, b)| (b > 0).then(|| (b, a % b))).last().map_or(1, |p| p.0);
    let (step_in, step_out) = ((from / gcd) as usize, (to / gcd) as usize);
    let steps = (samples.len() + MARGIN * from.div_ceil(to) as usize).div_ceil(step_in);
    // Keeping only the top three bits makes both lengths quick to transform.
    let steps = steps.next_multiple_of(1 << steps.ilog2().saturating_sub(2));
    let mut planner = RealFftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(steps * step_in), planner.plan_fft_inverse(steps * step_out));

    let mut input = samples.to_vec();
    input.resize(forward.len(), 0.0);
    let mut bins = forward.make_output_vec();
    forward.process(&mut input, &mut bins).expect("the buffers have the plan's lengths");
    drop(input);
    let nyquist = (forward.len().min(inverse.len()) / 2) as f32;
    bins.resize(inverse.len() / 2 + 1, Complex32::ZERO);
    for (index, bin) in bins.iter_mut().enumerate() {
        *bin *= smooth_step((1.0 - index as f32 / nyquist) / (1.0 - PASSBAND)) / forward.len() as f32;
    }
    bins[0].im = 0.0;
    let mut output = inverse.make_output_vec();
    // The only error left is a first or last bin that is not real, which takes samples that overflow.
    let _ = inverse.process(&mut bins, &mut output);
    output
}

fn smooth_step(x: f32) -> f32 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// What to add to a response that has lost `early`: its stand-in, and what then gives the start its levels back.
///
/// Without latency the treble cannot have both its phase and its level. The stand-in keeps the phase of the lows, and a
/// minimum-phase filter evens out the rest. Only the start passes through that, as the later part has lost nothing.
fn start_correction(response: &[f32], early: &[f32], stand_in: &[f64], band: f64) -> Vec<f32> {
    /// Powers this far below the mean are left as they are.
    const FLOOR: f32 = 1e-7;
    let start_frames = 4 * early.len();
    let size = (8 * start_frames).next_power_of_two();
    let mut planner = RealFftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let fade = |at: usize| smooth_step(2.0 - 2.0 * at as f32 / start_frames as f32);
    let mut wanted: Vec<f32> = (0..size).map(|at| response.get(at).map_or(0.0, |frame| frame * fade(at))).collect();
    let mut frames = wanted.clone();
    wanted.iter_mut().rev().zip(early).for_each(|(frame, early)| *frame = *early);
    frames.iter_mut().zip(stand_in).for_each(|(frame, extra)| *frame += *extra as f32);
    let [wanted, mut bins] = [&mut wanted, &mut frames].map(|frames| {
        let mut bins = forward.make_output_vec();
        forward.process(frames, &mut bins).expect("the buffers have the plan's lengths");
        bins
    });

    let edge = band as f32 * (size / 2) as f32;
    let floor = FLOOR * wanted.iter().map(Complex32::norm_sqr).sum::<f32>() / edge + f32::MIN_POSITIVE;
    if hides_the_error(&wanted, &bins, PASSBAND * edge) {
        return stand_in.iter().map(|&extra| extra as f32).collect();
    }
    let mut phase = MinimumPhase::new(size);
    let filter = phase.log_spectrum(|index| {
        let at = index.min((PASSBAND * edge) as usize);
        let level = 0.5 * ((wanted[at].norm_sqr() + floor) / (bins[at].norm_sqr() + floor)).ln();
        if level.is_finite() { level * smooth_step((1.0 - index as f32 / edge) / (1.0 - PASSBAND)) } else { 0.0 }
    });
    bins.iter_mut().zip(filter).for_each(|(bin, filter)| *bin *= (filter.exp() - 1.0) / size as f32);
    (bins[0].im, bins[size / 2].im) = (0.0, 0.0);
    inverse.process(&mut bins, &mut frames).expect("the first and last bins are real");
    frames.truncate(size / 2);
    frames.iter_mut().zip(stand_in).for_each(|(frame, extra)| *frame += *extra as f32);
    frames
}

/// Whether a response is as ragged as noise, and has the right level in each third of the top two octaves. Then the
/// error only moves its peaks and dips about, and its phase is worth more.
fn hides_the_error(wanted: &[Complex32], actual: &[Complex32], top_bin: f32) -> bool {
    const BANDS: usize = 6;
    const MOST_ERROR_DB: f32 = 0.5;
    /// The mean level against that of the mean power, which is -2.5 dB for noise.
    const MOST_FLATNESS_DB: f32 = -1.5;
    let edge = |band: usize| (top_bin * (band as f32 / -3.0).exp2()) as usize;
    let level =
        |bins: &[Complex32]| 10.0 * (bins.iter().map(Complex32::norm_sqr).sum::<f32>() / bins.len() as f32).log10();
    let mut bands = (0..BANDS).map(|band| edge(band + 1)..edge(band));
    let flatness = |bins: &[Complex32]| bins.chunks(1).map(level).sum::<f32>() / bins.len() as f32 - level(bins);
    bands.clone().map(|band| flatness(&wanted[band])).sum::<f32>() < MOST_FLATNESS_DB * BANDS as f32
        && bands.all(|band| (level(&wanted[band.clone()]) - level(&actual[band])).abs() < MOST_ERROR_DB)
}

/// Frames from 0 on that sound like `early`, the frames at -1, -2, …, in the least-squares sense.
///
/// A response that starts abruptly rings before its start once it is band-limited. Cutting that off would change its
/// level by decibels, and keeping it would add latency.
fn causal_equivalent(early: &[f32], count: usize, band: f64) -> Vec<f64> {
    // The error's weight is a sum of low-pass shapes: lows count most, and what lies past the band hardly at all.
    let weights = [(0.35 * band, 30.0), (0.75 * band, 1.0), (1.0, 0.003)];
    let correlation: Vec<f64> = (0..=count + early.len())
        .map(|lag| weights.iter().map(|(edge, weight)| weight * edge * sinc(edge * lag as f64)).sum())
        .collect();
    let mut rows: Vec<Vec<f64>> = (0..count)
        .map(|row| {
            let wanted = early.iter().zip(&correlation[row + 1..]).map(|(&frame, weight)| f64::from(frame) * weight);
            (0..count).map(|column| correlation[row.abs_diff(column)]).chain([wanted.sum()]).collect()
        })
        .collect();
    // The matrix is positive definite, so Gauss-Jordan elimination needs no pivoting.
    for pivot in 0..count {
        let reference = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, _)| *index != pivot) {
            let factor = row[pivot] / reference[pivot];
            row[pivot..].iter_mut().zip(&reference[pivot..]).for_each(|(value, other)| *value -= factor * other);
        }
    }
    rows.iter().enumerate().map(|(index, row)| row[count] / row[index]).collect()
}
