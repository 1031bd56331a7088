//! Changes the sample rate of a whole recording, with no delay and no change of phase.

use super::fir::sinc;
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
        for (frame, extra) in result.iter_mut().zip(causal_equivalent(&early, ringing.min(256), band)) {
            *frame += extra as f32;
        }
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
        let x = ((1.0 - index as f32 / nyquist) / (1.0 - PASSBAND)).clamp(0.0, 1.0);
        *bin *= x * x * (3.0 - 2.0 * x) / forward.len() as f32;
    }
    bins[0].im = 0.0;
    let mut output = inverse.make_output_vec();
    // The only error left is a first or last bin that is not real, which takes samples that overflow.
    let _ = inverse.process(&mut bins, &mut output);
    output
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
