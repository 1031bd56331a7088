//! Sound whose packets are listed in an index, as in MP4 and compressed CAF.

use super::{Next, Track};
use crate::audio::codec::{Codec, MOST_PACKET_BYTES};
use crate::audio::piece::Cuts;
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::{Result, refuse};
use crate::limits;
use std::collections::VecDeque;

/// Packets of one size that follow one another.
struct Run {
    at: u64,
    bytes: u32,
    count: u32,
}

#[derive(Default)]
pub(super) struct Index(VecDeque<Run>);

impl Index {
    /// Returns where they end.
    pub(super) fn add(&mut self, at: u64, bytes: u64, count: u64) -> Result<u64> {
        if bytes > MOST_PACKET_BYTES as u64 {
            refuse!("the index is damaged: it lists a packet of {bytes} bytes; export or copy it again");
        }
        if bytes > 0 && count > 0 {
            self.0.push_back(Run { at, bytes: bytes as u32, count: count.try_into().unwrap_or(u32::MAX) });
            limits::PACKETS.check(self.0.len())?;
        }
        Ok(at.saturating_add(bytes.saturating_mul(count)))
    }
}

pub(super) struct Indexed {
    pub codec: Codec,
    pub index: Index,
    pub cuts: Cuts,
    /// How long the last packet is without its padding: ticks, and ticks per second.
    pub last_packet: Option<(u64, u64)>,
    /// Packets do not overlap, so this starts at the file's length, which bounds the work.
    pub unread_bytes: u64,
}

impl Track for Indexed {
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        let Some(run) = self.index.0.front_mut().filter(|_| !self.cuts.are_over()) else { return Ok(Next::End) };
        let size = run.bytes as usize;
        let together = self.codec.block.filter(|block| size.is_multiple_of(block.bytes));
        let count = together.map_or(1, |block| (block.batch_bytes() / size).clamp(1, run.count as usize));
        let packet = source.read(run.at, count * size)?;
        let Some(unread_bytes) = self.unread_bytes.checked_sub(packet.len() as u64) else {
            refuse!("the index is damaged: its packets overlap; export or copy it again");
        };
        (run.at, run.count) = (run.at.saturating_add((count * size) as u64), run.count - count as u32);
        self.unread_bytes = unread_bytes;
        if packet.len() < count * size {
            warnings.breaks_off();
            self.index.0.clear();
            if together.is_none() {
                return Ok(Next::End);
            }
        } else if run.count == 0 {
            self.index.0.pop_front();
        }
        let mut piece = self.codec.decode(packet, warnings)?;
        if let Some((ticks, rate)) = self.last_packet.filter(|_| self.index.0.is_empty()) {
            piece.truncate(piece.frames_in(ticks, rate));
        }
        Ok(Next::Audio(self.cuts.apply(piece)))
    }
}
