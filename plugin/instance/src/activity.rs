//! What the host is doing with the audio: whether sound is passing, and whether a stop is only a restart.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A host that has not called for this long has stopped.
const PAUSE: Duration = Duration::from_secs(1);
/// Hosts take on a new latency by restarting the plugin. A later restart has another reason, such as a bounce.
const RESTART_PATIENCE: Duration = Duration::from_secs(2);

/// Holds for a while, and can be set without a lock.
struct Lease {
    epoch: Instant,
    until_ms: AtomicU64,
}

impl Lease {
    fn new() -> Self {
        Self { epoch: Instant::now(), until_ms: 0.into() }
    }

    fn set(&self, duration: Option<Duration>) {
        self.until_ms
            .store(duration.map_or(0, |duration| (self.epoch.elapsed() + duration).as_millis() as u64), Relaxed);
    }

    fn holds(&self) -> bool {
        (self.epoch.elapsed().as_millis() as u64) < self.until_ms.load(Relaxed)
    }
}

pub(crate) struct Activity {
    sound: Lease,
    expects_restart: Lease,
    /// From an activation that keeps the tails until the next block.
    is_restarting: AtomicBool,
    must_reset: AtomicBool,
}

impl Activity {
    pub(crate) fn new() -> Self {
        Self {
            sound: Lease::new(),
            expects_restart: Lease::new(),
            is_restarting: false.into(),
            must_reset: false.into(),
        }
    }

    /// Whether the last block had sound in it, and another is likely to follow.
    pub(crate) fn is_sounding(&self) -> bool {
        self.sound.holds()
    }

    pub(crate) fn note_sound(&self, sounds: bool) {
        self.sound.set(sounds.then_some(PAUSE));
    }

    pub(crate) fn expect_restart(&self, is_expected: bool) {
        self.expects_restart.set(is_expected.then_some(RESTART_PATIENCE));
        self.is_restarting.fetch_and(is_expected, Relaxed);
    }

    /// Returns whether an activation is the restart that was expected.
    pub(crate) fn begin_restart(&self) -> bool {
        let is_expected = self.expects_restart.holds();
        self.is_restarting.store(is_expected, Relaxed);
        is_expected
    }

    pub(crate) fn end_restart(&self) {
        if self.is_restarting.load(Relaxed) {
            self.expect_restart(false);
        }
    }

    /// Does nothing if it is only a step of a restart.
    pub(crate) fn reset(&self) {
        if !(self.is_restarting.load(Relaxed) && self.expects_restart.holds()) {
            self.must_reset.store(true, Relaxed);
            self.note_sound(false);
        }
    }

    pub(crate) fn take_reset(&self) -> bool {
        self.must_reset.swap(false, Relaxed)
    }
}
