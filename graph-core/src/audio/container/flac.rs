//! FLAC's own container (RFC 9639). A frame does not state its size: it ends where its checksum holds and another
//! begins.

use super::{MOST_CHUNKS, Next, Stream, Track, bad_header, opener, tags};
use crate::audio::BROADCAST_BYTES;
use crate::audio::bytes::{after, be, comment};
use crate::audio::codec::{Codec, symphonia};
use crate::audio::layout::Speakers;
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::{Result, refuse};
use ::symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use ::symphonia::core::io::Monitor;

const COMMENTS: u64 = 4;
/// Compressed samples look like a header about once in 20 MB, so a frame with more than this is damaged.
const MOST_FALSE_HEADERS: usize = 8;

/// The codec, from the metadata blocks as Matroska and Ogg hold them too.
pub(super) fn codec(info: &[u8], comments: &[u8]) -> Result<Codec> {
    let mut codec = symphonia::flac(info)?;
    let mask = comment(comments, "WAVEFORMATEXTENSIBLE_CHANNEL_MASK");
    if let Some(mask) = mask.and_then(|mask| u64::from_str_radix(mask.get(2..)?, 16).ok()) {
        codec.speakers = Some(Speakers::from_mask(mask, channels(info)));
    }
    Ok(codec)
}

/// The content of a metadata block, if it is the one with the comments.
pub(super) fn comments(block: &[u8]) -> Option<&[u8]> {
    (be(block, 0, 1) & 0x7f == COMMENTS).then(|| after(block, 4))
}

fn channels(info: &[u8]) -> usize {
    (be(info, 12, 1) >> 1 & 7) as usize + 1
}

struct Frames {
    codec: Codec,
    sample_rate: u64,
    channels: usize,
    most_bytes: usize,
    at: u64,
    frames: u64,
    promised_frames: Option<u64>,
}

pub(super) fn open(source: &mut Source, first: u64, _: &mut Warnings) -> Result<Stream> {
    let (info, mut texts, mut at) = (source.read(first + 8, 34)?.to_vec(), Vec::new(), first + 4);
    for _ in 0..MOST_CHUNKS {
        let header = source.read(at, 4)?;
        let (is_last, size) = (be(header, 0, 1) & 0x80 != 0, be(header, 1, 3));
        if header.len() < 4 {
            return Err(bad_header("FLAC", "its end"));
        }
        if comments(header).is_some() && texts.is_empty() {
            texts = source.read(at + 4, size as usize)?.to_vec();
        }
        at += 4 + size;
        if is_last {
            break;
        }
    }
    let (codec, channels) = (codec(&info, &texts)?, channels(&info));
    let promised_frames = Some(be(&info, 13, 5) & 0xf_ffff_ffff).filter(|&frames| frames > 0);
    // Twice what the samples would take at 32 bits, since an encoder need not choose the shortest form.
    let most_bytes = 8 * channels * be(&info, 2, 2).max(8192) as usize;
    let time_stamp = comment(&texts, "TIME_REFERENCE").and_then(|frames| frames.parse::<u64>().ok());
    let broadcast = time_stamp.map(|frames| [&[0; BROADCAST_BYTES - 8][..], &frames.to_le_bytes()].concat());
    let speakers = codec.speakers.clone();
    let track =
        Frames { codec, sample_rate: be(&info, 10, 3) >> 4, channels, most_bytes, at, frames: 0, promised_frames };
    Ok(Stream { broadcast, ..Stream::new(track, speakers, promised_frames) })
}

