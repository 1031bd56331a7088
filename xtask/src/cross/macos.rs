//! Type-checks and lints for macOS. Linking and running take Apple's SDK, and so a Mac.

use super::toolchain::cargo_for;
use crate::shell;
use anyhow::Result;

pub(super) fn run() -> Result<()> {
    for triple in ["aarch64-apple-darwin", "x86_64-apple-darwin"] {
        let packages = ["weft", "weft-clap-vst3", "xtask"].map(|name| ["--package", name]);
        shell::run(cargo_for("clippy", triple)?.args(packages.as_flattened()).args(["--", "-D", "warnings"]))?;
    }
    Ok(())
}
