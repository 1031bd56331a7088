//! Loading, stepping through and saving presets.

mod browser;
pub(crate) mod library;
mod save;

use crate::canvas::arrange;
use crate::model::Model;
use crate::widgets::pen::Pen;
use crate::{Control, Editor, FileKind, Icon, Picker, icon_button, theme};
use browser::Browser;
use egui::{Align2, Context, Key, Modifiers, Sense, Ui, vec2};
use graph_core::{Patch, preset};
use library::{Entry, Source};
use save::SaveForm;
use std::path::PathBuf;
use std::sync::{Arc, Weak};

/// With Ctrl or Cmd, these save, show the browser, and open a file.
pub(crate) const SHORTCUTS: [Key; 3] = [Key::S, Key::P, Key::O];

pub(crate) struct Presets {
    /// Where the patch came from, or was saved to.
    source: Option<Source>,
    /// The patch as it was then.
    saved: Arc<Patch>,
    /// Where an arrow last led, until a preset is loaded. One that cannot be opened is stepped over at the next click.
    tried: Option<Source>,
    /// The patch that was last compared with it, and whether they differed.
    compared: (Arc<Patch>, bool),
    /// The session's patches on either side of each load, with their `source` and `saved`, for undo and redo.
    crossings: Vec<(Weak<Patch>, Option<Source>, Arc<Patch>)>,
    /// The session's patch at the last frame.
    seen: Arc<Patch>,
    has_sought_source: bool,
    entries: Vec<Entry>,
    browser: Option<Browser>,
    form: Option<SaveForm>,
}

impl Presets {
    pub(crate) fn new(model: &Model) -> Self {
        let saved = Arc::new(model.patch_to_save());
        Self {
            source: None,
            tried: None,
            compared: (model.whole.clone(), false),
            saved,
            crossings: Vec::new(),
            seen: model.session.patch(),
            has_sought_source: false,
            entries: Vec::new(),
            browser: None,
            form: None,
        }
    }

    fn mark_saved(&mut self, source: Option<Source>, saved: Arc<Patch>) {
        let same_file = self.crossings.iter_mut().filter(|crossing| source.is_some() && crossing.1 == source);
        same_file.for_each(|crossing| crossing.2 = saved.clone());
        (self.source, self.tried, self.compared) = (source, None, (saved.clone(), false));
        self.saved = saved;
    }

    /// Notes that one of the session's patches belongs to the present source.
    fn note_crossing(&mut self, patch: &Arc<Patch>) {
        self.crossings.retain(|crossing| crossing.0.upgrade().is_some_and(|other| !Arc::ptr_eq(&other, patch)));
        self.crossings.push((Arc::downgrade(patch), self.source.clone(), self.saved.clone()));
    }

    /// An undo or a redo across a load also brings back where the patch came from.
    fn follow_undo(&mut self, model: &Model) {
        let before = std::mem::replace(&mut self.seen, model.session.patch());
        let crossing = self.crossings.iter().find(|crossing| crossing.0.as_ptr() == Arc::as_ptr(&self.seen));
        if let Some((_, source, saved)) = crossing.filter(|_| !Arc::ptr_eq(&before, &self.seen)).cloned() {
            self.mark_saved(source, saved);
        }
    }

    /// The source, unless an undo has led to a patch of another name.
    fn own_source(&self, model: &Model) -> Option<&Source> {
        self.source.as_ref().filter(|_| self.saved.name == model.whole.name)
    }

    fn has_changes(&mut self, model: &Model) -> bool {
        if !Arc::ptr_eq(&self.compared.0, &model.whole) {
            let mut patch = Patch::clone(&model.whole);
            Control::of_presets().for_each(|control| control.store(&mut patch, control.initial(&self.saved)));
            self.compared = (model.whole.clone(), patch != *self.saved);
        }
        let mut saved =
            self.saved.macros.iter().map(|each| Control::Macro(each.slot)).chain([Control::Mix, Control::Output]);
        self.compared.1 || saved.any(|control| (control.initial(&self.saved) - model.control(control)).abs() > 1e-4)
    }

