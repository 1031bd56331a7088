//! Bounds on what a preset or a file may ask for. docs/presets.md lists them.

use crate::error::{Error, Result};

const MEGABYTE: usize = 1 << 20;

/// How many macro slots there are.
pub const MACROS: usize = 16;
pub(crate) const CHANNELS: usize = 32;
pub(crate) const SAMPLE_RATES: std::ops::RangeInclusive<u32> = 1_000..=768_000;
pub(crate) const RESPONSE_SECONDS: usize = 120;
/// What a scope keeps, and so the largest analysis.
pub(crate) const SCOPE_FRAMES: usize = 32_768;
/// Of a group: its inputs or outputs, its copies, and its rate against the host's.
pub(crate) const PORTS: usize = CHANNELS;
pub(crate) const COPIES: usize = 32;
pub(crate) const OVERSAMPLING: usize = 8;
/// Of a drawn curve.
pub(crate) const POINTS: usize = 256;
/// What a patch's Output may be, in decibels.
pub(crate) const OUTPUT_DB: std::ops::RangeInclusive<f32> = -36.0..=24.0;
/// Of one node, the listener's included. The processor marks them in a 32-bit mask.
pub(crate) const PARAMS: usize = 32;

/// A bound, and how to speak of it.
pub(crate) struct Limit {
    what: &'static str,
    pub most: usize,
    unit: usize,
}

pub(crate) const NODES: Limit = Limit { what: "nodes", most: 10_000, unit: 1 };
pub(crate) const WIRES: Limit = Limit { what: "wires", most: 100_000, unit: 1 };
pub(crate) const ASSETS: Limit = Limit { what: "assets", most: 2_000, unit: 1 };
pub(crate) const EVENTS: Limit = Limit { what: "automation events on one parameter", most: 20_000, unit: 1 };
pub(crate) const HOLDS: Limit = Limit { what: "cancelAndHoldAtTime events on one parameter", most: 64, unit: 1 };
pub(crate) const VALUES: Limit = Limit { what: "JSON values", most: 4_000_000, unit: 1 };
pub(crate) const NESTING: Limit = Limit { what: "levels of nesting", most: 48, unit: 1 };
pub(crate) const GROUPS: Limit = Limit { what: "groups within one another", most: 10, unit: 1 };
pub(crate) const FILE_SIZE: Limit = Limit { what: "MB of file size", most: 256 * MEGABYTE, unit: MEGABYTE };
pub(crate) const DECODED: Limit = Limit { what: "MB of decoded audio size", most: 192 * MEGABYTE, unit: MEGABYTE };
pub(crate) const HEADER: Limit = Limit { what: "MB of header in an audio file", most: 64 * MEGABYTE, unit: MEGABYTE };
pub(crate) const PACKETS: Limit = Limit { what: "packets in an audio file's index", most: 8_000_000, unit: 1 };
pub(crate) const STREAMS: Limit = Limit { what: "streams joined in one audio file", most: 1_000, unit: 1 };
pub(crate) const MEMORY: Limit = Limit { what: "MB of memory", most: 1024 * MEGABYTE, unit: MEGABYTE };

impl Limit {
    pub(crate) fn check(&self, amount: usize) -> Result<()> {
        if amount <= self.most { Ok(()) } else { Err(self.exceeded()) }
    }

    pub(crate) fn exceeded(&self) -> Error {
        Error::new(format!("past the limit of {} {}", self.most / self.unit, self.what))
    }
}
