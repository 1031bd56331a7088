//! Keeps the patch and the settings on disk as they change, so that even a crash loses nothing.

use super::player::Notices;
use super::source::Source;
use graph_core::{Error, Format, Patch, Session, View, preset};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use weft_editor::{Control, Editor};

const INTERVAL: Duration = Duration::from_millis(500);
const PATCH: &str = "last-patch.json";
const MOST_SET_ASIDE: usize = 10;
const SETTINGS: &str = "settings.json";

#[derive(Clone, PartialEq)]
pub(super) struct Settings {
    pub device: Option<String>,
    pub midi: Option<String>,
    pub sources: [Source; 2],
    pub bpm: f64,
    pub is_looping: bool,
    pub mix: f32,
    pub output_db: f32,
    pub view: View,
}

impl Settings {
    /// Whatever is missing or makes no sense gets its default.
    fn read(json: &Value) -> Self {
        let source = |json: &Value, default: Source| {
            // The live input starts switched off, because with speakers it may howl.
            let built_in =
                Source::BUILT_IN.into_iter().find(|source| *json == source.name() && *source != Source::Live);
            json["file"].as_str().map(|path| Source::File(path.into())).or(built_in).unwrap_or(default)
        };
        let number = |key: &str, range: std::ops::RangeInclusive<f32>| {
            json[key].as_f64().map(|value| value as f32).filter(|value| range.contains(value))
        };
        let control = |key, control: Control| {
            number(key, control.limits().0..=control.limits().1).unwrap_or_else(|| control.initial(&Patch::default()))
        };
        let mut view = View::default();
        view.size = [("width", 0), ("height", 1)]
            .map(|(key, axis)| number(key, View::SMALLEST[axis]..=8192.0).unwrap_or(view.size[axis]));
        view.scale = number("scale", 0.5..=3.0).unwrap_or(view.scale);
        Self {
            device: json["device"].as_str().map(str::to_owned),
            midi: json["midi"].as_str().map(str::to_owned),
            sources: [source(&json["source"], Source::Drums), source(&json["sidechain"], Source::Nothing)],
            bpm: json["bpm"].as_f64().filter(|bpm| (1.0..=1000.0).contains(bpm)).unwrap_or(120.0),
            is_looping: json["loop"].as_bool().unwrap_or(true),
            mix: control("mix", Control::Mix),
            output_db: control("output", Control::Output),
            view,
        }
    }

    fn write(&self) -> Value {
        let source = |source: &Source| {
            if let Source::File(path) = source { json!({"file": path.to_string_lossy()}) } else { json!(source.name()) }
        };
        json!({
            "device": self.device, "midi": self.midi, "source": source(&self.sources[0]), "sidechain": source(&self.sources[1]),
            "bpm": self.bpm, "loop": self.is_looping, "width": self.view.size[0], "height": self.view.size[1], "scale": self.view.scale,
            "mix": self.mix, "output": self.output_db,
        })
    }
}

pub(super) struct Autosave {
    folder: PathBuf,
    /// As last written.
    patch: Option<Patch>,
    settings: Value,
    checked: Instant,
    writing: Option<JoinHandle<graph_core::Result<()>>>,
}

impl Autosave {
    pub(super) fn open() -> (Self, Settings) {
        let folder = dirs::data_dir().unwrap_or_else(std::env::temp_dir).join("Weft").join("standalone");
        let settings = std::fs::read(folder.join(SETTINGS))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default();
        let read = Settings::read(&settings);
        (Self { folder, patch: None, settings, checked: Instant::now(), writing: None }, read)
    }

    /// A last patch that cannot be opened is set aside, or the next change would write over it.
    pub(super) fn last_session(&self, format: Format) -> (Session, Option<String>) {
        let path = self.folder.join(PATCH);
        match path.exists().then(|| preset::open(&path).and_then(|patch| Session::new(patch, format))) {
            Some(Ok(session)) => (session, None),
            Some(Err(error)) => {
                let mut names = (1..).map(|number| self.folder.join(format!("unreadable-{number}.json")));
                let aside = names
                    .find(|name| !name.exists())
                    .filter(|aside| std::fs::rename(&path, aside).is_ok())
                    .unwrap_or(path);
                let notice =
                    format!("the last patch cannot be opened, and is kept as {}: {}", aside.display(), error.cause());
                (Session::with_default_patch(format), Some(notice))
            }
            None => (Session::with_default_patch(format), None),
        }
    }

    /// Keeps a copy of a patch that is replaced before the user has seen it. Undo lasts only while the window is open.
    pub(super) fn set_aside(&self, patch: &Patch, replacement: &Patch) -> graph_core::Result<()> {
        let path = |age: usize| self.folder.join(format!("earlier-patch-{age}.json"));
        let unplaced = |mut patch: Patch| {
            patch.nodes.iter_mut().for_each(|node| node.position = None);
            patch
        };
        // Copies of what can be had elsewhere would push out the patches that matter.
        let mut known =
            [replacement.clone(), Patch::default()].into_iter().chain(preset::factory().map(|preset| preset.1));
        let wanted = unplaced(patch.clone());
        let is_same = |other| unplaced(other) == wanted;
        if known.any(is_same) || preset::open(&path(1)).is_ok_and(is_same) {
            return Ok(());
        }
        (1..MOST_SET_ASIDE).rev().for_each(|age| _ = std::fs::rename(path(age), path(age + 1)));
        preset::save(patch, &path(1))
    }

    pub(super) fn tend(&mut self, editor: &Editor, settings: &Settings, notices: &mut Notices) {
        if let Some(Ok(Err(error))) = self.writing.take_if(|writing| writing.is_finished()).map(JoinHandle::join) {
            notices.push((format!("cannot keep the patch for next time: {error}"), true));
        }
        if self.writing.is_none() && self.checked.elapsed() > INTERVAL {
            self.start_writing(editor, settings);
        }
    }

    fn start_writing(&mut self, editor: &Editor, settings: &Settings) {
        self.checked = Instant::now();
        let (patch, settings, folder) = (editor.patch_to_save(), settings.write(), self.folder.clone());
        let patch = (self.patch.as_ref() != Some(&patch)).then(|| self.patch.insert(patch).clone());
        let settings = (self.settings != settings).then(|| {
            self.settings = settings;
            self.settings.to_string()
        });
        if patch.is_some() || settings.is_some() {
            self.writing = Some(std::thread::spawn(move || write(&folder, patch, settings)));
        }
    }

    /// Returns once everything is on disk.
    pub(super) fn flush(&mut self, editor: &Editor, settings: &Settings) {
        self.writing.take().map(JoinHandle::join);
        self.start_writing(editor, settings);
        if let Some(Ok(Err(error))) = self.writing.take().map(JoinHandle::join) {
            crate::open::warn(&error);
        }
    }
}

fn write(folder: &Path, patch: Option<Patch>, settings: Option<String>) -> graph_core::Result<()> {
    patch.iter().try_for_each(|patch| preset::save(patch, &folder.join(PATCH)))?;
    settings.iter().try_for_each(|text| {
        std::fs::write(folder.join(SETTINGS), text).map_err(|error| Error::from(error).in_file(folder))
    })
}
