//! Examples of scripts, and the language in brief.

use super::CardView;
use crate::canvas::controls::button;
use crate::{Icon, edits};
use egui::{Grid, Popup, Rect, RichText};
use graph_core::Value;

/// A knob's name, default, lowest and highest value.
type Knob = (&'static str, f32, f32, f32);

const EXAMPLES: &[(&str, &[Knob], &str)] = &[
    ("Soft clip", &[("drive", 4.0, 1.0, 40.0)], "output = Math.tanh(input * drive) / Math.sqrt(drive);"),
    (
        "Fewer bits",
        &[("bits", 6.0, 1.0, 16.0)],
        "const step = 2 ** (1 - bits);\noutput = step * Math.round(input / step);",
    ),
    (
        "One-pole low-pass",
        &[("hertz", 1000.0, 20.0, 20_000.0)],
        "const keep = Math.exp(-2 * Math.PI * hertz / sampleRate);\nstate.low = input + keep * (state.low - input);\n\
         output = state.low;",
    ),
    (
        "Stereo tremolo",
        &[("hertz", 4.0, 0.1, 20.0)],
        "state.phase = (state.phase + hertz / sampleRate) % 1;\nconst turn = state.phase + channel / 2;\n\
         output = input * (1 + Math.sin(2 * Math.PI * turn)) / 2;",
    ),
    (
        "Crackle",
        &[("perSecond", 20.0, 1.0, 500.0)],
        "const ticks = Math.random() < perSecond / sampleRate;\noutput = input + (ticks ? 0.2 * Math.random() : 0);",
    ),
];

const REFERENCE: &[(&str, &str)] = &[
    ("input, output", "One sample of one channel. The code runs for each."),
    ("state.name", "Is kept from one sample to the next. It starts at 0."),
    ("channel, sampleRate", "From 0, and in hertz."),
    ("const, let, if, else, ?:", "As in JavaScript. There are no loops or functions."),
    ("+ - * / % ** < == && & <<", "And JavaScript's other operators."),
    ("Math.sin, tanh, exp, min…", "All of Math, with PI and random."),
    ("a knob's name", "Its value. Add knobs in the node's settings."),
];

pub(super) fn buttons(view: &mut CardView, rect: Rect) {
    let ((left, right), id) = (rect.split_left_right_at_fraction(0.5), &view.node.id);
    let examples =
        button(view, left.with_max_x(left.right() - 2.0 * view.pen.zoom), "examples", "Examples", Some(Icon::Down));
    Popup::menu(&examples).show(|ui| {
        for (_, knobs, code) in EXAMPLES.iter().filter(|example| ui.button(example.0).clicked()) {
            let knobs = knobs.iter().map(|&(name, default, min, max)| (name.to_owned(), default, Some((min, max))));
            view.model.edit(|patch| {
                patch.node_mut(id)?.set_option("params", Value::Knobs(Vec::new()))?;
                edits::set_option(patch, id, "params", Value::Knobs(knobs.collect()))?;
                edits::set_option(patch, id, "code", Value::Text((*code).to_owned()))
            });
        }
    });
    Popup::menu(&button(view, right, "reference", "Reference", Some(Icon::Down))).show(|ui| {
        Grid::new("reference").min_row_height(16.0).show(ui, |ui| {
            for (names, meaning) in REFERENCE {
                ui.label(RichText::new(*names).monospace());
                ui.add(egui::Label::new(RichText::new(*meaning).weak()).extend());
                ui.end_row();
            }
        });
    });
}
