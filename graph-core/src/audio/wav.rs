//! Finds the samples in a WAV, broadcast WAV or RF64 file.

use super::pcm::{Coding, Layout, MOST_CHUNKS, chunk, next_chunk, read_at};
use crate::error::{Result, refuse};
use symphonia::core::io::MediaSource;

const EXTENSIBLE: u16 = 0xfffe;

/// `None` if the samples are compressed.
pub(super) fn layout(source: &mut dyn MediaSource) -> Result<Option<Layout>> {
    let (mut format, mut data, mut long_size) = (None, None, None);
    let mut at = 12;
    for _ in 0..MOST_CHUNKS {
        let Some((id, start, size)) = chunk(source, at, false)? else { break };
        let mut length = u64::from(size);
        match &id {
            b"ds64" => long_size = read_at(source, start + 8, 8)?.try_into().ok().map(u64::from_le_bytes),
            b"fmt " => format = Some(read_at(source, start, size.min(40))?),
            b"data" => {
                // Programs that write to a pipe leave the size at zero or near its largest.
                let bytes = match size {
                    u32::MAX => long_size.filter(|&bytes| bytes > 0),
                    0 if is_chunk(source, start)? => Some(0),
                    0 | 0x7fff_0000..=0x8000_0000 if start + length != source.byte_len().unwrap_or(0) => None,
                    _ => Some(length),
                };
                data = Some((start, bytes));
                length = bytes.unwrap_or(u64::MAX);
            }
            _ => {}
        }
        if format.is_some() && data.is_some() {
            break;
        }
        at = next_chunk(source, start, length)?;
    }
    let (Some(format), Some((start, bytes))) = (format.filter(|format| format.len() >= 16), data) else {
        refuse!("the WAV header is damaged or truncated: it lacks its format or its data; export or copy it again");
    };

    let word = |at: usize| u16::from_le_bytes([format[at], format[at + 1]]);
    let (channels, bits) = (usize::from(word(2)), usize::from(word(14)));
    let is_extensible = word(0) == EXTENSIBLE && format.len() >= 26;
    let stored_bytes = usize::from(word(12)) / channels.max(1);
    let sample_bytes = if (bits.div_ceil(8)..=8).contains(&stored_bytes) { stored_bytes } else { bits.div_ceil(8) };
    let coding = match if is_extensible { word(24) } else { word(0) } {
        1 if sample_bytes == 1 => Coding::Unsigned,
        1 => Coding::Signed,
        3 => Coding::Float,
        6 => Coding::ALaw,
        7 => Coding::MuLaw,
        _ => return Ok(None),
    };
    Ok(Some(Layout {
        sample_rate: u32::from(word(4)) | u32::from(word(6)) << 16,
        channels,
        coding,
        sample_bytes,
        // ALSA's recorder keeps 24 bits at the bottom of four bytes, and says so with a plain header.
        spare_bits: if !is_extensible && (bits, sample_bytes) == (24, 4) { 8 } else { 0 },
        big_endian: false,
        start,
        bytes,
        order: Vec::new(),
    }))
}

fn is_chunk(source: &mut dyn MediaSource, at: u64) -> Result<bool> {
    let end = source.byte_len().unwrap_or(0);
    let fits = |(id, start, size): ([u8; 4], u64, u32)| {
        id[..3].iter().all(u8::is_ascii_alphanumeric) && start + u64::from(size) <= end
    };
    Ok(chunk(source, at, false)?.is_some_and(fits))
}
