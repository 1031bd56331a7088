//! Messages to the user. One about a node is shown at that node; the rest float over the canvas.

use crate::model::Model;
use crate::{Icon, icon_button, names, theme};
use egui::{Align2, Area, Frame, Id, Order, Rect, RichText, Stroke, Ui, vec2};
use graph_core::{Error, Patch, Result};

const ERROR_SECONDS: f64 = 12.0;
const INFO_SECONDS: f64 = 5.0;
const MOST_FLOATING: usize = 3;

struct Notice {
    message: Error,
    is_error: bool,
    until: f64,
}

#[derive(Default)]
pub(crate) struct Notices {
    list: Vec<Notice>,
    /// Counts only while the editor is drawn, so nothing expires unseen.
    now: f64,
    last_frame: f64,
}

impl Notices {
    pub(crate) fn advance(&mut self, time: f64) {
        self.now += (time - std::mem::replace(&mut self.last_frame, time)).clamp(0.0, 0.25);
        self.list.retain(|notice| notice.until > self.now);
    }

    pub(crate) fn will_expire(&self) -> bool {
        !self.list.is_empty()
    }

    fn push(&mut self, message: Error, is_error: bool) {
        self.list
            .retain(|old| old.message != message && (message.node().is_none() || old.message.node() != message.node()));
        self.list.push(Notice {
            message,
            is_error,
            until: self.now + if is_error { ERROR_SECONDS } else { INFO_SECONDS },
        });
    }

    pub(crate) fn error(&mut self, error: Error) {
        self.push(error, true);
    }

    pub(crate) fn info(&mut self, message: &str) {
        self.push(Error::new(message), false);
    }

    /// The value, or else the error is shown.
    pub(crate) fn unwrap<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.error(error)).ok()
    }

    pub(crate) fn clear(&mut self) {
        self.list.clear();
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Error> {
        self.list.iter().map(|notice| &notice.message)
    }
}

pub(crate) fn show(ui: &Ui, model: &mut Model, area: Rect) {
    let is_floating = |notice: &Notice| !model.is_shown_at_node(&notice.message);
    let floating: Vec<usize> =
        (0..model.notices.list.len()).filter(|&index| is_floating(&model.notices.list[index])).collect();
    let unreadable = model.session.state_error();
    if floating.is_empty() && unreadable.is_none() {
        return;
    }
    let width = (area.width() - 120.0).min(560.0);
    let card = |colour| Frame::popup(ui.style()).stroke(Stroke::new(1.0, colour)).inner_margin(10);
    let place = Area::new(Id::unique("notices")).order(Order::Foreground).pivot(Align2::CENTER_BOTTOM);
    place.fixed_pos(area.center_bottom() - vec2(0.0, 48.0)).default_width(width).show(ui.ctx(), |ui| {
        if let Some(error) = unreadable {
            card(theme::DANGER).show(ui, |ui| {
                ui.set_width(width);
                ui.label(RichText::new("The saved patch cannot be opened").font(theme::strong(14.0)));
                ui.label(names::sentence(&error.to_string()));
                ui.weak("Audio passes through, and the project keeps the saved patch unchanged until you load a preset or discard it.");
                if ui.button("Discard it and start anew").clicked() {
                    let result = model.load(Patch::default());
                    model.notices.unwrap(result);
                }
            });
        }
        for &index in floating.iter().rev().take(MOST_FLOATING).rev() {
            let Some(notice) = model.notices.list.get_mut(index) else { continue };
            card(if notice.is_error { theme::DANGER } else { theme::LINE }).show(ui, |ui| {
                ui.horizontal(|ui| {
                    ui.vertical(|ui| {
                        ui.set_width(width - 32.0);
                        ui.add_space(4.0);
                        ui.label(names::sentence(&notice.message.to_string()));
                    });
                    if icon_button(ui, Icon::Close, "Dismiss").clicked() {
                        notice.until = 0.0;
                    }
                });
            });
        }
    });
}
