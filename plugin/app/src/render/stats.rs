//! Times the blocks of a render, in memory that does not grow with their number.

use graph_core::InstructionSet;
use serde_json::json;
use std::time::{Duration, Instant};

/// The histogram's bins are a float's exponent and this many bits of its mantissa, so each is under 1% wide.
const MANTISSA_BITS: u32 = 7;
const SHIFT: u32 = 23 - MANTISSA_BITS;

pub(crate) struct Stats {
    since: Instant,
    total: Duration,
    worst: Duration,
    blocks: u64,
    /// By the block's nanoseconds.
    histogram: Vec<u64>,
}

impl Default for Stats {
    fn default() -> Self {
        let histogram = vec![0; 1 << (8 + MANTISSA_BITS)];
        Self { since: Instant::now(), total: Duration::ZERO, worst: Duration::ZERO, blocks: 0, histogram }
    }
}

impl Stats {
    pub(super) fn start(&mut self) {
        self.since = Instant::now();
    }

    /// Ends one block's time, and starts the next one's.
    pub(super) fn lap(&mut self) {
        let now = Instant::now();
        let took = now - std::mem::replace(&mut self.since, now);
        (self.total, self.worst, self.blocks) = (self.total + took, self.worst.max(took), self.blocks + 1);
        self.histogram[((took.as_nanos() as u64 as f32).to_bits() >> SHIFT) as usize] += 1;
    }

    /// The upper edge of the bin that holds the 99.9th percentile.
    fn p999_seconds(&self) -> f64 {
        let mut slower = 0;
        let bin = self.histogram.iter().rposition(|count| {
            slower += count;
            slower > self.blocks / 1000
        });
        bin.map_or(0.0, |bin| f64::from(f32::from_bits((bin as u32 + 1) << SHIFT)) * 1e-9).min(self.worst.as_secs_f64())
    }

    pub(super) fn to_json(&self, latency_frames: usize, instructions: InstructionSet) -> serde_json::Value {
        json!({
            "renderSeconds": self.total.as_secs_f64(),
            "blocks": self.blocks,
            "worstBlockSeconds": self.worst.as_secs_f64(),
            "p999BlockSeconds": self.p999_seconds(),
            "latency": latency_frames,
            "simd": instructions.name(),
        })
    }
}
