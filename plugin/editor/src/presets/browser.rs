//! The preset browser. A click or an arrow key loads a preset and leaves the browser open, so that several can be tried.

use super::library::{self, Entry, Source};
use super::{Presets, load, rescan};
use crate::model::Model;
use crate::remembered::List;
use crate::widgets::{dialog, field, list_height, list_row, pen::Pen};
use crate::{Icon, icon_button, search, theme};
use egui::{
    Align, Align2, Button, Context, Key, Layout, Modifiers, RichText, ScrollArea, TextEdit, Ui, UiBuilder, vec2,
};
use graph_core::Patch;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Default, PartialEq)]
enum Shelf {
    #[default]
    All,
    Favourites,
    Users,
    Category(String),
}

#[derive(Default)]
pub(super) struct Browser {
    query: String,
    shelf: Shelf,
    favourites: Vec<String>,
    /// Where an arrow key last led, until something else is chosen.
    auditioned: Option<Source>,
    /// The patch that Escape returns to after the arrow keys have auditioned, and how many they have.
    before: Option<(Arc<Patch>, usize)>,
    /// The file whose deletion waits to be confirmed.
    doomed: Option<PathBuf>,
    has_been_shown: bool,
    /// Whether the list has been scrolled to the current preset.
    has_scrolled: bool,
}

