//! Writes a patch as a JavaScript module on the browser's own nodes, with its assets and a demo page.
//!
//! Text from the patch reaches the output only through `text`, as a quoted string or as a name made of letters.

mod assets;
mod compressor;
mod delays;
mod filters;
mod groups;
mod lateness;
mod loops;
mod module;
mod nodes;
mod params;
mod standard;
mod studio;
mod text;
mod worklets;

use crate::error::{Error, Result};
use crate::patch::Patch;
use crate::preset::replace_file;
use std::path::Path;

/// Writes `graph.mjs`, `index.html` and the folder `assets` into `folder`, and leaves its other files alone.
///
/// Returns a warning for each node that will sound different. If one cannot be exported, nothing is written.
pub fn export(patch: &Patch, folder: &Path) -> Result<Vec<Error>> {
    let (mut files, warnings) = module::write(patch)?;
    let title = if patch.name.is_empty() { "Weft patch" } else { &patch.name };
    // The page is cut at its two slots first, so that a name cannot bring in a slot of its own.
    let mut page = String::new();
    for (index, part) in include_str!("web/index.html").split("@@").enumerate() {
        page += &match (index % 2, part) {
            (1, "title") => text::html(title),
            (1, _) => text::html(&patch.description),
            _ => part.to_owned(),
        };
    }
    files.push(("assets/demo-loop.flac".to_owned(), crate::audio::DEMO_LOOP.to_vec()));
    files.push(("index.html".to_owned(), page.into_bytes()));
    for (name, bytes) in files {
        replace_file(&folder.join(&name), &bytes).map_err(|error| error.in_file(&folder.join(&name)))?;
    }
    Ok(warnings)
}
