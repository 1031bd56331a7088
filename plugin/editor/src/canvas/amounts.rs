//! Setting a wire's amount: by the ring around its knob, by typing the range that results, and in the wire's menu.

use super::param_menu;
use crate::faces::CardView;
use crate::model::Model;
use crate::units::taper_of;
use crate::widgets::{field, knob::dragged_value, named};
use crate::{edits, modulation, names, theme};
use egui::{Align2, CursorIcon, Rect, Role, Sense, Ui};
use graph_core::{Node, Patch, Target, Wire, WireMacro};

/// A parameter's wires with their amounts, the newest last.
fn wires_of<'a>(model: &Model, patch: &'a Patch, node: &Node, index: usize) -> Vec<(&'a Wire, f32)> {
    let name = &node.param_specs()[index].name;
    let wires = patch.wires.iter().filter(|wire| modulation::feeds(wire, &node.id, name));
    wires.map(|wire| (wire, model.amount_of(wire))).collect()
}

/// Through what its wires move a parameter, where that is known.
pub(super) fn range(view: &CardView, index: usize) -> Option<[f32; 2]> {
    let wires = Some(wires_of(view.model, &view.model.patch, view.node, index)).filter(|wires| !wires.is_empty())?;
    let (lowest, highest) = view.node.param_specs()[index].range.limits;
    Some(modulation::range(&view.model.patch, view.settings[index], &wires)?.map(|end| end.clamp(lowest, highest)))
}

/// Lets the ring around a wired knob be dragged. Returns `None` if there is no wire, and else whether it is in use.
pub(super) fn ring(view: &mut CardView, knob: Rect, index: usize) -> Option<bool> {
    let (patch, name) =
        (view.model.patch.clone(), format!("{} {} ring", view.node.id, view.node.param_specs()[index].name));
    let (wire, amount) = wires_of(view.model, &patch, view.node, index).pop()?;
    let (taper, factor) = modulation::amount_taper(&patch, wire);
    let response = view.ui.interact(knob.expand(5.0 * view.pen.zoom), view.id(&name), Sense::DRAG);
    let response = named(response, Role::Slider, || name.clone()).on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
    if let Some(shown) = dragged_value(view.ui, &response, taper, amount * factor) {
        view.model.set_amount(wire, shown / factor);
    }
    let source = patch.node(&wire.from).map(names::title).unwrap_or_default();
    let is_hot = response.hovered() || response.dragged();
    response
        .on_hover_text(format!("Drag the ring to set how far {source} moves it: now {}.", taper.text(amount * factor)));
    Some(is_hot)
}

/// Beside a wired parameter's socket: its name, and its range, which can be typed over.
pub(super) fn socket_label(view: &mut CardView, rect: Rect, index: usize) {
    let (node, patch, pen) = (view.node, view.model.patch.clone(), view.pen);
    let (name, wires) = (&node.param_specs()[index].name, wires_of(view.model, &patch, node, index));
    let Some(&(wire, amount)) = wires.last() else { return };
    let (own, (taper, factor)) = (taper_of(&patch, node, index), modulation::amount_taper(&patch, wire));
    let text = match range(view, index) {
        Some([low, high]) => format!("{} to {}", own.text(low), own.text(high)),
        None if wire.is_log => taper.text(amount * factor),
        None => format!("× {}", graph_core::Unit::Plain.format(amount.into())),
    };
    let label = pen.text(rect, Align2::LEFT_CENTER, &names::param(node, name), 10.0, theme::MUTED);
    let room = rect.with_min_x(label.right() + 3.0 * pen.zoom);
    let response = view.ui.interact(room, view.id(("range", index)), Sense::CLICK);
    let response =
        named(response, Role::Button, || format!("{} {name} range", node.id)).on_hover_cursor(CursorIcon::Text);
    if response.hovered() {
        pen.fill(room, 3.0, theme::WELL);
    }
    pen.text(room.with_min_x(room.left() + 3.0 * pen.zoom), Align2::LEFT_CENTER, &text, 10.0, theme::TEXT);
    if response.clicked() {
        field::start_typing(view.ui, response.id, &text);
    }
    let read = |typed: &str| match typed.split_once("to").or_else(|| typed.split_once("..")) {
        _ if typed == text => Some((None, amount)),
        Some((from, to)) if wires.len() == 1 => {
            let (setting, amount) = modulation::spanning(&patch, wire, [own.parse(from)?, own.parse(to)?])?;
            Some((Some(setting), amount))
        }
        _ => match typed.trim().strip_prefix(['×', 'x']).filter(|_| !wire.is_log) {
            Some(factor) => Some((None, graph_core::Unit::Plain.parse(factor)? as f32)),
            None => Some((None, taper.parse(typed)? / factor)),
        },
    };
    if let Some((setting, amount)) = field::typed(view.ui, response.id, room, read) {
        view.model.set_amount(wire, amount);
        setting.into_iter().for_each(|setting| view.model.set_param(&node.id, name, setting));
    }
    response.on_hover_text("Click to type a range, such as 200 to 4k, or an amount.");
}

