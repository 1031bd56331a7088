//! The one decoder for responses, samples and render input. A file's content decides its format, and channels come
//! out in Web Audio's order.

mod aiff;
mod caf;
mod compressed;
pub(crate) mod content;
mod pcm;
pub(crate) mod sofa;
mod wav;

use crate::dsp;
use crate::error::{Error, Result, refuse};
use crate::limits;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use symphonia::core::io::MediaSource;

pub(crate) const DEMO_LOOP: &[u8] = include_bytes!("../../data/breakbeat.flac");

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

/// What a header says.
#[derive(Clone, Copy)]
struct Stream {
    sample_rate: u32,
    channels: usize,
    frames: Option<u64>,
}

trait Decoder: Send {
    /// Appends some frames to each channel, and returns false at the end. What was lost goes into `warning`.
    fn decode(&mut self, channels: &mut [Vec<f32>], warning: &mut Option<String>) -> Result<bool>;
}

/// Decodes a file a piece at a time.
pub struct AudioReader {
    path: Option<PathBuf>,
    stream: Stream,
    decoder: Box<dyn Decoder>,
    /// Decoded, but not yet handed out.
    ready: Vec<Vec<f32>>,
    has_ended: bool,
    warning: Option<String>,
}

impl AudioReader {
    /// Reads the header and the first frames.
    pub fn open(path: &Path) -> Result<Self> {
        let reader =
            open_regular(path).and_then(|file| Self::new(Box::new(file))).map_err(|error| error.in_file(path))?;
        Ok(Self { path: Some(path.to_owned()), ..reader })
    }

    /// Reads a file that is in memory.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Self::new(Box::new(std::io::Cursor::new(bytes)))
    }

    fn new(mut source: Box<dyn MediaSource>) -> Result<Self> {
        let mut magic = Vec::new();
        source.by_ref().take(12).read_to_end(&mut magic)?;
        let layout = match (magic.get(..4), magic.get(8..)) {
            (None, _) if magic.is_empty() => refuse!("the file is empty; export or copy it again"),
            (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => wav::layout(&mut *source)?,
            (Some(b"FORM"), Some(b"AIFF" | b"AIFC")) => aiff::layout(&mut *source)?,
            (Some(b"caff"), _) => caf::layout(&mut *source)?,
            _ => None,
        };
        let (stream, decoder) = match layout {
            Some(layout) => pcm::open(source, layout)?,
            None => {
                source.rewind()?;
                compressed::open(source)?
            }
        };
        check_format(stream.sample_rate, stream.channels)?;
        let ready = vec![Vec::new(); stream.channels];
        let mut reader = Self { path: None, stream, decoder, ready, has_ended: false, warning: None };
        reader.decode_until(1)?;
        if reader.ready[0].is_empty() {
            refuse!("the file is empty: it has a header but no audio; export or copy it again");
        }
        Ok(reader)
    }

    /// In hertz.
    pub fn sample_rate(&self) -> u32 {
        self.stream.sample_rate
    }

    /// How many channels `read` returns.
    pub fn channels(&self) -> usize {
        self.stream.channels
    }

    /// The length that the header promises, if it does.
    pub fn expected_frames(&self) -> Option<u64> {
        self.stream.frames
    }

    /// Says so if the file has turned out to be cut short or damaged.
    pub fn warning(&self) -> Option<Error> {
        self.warning.as_ref().map(|warning| self.named(Error::new(warning)))
    }

    fn named(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }

    fn decode_until(&mut self, frames: usize) -> Result<()> {
        while !self.has_ended && self.ready[0].len() < frames {
            self.has_ended =
                !self.decoder.decode(&mut self.ready, &mut self.warning).map_err(|error| self.named(error))?;
        }
        Ok(())
    }

    /// Returns the next `frames` frames of each channel, or fewer at the end.
    pub fn read(&mut self, frames: usize) -> Result<Vec<Vec<f32>>> {
        self.decode_until(frames)?;
        let take = |ready: &mut Vec<f32>| {
            let rest = ready.split_off(frames.min(ready.len()));
            std::mem::replace(ready, rest)
        };
        Ok(self.ready.iter_mut().map(take).collect())
    }

    /// Reads the rest, up to the limit on decoded audio.
    pub fn read_all(&mut self) -> Result<Audio> {
        self.read_within(limits::DECODED.most)
    }

    pub(crate) fn read_within(&mut self, bytes: usize) -> Result<Audio> {
        let most = bytes / size_of::<f32>() / self.channels();
        let mut channels = self.read(most + 1)?;
        if channels[0].len() > most {
            return Err(self.named(limits::DECODED.exceeded()));
        }
        channels.iter_mut().for_each(Vec::shrink_to_fit);
        Ok(Audio { sample_rate: self.sample_rate(), channels })
    }
}

fn truncated(frames: u64, expected: u64) -> String {
    format!("the file is truncated: it holds {frames} of {expected} frames, which were loaded")
}
