//! Where the canvas is looked at, and how closely.

use egui::{Pos2, Rect, Vec2};

const ZOOMS: (f32, f32) = (0.08, 2.5);
/// A small patch is not blown up to fill the window.
const CLOSEST_FIT: f32 = 1.15;
const MARGIN: Vec2 = Vec2::new(24.0, 44.0);

#[derive(Clone, Copy)]
pub(crate) struct Camera {
    /// The point of the canvas that is in the middle of `screen`.
    pub centre: Pos2,
    pub zoom: f32,
    pub screen: Rect,
}

impl Camera {
    pub(crate) fn on_screen(&self, point: Pos2) -> Pos2 {
        self.screen.center() + (point - self.centre) * self.zoom
    }

    pub(crate) fn rect_on_screen(&self, rect: Rect) -> Rect {
        Rect::from_min_max(self.on_screen(rect.min), self.on_screen(rect.max))
    }

    pub(crate) fn on_canvas(&self, point: Pos2) -> Pos2 {
        self.centre + (point - self.screen.center()) / self.zoom
    }

    /// A panel that opens takes room away, and must not move what is under the pointer.
    pub(crate) fn resize(&mut self, screen: Rect) {
        if self.screen.is_positive() {
            self.centre = self.on_canvas(screen.center());
        }
        self.screen = screen;
    }

    /// Keeps the screen point `fixed` where it is.
    pub(crate) fn zoom_by(&mut self, factor: f32, fixed: Pos2) {
        let before = self.on_canvas(fixed);
        self.zoom = (self.zoom * factor).clamp(ZOOMS.0, ZOOMS.1);
        self.centre += before - self.on_canvas(fixed);
    }

    pub(crate) fn fit(&mut self, bounds: Rect) {
        if bounds.is_positive() {
            self.zoom = ((self.screen.size() - 2.0 * MARGIN) / bounds.size()).min_elem().clamp(ZOOMS.0, CLOSEST_FIT);
            self.centre = bounds.center();
        }
    }
}
