//! The recent level and gain of a compressor or a limiter. Dragging sets the threshold and the ratio, or the ceiling.

use super::{CardView, grid, locate, plot};
use crate::theme;
use crate::widgets::meter::decibels;
use egui::{Align2, Rect};
use graph_core::picture;

const FLOOR_DB: f32 = -72.0;
const LIMITER_FLOOR_DB: f32 = -24.0;
/// The gain hangs from the top, and reaches the bottom at this many decibels.
const GAIN_REACH_DB: f32 = 24.0;
const POINTS: usize = 120;

fn history(view: &mut CardView, rect: Rect, level_db: f32, floor_db: f32) {
    let (pen, gain_db) = (view.well(rect), view.reading().map_or(0.0, |reading| reading.monitor.gain_reduction_db()));
    let path = view.path();
    let recent = view.cache.histories.entry(path).or_insert_with(|| [[floor_db, 0.0]; POINTS].into());
    recent.pop_front();
    recent.push_back([level_db, gain_db]);
    pen.area(plot(rect, recent.iter().map(|[level, _]| 1.0 - level / floor_db)), rect.bottom(), theme::FAINT);
    pen.area(plot(rect, recent.iter().map(|[_, gain]| 0.99 - gain.abs() / GAIN_REACH_DB)), rect.top(), theme::WARNING);
    let text = format!("{:+.1} dB", gain_db).replace("+0.0", "0.0").replace("-0.0", "0.0");
    pen.text(rect.shrink(4.0 * pen.zoom), Align2::RIGHT_BOTTOM, &text, 9.5, theme::WARNING);
}

/// A line across the history that sets a parameter in decibels.
fn level_line(view: &mut CardView, rect: Rect, index: usize, floor_db: f32, help: &str) {
    let y = rect.lerp_inside([0.0, (view.settings[index] / floor_db).clamp(0.0, 1.0)]).y;
    let (response, dragged) = view.grab(rect, "history", help);
    view.pen.painter.hline(rect.x_range(), y, view.pen.stroke(1.0, view.colour));
    view.pen.handle(egui::pos2(rect.left() + 8.0 * view.pen.zoom, y), view.colour, response.hovered());
    if let Some(at) = dragged {
        view.set(&view.node.param_specs()[index].name, floor_db * (1.0 - locate(rect, at).y));
    }
}

pub(super) fn draw(view: &mut CardView, whole: Rect) {
    let (node, zoom) = (view.node, view.pen.zoom);
    let (rect, rest) = whole.split_left_right_at_x(whole.left() + whole.height());
    let (pen, rest) = (view.well(rect), rest.with_min_x(rest.left() + 4.0 * zoom));
    let level_db = view.reading().map_or(FLOOR_DB, |reading| reading.monitor.level_db()).max(FLOOR_DB - 10.0);
    history(view, rest, level_db, FLOOR_DB);
    level_line(view, rest, 0, FLOOR_DB, "Drag up or down for the threshold.");

    grid(&pen, rect, &[0.25, 0.5, 0.75], &[0.25, 0.5, 0.75]);
    pen.line(vec![rect.left_bottom(), rect.right_top()], 1.0, theme::RAISED);
    let mut values = view.values_of(node);
    // The make-up gain is left out, so that the curve leaves the diagonal where it begins to act.
    node.param_index("makeup").into_iter().for_each(|index| values[index] = 0.0);
    let steps = (0..=48).map(|step| FLOOR_DB * (1.0 - step as f32 / 48.0));
    let inputs: Vec<f32> = [level_db].into_iter().chain(steps).map(|db| 10f32.powf(db / 20.0)).collect();
    let Some(outputs) = picture::compressor_curve(node, &values, &inputs) else { return };
    let way = |level: f32| 1.0 - decibels(level) / FLOOR_DB;
    pen.area(plot(rect, outputs[1..].iter().copied().map(way)), rect.bottom(), view.colour);
    pen.painter.circle_filled(rect.lerp_inside([way(inputs[0]), 1.0 - way(outputs[0])]), 2.6 * zoom, theme::TEXT);

    let (response, dragged) =
        view.grab(rect, "curve", "Drag sideways for the threshold, and up or down for the ratio.");
    let threshold = (1.0 - view.settings[0] / FLOOR_DB).clamp(0.0, 1.0);
    view.pen.handle(rect.lerp_inside([threshold, 1.0 - threshold]), view.colour, response.hovered());
    if let Some(at) = dragged {
        view.set("threshold", FLOOR_DB * (1.0 - locate(rect, at).x));
        let ratio = view.settings[2] * (response.drag_delta().y / rect.height() * 3.0).exp();
        view.model.set_param(&node.id, "ratio", ratio.clamp(1.0, 20.0));
    }
}

pub(super) fn draw_limiter(view: &mut CardView, rect: Rect) {
    let peak =
        view.reading().and_then(|reading| reading.latest.first()).into_iter().flatten().copied().fold(0.0, f32::max);
    // A host with long blocks leaves some frames without a new reading.
    let peak = if peak > 0.0 { peak } else { view.levels.peak(&view.path(), 0) };
    history(view, rect, decibels(peak).max(2.0 * LIMITER_FLOOR_DB), LIMITER_FLOOR_DB);
    level_line(
        view,
        rect,
        1,
        LIMITER_FLOOR_DB,
        "Drag up or down for the ceiling. The loudness is that of the last 3 s.",
    );
    let loudness = view.reading().map(|reading| reading.monitor.level_db()).filter(|&lufs| lufs > -70.0);
    let text = loudness.map_or("– LUFS".to_owned(), |lufs| format!("{lufs:.1} LUFS"));
    view.pen.text_in(rect.shrink(4.0 * view.pen.zoom), Align2::LEFT_BOTTOM, &text, theme::strong(11.0), theme::TEXT);
}
