//! A parameter's automation as a line with points that can be dragged, added and removed.

use super::{CardView, locate, plot};
use crate::units::taper_of;
use crate::widgets::field::widen;
use crate::{names, theme};
use egui::{Align2, Pos2, Rect, Vec2};
use graph_core::{Event, Unit, picture};

const POINTS: usize = 96;
/// More would only hide one another. The inspector lists them all.
const MOST_HANDLES: usize = 64;

/// The value and the time of an event that has both.
pub(crate) fn point_of(event: &mut Event) -> Option<(&mut f32, &mut f64)> {
    match event {
        Event::Set(value, time)
        | Event::Linear(value, time)
        | Event::Exponential(value, time)
        | Event::Target(value, time, _) => Some((value, time)),
        _ => None,
    }
}

fn end_of(event: &Event) -> f64 {
    match *event {
        Event::Target(_, time, constant) => time + 3.0 * constant,
        Event::Curve(_, time, duration) => time + duration,
        _ => event.time(),
    }
}

pub(crate) fn draw(view: &mut CardView, rect: Rect, index: usize) {
    let (node, pen) = (view.node, view.well(rect));
    let (param, name, taper) =
        (&node.params()[index], node.param_specs()[index].name.to_string(), taper_of(&view.model.patch, node, index));
    let last = param.automation.iter().map(end_of).fold(0.0, f64::max);
    let seconds = f64::from(view.steady_scale(("lane", index), if last > 0.0 { 1.2 * last as f32 } else { 1.0 }));
    let inner = rect.shrink(6.0 * pen.zoom);
    let times: Vec<f64> = (0..POINTS).map(|point| seconds * point as f64 / (POINTS - 1) as f64).collect();
    let values = picture::automation(param, &times).unwrap_or_default();
    pen.area(plot(inner, values.iter().map(|&value| taper.turn_of(value))), rect.bottom(), view.colour);
    let caption = format!("{}, {}", names::words(&name), Unit::Seconds.format(last));
    pen.text(rect.shrink(3.0 * pen.zoom), Align2::LEFT_BOTTOM, &caption, 9.5, theme::MUTED);

    let point_at = |at: Pos2| {
        (
            taper.value_at(locate(inner, at).y),
            widen(format!("{:.2e}", f64::from(locate(inner, at).x) * seconds).parse().unwrap_or(0.0)),
        )
    };
    let mut events = param.automation.clone();
    let (lane, _) = view.grab(
        rect,
        &format!("{name} automation"),
        "Double-click to add a point. Drag one to move it; right-click to remove it.",
    );
    if let Some((value, time)) = lane.interact_pointer_pos().filter(|_| lane.double_clicked()).map(point_at) {
        events.insert(
            events.iter().position(|event| event.time() > time).unwrap_or(events.len()),
            Event::Linear(value, time),
        );
    }
    for (number, event) in param.automation.iter().enumerate().take(MOST_HANDLES) {
        let Some((&mut value, &mut time)) = point_of(&mut event.clone()) else { continue };
        let centre = inner.lerp_inside([(time / seconds) as f32, 1.0 - taper.turn_of(value)]);
        let help = format!("{} at {}", taper.text(value), Unit::Seconds.format(time));
        let (response, dragged) = view.grab(
            Rect::from_center_size(centre, Vec2::splat(12.0 * pen.zoom)),
            &format!("{name} point {}", number + 1),
            &help,
        );
        pen.handle(centre, view.colour, response.hovered());
        if let Some((new, (value, time))) = dragged.map(point_at).zip(events.get_mut(number).and_then(point_of)) {
            (*value, *time) = new;
        } else if response.secondary_clicked() {
            events.remove(number);
        }
    }
    if events != param.automation {
        view.model.edit(|patch| patch.node_mut(&node.id)?.param_mut(&name).map(|param| param.automation = events));
    }
}
