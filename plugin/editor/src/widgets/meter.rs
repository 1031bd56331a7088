//! Level meters.

use super::pen::Pen;
use crate::theme;
use egui::{Rect, pos2};

const FLOOR_DB: f32 = -60.0;
const TOP_DB: f32 = 6.0;

pub(crate) fn decibels(level: f32) -> f32 {
    20.0 * level.max(1e-9).log10()
}

/// From 0 for silence to 1 for a little over full scale.
pub(crate) fn fraction(level: f32) -> f32 {
    egui::remap_clamp(decibels(level), FLOOR_DB..=TOP_DB, 0.0..=1.0)
}

/// A bar for each channel, one above the other.
pub(crate) fn bars(pen: &Pen, rect: Rect, levels: &[f32]) {
    let pitch = rect.height() / levels.len().max(1) as f32;
    for (channel, &level) in levels.iter().enumerate() {
        let top = rect.top() + pitch * (channel as f32 + 0.12);
        let until = |way: f32| {
            Rect::from_min_max(pos2(rect.left(), top), pos2(rect.lerp_inside([way, 0.0]).x, top + pitch * 0.76))
        };
        pen.fill(until(1.0), 1.5, theme::WELL);
        for (ceiling, colour) in [(f32::MAX, theme::DANGER), (1.0, theme::WARNING), (0.5, theme::SIGNAL)] {
            if fraction(level) > 0.0 {
                pen.fill(until(fraction(level.min(ceiling))), 1.5, colour);
            }
        }
    }
}
