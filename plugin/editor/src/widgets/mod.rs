//! Small parts that several views use.

pub(crate) mod field;
pub(crate) mod hints;
pub(crate) mod icons;
pub(crate) mod knob;
pub(crate) mod meter;
pub(crate) mod pen;
pub(crate) mod taper;

use crate::theme;
use egui::{Button, Context, CursorIcon, Frame, Id, Modal, Rect, Response, RichText, Sense, Stroke, Ui, Vec2, vec2};
use icons::{Icon, icon_button};

/// The button that a dialog is there for.
pub(crate) fn main_button(text: &str) -> Button<'static> {
    Button::new(RichText::new(text).color(theme::CANVAS).font(theme::strong(13.0))).fill(theme::ACCENT)
}

pub(crate) fn caption(ui: &mut Ui, text: &str) -> Response {
    ui.label(RichText::new(text.to_uppercase()).font(theme::strong(10.0)).color(theme::MUTED).extra_letter_spacing(0.6))
}

/// A window over everything, no wider than `width`. Returns whether it stays open.
pub(crate) fn dialog(ctx: &Context, title: &str, width: f32, content: impl FnOnce(&mut Ui) -> bool) -> bool {
    let frame = Frame::popup(&ctx.global_style()).inner_margin(16).corner_radius(10);
    let response = Modal::new(Id::unique(title)).frame(frame).show(ctx, |ui| {
        ui.set_width(width.min(ctx.content_rect().width() - 64.0));
        let close = |ui: &mut Ui| icon_button(ui, Icon::Close, "Close").clicked();
        let is_closed = egui::Sides::new().show(ui, |ui| ui.heading(title), close).1;
        ui.add_space(4.0);
        content(ui) && !is_closed
    });
    response.inner && !response.should_close()
}

/// The height for a dialog's list: `most`, or what the window leaves beside `rest`.
pub(crate) fn list_height(ctx: &Context, most: f32, rest: f32) -> f32 {
    (ctx.content_rect().height() - rest).clamp(80.0, most)
}

/// A row that spans a list, and is lit when hovered or chosen. Returns it with the room for its content.
pub(crate) fn list_row(ui: &mut Ui, name: &str, height: f32, is_chosen: bool) -> (Response, Rect) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click());
    response.widget_info(|| egui::WidgetInfo::selected(egui::Role::Button, true, is_chosen, name));
    if is_chosen || response.hovered() {
        ui.painter().rect_filled(rect, 5.0, if is_chosen { ui.visuals().selection.bg_fill } else { theme::RAISED });
    }
    (response, rect.shrink2(vec2(8.0, 0.0)))
}

/// Lets the user resize a plugin's window by its corner.
pub(crate) fn resize_grip(ui: &Ui, smallest: Vec2) {
    let corner = ui.ctx().content_rect().max;
    let response =
        ui.interact(Rect::from_min_max(corner - Vec2::splat(14.0), corner), Id::unique("grip"), Sense::drag());
    let response = response.accessible_name("Resize the window").on_hover_cursor(CursorIcon::ResizeNwSe);
    for reach in [6.0, 10.0] {
        ui.painter()
            .line_segment([corner - vec2(reach, 2.0), corner - vec2(2.0, reach)], Stroke::new(1.0, theme::FAINT));
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO) {
        ui.ctx().send_viewport_cmd(egui::ViewportCommand::InnerSize(
            (pointer.to_vec2() + Vec2::splat(7.0)).max(smallest).round(),
        ));
    }
}

/// Gives a bare area a name and a place, for screen readers and tests.
pub(crate) fn named(response: egui::Response, role: egui::Role, name: impl Fn() -> String) -> egui::Response {
    response.widget_info(|| egui::WidgetInfo::labeled(role, true, name()));
    response
}
