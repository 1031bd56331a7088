//! What every part of the editor works with: the patch, the host's controls, and the ways to change them.

mod controls;
mod files;
mod groups;

use crate::canvas::{arrange, room};
use crate::jobs::Jobs;
use crate::notices::Notices;
use crate::{Control, Host, Picker, edits};
use egui::Context;
use files::OnPicked;
use graph_core::{Node, Patch, Report, Result, Session, Value};
use std::collections::HashMap;
use std::sync::Arc;

/// A pause in typing this long ends the undo step.
const TYPING_PAUSE_SECONDS: f64 = 1.0;

pub(crate) struct Model {
    pub session: Arc<Session>,
    pub host: Box<dyn Host>,
    /// The session's patch, with a position for every node.
    pub whole: Arc<Patch>,
    /// The ids of the groups that have been entered, from the outside in.
    pub groups: Vec<String>,
    /// What is shown, and what edits go to: the whole, or the inside of the last of those groups.
    pub patch: Arc<Patch>,
    /// The insides of groups that have been looked at since the last change.
    insides: HashMap<Vec<String>, Arc<Patch>>,
    pub report: Arc<Report>,
    pub notices: Notices,
    pub jobs: Jobs,
    /// The session's own patch, which `whole` was made from.
    source: Arc<Patch>,
    /// The controls in the user's hand. A host may take a while to report back what it was given.
    held: HashMap<Control, f32>,
    drawn_controls: Vec<f32>,
    picker: Option<(Picker, OnPicked)>,
    restores: u64,
    /// In the gesture that is under way.
    has_edits: bool,
    now: f64,
    edited_at: f64,
}

impl Model {
    pub(crate) fn new(session: Arc<Session>, host: Box<dyn Host>) -> Self {
        let (source, report, restores) = (session.patch(), session.report(), session.restores());
        let (notices, jobs, held) = Default::default();
        let patch = arrange::placed(source.clone());
        let mut model = Self {
            session,
            host,
            whole: patch.clone(),
            groups: Vec::new(),
            patch,
            insides: HashMap::new(),
            has_edits: false,
            report,
            notices,
            jobs,
            source,
            held,
            drawn_controls: Vec::new(),
            picker: None,
            restores,
            now: 0.0,
            edited_at: f64::NEG_INFINITY,
        };
        model.show_patch_warnings();
        model
    }

    /// Those that belong to a node are shown there.
    pub(crate) fn show_patch_warnings(&mut self) {
        let report = self.report.clone();
        for warning in &report.warnings {
            if !self.is_shown_at_node(warning) {
                self.notices.error(warning.clone());
            }
        }
    }

    /// Whether a frame is due for something that the user has not done.
    pub(crate) fn has_news(&mut self) -> bool {
        self.watch()
            || self.is_replaced()
            || !Arc::ptr_eq(&self.session.report(), &self.report)
            || self.controls() != self.drawn_controls
    }

    /// Whether frames must keep coming for something to end.
    pub(crate) fn is_waiting(&self) -> bool {
        self.jobs.is_busy() || self.notices.will_expire() || self.now - self.edited_at < TYPING_PAUSE_SECONDS
    }

    /// Whether the host has put another patch in place of the one that is shown.
    pub(crate) fn is_replaced(&self) -> bool {
        self.restores != self.session.restores() || !Arc::ptr_eq(&self.session.patch(), &self.source)
    }

    fn controls(&self) -> Vec<f32> {
        Control::all().map(|control| self.control(control)).collect()
    }

    /// Keeps the monitors running, and returns whether one has reported a fault.
    fn watch(&mut self) -> bool {
        self.session.watch();
        let faults = self.session.take_faults();
        faults.iter().for_each(|(node, fault)| self.notices.error(graph_core::Error::new(fault).at_node(node)));
        !faults.is_empty()
    }

    /// Returns whether the host has replaced the patch.
    pub(crate) fn begin_frame(&mut self, ctx: &Context) -> bool {
        self.now = ctx.time();
        self.notices.advance(self.now);
        self.watch();
        let is_replaced = self.is_replaced();
        (self.restores, self.drawn_controls) = (self.session.restores(), self.controls());
        self.groups.retain(|_| !is_replaced);
        self.refresh();
        let scale = self.session.view().scale;
        if ctx.zoom_factor() != scale {
            ctx.set_zoom_factor(scale);
        }
        is_replaced
    }

