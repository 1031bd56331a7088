//! A little decoded audio, and the cuts that take an encoder's lead-in and padding off a stream.

use std::collections::VecDeque;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Piece {
    pub sample_rate: u32,
    /// None at all if a packet gave nothing.
    pub channels: Vec<Vec<f32>>,
}

impl Piece {
    pub(super) fn from_interleaved(sample_rate: u32, channels: usize, samples: &[f32]) -> Self {
        let channel = |index| samples.chunks_exact(channels).map(|frame| frame[index]).collect();
        Self { sample_rate, channels: (0..channels).map(channel).collect() }
    }

    pub(super) fn frames(&self) -> u64 {
        self.channels.first().map_or(0, Vec::len) as u64
    }

    /// How many of its frames last as long as some ticks of another clock.
    pub(super) fn frames_in(&self, ticks: u64, ticks_per_second: u64) -> u64 {
        rescaled(ticks, ticks_per_second, self.sample_rate.into())
    }

    pub(super) fn truncate(&mut self, frames: u64) {
        let frames = frames.min(self.frames()) as usize;
        self.channels.iter_mut().for_each(|channel| channel.truncate(frames));
    }

    /// Returns what follows the first `frames`.
    pub(super) fn split_off(&mut self, frames: u64) -> Self {
        let frames = frames.min(self.frames()) as usize;
        let channels = self.channels.iter_mut().map(|channel| channel.split_off(frames)).collect();
        Self { sample_rate: self.sample_rate, channels }
    }

    pub(super) fn append(&mut self, other: Self) {
        if self.channels.is_empty() {
            *self = other;
        } else if let Some(last) = other.channels.len().checked_sub(1) {
            let more = |index: usize| &other.channels[index.min(last)];
            self.channels.iter_mut().enumerate().for_each(|(index, channel)| channel.extend(more(index)));
        }
    }

    pub(super) fn joined(mut self, other: Self) -> Self {
        self.append(other);
        self
    }
}

/// From one clock's ticks to another's, to the nearest.
pub(super) fn rescaled(ticks: u64, from: u64, to: u64) -> u64 {
    let from = u128::from(from.max(1));
    ((u128::from(ticks) * u128::from(to) + from / 2) / from).try_into().unwrap_or(u64::MAX)
}

/// The parts of a stream that are played.
pub(super) struct Cuts {
    /// In order, and not overlapping.
    kept: VecDeque<Range<u64>>,
    /// The clock of `kept`. `None` counts frames.
    ticks_per_second: Option<u64>,
    /// How many frames have come in.
    pub position: u64,
}

impl Cuts {
    pub(super) fn keeping(frames: Range<u64>) -> Self {
        Self { kept: [frames].into(), ticks_per_second: None, position: 0 }
    }

    pub(super) fn timed(kept: Vec<Range<u64>>, ticks_per_second: u64) -> Self {
        Self { kept: kept.into(), ticks_per_second: Some(ticks_per_second), position: 0 }
    }

    /// For a stream whose first frame is not at 0.
    pub(super) fn starting_at(self, position: u64) -> Self {
        Self { position, ..self }
    }

    pub(super) fn are_over(&self) -> bool {
        self.kept.is_empty()
    }

    pub(super) fn apply(&mut self, piece: Piece) -> Piece {
        let (first, end) = (self.position, self.position + piece.frames());
        self.position = end;
        let frame = |ticks| self.ticks_per_second.map_or(ticks, |rate| piece.frames_in(ticks, rate));
        let mut result = Piece::default();
        while let Some(kept) = self.kept.front().filter(|_| first < end) {
            let kept = frame(kept.start)..frame(kept.end);
            if kept.start <= first && end < kept.end {
                return piece;
            }
            let [from, to] = [kept.start, kept.end.max(kept.start)].map(|at| (at.clamp(first, end) - first) as usize);
            let channels = piece.channels.iter().map(|channel| channel[from..to].to_vec()).collect();
            result.append(Piece { sample_rate: piece.sample_rate, channels });
            if kept.end > end {
                break;
            }
            self.kept.pop_front();
        }
        result
    }
}
