//! The bar below the editor: transport, sources, tempo, recording and devices.

use super::device;
use super::player::Player;
use super::source::Source;
use egui::{Align, Button, DragValue, Frame, Key, Layout, Margin, Modifiers, Panel, Popup, RichText, Slider, Ui, vec2};
use std::sync::atomic::Ordering::Relaxed;
use weft_editor::{Editor, FileKind, Icon, Picked, Picker, icon_button, theme};

/// What a file is being picked for.
#[derive(Clone, Copy)]
enum Purpose {
    /// The bus that it will feed.
    Play(usize),
    Record,
    Bounce,
}

#[derive(Default)]
pub(super) struct Bar {
    picker: Option<(Picker, Purpose)>,
    /// The sound and MIDI devices, as of when their menu was opened.
    devices: [Vec<String>; 2],
}

fn clock(seconds: f64) -> String {
    format!("{}:{:04.1}", seconds as u64 / 60, (seconds % 60.0 * 10.0).floor() / 10.0)
}

fn menu_button(ui: &mut Ui, name: &str, text: RichText, width: f32) -> egui::Response {
    ui.add_sized(vec2(width, 24.0), Button::new(text).truncate()).accessible_name(name)
}

impl Bar {
    pub(super) fn show(&mut self, ui: &mut Ui, player: &mut Player, editor: &Editor) {
        let frame = Frame::new().fill(theme::CANVAS).inner_margin(Margin::symmetric(10, 6));
        Panel::bottom("player").frame(frame).resizable(false).show(ui, |ui| {
            let width = if ui.available_width() < 1000.0 { 96.0 } else { 150.0 };
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                transport(ui, player);
                self.source_menu(ui, player, 0, width);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    self.device_menu(ui, player, width + 30.0);
                    self.recording(ui, player);
                    let mut bpm = player.remote.bpm.load(Relaxed);
                    if ui
                        .add(DragValue::new(&mut bpm).range(20.0..=400.0).speed(0.25).max_decimals(2).suffix(" BPM"))
                        .accessible_name("Tempo")
                        .changed()
                    {
                        player.remote.bpm.store(bpm, Relaxed);
                    }
                    self.source_menu(ui, player, 1, width);
                    position(ui, player);
                });
            });
        });
        let Some((mut picker, purpose)) = self.picker.take() else { return };
        match (picker.show(ui.ctx()), purpose) {
            (Picked::NotYet, _) => self.picker = Some((picker, purpose)),
            (Picked::Path(path), Purpose::Play(bus)) => player.choose(bus, Source::File(path)),
            (Picked::Path(path), Purpose::Record) => player.start_recording(&path),
            (Picked::Path(path), Purpose::Bounce) => player.bounce(editor.patch_to_save(), path),
            (Picked::Nothing, _) => {}
        }
    }

    fn source_menu(&mut self, ui: &mut Ui, player: &mut Player, bus: usize, width: f32) {
        let current = player.sources[bus].0.clone();
        let text = match bus {
            1 if current == Source::Nothing => {
                RichText::new(if width < 100.0 { "Side: off" } else { "No side chain" }).color(theme::MUTED)
            }
            1 => format!("Side: {}", current.name()).into(),
            _ => current.name().into(),
        };
        let (name, help) =
            [("Source", "What plays into the patch"), ("Side chain source", "What plays into its side chain")][bus];
        Popup::menu(&menu_button(ui, name, text, width).on_hover_text(help)).show(|ui| {
            if ui.button("Audio file…").clicked() {
                let near = if let Source::File(path) = &current { Some(path.as_path()) } else { None };
                self.picker = Some((Picker::open("Play an audio file", FileKind::Audio, near), Purpose::Play(bus)));
            }
            ui.separator();
            for source in Source::BUILT_IN {
                let item = ui.selectable_label(source == current, source.name());
                if if source == Source::Live { item.on_hover_text("Use headphones: speakers may howl.") } else { item }
                    .clicked()
                {
                    player.choose(bus, source);
                }
            }
        });
    }

    fn recording(&mut self, ui: &mut Ui, player: &mut Player) {
        if player.is_busy() {
            ui.add_sized(vec2(68.0, 24.0), egui::Spinner::new());
        } else if ui
            .add_enabled_ui(player.sources[0].1.is_some(), |ui| menu_button(ui, "Bounce", "Bounce".into(), 68.0))
            .inner
            .on_disabled_hover_text("Only a file or a test signal can be bounced. Record the live input instead.")
            .on_hover_text("Renders the source through the patch to a file")
            .clicked()
        {
            self.picker =
                Some((Picker::save("Bounce to a file", FileKind::Audio, None, "Weft bounce.wav"), Purpose::Bounce));
        }
        let elapsed = player.recorder.as_ref().map(|recorder| recorder.started.elapsed());
        if Icon::Record
            .toggle(
                ui,
                if elapsed.is_some() { "Stop recording" } else { "Record the output" },
                elapsed.is_some(),
                theme::DANGER,
            )
            .clicked()
        {
            match elapsed {
                Some(_) => player.stop_recording(),
                None => {
                    self.picker = Some((
                        Picker::save("Record to a file", FileKind::Audio, None, "Weft recording.wav"),
                        Purpose::Record,
                    ))
                }
            }
        }
        elapsed.iter().for_each(|elapsed| _ = ui.colored_label(theme::DANGER, clock(elapsed.as_secs_f64())));
    }

    fn device_menu(&mut self, ui: &mut Ui, player: &mut Player, width: f32) {
        let (name, rate) = (player.output.name.clone(), f64::from(player.output.sample_rate) / 1000.0);
        let text = name.as_ref().map_or(RichText::new("No sound device").color(theme::WARNING), |name| {
            format!("{name}, {rate} kHz").into()
        });
        let button = menu_button(ui, "Devices", text, width);
        if button.clicked() {
            self.devices = [device::output_names(), super::midi::names()];
        }
        Popup::menu(&button).show(|ui| {
            let (channels, frames) = (player.output.channels, player.remote.block_frames.load(Relaxed));
            ui.weak(if name.is_some() {
                format!("Sound: {channels} channels at {rate} kHz, {frames} frames a block")
            } else {
                "Sound".to_owned()
            });
            egui::ScrollArea::vertical().max_height(240.0).show(ui, |ui| {
                for other in &self.devices[0] {
                    if ui.selectable_label(name.as_ref() == Some(other), other).clicked() {
                        player.use_device(Some(other.clone()));
                    }
                }
            });
            if self.devices[0].is_empty() {
                ui.label("None found. Connect one or start JACK, and open this menu again.");
            }
            ui.separator();
            ui.weak("MIDI input");
            let current = player.midi.as_ref().map(|midi| midi.0.clone());
            for other in [None].into_iter().chain(self.devices[1].iter().cloned().map(Some)) {
                if ui.selectable_label(current == other, other.as_deref().unwrap_or("None")).clicked() {
                    player.use_midi(other);
                }
            }
        });
    }
}