    pub(crate) fn show_bar(&mut self, ui: &mut Ui, model: &mut Model, width: f32) {
        self.follow_undo(model);
        let (has_changes, name) =
            (self.has_changes(model), if model.whole.name.is_empty() { "Untitled" } else { &model.whole.name });
        let (rect, response) = ui.allocate_exact_size(vec2(width, 26.0), Sense::click());
        let pen = Pen::plain(ui);
        pen.fill(rect, 5.0, if response.hovered() { theme::GRID } else { theme::WELL });
        let text = pen.text(
            rect.shrink2(vec2(9.0, 0.0)).with_max_x(rect.right() - 34.0),
            Align2::LEFT_CENTER,
            name,
            13.0,
            theme::TEXT,
        );
        if has_changes {
            pen.painter.circle_filled(text.right_center() + vec2(8.0, 0.0), 3.0, theme::ACCENT);
        }
        Icon::Down.paint(
            &pen.painter,
            egui::Rect::from_center_size(rect.right_center() - vec2(13.0, 0.0), vec2(12.0, 12.0)),
            theme::MUTED,
        );
        let label = if has_changes { "Presets (unsaved changes)" } else { "Presets" };
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, label));
        let has_dialog = ui.memory(|memory| memory.top_modal_layer().is_some());
        let [saves, browses, opens] =
            SHORTCUTS.map(|key| !has_dialog && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, key)));
        let help = if model.whole.description.is_empty() { label } else { &model.whole.description };
        if response.on_hover_text(help).clicked() || browses {
            self.browser = Some(Browser::default());
            rescan(model, |_| {});
        }
        for (icon, name, step) in [(Icon::Left, "Previous preset", -1), (Icon::Right, "Next preset", 1)] {
            if icon_button(ui, icon, name).clicked() {
                rescan(model, move |editor| editor.presets.step(&mut editor.model, step));
            }
        }
        if opens {
            self.ask_for_file(model);
        }
        if ui.button("Save").clicked() || saves {
            self.form = Some(SaveForm::new(&model.whole, None));
        }
    }

    fn near(&self) -> PathBuf {
        if let Some(Source::File(path)) = &self.source { path.clone() } else { preset::user_folder() }
    }

    fn ask_for_file(&self, model: &mut Model) {
        model.pick(Picker::open("Open a preset", FileKind::Preset, Some(&self.near())), open_file);
    }

    /// Asks for the name under which a group that is shown joins the presets.
    pub(crate) fn save_group(&mut self, model: &mut Model, id: &str) {
        let preset = model.patch_as_heard().preset_of(id);
        self.form =
            model.notices.unwrap(preset).map(|preset| SaveForm::new(&preset.clone(), Some((id.to_owned(), preset))));
    }

    /// Without a source, the name has to do.
    fn is_current(&self, entry: &Entry, model: &Model) -> bool {
        self.own_source(model).map_or(entry.name == model.whole.name, |source| *source == entry.source)
    }

    fn step(&mut self, model: &mut Model, step: isize) {
        let tried = self.entries.iter().position(|entry| self.tried.as_ref() == Some(&entry.source));
        let current = tried.or_else(|| self.entries.iter().position(|entry| self.is_current(entry, model)));
        let next = current.map_or(step.min(0), |index| index as isize + step).rem_euclid(self.entries.len() as isize);
        self.tried = Some(self.entries[next as usize].source.clone());
        load(model, self.entries[next as usize].source.clone());
    }

    pub(crate) fn show(&mut self, ctx: &Context, model: &mut Model) {
        if !std::mem::replace(&mut self.has_sought_source, true) {
            seek_source(model, self.saved.clone());
        }
        self.browser = self.browser.take().and_then(|mut browser| browser.show(ctx, model, self).then_some(browser));
        let source = self.own_source(model).cloned();
        self.form = self.form.take().and_then(|mut form| form.show(ctx, model, source.as_ref()).then_some(form));
    }
}

