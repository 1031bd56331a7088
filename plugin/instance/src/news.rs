//! What has changed since the host was last told.

use graph_core::{Patch, Report};
use std::sync::Arc;
use weft_editor::Control;

/// For the host's main thread to pass on.
#[derive(Clone, Copy, Default)]
pub struct News {
    /// The user has changed the patch, so the project needs saving.
    pub is_dirty: bool,
    /// The patch is not the same. A processor that sleeps must be woken to take it.
    pub patch: bool,
    /// The controls have a preset's values.
    pub values: bool,
    /// A macro has another name, or has gained its first target or lost its last.
    pub names: bool,
    /// A macro's values read differently.
    pub texts: bool,
    /// The latency is another.
    pub latency: bool,
}

/// What the host knows.
pub(crate) struct Told {
    pub patch: Arc<Patch>,
    pub latency_frames: usize,
}

impl Told {
    pub(crate) fn update(&mut self, patch: Arc<Patch>, report: &Report) -> News {
        let latency = std::mem::replace(&mut self.latency_frames, report.latency_frames) != report.latency_frames;
        if Arc::ptr_eq(&patch, &self.patch) {
            return News { latency, ..News::default() };
        }
        let before = std::mem::replace(&mut self.patch, patch);
        let differs = |describe: &dyn Fn(Control, &Patch) -> String| {
            Control::all().any(|control| describe(control, &before) != describe(control, &self.patch))
        };
        let used = |patch: &Patch| -> Vec<usize> {
            patch.macros.iter().filter(|each| !each.targets.is_empty()).map(|each| each.slot).collect()
        };
        News {
            patch: true,
            names: differs(&Control::name) || used(&before) != used(&self.patch),
            texts: differs(&|control, patch| [0.0, 0.5, 1.0].map(|value| control.text(patch, value)).join(" ")),
            latency,
            ..News::default()
        }
    }
}
