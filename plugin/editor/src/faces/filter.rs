//! Frequency responses. Dragging sets a filter's frequency and its gain or its resonance, or a crossover's splits.

use super::{CardView, DECADES, analyser, grid, hertz_at, locate, plot, way_of};
use crate::widgets::{meter::decibels, taper::Taper};
use egui::Rect;
use graph_core::{Unit, picture};

const REACH_DB: f32 = 26.0;
const POINTS: usize = 72;

/// Evenly along the axis, but with each centre among them, or a narrow peak would fall between two.
pub(super) fn frequencies(count: usize, centres: impl Iterator<Item = f32>) -> Vec<f32> {
    let mut hertz: Vec<f32> = (0..count).map(|point| hertz_at(point as f32 / (count - 1) as f32)).collect();
    for centre in centres.filter(|centre| (20.0..20_000.0).contains(centre)) {
        hertz[(way_of(centre) * (count - 1) as f32).round() as usize] = centre;
    }
    hertz
}

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen, rate) = (view.node, view.well(rect), view.model.sample_rate_of(&view.node.id));
    grid(&pen, rect, &DECADES, &[0.5]);
    analyser::backdrop(view, rect);
    let values = view.values_of(node);
    let detune = node.param_index("detune").map_or(0.0, |index| values[index]);
    let centre = values.first().map(|hertz| hertz * (detune / 1200.0).exp2());
    let hertz = frequencies(POINTS, centre.into_iter());
    let response = picture::frequency_response(node, &values, rate, &hertz).unwrap_or_default();
    let is_allpass = response.iter().all(|(gain, _)| (gain - 1.0).abs() < 1e-4)
        && response.iter().any(|(_, phase)| phase.abs() > 0.5);
    // An all-pass filter's level is flat, so its phase is shown.
    let height = |&(gain, phase): &(f32, f32)| match is_allpass {
        true => 0.92 - 0.84 * (-phase / std::f32::consts::TAU).rem_euclid(1.0),
        false => 0.5 + decibels(gain) / (2.0 * REACH_DB),
    };
    pen.area(plot(rect, response.iter().map(height)), rect.bottom(), view.colour);
    if centre.is_none() {
        return;
    }

    let upwards = node.param_index("gain").ok().filter(|_| node.uses("gain")).unwrap_or(1);
    let mut spec = node.param_specs()[upwards].clone();
    // A plain Q that is the gain at the corner keeps the handle on the curve.
    if node.param_index("drive").is_ok() {
        spec.range.knob = (10f32.powf(-REACH_DB / 20.0), 10f32.powf(REACH_DB / 20.0));
    }
    let taper = match spec.range.unit {
        Unit::Decibels => Taper::linear(Unit::Decibels, (-REACH_DB, REACH_DB)),
        _ => Taper::of(spec.range),
    };
    let (response, dragged) =
        view.grab(rect, "response", "Drag sideways for the frequency, and up or down for the gain or the resonance.");
    let handle =
        rect.lerp_inside([way_of(view.settings[0]).clamp(0.0, 1.0), 1.0 - taper.turn_of(view.settings[upwards])]);
    view.pen.handle(handle, view.colour, response.hovered());
    if let Some(way) = dragged.map(|at| locate(rect, at)) {
        view.set("frequency", hertz_at(way.x));
        view.set(&spec.name, taper.value_at(way.y));
    }
}

pub(super) fn draw_splits(view: &mut CardView, rect: Rect) {
    let (node, pen, rate) = (view.node, view.well(rect), view.model.sample_rate_of(&view.node.id));
    grid(&pen, rect, &DECADES, &[]);
    let (values, hertz) = (view.values_of(node), frequencies(POINTS, std::iter::empty()));
    let height = |db: f32| 0.8 + db / 45.0;
    for band in 0..node.outputs().len() {
        let response = picture::output_response(node, band, &values, rate, &hertz).unwrap_or_default();
        let colour = view.colour.lerp_to_gamma(egui::Color32::WHITE, 0.5 * (band % 2) as f32);
        pen.area(plot(rect, response.iter().map(|(gain, _)| height(decibels(*gain)))), rect.bottom(), colour);
    }
    for (split, spec) in node.param_specs().iter().enumerate() {
        let at = rect.lerp_inside([way_of(view.settings[split]).clamp(0.0, 1.0), 1.0 - height(-6.0)]);
        if let (_, Some(at)) = view.handle(at, &format!("split {}", split + 1), "Drag sideways to move the split.") {
            // Bands keep their order.
            let low = split.checked_sub(1).map_or(0.0, |below| view.settings[below]);
            let high = view.settings.get(split + 1).copied().unwrap_or(f32::MAX);
            view.set(&spec.name, hertz_at(locate(rect, at).x).min(high).max(low));
        }
    }
}
