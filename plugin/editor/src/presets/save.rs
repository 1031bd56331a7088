//! The form that saves the patch, or a group, among the user's presets.

use super::library::{Source, file_stem};
use crate::model::Model;
use crate::theme;
use crate::widgets::{caption, dialog, main_button};
use egui::{Context, Key, TextEdit, vec2};
use graph_core::{Patch, preset};
use std::path::PathBuf;

pub(super) struct SaveForm {
    name: String,
    category: String,
    description: String,
    /// With commas between them.
    tags: String,
    /// If it is a group that is saved: its id, and its preset.
    group: Option<(String, Patch)>,
    is_new: bool,
}

impl SaveForm {
    pub(super) fn new(patch: &Patch, group: Option<(String, Patch)>) -> Self {
        Self {
            name: patch.name.clone(),
            category: patch.category.clone(),
            description: patch.description.clone(),
            tags: patch.tags.join(", "),
            group,
            is_new: true,
        }
    }

    /// Returns whether it stays open. `source` is where the patch came from.
    pub(super) fn show(&mut self, ctx: &Context, model: &mut Model, source: Option<&Source>) -> bool {
        dialog(ctx, if self.group.is_some() { "Save as node" } else { "Save preset" }, 440.0, |ui| {
            let mut is_confirmed = false;
            for (name, text) in [
                ("Name", &mut self.name),
                ("Category", &mut self.category),
                ("Description", &mut self.description),
                ("Tags", &mut self.tags),
            ] {
                caption(ui, name);
                let field = ui.add(TextEdit::singleline(text).margin(vec2(6.0, 5.0)).desired_width(f32::INFINITY));
                is_confirmed |= field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
                if std::mem::take(&mut self.is_new) {
                    field.request_focus();
                }
                field.accessible_name(format!("Preset {}", name.to_lowercase()));
            }
            // Under its old name, a preset goes back into the file that it came from.
            let own =
                if let Some(Source::File(path)) = source.filter(|_| self.group.is_none()) { Some(path) } else { None };
            let named = preset::user_folder().join(format!("{}.json", file_stem(&self.name)));
            let path = own.filter(|_| self.name == model.whole.name).unwrap_or(&named).clone();
            let replaces_another = path.exists() && own != Some(&path);
            ui.add(egui::Label::new(egui::RichText::new(path.display().to_string()).small().weak()).wrap());
            if replaces_another {
                ui.colored_label(theme::WARNING, "You have another preset of this name.");
            }
            let buttons = ui.horizontal(|ui| {
                (
                    ui.add(main_button(if replaces_another { "Replace it" } else { "Save it" })).clicked(),
                    ui.button("Cancel").clicked(),
                )
            });
            let (is_saved, is_cancelled) = (buttons.inner.0 || (is_confirmed && !replaces_another), buttons.inner.1);
            if is_saved {
                self.save(model, path);
            }
            !is_saved && !is_cancelled
        })
    }

    fn save(&mut self, model: &mut Model, path: PathBuf) {
        let words = [&self.name, &self.category, &self.description].map(|text| text.trim().to_owned());
        let tags: Vec<String> =
            self.tags.split(',').map(|tag| tag.trim().to_owned()).filter(|tag| !tag.is_empty()).collect();
        let describe = |patch: &mut Patch| {
            [patch.name, patch.category, patch.description] = words.clone();
            patch.tags.clone_from(&tags);
            Ok(())
        };
        let result = match self.group.take() {
            Some((id, mut preset)) => describe(&mut preset).and_then(|()| {
                super::write_patch(model, preset, path, false);
                model.try_edit(|patch| patch.edit_group(&id, describe))
            }),
            None => model.edit_in(&[], describe).map(|()| super::write(model, path, true)),
        };
        model.notices.unwrap(result);
    }
}
