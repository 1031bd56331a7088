//! MP3, MP2 and AAC as bare frames, each with a header. The frames decide where the stream ends.

use super::{Next, Stream, Track, foreign, opener, tags};
use crate::audio::bytes::{after, be, field};
use crate::audio::codec::{Codec, aac, symphonia};
use crate::audio::piece::{Cuts, Piece};
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::Result;

/// How far into a file its first frame may be.
const MOST_LEADING_BYTES: u64 = 1 << 20;
/// So many frames in a row do not come about by chance.
const SURE_FRAMES: usize = 4;
/// Less than this at either end is padding, a part of a frame, or a tag of a rarer sort.
const LEAST_LOST_BYTES: usize = 2048;
/// How late a Layer III decoder is, which LAME's tag leaves out.
const DECODER_DELAY_FRAMES: u64 = 529;

#[derive(Clone, Copy)]
struct Header {
    bytes: usize,
    frames: u64,
    /// The bits that stay the same within a stream: its version, layer and rate.
    format: u64,
    is_aac: bool,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let word = be(bytes, 0, 4);
        let [version, layer, bit_rate, rate] = [word >> 19 & 3, word >> 17 & 3, word >> 12 & 15, word >> 10 & 3];
        if word >> 20 == 0xfff && layer == 0 {
            let bytes = (be(bytes, 3, 3) >> 5 & 0x1fff) as usize;
            let header = Self { bytes, frames: 1024, format: word & 0xfffe_fc00, is_aac: true };
            return (bytes > 7 && word >> 10 & 15 < 13).then_some(header);
        }
        if word >> 21 != 0x7ff || version == 1 || layer == 0 || matches!(bit_rate, 0 | 15) || rate == 3 {
            return None;
        }
        // ISO/IEC 11172-3 and 13818-3. Version 3 is MPEG-1, and layer 3 is Layer I.
        let (frames, kilobits): (u64, [u64; 14]) = match (version, layer) {
            (3, 3) => (384, [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448]),
            (3, 2) => (1152, [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384]),
            (3, _) => (1152, [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320]),
            (_, 3) => (384, [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256]),
            _ => (576 * layer, [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160]),
        };
        let sample_rate = [44_100, 48_000, 32_000][rate as usize] >> [2, 0, 1, 0][version as usize];
        let slot_bytes = if layer == 3 { 4 } else { 1 };
        let slots = frames * 125 * kilobits[bit_rate as usize - 1] / sample_rate / slot_bytes + (word >> 9 & 1);
        Some(Self { bytes: (slots * slot_bytes) as usize, frames, format: word & 0xfffe_0c00, is_aac: false })
    }
}

/// What an encoder says in a first frame that holds no sound.
#[derive(Default)]
struct Info {
    packets: Option<u64>,
    /// The lead-in and the padding, in frames.
    gaps: Option<(u64, u64)>,
}

impl Info {
    fn parse(frame: &[u8]) -> Option<Self> {
        let word = Some(be(frame, 0, 4)).filter(|word| word >> 17 & 3 == 1)?;
        if field(frame, 36, 4) == b"VBRI" {
            return Some(Self { packets: Some(be(frame, 50, 4)), gaps: None });
        }
        let side_bytes = [[17, 9], [32, 17]][usize::from(word >> 19 & 3 == 3)][usize::from(word >> 6 & 3 == 3)];
        let mut places = [4, 6].into_iter().map(|at| after(frame, at + side_bytes));
        let tag = places.find(|tag| matches!(field(tag, 0, 4), b"Xing" | b"Info"))?;
        let has = |bit: u32| (be(tag, 4, 4) >> bit & 1) as usize;
        let lame = after(tag, 8 + 4 * has(0) + 4 * has(1) + 100 * has(2) + 4 * has(3));
        let has_gaps = matches!(field(lame, 0, 4), b"LAME" | b"Lavf" | b"Lavc" | b"L3.9");
        let packets = Some(be(tag, 8, 4)).filter(|&packets| has(0) == 1 && packets > 0);
        Some(Self { packets, gaps: has_gaps.then(|| (be(lame, 21, 3) >> 12, be(lame, 21, 3) & 0xfff)) })
    }
}

/// Whether frames of one format follow one another from here, for some way or up to the stream's end. Fewer do where a
/// frame is expected.
fn has_frames(source: &mut Source, mut at: u64, end: u64, is_expected: bool) -> Result<bool> {
    let Some(first) = Header::parse(source.read(at, 6)?) else { return Ok(false) };
    let enough = if is_expected { 2 } else { SURE_FRAMES };
    for count in 1..=enough {
        let bytes = source.read(at, 16)?;
        match Header::parse(bytes).filter(|header| header.format == first.format && at < end) {
            Some(header) => at += header.bytes as u64,
            None => return Ok(count == enough && (at >= end || bytes.is_empty() || tags::is_tag(bytes))),
        }
    }
    Ok(true)
}

pub(super) fn starts_at(source: &mut Source, at: u64) -> Result<bool> {
    has_frames(source, at, u64::MAX, true)
}