fn transport(ui: &mut Ui, player: &Player) {
    let remote = &player.remote;
    let is_pressed =
        !ui.ctx().egui_wants_keyboard_input() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Space));
    let (icon, name) =
        if remote.is_playing.load(Relaxed) { (Icon::Pause, "Pause (Space)") } else { (Icon::Play, "Play (Space)") };
    remote.is_playing.fetch_xor(icon_button(ui, icon, name).clicked() || is_pressed, Relaxed);
    remote
        .is_looping
        .fetch_xor(Icon::Loop.toggle(ui, "Loop", remote.is_looping.load(Relaxed), theme::ACCENT).clicked(), Relaxed);
}

/// Fills what is left of the bar.
fn position(ui: &mut Ui, player: &Player) {
    let Some(audio) = &player.sources[0].1 else { return };
    let mut position = player.remote.position.load(Relaxed).min(audio.frames());
    ui.add_sized(
        vec2(48.0, 24.0),
        egui::Label::new(RichText::new(clock(position as f64 / f64::from(audio.sample_rate))).color(theme::MUTED)),
    );
    (ui.spacing_mut().slider_width, ui.spacing_mut().slider_rail_height) =
        ((ui.available_width() - 8.0).max(20.0), 4.0);
    ui.spacing_mut().interact_size.y = 14.0;
    if ui.add(Slider::new(&mut position, 0..=audio.frames()).show_value(false)).accessible_name("Position").changed() {
        player.remote.seek.store(position, Relaxed);
    }
}
