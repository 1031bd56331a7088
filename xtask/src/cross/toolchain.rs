//! A cargo that can build for another target.

use crate::packages::{self, BUILD};
use crate::shell::{add_target, cargo, target};
use anyhow::Result;
use std::process::Command;

/// `cargo SUBCOMMAND --release --locked --target TRIPLE`, which builds into `target/cross`.
pub(super) fn cargo_for(subcommand: &str, triple: &str) -> Result<Command> {
    packages::install(&[BUILD])?;
    add_target(triple)?;
    let mut command = cargo();
    command.args([subcommand, "--release", "--locked", "--target", triple]);
    command.env("CARGO_TARGET_DIR", target().join("cross"));
    Ok(command)
}
