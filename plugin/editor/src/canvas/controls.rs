//! What lies on a card below its header: knobs, choices and files, all from the kind's tables.

use super::scene::Item;
use super::{amounts, param_menu};
use crate::faces::{self, CardView};
use crate::macro_strip::DraggedMacro;
use crate::units::taper_of;
use crate::widgets::field::Typed;
use crate::widgets::{
    field,
    knob::{Knob, Ring},
    taper::Taper,
};
use crate::widgets::{hints::hint, named};
use crate::{Icon, names, theme};
use egui::{Align2, Popup, Rect, Response, Role, Sense, Vec2, pos2, vec2};
use graph_core::{Form, Node, NoteValue, OptionSpec, Picture, Unit, Value};

/// A low cell under this width has room for only a short name beside its value.
const NARROW_CELL: f32 = 100.0;

pub(super) fn show(view: &mut CardView, item: Item, rect: Rect) {
    if !view.ui.is_rect_visible(rect) {
        return;
    }
    match item {
        Item::Picture => faces::draw(view, rect),
        Item::Lane(index) => faces::automation::draw(view, rect, index),
        Item::Param(index) => param(view, rect, index),
        Item::Socket(index) => amounts::socket_label(view, rect, index),
        Item::Band(band) => faces::equalizer::band_button(view, rect, band),
        Item::Dial(spec) => dial(view, rect, spec),
        Item::Chip(spec) => chip(view, rect, spec),
    }
}

/// The places of a knob, its name and its value in a cell: one above the other, or in a low cell side by side.
fn places(cell: Rect, zoom: f32) -> [Rect; 3] {
    if cell.height() < 30.0 * zoom {
        let left = cell.center().x - (cell.width() / 2.0).min(54.0 * zoom);
        let part = |from: f32, to: f32| cell.with_min_x(left + from).with_max_x(left + to);
        let (knob, width) = (cell.height(), 2.0 * (cell.center().x - left));
        let middle = width * if cell.width() < NARROW_CELL * zoom { 0.5 } else { 0.58 };
        return [part(0.0, knob), part(knob, middle), part(middle, width)];
    }
    let line =
        |top: f32| Rect::from_min_size(pos2(cell.left(), cell.top() + top * zoom), vec2(cell.width(), 13.0 * zoom));
    [
        Rect::from_center_size(cell.center_top() + vec2(0.0, 18.0 * zoom), Vec2::splat(34.0 * zoom)),
        line(34.0),
        line(47.0),
    ]
}

/// A knob with its name and its value. Returns the responses of the knob and of the value, and a value that was turned to.
fn labelled(view: &CardView, cell: Rect, knob: &Knob, label: &str, text: &str) -> (Response, Response, Option<f32>) {
    let (pen, [knob_at, label_at, value_at]) = (view.pen, places(cell, view.pen.zoom));
    let (response, turned) = knob.show(view.ui, pen, knob_at);
    pen.text(label_at, Align2::CENTER_CENTER, label, 10.0, theme::MUTED);
    let value = named(view.ui.interact(value_at, response.id.with("value"), Sense::CLICK), Role::Button, || {
        format!("{} value", knob.name)
    });
    if value.hovered() {
        pen.fill(value.rect, 3.0, theme::WELL);
    }
    pen.text(value.rect, Align2::CENTER_CENTER, text, 10.5, theme::TEXT);
    (response, value.on_hover_cursor(egui::CursorIcon::Text), turned)
}

fn param(view: &mut CardView, cell: Rect, index: usize) {
    let (node, specs) = (view.node, view.node.param_specs());
    let (spec, name, value) = (&specs[index], format!("{} {}", node.id, specs[index].name), view.settings[index]);
    let (taper, label) = (taper_of(&view.model.patch, node, index), names::param(node, &spec.name));
    let label = if taper.unit != spec.range.unit || taper.ends != spec.range.knob { "Amount" } else { &label };
    let label = if label == "Output" && cell.width() < NARROW_CELL * view.pen.zoom { "Out" } else { label };
    // A band's row begins with its number.
    let label = label.trim_end_matches(|letter: char| node.kind().picture == Picture::Bands && !letter.is_alphabetic());
    let slot = view.model.macro_of(&node.id, &spec.name).map(|(slot, _)| slot);
    let (colour, unit) = (if slot.is_some() { theme::ACCENT } else { view.colour }, node.unit_of(index));
    let ring = amounts::ring(view, places(cell, view.pen.zoom)[0], index)
        .map(|is_hot| Ring { range: amounts::range(view, index), is_hot });
    let live = view.live(index).filter(|_| view.model.is_modulated(node, index));
    let mut knob = Knob { name: &name, taper, value, default: spec.default, colour, live, ring };

    // Without a macro, a knob that follows the tempo turns from one note value to the next.
    let note = node.params()[index].sync.filter(|_| slot.is_none());
    let notes: Vec<NoteValue> =
        if unit == Unit::Hertz { NoteValue::steps().rev().collect() } else { NoteValue::steps().collect() };
    if let Some(note) = note {
        let nearest = NoteValue::nearest(note.value(unit, None), unit, None);
        let step = notes.iter().position(|&other| other == nearest).unwrap_or(0) as f32;
        let ring = ring.map(|ring| Ring { range: None, ..ring });
        knob = Knob { taper: Taper::count(0, notes.len() - 1), value: step, default: step, live: None, ring, ..knob };
    }
    // A knob that a wire has taken over rests at 0, which says nothing.
    let shown = live.filter(|_| value == 0.0 && slot.is_none() && matches!(unit, Unit::Hertz | Unit::Gain));
    let text = note.map_or_else(|| taper.text(shown.unwrap_or(value)), |note| note.to_string());
    let (response, value_box, turned) = labelled(view, cell, &knob, label, &text);
    let turned =
        turned.map(|turned| if note.is_some() { Typed::Note(notes[turned as usize]) } else { Typed::Number(turned) });
    match turned.or(field::typed_value(view.ui, &value_box, taper, &text, matches!(unit, Unit::Seconds | Unit::Hertz)))
    {
        Some(Typed::Note(note)) => param_menu::follow_tempo(view.model, node, index, note),
        Some(Typed::Number(value)) => {
            if note.is_some() {
                view.model.edit(|patch| crate::edits::unsync(patch, &node.id, &spec.name));
            }
            view.model.set_param(&node.id, &spec.name, value);
        }
        None => {}
    }
    if let Some(slot) = slot {
        let corner = Rect::from_min_size(
            places(cell, view.pen.zoom)[0].right_top() + vec2(-3.0, -3.0) * view.pen.zoom,
            vec2(16.0, 10.0) * view.pen.zoom,
        );
        view.pen.text_in(corner, Align2::LEFT_TOP, &slot.to_string(), theme::strong(8.5), theme::ACCENT);
    }
    take_macro(view, cell, index);
    response.context_menu(|ui| param_menu::show(ui, view.model, node, index));
    let doc = if node.knob(index).is_none() { spec.doc } else { "" };
    let more = if matches!(unit, Unit::Seconds | Unit::Hertz) { "tempo sync or a macro" } else { "a macro" };
    hint(response, format!("{doc} Right-click for {more}.").trim_start());
}

