//! The one decoder for responses, samples and render input. A file's content decides its format, and channels come
//! out in Web Audio's order.

pub(crate) mod ambisonic;
mod bytes;
mod codec;
mod container;
pub(crate) mod content;
pub(crate) mod layout;
mod piece;
pub(crate) mod reader;
pub(crate) mod sofa;
mod source;
mod warnings;

use crate::dsp;
use crate::error::{Result, refuse};
use crate::limits;
use reader::AudioReader;
use std::fs::File;
use std::path::Path;

pub(crate) const DEMO_LOOP: &[u8] = include_bytes!("../../data/breakbeat.flac");

/// Of a broadcast WAV's `bext` chunk, as far as the end of its time stamp.
const BROADCAST_BYTES: usize = 346;

/// A recording in memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Audio {
    /// In hertz.
    pub sample_rate: u32,
    /// At least one, and all of one length.
    pub channels: Vec<Vec<f32>>,
}

impl Audio {
    /// Refuses channels of unequal length, and counts and rates that Weft does not work with.
    pub fn new(sample_rate: u32, channels: Vec<Vec<f32>>) -> Result<Self> {
        check_format(sample_rate, channels.len())?;
        if channels.iter().any(|channel| channel.len() != channels[0].len()) {
            refuse!("the channels differ in length");
        }
        Ok(Self { sample_rate, channels })
    }

    /// A bar of drums to try patches on, recorded by Snapper4298 (CC0).
    pub fn demo_loop() -> Self {
        AudioReader::from_bytes(DEMO_LOOP)
            .and_then(|mut reader| reader.read_all())
            .expect("the built-in loop is tested")
    }

    /// The length in frames.
    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    /// The same sound at another rate.
    pub fn resampled(&self, sample_rate: u32) -> Self {
        let convert = |channel: &Vec<f32>| dsp::resample::recording(channel, self.sample_rate, sample_rate);
        Self { sample_rate, channels: self.channels.iter().map(convert).collect() }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.frames() * self.channels.len() * size_of::<f32>()
    }
}

pub(crate) fn check_format(sample_rate: u32, channels: usize) -> Result<()> {
    if !(1..=limits::CHANNELS).contains(&channels) {
        refuse!("{channels} channels are outside the limit of 1 to {}", limits::CHANNELS);
    }
    let (lowest, highest) = limits::SAMPLE_RATES.into_inner();
    if !limits::SAMPLE_RATES.contains(&sample_rate) {
        refuse!("a sample rate of {sample_rate} Hz is outside the limit of {lowest} to {highest} Hz");
    }
    Ok(())
}

/// Opens a file, but not a folder, a device or a pipe, which could block or never end.
pub(crate) fn open_regular(path: &Path) -> Result<File> {
    if !std::fs::metadata(path)?.is_file() {
        refuse!("not a regular file");
    }
    Ok(File::open(path)?)
}
