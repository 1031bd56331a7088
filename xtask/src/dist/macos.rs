//! macOS: the plugins and the standalone host as signed bundles, each for both processors.

use super::{VERSION, check};
use crate::shell::{add_target, cargo, run, target};
use anyhow::{Context, Result};
use goblin::mach::cputype::{CPU_TYPE_ARM64, CPU_TYPE_X86_64};
use goblin::mach::load_command::CommandVariant;
use goblin::mach::{Mach, MachO, SingleArch};
use std::path::{Path, PathBuf};
use std::process::Command;

pub(crate) const TRIPLES: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
/// The major version that everything is compiled for, and the first that runs on Apple's own processors.
const OLDEST: u32 = 11;
/// cpal links to Core Audio's process taps, which came with this version.
const OLDEST_FOR_APP: &str = "14.2";
/// Without this text, the system ends a program that opens an input.
const MICROPHONE: &str = "Weft plays your live input through its effects.";

struct Bundle {
    extension: &'static str,
    identifier: &'static str,
    /// Its binary, as cargo names it.
    built: &'static str,
    executable: &'static str,
}

const APP: Bundle = Bundle { extension: "app", identifier: "weft.standalone", built: "weft", executable: "weft" };
const CLAP: Bundle =
    Bundle { extension: "clap", identifier: "weft.clap", built: "libweft_clap_vst3.dylib", executable: "Weft" };
const VST3: Bundle = Bundle { extension: "vst3", identifier: "weft.vst3", ..CLAP };

pub(super) fn stage(staged: &Path) -> Result<()> {
    let mut build = cargo();
    build.args(["build", "--release", "--locked", "--package", "weft", "--package", "weft-clap-vst3"]);
    for triple in TRIPLES {
        add_target(triple)?;
        build.args(["--target", triple]);
    }
    run(build.env("MACOSX_DEPLOYMENT_TARGET", format!("{OLDEST}.0")))?;
    assemble(&TRIPLES.map(|triple| target().join(triple).join("release")), staged)
}

/// `built` has a folder for each processor.
fn assemble(built: &[PathBuf], staged: &Path) -> Result<()> {
    for bundle in [APP, CLAP, VST3] {
        let (folder, binary) = (staged.join(bundle.name()), bundle.binary());
        std::fs::create_dir_all(folder.join("Contents/MacOS"))?;
        let halves = built.iter().map(|built| built.join(bundle.built));
        run(Command::new("lipo").arg("-create").args(halves).arg("-output").arg(staged.join(&binary)))?;
        std::fs::write(folder.join("Contents/Info.plist"), bundle.property_list())?;
        std::fs::write(folder.join("Contents/PkgInfo"), format!("{}????", bundle.package_type()))?;
        // Apple's processors run no code without a signature. This one is ad hoc: it names nobody.
        run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(&folder))?;
        run(Command::new("codesign").args(["--verify", "--strict"]).arg(&folder))?;
        check(staged, &[&binary], "every supported Mac", unmet)?;
    }
    run(Command::new("ln").arg("-s").arg(APP.binary()).arg(staged.join("weft")))
}

impl Bundle {
    fn name(&self) -> String {
        format!("Weft.{}", self.extension)
    }

    fn binary(&self) -> String {
        format!("{}/Contents/MacOS/{}", self.name(), self.executable)
    }

    fn is_app(&self) -> bool {
        self.extension == APP.extension
    }

