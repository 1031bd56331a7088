//! Linux. A binary needs the glibc that it was linked against, so Zig links it against an old one.

use super::{check, copy_into};
use crate::shell::{cargo, run, target};
use crate::{bundle, packages};
use anyhow::{Context, Result};
use goblin::elf::Elf;
use goblin::elf::sym::STB_GLOBAL;
use std::collections::BTreeSet;
use std::env::consts::ARCH;
use std::path::Path;

/// That of Debian 10 and RHEL 8.
const GLIBC: &str = "2.28";
/// The starts of the names of glibc's libraries, and of ALSA's. All others are opened when they are first used.
const LIBRARIES: [&str; 8] =
    ["ld-linux", "libc.so", "libdl.so", "libm.so", "libpthread.so", "librt.so", "libutil.so", "libasound.so"];

pub(super) fn stage(staged: &Path) -> Result<()> {
    packages::install(&[packages::BUILD])?;
    let tools = packages::python_tools("xtask/requirements.txt", "zig")?;
    let others = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths([tools].into_iter().chain(std::env::split_paths(&others)))?;
    let triple = format!("{ARCH}-unknown-linux-gnu");
    let mut build = cargo();
    build.env("PATH", path).args(["zigbuild", "--release", "--locked", "--target", &format!("{triple}.{GLIBC}")]);
    // This machine's ALSA needs this machine's glibc. The user's ALSA will need the user's.
    build.env("RUSTFLAGS", "-C link-arg=-Wl,--allow-shlib-undefined");
    run(build.args(["--package", "weft", "--package", "weft-clap-vst3", "--package", "weft-lv2"]))?;

    let built = target().join(&triple).join("release");
    copy_into(staged, &bundle::clap_and_vst3(&[format!("--target={triple}")])?)?;
    copy_into(staged, &[bundle::lv2(&built)?, built.join("weft")])?;
    let binaries = ["weft", "Weft.clap", &format!("Weft.vst3/Contents/{ARCH}-linux/Weft.so"), "Weft.lv2/weft.so"];
    check(staged, &binaries, &format!("glibc {GLIBC}"), |binary| unmet(binary, GLIBC))
}

/// A version that is no number, such as `ABI_DT_RELR`, counts as newer than any.
fn is_newer(version: &str, than: &str) -> bool {
    let numbers = |version: &str| version.split('.').map(|part| part.parse().unwrap_or(u32::MAX)).collect::<Vec<_>>();
    numbers(version) > numbers(than)
}

fn unmet(binary: &[u8], glibc: &str) -> Result<Vec<String>> {
    let elf = Elf::parse(binary)?;
    let name = |at| elf.dynstrtab.get_at(at).unwrap_or_default();
    let is_foreign = |library: &&str| !LIBRARIES.iter().any(|start| library.starts_with(start));
    let mut needs: BTreeSet<&str> = elf.libraries.iter().copied().filter(is_foreign).collect();
    for library in elf.verneed.as_ref().context("it names no symbol versions")?.iter() {
        let versions = library.iter().map(|version| name(version.vna_name));
        needs.extend(versions.filter(|version| version.strip_prefix("GLIBC_").is_some_and(|at| is_newer(at, glibc))));
    }
    // A function that the old glibc lacks is no error when a library is linked. It is left without a version.
    for (symbol, version) in elf.dynsyms.iter().zip(elf.versym.as_ref().context("its symbols have no versions")?.iter())
    {
        let is_needed = symbol.st_shndx == 0 && symbol.st_bind() == STB_GLOBAL;
        needs.extend((is_needed && (version.is_global() || version.is_local())).then(|| name(symbol.st_name)));
    }
    Ok(needs.into_iter().map(str::to_owned).collect())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn versions_are_compared_as_numbers() {
        assert!(["2.28.1", "2.34", "2.100", "3.0", "ABI_DT_RELR"].iter().all(|version| is_newer(version, "2.28")));
        assert!(!["2.2.5", "2.9", "2.28"].iter().any(|version| is_newer(version, "2.28")));
    }

    #[test]
    fn an_ordinary_build_needs_a_newer_glibc_and_a_library_more() {
        let own = std::fs::read(std::env::current_exe().unwrap()).unwrap();
        assert!(unmet(&own, "2.2").unwrap().iter().any(|need| need.starts_with("GLIBC_2.")));
        assert_eq!(unmet(&own, "99").unwrap(), ["libgcc_s.so.1"]);
    }

    #[test]
    fn the_instructions_name_this_glibc() {
        assert!(include_str!("../../../INSTALL.md").contains(&format!("glibc {GLIBC}")));
    }
}
