//! Most hosts take on a new latency by restarting the plugin. A restart that an edit has caused keeps the tails;
//! any other clears them.

use std::time::{Duration, Instant};

/// A later restart has another reason, such as a bounce.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(crate) struct Restart {
    latency_frames: usize,
    /// When an edit last changed the latency, until the host has restarted and plays again.
    asked_at: Option<Instant>,
    is_under_way: bool,
}

impl Restart {
    fn is_due(&self) -> bool {
        self.asked_at.is_some_and(|asked_at| asked_at.elapsed() < PATIENCE)
    }

    /// After each block. With the editor closed, a new latency comes from restored state.
    pub(crate) fn played(&mut self, latency_frames: usize, is_editor_open: bool) {
        if std::mem::take(&mut self.is_under_way) {
            self.asked_at = None;
        }
        if std::mem::replace(&mut self.latency_frames, latency_frames) != latency_frames {
            self.asked_at = is_editor_open.then(Instant::now);
        }
    }

    /// On an activation that the running processor could serve. Returns whether it is to.
    pub(crate) fn resume(&mut self) -> bool {
        self.is_under_way = self.is_due();
        self.is_under_way
    }

    /// On any other activation.
    pub(crate) fn forget(&mut self, latency_frames: usize) {
        *self = Self { latency_frames, ..Self::default() };
    }

    /// Whether a reset is only a step of the restart.
    pub(crate) fn is_under_way(&self) -> bool {
        self.is_under_way && self.is_due()
    }
}