/// The part of a wire's menu that is about its amount. Returns the wire as it is afterwards.
pub(super) fn menu(ui: &mut Ui, model: &mut Model, wire: &Wire) -> Option<Wire> {
    let (place, patch) = (model.patch.wires.iter().position(|other| other == wire)?, model.patch.clone());
    let ((taper, factor), amount) = (modulation::amount_taper(&patch, wire), model.amount_of(wire));
    ui.horizontal(|ui| {
        ui.label("Amount");
        let turned = field::number(ui, "Wire amount", taper, amount * factor, 84.0);
        turned.into_iter().for_each(|shown| model.set_amount(wire, shown / factor));
    });
    if matches!(wire.target, Target::Param(_)) {
        let label = ui.selectable_label(wire.is_log, "In octaves or decibels");
        if label.on_hover_text("Multiplies the knob's value, rather than adds to it.").clicked() {
            let mut other = wire.clone();
            (other.is_log, other.by_macro) = (!wire.is_log, None);
            other.amount =
                0.125 * modulation::amount_taper(&patch, &other).0.ends.1 / modulation::amount_taper(&patch, &other).1;
            model.change(|patch| patch.wires[place] = other);
            ui.close();
        }
    }
    if let Some(slot) = param_menu::choose_macro(ui, model, wire.by_macro.map(|each| each.slot)) {
        assign(model, wire, slot);
        ui.close();
    }
    if let Some(each) = wire.by_macro
        && ui.button(format!("Remove from macro {}", each.slot)).clicked()
    {
        model.change(|patch| (patch.wires[place].by_macro, patch.wires[place].amount) = (None, amount));
        ui.close();
    }
    model.patch.wires.get(place).cloned()
}

/// The macro runs from nothing to twice the amount. One that was free is set so that nothing changes.
pub(super) fn assign(model: &mut Model, wire: &Wire, slot: usize) {
    let (amount, was_free) = (model.amount_of(wire), !model.patch.uses_macro(slot));
    let (max, name) = match wire.target {
        Target::Param(_) => (2.0 * amount, "Depth"),
        Target::Input(_) => (amount.abs().max(1.0).copysign(amount), "Send"),
    };
    let by_macro = WireMacro::new(slot, 0.0, if max == 0.0 { 1.0 } else { max });
    let is_assigned = model.change(|patch| {
        let each = edits::macro_mut(patch, slot);
        if each.name.is_empty() {
            name.clone_into(&mut each.name);
        }
        patch.wires.iter_mut().filter(|other| *other == wire).for_each(|wire| wire.by_macro = Some(by_macro));
    });
    if is_assigned && was_free {
        model.set_macro(slot, by_macro.position_of(amount));
    }
}
