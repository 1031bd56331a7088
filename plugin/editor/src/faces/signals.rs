//! The faces of the buses and the control nodes: a meter, a trace of the recent output, and an envelope's shape.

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

pub(super) fn envelope(view: &mut CardView, rect: Rect) {
    let [attack, decay, sustain, release] = view.values_of(view.node)[..] else { return };
    let (pen, hold) = (view.well(rect), 0.25 * (attack + decay + release).max(0.01));
    let (inner, total) = (rect.shrink(4.0 * pen.zoom), attack + decay + hold + release);
    let point = |time: f32, level: f32| inner.lerp_inside([time / total, 1.0 - level]);
    let fall = |start: f32, length: f32, from: f32, to: f32| {
        (0..=16)
            .map(move |step| step as f32 / 16.0)
            .map(move |way| point(start + length * way, to + (from - to) * 0.001f32.powf(way)))
    };
    let points = [point(0.0, 0.0)].into_iter().chain(fall(attack, decay, 1.0, sustain)).chain(fall(
        total - release,
        release,
        sustain,
        0.0,
    ));
    pen.area(points.collect(), inner.bottom(), view.colour);
    let level = view.levels.peak(&view.path(), 0).min(1.0);
    pen.painter.hline(
        rect.x_range(),
        point(0.0, level).y,
        pen.stroke(1.0, theme::TEXT.gamma_multiply(0.5 * level.sqrt())),
    );
}