    fn refresh(&mut self) {
        let source = self.session.patch();
        if !Arc::ptr_eq(&source, &self.source) {
            (self.whole, self.source) = (arrange::placed(source.clone()), source);
            self.insides.clear();
        }
        self.find_shown();
        self.report = self.session.report();
    }

    /// A gesture lasts while a button is down, or while typing goes on.
    pub(crate) fn end_frame(&mut self, ctx: &Context) {
        let is_typing = ctx.text_edit_focused() && self.now - self.edited_at < TYPING_PAUSE_SECONDS;
        if !is_typing && !ctx.input(|input| input.pointer.any_down()) {
            self.end_gesture();
        }
    }

    pub(crate) fn end_gesture(&mut self) {
        self.release_controls();
        self.has_edits = false;
        if self.session.end_gesture() {
            self.host.mark_changed();
        }
    }

    /// Returns whether the edit was made. If not, the reason is shown.
    pub(crate) fn edit(&mut self, change: impl FnOnce(&mut Patch) -> Result<()>) -> bool {
        let result = self.try_edit(change);
        self.notices.unwrap(result).is_some()
    }

    pub(crate) fn try_edit(&mut self, change: impl FnOnce(&mut Patch) -> Result<()>) -> Result<()> {
        self.edit_in(&self.groups.clone(), change)
    }

    /// Edits the inside of the last of some groups, or with none the whole.
    pub(crate) fn edit_in(&mut self, groups: &[String], change: impl FnOnce(&mut Patch) -> Result<()>) -> Result<()> {
        self.session.edit(|patch| descend(patch, groups, change))?;
        (self.edited_at, self.has_edits) = (self.now, true);
        self.refresh();
        Ok(())
    }

    /// Finds out whether an edit could be made.
    pub(crate) fn check(&self, change: impl FnOnce(&mut Patch) -> Result<()>) -> Result<Report> {
        let mut patch = Patch::clone(&self.whole);
        descend(&mut patch, &self.groups, change)?;
        patch.check(self.session.format())
    }

    pub(crate) fn change(&mut self, change: impl FnOnce(&mut Patch)) -> bool {
        self.edit(|patch| {
            change(patch);
            Ok(())
        })
    }

    pub(crate) fn change_node(&mut self, id: &str, change: impl FnOnce(&mut Node)) -> bool {
        self.edit(|patch| patch.node_mut(id).map(change))
    }

    pub(crate) fn set_option(&mut self, id: &str, name: &str, value: Value) -> bool {
        let wants_file = name == "generate" && value == Value::Text("off".into());
        let is_set = self.edit(|patch| edits::set_option(patch, id, name, value));
        let patch = self.patch.clone();
        if let Some(node) = patch.node(id).filter(|node| is_set && wants_file && patch.asset_of(node).is_none()) {
            node.asset_option().into_iter().for_each(|option| self.choose_asset(node, option));
        }
        is_set
    }

    /// Replaces the patch, and moves the host's controls to its values. Returns the session's patch that undo leads to.
    pub(crate) fn load(&mut self, patch: Patch) -> Result<Arc<Patch>> {
        self.end_gesture();
        self.session.listen(None);
        // Undoing the load brings the controls back to where the host had them.
        self.note_controls(Control::of_presets());
        let before = self.session.patch();
        self.session.clone().switch(|| {
            self.session.replace(patch).map(|()| {
                self.groups.clear();
                self.refresh();
                self.push_controls(|_| true);
            })
        })?;
        self.notices.clear();
        self.show_patch_warnings();
        Ok(before)
    }

    pub(crate) fn travel(&mut self, backwards: bool) {
        self.end_gesture();
        let before = self.whole.clone();
        self.session.clone().switch(|| {
            let result = if backwards { self.session.undo() } else { self.session.redo() };
            self.notices.unwrap(result);
            self.refresh();
            let after = self.whole.clone();
            if !Arc::ptr_eq(&before, &after) {
                self.push_controls(|control| control.initial(&before) != control.initial(&after));
                self.host.mark_changed();
            }
        });
    }
}

/// Every patch on the way gets its positions, and room for a card that grows.
fn descend(patch: &mut Patch, groups: &[String], change: impl FnOnce(&mut Patch) -> Result<()>) -> Result<()> {
    arrange::place(patch);
    room::with_way_made(patch, |patch| match groups.split_first() {
        Some((id, rest)) => patch.edit_group(id, |body| descend(body, rest, change)),
        None => change(patch),
    })
}