/// Assigns a macro that is dropped on a knob's cell.
fn take_macro(view: &mut CardView, cell: Rect, index: usize) {
    let Some(dragged) =
        egui::DragAndDrop::payload::<DraggedMacro>(view.ui.ctx()).filter(|_| view.ui.rect_contains_pointer(cell))
    else {
        return;
    };
    view.pen.painter.rect_stroke(
        cell,
        8.0 * view.pen.zoom,
        view.pen.stroke(1.6, theme::ACCENT),
        egui::StrokeKind::Middle,
    );
    if view.ui.input(|input| input.pointer.any_released()) {
        egui::DragAndDrop::clear_payload(view.ui.ctx());
        param_menu::assign(view.model, view.node, index, dragged.0);
    }
}

fn dial(view: &mut CardView, cell: Rect, spec: OptionSpec) {
    let taper = match spec.form {
        Form::Number(range) => Taper::of(range),
        Form::Count(least, most) => Taper::count(least, most),
        _ => return,
    };
    let number = |node: &Node| if let Value::Number(value) = node.option(spec.name) { value as f32 } else { 0.0 };
    let (node, name) = (view.node, format!("{} {}", view.node.id, spec.name));
    let knob = Knob {
        name: &name,
        taper,
        value: number(node),
        default: number(&Node::new("", node.kind())),
        colour: view.colour,
        live: None,
        ring: None,
    };
    let (response, value_box, turned) = labelled(view, cell, &knob, &names::words(spec.name), &taper.text(knob.value));
    hint(response, spec.doc);
    if let Some(value) = turned.or(field::typed_number(view.ui, &value_box, taper, knob.value)) {
        view.model.set_option(&node.id, spec.name, Value::Number(field::widen(value)));
    }
}

/// A flat button on a card.
pub(crate) fn button(view: &CardView, rect: Rect, name: &str, text: &str, icon: Option<Icon>) -> Response {
    let (pen, name) = (view.pen, format!("{} {name}", view.node.id));
    let response = named(view.ui.interact(rect, view.id(("chip", &name)), Sense::CLICK), Role::Button, || name.clone());
    pen.fill(rect, 4.0, if response.hovered() { theme::LINE } else { theme::RAISED });
    let (room, corner) = rect.split_left_right_at_x(
        rect.right() - if icon.is_some() { (0.8 * rect.height()).min(rect.width()) } else { 6.0 * pen.zoom },
    );
    icon.into_iter().for_each(|icon| {
        icon.paint(
            &pen.painter,
            Rect::from_center_size(if text.is_empty() { rect } else { corner }.center(), Vec2::splat(10.0 * pen.zoom)),
            theme::MUTED,
        )
    });
    if !text.is_empty() {
        pen.text(room.with_min_x(room.left() + 6.0 * pen.zoom), Align2::LEFT_CENTER, text, 11.0, theme::TEXT);
    }
    response
}

fn chip(view: &mut CardView, rect: Rect, spec: OptionSpec) {
    let node = view.node;
    match (spec.form, node.option(spec.name)) {
        (Form::Choice(_) | Form::Among(_), chosen) => {
            let choices = names::choices(&spec);
            let text = choices.iter().find(|choice| choice.0 == chosen).map_or("", |choice| &choice.1);
            Popup::menu(&hint(button(view, rect, spec.name, text, Some(Icon::Down)), spec.doc)).show(|ui| {
                for (value, text) in choices.iter().cloned() {
                    if ui.selectable_label(value == chosen, text).clicked() {
                        view.model.set_option(&node.id, spec.name, value);
                    }
                }
            });
        }
        (Form::Switch, Value::Switch(is_on)) => {
            let response = button(view, rect, spec.name, &names::words(spec.name), None);
            let light = rect.right_center() - vec2(10.0 * view.pen.zoom, 0.0);
            view.pen.painter.circle_filled(light, 3.5 * view.pen.zoom, if is_on { view.colour } else { theme::WELL });
            if hint(response, spec.doc).clicked() {
                view.model.set_option(&node.id, spec.name, Value::Switch(!is_on));
            }
        }
        (Form::Audio | Form::Sofa, _) => faces::audio::file_row(view, rect, &spec),
        _ => {}
    }
}
