//! An envelope's shape, with a handle at each corner.

use super::{CardView, locate};
use crate::theme;
use egui::Rect;

/// Of the picture's width, what the attack, the decay and the release may each take.
const SHARE: f32 = 0.29;
const TIMES: [(&str, usize); 3] = [("attack", 0), ("decay", 1), ("release", 3)];

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (values, specs, pen) = (view.values_of(view.node), view.node.param_specs(), view.well(rect));
    let (inner, sustain) = (rect.shrink(5.0 * pen.zoom), values[2]);
    // Each time has a scale of its own, as its knob has, so that 5 ms can be dragged beside 5 s.
    let longest = TIMES.map(|(_, index)| specs[index].range.knob.1);
    let [attack, decay, release] =
        [0, 1, 2].map(|part| SHARE * (values[TIMES[part].1] / longest[part]).min(1.0).cbrt());
    let (starts, point) = ([0.0, attack, 1.0 - SHARE], |way: f32, level: f32| inner.lerp_inside([way, 1.0 - level]));
    let fall = |start: f32, length: f32, from: f32, to: f32| {
        let ways = (0..=16u8).map(|step| f32::from(step) / 16.0);
        ways.map(move |way| point(start + length * way, to + (from - to) * 0.001f32.powf(way)))
    };
    let corners = fall(attack, decay, 1.0, sustain).chain(fall(starts[2], release, sustain, 0.0));
    pen.area([point(0.0, 0.0)].into_iter().chain(corners).collect(), inner.bottom(), view.colour);
    let level = view.levels.peak(&view.path(), 0).min(1.0);
    let stroke = pen.stroke(1.0, theme::TEXT.gamma_multiply(0.5 * level.sqrt()));
    pen.painter.hline(rect.x_range(), point(0.0, level).y, stroke);

    let handles = [
        (point(attack, 1.0), "Drag sideways for the attack."),
        (point(attack + decay, sustain), "Drag sideways for the decay, and up or down for the sustain."),
        (point(starts[2] + release, 0.0), "Drag sideways for the release."),
    ];
    for (part, (at, help)) in handles.into_iter().enumerate() {
        let name = TIMES[part].0;
        let (_, dragged) = view.handle(at, &format!("{name} handle"), help);
        if let Some(way) = dragged.map(|at| locate(inner, at)) {
            view.set(name, longest[part] * ((way.x - starts[part]) / SHARE).clamp(0.0, 1.0).powi(3));
            if part == 1 {
                view.set("sustain", way.y);
            }
        }
    }
}
