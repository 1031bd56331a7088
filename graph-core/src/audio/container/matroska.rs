//! Matroska and WebM (RFC 9559). They are read from start to end, as recorders leave sizes open and write no index.

use super::{Next, Stream, Track, bad_header, first_readable, flac, foreign, wav};
use crate::audio::bytes::{after, be, field, laced_sizes};
use crate::audio::codec::pcm::{Coding, Pcm};
use crate::audio::codec::{Codec, MOST_PACKET_BYTES, aac, opus, symphonia, vorbis};
use crate::audio::piece::{Cuts, Piece};
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::{Result, refuse};
use crate::limits;

const EBML: u64 = 0x1a45_dfa3;
const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK_ENTRY: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const TRACK_TYPE: u64 = 0x83;
const IS_DEFAULT: u64 = 0x88;
const CODEC_ID: u64 = 0x86;
const CODEC_PRIVATE: u64 = 0x63a2;
const CODEC_DELAY: u64 = 0x56aa;
const AUDIO: u64 = 0xe1;
const SAMPLE_RATE: u64 = 0xb5;
const CHANNELS: u64 = 0x9f;
const BIT_DEPTH: u64 = 0x6264;
const ENCODINGS: u64 = 0x6d80;
const ENCODING: u64 = 0x6240;
const COMPRESSION: u64 = 0x5034;
const ALGORITHM: u64 = 0x4254;
const SETTINGS: u64 = 0x4255;
const CLUSTER: u64 = 0x1f43_b675;
const SIMPLE_BLOCK: u64 = 0xa3;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const DISCARD_PADDING: u64 = 0x75a2;
/// What else a segment or a cluster may hold. Any other id is a sign of damage.
const SKIPPED: [u64; 14] = [
    0xec,
    0xbf,
    0xe7,
    0xa7,
    0xab,
    0xaf,
    0x5854,
    TRACKS,
    0x114d_9b74,
    0x1549_a966,
    0x1c53_bb6b,
    0x1941_a469,
    0x1043_a770,
    0x1254_c367,
];
const NANOSECONDS: u64 = 1_000_000_000;

/// Takes a number of variable length off the front. Returns it without its marker, and its length.
fn take_number(bytes: &mut &[u8]) -> Option<(u64, usize)> {
    let length = Some(bytes.first()?.leading_zeros() as usize + 1).filter(|&length| length <= 8)?;
    Some((be(bytes.split_off(..length)?, 0, length) ^ 1 << (7 * length), length))
}

/// Takes an element's id and its size, which may be open, off the front.
fn take_header(bytes: &mut &[u8]) -> Option<(u64, Option<u64>)> {
    let ((id, id_bytes), (size, size_bytes)) = (take_number(bytes)?, take_number(bytes)?);
    Some((id | 1 << (7 * id_bytes), Some(size).filter(|size| size + 1 != 1 << (7 * size_bytes))))
}

fn children(mut bytes: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    std::iter::from_fn(move || {
        let (id, size) = take_header(&mut bytes)?;
        Some((id, bytes.split_off(..size? as usize)?))
    })
}

fn child<'a>(bytes: &'a [u8], path: &[u64]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |bytes, &id| Some(children(bytes).find(|child| child.0 == id)?.1))
}

fn number(bytes: &[u8], path: &[u64]) -> Option<u64> {
    child(bytes, path).map(|bytes| be(bytes, 0, bytes.len()))
}

/// The id, the start of the content and the size of the element at `at`.
fn element(source: &mut Source, at: u64) -> Result<Option<(u64, u64, Option<u64>)>> {
    let header = source.read(at, 16)?;
    let mut rest = header;
    Ok(take_header(&mut rest).map(|(id, size)| (id, at + (header.len() - rest.len()) as u64, size)))
}

struct Blocks {
    codec: Codec,
    track: u64,
    /// What the writer took off the front of every packet.
    stripped: Vec<u8>,
    lead_in: Cuts,
    at: u64,
    /// Of the segment or the latest cluster, whichever is later, as far as they are stated.
    promised_end: u64,
}

