//! Runs the engine on 64-bit ARM under QEMU. Apple's processors take the same paths: NEON, and FPCR for denormals.

use super::toolchain::cargo_for;
use crate::packages::{self, Packages};
use crate::shell::read;
use anyhow::{Result, ensure};

const TOOLS: Packages = &["qemu-user:qemu-aarch64", "gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"];

/// What the tests must have printed, as cargo is content with a filter that matches nothing.
const PROOFS: [&str; 3] = [
    "cases null on neon",
    "denormals_are_flushed_in_the_graph_and_the_hosts_flags_are_restored ... ok",
    "a_host_that_flushes_denormals_still_does_afterwards ... ok",
];

pub(super) fn run() -> Result<()> {
    packages::install(&[TOOLS])?;
    let mut tests = cargo_for("test", "aarch64-unknown-linux-gnu")?;
    tests.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
    tests
        .env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", "qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu");
    tests.args(["--package", "weft-tests", "--no-default-features", "--test", "engine"]);
    let report = read(tests.args(["--", "--show-output", "conformance::", "safety::"]))?;
    print!("{report}");
    PROOFS.iter().try_for_each(|proof| {
        ensure!(report.contains(proof), "the tests passed, but did not print \"{proof}\"");
        Ok(())
    })
}
