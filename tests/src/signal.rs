//! Test signals, and WAV files of them.

use graph_core::Layout;
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

pub type Channels = Vec<Vec<f32>>;

pub const RATE: u32 = 48_000;
pub const SECOND: usize = RATE as usize;

pub fn sine_at(sample_rate: u32, hertz: f64, level: f64, frames: usize) -> Vec<f32> {
    (0..frames)
        .map(|frame| (level * (std::f64::consts::TAU * hertz * frame as f64 / f64::from(sample_rate)).sin()) as f32)
        .collect()
}

pub fn sine(hertz: f64, level: f64, frames: usize) -> Vec<f32> {
    sine_at(RATE, hertz, level, frames)
}

/// Different on every channel, with a peak of 0.5.
pub fn noise(channels: usize, frames: usize, seed: u64) -> Channels {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..channels).map(|_| (0..frames).map(|_| random.f32() - 0.5).collect()).collect()
}

/// Noise that falls by 60 dB, as a reverb does.
pub fn decay(channels: usize, frames: usize, seed: u64) -> Channels {
    let fall = |channel: Vec<f32>| {
        channel.iter().enumerate().map(|(frame, value)| value * 0.001f32.powf(frame as f32 / frames as f32)).collect()
    };
    noise(channels, frames, seed).into_iter().map(fall).collect()
}

pub fn silence(channels: usize, frames: usize) -> Channels {
    vec![vec![0.0; frames]; channels]
}

pub fn impulse(channels: usize, frames: usize, at: usize, level: f32) -> Channels {
    let mut signal = silence(channels, frames);
    signal.iter_mut().for_each(|channel| channel[at] = level);
    signal
}

/// One signal after the other.
pub fn joined(first: Channels, second: Channels) -> Channels {
    first.into_iter().zip(second).map(|(first, second)| [first, second].concat()).collect()
}

/// The real recording that ships with Weft, in stereo.
pub fn drums(sample_rate: u32) -> Channels {
    graph_core::Audio::demo_loop().resampled(sample_rate).channels
}

pub fn write_wav(path: &Path, sample_rate: u32, channels: &Channels) {
    let spec = hound::WavSpec {
        channels: channels.len() as u16,
        sample_rate,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    (0..channels[0].len())
        .for_each(|frame| channels.iter().for_each(|channel| writer.write_sample(channel[frame]).unwrap()));
    writer.finalize().unwrap();
    // The library's channel mask names the first speakers of the list, which are neither quad nor 7.1.
    if let Layout::Speakers(mask) = Layout::usual(channels.len()) {
        let mut file = std::fs::File::options().write(true).open(path).unwrap();
        file.seek(SeekFrom::Start(40)).and_then(|_| file.write_all(&mask.to_le_bytes())).unwrap();
    }
}

pub fn read_audio(path: &Path) -> graph_core::Audio {
    graph_core::AudioReader::open(path).unwrap().read_all().unwrap()
}
