//! A matrix of gains between channels: the remix node's, whose cells can be dragged, and that of a mixing input.

use super::CardView;
use crate::theme;
use crate::widgets::{field, knob::dragged_value, pen::Pen, taper::Taper};
use egui::{Align2, Color32, Rect, Vec2, vec2};
use graph_core::picture::{self, Matrix};
use graph_core::{Node, Unit, Value};

const CELL: Vec2 = vec2(25.0, 16.0);

pub(crate) fn size(matrix: &Matrix) -> Vec2 {
    (CELL * vec2(matrix.inputs.len() as f32 + 1.0, matrix.outputs.len() as f32 + 1.0)).min(vec2(420.0, 320.0))
}

/// Row and column 0 hold the names.
fn cell(rect: Rect, matrix: &Matrix, row: usize, column: usize) -> Rect {
    let size = rect.size() / vec2(matrix.inputs.len() as f32 + 1.0, matrix.outputs.len() as f32 + 1.0);
    Rect::from_min_size(rect.min + size * vec2(column as f32, row as f32), size)
}

pub(crate) fn paint(pen: &Pen, rect: Rect, matrix: &Matrix, colour: Color32) {
    let names = matrix
        .inputs
        .iter()
        .zip((1..).map(|column| (0, column)))
        .chain(matrix.outputs.iter().zip((1..).map(|row| (row, 0))));
    names.for_each(|(name, (row, column))| {
        _ = pen.text(cell(rect, matrix, row, column), Align2::CENTER_CENTER, name, 9.0, theme::MUTED)
    });
    for (row, gains) in matrix.gains.iter().enumerate() {
        for (column, &gain) in gains.iter().enumerate() {
            let (rect, tint) = (
                cell(rect, matrix, row + 1, column + 1).shrink(0.8 * pen.zoom),
                if gain < 0.0 { theme::DANGER } else { colour },
            );
            pen.fill(rect, 2.0, theme::WELL.lerp_to_gamma(tint, 0.5 * gain.abs().min(1.0) as f32));
            if gain != 0.0 {
                let text = format!("{gain:.2}").trim_end_matches('0').trim_end_matches('.').replace("0.", ".");
                pen.text(rect, Align2::CENTER_CENTER, &text, 9.0, theme::TEXT);
            }
        }
    }
}

pub(super) fn remix_size(node: &Node) -> Vec2 {
    picture::remix_matrix(node).map_or(Vec2::ZERO, |matrix| size(&matrix))
}

pub(super) fn draw_remix(view: &mut CardView, rect: Rect) {
    let Some(matrix) = picture::remix_matrix(view.node) else { return };
    paint(view.pen, rect, &matrix, view.colour);
    let taper = Taper::linear(Unit::Plain, (-2.0, 2.0));
    for (row, column) in
        (0..matrix.outputs.len()).flat_map(|row| (0..matrix.inputs.len()).map(move |column| (row, column)))
    {
        let name = format!("{} to {}", matrix.inputs[column], matrix.outputs[row]);
        let (response, _) = view.grab(
            cell(rect, &matrix, row + 1, column + 1),
            &name,
            "Drag or click to set the gain; right-click to reset all.",
        );
        let gain = matrix.gains[row][column] as f32;
        let dragged = dragged_value(view.ui, &response, taper, gain).map(|gain| (gain * 50.0).round() / 50.0);
        if let Some(gain) = dragged.or(field::typed_number(view.ui, &response, taper, gain)) {
            let mut gains = matrix.gains.clone();
            gains[row][column] = field::widen(gain);
            view.model.set_option(&view.node.id, "matrix", Value::Rows(gains.into()));
        }
        response.context_menu(|ui| {
            if ui.button("Use the standard gains").clicked() {
                view.model.set_option(&view.node.id, "matrix", Value::None);
            }
        });
    }
}