/// A restored patch may hold changes that its preset lacks, so it is compared with the preset of its name.
fn seek_source(model: &mut Model, restored: Arc<Patch>) {
    let name = restored.name.clone();
    let seek = move || {
        let entries = if name.is_empty() { Vec::new() } else { library::scan() };
        let source = entries
            .into_iter()
            .filter(|entry| entry.name == name)
            .max_by_key(Entry::is_users)
            .map(|entry| entry.source);
        let patch = source.as_ref().and_then(|source| source.open().ok()).unwrap_or_default();
        (source, arrange::placed(Arc::new(patch)))
    };
    model.jobs.run(seek, move |editor, (source, patch)| {
        if Arc::ptr_eq(&editor.presets.saved, &restored) {
            editor.presets.mark_saved(source, patch);
        }
    });
}

fn rescan(model: &mut Model, then: impl FnOnce(&mut Editor) + Send + 'static) {
    model.jobs.run(library::scan, |editor, entries| {
        editor.presets.entries = entries;
        then(editor);
    });
}

pub(crate) fn open_file(model: &mut Model, path: PathBuf) {
    load(model, Source::File(path));
}

fn load(model: &mut Model, source: Source) {
    let opened = source.clone();
    model.jobs.run(move || opened.open(), move |editor, patch| adopt(editor, Some(source), patch));
}

fn adopt(editor: &mut Editor, source: Option<Source>, patch: graph_core::Result<Patch>) {
    let load = |patch| {
        editor
            .model
            .load(patch)
            .map_err(|error| if let Some(Source::File(path)) = &source { error.in_file(path) } else { error })
    };
    match patch.and_then(load) {
        Ok(before) => {
            editor.presets.note_crossing(&before);
            editor.presets.mark_saved(source, Arc::new(Patch::clone(&editor.model.whole)));
            editor.presets.note_crossing(&editor.model.session.patch());
            editor.canvas.fit();
        }
        // Its node is one of the file's, not of the patch that is playing.
        Err(error) => editor.model.notices.error(graph_core::Error::new(error)),
    }
}

/// With `is_preset`, the file becomes the one that the patch counts as saved in.
fn write(model: &mut Model, path: PathBuf, is_preset: bool) {
    write_patch(model, model.patch_to_save(), path, is_preset);
}

fn write_patch(model: &mut Model, patch: Patch, path: PathBuf, is_preset: bool) {
    model.jobs.run(
        move || preset::save(&patch, &path).map(|()| (path, patch)),
        move |editor, result| {
            if let Some((path, patch)) = editor.model.notices.unwrap(result) {
                editor.model.notices.info(&format!("Saved as {}", path.display()));
                if is_preset {
                    editor.presets.mark_saved(Some(Source::File(path)), Arc::new(patch));
                }
            }
        },
    );
}

pub(crate) fn menu(ui: &mut Ui, model: &mut Model, presets: &mut Presets) {
    let near = presets.near();
    let stem = library::file_stem(&model.whole.name);
    if ui.button("New patch").clicked() {
        model.jobs.run(|| Ok(Patch::default()), |editor, patch| adopt(editor, None, patch));
    }
    if ui.button("Open a file…").clicked() {
        presets.ask_for_file(model);
    }
    if ui.button("Save to a file…").clicked() {
        model.pick(
            Picker::save("Save the preset", FileKind::Preset, Some(&near), &format!("{stem}.json")),
            |model, path| write(model, path, true),
        );
    }
    if ui.button("Save as default").on_hover_text("New instances of Weft start with this patch.").clicked() {
        write(model, preset::default_path(), false);
    }
    if ui
        .button("Export for the web…")
        .on_hover_text("Writes the patch as a JavaScript module, with a demo page.")
        .clicked()
    {
        model.pick(Picker::save("Export into a folder", FileKind::Folder, None, &stem), export);
    }
}

fn export(model: &mut Model, folder: PathBuf) {
    let (patch, done) = (model.patch_to_save(), format!("Exported to {}", folder.display()));
    model.jobs.run(
        move || graph_core::export(&patch, &folder),
        move |editor, result| {
            let notices = &mut editor.model.notices;
            if let Some(warnings) = notices.unwrap(result) {
                notices.info(&done);
                warnings.into_iter().for_each(|warning| notices.error(warning));
            }
        },
    );
}
