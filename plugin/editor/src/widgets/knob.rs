//! The knob: drag to turn, with Shift for fine steps; double-click to reset.

use super::pen::{Pen, direction};
use super::taper::Taper;
use crate::theme;
use egui::{Color32, CursorIcon, Id, PointerButton, Rect, Response, Sense, Ui, WidgetInfo};
use graph_core::Unit;

/// From straight up to either end.
const SWEEP: f32 = 2.4;
/// Of dragging, for the whole range.
const TRAVEL_POINTS: f32 = 200.0;
const FINE: f32 = 0.1;

pub(crate) struct Knob<'a> {
    /// Unique, and what a screen reader says.
    pub name: &'a str,
    pub taper: Taper,
    pub value: f32,
    pub default: f32,
    pub colour: Color32,
    /// The value with its modulation.
    pub live: Option<f32>,
    pub ring: Option<Ring>,
}

/// Around a knob that has wires. It is dragged apart from the knob, which keeps only its cap.
#[derive(Clone, Copy)]
pub(crate) struct Ring {
    pub range: Option<[f32; 2]>,
    pub is_hot: bool,
}

/// Turns a value while `response` is dragged. The turn is kept apart from the value, which may move in steps.
pub(crate) fn dragged_value(ui: &Ui, response: &Response, taper: Taper, value: f32) -> Option<f32> {
    let key = response.id.with("turn");
    if response.drag_started() {
        ui.data_mut(|data| data.insert_temp(key, taper.turn_of(value)));
    }
    let delta = response.drag_delta();
    if !response.dragged_by(PointerButton::Primary) || delta == egui::Vec2::ZERO {
        return None;
    }
    let speed = if ui.input(|input| input.modifiers.shift) { FINE } else { 1.0 } / TRAVEL_POINTS;
    let turn = (ui.data(|data| data.get_temp(key)).unwrap_or(0.0) + (delta.x - delta.y) * speed).clamp(0.0, 1.0);
    ui.data_mut(|data| data.insert_temp(key, turn));
    let turned = taper.value_at(turn);
    Some(if taper.unit == Unit::Gain { turned.copysign(value) } else { turned }).filter(|&turned| turned != value)
}

impl Knob<'_> {
    /// Fills the square `rect`. Returns the new value, if the user set one.
    pub(crate) fn show(&self, ui: &Ui, pen: &Pen, rect: Rect) -> (Response, Option<f32>) {
        let cap = if self.ring.is_some() { rect.shrink(0.16 * rect.width()) } else { rect };
        let response = ui.interact(cap, Id::unique(("knob", self.name)), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::slider(true, self.value.into(), self.name));
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
        let changed =
            dragged_value(ui, &response, self.taper, self.value).or(response.double_clicked().then_some(self.default));

        let angle = |turn: f32| SWEEP * (2.0 * turn - 1.0);
        let (centre, radius) = (rect.center(), rect.width() * 0.44);
        let now = angle(self.taper.turn_of(changed.unwrap_or(self.value)));
        pen.arc(centre, radius, (-SWEEP, SWEEP), 2.6, theme::WELL);
        pen.arc(centre, radius, (angle(self.taper.origin()), now), 2.6, self.colour);
        let ring = radius + 3.6 * pen.zoom;
        if let Some(Ring { range, is_hot }) = self.ring {
            let width = if is_hot { 3.0 } else { 2.0 };
            pen.arc(centre, ring, (-SWEEP, SWEEP), width, if is_hot { theme::LINE } else { theme::RAISED });
            let [low, high] = range.map_or([now; 2], |ends| ends.map(|end| angle(self.taper.turn_of(end))));
            pen.arc(centre, ring, (low, high), width, theme::colour_of(graph_core::Family::Control));
        }
        if let Some(live) = self.live.map(|live| angle(self.taper.turn_of(live))) {
            if self.ring.is_none_or(|ring| ring.range.is_none()) {
                pen.arc(centre, ring, (now, live), 1.4, theme::TEXT.gamma_multiply(0.7));
            }
            pen.painter.circle_filled(centre + ring * direction(live), 1.9 * pen.zoom, theme::TEXT);
        }
        let is_hot = response.hovered() || response.dragged();
        pen.painter.circle_filled(
            centre,
            radius * 0.72,
            if is_hot { theme::LINE.lerp_to_gamma(theme::TEXT, 0.12) } else { theme::LINE },
        );
        pen.line([0.22, 0.68].map(|reach| centre + radius * reach * direction(now)).into(), 1.8, theme::TEXT);
        (response, changed)
    }
}