/// The next frame before `limit`.
fn find(source: &mut Source, from: u64, limit: u64, end: u64) -> Result<Option<u64>> {
    let mut at = from;
    while let Some(found) = source.search(at, limit, |bytes| Header::parse(bytes).is_some())? {
        if has_frames(source, found, end, found == from)? {
            return Ok(Some(found));
        }
        at = found + 1;
    }
    Ok(None)
}

struct Frames {
    codec: Codec,
    first: Header,
    at: u64,
    end: u64,
    packets: u64,
    promised_packets: Option<u64>,
    lead_in: Cuts,
    /// Where the padding begins. What follows is held back, as it is sound after all if more frames come than promised.
    padding_from: u64,
    held: Piece,
}

/// `None` if there are no such frames.
pub(super) fn open(source: &mut Source, from: u64, end: u64, warnings: &mut Warnings) -> Result<Option<Stream>> {
    let is_free_format = matches!(source.read(from, 3)?, [0xff, 0xf2 | 0xf3 | 0xfa | 0xfb, 0..=0x0b]);
    let Some(mut at) = find(source, from, end.min(from + MOST_LEADING_BYTES), end)? else {
        return if is_free_format { Err(foreign::refusal("MP3 at a free bit rate")) } else { Ok(None) };
    };
    let Some(first) = Header::parse(source.read(at, 6)?) else { return Ok(None) };
    if source.read(from, (at - from) as usize)?.iter().filter(|&&byte| byte != 0).count() >= LEAST_LOST_BYTES {
        warnings.add("what comes before its first frame is damaged or not audio, and is left out");
    }
    let frame = source.read(at, first.bytes)?;
    let codec = if first.is_aac { aac::adts_codec(frame)? } else { symphonia::mpeg() };
    let Info { packets, gaps } = Info::parse(frame).inspect(|_| at += first.bytes as u64).unwrap_or_default();
    let lead_in = gaps.map_or(0, |gaps| gaps.0 + DECODER_DELAY_FRAMES);
    let padding = gaps.map_or(0, |gaps| gaps.1.saturating_sub(DECODER_DELAY_FRAMES));
    let padding_from = packets.map(|packets| (packets * first.frames).saturating_sub(padding));
    let speakers = codec.speakers.clone();
    let track = Frames {
        codec,
        first,
        at,
        end,
        packets: 0,
        promised_packets: packets,
        lead_in: Cuts::keeping(lead_in..u64::MAX),
        padding_from: padding_from.unwrap_or(u64::MAX),
        held: Piece::default(),
    };
    Ok(Some(Stream::new(track, speakers, padding_from.map(|end| end.saturating_sub(lead_in)))))
}

impl Frames {
    fn finish(&self, next: Next, warnings: &mut Warnings) -> Result<Next> {
        // Some encoders count the frame of their tag too.
        if let Some(promised) = self.promised_packets.filter(|&promised| self.packets + 1 < promised) {
            warnings.truncated(self.packets * self.first.frames, promised * self.first.frames);
        }
        Ok(next)
    }

    /// Gets past what is not a frame of this stream.
    fn skip(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        let at = tags::skip(source, self.at)?;
        let bytes = source.read(at, LEAST_LOST_BYTES)?;
        let is_blank = bytes.iter().take(32).all(|&byte| byte == 0);
        let (is_other_format, is_long) = (opener(bytes).is_some(), bytes.len() == LEAST_LOST_BYTES);
        if is_other_format {
            return self.finish(Next::Stream(at), warnings);
        }
        let Some(found) = find(source, at, self.end, self.end)? else {
            if is_long && !is_blank && at < self.end && self.promised_packets != Some(self.packets) {
                warnings.add("what follows its last frame is damaged or not audio, and is left out");
            }
            return self.finish(Next::End, warnings);
        };
        if Header::parse(source.read(found, 6)?).is_some_and(|header| header.format != self.first.format) {
            return self.finish(Next::Stream(found), warnings);
        }
        if found > at && !is_blank {
            warnings.damage("there are stray bytes between its frames")?;
        }
        self.at = found;
        Ok(Next::Audio(Piece::default()))
    }
}

impl Track for Frames {
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        let header = Header::parse(source.read(self.at, 6)?);
        let Some(header) = header.filter(|header| header.format == self.first.format && self.at < self.end) else {
            return self.skip(source, warnings);
        };
        let frame = source.read(self.at, header.bytes)?;
        if frame.len() < header.bytes {
            warnings.breaks_off();
            return Ok(Next::End);
        }
        if Info::parse(frame).is_some() {
            return self.finish(Next::Stream(self.at), warnings);
        }
        let (mut piece, position) = (self.codec.decode(frame, warnings)?, self.lead_in.position);
        (self.at, self.packets) = (self.at + header.bytes as u64, self.packets + 1);
        let padding = (position + piece.frames()).saturating_sub(self.padding_from);
        piece = self.lead_in.apply(piece);
        if self.promised_packets.is_some_and(|promised| self.packets > promised) {
            piece = std::mem::take(&mut self.held).joined(piece);
        } else if padding > 0 {
            let end = piece.split_off(piece.frames().saturating_sub(padding));
            self.held = std::mem::take(&mut self.held).joined(end);
        }
        Ok(Next::Audio(piece))
    }
}
