//! Bundling, installing and packaging.

use crate::packages;
use crate::shell::{cargo, copy, remove, run, target};
use anyhow::{Context, Result};
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Builds everything, and returns the bundles. `arguments` go to cargo.
pub(crate) fn bundle(arguments: &[String]) -> Result<Vec<PathBuf>> {
    packages::install(&[packages::BUILD])?;
    // The whole workspace, so that this shares its build with `cargo build --release` and the tests.
    run(cargo().args(["build", "--release", "--locked"]).args(arguments))?;
    let folder = target().join("bundled");
    let mut bundles = vec![folder.join("Weft.clap"), folder.join("Weft.vst3")];
    bundles.iter().try_for_each(|bundle| remove(bundle))?;
    nice_plug_xtask::bundle(&target(), "weft-clap-vst3", &[&["--release".to_owned()], arguments].concat(), false)?;

    if OS == "linux" && !arguments.iter().any(|argument| argument.starts_with("--target")) {
        let lv2 = folder.join("Weft.lv2");
        copy(&target().join("release/libweft_lv2.so"), &lv2.join("weft.so"))?;
        run(Command::new(target().join("release/weft-turtle")).arg(&lv2))?;
        eprintln!("Created an LV2 bundle at '{}'", lv2.display());
        bundles.push(lv2);
    }
    Ok(bundles)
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

pub(crate) fn dist() -> Result<()> {
    let name = format!("weft-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION"));
    let (folder, program) = (target().join("dist"), target().join(format!("release/weft{EXE_SUFFIX}")));
    let staged = folder.join(&name);
    remove(&staged)?;
    let documents =
        ["presets", "docs", "LICENSE", "CREDITS.md", "INSTALL.md", "plugin/editor/fonts/OFL.txt"].map(PathBuf::from);
    for path in bundle(&[])?.iter().chain([&program]).chain(&documents) {
        copy(path, &staged.join(path.file_name().unwrap_or_default()))?;
    }
    std::fs::write(staged.join("THIRD-PARTY-LICENSES.txt"), third_party_licences()?)?;
    let archive = format!("{name}.{}", if OS == "windows" { "zip" } else { "tar.gz" });
    run(Command::new("tar").current_dir(&folder).args(["-a", "-cf", &archive, &name]))?;
    println!("{}", folder.join(archive).display());
    Ok(())
}

/// The licence files of every crate that is built into what ships.
fn third_party_licences() -> Result<String> {
    let ask = |arguments: &str| {
        Ok::<_, anyhow::Error>(String::from_utf8(cargo().args(arguments.split(' ')).output()?.stdout)?)
    };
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
