//! The licence files of every crate that is built into what ships.

use crate::shell::{cargo, read};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

pub(super) fn text() -> Result<String> {
    let ask = |arguments: &str| read(cargo().args(arguments.split(' ')));
    let shipped = ask("tree --locked -p weft -p weft-clap-vst3 -p weft-lv2 --edges normal --prefix none --format {p}")?;
    let metadata: serde_json::Value = serde_json::from_str(&ask("metadata --locked --format-version 1")?)?;
    let mut text = String::from("Weft is built from these crates, whose source is on crates.io.\n");
    for package in metadata["packages"]
        .as_array()
        .context("cargo listed no packages")?
        .iter()
        .filter(|package| !package["source"].is_null())
    {
        let [name, version, licence, manifest] =
            ["name", "version", "license", "manifest_path"].map(|key| package[key].as_str().unwrap_or_default());
        if shipped.lines().any(|line| line.split(' ').take(2).eq([name, &format!("v{version}")])) {
            text += &format!("\n==== {name} {version}: {licence}\n");
            let folder = Path::new(manifest).with_file_name("");
            let files = [folder.join("fonts"), folder]
                .into_iter()
                .flat_map(std::fs::read_dir)
                .flatten()
                .flatten()
                .map(|entry| entry.path());
            let is_licence = |path: &PathBuf| {
                let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
                ["LICEN", "COPYING", "NOTICE"].iter().any(|start| name.starts_with(start))
                    || (name.ends_with(".TXT") && path.parent().is_some_and(|folder| folder.ends_with("fonts")))
            };
            files
                .filter(is_licence)
                .flat_map(std::fs::read_to_string)
                .for_each(|licence| text += &format!("\n{licence}"));
        }
    }
    Ok(text)
}
