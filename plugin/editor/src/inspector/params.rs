//! Every parameter of a node, with its rate and its automation events.

use super::options::typed_numbers;
use super::{row, seconds};
use crate::canvas::param_menu;
use crate::faces::automation::point_of;
use crate::model::Model;
use crate::units::taper_of;
use crate::widgets::{field, taper::Taper};
use crate::{Icon, icon_button, names};
use egui::{Popup, Ui};
use graph_core::{Event, Node};

const METHODS: [&str; 7] = ["Set", "Ramp", "Exp. ramp", "Approach", "Curve", "Cancel", "Hold"];
const MOST_LISTED: usize = 100;

pub(super) fn show(ui: &mut Ui, model: &mut Model, node: &Node) {
    let settings = model.settings(node);
    for (index, (spec, before)) in node.param_specs().iter().zip(node.params()).enumerate() {
        // Of a group's knobs, most turn nothing.
        if !node.uses(&spec.name) && (node.body().is_some() || before.automation.is_empty()) {
            continue;
        }
        let (taper, mut param) = (taper_of(&model.patch, node, index), before.clone());
        row(ui, &names::param(node, &spec.name), spec.doc, |ui| {
            Popup::menu(&icon_button(ui, Icon::Menu, &format!("More for {}", spec.name)))
                .show(|ui| param_menu::show(ui, model, node, index));
            if let Some(note) = param.sync.filter(|_| !taper.is_stepped) {
                ui.label(note.to_string());
            } else if let Some(value) =
                field::number(ui, &format!("Parameter {}", spec.name), taper, settings[index], 80.0)
            {
                model.set_param(&node.id, &spec.name, value);
            }
            if !spec.is_k_rate {
                let switch =
                    ui.checkbox(&mut param.k_rate, "k-rate").accessible_name(format!("{} is k-rate", spec.name));
                switch.on_hover_text("Reads automation and wires once every 128 frames, not at each frame.");
            }
        });
        let mut number = 0;
        param.automation.retain_mut(|event| {
            number += 1;
            number > MOST_LISTED
                || ui
                    .push_id((index, number), |ui| {
                        show_event(ui, model, node, &format!("{} event {number}", spec.name), taper, event)
                    })
                    .inner
        });
        if let Some(last) = param.automation.last().map(Event::time)
            && ui.button("Add an event").accessible_name(format!("Add an event to {}", spec.name)).clicked()
        {
            param.automation.push(Event::Linear(param.value, last + 1.0));
        }
        if param != *before {
            model.edit(|patch| patch.node_mut(&node.id)?.param_mut(&spec.name).map(|old| *old = param));
        }
    }
}

/// In the order of `METHODS`.
fn event_of(method: usize, value: f32, time: f64) -> Event {
    match method {
        0 => Event::Set(value, time),
        1 => Event::Linear(value, time),
        2 => Event::Exponential(if value == 0.0 { 0.0001 } else { value }, time),
        3 => Event::Target(value, time, 0.1),
        4 => Event::Curve([value, value].into(), time, 0.001),
        5 => Event::Cancel(time),
        _ => Event::Hold(time),
    }
}

/// Returns whether the event stays.
fn show_event(ui: &mut Ui, model: &mut Model, node: &Node, name: &str, taper: Taper, event: &mut Event) -> bool {
    let time_field = |ui: &mut Ui, what: &str, time: &mut f64| {
        field::number(ui, &format!("{name} {what}"), seconds(), *time as f32, 66.0)
            .into_iter()
            .for_each(|new| *time = field::widen(new));
    };
    let first_line = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let method =
            (0..METHODS.len()).position(|method| event_of(method, 1.0, 0.0).method() == event.method()).unwrap_or(0);
        if let Some(method) = field::choice(ui, &format!("{name} method"), &METHODS.map(str::to_owned), method, 92.0) {
            *event = event_of(method, point_of(event).map_or(1.0, |point| *point.0), event.time());
        }
        if let Some((value, time)) = point_of(event) {
            field::number(ui, &format!("{name} value"), taper, *value, 66.0).into_iter().for_each(|new| *value = new);
            time_field(ui, "time", time);
        } else if let Event::Curve(_, time, _) | Event::Cancel(time) | Event::Hold(time) = event {
            time_field(ui, "time", time);
        }
        !icon_button(ui, Icon::Trash, &format!("Remove {name}")).clicked()
    });
    match event {
        Event::Target(_, _, constant) => {
            row(ui, "Time constant", "The time to cover 63% of the way.", |ui| time_field(ui, "constant", constant))
        }
        Event::Curve(values, _, duration) => {
            row(ui, "Duration", "How long the curve takes.", |ui| time_field(ui, "duration", duration));
            let list: Vec<f64> = values.iter().copied().map(field::widen).collect();
            let typed = row(ui, "Values", "Evenly spread over the duration.", |ui| {
                typed_numbers(ui, model, node, &format!("{name} values"), &list)
            });
            typed.into_iter().for_each(|typed| *values = typed.into_iter().map(|value| value as f32).collect());
        }
        _ => {}
    }
    first_line.inner
}