impl Browser {
    /// Returns whether it stays open.
    pub(super) fn show(&mut self, ctx: &Context, model: &mut Model, presets: &Presets) -> bool {
        if let Some((before, count)) = self.before.take_if(|_| ctx.input(|input| input.key_pressed(Key::Escape))) {
            for _ in 0..count {
                if !Arc::ptr_eq(&model.session.patch(), &before) {
                    model.travel(true);
                }
            }
        }
        dialog(ctx, "Preset browser", 760.0, |ui| {
            let pressed = |key| isize::from(ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
            let step = pressed(Key::ArrowDown) - pressed(Key::ArrowUp);
            let search = TextEdit::singleline(&mut self.query)
                .hint_text("Search by name or tag; arrows audition, Enter keeps and Esc goes back")
                .margin(vec2(8.0, 6.0))
                .desired_width(f32::INFINITY);
            let search = ui.add(search).accessible_name("Search presets");
            if !std::mem::replace(&mut self.has_been_shown, true) {
                search.request_focus();
                self.favourites = List::Favourites.read();
            }
            self.auditioned.take_if(|_| search.changed());
            let shown = self.listed(presets);
            if step != 0 {
                self.audition(model, presets, &shown, step);
            }
            let is_entered = search.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            if let Some(entry) = shown.first().filter(|_| is_entered) {
                if self.auditioned.is_none() {
                    load(model, entry.source.clone());
                }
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
                        shown.iter().for_each(|entry| {
                            is_done |= self.show_entry(ui, model, entry, presets.is_current(entry, model))
                        });
                        if shown.is_empty() && !presets.entries.is_empty() {
                            ui.weak(match self.shelf {
                                _ if !self.query.is_empty() => "No preset matches.",
                                Shelf::Favourites => "Presets that you give a star appear here.",
                                _ => "Presets that you save appear here.",
                            });
                        }
                    })
                });
            });
            !is_done
        })
    }

    /// Best match first.
    fn listed<'a>(&self, presets: &'a Presets) -> Vec<&'a Entry> {
        let is_on_shelf = |entry: &&Entry| match &self.shelf {
            Shelf::All => true,
            Shelf::Favourites => self.favourites.contains(&entry.source.key()),
            Shelf::Users => entry.is_users(),
            Shelf::Category(category) => entry.category == *category,
        };
        let ranked = |entry: &'a Entry| {
            let tags = [&entry.tags[..], std::slice::from_ref(&entry.category)].concat();
            Some((search::rank(&self.query, &entry.name, &tags, &entry.description)?, entry))
        };
        let mut found: Vec<_> = presets.entries.iter().filter(is_on_shelf).filter_map(ranked).collect();
        found.sort_by_key(|(rank, _)| *rank);
        found.into_iter().map(|(_, entry)| entry).collect()
    }

    fn audition(&mut self, model: &mut Model, presets: &Presets, shown: &[&Entry], step: isize) {
        let is_here = |entry: &&Entry| {
            self.auditioned.as_ref().map_or(presets.is_current(entry, model), |source| *source == entry.source)
        };
        let next = shown.iter().position(is_here).map_or(0, |place| place.saturating_add_signed(step));
        if let Some(entry) = shown.get(next) {
            (self.auditioned, self.has_scrolled) = (Some(entry.source.clone()), false);
            self.before.get_or_insert_with(|| (model.session.patch(), 0)).1 += 1;
            load(model, entry.source.clone());
        }
    }

    fn show_shelves(&mut self, ui: &mut Ui, presets: &Presets) {
        let mut shelves = vec![("All", Shelf::All), ("Favourites", Shelf::Favourites), ("Mine", Shelf::Users)];
        shelves.extend(presets.entries.iter().map(|entry| (&*entry.category, Shelf::Category(entry.category.clone()))));
        shelves.dedup();
        for (name, shelf) in shelves {
            let (row, room) = list_row(ui, &format!("Show {name}"), 19.0, self.shelf == shelf);
            Pen::plain(ui).text(room, Align2::LEFT_CENTER, name, 12.5, theme::TEXT);
            if row.clicked() {
                self.shelf = shelf;
            }
        }
    }

    /// Returns whether it was double-clicked.
    fn show_entry(&mut self, ui: &mut Ui, model: &mut Model, entry: &Entry, is_current: bool) -> bool {
        let (row, room) = list_row(ui, &format!("Load {}", entry.name), 42.0, is_current);
        // A dialog's first pass only measures it.
        let is_awaited = self.auditioned.as_ref().map_or(is_current, |source| *source == entry.source);
        if is_awaited && !ui.is_sizing_pass() && !std::mem::replace(&mut self.has_scrolled, true) {
            row.scroll_to_me_animation(Some(Align::Center), egui::style::ScrollAnimation::none());
        }
        let side = &mut ui
            .new_child(UiBuilder::new().id_salt(row.id).max_rect(room).layout(Layout::right_to_left(Align::Center)));
        side.spacing_mut().item_spacing.x = 6.0;
        let key = entry.source.key();
        let is_favourite = self.favourites.contains(&key);
        if Icon::Star.toggle(side, &format!("Favourite {}", entry.name), is_favourite, theme::ACCENT).clicked() {
            let changed = List::Favourites.change(|keys| {
                keys.retain(|other| *other != key);
                keys.extend((!is_favourite).then_some(key));
            });
            model.notices.unwrap(changed).into_iter().for_each(|keys| self.favourites = keys);
        }
        if let Source::File(path) = &entry.source {
            if icon_button(side, Icon::Pencil, &format!("Rename {}", entry.name)).clicked() {
                field::start_typing(ui, row.id, &entry.name);
            }
            let read = |text: &str| Some(text.trim().to_owned()).filter(|name| !name.is_empty());
            if let Some(name) =
                field::typed(ui, row.id, room.with_max_x(room.left() + 260.0), read).filter(|name| *name != entry.name)
            {
                rename(model, path.clone(), name);
            }
        }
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
            &[std::slice::from_ref(&entry.category), &entry.tags].concat().join(" · "),
            10.5,
            if is_current { theme::MUTED } else { theme::FAINT },
        );
        pen.text(room, Align2::LEFT_BOTTOM, &entry.description, 11.0, theme::MUTED);
        self.has_scrolled |= row.clicked();
        self.auditioned.take_if(|_| row.clicked());
        self.before.take_if(|_| row.clicked());
        if row.clicked() && !(row.double_clicked() && is_current) {
            load(model, entry.source.clone());
        }
        row.double_clicked() && is_current
    }
}

/// Its star goes with it, and so does the patch if that came from it.
fn rename(model: &mut Model, path: PathBuf, name: String) {
    let old = Source::File(path.clone());
    let work = move || library::rename(&path, &name).map(|path| (Source::File(path), name));
    model.jobs.run(work, move |editor, result| {
        let Some((new, name)) = editor.model.notices.unwrap(result) else { return };
        let keys = List::Favourites
            .change(|keys| keys.iter_mut().filter(|key| **key == old.key()).for_each(|key| *key = new.key()));
        if let (Some(browser), Some(keys)) = (&mut editor.presets.browser, editor.model.notices.unwrap(keys)) {
            browser.favourites = keys;
        }
        if editor.presets.own_source(&editor.model) == Some(&old) {
            let mut saved = Patch::clone(&editor.presets.saved);
            saved.name.clone_from(&name);
            editor.presets.mark_saved(Some(new), saved.into());
            let named = editor.model.edit_in(&[], |patch| {
                patch.name = name;
                Ok(())
            });
            editor.model.notices.unwrap(named);
        }
        rescan(&mut editor.model, |_| {});
    });
}
