//! What every part of the editor works with: the patch, the host's controls, and the ways to change them.

use crate::canvas::{arrange, room};
use crate::jobs::Jobs;
use crate::notices::Notices;
use crate::{Control, Editor, FileKind, Host, Picked, Picker, edits};
use egui::Context;
use graph_core::{Asset, Form, MacroTarget, Node, Patch, Report, Result, Session, Value};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A pause in typing this long ends the undo step.
const TYPING_PAUSE_SECONDS: f64 = 1.0;

type OnPicked = Box<dyn FnOnce(&mut Model, PathBuf) + Send>;

pub(crate) struct Model {
    pub session: Arc<Session>,
    pub host: Box<dyn Host>,
    /// The session's patch, with a position for every node.
    pub patch: Arc<Patch>,
    pub report: Arc<Report>,
    pub notices: Notices,
    pub jobs: Jobs,
    /// The session's own patch, which `patch` was made from.
    source: Arc<Patch>,
    /// The controls in the user's hand. A host may take a while to report back what it was given.
    held: HashMap<Control, f32>,
    drawn_controls: Vec<f32>,
    picker: Option<(Picker, OnPicked)>,
    restores: u64,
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
            patch,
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
        report
            .warnings
            .iter()
            .filter(|warning| warning.node().is_none_or(|id| self.patch.node(id).is_none()))
            .for_each(|warning| self.notices.error(warning.clone()));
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
            (self.patch, self.source) = (arrange::placed(source.clone()), source);
        }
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
        for (control, value) in std::mem::take(&mut self.held) {
            self.host.touch(control, false);
            // The patch keeps a copy of each macro's value, so that turning one can be undone.
            if let Control::Macro(slot) = control
                && self.patch.macro_in(slot).is_some_and(|each| each.value != value)
            {
                self.change(|patch| edits::macro_mut(patch, slot).value = value);
            }
        }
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
        self.refresh();
        let placed = (!Arc::ptr_eq(&self.patch, &self.source)).then(|| Patch::clone(&self.patch));
        self.session.edit(|patch| {
            placed.into_iter().for_each(|placed| *patch = placed);
            room::with_way_made(patch, change)
        })?;
        self.edited_at = self.now;
        self.refresh();
        Ok(())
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
            self.choose_asset(node);
        }
        is_set
    }

    /// Replaces the patch, and moves the host's macros to its values. Returns the session's patch that undo leads to.
    pub(crate) fn load(&mut self, patch: Patch) -> Result<Arc<Patch>> {
        self.end_gesture();
        // Undoing the load brings the macros back to where the host had them.
        let current = self.patch_to_save();
        if current.macros != self.patch.macros && self.change(|patch| *patch = current) {
            self.session.forget_gesture();
        }
        let before = self.session.patch();
        self.session.clone().switch(|| {
            self.session.replace(patch).map(|()| {
                self.refresh();
                self.push_macros(|_| true);
            })
        })?;
        self.notices.clear();
        self.show_patch_warnings();
        Ok(before)
    }

    pub(crate) fn travel(&mut self, backwards: bool) {
        self.end_gesture();
        let before = self.patch.clone();
        self.session.clone().switch(|| {
            let result = if backwards { self.session.undo() } else { self.session.redo() };
            self.notices.unwrap(result);
            self.refresh();
            let after = self.patch.clone();
            if !Arc::ptr_eq(&before, &after) {
                self.push_macros(|control| control.initial(&before) != control.initial(&after));
                self.host.mark_changed();
            }
        });
    }

    fn push_macros(&mut self, is_due: impl Fn(Control) -> bool) {
        for control in Control::all().filter(|&control| matches!(control, Control::Macro(_)) && is_due(control)) {
            let value = control.initial(&self.patch);
            if value != self.host.get(control) {
                self.host.touch(control, true);
                self.host.set(control, value);
                self.host.touch(control, false);
            }
        }
    }

    pub(crate) fn patch_to_save(&self) -> Patch {
        let mut patch = Patch::clone(&self.patch);
        patch.macros.iter_mut().for_each(|each| each.value = self.control(Control::Macro(each.slot)));
        patch
    }

    /// The patch with each macro's setting written into its parameters, for copies that leave the macros behind.
    pub(crate) fn patch_as_heard(&self) -> Patch {
        let mut patch = Patch::clone(&self.patch);
        for each in &self.patch.macros {
            for target in &each.targets {
                let value = target.value_at(self.control(Control::Macro(each.slot)));
                _ = edits::unassign(&mut patch, &target.node, &target.param, value);
            }
        }
        patch
    }

    pub(crate) fn control(&self, control: Control) -> f32 {
        self.held
            .get(&control)
            .copied()
            .unwrap_or_else(|| self.host.get(control))
            .clamp(control.limits().0, control.limits().1)
    }

    pub(crate) fn set_control(&mut self, control: Control, value: f32) {
        let value = value.clamp(control.limits().0, control.limits().1);
        if self.held.insert(control, value).is_none() {
            self.host.touch(control, true);
        }
        self.host.set(control, value);
    }

    /// The slot of the macro that drives a parameter, and how it does.
    pub(crate) fn macro_of(&self, id: &str, param: &str) -> Option<(usize, &MacroTarget)> {
        let mut targets =
            self.patch.macros.iter().flat_map(|each| each.targets.iter().map(|target| (each.slot, target)));
        targets.find(|(_, target)| target.node == id && target.param == param)
    }

    /// Each parameter's value, or its macro's.
    pub(crate) fn settings(&self, node: &Node) -> Vec<f32> {
        let setting =
            |(spec, param): (&graph_core::ParamSpec, &graph_core::Param)| match self.macro_of(&node.id, &spec.name) {
                Some((slot, target)) => target.value_at(self.control(Control::Macro(slot))),
                None => param.value,
            };
        node.param_specs().iter().zip(node.params()).map(setting).collect()
    }

    /// Sets a parameter or, if a macro drives it, turns the macro.
    pub(crate) fn set_param(&mut self, id: &str, param: &str, value: f32) {
        match self.macro_of(id, param).map(|(slot, target)| (slot, target.position_of(value))) {
            Some((slot, position)) => self.set_control(Control::Macro(slot), position),
            None => _ = self.edit(|patch| patch.node_mut(id)?.param_mut(param).map(|param| param.value = value)),
        }
    }

    pub(crate) fn pick(&mut self, picker: Picker, then: impl FnOnce(&mut Self, PathBuf) + Send + 'static) {
        self.picker = Some((picker, Box::new(then)));
    }

    pub(crate) fn show_picker(&mut self, ctx: &Context) {
        let Some((mut picker, then)) = self.picker.take() else { return };
        match picker.show(ctx) {
            Picked::NotYet => self.picker = Some((picker, then)),
            Picked::Path(path) => then(self, path),
            Picked::Nothing => {}
        }
    }

    /// Asks for the file that a node plays or filters with.
    pub(crate) fn choose_asset(&mut self, node: &Node) {
        let is_sofa = node.asset_option().is_some_and(|option| option.form == Form::Sofa);
        let (title, kind) =
            if is_sofa { ("Choose an HRTF set", FileKind::Sofa) } else { ("Choose an audio file", FileKind::Audio) };
        let (near, id) = (self.patch.asset_of(node).and_then(Asset::path), node.id.clone());
        let missing = near.as_deref().filter(|_| self.patch.asset_of(node).is_some_and(Asset::is_missing));
        let title =
            missing.and_then(Path::file_name).map_or(title.to_owned(), |name| format!("Locate {}", name.display()));
        self.pick(Picker::open(&title, kind, near.as_deref()), move |model, path| model.load_asset(&id, path));
    }

    pub(crate) fn load_asset(&mut self, id: &str, path: PathBuf) {
        let id = id.to_owned();
        let attach = move |editor: &mut Editor, asset: Result<Asset>| {
            editor.model.edit(|patch| edits::attach_asset(patch, &id, asset.map_err(|error| error.at_node(&id))?));
        };
        self.jobs.run(move || Asset::open(&path), attach);
    }
}
