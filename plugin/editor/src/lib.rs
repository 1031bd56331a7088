//! Weft's editor. A plugin format or the standalone host gives it a session, a [`Host`] and an `egui::Ui`.

mod canvas;
mod clipboard;
mod comparing;
mod disks;
mod edits;
mod faces;
mod help;
mod host;
mod inspector;
mod jobs;
mod keyboard;
mod macro_strip;
mod model;
mod modulation;
mod names;
mod notices;
mod palette;
mod pasting;
mod piano;
mod picker;
mod presets;
mod reach;
mod remembered;
mod search;
pub mod theme;
mod top_bar;
mod units;
mod widgets;
mod window_thread;

use canvas::Canvas;
use comparing::Comparison;
use egui::{CentralPanel, Frame, Margin, Panel, Ui};
use graph_core::{Asset, Error, Form, Session, View};
pub use host::{Control, Host};
use model::Model;
use piano::Piano;
pub use picker::{FileKind, Picked, Picker};
use presets::Presets;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
pub use widgets::icons::{Icon, icon_button};
pub use window_thread::{ThreadMark, ThreadWait};

/// Meters and scopes move at this pace.
const FRAME: Duration = Duration::from_millis(33);

/// The whole interface of one session.
pub struct Editor {
    model: Model,
    canvas: Canvas,
    presets: Presets,
    comparison: Comparison,
    piano: Piano,
    shows_help: bool,
}

impl Editor {
    /// Nothing is drawn or read from disk until `ui` is called.
    pub fn new(session: Arc<Session>, host: Box<dyn Host>) -> Self {
        let model = Model::new(session, host);
        Self {
            canvas: Canvas::new(&model),
            presets: Presets::new(&model),
            model,
            comparison: Comparison::default(),
            piano: Piano::default(),
            shows_help: false,
        }
    }

    /// Draws one frame into all of `ui`. Call `theme::install` on its context first.
    pub fn ui(&mut self, ui: &mut Ui) {
        if self.model.begin_frame(ui.ctx()) {
            (self.canvas, self.presets) = (Canvas::new(&self.model), Presets::new(&self.model));
            ui.ctx().send_viewport_cmd(egui::ViewportCommand::InnerSize(self.model.session.view().size.into()));
        }
        while let Some(finish) = self.model.jobs.finished() {
            finish(self);
        }
        let Self { model, canvas, presets, comparison, piano, shows_help } = self;
        let bar = Frame::new().fill(theme::PANEL).inner_margin(Margin::symmetric(10, 7));
        Panel::top("top bar")
            .frame(bar)
            .resizable(false)
            .show(ui, |ui| top_bar::show(ui, model, canvas, presets, comparison, shows_help));
        Panel::bottom("macros").frame(bar).resizable(false).show(ui, |ui| macro_strip::show(ui, model));
        if Piano::is_wanted(model) {
            let frame = bar.inner_margin(Margin::symmetric(10, 4));
            Panel::bottom("piano").frame(frame).resizable(false).show(ui, |ui| piano.show(ui, model));
        } else {
            piano.release(model);
        }
        inspector::show(ui, model, &mut canvas.inspected, std::mem::take(&mut canvas.inspector_takes_keyboard));
        CentralPanel::no_frame().show(ui, |ui| {
            let area = ui.max_rect();
            canvas.show(ui, model);
            notices::show(ui, model, area);
        });
        canvas.group_to_save.take().into_iter().for_each(|id| presets.save_group(model, &id));
        presets.show(ui.ctx(), model);
        model.show_picker(ui.ctx());
        widgets::field::take_complaint(ui).inspect(|complaint| model.notices.info(complaint));
        help::show(ui.ctx(), shows_help);
        widgets::hints::show_focus(ui.ctx());
        if model.host.needs_resize_grip() {
            widgets::resize_grip(ui, View::SMALLEST.into());
        }

        if !model.is_replaced() {
            let mut view = model.session.view();
            (view.size, view.camera) = (ui.ctx().content_rect().size().into(), canvas.saved_camera());
            model.session.set_view(view);
        }
        model.end_frame(ui.ctx());
        if canvas.levels.are_moving() || model.is_waiting() {
            ui.ctx().request_repaint_after(FRAME);
        }
    }

