//! Opus, through `opus-pure`, with the channel mappings of RFC 7845.

use super::{Codec, Decode, bad_header};
use crate::audio::bytes::{be, field, le};
use crate::audio::check_format;
use crate::audio::layout::{Layout, Speakers};
use crate::audio::piece::Piece;
use crate::error::{Error, Result};
use opus_pure::OpusDecoder;

const SAMPLE_RATE: u32 = 48_000;
/// 120 ms.
const MOST_FRAMES: usize = 5760;
const SILENT: u8 = 255;

struct Opus {
    /// The stereo ones come first.
    streams: Vec<OpusDecoder>,
    /// For each channel, which of all the streams' channels it is.
    mapping: Vec<u8>,
    gain: f32,
    samples: Vec<f32>,
}

/// From an `OpusHead` packet.
pub(in crate::audio) fn codec(head: &[u8]) -> Result<Codec> {
    from_fields(head.get(8..).unwrap_or_default(), le)
}

/// From MP4's `dOps` box, which has the same fields in big-endian order.
pub(in crate::audio) fn mp4_codec(fields: &[u8]) -> Result<Codec> {
    from_fields(fields, be)
}

fn from_fields(fields: &[u8], number: fn(&[u8], usize, usize) -> u64) -> Result<Codec> {
    let [channels, family, streams, pairs] = [1, 10, 11, 12].map(|at| number(fields, at, 1) as usize);
    check_format(SAMPLE_RATE, channels)?;
    let speakers = match family {
        0 if channels > 2 => return Err(bad_header("Opus", "its channels have no mapping")),
        0 | 1 => Speakers::of_vorbis(channels),
        2 => Some(Layout::AmbiX.into()),
        255 => Some(Layout::Speakers(0).into()),
        _ => return Err(bad_header("Opus", format!("channel mapping family {family}"))),
    };
    let (streams, pairs, mapping) = match family {
        0 => (1, channels - 1, field(&[0, 1], 0, channels)),
        _ => (streams, pairs, field(fields, 13, channels)),
    };
    let is_mapped = |&index: &u8| index == SILENT || usize::from(index) < streams + pairs;
    if !(pairs.max(1)..=channels).contains(&streams) || mapping.is_empty() || !mapping.iter().all(is_mapped) {
        return Err(bad_header("Opus", "its channels do not match its streams"));
    }
    let stream = |index| OpusDecoder::new(SAMPLE_RATE as i32, if index < pairs { 2 } else { 1 });
    let opus = Opus {
        streams: (0..streams).map(|index| stream(index).map_err(Error::new)).collect::<Result<_>>()?,
        mapping: mapping.to_vec(),
        // In 256ths of a decibel.
        gain: 10f32.powf(f32::from(number(fields, 8, 2) as i16) / (20.0 * 256.0)),
        samples: vec![0.0; 2 * MOST_FRAMES],
    };
    Ok(Codec { speakers, lead_in_frames: number(fields, 2, 2), ..Codec::padded(opus) })
}

/// Splits off a packet in the self-delimiting framing of RFC 6716, appendix B, and takes its extra length out.
fn split_first(bytes: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let byte = |at: &mut usize| bytes.get(std::mem::replace(at, *at + 1)).map(|&byte| usize::from(byte));
    let length =
        |at: &mut usize| byte(at).and_then(|first| Some(if first < 252 { first } else { first + 4 * byte(at)? }));
    let (mut at, mut padding) = (0, 0);
    // How many frames have a length of their own, and how many share the extra one.
    let (listed, sharing) = match byte(&mut at)? & 3 {
        0 => (0, 1),
        1 => (0, 2),
        2 => (1, 1),
        _ => {
            let flags = byte(&mut at)?;
            let mut has_padding = flags & 0x40 != 0;
            while has_padding {
                let more = byte(&mut at)?;
                (padding, has_padding) = (padding + more.min(254), more == 255);
            }
            if flags & 0x80 != 0 { ((flags & 0x3f).checked_sub(1)?, 1) } else { (0, flags & 0x3f) }
        }
    };
    let listed_bytes = (0..listed).map(|_| length(&mut at)).sum::<Option<usize>>()?;
    let header = &bytes[..at];
    let body_bytes = listed_bytes + sharing * length(&mut at)? + padding;
    let (body, rest) = bytes[at..].split_at_checked(body_bytes)?;
    Some(([header, body].concat(), rest))
}

impl Decode for Opus {
    fn decode(&mut self, mut rest: &[u8]) -> Result<Piece> {
        let (mut decoded, last) = (Vec::new(), self.streams.len() - 1);
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let split = if index == last { Some((rest.to_vec(), rest)) } else { split_first(rest) };
            let (packet, next) =
                split.filter(|split| !split.0.is_empty()).ok_or(Error::new("a packet is too short"))?;
            rest = next;
            let frames = stream.decode(&packet, MOST_FRAMES, &mut self.samples).map_err(Error::new)?;
            let samples = &self.samples[..frames * stream.channels()];
            decoded.extend(Piece::from_interleaved(SAMPLE_RATE, stream.channels(), samples).channels);
        }
        if decoded.iter().any(|channel| channel.len() != decoded[0].len()) {
            return Err(Error::new("the streams of a packet differ in length"));
        }
        let channel = |&index: &u8| match decoded.get(usize::from(index)) {
            Some(frames) => frames.iter().map(|frame| frame * self.gain).collect(),
            None => vec![0.0; decoded[0].len()],
        };
        Ok(Piece { sample_rate: SAMPLE_RATE, channels: self.mapping.iter().map(channel).collect() })
    }
}
