//! What a right click on a knob offers: a macro, the tempo, and automation.

use crate::model::Model;
use crate::units::taper_of;
use crate::{edits, names};
use egui::Ui;
use graph_core::{Event, MACROS, MacroTarget, Node, NoteValue, Unit};

/// A submenu of the macros. Returns the slot of a new choice.
pub(super) fn choose_macro(ui: &mut Ui, model: &Model, assigned: Option<usize>) -> Option<usize> {
    let mut chosen = None;
    let slots = |ui: &mut Ui| {
        for slot in (1..=MACROS / 2).flat_map(|row| [row, row + MACROS / 2]) {
            let name = model.patch.macro_in(slot).map_or(String::new(), |each| each.name.chars().take(20).collect());
            let text = if name.is_empty() { format!("Macro {slot}") } else { format!("{slot}  {name}") };
            let button = egui::Button::selectable(assigned == Some(slot), text).min_size(egui::vec2(110.0, 0.0));
            chosen =
                chosen.or(ui.add(button).accessible_name(format!("Assign macro {slot}")).clicked().then_some(slot));
            if slot > MACROS / 2 {
                ui.end_row();
            }
        }
    };
    let menu = ui.menu_button("Assign to macro", |ui| egui::Grid::new("slots").num_columns(2).show(ui, slots));
    menu.response.accessible_name("Assign to macro");
    chosen.filter(|_| chosen != assigned)
}

/// Gives a parameter a note value. A macro that steps it through note values is turned there.
pub(crate) fn follow_tempo(model: &mut Model, node: &Node, index: usize, note: NoteValue) {
    let (name, taper) = (&node.param_specs()[index].name, taper_of(&model.patch, node, index));
    let is_stepped_within = taper.is_stepped && node.params()[index].sync.is_none();
    if !is_stepped_within {
        model.edit(|patch| {
            let param = patch.node_mut(&node.id)?.param_mut(name)?;
            (param.sync, param.automation) = (Some(note), Vec::new());
            Ok(())
        });
    }
    if is_stepped_within || model.macro_of(&node.id, name).is_some() {
        model.set_param(&node.id, name, taper.value_shown_as(note.value(node.unit_of(index), None)));
    }
}

/// The parameter keeps its time or its rate, as nearly as it can.
fn toggle_tempo(model: &mut Model, node: &Node, index: usize) {
    let (name, taper) = (&node.param_specs()[index].name, taper_of(&model.patch, node, index));
    let ((unit, value), bpm) = (taper.shown(model.settings(node)[index]), model.session.bpm());
    let stepped = taper.is_stepped.then(|| NoteValue::nearest(value, unit, None));
    match stepped.or(node.params()[index].sync) {
        None => follow_tempo(model, node, index, NoteValue::nearest(value, unit, bpm)),
        Some(note) => {
            model.edit(|patch| edits::unsync(patch, &node.id, name));
            model.set_param(&node.id, name, taper.value_shown_as(note.value(unit, bpm)));
        }
    }
}

pub(crate) fn show(ui: &mut Ui, model: &mut Model, node: &Node, index: usize) {
    let (specs, param, value) = (node.param_specs(), &node.params()[index], model.settings(node)[index]);
    let spec = &specs[index];
    let assigned = model.macro_of(&node.id, &spec.name).map(|(slot, _)| slot);
    choose_macro(ui, model, assigned).into_iter().for_each(|slot| assign(model, node, index, slot));
    if let Some(slot) = assigned
        && ui.button(format!("Remove from macro {slot}")).clicked()
    {
        model.edit(|patch| edits::unassign(patch, &node.id, &spec.name, value));
    }
    let is_synced = param.sync.is_some() || taper_of(&model.patch, node, index).is_stepped;
    if matches!(node.unit_of(index), Unit::Seconds | Unit::Hertz)
        && ui.selectable_label(is_synced, "Follow the tempo").clicked()
    {
        toggle_tempo(model, node, index);
    }
    if ui.selectable_label(!param.automation.is_empty(), "Automation line").clicked() {
        let line = [Event::Set(value, 0.0), Event::Linear(value, 1.0)];
        model.edit(|patch| {
            edits::unassign(patch, &node.id, &spec.name, value)?;
            let new = patch.node_mut(&node.id)?.param_mut(&spec.name)?;
            (new.sync, new.automation) = (None, if param.automation.is_empty() { line.to_vec() } else { Vec::new() });
            Ok(())
        });
    }
    ui.separator();
    if spec.range.unit == Unit::Gain
        && assigned.is_none()
        && ui.selectable_label(value.is_sign_negative(), "Invert polarity").clicked()
    {
        model.set_param(&node.id, &spec.name, -value);
    }
    if ui.button("Reset").clicked() {
        model.set_param(&node.id, &spec.name, spec.default);
    }
}

/// The macro covers the knob's range. One that was free is named after the knob, and set so that nothing changes.
pub(super) fn assign(model: &mut Model, node: &Node, index: usize, slot: usize) {
    let (taper, name) = (taper_of(&model.patch, node, index), node.param_specs()[index].name.to_string());
    let (unit, note) = (node.unit_of(index), node.params()[index].sync);
    let own_note = note.filter(|_| model.macro_of(&node.id, &name).is_none());
    let value = own_note.map_or(model.settings(node)[index], |note| taper.value_shown_as(note.value(unit, None)));
    let (min, max) = match taper.unit {
        // A straight line up to +24 dB would crowd all useful levels into its start.
        Unit::Gain => (0.0, value.abs().max(1.0).copysign(value)),
        // From a bar to a 32nd note.
        Unit::Hertz if note.is_some() => (value.min(0.5), value.max(16.0)),
        Unit::Seconds if note.is_some() => (value.min(0.0625), value.max(2.0)),
        _ => (taper.ends.0.min(value), taper.ends.1.max(value)),
    };
    let mut target = MacroTarget::new(&node.id, &name, min, max);
    target.is_log = (taper.is_log() || note.is_some()) && min > 0.0;
    let position = (!model.patch.uses_macro(slot)).then(|| target.position_of(value));
    let is_assigned = model.edit(|patch| {
        edits::unassign(patch, &node.id, &name, value)?;
        patch.node_mut(&node.id)?.param_mut(&name)?.automation.clear();
        let each = edits::macro_mut(patch, slot);
        if each.name.is_empty() {
            each.name = node.label.clone().filter(|_| node.params().len() == 1 && name != "mix").unwrap_or_else(|| {
                match name == "mix" {
                    // The host has a Mix of its own.
                    true => names::title(node),
                    false => names::param(node, &name),
                }
            });
        }
        each.value = position.unwrap_or(each.value);
        each.targets.push(target);
        Ok(())
    });
    position.into_iter().filter(|_| is_assigned).for_each(|position| model.set_macro(slot, position));
}
