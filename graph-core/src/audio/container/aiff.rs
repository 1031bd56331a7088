//! AIFF and AIFC.

use super::contiguous::{self, Extent, Framing};
use super::{MOST_CHUNKS, Stream, bad_header, core_audio, foreign};
use crate::audio::bytes::{be, field};
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::Result;

pub(super) fn open(source: &mut Source, first: u64, warnings: &mut Warnings) -> Result<Stream> {
    let (framing, is_aifc) = (Framing::Aiff, source.read(first + 8, 4)? == b"AIFC");
    let (mut common, mut sound, mut layout, mut at) = (Vec::new(), None, Vec::new(), first + 12);
    let mut is_by_ffmpeg = false;
    for _ in 0..MOST_CHUNKS {
        let Some(chunk) = framing.chunk(source, at)? else { break };
        let body = source.read(chunk.start, chunk.size.clamp(8, core_audio::MOST_LAYOUT_BYTES) as usize)?;
        match &chunk.id {
            b"COMM" => common = body.to_vec(),
            // FFmpeg does not sign an AIFF file, but puts a layout of the shortest form before the format.
            b"CHAN" => (layout, is_by_ffmpeg) = (body.to_vec(), chunk.size == 12 && common.is_empty()),
            b"FORM" => break,
            b"SSND" if sound.is_none() => {
                let (skipped, is_aligned) = (8 + be(body, 0, 4), be(body, 4, 4) > 0);
                // Programs that write to a pipe leave the size at zero or near its largest.
                let is_open = matches!(chunk.size, 0 | 0xffff_ffff)
                    || ((0x7f00_0000..=0x8000_0000).contains(&chunk.size)
                        && source.length().is_none_or(|length| length < chunk.start + chunk.size));
                sound = Some((chunk.start + skipped, chunk.size.checked_sub(skipped).filter(|_| !is_open), is_aligned));
                if is_open || (source.length().is_none() && !common.is_empty()) {
                    break;
                }
            }
            _ => {}
        }
        at = framing.after(source, chunk.start, chunk.size)?;
    }
    let (Some((start, held_bytes, is_aligned)), 18..) = (sound, common.len()) else {
        return Err(bad_header("AIFF", "its format or its sound"));
    };

    let (channels, bits) = (be(&common, 0, 2) as usize, be(&common, 6, 2) as usize);
    // An 80-bit float: an exponent biased by 16383, and a mantissa with its point after the first bit.
    let sample_rate = (be(&common, 10, 8) as f64 * (be(&common, 8, 2) as f64 - 16383.0 - 63.0).exp2()).round() as u32;
    let id = if is_aifc && common.len() >= 22 { field(&common, 18, 4) } else { b"NONE" };
    let codec = core_audio::plain_codec(id, sample_rate, channels, bits, false);
    let mut codec = codec.unwrap_or_else(|| Err(foreign::codec(id)))?;
    codec.speakers = core_audio::speakers(&layout, channels, is_by_ffmpeg, warnings);

    // The length is stated twice. The count of frames holds where the rest of the chunk is padding.
    let counted_bytes = be(&common, 2, 4) * codec.block.map_or(0, |block| block.bytes as u64);
    let is_padded = |held: u64| counted_bytes > 0 && (is_aligned || held <= counted_bytes.next_multiple_of(2));
    let bytes = held_bytes.map(|held| if is_padded(held) { counted_bytes } else { held });
    let next = held_bytes.zip(bytes).filter(|(held, bytes)| held > bytes).map(|(held, _)| start + held + held % 2);
    contiguous::stream(codec, Extent { framing, start, bytes, next, frames: None }, source, warnings)
}
