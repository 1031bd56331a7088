//! What a right click on a knob offers: a macro, the tempo, and automation.

use super::controls::taper_of;
use crate::model::Model;
use crate::{edits, names};
use egui::Ui;
use graph_core::{Event, MACROS, MacroTarget, Node, NoteValue, Param, Unit};

/// In the order in which a knob passes them: rising in time, or rising in rate.
pub(crate) fn note_values(is_rate: bool) -> Vec<NoteValue> {
    let short =
        [64, 32, 16, 8, 4, 2, 1].into_iter().flat_map(|part| ["t", "", "."].map(|feel| format!("1/{part}{feel}")));
    let mut notes: Vec<NoteValue> =
        short.chain([2, 4, 8, 16].map(|bars| format!("{bars}/1"))).flat_map(|text| text.parse()).collect();
    notes.sort_by(|a, b| if is_rate { b.beats().total_cmp(&a.beats()) } else { a.beats().total_cmp(&b.beats()) });
    notes
}

/// A parameter's unit. A group's knob has that of its first target.
pub(crate) fn unit_of(node: &Node, index: usize) -> Unit {
    let of_target = || {
        let target = node.knob(index)?.targets.first()?;
        let inner = node.body()?.node(&target.node)?;
        Some(unit_of(inner, inner.param_index(&target.param).ok()?))
    };
    of_target().unwrap_or_else(|| node.param_specs()[index].range.unit)
}

pub(crate) fn show(ui: &mut Ui, model: &mut Model, node: &Node, index: usize) {
    let (specs, param, value) = (node.param_specs(), &node.params()[index], model.settings(node)[index]);
    let spec = &specs[index];
    // A parameter follows one thing at a time, so choosing one lets go of the others.
    let follow = |model: &mut Model, change: &dyn Fn(&mut Param)| {
        model.edit(|patch| {
            edits::unassign(patch, &node.id, &spec.name, value)?;
            let param = patch.node_mut(&node.id)?.param_mut(&spec.name)?;
            (param.sync, param.automation) = (None, Vec::new());
            change(param);
            Ok(())
        })
    };

    let assigned = model.macro_of(&node.id, &spec.name).map(|(slot, _)| slot);
    ui.menu_button("Assign to macro", |ui| {
        egui::Grid::new("slots").num_columns(2).show(ui, |ui| {
            for slot in (1..=MACROS / 2).flat_map(|row| [row, row + MACROS / 2]) {
                let name =
                    model.patch.macro_in(slot).map_or(String::new(), |each| each.name.chars().take(20).collect());
                let text = if name.is_empty() { format!("Macro {slot}") } else { format!("{slot}  {name}") };
                let button = egui::Button::selectable(assigned == Some(slot), text).min_size(egui::vec2(110.0, 0.0));
                if ui.add(button).accessible_name(format!("Assign macro {slot}")).clicked()
                    && assigned != Some(slot)
                    && follow(model, &|_| {})
                {
                    assign(model, node, index, slot, value);
                }
                if slot > MACROS / 2 {
                    ui.end_row();
                }
            }
        });
    })
    .response
    .accessible_name("Assign to macro");
    if let Some(slot) = assigned
        && ui.button(format!("Remove from macro {slot}")).clicked()
    {
        follow(model, &|_| {});
    }
    if matches!(unit_of(node, index), Unit::Seconds | Unit::Hertz)
        && ui.selectable_label(param.sync.is_some(), "Follow the tempo").clicked()
    {
        follow(model, &|new| new.sync = "1/4".parse().ok().filter(|_| param.sync.is_none()));
    }
    if ui.selectable_label(!param.automation.is_empty(), "Automation line").clicked() {
        let line = [Event::Set(value, 0.0), Event::Linear(value, 1.0)];
        follow(model, &|new| new.automation = if param.automation.is_empty() { line.to_vec() } else { Vec::new() });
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
fn assign(model: &mut Model, node: &Node, index: usize, slot: usize, value: f32) {
    let (taper, name) = (taper_of(&model.patch, node, index), node.param_specs()[index].name.to_string());
    let (min, max) = match taper.unit {
        // A straight line up to +24 dB would crowd all useful levels into its start.
        Unit::Gain => (0.0, value.abs().max(1.0).copysign(value)),
        _ => (taper.ends.0.min(value), taper.ends.1.max(value)),
    };
    let mut target = MacroTarget::new(&node.id, &name, min, max);
    target.is_log = taper.is_log() && min > 0.0;
    let position =
        model.patch.macro_in(slot).is_none_or(|each| each.targets.is_empty()).then(|| target.position_of(value));
    let is_assigned = model.change(|patch| {
        let each = edits::macro_mut(patch, slot);
        if each.name.is_empty() {
            each.name = node
                .label
                .clone()
                .filter(|_| node.params().len() == 1 && name != "mix")
                .unwrap_or_else(|| names::param(node, &name));
        }
        each.value = position.unwrap_or(each.value);
        each.targets.push(target);
    });
    position.into_iter().filter(|_| is_assigned).for_each(|position| model.set_macro(slot, position));
}
