//! A cargo that can build for another target.

use crate::packages::{self, BUILD, Packages};
use crate::shell::{cargo, target};
use anyhow::Result;
use std::process::Command;

/// Debian's own compiler, with the source of the standard library.
const DEBIAN_RUST: Packages = &["rustc-web", "cargo-web", "rust-web-src"];

/// `cargo SUBCOMMAND --release --locked --target TRIPLE`, which builds into `target/cross`. Where rustup cannot add the
/// target, Debian's compiler builds its standard library.
pub(super) fn cargo_for(subcommand: &str, triple: &str) -> Result<Command> {
    packages::install(&[BUILD])?;
    let has_target =
        Command::new("rustup").args(["target", "add", triple]).output().is_ok_and(|output| output.status.success());
    let mut command = if has_target { cargo() } else { debian_cargo()? };
    command.args([subcommand, "--release", "--locked", "--target", triple]);
    command.args((!has_target).then_some("-Zbuild-std"));
    command.env("CARGO_TARGET_DIR", target().join("cross"));
    Ok(command)
}

fn debian_cargo() -> Result<Command> {
    packages::install(&[DEBIAN_RUST])?;
    let mut command = Command::new("/usr/bin/cargo");
    cargo().get_envs().for_each(|(name, _)| _ = command.env_remove(name));
    command.env("RUSTC", "/usr/bin/rustc").env("RUSTDOC", "/usr/bin/rustdoc").env("RUSTC_BOOTSTRAP", "1");
    Ok(command)
}
