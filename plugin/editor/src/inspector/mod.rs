//! The panel with everything about one node, including what its card leaves out.

mod options;
mod params;

use crate::model::Model;
use crate::widgets::{field, taper::Taper};
use crate::{Icon, icon_button, theme};
use egui::{CollapsingHeader, Frame, Label, Panel, RichText, ScrollArea, Sides, Ui};
use graph_core::{Node, Playback, Trigger, Unit};

const WIDTH: f32 = 300.0;
/// Of the control at the end of a row.
const FIELD: f32 = 136.0;

/// A name on the left, and its control on the right.
fn row<T>(ui: &mut Ui, name: &str, doc: &str, control: impl FnOnce(&mut Ui) -> T) -> T {
    let label = |ui: &mut Ui| ui.add(Label::new(RichText::new(name).color(theme::MUTED)).truncate()).on_hover_text(doc);
    Sides::new().shrink_left().height(24.0).show(ui, label, control).1
}

fn section(ui: &mut Ui, title: &str, is_open: bool, content: impl FnOnce(&mut Ui)) {
    ui.separator();
    CollapsingHeader::new(RichText::new(title).font(theme::strong(13.0)))
        .default_open(is_open)
        .show_unindented(ui, content);
}

/// With `takes_keyboard`, the first field gets the keyboard.
pub(crate) fn show(ui: &mut Ui, model: &mut Model, inspected: &mut Option<String>, takes_keyboard: bool) {
    let patch = model.patch.clone();
    let Some(node) = inspected.as_ref().and_then(|id| patch.node(id)) else { return *inspected = None };
    let frame = Frame::new().fill(theme::PANEL).inner_margin(12);
    Panel::right("inspector").frame(frame).resizable(false).exact_size(WIDTH).show(ui, |ui| {
        let title = RichText::new(node.kind().title).heading().color(theme::colour_of(node.kind().family));
        if Sides::new()
            .show(ui, |ui| ui.label(title), |ui| icon_button(ui, Icon::Close, "Close the settings"))
            .1
            .clicked()
        {
            *inspected = None;
        }
        ScrollArea::vertical()
            .id_salt(&node.id)
            .auto_shrink(false)
            .show(ui, |ui| ui.push_id(&node.id, |ui| contents(ui, model, node, takes_keyboard)));
    });
}

fn contents(ui: &mut Ui, model: &mut Model, node: &Node, takes_keyboard: bool) {
    let described = node.body().map(|body| &*body.description).filter(|text| !text.is_empty());
    let summary = described.unwrap_or(node.kind().summary);
    ui.label(RichText::new(summary).small().weak());
    let label = node.label.as_deref().unwrap_or_default();
    let name = |ui: &mut Ui| {
        if takes_keyboard {
            field::focus_and_select(ui, ui.make_persistent_id("Node name"), label.chars().count());
        }
        field::text(ui, "Node name", label, FIELD)
    };
    if let Some(label) = row(ui, "Name", "What the canvas calls it.", name) {
        model
            .change_node(&node.id, |node| node.label = Some(label.trim().to_owned()).filter(|label| !label.is_empty()));
    }
    if !node.option_specs().is_empty() {
        section(ui, "Options", true, |ui| options::show_all(ui, model, node, node.option_specs()));
    }
    if !node.params().is_empty() {
        section(ui, "Parameters", true, |ui| params::show(ui, model, node));
    }
    if node.kind().is_source() || node.params().iter().any(|param| !param.automation.is_empty()) {
        section(ui, "Timing", true, |ui| timing(ui, model, node));
    }
    if !node.inputs().is_empty() && node.channel_specs().iter().any(|spec| node.uses(spec.name)) {
        section(ui, "Channels", false, |ui| options::show_all(ui, model, node, &node.channel_specs()));
    }
}

fn seconds() -> Taper {
    let mut taper = Taper::linear(Unit::Seconds, (0.0, 1e6));
    taper.ends = (0.0, 10.0);
    taper
}

fn timing(ui: &mut Ui, model: &mut Model, node: &Node) {
    let mut playback: Playback = node.playback.clone();
    let triggers = [(None, "Never"), (Some(Trigger::Note), "On a MIDI note"), (Some(Trigger::Transport), "On play")];
    let (names, chosen) =
        (triggers.map(|entry| entry.1.to_owned()), triggers.iter().position(|entry| entry.0 == playback.restart));
    let doc = "What sets the node's clock back to 0.";
    if let Some(index) =
        row(ui, "Restart", doc, |ui| field::choice(ui, "Restart on", &names, chosen.unwrap_or(0), FIELD))
    {
        playback.restart = triggers[index].0;
    }
    let time = |ui: &mut Ui, name: &str, time: &mut f64| {
        field::number(ui, &format!("{name} time"), seconds(), *time as f32, 90.0)
            .into_iter()
            .for_each(|new| *time = field::widen(new));
    };
    let optional = |ui: &mut Ui, name: &str, value: &mut Option<f64>| {
        let mut is_set = value.is_some();
        ui.checkbox(&mut is_set, "").accessible_name(format!("Has a {}", name.to_lowercase()));
        *value = is_set.then_some(value.unwrap_or(1.0));
        value.iter_mut().for_each(|value| time(ui, name, value));
    };
    if node.kind().is_source() {
        row(ui, "Start", "When it starts.", |ui| time(ui, "Start", &mut playback.start));
        row(ui, "Stop", "When it stops.", |ui| optional(ui, "Stop", &mut playback.stop));
    }
    if node.kind().is_source() && node.asset_option().is_some() {
        row(ui, "Offset", "Where in the file it starts.", |ui| time(ui, "Offset", &mut playback.offset));
        row(ui, "Duration", "How much of the file it plays.", |ui| optional(ui, "Duration", &mut playback.duration));
    }
    if playback != node.playback {
        model.change_node(&node.id, |node| node.playback = playback);
    }
}