    fn package_type(&self) -> &'static str {
        if self.is_app() { "APPL" } else { "BNDL" }
    }

    fn property_list(&self) -> String {
        let oldest = format!("{OLDEST}.0");
        let mut entries = vec![
            ("CFBundleExecutable", self.executable),
            ("CFBundleIdentifier", self.identifier),
            ("CFBundleInfoDictionaryVersion", "6.0"),
            ("CFBundleName", "Weft"),
            ("CFBundlePackageType", self.package_type()),
            ("CFBundleShortVersionString", VERSION),
            ("CFBundleVersion", VERSION),
            ("LSMinimumSystemVersion", if self.is_app() { OLDEST_FOR_APP } else { &oldest }),
        ];
        entries.extend(self.is_app().then_some(("NSMicrophoneUsageDescription", MICROPHONE)));
        let lines = entries.iter().map(|(key, text)| format!("  <key>{key}</key><string>{text}</string>\n"));
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n{}  \
             <key>NSHighResolutionCapable</key><true/>\n</dict>\n</plist>\n",
            lines.collect::<String>()
        )
    }
}

fn unmet(binary: &[u8]) -> Result<Vec<String>> {
    let halves: Vec<MachO> = match Mach::parse(binary)? {
        Mach::Binary(only) => vec![only],
        Mach::Fat(fat) => {
            let code = |half| if let Ok(SingleArch::MachO(half)) = half { Some(half) } else { None };
            fat.into_iter().filter_map(code).collect()
        }
    };
    let mut needs = Vec::new();
    for (processor, name) in [(CPU_TYPE_ARM64, "arm64"), (CPU_TYPE_X86_64, "x86_64")] {
        let Some(half) = halves.iter().find(|half| half.header.cputype == processor) else {
            needs.push(format!("code for {name}"));
            continue;
        };
        let oldest = half.load_commands.iter().find_map(|load| match load.command {
            CommandVariant::BuildVersion(build) => Some(build.minos),
            CommandVariant::VersionMinMacosx(least) => Some(least.version),
            _ => None,
        });
        // Sixteen bits of major version, and eight each of minor and patch.
        let oldest = oldest.context("it names no oldest system")?;
        needs
            .extend((oldest > OLDEST << 16).then(|| format!("macOS {}.{} on {name}", oldest >> 16, oldest >> 8 & 255)));
        // The first entry is the binary itself.
        let is_foreign = |path: &&&str| !path.starts_with("/usr/lib/") && !path.starts_with("/System/Library/");
        needs.extend(half.libs.iter().skip(1).filter(is_foreign).map(|path| format!("{path} on {name}")));
    }
    Ok(needs)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A universal binary with no code, from each half's processor and oldest major version.
    fn universal(halves: &[(u32, u32)]) -> Vec<u8> {
        const HALF_BYTES: u32 = 56;
        let count = halves.len() as u32;
        let entry = |(index, half): (u32, &(u32, u32))| [half.0, 0, 8 + 20 * count + HALF_BYTES * index, HALF_BYTES, 0];
        let table = [0xcafe_babe, count].into_iter().chain((0..).zip(halves).flat_map(entry));
        let half = |&(processor, major): &(u32, u32)| {
            let (header, build_version) =
                ([0xfeed_facf, processor, 0, 2, 1, 24, 0, 0], [0x32, 24, 1, major << 16, 0, 0]);
            header.into_iter().chain(build_version)
        };
        table.flat_map(u32::to_be_bytes).chain(halves.iter().flat_map(half).flat_map(u32::to_le_bytes)).collect()
    }

    #[test]
    fn a_missing_processor_and_a_newer_system_are_found() {
        let needs = |halves: &[_]| unmet(&universal(halves)).unwrap();
        assert_eq!(needs(&[(CPU_TYPE_X86_64, 11), (CPU_TYPE_ARM64, 11)]), [""; 0]);
        assert_eq!(needs(&[(CPU_TYPE_ARM64, 11)]), ["code for x86_64"]);
        assert_eq!(needs(&[(CPU_TYPE_X86_64, 11), (CPU_TYPE_ARM64, 15)]), ["macOS 15.0 on arm64"]);
    }

    #[test]
    fn the_instructions_name_these_versions() {
        let instructions = include_str!("../../../INSTALL.md");
        assert!([&OLDEST.to_string(), OLDEST_FOR_APP].iter().all(|at| instructions.contains(&format!("macOS {at}"))));
    }
}
