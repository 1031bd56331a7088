//! Finds the sound in a file, and what the file says about it. Symphonia's demuxers are not used: they ignore byte
//! order, layouts and edit lists, stop at an estimated length, and refuse the irregular headers that programs write.

mod aiff;
mod caf;
mod contiguous;
mod core_audio;
mod flac;
mod foreign;
mod indexed;
mod matroska;
mod mp4;
mod mpeg;
mod ogg;
mod tags;
mod wav;

use super::bytes::field;
use super::layout::Speakers;
use super::piece::Piece;
use super::source::Source;
use super::warnings::Warnings;
use crate::error::{Error, Result, refuse};

/// Files have a few dozen chunks. Giving up keeps a large file of zeros from being walked eight bytes at a time.
const MOST_CHUNKS: usize = 10_000;

pub(super) enum Next {
    Audio(Piece),
    /// Another stream is joined to this one, at this position.
    Stream(u64),
    End,
}

pub(super) trait Track: Send {
    /// Always gets further in the file.
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next>;
}

pub(super) struct Stream {
    pub track: Box<dyn Track>,
    pub speakers: Option<Speakers>,
    /// As the header promises.
    pub frames: Option<u64>,
    /// The start of a `bext` chunk.
    pub broadcast: Option<Vec<u8>>,
}

impl Stream {
    fn new(track: impl Track + 'static, speakers: Option<Speakers>, frames: Option<u64>) -> Self {
        Self { track: Box::new(track), speakers, frames, broadcast: None }
    }
}

type Open = fn(&mut Source, u64, &mut Warnings) -> Result<Stream>;

/// For the containers that have a signature, which lies in the first 16 bytes.
fn opener(start: &[u8]) -> Option<Open> {
    Some(match [0, 4, 8].map(|at| field(start, at, 4)) {
        [b"RIFF" | b"RF64" | b"BW64", _, b"WAVE"] | [b"riff", b"\x2e\x91\xcf\x11", _] => wav::open,
        [b"FORM", _, b"AIFF" | b"AIFC"] => aiff::open,
        [b"caff", [0, 1, ..], _] => caf::open,
        [b"fLaC", [_, 0, 0, 34], _] => flac::open,
        [b"OggS", [0, ..], _] => ogg::open,
        [b"\x1a\x45\xdf\xa3", ..] => matroska::open,
        [_, b"ftyp" | b"styp" | b"moov" | b"mdat" | b"wide" | b"pnot", _] => mp4::open,
        [[0, ..], b"free" | b"skip", _] => mp4::open,
        _ => return None,
    })
}

pub(super) fn open(source: &mut Source, at: u64, warnings: &mut Warnings) -> Result<Stream> {
    if source.read(at, 1)?.is_empty() {
        refuse!("the file is empty; export or copy it again");
    }
    let at = tags::skip(source, at)?;
    let start = source.read(at, 1024)?;
    if let Some(open) = opener(start) {
        return open(source, at, warnings);
    }
    if let Some(name) = foreign::file_format(start) {
        return Err(foreign::refusal(name));
    }
    mpeg::open(source, at, u64::MAX, warnings)?.ok_or_else(foreign::unknown)
}

fn bad_header(container: &str, lack: &str) -> Error {
    Error::new(format!("the {container} header is damaged or truncated: it lacks {lack}; export or copy it again"))
}

/// Of a file's sound tracks, the first that can be read. Failing that, the first one's error.
fn first_readable<T>(
    count: usize,
    warnings: &mut Warnings,
    mut open: impl FnMut(usize, &mut Warnings) -> Result<T>,
) -> Result<T> {
    const MOST_TRIED: usize = 32;
    let mut failure = None;
    for index in 0..count.min(MOST_TRIED) {
        match open(index, warnings) {
            Ok(track) => {
                warnings.other_tracks(count);
                return Ok(track);
            }
            Err(error) => _ = failure.get_or_insert(error),
        }
    }
    Err(failure.unwrap_or_else(|| Error::new("the file has no audio track")))
}
