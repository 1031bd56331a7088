//! The slices of a replay's cycle. Those that are replayed are lit, and dragging sets where they begin.

use super::{CardView, locate};
use crate::theme;
use egui::{Rect, vec2};

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (pen, values) = (view.well(rect), view.values_of(view.node));
    let (every, inner) = (values[1].round().clamp(1.0, 256.0), rect.shrink(4.0 * pen.zoom));
    let first = if values[3] > 0.5 { 0.0 } else { every - values[2].round() };
    let now = view.reading().map(|reading| reading.monitor.cycles().rem_euclid(every).floor());
    for slice in (0..every as u16).map(f32::from) {
        let cell = Rect::from_min_size(inner.lerp_inside([slice / every, 0.0]), inner.size() / vec2(every, 1.0));
        let colour = if slice >= first { theme::WELL.lerp_to_gamma(view.colour, 0.7) } else { theme::RAISED };
        let colour = colour.lerp_to_gamma(theme::TEXT, if now == Some(slice) { 0.35 } else { 0.0 });
        pen.fill(cell.shrink2(vec2((0.1 * cell.width()).min(pen.zoom), 0.0)), 2.0, colour);
    }
    let (response, _) = view.grab(rect, "slices", "Click or drag to where the replayed slices begin.");
    if let Some(at) = response.interact_pointer_pos().filter(|_| response.clicked() || response.dragged()) {
        view.set("count", every - (locate(inner, at).x * every).floor());
    }
}
