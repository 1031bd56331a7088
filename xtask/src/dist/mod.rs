//! The archive that is released. Each system's module builds for the oldest version that INSTALL.md names, and reads
//! the binaries to see that they ask for nothing newer.

mod licences;
mod linux;
pub(crate) mod macos;
mod windows;

use crate::shell::{copy, remove, run, target};
use anyhow::{Context, Result, bail, ensure};
use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const DOCUMENTS: [&str; 6] = ["presets", "docs", "LICENSE", "CREDITS.md", "INSTALL.md", "plugin/editor/fonts/OFL.txt"];

pub(crate) fn dist() -> Result<()> {
    let name = format!("weft-{VERSION}-{OS}-{}", if OS == "macos" { "universal" } else { ARCH });
    let archive = format!("{name}.{}", if OS == "windows" { "zip" } else { "tar.gz" });
    let folder = target().join("dist");
    let staged = folder.join(&name);
    remove(&staged)?;
    remove(&folder.join(&archive))?;
    match OS {
        "linux" => linux::stage(&staged)?,
        "macos" => macos::stage(&staged)?,
        "windows" => windows::stage(&staged)?,
        _ => bail!("archives are made on Linux, macOS and Windows only"),
    }
    run(Command::new(staged.join("weft")).arg("--version"))?;
    copy_into(&staged, &DOCUMENTS.map(PathBuf::from))?;
    std::fs::write(staged.join("THIRD-PARTY-LICENSES.txt"), licences::text()?)?;
    run(Command::new("tar").current_dir(&folder).args(["-a", "-cf", &archive, &name]))?;
    println!("{}", folder.join(archive).display());
    Ok(())
}

fn copy_into(folder: &Path, paths: &[PathBuf]) -> Result<()> {
    paths.iter().try_for_each(|path| copy(path, &folder.join(path.file_name().unwrap_or_default())))
}

/// Fails if `unmet` finds anything that one of the binaries in `staged` needs and `system` lacks.
fn check(staged: &Path, binaries: &[&str], system: &str, unmet: impl Fn(&[u8]) -> Result<Vec<String>>) -> Result<()> {
    for binary in binaries {
        let needs = std::fs::read(staged.join(binary)).map_err(Into::into).and_then(|bytes| unmet(&bytes));
        let needs = needs.with_context(|| format!("cannot read {binary} in {}", staged.display()))?;
        ensure!(needs.is_empty(), "{binary} would not load on {system}: it needs {}", needs.join(", "));
        eprintln!("Checked {binary} for {system}");
    }
    Ok(())
}
