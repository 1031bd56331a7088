//! Tests, linters and benchmarks.

use crate::bundle::bundle;
use crate::packages::{self, BUILD, HOSTS, LINTERS, Packages, WINDOW};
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

pub(crate) fn lint() -> Result<()> {
    packages::install(&[BUILD, LINTERS])?;
    let python = packages::script_tools()?;
    // The benchmark is a workspace of its own, which keeps its peer out of Weft's dependencies.
    for manifest in ["Cargo.toml", "bench/Cargo.toml"] {
        run(cargo().args(["fmt", "--all", "--check", "--manifest-path", manifest]))?;
        let clippy = ["clippy", "--release", "--locked", "--workspace", "--all-targets", "--manifest-path", manifest];
        run(cargo().args(clippy).arg("--target-dir").arg(crate::target()).args(["--", "-D", "warnings"]))?;
    }
    run(Command::new(python.join("ruff")).args(["check", "--no-cache", "tests/python"]))?;
    run(Command::new(python.join("ruff")).args(["format", "--no-cache", "--check", "tests/python"]))?;
    run(Command::new("npm").args(["run", "--silent", "lint"]))?;
    run(Command::new("luacheck").args(["--quiet", "tests/ardour"]))?;
    run(Command::new("shellcheck").arg(".ci/run"))
}

pub(crate) fn bench(arguments: &[String]) -> Result<()> {
    let run_it = ["run", "--release", "--locked", "--manifest-path", "bench/Cargo.toml", "--target-dir"];
    packages::install(&[BUILD])?;
    run(cargo().args(run_it).arg(crate::target().join("bench")).arg("--").args(arguments))
}
