//! The tags that programs put before and after a stream, whatever its format.

use super::{MOST_CHUNKS, Next, opener};
use crate::audio::bytes::{be, field, find, le};
use crate::audio::source::Source;
use crate::error::Result;

pub(super) fn is_tag(bytes: &[u8]) -> bool {
    matches!(bytes, [b'I', b'D', b'3', 2..=4, 0, ..])
        || [&b"TAG"[..], b"APETAGEX", b"LYRICSBEGIN"].iter().any(|name| bytes.starts_with(name))
}

/// The first position from `at` on that is not in a tag.
pub(super) fn skip(source: &mut Source, mut at: u64) -> Result<u64> {
    for _ in 0..MOST_CHUNKS {
        let bytes = source.read(at, 256)?;
        at += match field(bytes, 0, 3) {
            _ if !is_tag(bytes) => break,
            b"ID3" => {
                let size = field(bytes, 6, 4).iter().fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f));
                size + if be(bytes, 5, 1) & 0x10 == 0 { 10 } else { 20 }
            }
            b"TAG" if field(bytes, 3, 1) == b"+" && field(bytes, 227, 3) == b"TAG" => 227,
            b"TAG" => 128,
            // A header is followed by as many bytes as it states, and a footer by none.
            b"APE" => 32 + if le(bytes, 23, 1) & 0x20 == 0 { 0 } else { le(bytes, 12, 4) },
            _ => {
                let text = source.read(at, 1 << 16)?;
                find(text, b"LYRICS200").or_else(|| find(text, b"LYRICSEND")).map_or(11, |end| end as u64 + 9)
            }
        };
    }
    Ok(at)
}

/// What follows a stream that has ended at `at`.
pub(super) fn after_stream(source: &mut Source, at: u64) -> Result<Next> {
    let at = skip(source, at)?;
    let is_joined = opener(source.read(at, 16)?).is_some() || super::mpeg::starts_at(source, at)?;
    Ok(if is_joined { Next::Stream(at) } else { Next::End })
}
