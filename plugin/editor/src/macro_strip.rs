//! The host's parameters: 16 macros with their names and ranges, then mix, output gain and bypass. Within a
//! group, the macros are that group's knobs.

use crate::model::Model;
use crate::units::target_taper;
use crate::widgets::{caption, field, hints::hint, knob::Knob, named, pen::Pen, taper::Taper};
use crate::{Control, Icon, edits, icon_button, modulation, names, theme};
use egui::{
    Align2, Id, Label, Popup, PopupAnchor, PopupCloseBehavior, Rect, RectAlign, ScrollArea, Sense, Tooltip, Ui,
    UiBuilder, Vec2, vec2,
};
use graph_core::{Family, MACROS, Patch, Unit};

const ROW: f32 = 34.0;
const MASTER_WIDTH: f32 = 128.0;

/// The slot of a macro whose name is being dragged to a knob.
pub(crate) struct DraggedMacro(pub usize);

pub(crate) fn show(ui: &mut Ui, model: &mut Model) {
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 2.0 * ROW), Sense::hover());
    let (strip, master) = rect.split_left_right_at_x(rect.right() - MASTER_WIDTH);
    let (patch, per_row) = (model.patch.clone(), MACROS / 2);
    let size = vec2((strip.width() - 8.0) / per_row as f32, ROW);
    for slot in 1..=MACROS {
        let cell = Rect::from_min_size(
            strip.min + size * vec2(((slot - 1) % per_row) as f32, ((slot - 1) / per_row) as f32),
            size,
        );
        let name = patch.macro_in(slot).map_or("", |each| &each.name);
        let target = patch.macro_in(slot).and_then(|each| each.targets.first());
        let control = Control::Macro(slot);
        let text = target
            .and_then(|target| Some(target_taper(&patch, target)?.text(target.value_at(model.macro_value(slot)))));
        let text =
            text.or_else(|| patch.uses_macro(slot).then(|| Unit::Fraction.format(model.macro_value(slot).into())));
        let label = if !name.is_empty() {
            name.to_owned()
        } else if size.x < 90.0 {
            slot.to_string()
        } else {
            format!("Macro {slot}")
        };
        let room = knob(ui, model, cell, control, &format!("Macro {slot}"), &label, text);
        let response = named(
            ui.interact(room, Id::unique(("macro", slot)), Sense::CLICK | Sense::DRAG),
            egui::Role::Button,
            || format!("Edit macro {slot}"),
        );
        response.dnd_set_drag_payload(DraggedMacro(slot));
        if response.dragged() {
            let tooltip = Tooltip::always_open(
                ui.ctx().clone(),
                ui.layer_id(),
                Id::unique("dragged macro"),
                PopupAnchor::Pointer,
            );
            tooltip.gap(18.0).show(|ui| ui.colored_label(theme::ACCENT, format!("Drop {label} on a knob")));
        }
        let popup = Popup::from_toggle_button_response(&response).align(RectAlign::TOP_START).gap(8.0);
        popup.close_behavior(PopupCloseBehavior::IgnoreClicks).show(|ui| {
            details(ui, model, slot);
            // A click into the box for typing a value lies outside the popup too.
            if ui.response().clicked_elsewhere() && !ui.ctx().text_edit_focused() && !response.clicked() {
                ui.close();
            }
        });
        let help = format!("{label}: click for its name and ranges, or drag it onto a knob.");
        hint(response.on_hover_cursor(egui::CursorIcon::PointingHand), &help);
    }

    ui.painter().vline(master.left() - 4.0, master.y_range(), (1.0, theme::RAISED));
    for (row, (control, name, unit)) in
        [(Control::Mix, "Mix", Unit::Fraction), (Control::Output, "Output", Unit::Decibels)].into_iter().enumerate()
    {
        let cell = Rect::from_min_size(master.min + vec2(4.0, ROW * row as f32), vec2(MASTER_WIDTH - 30.0, ROW));
        let room = knob(
            ui,
            model,
            cell,
            control,
            &format!("Master {}", name.to_lowercase()),
            name,
            Some(unit.format(model.control(control).into())),
        );
        let response = ui.interact(room, Id::unique(("master", row)), Sense::CLICK);
        let response = named(response, egui::Role::Button, || format!("Type the {}", name.to_lowercase()));
        if let Some(value) =
            field::typed_number(ui, &response, Taper::linear(unit, control.limits()), model.control(control))
        {
            model.set_control(control, value);
        }
    }
    let corner = Rect::from_min_size(master.right_top() + vec2(-26.0, 5.0), vec2(26.0, 24.0));
    let is_bypassed = model.control(Control::Bypass) >= 0.5;
    if Icon::Power
        .toggle(&mut ui.new_child(UiBuilder::new().max_rect(corner)), "Bypass Weft", is_bypassed, theme::WARNING)
        .clicked()
    {
        model.set_control(Control::Bypass, f32::from(!is_bypassed));
    }
}

