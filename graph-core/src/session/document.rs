//! What a session's lock guards: the patch with its report and history, and the graph that waits to be built.

use super::history::{History, Snapshot};
use super::state::{Saved, Unreadable, View};
use crate::compile::graph::Graph;
use crate::compile::report::Report;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::patch::Patch;
use crate::schedule::{MASTER, drive::Drive};
use std::sync::Arc;

pub(super) struct Document {
    pub patch: Arc<Patch>,
    pub report: Arc<Report>,
    pub format: Format,
    pub view: View,
    /// The path of the node that alone is heard, and its output.
    pub listened: Option<(Vec<String>, usize)>,
    pub history: History,
    /// The newest graph until the engine has it, and whether it is to start afresh.
    pub unbuilt: Option<(Graph, bool)>,
    pub unreadable: Option<Unreadable>,
    pub restores: u64,
    /// How many calls of `switch` are running.
    pub open_switches: usize,
    /// Whether the processor has yet to be told that a switch has ended.
    pub must_post: bool,
    pub is_closing: bool,
}

impl Document {
    pub(super) fn new(patch: Patch, format: Format) -> Result<Self> {
        Ok(Self {
            report: Arc::new(patch.check(format)?),
            patch: Arc::new(patch),
            format,
            view: View::default(),
            listened: None,
            history: History::default(),
            unbuilt: None,
            unreadable: None,
            restores: 0,
            open_switches: 0,
            must_post: false,
            is_closing: false,
        })
    }

    pub(super) fn set(&mut self, patch: Arc<Patch>, is_cut: bool) -> Result<()> {
        let (graph, report) = Graph::new(&patch, self.format)?;
        // Moving or naming a node leaves the processor alone.
        if is_cut || !patch.sounds_like(&self.patch) {
            self.post(graph, &patch, is_cut);
        }
        (self.patch, self.report) = (patch, Arc::new(report));
        Ok(())
    }

    /// Listening ends with a cut, and when the node is gone.
    pub(super) fn post(&mut self, graph: Graph, patch: &Patch, is_cut: bool) {
        let alone = self.listened.as_ref().filter(|_| !is_cut).and_then(|(path, output)| {
            let (mut graph, _) = Graph::new(&patch.listening_to(path, *output).ok()?, self.format).ok()?;
            graph.vertices[MASTER].params[0].drive = Drive::Value(1.0);
            Some(graph)
        });
        self.listened.take_if(|_| alone.is_none());
        self.unbuilt = Some((alone.unwrap_or(graph), is_cut || self.unbuilt.as_ref().is_some_and(|unbuilt| unbuilt.1)));
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot { patch: self.patch.clone(), unreadable: self.unreadable.clone() }
    }

    /// Passes audio through, and keeps the state to be saved again as it is.
    pub(super) fn give_up(&mut self, saved: Arc<Saved>, error: Error) {
        self.unreadable = Some(Unreadable { saved, error });
        _ = self.set(Arc::default(), self.open_switches == 0);
    }

    /// Returns whether the state could be used.
    pub(super) fn try_state(&mut self, read: Result<(Patch, View)>, saved: Arc<Saved>) -> bool {
        match read.and_then(|(patch, view)| self.set(Arc::new(patch), self.open_switches == 0).map(|()| view)) {
            Ok(view) => (self.view, self.unreadable) = (view, None),
            Err(error) => self.give_up(saved, error),
        }
        self.unreadable.is_none()
    }

    pub(super) fn restore(&mut self, read: Result<(Patch, View)>, saved: Arc<Saved>) {
        self.history.commit(&self.patch);
        let (before, has_work) = (self.snapshot(), self.restores > 0 || !self.history.past.is_empty());
        self.restores += 1;
        if self.try_state(read, saved) {
            self.history = History::default();
        } else if has_work {
            // The user can go back to what was there.
            self.history.push(before);
        }
    }
}
