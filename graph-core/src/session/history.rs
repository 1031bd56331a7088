//! Undo and redo, as snapshots. Patches share their options and assets, so a snapshot is small.

use super::state::Unreadable;
use crate::patch::Patch;
use std::collections::VecDeque;
use std::sync::Arc;

const STEPS: usize = 200;

#[derive(Clone)]
pub(super) struct Snapshot {
    pub patch: Arc<Patch>,
    /// Replacing state that could not be read can be undone too.
    pub unreadable: Option<Unreadable>,
}

#[derive(Default)]
pub(super) struct History {
    pub past: VecDeque<Snapshot>,
    pub future: Vec<Snapshot>,
    /// How things were before the gesture that is under way.
    pub gesture_start: Option<Snapshot>,
}

impl History {
    /// Ends the gesture, and returns whether it changed anything.
    pub(super) fn commit(&mut self, now: &Patch) -> bool {
        let has_changed = |start: &Snapshot| start.unreadable.is_some() || *start.patch != *now;
        let Some(start) = self.gesture_start.take().filter(has_changed) else { return false };
        self.push(start);
        true
    }

    pub(super) fn push(&mut self, step: Snapshot) {
        if self.past.len() == STEPS {
            self.past.pop_front();
        }
        self.past.push_back(step);
        self.future.clear();
    }
}
