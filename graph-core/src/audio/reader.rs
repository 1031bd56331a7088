//! Hands out a file's audio a piece at a time, through all the streams that are joined in it.

use super::container::{self, Next, Stream};
use super::layout::Layout;
use super::piece::Piece;
use super::source::Source;
use super::warnings::Warnings;
use super::{Audio, ambisonic, check_format, open_regular};
use crate::dsp::mixing;
use crate::error::{Error, Result, refuse};
use crate::limits;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// Decodes a file a piece at a time.
pub struct AudioReader {
    path: Option<PathBuf>,
    source: Source,
    /// `None` after the last one.
    stream: Option<Stream>,
    streams: usize,
    /// These three are the first stream's.
    layout: Option<Layout>,
    expected_frames: Option<u64>,
    broadcast: Option<Vec<u8>>,
    /// Decoded, but not yet handed out.
    ready: Piece,
    decoded_frames: u64,
    warnings: Warnings,
}

/// A damaged file can make a decoder panic, which must not take the host down.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Error::new("the file is damaged")))
}

impl AudioReader {
    /// Reads the header and the first frames.
    pub fn open(path: &Path) -> Result<Self> {
        let reader = open_regular(path).and_then(Source::file).and_then(Self::new);
        let mut reader = Self { path: Some(path.to_owned()), ..reader.map_err(|error| error.in_file(path))? };
        if !reader.layout().is_ambisonic() {
            reader.layout = ambisonic::layout_by_name(path, reader.channels()).or(reader.layout);
        }
        Ok(reader)
    }

    /// Reads a file that is in memory.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Self::new(Source::file(std::io::Cursor::new(bytes))?)
    }

    /// Reads a file as it arrives. MP4 and compressed CAF, whose index may come last, first go into a temporary file.
    /// Messages call it `name`.
    pub fn from_pipe(pipe: impl Read + Send + 'static, name: &Path) -> Result<Self> {
        Ok(Self { path: Some(name.to_owned()), ..Self::new(Source::pipe(pipe)).map_err(|error| error.in_file(name))? })
    }

    fn new(mut source: Source) -> Result<Self> {
        let mut warnings = Warnings::default();
        let mut stream = guarded(|| container::open(&mut source, 0, &mut warnings))?;
        let mut reader = Self {
            path: None,
            source,
            layout: stream.speakers.as_ref().map(|speakers| speakers.layout),
            expected_frames: stream.frames,
            broadcast: stream.broadcast.take(),
            stream: Some(stream),
            streams: 1,
            ready: Piece::default(),
            decoded_frames: 0,
            warnings,
        };
        reader.decode_until(1)?;
        match reader.warnings.text() {
            _ if reader.ready.frames() > 0 => Ok(reader),
            Some(cause) => refuse!("the file is empty or damaged: {cause}; export or copy it again"),
            None => refuse!("the file is empty: it has a header but no audio; export or copy it again"),
        }
    }

    /// In hertz.
    pub fn sample_rate(&self) -> u32 {
        self.ready.sample_rate
    }

    /// How many channels `read` returns.
    pub fn channels(&self) -> usize {
        self.ready.channels.len()
    }

    /// What the file says that they are for, or else what their count suggests.
    pub fn layout(&self) -> Layout {
        self.layout.unwrap_or(Layout::usual(self.channels()))
    }

    /// The length that the header promises, if it does. The audio may turn out shorter or longer.
    pub fn expected_frames(&self) -> Option<u64> {
        self.expected_frames
    }

    /// The first 346 bytes of a broadcast WAV's `bext` chunk (EBU Tech 3285): its description, origin and time stamp.
    /// The last 8 count the frames since midnight, in little-endian order.
    #[doc(hidden)]
    pub fn broadcast_header(&self) -> Option<&[u8]> {
        self.broadcast.as_deref()
    }

    /// Says so if the file has turned out to be cut short or damaged, or holds sound that is not read.
    pub fn warning(&self) -> Option<Error> {
        self.warnings.text().map(|warning| self.named(Error::new(warning)))
    }

    /// Says so if the layout is not the one that a patch takes so many channels for.
    pub fn layout_warning(&self) -> Option<Error> {
        self.layout().mismatch(self.channels()).map(|warning| self.named(Error::new(warning)))
    }

    fn named(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }

    fn decode_until(&mut self, frames: usize) -> Result<()> {
        let result = guarded(|| {
            while self.ready.frames() < frames as u64 && self.step()? {}
            Ok(())
        });
        result.map_err(|error| self.named(error))
    }

    /// Returns false at the end.
    fn step(&mut self) -> Result<bool> {
        let Some(stream) = &mut self.stream else { return Ok(false) };
        match stream.track.next(&mut self.source, &mut self.warnings)? {
            Next::Audio(piece) if piece.frames() == 0 => {}
            Next::Audio(mut piece) => {
                stream.speakers.iter().for_each(|speakers| speakers.arrange(&mut piece.channels));
                self.take(piece)?;
            }
            Next::Stream(at) => {
                self.streams += 1;
                limits::STREAMS.check(self.streams)?;
                let next = container::open(&mut self.source, at, &mut self.warnings);
                let lost = |error| self.warnings.add(format!("a part that is joined to its end is left out: {error}"));
                self.stream = next.map_err(lost).ok();
            }
            Next::End => self.stream = None,
        }
        Ok(true)
    }

    /// The first piece settles the format.
    fn take(&mut self, mut piece: Piece) -> Result<()> {
        let (rate, channels) = (piece.sample_rate, piece.channels.len());
        check_format(rate, channels)?;
        if piece.channels.iter().any(|channel| channel.len() as u64 != piece.frames()) {
            refuse!("the file is damaged: its channels differ in length");
        }
        let (first_rate, first_channels) = (self.sample_rate(), self.channels());
        if self.decoded_frames > 0 && rate != first_rate {
            let seconds = self.decoded_frames as f64 / f64::from(first_rate);
            refuse!(
                "the sample rate changes from {first_rate} to {rate} Hz after {seconds:.1} s; convert it to one rate"
            );
        }
        if self.decoded_frames > 0 && channels != first_channels {
            self.warnings.add(format!(
                "a part with a channel count of {channels} is mixed to the first part's {first_channels}"
            ));
            let mut mixed = vec![vec![0.0; piece.frames() as usize]; first_channels];
            for (from, to, gain) in mixing::routes(channels, first_channels, true) {
                mixed[to].iter_mut().zip(&piece.channels[from]).for_each(|(sum, frame)| *sum += gain * frame);
            }
            piece.channels = mixed;
        }
        self.decoded_frames += piece.frames();
        self.ready.append(piece);
        Ok(())
    }

    /// Returns the next `frames` frames of each channel, or fewer at the end.
    pub fn read(&mut self, frames: usize) -> Result<Vec<Vec<f32>>> {
        self.decode_until(frames)?;
        let take = |ready: &mut Vec<f32>| {
            let rest = ready.split_off(frames.min(ready.len()));
            std::mem::replace(ready, rest)
        };
        Ok(self.ready.channels.iter_mut().map(take).collect())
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
