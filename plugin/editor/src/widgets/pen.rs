//! Draws at the canvas's zoom. Sizes are given as at a zoom of 1, and text is laid out at its final size, so it is
//! always sharp.

use crate::theme;
use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, Vec2, pos2, vec2};

/// Smaller text cannot be read, and is left out.
const SMALLEST_TEXT: f32 = 4.5;

#[derive(Clone)]
pub(crate) struct Pen {
    pub painter: Painter,
    pub zoom: f32,
}

impl Pen {
    pub(crate) fn plain(ui: &egui::Ui) -> Self {
        Self { painter: ui.painter().clone(), zoom: 1.0 }
    }

    pub(crate) fn clipped(&self, rect: Rect) -> Self {
        Self { painter: self.painter.with_clip_rect(rect), zoom: self.zoom }
    }

    pub(crate) fn stroke(&self, width: f32, colour: Color32) -> Stroke {
        Stroke::new((width * self.zoom).max(0.75), colour)
    }

    /// Steps of half a point keep the glyph cache small while zooming.
    pub(crate) fn font(&self, font: FontId) -> FontId {
        FontId { size: ((font.size * self.zoom * 2.0).floor() / 2.0).max(1.0), ..font }
    }

    /// One line, aligned inside `within`, and shortened with an ellipsis if it is too long. Returns where it went.
    pub(crate) fn text_in(&self, within: Rect, align: Align2, text: &str, font: FontId, colour: Color32) -> Rect {
        let font = self.font(font);
        if font.size < SMALLEST_TEXT {
            return align.align_size_within_rect(Vec2::ZERO, within);
        }
        let mut job = LayoutJob::simple_singleline(text.chars().take(200).collect(), font, colour);
        job.wrap = TextWrapping::truncate_at_width(within.width().round());
        let galley = self.painter.layout_job(job);
        let rect = align.align_size_within_rect(galley.size(), within);
        self.painter.galley(rect.min, galley, colour);
        rect
    }

    pub(crate) fn text(&self, within: Rect, align: Align2, text: &str, size: f32, colour: Color32) -> Rect {
        self.text_in(within, align, text, FontId::proportional(size), colour)
    }

    /// Text on a pill. Returns the pill, or `None` if it would be too small to read.
    pub(crate) fn badge(&self, at: Pos2, align: Align2, text: &str, colour: Color32) -> Option<Rect> {
        let font = Some(self.font(theme::strong(9.5))).filter(|font| font.size >= SMALLEST_TEXT)?;
        let galley = self.painter.layout_no_wrap(text.to_owned(), font, colour);
        let size = vec2(galley.size().x + 8.0 * self.zoom, 14.0 * self.zoom);
        let rect = align.anchor_size(at, vec2(size.x.max(size.y), size.y));
        let outline = self.stroke(1.0, theme::WELL.lerp_to_gamma(colour, 0.5));
        self.painter.rect(rect, rect.height() / 2.0, theme::WELL, outline, egui::StrokeKind::Inside);
        self.painter.galley(rect.center() - galley.size() / 2.0, galley, colour);
        Some(rect)
    }

    pub(crate) fn fill(&self, rect: Rect, radius: f32, colour: Color32) {
        self.painter.rect_filled(rect, radius * self.zoom, colour);
    }

    pub(crate) fn line(&self, points: Vec<Pos2>, width: f32, colour: Color32) {
        self.painter.add(Shape::line(points, self.stroke(width, colour)));
    }

    /// A line over a tint that reaches to the height `base`.
    pub(crate) fn area(&self, points: Vec<Pos2>, base: f32, colour: Color32) {
        let mut mesh = Mesh::default();
        for (index, &point) in points.iter().enumerate() {
            mesh.colored_vertex(point, colour.gamma_multiply(0.26));
            mesh.colored_vertex(pos2(point.x, base), colour.gamma_multiply(0.06));
            if let Some(first) = (2 * index as u32).checked_sub(2) {
                mesh.add_triangle(first, first + 1, first + 2);
                mesh.add_triangle(first + 1, first + 2, first + 3);
            }
        }
        self.painter.add(mesh);
        self.line(points, 1.5, colour);
    }

    /// Angles run clockwise from straight up.
    pub(crate) fn arc(&self, centre: Pos2, radius: f32, (from, to): (f32, f32), width: f32, colour: Color32) {
        let steps = ((to - from).abs() * radius.sqrt()).ceil().max(1.0) as usize;
        let point = |step: usize| centre + radius * direction(egui::lerp(from..=to, step as f32 / steps as f32));
        if (to - from).abs() > 0.01 {
            self.line((0..=steps).map(point).collect(), width, colour);
        }
    }

    /// A point that can be dragged.
    pub(crate) fn handle(&self, at: Pos2, colour: Color32, is_hot: bool) {
        self.painter.circle(at, (if is_hot { 4.5 } else { 3.5 }) * self.zoom, theme::WELL, self.stroke(1.6, colour));
    }
}

pub(crate) fn direction(angle: f32) -> Vec2 {
    vec2(angle.sin(), -angle.cos())
}
