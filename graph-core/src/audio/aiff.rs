//! Finds the samples in an AIFF or AIFC file.

use super::pcm::{Coding, Layout, MOST_CHUNKS, chunk, next_chunk, read_at};
use crate::error::{Result, refuse};
use symphonia::core::io::MediaSource;

/// `None` if the samples are compressed.
pub(super) fn layout(source: &mut dyn MediaSource) -> Result<Option<Layout>> {
    let is_aifc = read_at(source, 8, 4)? == b"AIFC";
    let (mut common, mut sound, mut channel_layout) = (None, None, None);
    let mut at = 12;
    for _ in 0..MOST_CHUNKS {
        let Some((id, start, size)) = chunk(source, at, true)? else { break };
        match &id {
            b"COMM" => common = Some(read_at(source, start, size.min(22))?),
            b"SSND" => sound = long(source, start)?.map(|offset| start + 8 + u64::from(offset)),
            b"CHAN" => channel_layout = long(source, start)?,
            _ => {}
        }
        at = next_chunk(source, start, size.into())?;
    }
    let (Some(common), Some(start)) = (common.filter(|common| common.len() >= 18), sound) else {
        refuse!("the AIFF header is damaged or truncated: it lacks its format or its sound; export or copy it again");
    };

    let number =
        |at: usize, bytes: usize| common[at..at + bytes].iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    let (channels, frames, stated_bytes) = (number(0, 2) as usize, number(2, 4), number(6, 2).div_ceil(8) as usize);
    let compression = common.get(18..22).filter(|_| is_aifc).unwrap_or(b"none").to_ascii_lowercase();
    let (coding, sample_bytes, big_endian) = match &compression[..] {
        b"none" | b"twos" => (Coding::Signed, stated_bytes, true),
        b"sowt" => (Coding::Signed, stated_bytes, false),
        b"in24" | b"42ni" => (Coding::Signed, 3, compression[0] == b'i'),
        b"in32" | b"23ni" => (Coding::Signed, 4, compression[0] == b'i'),
        b"raw " => (Coding::Unsigned, 1, true),
        b"fl32" => (Coding::Float, 4, true),
        b"fl64" => (Coding::Float, 8, true),
        b"alaw" => (Coding::ALaw, 1, true),
        b"ulaw" => (Coding::MuLaw, 1, true),
        _ => return Ok(None),
    };
    Ok(Some(Layout {
        // An 80-bit float: an exponent biased by 16383, and a mantissa with its point after the first bit.
        sample_rate: (number(10, 8) as f64 * (number(8, 2) as f64 - 16383.0 - 63.0).exp2()).round() as u32,
        channels,
        coding,
        sample_bytes,
        spare_bits: 0,
        big_endian,
        start,
        bytes: (frames > 0).then_some(frames * (channels * sample_bytes) as u64),
        order: channel_layout.map_or(&[][..], |tag| core_audio_order(tag, channels)).to_vec(),
    }))
}

fn long(source: &mut dyn MediaSource, at: u64) -> Result<Option<u32>> {
    Ok(read_at(source, at, 4)?.try_into().ok().map(u32::from_be_bytes))
}

/// Where the channels of Core Audio's 5.1 and 7.1 layout tags belong. Other tags are taken to be in order.
pub(super) fn core_audio_order(tag: u32, channels: usize) -> &'static [usize] {
    match (tag >> 16, channels) {
        (122, 6) => &[0, 1, 4, 5, 2, 3],
        (123, 6) => &[0, 2, 1, 4, 5, 3],
        (124, 6) => &[2, 0, 1, 4, 5, 3],
        (128, 8) => &[0, 1, 2, 3, 6, 7, 4, 5],
        _ => &[],
    }
}
