//! Loading, stepping through and saving presets.

mod browser;
mod library;
mod save;

use crate::canvas::arrange;
use crate::desk::Desk;
use crate::widgets::pen::Pen;
use crate::{Control, Editor, FileKind, Icon, Picker, icon_button, theme};
use browser::Browser;
use egui::{Align2, Context, Key, KeyboardShortcut, Modifiers, Sense, Ui, vec2};
use graph_core::{Patch, preset};
use library::{Entry, Source};
use save::SaveForm;
use std::path::PathBuf;
use std::sync::{Arc, Weak};

pub(crate) const SAVE: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::S);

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
    pub(crate) fn new(desk: &Desk) -> Self {
        let saved = Arc::new(desk.patch_to_save());
        Self {
            source: None,
            tried: None,
            compared: (desk.patch.clone(), false),
            saved,
            crossings: Vec::new(),
            seen: desk.session.patch(),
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
    fn follow_undo(&mut self, desk: &Desk) {
        let before = std::mem::replace(&mut self.seen, desk.session.patch());
        let crossing = self.crossings.iter().find(|crossing| crossing.0.as_ptr() == Arc::as_ptr(&self.seen));
        if let Some((_, source, saved)) = crossing.filter(|_| !Arc::ptr_eq(&before, &self.seen)).cloned() {
            self.mark_saved(source, saved);
        }
    }

    /// The source, unless an undo has led to a patch of another name.
    fn own_source(&self, desk: &Desk) -> Option<&Source> {
        self.source.as_ref().filter(|_| self.saved.name == desk.patch.name)
    }

    fn has_changes(&mut self, desk: &Desk) -> bool {
        if !Arc::ptr_eq(&self.compared.0, &desk.patch) {
            let mut patch = Patch::clone(&desk.patch);
            patch.macros.iter_mut().for_each(|each| each.value = Control::Macro(each.slot).initial(&self.saved));
            self.compared = (desk.patch.clone(), patch != *self.saved);
        }
        self.compared.1
            || self.saved.macros.iter().any(|each| (each.value - desk.control(Control::Macro(each.slot))).abs() > 1e-4)
    }

    pub(crate) fn show_bar(&mut self, ui: &mut Ui, desk: &mut Desk, width: f32) {
        self.follow_undo(desk);
        let (has_changes, name) =
            (self.has_changes(desk), if desk.patch.name.is_empty() { "Untitled" } else { &desk.patch.name });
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
        if response
            .on_hover_text(if desk.patch.description.is_empty() { label } else { &desk.patch.description })
            .clicked()
        {
            self.browser = Some(Browser::default());
            rescan(desk, |_| {});
        }
        for (icon, name, step) in [(Icon::Left, "Previous preset", -1), (Icon::Right, "Next preset", 1)] {
            if icon_button(ui, icon, name).clicked() {
                rescan(desk, move |editor| editor.presets.step(&mut editor.desk, step));
            }
        }
        let is_asked = ui.memory(|memory| memory.top_modal_layer().is_none())
            && ui.input_mut(|input| input.consume_shortcut(&SAVE));
        if ui.button("Save").clicked() || is_asked {
            self.form = Some(SaveForm::new(&desk.patch));
        }
    }

    /// Without a source, the name has to do.
    fn is_current(&self, entry: &Entry, desk: &Desk) -> bool {
        self.own_source(desk).map_or(entry.name == desk.patch.name, |source| *source == entry.source)
    }

    fn step(&mut self, desk: &mut Desk, step: isize) {
        let tried = self.entries.iter().position(|entry| self.tried.as_ref() == Some(&entry.source));
        let current = tried.or_else(|| self.entries.iter().position(|entry| self.is_current(entry, desk)));
        let next = current.map_or(step.min(0), |index| index as isize + step).rem_euclid(self.entries.len() as isize);
        self.tried = Some(self.entries[next as usize].source.clone());
        load(desk, self.entries[next as usize].source.clone());
    }

    pub(crate) fn show(&mut self, ctx: &Context, desk: &mut Desk) {
        if !std::mem::replace(&mut self.has_sought_source, true) {
            seek_source(desk, self.saved.clone());
        }
        self.browser = self.browser.take().and_then(|mut browser| browser.show(ctx, desk, self).then_some(browser));
        let source = self.own_source(desk).cloned();
        self.form = self.form.take().and_then(|mut form| form.show(ctx, desk, source.as_ref()).then_some(form));
    }
}

/// A restored patch may hold changes that its preset lacks, so it is compared with the preset of its name.
fn seek_source(desk: &mut Desk, restored: Arc<Patch>) {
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
    desk.jobs.run(seek, move |editor, (source, patch)| {
        if Arc::ptr_eq(&editor.presets.saved, &restored) {
            editor.presets.mark_saved(source, patch);
        }
    });
}

fn rescan(desk: &mut Desk, then: impl FnOnce(&mut Editor) + Send + 'static) {
    desk.jobs.run(library::scan, |editor, entries| {
        editor.presets.entries = entries;
        then(editor);
    });
}

pub(crate) fn open_file(desk: &mut Desk, path: PathBuf) {
    load(desk, Source::File(path));
}

fn load(desk: &mut Desk, source: Source) {
    let opened = source.clone();
    desk.jobs.run(move || opened.open(), move |editor, patch| adopt(editor, Some(source), patch));
}

fn adopt(editor: &mut Editor, source: Option<Source>, patch: graph_core::Result<Patch>) {
    let load = |patch| {
        editor
            .desk
            .load(patch)
            .map_err(|error| if let Some(Source::File(path)) = &source { error.in_file(path) } else { error })
    };
    match patch.and_then(load) {
        Ok(before) => {
            editor.presets.note_crossing(&before);
            editor.presets.mark_saved(source, Arc::new(Patch::clone(&editor.desk.patch)));
            editor.presets.note_crossing(&editor.desk.session.patch());
            editor.canvas.fit();
        }
        // Its node is one of the file's, not of the patch that is playing.
        Err(error) => editor.desk.notices.error(graph_core::Error::new(error)),
    }
}

/// With `is_preset`, the file becomes the one that the patch counts as saved in.
fn write(desk: &mut Desk, path: PathBuf, is_preset: bool) {
    let patch = desk.patch_to_save();
    desk.jobs.run(
        move || preset::save(&patch, &path).map(|()| (path, patch)),
        move |editor, result| {
            if let Some((path, patch)) = editor.desk.notices.unwrap(result) {
                editor.desk.notices.info(&format!("Saved as {}", path.display()));
                if is_preset {
                    editor.presets.mark_saved(Some(Source::File(path)), Arc::new(patch));
                }
            }
        },
    );
}

pub(crate) fn menu(ui: &mut Ui, desk: &mut Desk, presets: &mut Presets) {
    let near = if let Some(Source::File(path)) = &presets.source { path.clone() } else { preset::user_folder() };
    let stem = library::file_stem(&desk.patch.name);
    if ui.button("New patch").clicked() {
        desk.jobs.run(|| Ok(Patch::default()), |editor, patch| adopt(editor, None, patch));
    }
    if ui.button("Open a file…").clicked() {
        desk.pick(Picker::open("Open a preset", FileKind::Preset, Some(&near)), open_file);
    }
    if ui.button("Save to a file…").clicked() {
        desk.pick(
            Picker::save("Save the preset", FileKind::Preset, Some(&near), &format!("{stem}.json")),
            |desk, path| write(desk, path, true),
        );
    }
    if ui.button("Save as default").on_hover_text("New instances of Weft start with this patch.").clicked() {
        write(desk, preset::default_path(), false);
    }
    if ui
        .button("Export for the web…")
        .on_hover_text("Writes the patch as a JavaScript module, with a demo page.")
        .clicked()
    {
        desk.pick(Picker::save("Export into a folder", FileKind::Folder, None, &stem), export);
    }
}

fn export(desk: &mut Desk, folder: PathBuf) {
    let (patch, done) = (desk.patch_to_save(), format!("Exported to {}", folder.display()));
    desk.jobs.run(
        move || graph_core::export(&patch, &folder),
        move |editor, result| {
            let notices = &mut editor.desk.notices;
            if let Some(warnings) = notices.unwrap(result) {
                notices.info(&done);
                warnings.into_iter().for_each(|warning| notices.error(warning));
            }
        },
    );
}
