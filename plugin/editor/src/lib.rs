//! Weft's editor. A plugin format or the standalone host gives it a session, a [`Host`] and an `egui::Ui`.

mod canvas;
mod clipboard;
mod desk;
mod edits;
mod faces;
mod help;
mod host;
mod inspector;
mod jobs;
mod macro_strip;
mod names;
mod notices;
mod palette;
mod picker;
mod presets;
pub mod theme;
mod top_bar;
mod widgets;
mod window_thread;

use canvas::Canvas;
use desk::Desk;
use egui::{CentralPanel, Frame, Margin, Panel, Ui};
use graph_core::{Error, Session, View};
pub use host::{Control, Host};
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
    desk: Desk,
    canvas: Canvas,
    presets: Presets,
    shows_help: bool,
}

impl Editor {
    /// Nothing is drawn or read from disk until `ui` is called.
    pub fn new(session: Arc<Session>, host: Box<dyn Host>) -> Self {
        let desk = Desk::new(session, host);
        Self { canvas: Canvas::new(&desk), presets: Presets::new(&desk), desk, shows_help: false }
    }

    /// Draws one frame into all of `ui`. Call `theme::install` on its context first.
    pub fn ui(&mut self, ui: &mut Ui) {
        if self.desk.begin_frame(ui.ctx()) {
            (self.canvas, self.presets) = (Canvas::new(&self.desk), Presets::new(&self.desk));
            ui.ctx().send_viewport_cmd(egui::ViewportCommand::InnerSize(self.desk.session.view().size.into()));
        }
        while let Some(finish) = self.desk.jobs.finished() {
            finish(self);
        }
        let Self { desk, canvas, presets, shows_help } = self;
        let bar = Frame::new().fill(theme::PANEL).inner_margin(Margin::symmetric(10, 7));
        Panel::top("top bar")
            .frame(bar)
            .resizable(false)
            .show(ui, |ui| top_bar::show(ui, desk, canvas, presets, shows_help));
        Panel::bottom("macros").frame(bar).resizable(false).show(ui, |ui| macro_strip::show(ui, desk));
        inspector::show(ui, desk, &mut canvas.inspected);
        CentralPanel::no_frame().show(ui, |ui| {
            let area = ui.max_rect();
            canvas.show(ui, desk);
            notices::show(ui, desk, area);
        });
        presets.show(ui.ctx(), desk);
        desk.show_picker(ui.ctx());
        help::show(ui.ctx(), shows_help);
        if desk.host.needs_resize_grip() {
            widgets::resize_grip(ui, View::SMALLEST.into());
        }

        let mut view = desk.session.view();
        (view.size, view.camera) = (ui.ctx().content_rect().size().into(), canvas.saved_camera());
        desk.session.set_view(view);
        desk.end_frame(ui.ctx());
        ui.ctx().request_repaint_after(FRAME);
    }

    /// Like `ui`, but a panic stays here, where it cannot take a host down with it.
    pub fn guarded_ui(&mut self, ui: &mut Ui) {
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.ui(ui))).is_err() {
            self.canvas = Canvas::new(&self.desk);
            self.notify("The editor failed inside; the patch is unharmed.", true);
            ui.ctx().request_repaint_after(FRAME);
        }
    }

    /// Ends a gesture that is under way, so that no host parameter stays touched. Call it when the window closes.
    pub fn close(&mut self) {
        self.desk.end_gesture();
    }

    /// Loads a preset file as a step that can be undone, or shows why not.
    pub fn open_preset(&mut self, path: &Path) {
        presets::open_file(&mut self.desk, path.to_owned());
    }

    /// Gives a dropped audio file to the convolver or sample under the pointer. Returns whether there was one.
    pub fn drop_audio(&mut self, path: &Path) -> bool {
        let node = self.canvas.hovered.clone().filter(|id| {
            self.desk
                .patch
                .node(id)
                .is_some_and(|node| node.asset_option().is_some_and(|option| option.form == graph_core::Form::Audio))
        });
        node.map(|id| self.desk.load_asset(&id, path.to_owned())).is_some()
    }

    /// The patch as a preset would hold it, with the macros where the host has them.
    pub fn patch_to_save(&self) -> graph_core::Patch {
        self.desk.patch_to_save()
    }

    /// Shows a message until it is dismissed or has been there for a while.
    pub fn notify(&mut self, message: &str, is_error: bool) {
        if is_error { self.desk.notices.error(Error::new(message)) } else { self.desk.notices.info(message) }
    }

    /// Whether a file is still being read or written.
    pub fn is_busy(&self) -> bool {
        self.desk.jobs.is_busy()
    }
}
