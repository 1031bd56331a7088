//! Builds Weft for other systems and processors, and runs there what a Linux machine can emulate.

mod arm;
mod macos;
mod toolchain;
mod windows;

use anyhow::{Context, Result, ensure};

type Check = fn() -> Result<()>;

const SYSTEMS: &[(&str, Check)] = &[("arm", arm::run), ("macos", macos::run), ("windows", windows::run)];

/// Checks the systems that are named, or all.
pub(crate) fn cross(names: &[String]) -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "`cargo xtask cross` runs on Linux only");
    let known: Vec<&str> = SYSTEMS.iter().map(|(name, _)| *name).collect();
    for name in names {
        ensure!(known.contains(&&**name), "there is no system {name}; name any of: {}", known.join(", "));
    }
    for (name, check) in SYSTEMS.iter().filter(|(name, _)| names.is_empty() || names.iter().any(|each| each == name)) {
        check().with_context(|| format!("the check of {name} failed"))?;
        println!("The check of {name} passed.");
    }
    Ok(())
}
