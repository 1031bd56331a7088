//! Type-checks and lints for macOS. Linking and running take Apple's SDK, and so a Mac.

use super::toolchain::cargo_for;
use crate::dist::macos::TRIPLES;
use crate::shell;
use anyhow::Result;

pub(super) fn run() -> Result<()> {
    for triple in TRIPLES {
        let packages = ["weft", "weft-clap-vst3", "xtask"].map(|name| ["--package", name]);
        shell::run(cargo_for("clippy", triple)?.args(packages.as_flattened()).args(["--", "-D", "warnings"]))?;
    }
    Ok(())
}
