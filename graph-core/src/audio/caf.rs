//! Finds the samples in a CAF file.

use super::aiff::core_audio_order;
use super::pcm::{Coding, Layout, MOST_CHUNKS, read_at};
use crate::error::{Result, refuse};
use symphonia::core::io::MediaSource;

/// `None` if the samples are compressed.
pub(super) fn layout(source: &mut dyn MediaSource) -> Result<Option<Layout>> {
    let number = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    let (mut description, mut data, mut channel_layout) = (Vec::new(), None, 0);
    let mut at = 8;
    for _ in 0..MOST_CHUNKS {
        let header = read_at(source, at, 12)?;
        let Some((id, size)) = header.split_at_checked(4).filter(|_| header.len() == 12) else { break };
        let (start, size) = (at + 12, number(size));
        match id {
            b"desc" => description = read_at(source, start, 32)?,
            b"chan" => channel_layout = number(&read_at(source, start, 4)?) as u32,
            // The samples follow a count of edits. A size of -1 means that they run to the end of the file.
            b"data" => data = Some((start + 4, (size != u64::MAX).then(|| size.saturating_sub(4)))),
            _ => {}
        }
        at = start.saturating_add(size);
    }
    let (Some((start, bytes)), 32) = (data, description.len()) else {
        refuse!("the CAF header is damaged or truncated: it lacks its format or its sound; export or copy it again");
    };

    let [flags, frame_bytes, channels, bits] = [12, 16, 24, 28].map(|at| number(&description[at..at + 4]) as usize);
    let coding = match &description[8..12] {
        b"lpcm" if flags & 1 == 1 => Coding::Float,
        b"lpcm" => Coding::Signed,
        b"alaw" => Coding::ALaw,
        b"ulaw" => Coding::MuLaw,
        _ => return Ok(None),
    };
    Ok(Some(Layout {
        sample_rate: f64::from_bits(number(&description[..8])).round() as u32,
        channels,
        coding,
        sample_bytes: frame_bytes.checked_div(channels).filter(|&bytes| bytes > 0).unwrap_or(bits.div_ceil(8)),
        spare_bits: 0,
        big_endian: flags & 2 == 0,
        start,
        bytes,
        order: core_audio_order(channel_layout, channels).to_vec(),
    }))
}
