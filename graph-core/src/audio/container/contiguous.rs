//! Sound that lies in one piece, in blocks of one size, as in WAV, AIFF and CAF.

use super::{MOST_CHUNKS, Next, Stream, Track, opener, tags};
use crate::audio::bytes::{after, be, field, le};
use crate::audio::codec::{Block, Codec};
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::{Result, refuse};

/// How a container frames its chunks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Framing {
    Riff,
    Aiff,
    Wave64,
    Caf,
}

pub(super) struct Chunk {
    pub id: [u8; 4],
    pub start: u64,
    pub size: u64,
}

impl Framing {
    fn parse(self, header: &[u8], at: u64) -> Option<Chunk> {
        let (length, size) = match self {
            Self::Riff => (8, le(header, 4, 4)),
            Self::Aiff => (8, be(header, 4, 4)),
            Self::Wave64 => (24, le(header, 16, 8).saturating_sub(24)),
            Self::Caf => (12, be(header, 4, 8)),
        };
        Some(Chunk { id: *header.get(..length)?.first_chunk()?, start: at + length as u64, size })
    }

    pub(super) fn chunk(self, source: &mut Source, at: u64) -> Result<Option<Chunk>> {
        Ok(self.parse(source.read(at, 24)?, at))
    }

    /// Where the next chunk begins. Chunks are padded, except by programs that forget to.
    pub(super) fn after(self, source: &mut Source, start: u64, size: u64) -> Result<u64> {
        let end = start.saturating_add(size);
        let padding = match self {
            Self::Wave64 => size.wrapping_neg() % 8,
            Self::Caf => 0,
            _ if size.is_multiple_of(2) => 0,
            _ => u64::from(!source.read(end, 1)?.first().is_some_and(u8::is_ascii_alphabetic)),
        };
        Ok(end.saturating_add(padding))
    }

    /// A chunk that is unlikely to be samples: it has a name, and lies within the file or has a common name.
    fn plausible(self, source: &mut Source, at: u64) -> Result<Option<Chunk>> {
        const MOST_PIPED_BYTES: u64 = 1 << 24;
        let room = source.length().map_or(MOST_PIPED_BYTES, |length| length.saturating_sub(at));
        let is_named = |id: &[u8]| id.iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _-()".contains(&byte));
        let is_likely = |chunk: &Chunk| is_trailer(&chunk.id) || (is_named(&chunk.id) && chunk.size <= room);
        Ok(self.chunk(source, at)?.filter(is_likely))
    }
}

fn is_trailer(id: &[u8]) -> bool {
    matches!(id, b"SSND" | b"LIST" | b"id3 " | b"ID3 " | b"cue " | b"smpl" | b"iXML" | b"bext" | b"MARK" | b"ANNO")
}

/// Where a header says that the sound is.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub framing: Framing,
    pub start: u64,
    /// `None` in a header that was written before the length was known.
    pub bytes: Option<u64>,
    /// Where the next chunk is, after any padding. `None` if that follows from `bytes`.
    pub next: Option<u64>,
    /// The length that the header gives apart from that, which counts if it only takes the last block's padding off.
    pub frames: Option<u64>,
}

struct Contiguous {
    codec: Codec,
    block: Block,
    extent: Extent,
    done_bytes: u64,
}

pub(super) fn stream(codec: Codec, extent: Extent, source: &Source, warnings: &mut Warnings) -> Result<Stream> {
    let Some(block) = codec.block else { refuse!("the header is damaged: it lacks the sizes of its packets") };
    let present = source.length().map(|length| block.frames_in(length.saturating_sub(extent.start)));
    let promised = extent.bytes.map(|bytes| block.frames_in(bytes));
    if let Some((present, promised)) = present.zip(promised).filter(|(present, promised)| present < promised) {
        warnings.truncated(present, promised);
    }
    let speakers = codec.speakers.clone();
    let track = Contiguous { codec, block, extent, done_bytes: 0 };
    Ok(Stream::new(track, speakers, present.into_iter().chain(promised).min()))
}

