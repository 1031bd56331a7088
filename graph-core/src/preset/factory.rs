//! The presets that are built in. `build.rs` lists the files in presets/.

use crate::error::{Result, unknown};
use crate::patch::Patch;
use std::path::Path;

/// Each file's name without its extension, and its text.
const FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/factory.rs"));

/// Every factory preset, with the short name that the command line takes.
pub fn factory() -> impl Iterator<Item = (&'static str, Patch)> {
    FILES.iter().map(|&(name, text)| (name, parse(text)))
}

fn parse(text: &str) -> Patch {
    super::parse(text, Path::new("")).expect("factory presets are tested")
}

/// Finds a factory preset by its short or its full name, whatever the case and the punctuation.
pub fn factory_named(name: &str) -> Result<Patch> {
    let letters = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    // By its short name first, which reads no other: one preset may hold another.
    let by_file = FILES.iter().find(|file| letters(file.0) == letters(name)).map(|file| parse(file.1));
    let found =
        by_file.or_else(|| factory().map(|(_, patch)| patch).find(|patch| letters(&patch.name) == letters(name)));
    found.ok_or_else(|| unknown("factory preset", name, FILES.iter().map(|file| file.0)))
}
