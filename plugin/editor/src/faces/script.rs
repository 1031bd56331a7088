//! A script's text, edited in its node, with the line of an error marked.

use super::CardView;
use crate::theme;
use egui::text::LayoutJob;
use egui::{Align2, FontId, Frame, Rect, TextBuffer, TextEdit, Ui, UiBuilder, Vec2, pos2, vec2};
use graph_core::{Node, Value};

const TEXT_SIZE: f32 = 10.5;
const LETTER: Vec2 = vec2(6.35, 14.0);
const GUTTER: f32 = 24.0;
const BUTTONS: f32 = 25.0;

fn code_of(node: &Node) -> String {
    if let Value::Text(code) = node.option("code") { code } else { String::new() }
}

/// It grows with its text, so the canvas does the scrolling.
pub(super) fn size(node: &Node) -> Vec2 {
    let code = code_of(node);
    let longest = code.lines().map(|line| line.chars().count() + 3 * line.matches('\t').count()).max().unwrap_or(0);
    vec2(longest.clamp(32, 160) as f32, code.split('\n').count().clamp(4, 2000) as f32) * LETTER
        + vec2(GUTTER + 10.0, 10.0 + BUTTONS)
}

pub(super) fn draw(view: &mut CardView, whole: Rect) {
    let rect = whole.with_max_y(whole.bottom() - BUTTONS * view.pen.zoom);
    super::script_help::buttons(view, whole.with_min_y(rect.bottom() + 5.0 * view.pen.zoom));
    let (node, pen, mut code) = (view.node, view.well(rect), code_of(view.node));
    let problem = view.model.report.problems.iter().find(|problem| problem.node() == Some(&view.path()));
    let wrong_line =
        problem.and_then(|problem| problem.cause().strip_prefix("line ")?.split(':').next()?.parse::<usize>().ok());
    let (font, inner) = (pen.font(FontId::monospace(TEXT_SIZE)), rect.shrink(5.0 * pen.zoom));
    let mut layout = |ui: &Ui, text: &dyn TextBuffer, _: f32| {
        let mut job = LayoutJob::simple(text.as_str().to_owned(), font.clone(), theme::TEXT, f32::INFINITY);
        job.sections.iter_mut().for_each(|section| section.format.line_height = Some((LETTER.y * pen.zoom).floor()));
        ui.painter().layout_job(job)
    };
    let room = inner.with_min_x(inner.left() + GUTTER * pen.zoom);
    let ui = &mut view.ui.new_child(UiBuilder::new().id_salt(&node.id).max_rect(room));
    ui.shrink_clip_rect(rect);
    let behind = ui.painter().add(egui::Shape::Noop);
    let edit = TextEdit::multiline(&mut code).id(view.id("code")).code_editor().frame(Frame::NONE).margin(0.0);
    let output = edit.desired_rows(1).desired_width(room.width()).min_size(room.size()).layouter(&mut layout).show(ui);

    for (number, row) in (1..).zip(&output.galley.rows) {
        let line = Rect::from_x_y_ranges(rect.x_range(), row.rect().translate(output.galley_pos.to_vec2()).y_range());
        let is_wrong = wrong_line == Some(number);
        if is_wrong {
            ui.painter().set(behind, egui::Shape::rect_filled(line, 0.0, theme::DANGER.gamma_multiply(0.22)));
        }
        let gutter = Rect::from_min_max(line.min, pos2(room.left() - 6.0 * pen.zoom, line.bottom()));
        pen.text_in(
            gutter,
            Align2::RIGHT_TOP,
            &number.to_string(),
            FontId::monospace(TEXT_SIZE),
            if is_wrong { theme::DANGER } else { theme::FAINT },
        );
    }
    if output.response.response.accessible_name(format!("{} code", node.id)).changed() {
        view.model.set_option(&node.id, "code", Value::Text(code));
    }
}
