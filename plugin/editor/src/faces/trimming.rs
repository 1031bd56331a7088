//! A response on a line of time, with handles for its pre-delay, start, fade, length and stretch.

use super::{CardView, audio, locate};
use crate::canvas::controls::button;
use crate::theme;
use crate::widgets::{field, hints::hint};
use egui::{Align2, Rect, pos2, vec2};
use graph_core::{Unit, Value};

pub(super) const OPTIONS: [&str; 6] = ["trimStart", "trimLength", "fade", "stretch", "preDelay", "reverse"];

pub(super) fn draw(view: &mut CardView, rect: Rect, peaks: &[f32], line: &str, seconds: f32) {
    let (node, pen) = (view.node, view.pen.clipped(rect));
    let number = |index: usize| if let Value::Number(value) = node.option(OPTIONS[index]) { value as f32 } else { 0.0 };
    let [start, length, fade, stretch, gap] = std::array::from_fn(number);
    let (start, is_reversed) = (start.min(seconds), node.option("reverse") == Value::Switch(true));
    let end = if length > 0.0 { seconds.min(start + length) } else { seconds };
    // There is room to the right, for a longer gap or a stretch.
    let (head, body) = rect.split_top_bottom_at_y(rect.top() + 17.0 * pen.zoom);
    let (inner, span) = (body.shrink(6.0 * pen.zoom), view.steady_scale(("time", 0), 1.12 * (gap + stretch * seconds)));
    let x = |time: f32| {
        inner.lerp_inside([(gap + stretch * if is_reversed { seconds - time } else { time }) / span, 0.0]).x
    };
    let time_at = |at| {
        let time = (locate(inner, at).x * span - gap) / stretch;
        (if is_reversed { seconds - time } else { time }).clamp(0.0, seconds)
    };
    let column = |(index, &peak): (usize, &f32)| {
        let time = seconds * (index as f32 + 0.5) / peaks.len() as f32;
        let gain = ((end - time) / (fade * (end - start)).max(1e-9)).min(1.0) * std::f32::consts::FRAC_PI_2;
        if (start..end).contains(&time) { (peak * gain.sin(), view.colour) } else { (peak, theme::LINE) }
    };
    audio::bars(
        &pen,
        Rect::from_x_y_ranges(x(0.0)..=x(seconds), inner.y_range()),
        peaks.iter().enumerate().map(column),
    );
    audio::label(&pen, head.shrink(3.0 * pen.zoom), line);

    let (left, right) = (x(0.0).min(x(seconds)), x(0.0).max(x(seconds)));
    let (top, middle, bottom) = (inner.top(), inner.center().y, inner.bottom());
    let handles = [
        (pos2(x(start), egui::lerp(middle..=bottom, 0.45)), "Start", Unit::Seconds.format(start.into())),
        (pos2(x(end), egui::lerp(top..=middle, 0.55)), "Length", Unit::Seconds.format((end - start).into())),
        (pos2(x(end - fade * (end - start)), top + 2.0 * pen.zoom), "Fade", Unit::Fraction.format(fade.into())),
        (pos2(right, bottom), "Stretch", Unit::Fraction.format(stretch.into())),
        (pos2(left, bottom), "Pre-delay", Unit::Seconds.format(gap.into())),
    ];
    for (index, (at, name, value)) in handles.into_iter().enumerate() {
        if index < 2 {
            pen.painter.vline(at.x, inner.y_range(), pen.stroke(1.0, view.colour.gamma_multiply(0.6)));
        }
        // Each name stands on the side of its handle where there is room.
        let is_left = at.x > inner.center().x;
        let (side, align) = if is_left { (-1.0, Align2::RIGHT_CENTER) } else { (1.0, Align2::LEFT_CENTER) };
        let room = Rect::from_two_pos(at + vec2(7.0 * side, -6.0) * pen.zoom, at + vec2(110.0 * side, 6.0) * pen.zoom);
        audio::backed(&pen, room, align, &format!("{name} {value}"));
        let help = format!("{name}: {value}. Drag sideways.");
        let (_, Some(to)) = view.handle(at, &format!("{} handle", name.to_lowercase()), &help) else { continue };
        let (time, along) = (time_at(to), locate(inner, to).x * span);
        let changes: &[(usize, f32)] = match index {
            0 if length > 0.0 => &[(0, time.min(end - 1e-3)), (1, (end - time).max(1e-3))],
            0 => &[(0, time.min(end - 1e-3))],
            1 => &[(1, if time < seconds { (time - start).max(1e-3) } else { 0.0 })],
            2 => &[(2, ((end - time) / (end - start).max(1e-6)).clamp(0.0, 1.0))],
            3 => &[(3, ((along - gap) / seconds).clamp(0.25, 4.0))],
            _ => &[(4, along.min(2.0))],
        };
        for &(option, value) in changes {
            let rounded = format!("{:.2e}", value.max(0.0)).parse().unwrap_or(value);
            view.model.set_option(&node.id, OPTIONS[option], Value::Number(field::widen(rounded)));
        }
    }
    let corner = Rect::from_min_size(head.min + vec2(2.0, 2.0) * pen.zoom, vec2(58.0, 15.0) * pen.zoom);
    let turn = button(view, corner, "reverse", if is_reversed { "Forward" } else { "Reverse" }, None);
    if hint(turn, "Plays the response the other way round.").clicked() {
        view.model.set_option(&node.id, "reverse", Value::Switch(!is_reversed));
    }
}