impl Contiguous {
    /// A recorder that is cut off leaves an old length in its header, and a file past 4 GB one that has wrapped round.
    /// Returns `None` if more samples follow.
    fn past_stated_end(&self, source: &mut Source, bytes: u64) -> Result<Option<Next>> {
        const MOST_PADDING: usize = 1 << 16;
        const MOST_SCRAP: usize = 512;
        let Extent { framing, start, next, .. } = self.extent;
        let first = next.map_or_else(|| framing.after(source, start, bytes), Ok)?;
        let mut at = first;
        for _ in 0..MOST_CHUNKS {
            let rest = source.read(at, 16)?;
            if opener(rest).is_some() || tags::is_tag(rest) {
                return tags::after_stream(source, at).map(Some);
            }
            let Some(chunk) = framing.plausible(source, at)? else { break };
            at = framing.after(source, chunk.start, chunk.size)?;
        }
        let rest = source.read(at, MOST_PADDING)?;
        let is_padding = rest.len() < MOST_PADDING && rest.iter().all(|&byte| byte == 0);
        let is_text =
            rest.iter().all(|&byte| matches!(byte, 0 | b'\t' | b'\n' | b'\r' | b' '..=b'~')) && rest.contains(&b' ');
        Ok((at > first || is_text || rest.len() < MOST_SCRAP || is_padding).then_some(Next::End))
    }

    /// Where the samples end in the last bytes of a file that states no length, since tags may have been added.
    fn without_trailer(&self, last: &[u8]) -> usize {
        let ends_the_file = |&at: &usize| {
            let chunk = self.extent.framing.parse(after(last, at), at as u64).filter(|chunk| is_trailer(&chunk.id));
            chunk.is_some_and(|chunk| (last.len() as u64).abs_diff(chunk.start.saturating_add(chunk.size)) <= 1)
                || (at + 128 == last.len() && field(last, at, 3) == b"TAG")
        };
        (0..last.len()).find(ends_the_file).unwrap_or(last.len())
    }
}

impl Track for Contiguous {
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        const MOST_TRAILER: usize = 4096;
        if self.extent.bytes == Some(self.done_bytes) {
            if let Some(next) = self.past_stated_end(source, self.done_bytes)? {
                return Ok(next);
            }
            let stated = self.block.frames_in(self.done_bytes);
            warnings.add(format!("its header states {stated} frames, but more follow, which were read as sound too"));
            self.done_bytes -= self.done_bytes % self.block.bytes as u64;
            (self.extent.bytes, self.extent.frames) = (None, None);
        }
        let (at, batch) = (self.extent.start.saturating_add(self.done_bytes), self.block.batch_bytes());
        let ahead = source.read(at, batch + MOST_TRAILER)?;
        let left = match self.extent.bytes {
            Some(bytes) => (bytes - self.done_bytes).min(ahead.len() as u64) as usize,
            None if ahead.len() < batch + MOST_TRAILER => self.without_trailer(ahead),
            None => batch,
        };
        let (packet, done) = (&ahead[..left.min(batch)], self.block.frames_in(self.done_bytes));
        if packet.is_empty() {
            let promised = self.extent.bytes.map(|bytes| self.block.frames_in(bytes));
            promised
                .filter(|&promised| done < promised)
                .into_iter()
                .for_each(|frames| warnings.truncated(done, frames));
            return Ok(Next::End);
        }
        self.done_bytes += packet.len() as u64;
        let mut piece = self.codec.decode(packet, warnings)?;
        if let Some(frames) = self.extent.frames.filter(|_| self.extent.bytes == Some(self.done_bytes))
            && frames.saturating_add(self.block.frames as u64) > done + piece.frames()
        {
            piece.truncate(frames.saturating_sub(done));
        }
        Ok(Next::Audio(piece))
    }
}
