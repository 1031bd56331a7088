//! The preset browser. A click loads a preset and leaves the browser open, so that several can be tried.

use super::library::{Entry, Source};
use super::{Presets, load, rescan};
use crate::model::Model;
use crate::widgets::{dialog, list_height, list_row, pen::Pen};
use crate::{Icon, icon_button, theme};
use egui::{Align, Align2, Button, Context, Layout, RichText, ScrollArea, TextEdit, Ui, UiBuilder, vec2};
use std::path::PathBuf;

#[derive(Clone, Default, PartialEq)]
enum Shelf {
    #[default]
    All,
    Users,
    Category(String),
}

#[derive(Default)]
pub(super) struct Browser {
    query: String,
    shelf: Shelf,
    /// The file whose deletion waits to be confirmed.
    doomed: Option<PathBuf>,
    has_been_shown: bool,
    /// Whether the list has been scrolled to the current preset.
    has_scrolled: bool,
}

impl Browser {
    /// Returns whether it stays open.
    pub(super) fn show(&mut self, ctx: &Context, model: &mut Model, presets: &Presets) -> bool {
        dialog(ctx, "Preset browser", 760.0, |ui| {
            let search = TextEdit::singleline(&mut self.query)
                .hint_text("Search presets")
                .margin(vec2(8.0, 6.0))
                .desired_width(f32::INFINITY);
            let search = ui.add(search).accessible_name("Search presets");
            if !std::mem::replace(&mut self.has_been_shown, true) {
                search.request_focus();
            }
            let is_entered = search.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            if let Some(entry) = presets.entries.iter().find(|entry| is_entered && self.lists(entry)) {
                load(model, entry.source.clone());
                return false;
            }
            let height = list_height(ctx, 430.0, 170.0);
            let list = |name| {
                ScrollArea::vertical().id_salt(name).max_height(height).min_scrolled_height(height).auto_shrink(false)
            };
            let mut is_done = false;
            ui.horizontal_top(|ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                ui.allocate_ui_with_layout(vec2(128.0, height), Layout::top_down(Align::Min), |ui| {
                    list("shelves").show(ui, |ui| self.show_shelves(ui, presets))
                });
                ui.vertical(|ui| {
                    list("presets").show(ui, |ui| {
                        let shown: Vec<&Entry> = presets.entries.iter().filter(|entry| self.lists(entry)).collect();
                        shown.iter().for_each(|entry| {
                            is_done |= self.show_entry(ui, model, entry, presets.is_current(entry, model))
                        });
                        if shown.is_empty() && !presets.entries.is_empty() {
                            ui.weak(if self.query.is_empty() {
                                "Presets that you save appear here."
                            } else {
                                "No preset matches."
                            });
                        }
                    })
                });
            });
            !is_done
        })
    }

    fn lists(&self, entry: &Entry) -> bool {
        let text = format!("{} {} {}", entry.name, entry.category, entry.description).to_lowercase();
        let is_on_shelf = match &self.shelf {
            Shelf::All => true,
            Shelf::Users => entry.is_users(),
            Shelf::Category(category) => entry.category == *category,
        };
        is_on_shelf && self.query.to_lowercase().split_whitespace().all(|word| text.contains(word))
    }

    fn show_shelves(&mut self, ui: &mut Ui, presets: &Presets) {
        let mut shelves = vec![("All", Shelf::All), ("Mine", Shelf::Users)];
        shelves.extend(presets.entries.iter().map(|entry| (&*entry.category, Shelf::Category(entry.category.clone()))));
        shelves.dedup();
        for (name, shelf) in shelves {
            let (row, room) = list_row(ui, &format!("Show {name}"), 26.0, self.shelf == shelf);
            Pen::plain(ui).text(room, Align2::LEFT_CENTER, name, 13.0, theme::TEXT);
            if row.clicked() {
                self.shelf = shelf;
            }
        }
    }

    /// Returns whether it was double-clicked.
    fn show_entry(&mut self, ui: &mut Ui, model: &mut Model, entry: &Entry, is_current: bool) -> bool {
        let (row, room) = list_row(ui, &format!("Load {}", entry.name), 42.0, is_current);
        // A dialog's first pass only measures it.
        if is_current && !ui.is_sizing_pass() && !std::mem::replace(&mut self.has_scrolled, true) {
            row.scroll_to_me_animation(Some(Align::Center), egui::style::ScrollAnimation::none());
        }
        let side = &mut ui
            .new_child(UiBuilder::new().id_salt(row.id).max_rect(room).layout(Layout::right_to_left(Align::Center)));
        side.spacing_mut().item_spacing.x = 6.0;
        match &entry.source {
            Source::File(path) if self.doomed.as_ref() == Some(path) => {
                let keep = side.button("Keep it").clicked();
                if side
                    .add(Button::new(RichText::new("Delete for good").color(theme::CANVAS)).fill(theme::DANGER))
                    .clicked()
                {
                    model.notices.unwrap(
                        std::fs::remove_file(path).map_err(|error| graph_core::Error::from(error).in_file(path)),
                    );
                    rescan(model, |_| {});
                    self.doomed = None;
                }
                self.doomed.take_if(|_| keep);
            }
            Source::File(path) if icon_button(side, Icon::Trash, &format!("Delete {}", entry.name)).clicked() => {
                self.doomed = Some(path.clone())
            }
            _ => {}
        }
        let (pen, room) = (Pen::plain(ui), room.with_max_x(side.min_rect().left() - 4.0).shrink2(vec2(0.0, 4.0)));
        let name = pen.text_in(
            room.with_max_x(room.right() - 80.0),
            Align2::LEFT_TOP,
            &entry.name,
            theme::strong(13.0),
            theme::TEXT,
        );
        pen.text(
            room.with_min_x(name.right() + 8.0).with_max_y(name.bottom()),
            Align2::LEFT_CENTER,
            &entry.category,
            10.5,
            theme::MUTED,
        );
        pen.text(room, Align2::LEFT_BOTTOM, &entry.description, 11.0, theme::MUTED);
        self.has_scrolled |= row.clicked();
        if row.clicked() && !(row.double_clicked() && is_current) {
            load(model, entry.source.clone());
        }
        row.double_clicked() && is_current
    }
}
