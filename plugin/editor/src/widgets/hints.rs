//! Help for whatever on the canvas is under the pointer. It stands on a line of its own, where it covers no value.

use super::pen::Pen;
use crate::theme;
use egui::{Align2, Context, Id, Rect, Response, StrokeKind, Ui, vec2};

fn slot() -> Id {
    Id::unique("hint")
}

pub(crate) fn hint(response: Response, text: &str) -> Response {
    if response.hovered() || response.dragged() {
        response.ctx.data_mut(|data| data.insert_temp(slot(), text.to_owned()));
    }
    response
}

/// At the foot of the canvas, or at its head while the pointer or a notice is down there.
pub(crate) fn show(ui: &Ui, canvas: Rect, is_foot_taken: bool) {
    let foot = Rect::from_min_max(canvas.left_bottom() + vec2(0.0, -38.0), canvas.right_bottom() - vec2(16.0, 8.0));
    let is_near = is_foot_taken || ui.ctx().pointer_latest_pos().is_some_and(|at| at.y > foot.top() - 70.0);
    let line = foot.translate(vec2(0.0, if is_near { canvas.top() + 44.0 - foot.top() } else { 0.0 }));
    let Some(text) = ui.data_mut(|data| data.remove_temp::<String>(slot())).filter(|text| !text.is_empty()) else {
        return;
    };
    let (pen, backing) = (Pen::plain(ui), ui.painter().add(egui::Shape::Noop));
    let shown = pen.text(line.shrink2(vec2(8.0, 0.0)), Align2::LEFT_CENTER, &text, 12.0, theme::MUTED);
    ui.painter().set(backing, egui::Shape::rect_filled(shown.expand2(vec2(8.0, 5.0)), 6.0, theme::PANEL));
}

/// Rings whatever has the keyboard.
pub(crate) fn show_focus(ctx: &Context) {
    let focused = ctx.memory(|memory| memory.focused()).filter(|_| !ctx.text_edit_focused());
    if let Some(response) = focused.and_then(|id| ctx.read_response(id)) {
        let painter = ctx.layer_painter(response.layer_id).with_clip_rect(response.interact_rect.expand(2.0));
        painter.rect_stroke(response.rect, 5.0, (1.5, theme::ACCENT), StrokeKind::Middle);
    }
}
