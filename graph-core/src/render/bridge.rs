//! All that passes between the control side and the audio thread.

use super::keyboard::Keyboard;
use super::switch::Switches;
use crate::schedule::Schedule;
use crate::schedule::monitor::Scope;
use atomic_float::AtomicF32;
use crossbeam_utils::atomic::AtomicCell;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// Schedules to play one after another; all but the last are fades. Each is swapped with the one that it replaces, so
/// the update goes back full of what is to be freed.
pub(crate) struct Update {
    pub stages: Vec<Schedule>,
    pub played: usize,
    /// Starts afresh at once, as after a reset, rather than fading.
    pub is_cut: bool,
}

const _: () = assert!(AtomicCell::<Option<Box<Update>>>::is_lock_free());

/// Room for finished updates. The control side empties it before each new one, so at most three are ever in it.
pub(crate) const RETIRED: usize = 8;

#[derive(Default)]
pub(crate) struct ThreadBridge {
    /// The control side takes back an update that is still here, and makes one that leads straight to the newest
    /// patch. So edits never queue up, however fast they come and whether or not audio is running.
    pub mailbox: AtomicCell<Option<Box<Update>>>,
    /// Set after posting, so that the audio thread need not write to the mailbox to look into it.
    pub has_mail: AtomicBool,
    pub has_cut: AtomicBool,
    pub switches: Switches,
    pub keyboard: Keyboard,
    /// Frames rendered so far, through resets.
    pub elapsed: AtomicU64,
    /// Meters and scopes run until `elapsed` reaches this.
    pub watched_until: AtomicU64,
    /// The instance and output that `scope` records, as `Monitor::probe_key` packs them.
    pub probe: AtomicU64,
    pub scope: Scope,
    /// The share of real time that rendering takes, while it is watched.
    pub load: AtomicF32,
    /// 0 until the host gives one.
    pub bpm: AtomicF32,
}
