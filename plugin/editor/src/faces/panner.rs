//! The 3D panner from above, with the listener, the source and its cone. The source and its aim can be dragged.

use super::CardView;
use crate::theme;
use crate::widgets::pen::direction;
use egui::{Align2, Mesh, Rect, Vec2, vec2};
use graph_core::{Role, Unit, Value};

const AIM_REACH: f32 = 26.0;

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen, patch) = (view.node, view.well(rect), view.model.patch.clone());
    let flat = |values: &[f32], first: usize| vec2(values[first], values[first + 2]);
    let listener =
        patch.nodes.iter().find(|node| node.kind().role == Role::Listener).map(|listener| view.values_of(listener));
    let (ears, nose) = listener.map_or((Vec2::ZERO, -Vec2::Y), |values| (flat(&values, 0), flat(&values, 3)));
    let values = view.values_of(node);
    let furthest = (flat(&view.settings, 0) - ears).length().max((flat(&values, 0) - ears).length() / 1.3);
    let radius = view.steady_scale(("radius", 0), (furthest * 1.1).log2().ceil().exp2().clamp(2.0, 1e6));
    let scale = 0.46 * rect.height() / radius;
    for ring in [0.5, 1.0] {
        pen.painter.circle_stroke(rect.center(), ring * radius * scale, pen.stroke(1.0, theme::GRID));
    }
    pen.text(rect.shrink(4.0 * pen.zoom), Align2::LEFT_BOTTOM, &Unit::Metres.format(radius.into()), 9.5, theme::FAINT);

    let place = |position: Vec2| rect.center() + (position - ears) * scale;
    let (source, aim) = (place(flat(&values, 0)), flat(&values, 3));
    let has_cone = node.uses("orientationX") && aim != Vec2::ZERO;
    for (option, strength) in [("coneOuterAngle", 0.16), ("coneInnerAngle", 0.3)].into_iter().filter(|_| has_cone) {
        let Value::Number(degrees) = node.option(option) else { continue };
        let (middle, half) = (aim.x.atan2(-aim.y), (degrees.abs().min(360.0) as f32 / 2.0).to_radians());
        let mut fan = Mesh::default();
        fan.colored_vertex(source, view.colour.gamma_multiply(strength * 2.0));
        for step in 0..=24 {
            fan.colored_vertex(
                source + 52.0 * pen.zoom * direction(middle + half * (step as f32 / 12.0 - 1.0)),
                egui::Color32::TRANSPARENT,
            );
            fan.add_triangle(0, step.max(1), step + 1);
        }
        pen.painter.add(fan);
    }
    let (head, facing) = (6.0 * pen.zoom, nose.normalized());
    for (offset, size) in
        [(facing * head, 0.35), (facing.rot90() * head, 0.4), (-facing.rot90() * head, 0.4), (Vec2::ZERO, 1.0)]
    {
        pen.painter.circle_filled(rect.center() + offset, head * size, theme::FAINT);
    }
    pen.painter.circle_filled(source, 4.5 * pen.zoom, view.colour);

    let (response, dragged) = view.grab(rect, "position", "Drag the source around the listener, who faces up.");
    pen.handle(place(flat(&view.settings, 0)), view.colour, response.hovered());
    if let Some(position) = dragged.map(|at| ears + (rect.clamp(at) - rect.center()) / scale) {
        view.set("positionX", position.x);
        view.set("positionZ", position.y);
    }
    if has_cone {
        let tip = source + aim.normalized() * AIM_REACH * pen.zoom;
        let (response, dragged) =
            view.grab(Rect::from_center_size(tip, Vec2::splat(12.0 * pen.zoom)), "aim", "Drag to turn the cone.");
        pen.line(vec![source, tip], 1.0, view.colour);
        pen.handle(tip, theme::TEXT, response.hovered());
        if let Some(aim) = dragged.map(|at| (at - source).normalized()) {
            view.set("orientationX", aim.x);
            view.set("orientationZ", aim.y);
        }
    }
}
