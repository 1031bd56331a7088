//! A live input on a clock of its own. It is resampled at a ratio that holds its lag steady, and faded around a stall.

use super::drift::{Drift, MOST_CORRECTION};
use super::inlet::Outlet;
use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction};
use std::f32::consts::PI;
use std::time::Instant;

/// How many of the output's frames are made at once. A fade takes as many.
const CHUNK: usize = 64;
/// The filter's length, in frames of the lower rate.
const TAPS: usize = 128;
/// Room for late callbacks. It grows by half each time that the input runs dry.
const FIRST_MARGIN_SECONDS: f64 = 0.003;
const MOST_MARGIN_SECONDS: f64 = 0.03;

/// What the next chunk is.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Silence, until enough has arrived.
    Waiting,
    /// Silence for this many chunks, while the filter still holds frames from before the gap.
    Priming(usize),
    FadingIn,
    Playing,
    FadingOut,
}

pub(in crate::standalone) struct Converted {
    pub(super) outlet: Outlet,
    output_rate: f64,
    resampler: Async<f32>,
    drift: Drift,
    phase: Phase,
    margin_seconds: f64,
    largest_block_frames: usize,
    /// Interleaved, as is `chunk`.
    input: Vec<f32>,
    chunk: Vec<f32>,
    /// How many frames at the end of `chunk` have not been read.
    unread_frames: usize,
}

impl Converted {
    pub(super) fn new(outlet: Outlet, output_rate: u32) -> Result<Self> {
        let (output_rate, channels) = (f64::from(output_rate), outlet.channels);
        let ratio = output_rate / outlet.sample_rate;
        let filter =
            SincInterpolationParameters::new((TAPS as f64 / ratio.min(1.0)) as usize, WindowFunction::BlackmanHarris);
        let resampler =
            Async::new_sinc(ratio, 1.0 + 2.0 * MOST_CORRECTION, &filter, CHUNK, channels, FixedAsync::Output)?;
        Ok(Self {
            outlet,
            output_rate,
            input: vec![0.0; resampler.input_frames_max() * channels],
            resampler,
            drift: Drift::default(),
            phase: Phase::Waiting,
            margin_seconds: FIRST_MARGIN_SECONDS,
            largest_block_frames: 0,
            chunk: vec![0.0; CHUNK * channels],
            unread_frames: 0,
        })
    }

    /// The lag at which a block can always be filled. One chunk is for rounding up, and one is kept to fade out on.
    fn target_seconds(&self) -> f64 {
        let output_seconds = (self.largest_block_frames + 2 * CHUNK) as f64 / self.output_rate;
        self.outlet.largest_block_seconds() + output_seconds + self.margin_seconds
    }

    pub(super) fn begin_block(&mut self, frames: usize, now: Instant) {
        self.largest_block_frames = self.largest_block_frames.max(frames);
        let lag_seconds = self.outlet.lag_seconds(now) + self.unread_frames as f64 / self.output_rate;
        let error_seconds = lag_seconds - self.target_seconds();
        match self.phase {
            Phase::Waiting if self.outlet.may_have_overflowed() => self.outlet.skip(usize::MAX),
            Phase::Waiting if error_seconds >= 0.0 => {
                self.outlet.skip((error_seconds * self.outlet.sample_rate) as usize);
                self.drift.forget_error();
                self.phase = Phase::Priming((2 * self.resampler.output_delay()).div_ceil(CHUNK));
            }
            Phase::Playing => {
                let speed = self.drift.follow(error_seconds, frames as f64 / self.output_rate);
                // The speed is within the range that the resampler was made for.
                _ = self.resampler.set_resample_ratio_relative(speed.recip(), true);
                if self.drift.has_stalled() {
                    self.phase = Phase::FadingOut;
                }
            }
            _ => {}
        }
    }

    pub(super) fn read(&mut self, channels: &mut [impl AsMut<[f32]>], frames: usize) {
        for frame in 0..frames {
            if self.unread_frames == 0 {
                self.make_chunk();
                self.unread_frames = CHUNK;
            }
            let samples = &self.chunk[(CHUNK - self.unread_frames) * self.outlet.channels..];
            channels.iter_mut().zip(samples).for_each(|(channel, &sample)| channel.as_mut()[frame] = sample);
            self.unread_frames -= 1;
        }
    }

    fn make_chunk(&mut self) {
        if self.phase == Phase::Waiting {
            return self.chunk.fill(0.0);
        }
        self.resample();
        // A new ratio may ask for a frame more.
        if self.outlet.waiting_frames() <= self.resampler.input_frames_next() + 1 {
            self.margin_seconds = (1.5 * self.margin_seconds).min(MOST_MARGIN_SECONDS);
            let is_audible = matches!(self.phase, Phase::Playing | Phase::FadingOut);
            self.phase = if is_audible { Phase::FadingOut } else { Phase::Waiting };
        }
        let (from, to, next) = match self.phase {
            Phase::Waiting => (0.0, 0.0, Phase::Waiting),
            Phase::Priming(0 | 1) => (0.0, 0.0, Phase::FadingIn),
            Phase::Priming(chunks) => (0.0, 0.0, Phase::Priming(chunks - 1)),
            Phase::FadingIn => (0.0, 1.0, Phase::Playing),
            Phase::Playing => return,
            Phase::FadingOut => (1.0, 0.0, Phase::Waiting),
        };
        for (index, frame) in self.chunk.chunks_mut(self.outlet.channels).enumerate() {
            let level = from + (to - from) * (0.5 - 0.5 * (PI * (index + 1) as f32 / CHUNK as f32).cos());
            frame.iter_mut().for_each(|sample| *sample *= level);
        }
        self.phase = next;
    }

    fn resample(&mut self) {
        let (channels, frames) = (self.outlet.channels, self.resampler.input_frames_next());
        let input = &mut self.input[..frames * channels];
        self.outlet.take(input);
        let input = InterleavedSlice::new(&*input, channels, frames).expect("it was cut to this size");
        let mut chunk = InterleavedSlice::new_mut(&mut self.chunk, channels, CHUNK).expect("it was made in this size");
        self.resampler.process_into_buffer(&input, &mut chunk, None).expect("the sizes are the resampler's own");
    }
}
