//! The partials of a note, and where a pitch shifter or a frequency shifter moves them. Dragging sets how far.

use super::{CardView, DECADES, grid, hertz_at, locate, way_of};
use crate::theme;
use egui::Rect;
use graph_core::Unit;

const NOTE_HZ: f32 = 220.0;

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (pen, spec, by) = (view.well(rect), view.node.param_specs()[0].clone(), view.values_of(view.node)[0]);
    let is_pitch = spec.range.unit == Unit::Semitones;
    let moved = |hertz: f32| if is_pitch { hertz * (by / 12.0).exp2() } else { (hertz + by).abs() };
    let top = |hertz: f32, number: f32| rect.lerp_inside([way_of(hertz), 1.0 - 0.82 / number.sqrt()]);
    grid(&pen, rect, &DECADES, &[]);
    for number in (1..=12u8).map(f32::from) {
        for (hertz, colour) in [(NOTE_HZ * number, theme::LINE), (moved(NOTE_HZ * number), view.colour)] {
            pen.line(vec![top(hertz, number), egui::pos2(top(hertz, number).x, rect.bottom())], 1.4, colour);
        }
    }
    let (response, dragged) = view.grab(rect, "partials", "Drag sideways to move the sound. Shift allows fine steps.");
    pen.handle(top(moved(NOTE_HZ), 1.0), view.colour, response.hovered());
    if let Some(hertz) = dragged.map(|at| hertz_at(locate(rect, at).x)) {
        let value = if is_pitch { 12.0 * (hertz / NOTE_HZ).log2() } else { hertz - NOTE_HZ };
        let value = if view.ui.input(|input| input.modifiers.shift) { value } else { value.round() };
        view.set(&spec.name, value.clamp(spec.range.knob.0, spec.range.knob.1));
    }
}
