//! Head-related filters for any direction, from a measured set.
//!
//! Each measurement becomes a minimum-phase filter and an arrival time. Those blend between directions without the
//! comb filtering of raw responses, and are rebuilt at any sample rate from the magnitudes alone.

use super::interaural::{self, MOST_DELAY_SECONDS};
use super::minimum_phase::MinimumPhase;
use super::{LANES, fir, simd::*};
use realfft::RealFftPlanner;

/// Taps of the fractional delay that places a filter at its arrival time.
const SHIFT_TAPS: usize = 8;
const SHIFT_STEPS: usize = 64;
/// The nearer ear hears a sound this many frames late, which the fractional delay needs.
pub(crate) const LATENCY: usize = SHIFT_TAPS / 2 - 1;
const FILTER_SECONDS: f64 = 0.0026;
/// Measuring loudspeakers have no bass, and a head does not shape it, so the response is flat below this.
const FLAT_BELOW_HZ: f64 = 250.0;
const NEIGHBOURS: usize = 4;

/// A set as measured.
#[derive(Debug)]
pub(crate) struct Measurements {
    pub sample_rate: f64,
    /// Unit vectors: right, up, front.
    pub directions: Vec<[f32; 3]>,
    /// For each direction the left ear's response, then the right's, all of one length.
    pub responses: Vec<f32>,
    /// For each response, frames of delay that were taken off it.
    pub delays: Vec<f32>,
}

pub(crate) struct HeadFilters {
    directions: [Vec<f32>; 3],
    /// Backwards in time, `taps` each, in the order of the measurements.
    filters: Vec<f32>,
    /// How many frames later the left ear hears each direction than the right.
    left_lags: Vec<f32>,
    shifts: Vec<[f32; SHIFT_TAPS]>,
    pub taps: usize,
    pub most_delay: usize,
}

/// One ear's filter for one direction, backwards in time, and the whole frames that it is delayed by.
#[derive(Clone)]
pub(crate) struct Ear {
    pub taps: Vec<f32>,
    pub delay: usize,
}

pub(crate) fn filter_frames(sample_rate: f64) -> usize {
    ((FILTER_SECONDS * sample_rate) as usize).next_multiple_of(fir::TAP_GROUP)
}

impl HeadFilters {
    pub(crate) fn new(set: &Measurements, sample_rate: f64) -> Self {
        let length = set.responses.len() / (2 * set.directions.len());
        let most_delay = MOST_DELAY_SECONDS * sample_rate;
        let levels = equalized_levels(set, length);
        let arrivals = interaural::arrivals(&set.responses, &levels, set.sample_rate);
        let arrivals: Vec<f32> = arrivals.iter().flatten().zip(&set.delays).map(|(at, delay)| at + delay).collect();
        let lag = |ears: &[f32]| {
            (f64::from(ears[0] - ears[1]) * sample_rate / set.sample_rate).clamp(-most_delay, most_delay)
        };
        let shift = |step: usize| {
            let centre = LATENCY as f64 + step as f64 / SHIFT_STEPS as f64;
            let taps: [f64; SHIFT_TAPS] = std::array::from_fn(|tap| fir::windowed_sinc(tap as f64 - centre, 4.0, 3.5));
            taps.map(|tap| (tap / taps.iter().sum::<f64>()) as f32)
        };
        let taps = filter_frames(sample_rate);
        Self {
            directions: [0, 1, 2].map(|axis| set.directions.iter().map(|direction| direction[axis]).collect()),
            filters: minimum_phase(&levels, set.sample_rate / sample_rate, taps),
            left_lags: arrivals.chunks(2).map(|ears| lag(ears) as f32).collect(),
            shifts: (0..=SHIFT_STEPS).map(shift).collect(),
            taps,
            most_delay: most_delay as usize + 1,
        }
    }

    /// The nearest measurements and their weights. A weight falls to 0 just as its measurement drops out, so the
    /// blend never jumps.
    #[inline(always)]
    fn neighbours<S: Simd>(&self, simd: S, [x, y, z]: [f32; 3]) -> [(usize, f32); NEIGHBOURS] {
        let mut nearest = [(0, 5.0f32); NEIGHBOURS + 1];
        let [xs, ys, zs] = &self.directions;
        let load = |axis: &[f32], start: usize| match axis.get(start..start + LANES) {
            Some(values) => f32x16::from_slice(simd, values),
            None => f32x16::from_fn(simd, |lane| *axis.get(start + lane).unwrap_or(&9.0)),
        };
        for start in (0..xs.len()).step_by(LANES) {
            let (dx, dy, dz) = (load(xs, start) - x, load(ys, start) - y, load(zs, start) - z);
            let squares = dx * dx + dy * dy + dz * dz;
            let mut closer = squares.simd_lt(nearest[NEIGHBOURS].1).to_bitmask();
            while closer != 0 {
                let lane = closer.trailing_zeros() as usize;
                closer &= closer - 1;
                let mut candidate = (start + lane, squares[lane]);
                for entry in &mut nearest {
                    if candidate.1 < entry.1 {
                        std::mem::swap(entry, &mut candidate);
                    }
                }
            }
        }
        let reach = nearest[NEIGHBOURS].1.sqrt() + 1e-4;
        let mut weights = [(0, 0.0); NEIGHBOURS];
        for (weight, &(index, square)) in weights.iter_mut().zip(&nearest) {
            *weight = (index, (reach - square.sqrt()) / (square.sqrt() + 1e-4));
        }
        let total: f32 = weights.iter().map(|weight| weight.1).sum();
        weights.map(|(index, weight)| (index, weight / total))
    }