/// A knob with its label and value beside it, dimmed if it has no value. Returns the place of the text.
fn knob(
    ui: &Ui,
    model: &mut Model,
    cell: Rect,
    control: Control,
    name: &str,
    label: &str,
    value: Option<String>,
) -> Rect {
    let (pen, size) = (Pen::plain(ui), if cell.width() < 90.0 { 23.0 } else { 28.0 });
    let in_use = if model.groups.is_empty() { theme::ACCENT } else { theme::colour_of(Family::Group) };
    let (unit, colour) = match control {
        Control::Macro(_) => (Unit::Fraction, if value.is_some() { in_use } else { theme::FAINT }),
        _ => (Unit::Plain, theme::TEXT),
    };
    let taper = Taper::linear(unit, control.limits());
    let knob = Knob {
        name,
        taper,
        value: if let Control::Macro(slot) = control { model.macro_value(slot) } else { model.control(control) },
        default: control.initial(&Patch::default()),
        colour,
        live: None,
        ring: None,
    };
    let (_, changed) =
        knob.show(ui, &pen, Rect::from_center_size(cell.left_center() + vec2(size / 2.0, 1.0), Vec2::splat(size)));
    match (changed, control) {
        (Some(position), Control::Macro(slot)) => model.set_macro(slot, position),
        (Some(value), _) => model.set_control(control, value),
        (None, _) => {}
    }
    let room = cell.with_min_x(cell.left() + size + 3.0).with_max_x(cell.right() - 2.0).shrink2(vec2(0.0, 3.0));
    let small = if cell.width() < 90.0 { 1.5 } else { 0.0 };
    match value {
        Some(value) => {
            pen.text(room, Align2::LEFT_TOP, label, 11.5 - small, theme::TEXT);
            pen.text(room, Align2::LEFT_BOTTOM, &value, 10.5 - small, theme::MUTED)
        }
        None => pen.text(room, Align2::LEFT_CENTER, label, 11.5 - small, theme::FAINT),
    };
    room
}

/// The range of a wire's amount.
fn wire_row(ui: &mut Ui, model: &mut Model, patch: &Patch, place: usize) {
    let (mut wire, (taper, factor)) =
        (patch.wires[place].clone(), modulation::amount_taper(patch, &patch.wires[place]));
    let (Some(mut each), Some(from), Some(to)) = (wire.by_macro, patch.node(&wire.from), patch.node(&wire.to)) else {
        return;
    };
    let (label, name) = (
        format!("{} → {}", names::distinct_title(patch, from), names::distinct_title(patch, to)),
        format!("wire {} {}", from.id, to.id),
    );
    let controls = |ui: &mut Ui| {
        let is_freed = icon_button(ui, Icon::Trash, &format!("Remove {name}")).clicked();
        for (end, word) in [(&mut each.max, "to"), (&mut each.min, "from")] {
            field::number(ui, &format!("{name} {word}"), taper, *end * factor, 74.0)
                .inspect(|shown| *end = shown / factor);
            ui.weak(word);
        }
        is_freed
    };
    if egui::Sides::new().shrink_left().height(24.0).show(ui, |ui| ui.add(Label::new(label).truncate()), controls).1 {
        (wire.amount, wire.by_macro) = (model.amount_of(&wire), None);
    } else {
        wire.by_macro = Some(each);
    }
    if wire != patch.wires[place] {
        model.change(|patch| patch.wires[place] = wire);
    }
}

fn details(ui: &mut Ui, model: &mut Model, slot: usize) {
    ui.set_width(400.0);
    let patch = model.patch.clone();
    let (name, before) = patch.macro_in(slot).map_or(("", &[][..]), |each| (&each.name, &each.targets));
    caption(ui, &format!("Macro {slot}"));
    if let Some(name) = field::text(ui, "Macro name", name, 400.0) {
        model.change(|patch| edits::macro_mut(patch, slot).name = name.trim().to_owned());
    }
    if !patch.uses_macro(slot) {
        ui.weak("Drag this macro's name onto any knob, or right-click the knob.");
        return;
    }
    (0..patch.wires.len())
        .filter(|&place| patch.wires[place].follows(slot))
        .for_each(|place| wire_row(ui, model, &patch, place));
    let (mut targets, mut freed) = (before.to_vec(), None);
    ScrollArea::vertical().max_height(220.0).show(ui, |ui| {
        for target in &mut targets {
            let (Some(node), Some(taper)) = (patch.node(&target.node), target_taper(&patch, target)) else { continue };
            let (label, name) = (
                format!("{}: {}", names::distinct_title(&patch, node), names::param(node, &target.param)),
                format!("{} {}", node.id, target.param),
            );
            let controls = |ui: &mut Ui| {
                if icon_button(ui, Icon::Trash, &format!("Remove {name}")).clicked() {
                    freed = Some(target.clone());
                }
                let log = ui.add_enabled(target.min * target.max > 0.0, egui::Button::selectable(target.is_log, "Log"));
                target.is_log ^= log
                    .accessible_name(format!("{name} is log"))
                    .on_hover_text("Moves by equal ratios, as pitch does.")
                    .clicked();
                target.max = field::number(ui, &format!("{name} to"), taper, target.max, 74.0).unwrap_or(target.max);
                ui.weak("to");
                target.min = field::number(ui, &format!("{name} from"), taper, target.min, 74.0).unwrap_or(target.min);
                target.is_log &= target.min * target.max > 0.0;
            };
            egui::Sides::new().shrink_left().height(24.0).show(ui, |ui| ui.add(Label::new(label).truncate()), controls);
        }
    });
    if let Some(target) = freed {
        let value = target.value_at(model.macro_value(slot));
        model.edit(|patch| edits::unassign(patch, &target.node, &target.param, value));
    } else if targets != before {
        model.change(|patch| edits::macro_mut(patch, slot).targets = targets);
    }
}
