//! A filter's frequency response. Dragging sets a biquad's frequency, and its gain or its resonance.

use super::{CardView, DECADES, grid, hertz_at, locate, plot, way_of};
use crate::widgets::{meter::decibels, taper::Taper};
use egui::Rect;
use graph_core::{Unit, picture};

const REACH_DB: f32 = 26.0;
const POINTS: usize = 72;

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen, rate) = (view.node, view.well(rect), view.model.sample_rate_of(&view.node.id));
    grid(&pen, rect, &DECADES, &[0.5]);
    let values = view.values_of(node);
    let centre = values.first().map(|hertz| hertz * (values[3] / 1200.0).exp2());
    let mut hertz: Vec<f32> = (0..POINTS).map(|point| hertz_at(point as f32 / (POINTS - 1) as f32)).collect();
    // A narrow peak would fall between the points.
    if let Some(centre) = centre.filter(|centre| (20.0..20_000.0).contains(centre)) {
        hertz[(way_of(centre) * (POINTS - 1) as f32).round() as usize] = centre;
    }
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

    let upwards = if node.uses("gain") { 2 } else { 1 };
    let spec = node.param_specs()[upwards].clone();
    let taper = if spec.range.unit == Unit::Decibels {
        Taper::linear(Unit::Decibels, (-REACH_DB, REACH_DB))
    } else {
        Taper::of(spec.range)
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
