//! Windows. `.cargo/config.toml` links the C runtime statically, but a `RUSTFLAGS` in the environment undoes that.

use super::{check, copy_into};
use crate::bundle::bundle;
use crate::shell::target;
use crate::windowed;
use anyhow::Result;
use goblin::pe::PE;
use std::env::consts::ARCH;
use std::path::Path;

/// The starts of the names of the libraries that come with a compiler, MSVC's and MinGW's.
const RUNTIMES: [&str; 7] = ["vcruntime", "msvcp", "msvcr1", "api-ms-win-crt-", "libgcc", "libstdc++", "libwinpthread"];

pub(super) fn stage(staged: &Path) -> Result<()> {
    copy_into(staged, &bundle(&[])?)?;
    copy_into(staged, &[target().join("release/weft.exe")])?;
    windowed::write_copy(&staged.join("weft.exe"), staged)?;
    let vst3 = format!("Weft.vst3/Contents/{}-win/Weft.vst3", if ARCH == "aarch64" { "arm_64" } else { ARCH });
    check(staged, &["weft.exe", "Weft.clap", &vst3], "a fresh Windows", unmet)
}

fn is_runtime(library: &str) -> bool {
    RUNTIMES.iter().any(|start| library.to_lowercase().starts_with(start))
}

fn unmet(binary: &[u8]) -> Result<Vec<String>> {
    Ok(PE::parse(binary)?.libraries.into_iter().filter(|library| is_runtime(library)).map(str::to_owned).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_compilers_runtime_is_told_from_the_systems_libraries() {
        assert!(["VCRUNTIME140.dll", "MSVCP140.dll", "api-ms-win-crt-heap-l1-1-0.dll"].into_iter().all(is_runtime));
        assert!(!["KERNEL32.dll", "msvcrt.dll", "api-ms-win-core-synch-l1-2-0.dll"].into_iter().any(is_runtime));
    }
}