    /// Whether sound has begun, or the host has changed something. An editor in which nothing moves asks for no frames,
    /// so a window asks this a few times a second while it is drawing none.
    pub fn has_news(&mut self) -> bool {
        self.canvas.levels.update(&self.model, 0.0);
        self.model.has_news() || self.canvas.levels.are_moving()
    }

    /// Whether a key that is pressed now means something here. If not, it is the host's. `key` is `None` for a letter
    /// that egui has no name for.
    pub fn uses_key(&self, ctx: &egui::Context, key: Option<egui::Key>, modifiers: egui::Modifiers) -> bool {
        keyboard::is_used(ctx, &self.canvas, !self.model.groups.is_empty(), key, modifiers)
    }

    /// Like `ui`, but a panic stays here, where it cannot take a host down with it.
    pub fn guarded_ui(&mut self, ui: &mut Ui) {
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.ui(ui))).is_err() {
            self.canvas = Canvas::new(&self.model);
            self.notify("The editor failed inside; the patch is unharmed.", true);
            ui.ctx().request_repaint_after(FRAME);
        }
    }

    /// Ends a gesture that is under way, so that no host parameter stays touched and no key down. Call it when the window closes.
    pub fn close(&mut self) {
        self.model.end_gesture();
        self.piano.release(&self.model);
        self.model.session.listen(None);
    }

    /// Loads a preset file as a step that can be undone, or shows why not.
    pub fn open_preset(&mut self, path: &Path) {
        presets::open_file(&mut self.model, path.to_owned());
    }

    /// Gives a dropped audio file to the convolver or sample under the pointer. Returns whether there was one.
    pub fn drop_audio(&mut self, path: &Path) -> bool {
        self.hovered_taker(Form::Audio)
            .map(|(id, option)| self.model.load_asset(&id, option, path.to_owned()))
            .is_some()
    }

    /// Takes a file that was dropped at the pointer. A preset goes into the wire there as a group, or else is
    /// loaded. Audio or an HRTF set goes to the node there if that takes it, or else to a new convolver or panner.
    pub fn drop_file(&mut self, ctx: &egui::Context, path: &Path) {
        if FileKind::Preset.matches(path) {
            if !self.canvas.drop_preset_on_wire(ctx, &mut self.model, path) {
                self.open_preset(path);
            }
            return;
        }
        let (form, kind) =
            if FileKind::Sofa.matches(path) { (Form::Sofa, "panner") } else { (Form::Audio, "convolver") };
        if let Some((id, option)) = self.hovered_taker(form) {
            return self.model.load_asset(&id, option, path.to_owned());
        }
        // No node is added for a file that cannot be read.
        let (ctx, path) = (ctx.clone(), path.to_owned());
        let add = move |editor: &mut Self, asset| {
            if let Some(asset) = editor.model.notices.unwrap(asset) {
                editor.canvas.add_with_asset(&ctx, &mut editor.model, kind, asset);
            }
        };
        self.model.jobs.run(move || Asset::open(&path), add);
    }

    /// The node under the pointer, with its option that takes a file of this form.
    fn hovered_taker(&self, form: Form) -> Option<(String, &'static str)> {
        let node = self.model.patch.node(self.canvas.hovered.as_ref()?)?;
        node.asset_option().filter(|option| option.form == form).map(|option| (node.id.clone(), option.name))
    }

    /// The patch as a preset would hold it, with the macros, Mix and Output where the host has them.
    pub fn patch_to_save(&self) -> graph_core::Patch {
        self.model.patch_to_save()
    }

    /// Shows a message until it is dismissed or has been there for a while.
    pub fn notify(&mut self, message: &str, is_error: bool) {
        if is_error { self.model.notices.error(Error::new(message)) } else { self.model.notices.info(message) }
    }

    /// Whether a file is still being read or written.
    pub fn is_busy(&self) -> bool {
        self.model.jobs.is_busy()
    }
}