pub(super) fn open(source: &mut Source, mut at: u64, warnings: &mut Warnings) -> Result<Stream> {
    let mut promised_end = 0;
    let tracks = loop {
        match element(source, at)? {
            Some((SEGMENT, start, size)) => (at, promised_end) = (start, size.map_or(0, |size| start + size)),
            Some((TRACKS, start, Some(size))) => {
                limits::HEADER.check(size as usize)?;
                at = start + size;
                break source.read(start, size as usize)?.to_vec();
            }
            Some((id, start, Some(size))) if id != CLUSTER => at = start + size,
            _ => return Err(bad_header("Matroska", "its list of tracks")),
        }
    };
    let entries = children(&tracks).filter(|(id, entry)| *id == TRACK_ENTRY && number(entry, &[TRACK_TYPE]) == Some(2));
    let mut entries: Vec<&[u8]> = entries.map(|entry| entry.1).collect();
    entries.sort_by_cached_key(|entry| number(entry, &[IS_DEFAULT]) == Some(0));
    let (entry, codec) =
        first_readable(entries.len(), warnings, |index, _| Ok((entries[index], codec(entries[index])?)))?;
    let stripped = match child(entry, &[ENCODINGS, ENCODING]) {
        None => &[],
        Some(encoding) if number(encoding, &[COMPRESSION, ALGORITHM]) == Some(3) => {
            child(encoding, &[COMPRESSION, SETTINGS]).filter(|bytes| bytes.len() <= 256).unwrap_or_default()
        }
        Some(_) => refuse!("its sound track is encrypted or compressed a second time, so Weft cannot read it"),
    };
    let lead_in = match number(entry, &[CODEC_DELAY]) {
        // Opus's own header goes first, as FFmpeg miscounts the delay at other rates than 48 kHz.
        Some(delay @ 1..) if codec.lead_in_frames == 0 => {
            Cuts::timed(std::iter::once(delay..u64::MAX).collect(), NANOSECONDS).starting_at(codec.unheard_frames)
        }
        _ => Cuts::keeping(codec.lead_in_frames..u64::MAX),
    };
    let (speakers, track) = (codec.speakers.clone(), number(entry, &[TRACK_NUMBER]).unwrap_or(1));
    Ok(Stream::new(Blocks { codec, track, stripped: stripped.to_vec(), lead_in, at, promised_end }, speakers, None))
}

fn codec(entry: &[u8]) -> Result<Codec> {
    let [id, private] = [CODEC_ID, CODEC_PRIVATE].map(|id| child(entry, &[id]).unwrap_or_default());
    let sample_rate = match child(entry, &[AUDIO, SAMPLE_RATE]) {
        Some(rate @ [_, _, _, _]) => f32::from_bits(be(rate, 0, 4) as u32).round() as u32,
        Some(rate) => f64::from_bits(be(rate, 0, 8)).round() as u32,
        None => 8000,
    };
    let channels = number(entry, &[AUDIO, CHANNELS]).unwrap_or(1) as usize;
    let sample_bytes = number(entry, &[AUDIO, BIT_DEPTH]).unwrap_or(0).min(256).div_ceil(8) as usize;
    let integer = if sample_bytes == 1 { Coding::Unsigned } else { Coding::Signed };
    let pcm =
        |coding, big_endian| Pcm { sample_rate, channels, coding, sample_bytes, spare_bits: 0, big_endian }.codec();
    match id.split(|&byte| byte == 0).next().unwrap_or_default() {
        b"A_PCM/INT/LIT" => pcm(integer, false),
        b"A_PCM/INT/BIG" => pcm(integer, true),
        b"A_PCM/FLOAT/IEEE" => pcm(Coding::Float, false),
        b"A_MS/ACM" => wav::codec(private, false),
        b"A_MPEG/L1" | b"A_MPEG/L2" | b"A_MPEG/L3" => Ok(symphonia::mpeg()),
        b"A_VORBIS" => vorbis::laced_codec(private),
        b"A_OPUS" => opus::codec(private),
        b"A_ALAC" => symphonia::alac(private),
        b"A_FLAC" => flac::codec(field(private, 8, 34), flac::comments(after(private, 42)).unwrap_or_default()),
        id if id.starts_with(b"A_AAC") && !private.is_empty() => aac::codec(private),
        id => Err(foreign::codec(id)),
    }
}