    /// `scratch` holds `taps + LANES` frames.
    #[inline(always)]
    pub(crate) fn aim<S: Simd>(&self, simd: S, direction: [f32; 3], ears: &mut [Ear; 2], scratch: &mut [f32]) {
        let neighbours = self.neighbours(simd, direction);
        let left_lag: f32 = neighbours.iter().map(|&(index, weight)| self.left_lags[index] * weight).sum();
        for (side, (ear, lag)) in ears.iter_mut().zip([left_lag, -left_lag]).enumerate() {
            scratch.fill(0.0);
            for (index, weight) in neighbours {
                for (sum, tap) in scratch.iter_mut().zip(&self.filters[(2 * index + side) * self.taps..][..self.taps]) {
                    *sum += tap * weight;
                }
            }
            let lag = lag.max(0.0);
            ear.delay = lag as usize;
            let step = lag.fract() * SHIFT_STEPS as f32;
            let (below, above) = (&self.shifts[step as usize], &self.shifts[step as usize + 1]);
            ear.taps.fill(0.0);
            for tap in 0..SHIFT_TAPS {
                let weight = below[tap] + (above[tap] - below[tap]) * step.fract();
                for (sum, frame) in ear.taps.iter_mut().zip(&scratch[tap..]) {
                    *sum += frame * weight;
                }
            }
        }
    }
}

/// The natural log of each response's magnitude, relative to the average over all directions. That takes out the
/// loudspeaker and the ear canal, which the listener's own ears and headphones supply.
fn equalized_levels(set: &Measurements, length: usize) -> Vec<Vec<f32>> {
    let forward = RealFftPlanner::new().plan_fft_forward(length.next_power_of_two().max(512));
    let (mut frames, mut bins) = (forward.make_input_vec(), forward.make_output_vec());
    let power = |response: &[f32]| {
        frames.fill(0.0);
        frames[..length].copy_from_slice(response);
        forward.process(&mut frames, &mut bins).expect("the buffers have the plan's lengths");
        bins.iter().map(|bin| bin.norm_sqr()).collect::<Vec<f32>>()
    };
    let mut levels: Vec<Vec<f32>> = set.responses.chunks(length).map(power).collect();
    let mut mean = vec![1e-20; forward.len() / 2 + 1];
    for powers in &levels {
        mean.iter_mut().zip(powers).for_each(|(mean, power)| *mean += power / levels.len() as f32);
    }
    let corner = (FLAT_BELOW_HZ / set.sample_rate * forward.len() as f64) as f32;
    for powers in &mut levels {
        for (bin, (value, mean)) in powers.iter_mut().zip(&mean).enumerate() {
            // Each ear averages -3 dB, as with equal-power panning. Notches stop at -50 dB to keep the filters short.
            let shaped = 0.5 * (*value / mean + 1e-5).ln() * (bin as f32 / corner).min(1.0);
            *value = shaped - 0.5 * std::f32::consts::LN_2;
        }
    }
    levels
}

/// Filters with these levels. `ratio` is the measured sample rate over the wanted one.
fn minimum_phase(levels: &[Vec<f32>], ratio: f64, taps: usize) -> Vec<f32> {
    let size = (4 * taps).next_power_of_two();
    let (mut phase, inverse) = (MinimumPhase::new(size), RealFftPlanner::new().plan_fft_inverse(size));
    let (mut frames, mut filters) = (vec![0.0; size], Vec::with_capacity(levels.len() * taps));
    for levels in levels {
        let bins = phase.log_spectrum(|index| {
            // The top tenth of a measurement is its anti-aliasing filter's, so the level there is held.
            let at = (index as f64 / (size / 2) as f64 / ratio).min(0.9) * (levels.len() - 1) as f64;
            let (below, above) = (levels[at as usize], levels[at as usize + 1]);
            below + (above - below) * at.fract() as f32
        });
        bins.iter_mut().for_each(|bin| *bin = bin.exp() / size as f32);
        (bins[0].im, bins[size / 2].im) = (0.0, 0.0);
        inverse.process(bins, &mut frames).expect("the first and last bins are real");
        // The last taps stay free for the fractional delay to spread into.
        let taper = |tap: usize| ((taps - SHIFT_TAPS).saturating_sub(tap) as f32 / (taps / 4) as f32).min(1.0);
        filters.extend((0..taps).rev().map(|tap| frames[tap] * taper(tap)));
    }
    filters
}
