//! A control for every form of option.

use super::{FIELD, row};
use crate::faces::audio::file_name;
use crate::model::Model;
use crate::widgets::{field, taper::Taper};
use crate::{Icon, icon_button, names};
use egui::{Button, Ui, vec2};
use graph_core::{Error, Form, Node, OptionSpec, Unit, Value};

/// Longer lists are drawn, not typed.
const MOST_TYPED: usize = 600;

pub(super) fn show_all(ui: &mut Ui, model: &mut Model, node: &Node, specs: &[OptionSpec]) {
    for spec in specs.iter().filter(|spec| node.uses(spec.name)) {
        let name = names::words(spec.name);
        let new = match (spec.form, node.option(spec.name)) {
            (Form::Knobs, Value::Knobs(list)) => {
                for list in knobs(ui, list) {
                    if !model.set_option(&node.id, spec.name, Value::Knobs(list)) {
                        break;
                    }
                }
                None
            }
            // These are edited on the card.
            (Form::Code | Form::Matrix | Form::Points | Form::Choices(..), _) => None,
            (_, value) => {
                row(ui, &name, spec.doc, |ui| control(ui, model, node, spec, &format!("Option {}", spec.name), value))
            }
        };
        new.into_iter().for_each(|value| _ = model.set_option(&node.id, spec.name, value));
    }
}

fn control(ui: &mut Ui, model: &mut Model, node: &Node, spec: &OptionSpec, name: &str, value: Value) -> Option<Value> {
    match (spec.form, value) {
        (Form::Switch, Value::Switch(mut is_on)) => {
            ui.checkbox(&mut is_on, "").accessible_name(name).changed().then_some(Value::Switch(is_on))
        }
        (Form::Wave, Value::Wave { terms, mut normalize }) => {
            ui.checkbox(&mut normalize, "Normalize").changed().then_some(Value::Wave { terms, normalize })
        }
        (Form::Choice(_) | Form::Among(_), chosen) => {
            let (mut values, words): (Vec<Value>, Vec<String>) = names::choices(spec).into_iter().unzip();
            let index = field::choice(ui, name, &words, values.iter().position(|value| *value == chosen)?, FIELD)?;
            Some(values.swap_remove(index))
        }
        (Form::Count(least, most), Value::Number(size)) if spec.name == "fftSize" => {
            let sizes: Vec<String> = (least.ilog2()..=most.ilog2()).map(|bits| (1 << bits).to_string()).collect();
            field::choice(ui, name, &sizes, (size as usize / least).ilog2() as usize, FIELD)
                .map(|index| Value::Number((least << index) as f64))
        }
        (Form::Count(least, most), Value::Number(count)) => {
            field::number(ui, name, Taper::count(least, most), count as f32, FIELD)
                .map(|count| Value::Number(f64::from(count).min(most as f64)))
        }
        (Form::Number(range), Value::Number(number)) => {
            field::number(ui, name, Taper::of(range), number as f32, FIELD).map(field::widen).map(Value::Number)
        }
        (Form::Numbers(..), value) => {
            let list = if let Value::Numbers(list) = &value { &list[..] } else { &[] };
            if list.len() > MOST_TYPED {
                ui.weak(format!("{} points", list.len()));
                return None;
            }
            let numbers = typed_numbers(ui, model, node, name, list)?;
            Some(if numbers.is_empty() { Value::None } else { Value::Numbers(numbers.into()) })
        }
        (Form::Audio | Form::Sofa, value) => {
            let is_cleared = value != Value::None && icon_button(ui, Icon::Close, "Use no file").clicked();
            let button = Button::new(file_name(&model.patch, node, spec)).truncate();
            if ui
                .add_sized(vec2(FIELD - if value == Value::None { 0.0 } else { 32.0 }, 24.0), button)
                .accessible_name(name)
                .clicked()
            {
                model.choose_asset(node, spec);
            }
            is_cleared.then_some(Value::None)
        }
        _ => None,
    }
}

/// A list of numbers in a text field.
pub(super) fn typed_numbers(ui: &mut Ui, model: &mut Model, node: &Node, name: &str, list: &[f64]) -> Option<Vec<f64>> {
    let text = field::text(ui, name, &list.iter().map(f64::to_string).collect::<Vec<_>>().join(", "), FIELD)?;
    let words = text.split([',', ';', ' ', '[', ']']).filter(|word| !word.is_empty());
    let path = model.path(&node.id);
    let number =
        |word: &str| word.parse().map_err(|_| Error::new(format!("\"{word}\" is not a number")).at_node(&path));
    model.notices.unwrap(words.map(number).collect())
}

type Knobs = Vec<(String, f32, Option<(f32, f32)>)>;

/// A script's parameters: name, default, lowest and highest. Returns them after each change: a click that adds or
/// removes one also ends the typing of a name, which has to be known as a renaming.
fn knobs(ui: &mut Ui, before: Knobs) -> Vec<Knobs> {
    let mut list = before.clone();
    ui.weak("Knobs: name, default, lowest, highest");
    let mut taper = Taper::linear(Unit::Plain, (f32::MIN, f32::MAX));
    taper.ends = (-20.0, 20.0);
    let mut removed = None;
    for (number, (name, default, range)) in (1..).zip(&mut list) {
        let row = ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            field::text(ui, &format!("Knob {number} name"), name, 84.0)
                .into_iter()
                .for_each(|new| *name = new.trim().to_owned());
            let mut ends = range.unwrap_or((default.min(0.0) * 2.0, (default.abs() * 2.0).max(1.0)));
            let mut edit = |what: &str, value: &mut f32| {
                field::number(ui, &format!("Knob {number} {what}"), taper, *value, 48.0)
                    .map(|new| *value = new)
                    .is_some()
            };
            edit("default", default);
            if edit("lowest", &mut ends.0) | edit("highest", &mut ends.1) {
                *range = Some(ends);
            }
            icon_button(ui, Icon::Trash, &format!("Remove knob {number}")).clicked()
        });
        removed = removed.or(row.inner.then_some(number - 1));
    }
    let mut steps = vec![before, list.clone()];
    removed.into_iter().for_each(|index| _ = list.remove(index));
    if ui.button("Add a knob").clicked() {
        let name = (1..).map(|number| format!("knob{number}")).find(|name| list.iter().all(|knob| knob.0 != *name));
        list.extend(name.map(|name| (name, 0.5, Some((0.0, 1.0)))));
    }
    steps.push(list);
    steps.dedup();
    steps.split_off(1)
}