/// The sample rate, unless it is left to the stream's header, and the channels.
fn parse_header(bytes: &[u8]) -> Option<(Option<u64>, usize)> {
    const RATES: [u64; 11] = [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
    let &[0xff, 0xf8 | 0xf9, sizes @ 0x10..=0xff, format @ 0..=0xaf, number, ..] = bytes else { return None };
    let size_bytes = [6, 7].iter().position(|&code| code == sizes >> 4).map_or(0, |place| place + 1);
    let rate_at = 4 + number.leading_ones().max(1) as usize + size_bytes;
    let (rate, rate_bytes) = match usize::from(sizes & 15) {
        0 => (None, 0),
        12 => (Some(1000 * be(bytes, rate_at, 1)), 1),
        13 => (Some(be(bytes, rate_at, 2)), 2),
        14 => (Some(10 * be(bytes, rate_at, 2)), 2),
        code => (Some(*RATES.get(code - 1)?), 0),
    };
    let mut checksum = Crc8Ccitt::new(0);
    checksum.process_buf_bytes(bytes.get(..=rate_at + rate_bytes)?);
    let channels = if format >> 4 < 8 { usize::from(format >> 4) + 1 } else { 2 };
    (format & 1 == 0 && checksum.crc() == 0).then_some((rate, channels))
}

fn is_header(bytes: &[u8]) -> bool {
    parse_header(bytes).is_some()
}

impl Frames {
    /// The length of the frame that the bytes begin with, if it is whole. They reach the file's end if they are few.
    fn frame_bytes(&self, bytes: &[u8]) -> Option<usize> {
        let (mut checksum, mut summed, mut false_headers) = (Crc16Ansi::new(0), 0, 0);
        for at in (8..bytes.len()).filter(|&at| bytes[at] == 0xff && is_header(&bytes[at..])) {
            checksum.process_buf_bytes(&bytes[std::mem::replace(&mut summed, at)..at]);
            false_headers += 1;
            match checksum.crc() {
                0 => return Some(at),
                _ if false_headers > MOST_FALSE_HEADERS => break,
                _ => {}
            }
        }
        // The last frame is followed by a tag, another stream, or else by nothing that looks like a frame.
        let mut checksum = Crc16Ansi::new(0);
        let reach = if false_headers > MOST_FALSE_HEADERS { summed } else { bytes.len() };
        let mut ends = (1..=reach).filter(|&end| {
            checksum.process_byte(bytes[end - 1]);
            checksum.crc() == 0
        });
        let mut last = None;
        let is_marked = |&end: &usize| {
            last = Some(end);
            end == bytes.len() || tags::is_tag(&bytes[end..]) || opener(&bytes[end..]).is_some()
        };
        ends.find(is_marked).or(last.filter(|_| false_headers == 0))
    }

    fn finish(&self, next: Next, warnings: &mut Warnings) -> Result<Next> {
        if let Some(promised) = self.promised_frames.filter(|&promised| self.frames < promised) {
            warnings.truncated(self.frames, promised);
        }
        Ok(next)
    }
}

impl Track for Frames {
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        let bytes = source.read(self.at, self.most_bytes)?;
        let header = parse_header(bytes);
        let piece = if let Some(((rate, channels), length)) =
            header.and_then(|header| Some((header, self.frame_bytes(bytes)?)))
        {
            if channels != self.channels || rate.is_some_and(|rate| rate != self.sample_rate) {
                refuse!(
                    "its sample rate or its channels change after {} frames; convert it to one format",
                    self.frames
                );
            }
            self.at += length as u64;
            self.codec.decode(&bytes[..length], warnings)?
        } else {
            if header.is_none()
                && let next @ Next::Stream(_) = tags::after_stream(source, self.at)?
            {
                return self.finish(next, warnings);
            }
            let at = tags::skip(source, self.at)?;
            let Some(found) = source.search(at + 1, u64::MAX, is_header)? else {
                if header.is_some() && self.promised_frames.is_none_or(|promised| self.frames >= promised) {
                    warnings.breaks_off();
                }
                return self.finish(Next::End, warnings);
            };
            self.at = found;
            self.codec.lose("a frame's checksum is wrong", warnings)?
        };
        self.frames += piece.frames();
        Ok(Next::Audio(piece))
    }
}
