//! Chooses a file inside the editor's own window. A system dialog would block the host's thread, and on Linux it
//! needs a desktop service that may not be there.

use crate::disks::{drives, is_hidden};
use crate::remembered::List;
use crate::widgets::{dialog, field, list_height, list_row, main_button, pen::Pen};
use crate::{Icon, icon_button, names, theme};
use egui::{Align2, Context, Key, Modifiers, Rect, ScrollArea, TextEdit, Ui, vec2};
use std::path::{Path, PathBuf};

const MOST_PLACES: usize = 8;

/// Which files are listed.
#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    /// What the decoder reads.
    Audio,
    /// HRTF sets.
    Sofa,
    /// Weft's own.
    Preset,
    /// None: a folder is chosen.
    Folder,
}

impl FileKind {
    /// Whether a file's name suggests this kind.
    pub fn matches(self, path: &Path) -> bool {
        let extensions: &[&str] = match self {
            Self::Audio => &[
                "wav", "wave", "bwf", "rf64", "aif", "aiff", "aifc", "caf", "flac", "m4a", "ogg", "oga", "mp3", "irs",
                "w64", "amb", "opus", "aac", "mp2", "mp4", "mov", "mka", "mkv", "webm",
            ],
            Self::Sofa => &["sofa"],
            Self::Preset => &["json"],
            Self::Folder => &[],
        };
        path.extension().is_some_and(|extension| extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
    }

    /// A folder's folders, then its files of this kind, each with whether it is a folder.
    pub(crate) fn list(self, folder: &Path) -> std::io::Result<Vec<(PathBuf, bool)>> {
        let entries = std::fs::read_dir(folder)?.flatten().filter(|entry| !is_hidden(entry));
        let mut list: Vec<_> = entries
            .map(|entry| (entry.path(), entry.path().is_dir()))
            .filter(|entry| entry.1 || self.matches(&entry.0))
            .collect();
        list.sort_by_cached_key(|(path, is_folder)| (!is_folder, path.to_string_lossy().to_lowercase()));
        Ok(list)
    }
}

fn recent_places() -> Vec<PathBuf> {
    List::Places.read().into_iter().map(PathBuf::from).filter(|folder| folder.is_dir()).collect()
}

/// What became of a picker in one frame.
pub enum Picked {
    /// It is still open.
    NotYet,
    /// It was closed.
    Nothing,
    /// The user's choice.
    Path(PathBuf),
}

/// A dialog for opening or saving a file.
pub struct Picker {
    title: String,
    kind: FileKind,
    is_saving: bool,
    folder: PathBuf,
    entries: Vec<(PathBuf, bool)>,
    /// A name in the folder, or a whole path.
    name: String,
    note: Option<String>,
    /// The file that the user has been asked about replacing.
    asked_about: Option<PathBuf>,
    /// Whether the name's field is to get the keyboard, with the stem selected.
    wants_focus: bool,
    has_just_entered: bool,
}

impl Picker {
    /// Starts in the folder of `near`, or where a file was last chosen, or at home.
    pub fn open(title: &str, kind: FileKind, near: Option<&Path>) -> Self {
        let folder = near
            .and_then(|path| path.ancestors().find(|folder| folder.is_dir()))
            .map(Path::to_owned)
            .or_else(|| recent_places().into_iter().next())
            .or_else(dirs::home_dir);
        let (entries, name, note, asked_about) = Default::default();
        let mut picker = Self {
            title: title.to_owned(),
            kind,
            is_saving: false,
            folder: PathBuf::new(),
            entries,
            name,
            note,
            asked_about,
            wants_focus: true,
            has_just_entered: false,
        };
        picker.enter(folder.unwrap_or_else(|| "/".into()));
        picker
    }

    /// Suggests `name`. A name that is typed without an extension gets that one's.
    pub fn save(title: &str, kind: FileKind, near: Option<&Path>, name: &str) -> Self {
        Self { is_saving: true, name: name.to_owned(), ..Self::open(title, kind, near) }
    }

