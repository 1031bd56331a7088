//! Patches as JSON files: reading, writing, the factory presets and the user's folder. docs/presets.md describes
//! the format.

pub(crate) mod embed;
mod factory;
pub(crate) mod json;
mod loader;
pub(crate) mod read;
mod read_node;
pub(crate) mod text;
pub(crate) mod write;

use crate::error::{Error, Result};
use crate::limits;
use crate::patch::Patch;
pub use factory::{factory, factory_named};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

/// The newest format that this Weft reads, and the one that it writes.
pub(crate) const VERSION: u32 = 2;

/// Reads a preset file and its assets. An asset whose file is missing is kept as a reference, and `Report::problems`
/// names it.
pub fn open(path: &Path) -> Result<Patch> {
    read_file(path, |json| read::patch(json, std::path::absolute(path)?.parent().unwrap_or(Path::new(""))))
}

/// Reads only a preset file's name, category, description and tags, into an otherwise default patch.
pub fn describe(path: &Path) -> Result<Patch> {
    read_file(path, read::description)
}

fn read_file(path: &Path, read: impl FnOnce(&json::Json) -> Result<Patch>) -> Result<Patch> {
    let parse = || {
        let file = crate::audio::open_regular(path)?;
        limits::FILE_SIZE.check(file.metadata()?.len() as usize)?;
        let mut bytes = Vec::new();
        file.take(limits::FILE_SIZE.most as u64).read_to_end(&mut bytes)?;
        json::parse(&text::decode(bytes))
    };
    parse().and_then(|json| read(&json)).map_err(|error| error.in_file(path))
}

/// Reads a preset's text. Its asset paths are relative to `folder`.
pub fn parse(text: &str, folder: &Path) -> Result<Patch> {
    read::patch(&json::parse(text)?, folder)
}

/// A preset's text, with its assets embedded.
pub fn to_text(patch: &Patch) -> String {
    write::pretty(&write::patch(patch, None))
}

/// Writes a preset with its assets embedded. The file is replaced whole or not at all.
pub fn save(patch: &Patch, path: &Path) -> Result<()> {
    let write = || {
        let path = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let text = write::pretty(&write::patch(patch, Some(folder)));
        // A file that could not be opened again must not replace one that can.
        limits::FILE_SIZE.check(text.len())?;
        replace_file(&path, text.as_bytes())
    };
    write().map_err(|error: Error| error.in_file(path))
}

/// Writes beside the file and then renames, so that a failure leaves the old one.
pub(crate) fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|failure| failure.error)?;
    Ok(())
}

/// Where the user's presets live: `WEFT_PRESETS`, or else `Weft/presets` in the system's data folder.
pub fn user_folder() -> PathBuf {
    match std::env::var_os("WEFT_PRESETS").filter(|folder| !folder.is_empty()) {
        Some(folder) => folder.into(),
        None => dirs::data_dir().unwrap_or_default().join("Weft").join("presets"),
    }
}

/// The preset that a new instance starts from, if it exists.
pub fn default_path() -> PathBuf {
    user_folder().join("default.json")
}
