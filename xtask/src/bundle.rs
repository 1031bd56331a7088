//! Bundling and installing.

use crate::packages;
use crate::shell::{cargo, copy, remove, run, target};
use anyhow::{Context, Result};
use std::env::consts::OS;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Builds everything, and returns the bundles. `arguments` go to cargo.
pub(crate) fn bundle(arguments: &[String]) -> Result<Vec<PathBuf>> {
    packages::install(&[packages::BUILD])?;
    // The whole workspace, so that this shares its build with `cargo build --release` and the tests.
    run(cargo().args(["build", "--release", "--locked"]).args(arguments))?;
    let mut bundles = clap_and_vst3(arguments)?;
    if OS == "linux" && !arguments.iter().any(|argument| argument.starts_with("--target")) {
        bundles.push(lv2(&target().join("release"))?);
    }
    Ok(bundles)
}

/// Bundles what cargo has built with `arguments`.
pub(crate) fn clap_and_vst3(arguments: &[String]) -> Result<Vec<PathBuf>> {
    let bundles = ["Weft.clap", "Weft.vst3"].map(|name| target().join("bundled").join(name));
    bundles.iter().try_for_each(|bundle| remove(bundle))?;
    nice_plug_xtask::bundle(&target(), "weft-clap-vst3", &[&["--release".to_owned()], arguments].concat(), false)?;
    Ok(bundles.into())
}

/// Bundles what cargo has built in the folder `built`.
pub(crate) fn lv2(built: &Path) -> Result<PathBuf> {
    let bundle = target().join("bundled/Weft.lv2");
    copy(&built.join("libweft_lv2.so"), &bundle.join("weft.so"))?;
    run(Command::new(built.join("weft-turtle")).arg(&bundle))?;
    eprintln!("Created an LV2 bundle at '{}'", bundle.display());
    Ok(bundle)
}

/// The user's own folder for a format, as its specification names it.
fn plugin_folder(format: &str) -> Option<PathBuf> {
    Some(match OS {
        "windows" => dirs::data_local_dir()?.join("Programs").join("Common").join(format.to_uppercase()),
        "macos" => dirs::home_dir()?.join("Library/Audio/Plug-Ins").join(format.to_uppercase()),
        _ => dirs::home_dir()?.join(format!(".{format}")),
    })
}

pub(crate) fn install() -> Result<()> {
    for bundle in bundle(&[])? {
        let folder = plugin_folder(&bundle.extension().unwrap_or_default().to_string_lossy())
            .context("there is no home folder")?;
        let installed = folder.join(bundle.file_name().unwrap_or_default());
        copy(&bundle, &installed)?;
        println!("Installed {}", installed.display());
    }
    Ok(())
}
