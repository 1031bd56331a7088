//! Installs what is missing: Debian packages, and Python and Node.js tools.

use crate::shell::{exists, root, run, target};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Each entry is a package, or alternatives of which the first that exists is taken. After a colon comes a program
/// that makes the package needless, wherever it is from.
pub(crate) type Packages = &'static [&'static str];

pub(crate) const BUILD: Packages =
    &["build-essential", "pkg-config:pkg-config", "libasound2-dev", "libjack-jackd2-dev|libjack-dev", "libx11-xcb-dev"];
pub(crate) const WINDOW: Packages = &[
    "libgl1",
    "libgl1-mesa-dri",
    "libglx-mesa0",
    "libegl1",
    "libxkbcommon-x11-0",
    "libxcursor1",
    "libxi6",
    "libx11-xcb1",
];
const PYTHON: Packages = &["python3:python3", "python3-venv"];
const NODE: Packages = &["nodejs:node", "npm:npm"];
pub(crate) const LINTERS: Packages = &["shellcheck:shellcheck", "lua-check:luacheck"];
pub(crate) const HOSTS: Packages = &[
    "xvfb:Xvfb",
    "xdotool:xdotool",
    "openbox:openbox",
    "x11-apps:xwd",
    "lilv-utils:lv2apply",
    "lv2-dev",
    "sordi:sord_validate",
    "jackd2:jackd",
    "libasound2-plugins",
    "jalv:jalv.gtk3",
    "chromium|chromium-browser",
    "ffmpeg:ffmpeg",
    "libatomic1",
    "fonts-dejavu-core",
];
pub(crate) const ARDOUR: Packages = &["ardour"];
pub(crate) const PEERS: Packages =
    &["x42-plugins", "lsp-plugins-lv2", "calf-plugins", "dragonfly-reverb-lv2", "librubberband2", "liblilv-0-0"];
pub(crate) const QTRACTOR: Packages = &["qtractor"];

fn query(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).env("LC_ALL", "C").output();
    output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default()
}

pub(crate) fn install(lists: &[Packages]) -> Result<()> {
    if !cfg!(target_os = "linux") {
        return Ok(());
    }
    let split = |entry: &&'static str| entry.split_once(':').unwrap_or((entry, ""));
    let wanted = lists
        .iter()
        .flat_map(|list| list.iter().map(split))
        .filter(|(_, program)| !exists(program))
        .map(|(names, _)| names);
    if !exists("apt-get") {
        eprintln!(
            "This is not Debian or Ubuntu. If a step fails, install your system's: {}",
            wanted.collect::<Vec<_>>().join(" ")
        );
        return Ok(());
    }
    let is_installed = |name| query("dpkg-query", &["--show", "--showformat=${Status}", name]).contains("ok installed");
    let missing: Vec<&str> = wanted.filter(|names| !names.split('|').any(is_installed)).collect();
    if missing.is_empty() {
        return Ok(());
    }

    eprintln!("Installing system packages: {}", missing.join(" "));
    let apt = |arguments: &[&str]| {
        let mut words =
            vec!["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"];
        if query("id", &["-u"]).trim() != "0" {
            words.insert(0, "sudo");
        }
        run(Command::new(words[0]).args(&words[1..]).args(arguments))
    };
    // One broken source of the user's need not stop us.
    apt(&["update"]).unwrap_or_else(|error| eprintln!("{error}; trying with the package lists as they are"));
    let is_offered = |name: &&str| {
        query("apt-cache", &["policy", name])
            .lines()
            .any(|line| line.contains("Candidate:") && !line.contains("(none)"))
    };
    let names: Vec<&str> = missing.iter().map(|names| names.split('|').find(is_offered).unwrap_or(names)).collect();
    apt(&[&["install", "--yes", "--no-install-recommends"], &names[..]].concat())
        .context("install them as root, and try again")
}

/// Runs `install` unless it has already succeeded for this content of `list`.
fn once_for(list: &str, stamp: &Path, install: impl FnOnce() -> Result<()>) -> Result<()> {
    let content = std::fs::read(root().join(list))?;
    if std::fs::read(stamp).is_ok_and(|done| done == content) {
        return Ok(());
    }
    eprintln!("Installing the packages of {list}");
    install()?;
    Ok(std::fs::write(stamp, content)?)
}

/// Installs a list of Python packages into `target/NAME`, and returns the folder of their programs.
pub(crate) fn python_tools(list: &str, name: &str) -> Result<PathBuf> {
    install(&[PYTHON])?;
    let venv = target().join(name);
    once_for(list, &venv.join("installed"), || {
        run(Command::new("python3").args(["-m", "venv", "--clear"]).arg(&venv))?;
        run(Command::new(venv.join("bin/pip")).args(["install", "--quiet", "--disable-pip-version-check", "-r", list]))
    })?;
    Ok(venv.join("bin"))
}

/// Returns the folder of the Python programs.
pub(crate) fn script_tools() -> Result<PathBuf> {
    install(&[PYTHON, NODE])?;
    once_for("package-lock.json", &root().join("node_modules/.installed"), || {
        run(Command::new("npm").args(["ci", "--no-audit", "--no-fund", "--silent"]))
    })?;
    python_tools("tests/python/requirements.txt", "venv")
}