    fn enter(&mut self, folder: PathBuf) {
        match self.kind.list(&folder) {
            Ok(entries) => (self.folder, self.entries, self.note) = (folder, entries, None),
            Err(error) => self.note = Some(graph_core::Error::from(error).in_file(&folder).to_string()),
        }
    }

    /// Draws it over everything else.
    pub fn show(&mut self, ctx: &Context) -> Picked {
        let mut picked = None;
        let stays_open = dialog(ctx, &self.title.clone(), 700.0, |ui| {
            self.show_places(ui);
            let mut is_confirmed = self.show_entries(ui);
            let mut is_cancelled = false;
            ui.horizontal(|ui| {
                let edit =
                    TextEdit::singleline(&mut self.name).hint_text("A name or a whole path").margin(vec2(6.0, 4.0));
                let field = ui.add(edit.desired_width(ui.available_width() - 150.0)).accessible_name("File name");
                is_confirmed |= field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
                if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
                    let stem = self.name.rsplit_once('.').map_or(&*self.name, |parts| parts.0);
                    field::focus_and_select(ui, field.id, stem.chars().count());
                } else if is_confirmed {
                    field.request_focus();
                }
                let verb = if !self.is_saving {
                    "Open"
                } else if self.asked_about == Some(self.path()) {
                    "Replace"
                } else {
                    "Write"
                };
                is_confirmed |= ui.add(main_button(verb)).clicked();
                is_cancelled = ui.button("Cancel").clicked();
            });
            self.note.iter().for_each(|note| _ = ui.colored_label(theme::WARNING, names::sentence(note)));
            picked = is_confirmed.then(|| self.confirm()).flatten();
            !is_cancelled
        });
        picked.map_or(if stays_open { Picked::NotYet } else { Picked::Nothing }, Picked::Path)
    }

    fn path(&self) -> PathBuf {
        let name = self.name.trim().trim_matches('"');
        let path = name
            .strip_prefix("~/")
            .zip(dirs::home_dir())
            .map_or_else(|| self.folder.join(name), |(rest, home)| home.join(rest));
        match self.kind {
            _ if !self.is_saving || path.is_dir() || self.kind.matches(&path) => path,
            FileKind::Preset => path.with_added_extension("json"),
            FileKind::Audio => path.with_added_extension("wav"),
            FileKind::Sofa | FileKind::Folder => path,
        }
    }

    fn confirm(&mut self) -> Option<PathBuf> {
        let path = self.path();
        if path.is_dir() && self.kind != FileKind::Folder {
            self.name.clear();
            self.enter(path);
        } else if !self.is_saving && !path.exists() {
            self.note = Some(format!("there is no file {}", path.display()));
        } else if self.is_saving && path.is_file() && self.asked_about.replace(path.clone()).as_ref() != Some(&path) {
            self.note = Some("that file exists; replace it, or change the name".to_owned());
        } else {
            let folder = path.parent().unwrap_or(&path).display().to_string();
            // A place that cannot be remembered is no reason to refuse the file.
            _ = List::Places.change(|places| {
                places.retain(|place| *place != folder);
                places.insert(0, folder);
                places.truncate(MOST_PLACES);
            });
            return Some(path);
        }
        None
    }

