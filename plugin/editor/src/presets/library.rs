//! The factory presets and those in the user's folder, as one list.

use crate::FileKind;
use graph_core::{Error, Node, Patch, Result, preset};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// How deep the user's folder is searched.
const DEPTH: usize = 3;

#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    Factory(&'static str),
    File(PathBuf),
}

impl Source {
    /// What stands for it among the favourites.
    pub(super) fn key(&self) -> String {
        match self {
            Self::Factory(name) => (*name).to_owned(),
            Self::File(path) => path.strip_prefix(preset::user_folder()).unwrap_or(path).display().to_string(),
        }
    }

    pub(crate) fn open(&self) -> Result<Patch> {
        let path = match self {
            Self::Factory(name) => return preset::factory_named(name),
            Self::File(path) => path,
        };
        let mut patch = preset::open(path)?;
        if patch.name.is_empty() {
            patch.name = stem(path);
        }
        Ok(patch)
    }
}

#[derive(Clone)]
pub(crate) struct Entry {
    pub source: Source,
    pub name: String,
    pub category: String,
    pub description: String,
    pub tags: Vec<String>,
    /// Whether it is known to go to the web.
    pub exports: bool,
}

impl Entry {
    fn new(source: Source, patch: Patch) -> Self {
        let exports = matches!(source, Source::Factory(_)) && patch.nodes.iter().all(Node::exports);
        let category = if patch.category.is_empty() { "Other".to_owned() } else { patch.category };
        Self { source, name: patch.name, category, description: patch.description, tags: patch.tags, exports }
    }

    pub(crate) fn is_users(&self) -> bool {
        matches!(self.source, Source::File(_))
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) fn factory() -> Vec<Entry> {
    static ENTRIES: LazyLock<Vec<Entry>> =
        LazyLock::new(|| preset::factory().map(|(name, patch)| Entry::new(Source::Factory(name), patch)).collect());
    ENTRIES.clone()
}

/// Gives a user's preset another name, and its file too. Returns where that is now.
pub(super) fn rename(path: &Path, name: &str) -> Result<PathBuf> {
    let (mut patch, new) = (preset::open(path)?, path.with_file_name(format!("{}.json", file_stem(name))));
    let is_same_file = new.canonicalize().ok() == path.canonicalize().ok();
    if new.exists() && !is_same_file {
        return Err(Error::new(format!("you have another preset called {name}; choose another name")));
    }
    name.clone_into(&mut patch.name);
    preset::save(&patch, path)?;
    std::fs::rename(path, &new).map(|()| new).map_err(|error| Error::from(error).in_file(path))
}

/// By category, then name. A file that cannot be read is listed too, with the reason.
pub(crate) fn scan() -> Vec<Entry> {
    let mut entries = factory();
    let mut folders = vec![(preset::user_folder(), 1)];
    while let Some((folder, depth)) = folders.pop() {
        for (path, is_folder) in FileKind::Preset.list(&folder).unwrap_or_default() {
            if is_folder {
                folders.extend((depth < DEPTH).then_some((path, depth + 1)));
                continue;
            }
            let mut patch = preset::describe(&path).unwrap_or_else(|error| {
                let mut unreadable = Patch::default();
                unreadable.description = format!("Cannot be opened: {}", error.cause());
                unreadable
            });
            if path == preset::default_path() {
                patch.name = "Default for new instances".to_owned();
            } else if patch.name.is_empty() {
                patch.name = stem(&path);
            }
            entries.push(Entry::new(Source::File(path), patch));
        }
    }
    entries.sort_by_cached_key(|entry| (entry.category.to_lowercase(), entry.name.to_lowercase()));
    entries
}

/// A name for a file or a folder that stays where it is put on every system, whatever the preset is called.
pub(super) fn file_stem(name: &str) -> String {
    let safe =
        name.chars().map(|letter| if letter.is_alphanumeric() || "-_()+&,".contains(letter) { letter } else { ' ' });
    let stem = safe.take(60).collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ");
    // Windows keeps some names for devices, and Weft keeps one for new instances.
    let bare = stem.to_lowercase();
    let is_reserved = ["default", "con", "prn", "aux", "nul"].contains(&&*bare)
        || (bare.len() == 4 && ["com", "lpt"].iter().any(|port| bare.starts_with(port)));
    if stem.is_empty() {
        "Untitled".to_owned()
    } else if is_reserved {
        format!("{stem} preset")
    } else {
        stem
    }
}
