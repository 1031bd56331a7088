//! The compressor's curve, with its level and its gain reduction. Dragging sets the threshold and the ratio.

use super::{CardView, grid, locate, plot};
use crate::theme;
use crate::widgets::meter::decibels;
use egui::{Align2, Rect};
use graph_core::{Target, picture};

const FLOOR_DB: f32 = -60.0;
const MOST_REDUCTION_DB: f32 = 24.0;

pub(super) fn draw(view: &mut CardView, whole: Rect) {
    let (node, zoom) = (view.node, view.pen.zoom);
    let (rect, side) = whole.split_left_right_at_x(whole.right() - 11.0 * zoom);
    let pen = view.well(rect);
    grid(&pen, rect, &[0.25, 0.5, 0.75], &[0.25, 0.5, 0.75]);
    pen.line(vec![rect.left_bottom(), rect.right_top()], 1.0, theme::RAISED);

    let patch = view.model.patch.clone();
    let heard = |port| patch.wires.iter().filter(move |wire| wire.to == node.id && wire.target == Target::Input(port));
    let port = usize::from(heard(1).next().is_some());
    let level = heard(port)
        .map(|wire| view.levels.peak(&view.model.path(&wire.from), wire.output))
        .fold(0.0, f32::max)
        .min(1.0);
    let way = |level: f32| 1.0 - decibels(level) / FLOOR_DB;
    let steps = (0..=40).map(|step| 10f32.powf(FLOOR_DB * (1.0 - step as f32 / 40.0) / 20.0));
    let inputs: Vec<f32> = [level.max(1e-9)].into_iter().chain(steps).collect();
    let Some(outputs) = picture::compressor_curve(node, &view.values_of(node), &inputs) else { return };
    // The make-up gain is left out, so that the curve leaves the diagonal where compression begins.
    let makeup = picture::compressor_curve(node, &view.values_of(node), &[1e-6]).map_or(1.0, |quiet| quiet[0] / 1e-6);
    pen.area(plot(rect, outputs[1..].iter().map(|&output| way(output / makeup))), rect.bottom(), view.colour);
    if way(level) > 0.0 {
        pen.painter.circle_filled(
            rect.lerp_inside([way(level), 1.0 - way(outputs[0] / makeup)]),
            2.6 * zoom,
            theme::TEXT,
        );
    }

    let reduction = view.reading().map_or(0.0, |reading| -reading.monitor.gain_reduction_db());
    let bar = side.with_min_x(side.left() + 4.0 * zoom);
    view.pen.fill(bar, 2.0, theme::WELL);
    view.pen.fill(
        bar.with_max_y(bar.top() + bar.height() * (reduction / MOST_REDUCTION_DB).min(1.0)),
        2.0,
        theme::WARNING,
    );
    pen.text(
        rect.shrink(4.0 * zoom),
        Align2::RIGHT_BOTTOM,
        &format!("GR {:.1} dB", reduction.abs()),
        9.5,
        theme::MUTED,
    );

    let (response, dragged) =
        view.grab(rect, "curve", "Drag sideways for the threshold, and up or down for the ratio.");
    let threshold = (1.0 - view.settings[0] / FLOOR_DB).max(0.0);
    view.pen.handle(rect.lerp_inside([threshold, 1.0 - threshold]), view.colour, response.hovered());
    if let Some(at) = dragged {
        view.set("threshold", FLOOR_DB * (1.0 - locate(rect, at).x));
        let ratio = view.settings[2] * (response.drag_delta().y / rect.height() * 3.0).exp();
        view.model.set_param(&node.id, "ratio", ratio.clamp(1.0, 20.0));
    }
}
