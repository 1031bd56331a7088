//! WAV, with its broadcast and ambisonic forms, RF64 and Wave64.

use super::contiguous::{self, Extent, Framing};
use super::{MOST_CHUNKS, Stream, bad_header, foreign, mpeg};
use crate::audio::BROADCAST_BYTES;
use crate::audio::bytes::{field, find, le};
use crate::audio::codec::Codec;
use crate::audio::codec::pcm::{Coding, Pcm};
use crate::audio::codec::symphonia::Adpcm;
use crate::audio::layout::{Layout, Speakers};
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::Result;

const EXTENSIBLE: u64 = 0xfffe;
/// What follows the format's number in the GUID of B-format.
const AMBISONIC: &[u8] = b"\0\0\x21\x07\xd3\x11";
/// How far the samples are looked at to tell where 24 bits lie in four bytes.
const MOST_PROBED_BYTES: u64 = 1 << 20;

pub(super) fn open(source: &mut Source, first: u64, warnings: &mut Warnings) -> Result<Stream> {
    let framing = if source.read(first, 4)? == b"riff" { Framing::Wave64 } else { Framing::Riff };
    let mut at = first + if framing == Framing::Wave64 { 40 } else { 12 };
    let (mut format, mut data, mut long_size, mut frames, mut broadcast) = (Vec::new(), None, 0, None, None);
    for _ in 0..MOST_CHUNKS {
        let Some(chunk) = framing.chunk(source, at)? else { break };
        let mut size = Some(chunk.size);
        let body = source.read(chunk.start, chunk.size.min(BROADCAST_BYTES as u64) as usize)?;
        match &chunk.id {
            b"ds64" => long_size = le(body, 8, 8),
            b"fmt " if format.is_empty() => format = body.to_vec(),
            b"fact" => frames = Some(le(body, 0, 4)),
            b"bext" if body.len() == BROADCAST_BYTES => broadcast = Some(body.to_vec()),
            b"RIFF" | b"RF64" | b"riff" => break,
            b"data" if data.is_none() => {
                // Programs that write to a pipe leave the size at zero or near its largest.
                let end = chunk.start.saturating_add(chunk.size);
                size = match chunk.size {
                    0xffff_ffff => Some(long_size).filter(|size| (1..1 << 62).contains(size)),
                    0 if !is_text(source.read(end, 4)?) => None,
                    0x7fff_0000..=0x8000_0000 | 0xffff_0000..=0xffff_fffe if source.length() != Some(end) => None,
                    size => Some(size).filter(|&size| size < 1 << 62),
                };
                data = Some((chunk.start, size));
            }
            _ => {}
        }
        let can_go_on = source.length().is_some() || data.is_none() || format.is_empty();
        let Some(size) = size.filter(|_| can_go_on) else { break };
        at = framing.after(source, chunk.start, size)?;
    }
    let (Some((start, bytes)), 16..) = (data, format.len()) else {
        return Err(bad_header("WAV", "its format or its data"));
    };

    let mut stream = if matches!(tag(&format), 0x50 | 0x55) {
        let end = bytes.map_or(u64::MAX, |bytes| start + bytes);
        mpeg::open(source, start, end, warnings)?.ok_or_else(|| bad_header("WAV", "its MPEG frames"))?
    } else {
        let probed_bytes = bytes.unwrap_or(u64::MAX).min(MOST_PROBED_BYTES) as usize;
        let is_at_top = has_spare_byte(&format) && lies_at_top(source.read(start, probed_bytes)?, warnings);
        let codec = codec(&format, is_at_top)?;
        if let Some(name) = foreign::bitstream(source.read(start, 1 << 14)?).filter(|_| le(&format, 14, 2) == 16) {
            return Err(foreign::codec_refusal(name));
        }
        contiguous::stream(codec, Extent { framing, start, bytes, next: None, frames }, source, warnings)?
    };
    if let Some(layout) = broadcast.as_deref().and_then(recorded_layout).filter(|_| le(&format, 2, 2) == 4) {
        stream.speakers = Some(layout.into());
    }
    Ok(Stream { broadcast, ..stream })
}

