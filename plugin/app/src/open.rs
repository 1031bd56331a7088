//! Finds the preset that a command names, and makes sure that it can play as written.

use anyhow::Result;
use graph_core::{Error, Format, Patch, Report, preset};
use std::path::Path;
use weft_editor::FileKind;

/// A file, or else the name of a factory preset or of one of the user's.
pub(crate) fn patch(name: &Path) -> Result<Patch> {
    let could_be_name =
        !name.exists() && name.extension().is_none_or(|end| end != "json") && name.components().count() == 1;
    if !could_be_name {
        let is_audio = || name.is_file() && FileKind::Audio.matches(name);
        let mistaken = || Error::new("this is audio, where a preset was expected; give audio with -i").in_file(name);
        return Ok(preset::open(name).map_err(|error| if is_audio() { mistaken() } else { error })?);
    }
    let users = preset::user_folder().join(name).with_added_extension("json");
    match preset::factory_named(&name.to_string_lossy()) {
        Err(_) if users.is_file() => Ok(preset::open(&users)?),
        found => Ok(found.map_err(|error| Error::new(format!("no such file, and {error}")).in_file(name))?),
    }
}

/// Prints the warnings, except the report's `dropped_inputs`, which depends on the audio. What the editor would only
/// mark, such as a missing file, is an error here.
pub(crate) fn playable(patch: &Patch, name: &Path, format: Format) -> Result<Report> {
    let report = patch.check(format).map_err(|error| error.in_file(name))?;
    let is_certain = |warning: &&Error| report.dropped_inputs.as_ref().is_none_or(|dropped| dropped.1 != **warning);
    report.warnings.iter().filter(is_certain).for_each(|warning| warn(&warning.clone().in_file(name)));
    let problems: Vec<String> =
        report.problems.iter().map(|problem| problem.clone().in_file(name).to_string()).collect();
    anyhow::ensure!(problems.is_empty(), problems.join("\nweft: "));
    Ok(report)
}

pub(crate) fn warn(warning: &Error) {
    eprintln!("weft: warning: {warning}");
}
