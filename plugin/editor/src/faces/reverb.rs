//! How a reverb's middle and its highs die away. Dragging sets the pre-delay, the decay and the damping.

use super::{CardView, grid, locate};
use crate::theme;
use egui::{Align2, Rect};
use graph_core::picture;

const LONGEST_SECONDS: f32 = 31.0;

/// The axis gives a gap of 10 ms room beside a tail of 30 s.
fn way(seconds: f32) -> f32 {
    (seconds / LONGEST_SECONDS).min(1.0).cbrt()
}

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen, values) = (view.node, view.well(rect), view.values_of(view.node));
    let Some([first, dense, middle, high]) = picture::reverb_times(node, &values) else { return };
    let (inner, marks) = (rect.shrink(5.0 * pen.zoom), [(0.1, "0.1 s"), (1.0, "1 s"), (10.0, "10 s")]);
    grid(&pen, inner, &marks.map(|mark| way(mark.0)), &[]);
    for (seconds, text) in marks {
        pen.text(
            inner.with_min_x(inner.lerp_inside([way(seconds) + 0.01, 0.0]).x),
            Align2::LEFT_TOP,
            text,
            8.5,
            theme::FAINT,
        );
    }
    let is_frozen = node.param_index("freeze").is_ok_and(|index| values[index] > 0.99);
    let point = |seconds: f32, level: f32| inner.lerp_inside([way(seconds), 1.0 - level]);
    let fall = |length: f32| {
        let length = if is_frozen { LONGEST_SECONDS } else { length };
        let at = |step: u8| {
            let since = length * (f32::from(step) / 40.0).powi(3);
            let swell = (since / (dense - first).min(0.15 * length)).min(1.0).sqrt();
            point(first + since, swell * if is_frozen { 0.85 } else { 1.0 - since / length })
        };
        (0..=40).map(at).collect()
    };
    pen.area(fall(middle), inner.bottom(), view.colour);
    pen.line(fall(high), 1.0, theme::TEXT.gamma_multiply(0.55));

    let seconds_at = |at| LONGEST_SECONDS * locate(inner, at).x.powi(3);
    if let (_, Some(at)) = view.handle(point(first, 0.0), "pre-delay handle", "Drag sideways for the pre-delay.") {
        view.set("preDelay", seconds_at(at).min(0.5));
    }
    let help = "Drag sideways for how soon the highs die.";
    if let (_, Some(at)) = view.handle(point(first + 0.5 * high, 0.5), "damping handle", help) {
        let index = node.param_index("damping").unwrap_or(0);
        let miss = |damping: f32| {
            let mut values = values.clone();
            values[index] = damping;
            picture::reverb_times(node, &values).map_or(0.0, |times| (first + 0.5 * times[3] - seconds_at(at)).abs())
        };
        let nearest = (0..=100u8).map(|step| f32::from(step) / 100.0).min_by(|&a, &b| miss(a).total_cmp(&miss(b)));
        view.set("damping", nearest.unwrap_or(0.0));
    }
    if let (_, Some(at)) = view.handle(point(first + middle, 0.0), "decay handle", "Drag sideways for the decay.") {
        view.set("decay", (seconds_at(at) - first).max(0.1));
    }
}
