//! A comment's text, which is edited where it stands.

use super::CardView;
use crate::theme;
use egui::{FontId, Frame, Id, Rect, TextEdit, Ui, UiBuilder, Vec2, vec2};
use graph_core::{Node, Value};

const LINE: f32 = 14.5;
const LETTER: f32 = 5.9;

fn text_of(node: &Node) -> String {
    if let Value::Text(text) = node.option("text") { text } else { String::new() }
}

pub(super) fn size(node: &Node) -> Vec2 {
    let text = text_of(node);
    let width = if text.chars().count() > 90 { 420.0 } else { 220.0 };
    let lines = text.split('\n').map(|line| (line.chars().count() as f32 * LETTER / (width - 24.0)).ceil().max(1.0));
    vec2(width, LINE * lines.sum::<f32>().min(200.0) + 4.0)
}

fn field(path: &str) -> Id {
    Id::unique(("comment", path))
}

pub(crate) fn start_writing(ui: &Ui, path: &str) {
    ui.memory_mut(|memory| memory.request_focus(field(path)));
}

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (mut text, font) = (text_of(view.node), view.pen.font(FontId::proportional(11.5)));
    let ui = &mut view.ui.new_child(UiBuilder::new().id_salt(&view.node.id).max_rect(rect));
    ui.shrink_clip_rect(rect);
    let edit = TextEdit::multiline(&mut text)
        .id(field(&view.model.path(&view.node.id)))
        .font(font)
        .frame(Frame::NONE)
        .margin(0.0);
    let edit = edit.hint_text("Click to write").text_color(theme::TEXT.gamma_multiply(0.85)).desired_rows(1);
    if ui.add(edit.desired_width(rect.width())).accessible_name(format!("{} text", view.node.id)).changed() {
        view.model.set_option(&view.node.id, "text", Value::Text(text));
    }
}
