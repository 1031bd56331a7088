//! Moves each peak of a spectrum, with the bins around it, to its new frequency. All channels share the peaks and their
//! turns of phase, so the stereo image stays.
//!
//! The method is that of Laroche and Dolson's "New phase-vocoder techniques for pitch-shifting, harmonizing and other
//! exotic effects" (1999).

use num_complex::Complex32;
use std::f32::consts::TAU;
use std::ops::Range;

/// The phases of a spectrum are those at the middle of its frame.
pub(super) type Spectrum = Vec<Complex32>;

struct Partial {
    bins: Range<usize>,
    by: isize,
    factor: Complex32,
}

pub(super) struct Partials {
    /// The hop, as a share of the frame.
    hop: f32,
    /// What a partial loses that lies a bin from where it should.
    droop: f32,
    /// Of this frame, of the one before, and of the last one before the newest strike.
    power: Vec<f32>,
    previous_power: Vec<f32>,
    calm_power: Vec<f32>,
    /// For each bin, how far its partial's phase has been turned in cycles, and by how many bins it was moved.
    turns: Vec<(f32, f32)>,
    peaks: Vec<usize>,
    found: Vec<Partial>,
}

impl Partials {
    pub(super) fn new(bins: usize, hop: f32, droop: f32) -> Self {
        let (zeros, most) = (vec![0.0; bins], bins / 2 + 1);
        Self {
            hop,
            droop,
            power: zeros.clone(),
            previous_power: zeros.clone(),
            calm_power: zeros,
            turns: vec![(0.0, 0.0); bins],
            peaks: Vec::with_capacity(most),
            found: Vec::with_capacity(most),
        }
    }

    pub(super) fn clear(&mut self) {
        [&mut self.power, &mut self.previous_power, &mut self.calm_power].into_iter().for_each(|power| power.fill(0.0));
        self.turns.fill((0.0, 0.0));
        self.found.clear();
    }

    fn find_peaks(&mut self, spectra: &[Spectrum]) {
        std::mem::swap(&mut self.power, &mut self.previous_power);
        self.power.fill(0.0);
        for spectrum in spectra {
            self.power.iter_mut().zip(spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        // What lies 90 dB down goes with its neighbour, so that rounding decides nothing.
        let floor = 1e-9 * self.power.iter().copied().fold(0.0, f32::max);
        let at = |bin: usize| self.power.get(bin).copied().unwrap_or(0.0);
        let is_peak = |&bin: &usize| {
            let before = at(bin.wrapping_sub(1)).max(at(bin.wrapping_sub(2))).max(floor);
            (at(bin) > before) & (at(bin) >= at(bin + 1).max(at(bin + 2)))
        };
        self.peaks.clear();
        self.peaks.extend((0..self.power.len()).filter(is_peak));
    }

    /// `since_strike` is how far the frame's middle lies past a strike within it, as a share of the frame.
    pub(super) fn analyse(&mut self, [now, before]: [&[Spectrum]; 2], ratio: f32, since_strike: Option<f32>) {
        self.find_peaks(now);
        if since_strike.is_none() {
            self.calm_power.copy_from_slice(&self.power);
        }
        self.found.clear();
        let mut start = 0;
        for (index, &peak) in self.peaks.iter().enumerate() {
            let valley = |&next: &usize| (peak + 1..next).min_by_key(|&bin| self.power[bin].to_bits());
            let end = self.peaks.get(index + 1).and_then(valley).unwrap_or(self.power.len());
            let is_new = self.power[peak] > 30.0 * self.previous_power[peak];
            let offset = if is_new {
                self.offset_by_shape(peak)
            } else {
                let step: Complex32 = now.iter().zip(before).map(|(now, before)| now[peak] * before[peak].conj()).sum();
                let cycles = step.arg() / TAU - peak as f32 * self.hop;
                ((cycles - cycles.round()) / self.hop).clamp(-1.0, 1.0)
            };
            let (shift, (turn, last_shift)) = ((ratio - 1.0) * (peak as f32 + offset), self.turns[peak]);
            let turn = match since_strike {
                // What the strike brought is in step at the strike, and so adds up to it again.
                Some(since) if self.power[peak] > 3.0 * self.calm_power[peak] => shift * since,
                _ if is_new => 0.0,
                _ => turn + 0.5 * (shift + last_shift) * self.hop,
            };
            self.turns[start..end].fill((turn - turn.round(), shift));
            let gain = 1.0 + self.droop * (shift - shift.round()).powi(2);
            let factor = Complex32::from_polar(gain, TAU * (turn - turn.round()));
            self.found.push(Partial { bins: start..end, by: shift.round() as isize, factor });
            start = end;
        }
    }

    /// In bins, by the parabola through the logarithms of the peak and its neighbours.
    fn offset_by_shape(&self, peak: usize) -> f32 {
        let Some(&[left, top, right]) = self.power[peak.max(1) - 1..].first_chunk().filter(|_| peak > 0) else {
            return 0.0;
        };
        let [left, right] = [left, right].map(|side| (side / top).max(1e-12).ln());
        0.5 * (left - right) / (left + right).min(-1e-6)
    }

    pub(super) fn shift(&self, from: &[Complex32], to: &mut [Complex32]) {
        to.fill(Complex32::ZERO);
        for Partial { bins, by, factor } in &self.found {
            for (bin, value) in bins.clone().zip(&from[bins.clone()]) {
                let (place, value) = (bin as isize + by, value * factor);
                // What falls below 0 Hz comes back mirrored, as it does in a real signal.
                let value = match place {
                    0 if *by != 0 => 2.0 * value,
                    ..0 => value.conj(),
                    _ => value,
                };
                to.get_mut(place.unsigned_abs()).into_iter().for_each(|to| *to += value);
            }
        }
        let last = to.len() - 1;
        (to[0].im, to[last].im) = (0.0, 0.0);
    }
}
