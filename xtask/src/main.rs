//! `cargo xtask`: everything that takes more than one cargo command.

mod bundle;
mod checks;
mod cross;
mod dist;
mod packages;
mod shell;
mod windowed;

use anyhow::{Result, bail};
use shell::{cargo, run, target};
use std::process::Command;

const USAGE: &str = "\
cargo xtask COMMAND

  demo         Build Weft, and play a drum loop through a factory preset
  test         Run all tests; further arguments go to cargo test
  lint         Run rustfmt, clippy, and the linters of the other languages
  bundle       Build Weft.clap, Weft.vst3 and Weft.lv2 into target/bundled; takes --target TRIPLE
  install      Bundle, and put the plugins in your plugin folders
  dist         Make an archive in target/dist, and check that its binaries ask for no more than INSTALL.md says
  cross        Check other systems from Linux; takes any of windows (Wine), arm (QEMU) and macos (types only)
  bench        Time Weft beside web-audio-api-rs, and print the figures of docs/performance.md
  docs         Write the node reference again
  screenshots  Take the pictures in docs/images again
  ardour       Have Ardour save, reopen and export a project with the VST3 and the LV2
  qtractor     Have Qtractor save, reopen and export a project with the CLAP

On Debian and Ubuntu, each first installs the system packages that it needs.";

const DEMO_PRESET: &str = "dub-echo";

fn main() -> Result<()> {
    std::env::set_current_dir(shell::root())?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some((command, rest)) = arguments.split_first() else { bail!("name a command\n\n{USAGE}") };
    match &**command {
        "demo" => demo(),
        "test" => checks::test(rest),
        "lint" => checks::lint(),
        "bundle" => bundle::bundle(rest).map(drop),
        "install" => bundle::install(),
        "dist" => dist::dist(),
        "cross" => cross::cross(rest),
        "bench" => checks::bench(rest),
        "docs" => docs(),
        "screenshots" => checks::outside_ci("screenshots", &[]),
        "ardour" => checks::outside_ci("ardour", packages::ARDOUR),
        "qtractor" => checks::qtractor(),
        "help" | "--help" | "-h" => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("there is no command {command}\n\n{USAGE}"),
    }
}

fn weft() -> Result<Command> {
    packages::install(&[packages::BUILD])?;
    // Unlike `--package`, this keeps the workspace's features, so that the tests can reuse the build.
    run(cargo().args(["build", "--release", "--locked", "--bin", "weft"]))?;
    Ok(Command::new(target().join("release/weft")))
}

fn demo() -> Result<()> {
    let has_display =
        !cfg!(target_os = "linux") || std::env::var_os("DISPLAY").is_some_and(|display| !display.is_empty());
    let input = shell::root().join("graph-core/data/breakbeat.flac");
    if has_display {
        packages::install(&[packages::BUILD, packages::WINDOW])?;
        return run(weft()?.args([DEMO_PRESET, "-i"]).arg(input));
    }
    let output = target().join("demo.wav");
    run(weft()?.args(["render", DEMO_PRESET, "-i"]).arg(input).arg("-o").arg(&output))?;
    println!("There is no display, so the demo was rendered to a file:\n{}", output.display());
    Ok(())
}

fn docs() -> Result<()> {
    let output = weft()?.args(["nodes", "--markdown"]).output()?;
    anyhow::ensure!(output.status.success(), "weft nodes failed");
    Ok(std::fs::write("docs/nodes.md", output.stdout)?)
}
