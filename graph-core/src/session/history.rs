//! Undo and redo, as snapshots. Patches share their options and assets, so a snapshot is small.

use crate::Patch;
use std::collections::VecDeque;
use std::sync::Arc;

const STEPS: usize = 200;

#[derive(Default)]
pub(super) struct History {
    pub past: VecDeque<Arc<Patch>>,
    pub future: Vec<Arc<Patch>>,
    /// The patch as it was before the gesture that is under way.
    pub gesture_start: Option<Arc<Patch>>,
}

impl History {
    /// Ends the gesture, and returns whether it changed anything.
    pub(super) fn commit(&mut self, now: &Patch) -> bool {
        let Some(start) = self.gesture_start.take().filter(|start| **start != *now) else { return false };
        if self.past.len() == STEPS {
            self.past.pop_front();
        }
        self.past.push_back(start);
        self.future.clear();
        true
    }
}
