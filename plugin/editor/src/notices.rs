//! Messages to the user. One about a node is shown at that node; the rest float over the canvas.

use crate::canvas::VIEW_BUTTONS_WIDTH;
use crate::model::Model;
use crate::{Icon, icon_button, names, theme};
use egui::{Align2, Area, Frame, Id, Order, Rect, RichText, Stroke, Ui, vec2};
use graph_core::{Error, Patch, Result};

const ERROR_SECONDS: f64 = 12.0;
const INFO_SECONDS: f64 = 5.0;
const MOST_FLOATING: usize = 3;
const LEAST_WIDTH: f32 = 400.0;
const MOST_WIDTH: f32 = 860.0;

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
    // Where there is room they stand beside the view's buttons, on the strip that a fitted patch leaves free.
    let beside = area.with_min_x(area.left() + VIEW_BUTTONS_WIDTH).shrink2(vec2(8.0, 4.0));
    let room = if beside.width() >= LEAST_WIDTH { beside } else { area.shrink2(vec2(50.0, 48.0)) };
    let width = (room.width() - 22.0).min(MOST_WIDTH);
    let card = |colour| Frame::popup(ui.style()).stroke(Stroke::new(1.0, colour)).inner_margin(10);
    let place = |id: Id, bottom: f32| {
        let place = Area::new(id).order(Order::Foreground).pivot(Align2::CENTER_BOTTOM);
        place.fixed_pos(egui::pos2(room.center().x, bottom)).default_width(width)
    };
    let mut bottom = room.bottom();
    let pointer = ui.ctx().pointer_latest_pos();
    for (row, &index) in floating.iter().rev().take(MOST_FLOATING).enumerate() {
        let Some(notice) = model.notices.list.get_mut(index) else { continue };
        // Clicks go through a notice, and it fades while the pointer is behind it or a menu is open.
        let id = Id::unique(("notice", row));
        let rect = ui.memory(|memory| memory.area_rect(id)).unwrap_or(Rect::NOTHING);
        let is_in_the_way =
            pointer.is_some_and(|at| rect.with_max_x(rect.right() - 44.0).contains(at)) || ui.ctx().any_popup_open();
        let shown = place(id, bottom).interactable(false).show(ui.ctx(), |ui| {
            ui.multiply_opacity(if is_in_the_way { 0.15 } else { 1.0 });
            card(if notice.is_error { theme::DANGER } else { theme::LINE }).show(ui, |ui| {
                ui.set_width(width);
                ui.allocate_ui(vec2(width - 32.0, 0.0), |ui| ui.label(names::sentence(&notice.message.to_string())));
            });
        });
        let corner = Area::new(id.with("close"))
            .order(Order::Tooltip)
            .fixed_pos(shown.response.rect.right_top() + vec2(-33.0, 7.0));
        if !is_in_the_way && corner.show(ui.ctx(), |ui| icon_button(ui, Icon::Close, "Dismiss").clicked()).inner {
            notice.until = 0.0;
        }
        bottom -= shown.response.rect.height() + 6.0;
    }
    place(Id::unique("unreadable"), bottom).show(ui.ctx(), |ui| {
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
    });
}
