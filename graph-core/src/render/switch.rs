//! While one patch gives way to another, the new one's controls must not move the old one's parameters.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// Counts switches as they pass from the control side to the audio thread.
#[derive(Default)]
pub(crate) struct Switches {
    begun: AtomicU32,
    posted: AtomicU32,
    heard: AtomicU32,
}

impl Switches {
    /// Comes before any control is moved.
    pub(crate) fn begin(&self) {
        self.begun.fetch_add(1, Release);
    }

    /// Comes once the newest patch is in the mailbox.
    pub(crate) fn mark_posted(&self) {
        self.posted.store(self.begun.load(Relaxed), Release);
    }

    /// For the audio thread: whether the controls belong to a patch that it has yet to take.
    pub(super) fn is_under_way(&self, has_mail: impl FnOnce() -> bool) -> bool {
        let begun = self.begun.load(Acquire);
        if self.posted.load(Acquire) == begun && !has_mail() {
            self.heard.store(begun, Relaxed);
        }
        self.heard.load(Relaxed) != begun
    }
}