fn is_text(id: &[u8]) -> bool {
    id.len() == 4 && id[..3].iter().all(u8::is_ascii_alphanumeric)
}

/// Field recorders name the convention in the description.
fn recorded_layout(broadcast: &[u8]) -> Option<Layout> {
    let text = broadcast.to_ascii_lowercase();
    find(&text, b"ambix").map(|_| Layout::AmbiX).or_else(|| find(&text, b"fuma").map(|_| Layout::FuMa))
}

fn is_extensible(format: &[u8]) -> bool {
    le(format, 0, 2) == EXTENSIBLE && format.len() >= 26
}

fn tag(format: &[u8]) -> u64 {
    le(format, if is_extensible(format) { 24 } else { 0 }, 2)
}

/// A sample takes its share of a block, unless the bytes per second say that the block's size is what is wrong.
fn sample_bytes(format: &[u8]) -> usize {
    let (channels, needed) = (le(format, 2, 2).max(1), le(format, 14, 2).div_ceil(8));
    let (stored, is_packed) = (le(format, 12, 2) / channels, le(format, 8, 4) == le(format, 4, 4) * channels * needed);
    // Programs that keep 24 bits in four bytes often count only three for the bytes per second.
    let is_padded = (needed..=8).contains(&stored) && (!is_packed || (needed, stored) == (3, 4));
    (if is_padded { stored } else { needed }) as usize
}

/// Whether it has 24 bits in four bytes, and does not say at which end.
fn has_spare_byte(format: &[u8]) -> bool {
    !is_extensible(format) && (le(format, 14, 2), sample_bytes(format)) == (24, 4)
}

/// ALSA's recorder keeps 24 bits at the bottom, with zeros or the sign above them. Others keep them at the top.
fn lies_at_top(sound: &[u8], warnings: &mut Warnings) -> bool {
    let samples = sound.as_chunks().0;
    if samples.iter().any(|&[low, ..]: &[u8; 4]| low != 0) {
        return false;
    }
    let is_top_used = samples.iter().any(|&[_, _, high, top]| top != 0 && (top != 0xff || high < 0x80));
    if !is_top_used {
        warnings.add(
            "its 24 bits may lie at either end of their four bytes, and are read as ALSA writes them; if that is loud or \
             distorted, save it as 24-bit or float WAV",
        );
    }
    is_top_used
}

/// From a WAVEFORMATEX, which Matroska may hold too.
pub(super) fn codec(format: &[u8], is_at_top: bool) -> Result<Codec> {
    let [channels, block_bytes, bits] = [2, 12, 14].map(|at| le(format, at, 2) as usize);
    let (sample_rate, sample_bytes) = (le(format, 4, 4) as u32, sample_bytes(format));
    let spare_bits = if has_spare_byte(format) && !is_at_top { 8 } else { 0 };
    let pcm = |coding| Pcm { sample_rate, channels, coding, sample_bytes, spare_bits, big_endian: false }.codec();
    let mut codec = match tag(format) {
        1 if sample_bytes == 1 => pcm(Coding::Unsigned),
        1 => pcm(Coding::Signed),
        3 => pcm(Coding::Float),
        6 => pcm(Coding::ALaw),
        7 => pcm(Coding::MuLaw),
        0x02 => Adpcm::Microsoft.codec(sample_rate, channels, block_bytes),
        0x11 if bits == 4 => Adpcm::Ima.codec(sample_rate, channels, block_bytes),
        0x11 => Err(foreign::codec_refusal(&format!("IMA ADPCM of {bits} bits"))),
        other => Err(foreign::wav_codec(other)),
    }?;
    codec.speakers = match le(format, 20, 4) {
        _ if !is_extensible(format) => None,
        _ if field(format, 26, AMBISONIC.len()) == AMBISONIC => Some(Layout::FuMa.into()),
        0 if channels <= 2 => None,
        mask => Some(Speakers::from_mask(mask, channels)),
    };
    Ok(codec)
}
