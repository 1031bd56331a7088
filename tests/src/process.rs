//! Running `weft` and other programs.

use crate::{Channels, read_audio, write_wav};
use graph_core::{Patch, preset};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output};
use std::time::{Duration, Instant};

/// Something that `cargo xtask test` has built or installed in the target folder.
pub fn built(path: &str) -> PathBuf {
    let path = std::env::current_exe().unwrap().ancestors().nth(3).unwrap().join(path);
    assert!(path.exists(), "{} is missing; run the tests with `cargo xtask test`", path.display());
    path
}

/// The program.
pub fn weft() -> PathBuf {
    built(&format!("release/weft{}", std::env::consts::EXE_SUFFIX))
}

/// A temporary folder, which is also the home of the programs that it runs.
pub struct Folder(tempfile::TempDir);

impl Default for Folder {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn wav(&self, name: &str, sample_rate: u32, channels: &Channels) -> PathBuf {
        write_wav(&self.write(name, ""), sample_rate, channels);
        self.path(name)
    }

    pub fn preset(&self, name: &str, patch: &Patch) -> PathBuf {
        preset::save(patch, &self.path(name)).unwrap();
        self.path(name)
    }

    /// Its presets are in `presets`, and its other data in `data`.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("WEFT_PRESETS", self.path("presets")).env("HOME", self.0.path());
        command
            .env("XDG_DATA_HOME", self.path("data"))
            .env("XDG_CONFIG_HOME", self.path("config"))
            .env("XDG_CACHE_HOME", self.path("cache"));
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    /// Runs `weft` with arguments that spaces divide. Returns its exit status, its output and its errors.
    pub fn weft(&self, arguments: &str) -> (i32, String, String) {
        let Output { status, stdout, stderr } =
            self.command(weft()).args(arguments.split_whitespace()).output().unwrap();
        (status.code().unwrap_or(-1), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
    }

    /// What `weft render` makes of a patch, as long as the input.
    pub fn weft_render(&self, patch: &Patch, sample_rate: u32, input: &Channels, flags: &str) -> Channels {
        self.preset("render.json", patch);
        self.wav("render-in.wav", sample_rate, input);
        let (status, _, errors) = self.weft(&format!(
            "render render.json -i render-in.wav -o render-out.wav --frames {} {flags}",
            input[0].len()
        ));
        assert_eq!(status, 0, "{errors}");
        read_audio(&self.path("render-out.wav")).channels
    }
}

/// Runs a command that must succeed, and returns its output.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let (stdout, stderr) = (String::from_utf8_lossy(&stdout), String::from_utf8_lossy(&stderr));
    assert!(status.success(), "{:?} failed ({status}):\n{stdout}\n{stderr}", command.get_program());
    stdout.into_owned()
}

/// A program that is killed when this is dropped.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Asked first, so that servers remove their sockets and shared memory.
        _ = Command::new("kill").arg(self.0.id().to_string()).stderr(std::process::Stdio::null()).status();
        let asked = Instant::now();
        while asked.elapsed() < Duration::from_secs(3) && self.0.try_wait().is_ok_and(|status| status.is_none()) {
            std::thread::sleep(Duration::from_millis(20));
        }
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Keeps a host's main thread turning while the user acts.
pub fn meanwhile(act: impl FnOnce() + Send, mut turn: impl FnMut()) {
    std::thread::scope(|scope| {
        let user = scope.spawn(act);
        wait_for("the user", || {
            let is_done = user.is_finished();
            turn();
            is_done.then_some(())
        });
    });
}

/// Polls until there is a result. The limit only keeps a failure from hanging.
#[track_caller]
pub fn wait_for<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        match poll() {
            Some(result) => return result,
            None => assert!(started.elapsed() < Duration::from_secs(60), "gave up waiting for {what}"),
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Runs the current test again in a process of its own, with an empty preset folder and whatever `prepare` adds to its
/// environment. Its body gets that folder.
pub fn isolated<T>(prepare: impl FnOnce(&mut Command) -> T, body: impl FnOnce(&Path)) {
    const MARK: &str = "WEFT_TEST_IS_ISOLATED";
    if std::env::var_os(MARK).is_some() {
        return body(&preset::user_folder());
    }
    let (folder, name) = (Folder::default(), std::thread::current().name().unwrap().to_owned());
    let mut command = folder.command(std::env::current_exe().unwrap());
    let _kept = prepare(command.args(["--exact", &name, "--include-ignored", "--nocapture"]).env(MARK, "1"));
    assert!(run(&mut command).contains("1 passed"), "{name} did not run");
}
