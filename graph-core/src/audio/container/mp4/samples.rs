//! Lists a track's packets, from its sample table and from movie fragments.

use super::boxes::{all, child, rows};
use crate::audio::bytes::{after, be};
use crate::audio::codec::Block;
use crate::audio::container::indexed::Index;
use crate::audio::container::{bad_header, foreign};
use crate::error::Result;
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Samples {
    pub index: Index,
    /// How long all are, and the last one.
    pub ticks: u64,
    pub last_ticks: u64,
}

/// By a track's id, the duration and the size of a sample that states none.
pub(super) type Defaults = HashMap<u64, [u64; 2]>;

pub(super) fn defaults(movie: &[u8]) -> Defaults {
    all(child(movie, "mvex"), "trex").map(|each| (be(each, 4, 4), [be(each, 12, 4), be(each, 16, 4)])).collect()
}

impl Samples {
    /// From an `stbl` box, whose positions count from `base`.
    pub(super) fn from_table(table: &[u8], base: u64, block: Option<Block>) -> Result<Self> {
        if !child(table, "stz2").is_empty() {
            return Err(foreign::codec_refusal("listed in a compact index (stz2)"));
        }
        let mut samples = Self::default();
        rows(child(table, "stts"), 8).for_each(|row| samples.count(be(row, 4, 4), be(row, 0, 4)));
        let (fixed_size, mut left) = (be(child(table, "stsz"), 4, 4), be(child(table, "stsz"), 8, 4));
        let mut sizes = after(child(table, "stsz"), 12).chunks_exact(4).map(|size| be(size, 0, 4));
        // QuickTime counts uncompressed sound in frames, and gives each a size of 1.
        let block = block.filter(|_| fixed_size == 1 || (fixed_size > 0 && samples.ticks == left));
        let starts = rows(child(table, "stco"), 4).chain(rows(child(table, "co64"), 8));
        let (mut changes, mut per_chunk) = (rows(child(table, "stsc"), 12).peekable(), 0);
        for (chunk, start) in (1..).zip(starts) {
            while let Some(change) = changes.next_if(|change| be(change, 0, 4) <= chunk) {
                per_chunk = be(change, 4, 4);
            }
            let (at, count) = (base.saturating_add(be(start, 0, start.len())), per_chunk.min(left));
            left -= count;
            match block {
                Some(block) => samples.index.add(at, block.bytes as u64, count.div_ceil(block.frames as u64))?,
                None if fixed_size > 0 => samples.index.add(at, fixed_size, count)?,
                None => (0..count).try_fold(at, |at, _| {
                    samples.index.add(
                        at,
                        sizes.next().ok_or_else(|| bad_header("MP4", "the sizes of some packets"))?,
                        1,
                    )
                })?,
            };
        }
        if left > 0 { Err(bad_header("MP4", "the places of some packets")) } else { Ok(samples) }
    }

    fn count(&mut self, ticks: u64, samples: u64) {
        if samples > 0 {
            (self.ticks, self.last_ticks) = (self.ticks.saturating_add(ticks * samples), ticks);
        }
    }

    /// From a `moof` box that begins at `start`. Other tracks are gone through too, as a run may begin where theirs
    /// end.
    pub(super) fn add_fragment(&mut self, fragment: &[u8], start: u64, id: u64, defaults: &Defaults) -> Result<()> {
        let mut at = start;
        for track in all(fragment, "traf") {
            let (header, track_id) = (child(track, "tfhd"), be(child(track, "tfhd"), 4, 4));
            let mut fields = Fields { flags: be(header, 1, 3), rest: after(header, 8) };
            let base = fields.take(0x1, 8).unwrap_or(if fields.flags & 0x2_0000 != 0 { start } else { at });
            let (_description, [ticks, size]) = (fields.take(0x2, 4), *defaults.get(&track_id).unwrap_or(&[0; 2]));
            let (ticks, size) = (fields.take(0x8, 4).unwrap_or(ticks), fields.take(0x10, 4).unwrap_or(size));
            at = base;
            for run in all(track, "trun") {
                let (count, mut fields) = (be(run, 4, 4), Fields { flags: be(run, 1, 3), rest: after(run, 8) });
                at = fields.take(0x1, 4).map_or(at, |offset| base.wrapping_add_signed((offset as i32).into()));
                fields.take(0x4, 4);
                let row_bytes = 4 * u64::from((fields.flags & 0xf00).count_ones());
                if count * row_bytes > fields.rest.len() as u64 {
                    return Err(bad_header("MP4", "the sizes of some packets"));
                }
                let (rows, alike) = if row_bytes == 0 { (1, count) } else { (count, 1) };
                for _ in 0..rows {
                    let [own_ticks, own_size, ..] = [0x100, 0x200, 0x400, 0x800].map(|flag| fields.take(flag, 4));
                    let size = own_size.unwrap_or(size);
                    if track_id == id {
                        self.count(own_ticks.unwrap_or(ticks), alike);
                        self.index.add(at, size, alike)?;
                    }
                    at = at.saturating_add(size * alike);
                }
            }
        }
        Ok(())
    }
}

/// Numbers that are each there only if their flag is set.
struct Fields<'a> {
    flags: u64,
    rest: &'a [u8],
}

impl Fields<'_> {
    fn take(&mut self, flag: u64, bytes: usize) -> Option<u64> {
        let value = (self.flags & flag != 0).then(|| be(self.rest, 0, bytes))?;
        self.rest = after(self.rest, bytes);
        Some(value)
    }
}