    fn show_places(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let mut chosen = self
                .folder
                .parent()
                .map(Path::to_owned)
                .filter(|_| icon_button(ui, Icon::Up, "Up one folder").clicked());
            let places = [
                ("Home", dirs::home_dir()),
                ("Music", dirs::audio_dir()),
                ("Downloads", dirs::download_dir()),
                ("Presets", Some(graph_core::preset::user_folder())),
            ];
            for (name, place) in places {
                chosen = chosen.or(place.filter(|place| place.is_dir() && ui.button(name).clicked()));
            }
            for (name, list) in [("Drives", drives as fn() -> _), ("Recent", recent_places)] {
                ui.menu_button(name, |ui| {
                    let places = list();
                    if places.is_empty() {
                        ui.weak("None yet");
                    }
                    places
                        .into_iter()
                        .filter(|place| ui.button(place.display().to_string()).clicked())
                        .for_each(|place| chosen = Some(place));
                });
            }
            let path = self.folder.display().to_string();
            let shown: String = path.chars().skip(path.chars().count().saturating_sub(40)).collect();
            ui.add(
                egui::Label::new(egui::RichText::new(if shown == path { shown } else { format!("…{shown}") }).weak())
                    .truncate(),
            );
            chosen.into_iter().for_each(|folder| self.enter(folder));
        });
    }

    /// Up and down choose an entry, and with Alt, up leaves the folder. Returns the row that was chosen.
    fn step_by_keys(&mut self, ui: &Ui) -> Option<usize> {
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::ALT, Key::ArrowUp) {
            self.enter(self.folder.parent()?.to_owned());
        }
        let step =
            isize::from(pressed(Modifiers::NONE, Key::ArrowDown)) - isize::from(pressed(Modifiers::NONE, Key::ArrowUp));
        let name_of = |entry: &(PathBuf, bool)| entry.0.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let last = self.entries.len().checked_sub(1).filter(|_| step != 0)?;
        let current = self.entries.iter().position(|entry| name_of(entry) == self.name);
        let row = current.map_or(0, |row| row.saturating_add_signed(step).min(last));
        (self.name, self.wants_focus) = (name_of(&self.entries[row]), true);
        Some(row)
    }

    /// Returns whether a file was double-clicked.
    fn show_entries(&mut self, ui: &mut Ui) -> bool {
        let (mut entered, mut is_confirmed, height) = (None, false, list_height(ui.ctx(), 320.0, 230.0));
        let stepped = self.step_by_keys(ui);
        egui::Frame::new().fill(theme::WELL).corner_radius(6).inner_margin(4).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let list = ScrollArea::vertical()
                .id_salt(&self.folder)
                .max_height(height)
                .min_scrolled_height(height)
                .auto_shrink(false);
            let list = match stepped {
                Some(row) => list.vertical_scroll_offset((24.0 * row as f32 - height / 2.0).max(0.0)),
                None => list,
            };
            if self.entries.is_empty() {
                Pen::plain(ui).text(
                    Rect::from_min_size(ui.cursor().min, vec2(ui.available_width(), height)),
                    Align2::CENTER_CENTER,
                    "Nothing to choose in this folder",
                    12.0,
                    theme::MUTED,
                );
            }
            list.show_rows(ui, 24.0, self.entries.len(), |ui, rows| {
                for (path, is_folder) in &self.entries[rows] {
                    let name = path.file_name().unwrap_or_default().to_string_lossy();
                    let (row, room) = list_row(ui, &name, 24.0, name == self.name);
                    if *is_folder {
                        Icon::Folder.paint(
                            ui.painter(),
                            Rect::from_center_size(room.left_center() + vec2(7.0, 0.0), vec2(13.0, 13.0)),
                            theme::MUTED,
                        );
                    }
                    Pen::plain(ui).text(
                        room.with_min_x(room.left() + 22.0),
                        Align2::LEFT_CENTER,
                        &name,
                        13.0,
                        theme::TEXT,
                    );
                    // A folder opens on the first click, so the second of a double click lands in its listing.
                    if !row.clicked() || (self.has_just_entered && (row.double_clicked() || row.triple_clicked())) {
                        continue;
                    }
                    (self.has_just_entered, self.wants_focus) = (*is_folder, true);
                    if *is_folder {
                        entered = Some(path.clone());
                    } else {
                        is_confirmed = row.double_clicked() && name == self.name;
                        self.name = name.into_owned();
                    }
                }
            });
        });
        entered.into_iter().for_each(|folder| self.enter(folder));
        is_confirmed
    }
}
