//! Builds for Windows with MinGW, and runs the tests of the engine, the plugins and the program under Wine.

use super::toolchain::cargo_for;
use crate::packages::{self, Packages, WINDOW};
use crate::shell::{self, copy, remove, target};
use crate::windowed;
use anyhow::{Context, Result, ensure};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};

const TRIPLE: &str = "x86_64-pc-windows-gnu";
const LINKER: &str = "x86_64-w64-mingw32-gcc";
const PACKAGES: Packages = &["gcc-mingw-w64-x86-64-win32:x86_64-w64-mingw32-gcc", "wine", "wine64", "xvfb:Xvfb"];

/// These have FFmpeg make their files or Node.js check their results, and Wine cannot wait for a Linux program.
const NEED_LINUX_PROGRAMS: &[&str] = &[
    "audio_files::a_movies_trimming_and_lead_in_count",
    "audio_files::a_stream_is_read_to_its_end_whatever_its_header_says",
    "audio_files::a_truncated_file_loads_as_far_as_it_goes_with_a_warning",
    "audio_files::aac_in_caf_is_cut_as_its_table_says",
    "audio_files::an_ambisonic_response_is_decoded_also_after_saving",
    "audio_files::an_empty_file_says_what_to_do",
    "audio_files::core_audio_layouts_are_put_in_order",
    "audio_files::damage_in_the_middle_is_mentioned_and_the_rest_is_read",
    "audio_files::irregular_wav_headers_give_the_same_audio",
    "audio_files::joined_files_play_one_after_the_other",
    "audio_files::other_sound_tracks_and_unusual_layouts_are_mentioned",
    "audio_files::twenty_four_bits_in_four_bytes_are_found_at_either_end",
    "audio_formats::a_damaged_file_is_read_or_refused_but_never_a_crash",
    "audio_formats::a_format_that_stays_out_is_refused_by_its_name",
    "audio_formats::every_codec_in_every_container_decodes_as_in_ffmpeg",
    "audio_formats::every_layout_decodes_as_in_ffmpeg",
    "audio_formats::other_sample_rates_and_sound_beside_video_decode_as_in_ffmpeg",
    "script::random_scripts_and_every_math_function_agree_with_node",
    "state::saving_again_does_not_encode_again",
];

pub(super) fn run() -> Result<()> {
    packages::install(&[PACKAGES, WINDOW])?;
    let built = target().join("cross").join(TRIPLE);
    shell::run(&mut cargo_for("build", TRIPLE)?)?;
    bundle(&built)?;

    let wine = Wine::start()?;
    let _desktop = wine.hold_desktop(&built)?;
    let test = |suite: &str, arguments: &[&str]| {
        let mut command = cargo_for("test", TRIPLE)?;
        command.env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
        shell::run(wine.within(&mut command).args(["--test", suite, "--"]).args(arguments))
    };
    let skips: Vec<&str> = NEED_LINUX_PROGRAMS.iter().flat_map(|name| ["--skip", name]).collect();
    let results = [test("engine", &skips), test("hosts", &["--include-ignored"])];
    println!("Skipped, as they need FFmpeg or Node.js for Windows:\n  {}", NEED_LINUX_PROGRAMS.join("\n  "));
    println!("The screenshots are in {}", built.join("screenshots").display());
    results.into_iter().collect()
}

/// Puts the bundles and the windowed program where the tests look for them.
fn bundle(built: &Path) -> Result<()> {
    let (cross, arguments) = (target().join("cross"), ["--release", "--target", TRIPLE].map(String::from));
    remove(&cross.join("bundled"))?;
    nice_plug_xtask::bundle(&cross, "weft-clap-vst3", &arguments, false)?;
    copy(&cross.join("bundled"), &built.join("bundled"))?;
    windowed::write_copy(&built.join("release/weft.exe"), &built.join("bundled"))
}

/// A new Windows on a screen of its own. Both end when this is dropped.
struct Wine {
    prefix: PathBuf,
    display: String,
    screen: Child,
}

impl Wine {
    fn start() -> Result<Self> {
        let arguments = ["-displayfd", "1", "-screen", "0", "2400x1500x24", "-nolisten", "tcp", "-noreset", "-s", "0"];
        let screen = Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let screen = screen.context("cannot run Xvfb")?;
        let mut wine = Self { prefix: target().join("cross/wine"), display: ":".into(), screen };
        BufReader::new(wine.screen.stdout.take().context("Xvfb has no output")?).read_line(&mut wine.display)?;
        ensure!(wine.display.pop() == Some('\n'), "Xvfb did not start");

        remove(&wine.prefix)?;
        std::fs::create_dir_all(&wine.prefix)?;
        // A sound device that keeps the tests off the speakers.
        std::fs::write(wine.prefix.join("alsa.conf"), "pcm.default { type null }\n")?;
        shell::run(wine.within(&mut Command::new("wine")).args(["wineboot", "--init"]))?;
        wine.supply_random_numbers()?;
        Ok(wine)
    }

    /// Rust's standard library imports `ProcessPrng`, which Wine 8.0 lacks. A library with no code forwards it to an
    /// older function that takes the same arguments.
    fn supply_random_numbers(&self) -> Result<()> {
        let library = self.prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
        if library.exists() {
            return Ok(());
        }
        let exports = self.prefix.join("bcryptprimitives.def");
        std::fs::write(&exports, "EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")?;
        shell::run(Command::new(LINKER).args(["-shared", "-nostdlib", "-Wl,--entry=0", "-o"]).args([library, exports]))
    }

    /// The first program that needs Wine's desktop starts it, and it keeps that program's pipes open, so a test that
    /// reads them would never end. This starts it from a shell, which holds it for as long as the result lives.
    fn hold_desktop(&self, built: &Path) -> Result<ChildStdin> {
        let mut command = Command::new("wine");
        self.within(&mut command).arg("cmd").current_dir(built.join("release"));
        let mut shell = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().context("cannot run wine")?;
        let (mut input, output) = shell.stdin.take().zip(shell.stdout.take()).context("the shell has no pipes")?;
        input.write_all(b"weft --version & echo Finished\r\n")?;
        let mut lines = BufReader::new(output).lines().map_while(Result::ok);
        ensure!(lines.any(|line| line.contains("Finished")), "Wine's shell has ended");
        Ok(input)
    }

    fn within<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        // Without these libraries, Wine offers no downloads, writes no menu entries, and plays only to ALSA.
        let disabled = "mscoree,mshtml,winemenubuilder.exe,winepulse.drv=";
        command.env("ALSA_CONFIG_PATH", self.prefix.join("alsa.conf"));
        command.env("WINEPREFIX", &self.prefix).env("WINEDEBUG", "-all").env("WINEDLLOVERRIDES", disabled);
        command.env("DISPLAY", &self.display).env_remove("WAYLAND_DISPLAY")
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        _ = self.within(&mut Command::new("wineserver")).arg("--kill").status();
        // Asked to end, it removes its socket.
        _ = Command::new("kill").arg(self.screen.id().to_string()).status();
        _ = self.screen.wait();
    }
}
