//! The standalone host: the editor in a window, above a player.

mod autosave;
mod bar;
mod device;
mod live;
mod midi;
mod player;
mod recorder;
mod rig;
mod source;

use crate::open;
use anyhow::{Context, Result};
use autosave::Autosave;
use egui::{ViewportBuilder, ViewportCommand};
use graph_core::{AudioReader, Format, View};
use player::Player;
use rig::Remote;
use source::Source;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use weft_editor::{Control, Editor, FileKind, Host};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A preset file, or the name of a factory preset [default: the last patch]
    preset: Option<PathBuf>,
    /// An audio file to play through it at once [default: the last source, or a drum loop]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Start playing
    #[arg(long)]
    play: bool,
    /// The sound device, as its menu names it [default: the last one, or JACK if it runs, or the system's]
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
}

struct Controls(Arc<Remote>);

impl Host for Controls {
    fn get(&self, control: Control) -> f32 {
        self.0.controls[control.index()].load(Relaxed)
    }

    fn set(&self, control: Control, value: f32) {
        self.0.controls[control.index()].store(value, Relaxed);
    }
}

struct App {
    editor: Editor,
    player: Player,
    bar: bar::Bar,
    autosave: Autosave,
    scale: f32,
}

pub(crate) fn run(options: Options) -> Result<()> {
    let format = Format::new(48_000, 2);
    let (autosave, mut settings) = Autosave::open();
    let (session, notice) = autosave.last_session(format);
    session.set_view(settings.view);
    if let Some(path) = &options.input {
        AudioReader::open(path)?;
        settings.sources[0] = Source::File(std::path::absolute(path)?);
    }
    if let Some(name) = &options.preset {
        let before = session.patch();
        session.replace(open::patch(name)?).map_err(|error| error.in_file(name))?;
        session.end_gesture();
        (settings.mix, settings.output_db) = (session.patch().mix, session.patch().output_db);
        autosave.set_aside(&before, &session.patch()).unwrap_or_else(|error| open::warn(&error));
    }
    settings.device = options.device.or(settings.device);

    let (session, view, remote) = (Arc::new(session), settings.view, Arc::new(Remote::default()));
    Control::all()
        .for_each(|control| remote.controls[control.index()].store(control.initial(&session.patch()), Relaxed));
    remote.is_playing.store(options.play || options.input.is_some(), Relaxed);
    let viewport = ViewportBuilder::default()
        .with_title("Weft")
        .with_app_id("weft")
        .with_inner_size(view.size.map(|side| side * view.scale))
        .with_min_inner_size(View::SMALLEST.map(|side| side * view.scale));
    let create = |context: &eframe::CreationContext| {
        weft_editor::theme::install(&context.egui_ctx);
        context.egui_ctx.set_zoom_factor(view.scale);
        let mut editor = Editor::new(session.clone(), Box::new(Controls(remote.clone())));
        notice.into_iter().for_each(|notice| editor.notify(&notice, true));
        let player = Player::new(session, remote, settings);
        Ok(Box::new(App { editor, player, bar: bar::Bar::default(), autosave, scale: view.scale })
            as Box<dyn eframe::App>)
    };
    let native = eframe::NativeOptions { viewport, ..Default::default() };
    // The error names a source file of the window library first, which helps no user.
    let shortened =
        |error: eframe::Error| anyhow::anyhow!("{}", error.to_string().rsplit(": ").next().unwrap_or_default());
    eframe::run_native("Weft", native, Box::new(create))
        .map_err(shortened)
        .context("cannot open a window (`weft render` needs none)")
}

impl App {
    fn take_dropped_files(&mut self, ctx: &egui::Context) {
        for path in
            ctx.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect::<Vec<_>>())
        {
            if FileKind::Preset.matches(&path) {
                self.editor.open_preset(&path);
            } else if !self.editor.drop_audio(&path) {
                self.player.choose(0, Source::File(path));
            }
        }
    }
}

impl eframe::App for App {
    /// Runs even while the window is hidden.
    fn logic(&mut self, ctx: &egui::Context, _: &mut eframe::Frame) {
        self.player.tend();
        self.autosave.tend(&self.editor, &self.player.settings(), &mut self.player.notices);
        ctx.request_repaint_after_secs(0.25);
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.take_dropped_files(ui.ctx());
        self.bar.show(ui, &mut self.player, &self.editor);
        for (text, is_error) in self.player.notices.drain(..) {
            if is_error {
                open::warn(&graph_core::Error::new(&text));
            }
            self.editor.notify(&text, is_error);
        }
        self.editor.guarded_ui(ui);
        // The window grows with the interface, as a plugin's does.
        let zoom = ui.ctx().zoom_factor();
        if zoom != self.scale {
            let size = ui.ctx().content_rect().size() * zoom / std::mem::replace(&mut self.scale, zoom);
            ui.ctx().send_viewport_cmd(ViewportCommand::MinInnerSize(View::SMALLEST.into()));
            ui.ctx().send_viewport_cmd(ViewportCommand::InnerSize(size));
        }
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        self.autosave.flush(&self.editor, &self.player.settings());
    }
}