/// The packets of a block, from its flags on.
fn unlace(mut bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let lacing = bytes.split_off_first()? >> 1 & 3;
    let listed = if lacing == 0 { 0 } else { usize::from(*bytes.split_off_first()?) };
    let sizes = match lacing {
        0 | 1 => laced_sizes(&mut bytes, listed)?,
        2 => vec![bytes.len() / (listed + 1); listed],
        // After the first, each is a signed difference from the one before.
        _ => (0..listed).try_fold(Vec::new(), |mut sizes: Vec<usize>, _| {
            let (number, length) = take_number(&mut bytes)?;
            let size = sizes
                .last()
                .map_or(Some(number), |&last| (last as u64 + number + 1).checked_sub(1 << (7 * length - 1)));
            sizes.push(size.filter(|&size| size <= MOST_PACKET_BYTES as u64)? as usize);
            Some(sizes)
        })?,
    };
    let mut packets: Vec<&[u8]> = sizes.into_iter().map(|size| bytes.split_off(..size)).collect::<Option<_>>()?;
    packets.push(bytes);
    Some(packets)
}

impl Blocks {
    fn decode(&mut self, mut block: &[u8], padding: &[u8], warnings: &mut Warnings) -> Result<Piece> {
        if take_number(&mut block).is_none_or(|(track, _)| track != self.track) {
            return Ok(Piece::default());
        }
        let Some(packets) = unlace(after(block, 2)) else { return self.codec.lose("a block is cut short", warnings) };
        let mut piece = Piece::default();
        for packet in packets {
            piece.append(self.codec.decode(&[&self.stripped, packet].concat(), warnings)?);
        }
        // Padding that is negative lies at the start.
        let sign = if padding.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
        let padding = padding.iter().fold(sign, |sum: i64, &byte| sum << 8 | i64::from(byte));
        let frames = piece.frames_in(padding.unsigned_abs(), NANOSECONDS);
        if padding < 0 {
            return Ok(piece.split_off(frames));
        }
        piece.truncate(piece.frames().saturating_sub(frames));
        Ok(piece)
    }

    fn finish(&self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        if source.read(self.at.max(self.promised_end) - 1, 1)?.is_empty() {
            warnings.breaks_off();
        }
        Ok(Next::End)
    }
}

impl Track for Blocks {
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        let mut piece = Piece::default();
        match element(source, self.at)? {
            Some((EBML, ..)) => return Ok(Next::Stream(self.at)),
            Some((CLUSTER, start, size)) => {
                (self.at, self.promised_end) = (start, self.promised_end.max(start + size.unwrap_or(0)));
            }
            Some((id @ (SIMPLE_BLOCK | BLOCK_GROUP), start, Some(size))) => {
                self.at = start + size;
                let is_other =
                    id == SIMPLE_BLOCK && take_number(&mut source.read(start, 8)?).is_some_and(|n| n.0 != self.track);
                if !is_other && size <= MOST_PACKET_BYTES as u64 {
                    let content = source.read(start, size as usize)?;
                    let part = |id| child(content, &[id]).unwrap_or_default();
                    let (block, padding) =
                        if id == BLOCK_GROUP { (part(BLOCK), part(DISCARD_PADDING)) } else { (content, &[][..]) };
                    if content.len() as u64 == size {
                        piece = self.decode(block, padding, warnings)?;
                    }
                }
            }
            Some((id, start, Some(size))) if SKIPPED.contains(&id) => self.at = start + size,
            _ if source.read(self.at, 1)?.is_empty() => return self.finish(source, warnings),
            _ => {
                let found = source.search(self.at + 1, u64::MAX, |bytes| matches!(be(bytes, 0, 4), CLUSTER | EBML))?;
                if found.is_some() || self.at != self.promised_end {
                    warnings.damage("it is truncated, or there are stray bytes between its blocks")?;
                }
                let Some(found) = found else { return Ok(Next::End) };
                self.at = found;
            }
        }
        Ok(Next::Audio(self.lead_in.apply(piece)))
    }
}
