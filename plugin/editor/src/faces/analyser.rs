//! A spectrum above a waveform, for the analyser node and for wires, and a spectrum behind a filter's curve.

use super::{CardView, DECADES, grid, hertz_at, plot};
use crate::theme;
use crate::widgets::pen::Pen;
use egui::{Align2, Color32, Rect};
use graph_core::{Analyser, Kind, Node, Scope, Value};

const POINTS: usize = 110;
const SILENCE_DB: f32 = -300.0;

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let Some(scope) = view.reading().and_then(|reading| reading.monitor.scope()) else {
        view.well(rect).text(rect, Align2::CENTER_CENTER, "No audio is running", 10.5, theme::FAINT);
        return;
    };
    let analyser =
        view.cache.analysers.entry(view.model.path(&view.node.id)).or_insert_with(|| Analyser::new(view.node));
    if !analyser.suits(view.node) {
        *analyser = Analyser::new(view.node);
    }
    paint(view.pen, rect, analyser, scope, view.model.sample_rate_of(&view.node.id), view.colour);
}

pub(super) fn label_decades(pen: &Pen, rect: Rect, align: Align2) {
    for (way, name) in DECADES.into_iter().zip(["100", "1k", "10k"]) {
        let room = rect.with_max_x(rect.lerp_inside([way, 0.0]).x).shrink(2.0 * pen.zoom);
        pen.text(room, align, name, 8.5, theme::FAINT);
    }
}

/// The level in decibels at each point of the axis.
fn spectrum(analyser: &mut Analyser, scope: &Scope, sample_rate: u32) -> Vec<f32> {
    let levels = analyser.frequency_data(scope);
    let bin = |point: usize| hertz_at(point as f32 / POINTS as f32) * 2.0 / sample_rate as f32 * levels.len() as f32;
    let level = |point: usize| {
        let at = |index: usize| levels.get(index).map_or(SILENCE_DB, |level| level.max(SILENCE_DB));
        let (first, last) = (bin(point) as usize, bin(point + 1) as usize);
        // Low down a bin spans many points, and high up a point spans many bins.
        if last > first + 1 {
            (first..last).map(at).fold(SILENCE_DB, f32::max)
        } else {
            egui::lerp(at(first)..=at(first + 1), bin(point).fract())
        }
    };
    (0..POINTS).map(level).collect()
}

/// The sound that leaves a filter, faintly, and tilted so that pink noise is level.
pub(super) fn backdrop(view: &mut CardView, rect: Rect) {
    let Some(scope) = view.reading().and_then(|reading| reading.monitor.scope()) else { return };
    let fine = || {
        let mut node = Node::new("", Kind::named("analyser").ok()?);
        node.set_option("fftSize", Value::Number(8192.0)).ok().map(|()| node)
    };
    let new = || Analyser::new(fine().as_ref().unwrap_or(view.node));
    let analyser = view.cache.analysers.entry(view.model.path(&view.node.id)).or_insert_with(new);
    let levels = spectrum(analyser, scope, view.model.sample_rate_of(&view.node.id));
    let height = |(point, level): (usize, f32)| (level + 30.0 * point as f32 / POINTS as f32 + 80.0) / 70.0;
    let points = plot(rect, levels.into_iter().enumerate().map(height));
    view.pen.clipped(rect).area(points, rect.bottom(), theme::FAINT.gamma_multiply(0.7));
}

pub(crate) fn paint(pen: &Pen, rect: Rect, analyser: &mut Analyser, scope: &Scope, sample_rate: u32, colour: Color32) {
    let (top, bottom) = rect.split_top_bottom_at_fraction(0.64);
    let bottom = bottom.with_min_y(bottom.top() + 4.0 * pen.zoom);
    [top, bottom].into_iter().for_each(|rect| pen.fill(rect, 4.0, theme::WELL));
    grid(pen, top, &DECADES, &[]);
    label_decades(pen, top, Align2::RIGHT_TOP);
    let levels = spectrum(analyser, scope, sample_rate);
    pen.clipped(top).area(plot(top, levels.into_iter().map(|level| analyser.scale(level))), top.bottom(), colour);

    grid(pen, bottom, &[], &[0.5]);
    let frames = analyser.time_data(scope);
    // Starting at a rising zero crossing holds a tone still.
    let start = frames[..frames.len() / 2].windows(2).position(|pair| pair[0] <= 0.0 && pair[1] > 0.0).unwrap_or(0);
    let shown = &frames[start..][..frames.len() / 2];
    let peak = shown.iter().fold(1.0, |peak: f32, frame| peak.max(frame.abs()));
    let heights = shown.iter().step_by(shown.len().div_ceil(256)).map(|frame| 0.5 + 0.48 * frame / peak);
    pen.clipped(bottom).line(plot(bottom, heights), 1.2, colour);
}
