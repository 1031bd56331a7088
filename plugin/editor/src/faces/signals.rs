//! The faces of the buses and the control nodes: a meter, and a trace of the recent output.

use super::{CardView, plot};
use crate::theme;
use crate::widgets::meter;
use egui::{Align2, Rect};
use graph_core::{Picture, Unit};

const TRACE_POINTS: usize = 90;

pub(super) fn meter(view: &mut CardView, rect: Rect) {
    let facts = view.model.facts(&view.node.id);
    let silence =
        vec![0.0; facts.and_then(|facts| facts.outputs.iter().chain(&facts.inputs).next().copied()).unwrap_or(1)];
    meter::bars(view.pen, rect, view.reading().and_then(|reading| reading.shown.first()).unwrap_or(&silence));
}

fn note_name(hertz: f32) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    let key = (69.0 + 12.0 * (hertz / 440.0).log2()).round() as i32;
    format!("{}{}", NAMES[key.rem_euclid(12) as usize], key.div_euclid(12) - 1)
}

pub(super) fn trace(view: &mut CardView, rect: Rect) {
    let (pen, reading) = (view.well(rect), view.reading());
    let now = |output: usize| reading.and_then(|reading| reading.latest.get(output)?.first().copied()).unwrap_or(0.0);
    // A host with long blocks leaves some frames without a new reading.
    let held = |output: usize| view.levels.peak(&view.path(), output);
    let (value, text) = match view.node.kind().picture {
        Picture::Keys => (now(1) * now(2), (now(0) > 0.0).then(|| note_name(now(0)))),
        Picture::Beats => (now(0), (now(1) > 0.0).then(|| format!("{} BPM", Unit::Plain.format(now(1).into())))),
        _ => (now(0), Some(format!("{:.2}", held(0)))),
    };
    let trace = view.cache.traces.entry(view.model.path(&view.node.id)).or_insert_with(|| [0.0; TRACE_POINTS].into());
    trace.pop_front();
    trace.push_back(value);
    let top = trace.iter().copied().fold(1.0, f32::max);
    pen.area(plot(rect.shrink(2.0 * pen.zoom), trace.iter().map(|value| value / top)), rect.bottom(), view.colour);
    pen.text(rect.shrink(3.0 * pen.zoom), Align2::LEFT_TOP, &text.unwrap_or_default(), 9.5, theme::MUTED);
}
