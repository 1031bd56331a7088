//! Generates a reverb's impulse response: early reflections that thicken into a diffuse tail, whose octaves each die
//! at their own rate. Saved patches hold only the settings, so the result must never change.

use super::math;
use realfft::RealFftPlanner;
use std::f32::consts::{FRAC_PI_2, TAU};

pub(crate) const SAMPLE_RATE: u32 = 48_000;
const RATE: f32 = SAMPLE_RATE as f32;
/// The octave bands' centres are 31.25 Hz to 16 kHz.
const BANDS: usize = 10;
const LOWEST_HZ: f32 = 31.25;

/// What sets a room, a hall and a plate apart. Times are in seconds, at the middle size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Character {
    pub gap: f32,
    /// From the first reflection until they can no longer be told apart.
    pub build_up: f32,
    /// How much longer the bass rings than the middle.
    pub bass_ratio: f32,
    pub low_cut_hz: f32,
    pub high_cut_hz: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reverb {
    pub character: Character,
    /// Seconds to fall by 60 dB at 500 Hz.
    pub decay: f32,
    pub size: f32,
    pub damping: f32,
    pub seed: u64,
}

struct Random(u64);

impl Random {
    fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(math::GOLDEN);
        (math::scramble(self.0) >> 40) as f32 / (1 << 24) as f32
    }

    /// Close to normal, with a variance of 1 and no outliers to be heard as ticks.
    fn bell(&mut self) -> f32 {
        2.0 * (self.unit() + self.unit() + self.unit() - 1.5)
    }
}

impl Reverb {
    fn scale(&self) -> f32 {
        (3.0 * (self.size - 0.5)).exp2()
    }

    pub(crate) fn frames(&self) -> usize {
        let onset = (self.character.gap + self.character.build_up) * self.scale();
        ((onset + 1.2 * self.decay * self.character.bass_ratio.max(1.0)) * RATE) as usize
    }

    /// Four channels (left to left, left to right, right to left, right to right) that pass noise at its level.
    pub(crate) fn generate(&self) -> Vec<Vec<f32>> {
        let mut random = Random(self.seed);
        let mut planner = RealFftPlanner::new();
        let mut channels: Vec<_> = (0..4).map(|_| self.colour(self.reflections(&mut random), &mut planner)).collect();
        for (channel, share) in channels.iter_mut().zip([0.65, 0.35, 0.35, 0.65]) {
            let energy: f64 = channel.iter().map(|&frame| f64::from(frame).powi(2)).sum();
            let gain = (share / energy.max(1e-30)).sqrt() as f32;
            channel.iter_mut().for_each(|frame| *frame *= gain);
        }
        channels
    }

    /// Echoes whose density grows with the square of time, as in a real room, under a level that swells.
    fn reflections(&self, random: &mut Random) -> Vec<f32> {
        let (gap, build_up) = (self.character.gap * self.scale(), self.character.build_up * self.scale());
        let reflection = |frame: usize| {
            let progress = ((frame as f32 / RATE - gap) / build_up).min(1.0);
            let density = 0.02 + 0.98 * progress * progress;
            let (chance, value) = (random.unit(), random.bell());
            let swell = 0.25 + 0.75 * (progress * FRAC_PI_2).sin();
            if progress < 0.0 || chance > density { 0.0 } else { value * swell / density.powf(0.35) }
        };
        (0..self.frames()).map(reflection).collect()
    }

    fn band_decay(&self, hz: f32) -> f32 {
        let bass = 1.0 + (self.character.bass_ratio - 1.0) / (1.0 + (hz / 200.0).powi(2));
        let absorbed = |hz: f32| 1.0 + (0.1 + 3.0 * self.damping) * (hz / 5000.0).powf(1.3);
        self.decay * bass * absorbed(500.0) / absorbed(hz)
    }

    fn colour(&self, mut noise: Vec<f32>, planner: &mut RealFftPlanner<f32>) -> Vec<f32> {
        let frames = noise.len();
        let size = (frames + 4096).next_power_of_two();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        noise.resize(size, 0.0);
        let mut bins = forward.make_output_vec();
        forward.process(&mut noise, &mut bins).expect("the buffers have the plan's lengths");
        let mut octaves = Vec::with_capacity(bins.len());
        for (index, bin) in bins.iter_mut().enumerate() {
            let hz = index as f32 * RATE / size as f32;
            let (low, high) = ((hz / self.character.low_cut_hz).powi(4), (hz / self.character.high_cut_hz).powi(3));
            *bin *= (low / (1.0 + low) / (1.0 + high)).sqrt() / size as f32;
            octaves.push((hz / LOWEST_HZ).log2().clamp(0.0, BANDS as f32 - 1.0));
        }

        let gap = (self.character.gap * self.scale() * RATE) as usize;
        let (mut response, mut band_bins) = (vec![0.0; frames], bins.clone());
        for band in 0..BANDS {
            for ((band_bin, bin), octave) in band_bins.iter_mut().zip(&bins).zip(&octaves) {
                *band_bin = bin * (1.0 - (octave - band as f32).abs()).max(0.0);
            }
            inverse.process(&mut band_bins, &mut noise).expect("a real signal's first and last bins are real");
            let keep = 0.001f64.powf(1.0 / f64::from(self.band_decay(LOWEST_HZ * (1 << band) as f32) * RATE));
            let levels = std::iter::successors(Some(1.0), |level| Some(level * keep).filter(|&level| level > 1e-8));
            for ((frame, noise), level) in response[gap..].iter_mut().zip(&noise[gap..]).zip(levels) {
                *frame += noise * level as f32;
            }
        }
        let fade = frames / 16;
        for (index, frame) in response.iter_mut().rev().take(fade).enumerate() {
            *frame *= 0.5 - 0.5 * (TAU / 2.0 * index as f32 / fade as f32).cos();
        }
        response
    }
}
