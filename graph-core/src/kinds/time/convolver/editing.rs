//! Cuts, fades, reverses and stretches a response, and finds the gain at which it keeps the level.

use crate::audio::Audio;
use realfft::RealFftPlanner;
use std::borrow::Cow;

/// Times are in seconds.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Edits {
    pub start: f64,
    pub length: f64,
    pub fade: f64,
    pub is_reversed: bool,
    pub stretch: f64,
    pub pre_delay: f64,
}

impl Edits {
    const NONE: Self = Self { start: 0.0, length: 0.0, fade: 0.0, is_reversed: false, stretch: 1.0, pre_delay: 0.0 };

    /// At least one frame.
    fn kept(&self, frames: usize, sample_rate: u32) -> std::ops::Range<usize> {
        let count = |seconds: f64| (seconds * f64::from(sample_rate)).round() as usize;
        let start = count(self.start).min(frames.saturating_sub(1));
        start..if self.length > 0.0 { frames.min(start + count(self.length).max(1)) } else { frames }
    }

    /// A stretched response is the same frames at another rate, which is a round one so that it converts quickly.
    fn rate(&self, sample_rate: u32) -> u32 {
        if self.stretch == 1.0 {
            sample_rate
        } else {
            (f64::from(sample_rate) / self.stretch / 50.0).round() as u32 * 50
        }
    }

    fn gap(&self, sample_rate: u32) -> usize {
        (self.pre_delay * f64::from(self.rate(sample_rate))).round() as usize
    }

    /// The frames and the rate that `apply` gives.
    pub(super) fn shape(&self, frames: usize, sample_rate: u32) -> (usize, u32) {
        (self.gap(sample_rate) + self.kept(frames, sample_rate).len(), self.rate(sample_rate))
    }

    pub(super) fn apply<'a>(&self, audio: Cow<'a, Audio>) -> Cow<'a, Audio> {
        if *self == Self::NONE {
            return audio;
        }
        let kept = self.kept(audio.frames(), audio.sample_rate);
        let edit = |channel: &Vec<f32>| {
            let (mut frames, fade) = (channel[kept.clone()].to_vec(), (self.fade * kept.len() as f64) as usize);
            for (index, frame) in frames.iter_mut().rev().take(fade).enumerate() {
                *frame *= (std::f32::consts::FRAC_PI_2 * index as f32 / fade as f32).sin().powi(2);
            }
            if self.is_reversed {
                frames.reverse();
            }
            [vec![0.0; self.gap(audio.sample_rate)], frames].concat()
        };
        Cow::Owned(Audio {
            sample_rate: self.rate(audio.sample_rate),
            channels: audio.channels.iter().map(edit).collect(),
        })
    }
}

/// The gain at which pink noise from 20 Hz to 20 kHz comes out as loud as it went in.
pub(super) fn matching_gain(audio: &Audio) -> f32 {
    let size = audio.frames().next_power_of_two().max(1 << 16);
    let (transform, width) =
        (RealFftPlanner::<f32>::new().plan_fft_forward(size), f64::from(audio.sample_rate) / size as f64);
    let (mut bins, mut power) = (transform.make_output_vec(), 0.0);
    let heard = (20.0 / width).ceil() as usize..(20_000.0 / width) as usize;
    for channel in &audio.channels {
        let mut frames = channel.clone();
        frames.resize(size, 0.0);
        transform.process(&mut frames, &mut bins).expect("the buffers have the plan's lengths");
        let weighted = heard.clone().map_while(|bin| Some(f64::from(bins.get(bin)?.norm()).powi(2) / bin as f64));
        power += weighted.sum::<f64>();
    }
    // In true stereo, two channels reach each output.
    let power = power / audio.channels.len().min(2) as f64 / heard.map(|bin| 1.0 / bin as f64).sum::<f64>();
    (1.0 / power.sqrt().max(1e-6)) as f32
}
