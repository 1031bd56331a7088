//! Tests, linters and benchmarks.

use crate::bundle::bundle;
use crate::packages::{self, BUILD, HOSTS, LINTERS, Packages, QTRACTOR, WINDOW};
use crate::shell::{cargo, run};
use anyhow::Result;
use std::process::Command;

/// Installs what the tests need, and bundles what they load.
fn prepare(more: Packages) -> Result<Command> {
    packages::install(&[BUILD, WINDOW, HOSTS, more])?;
    packages::script_tools()?;
    bundle(&[])?;
    let mut command = cargo();
    command.args(["test", "--release", "--locked"]);
    Ok(command)
}

pub(crate) fn test(arguments: &[String]) -> Result<()> {
    run(prepare(&[])?.arg("--no-fail-fast").args(arguments))
}

/// Runs a module of tests that is ignored otherwise.
pub(crate) fn outside_ci(module: &str, packages: Packages) -> Result<()> {
    run(prepare(packages)?.args(["--test", "hosts", "--", "--ignored", "--nocapture", &format!("{module}::")]))
}

pub(crate) fn qtractor() -> Result<()> {
    packages::install(&[BUILD])?;
    run(cargo().args(["build", "--release", "--locked", "--example", "no_sequencer"]))?;
    outside_ci("qtractor", QTRACTOR)
}

pub(crate) fn lint() -> Result<()> {
    packages::install(&[BUILD, LINTERS])?;
    let python = packages::script_tools()?;
    run(cargo().args(["fmt", "--all", "--check"]))?;
    run(cargo().args(["clippy", "--release", "--locked", "--workspace", "--all-targets", "--", "-D", "warnings"]))?;
    run(Command::new(python.join("ruff")).args(["check", "--no-cache", "tests/python"]))?;
    run(Command::new(python.join("ruff")).args(["format", "--no-cache", "--check", "tests/python"]))?;
    run(Command::new("npm").args(["run", "--silent", "lint"]))?;
    run(Command::new("luacheck").args(["--quiet", "tests/ardour"]))?;
    run(Command::new("shellcheck").arg(".ci/run"))
}

pub(crate) fn bench(arguments: &[String]) -> Result<()> {
    packages::install(&[BUILD, packages::PEERS])?;
    // As part of the whole workspace, so that it times the engine as that is built to ship.
    run(cargo().args(["build", "--release", "--locked", "--workspace", "--bin", "weft-bench"]))?;
    run(Command::new(crate::target().join("release/weft-bench")).args(arguments))
}
