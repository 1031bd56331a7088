//! A real X server with a window manager, a pointer and a keyboard.

use egui::Pos2;
use std::io::BufRead;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use weft_tests::process::{Running, run, wait_for};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, WindowClass};

pub(crate) struct Display {
    pub name: String,
    _programs: Vec<Running>,
    _turn: Option<MutexGuard<'static, ()>>,
}

impl Display {
    pub(crate) fn start() -> Self {
        // Drawing in software takes a whole core, and a starved window falls behind the pointer.
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let arguments = ["-displayfd", "1", "-screen", "0", "2400x1500x24", "-nolisten", "tcp", "-noreset"];
        let mut server =
            Running::start(Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()));
        let mut number = String::new();
        std::io::BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let name = format!(":{}", number.trim());
        let manager =
            Running::start(Command::new("openbox").env("DISPLAY", &name).stdout(Stdio::null()).stderr(Stdio::null()));
        let display = Self { name, _programs: vec![manager, server], _turn: Some(turn) };
        display.wait_for_manager();
        display
    }

    /// Openbox overlooks a window that asks to be shown while it starts, so one is offered until it is given a frame.
    fn wait_for_manager(&self) {
        let x = x11rb::connect(Some(&self.name)).unwrap().0;
        let root = x.setup().roots[0].root;
        wait_for("the window manager", || {
            let id = x.generate_id().unwrap();
            x.create_window(0, id, root, 0, 0, 9, 9, 0, WindowClass::INPUT_OUTPUT, 0, &Default::default()).unwrap();
            x.map_window(id).unwrap().check().unwrap();
            std::thread::sleep(Duration::from_millis(100));
            let has_frame = x.query_tree(id).unwrap().reply().unwrap().parent != root;
            x.destroy_window(id).unwrap().check().unwrap();
            has_frame.then_some(())
        });
    }

    /// Starts one for a command.
    pub(crate) fn give_to(command: &mut Command) -> Self {
        let display = Self::start();
        command.env("DISPLAY", &display.name);
        display
    }

    /// The one that this process was given.
    pub(crate) fn given() -> Self {
        Self { name: std::env::var("DISPLAY").unwrap(), _programs: Vec::new(), _turn: None }
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env("DISPLAY", &self.name);
        command
    }

    pub(crate) fn xdotool(&self, words: &str) -> String {
        run(self.command("xdotool").args(words.split(' ')))
    }

    /// Waits for a window of this name, and until it has drawn.
    pub(crate) fn find(&self, name: &str) -> u32 {
        let search = || {
            String::from_utf8(
                self.command("xdotool").args(["search", "--onlyvisible", "--name", name]).output().ok()?.stdout,
            )
            .ok()
        };
        let window = wait_for(name, || search()?.lines().last()?.parse().ok());
        wait_for("the window to draw", || self.has_drawn(window).then_some(()));
        window
    }

    /// Whether a window shows more than a few flat colours.
    pub(crate) fn has_drawn(&self, window: u32) -> bool {
        let pixels = self.command("xwd").args(["-silent", "-id", &window.to_string()]).output().unwrap().stdout;
        pixels.as_chunks::<4>().0.iter().skip(1000).step_by(7).collect::<std::collections::HashSet<_>>().len() > 300
    }

    pub(crate) fn point(&self, window: u32, at: Pos2) {
        self.xdotool(&format!("mousemove --window {window} {:.0} {:.0}", at.x, at.y));
        self.pause();
    }

    /// Time for a few frames in software.
    pub(crate) fn pause(&self) {
        std::thread::sleep(Duration::from_millis(500));
    }

    pub(crate) fn click(&self, window: u32, at: Pos2) {
        self.point(window, at);
        self.xdotool("click 1");
        self.pause();
    }

    pub(crate) fn drag(&self, window: u32, from: Pos2, to: Pos2) {
        self.point(window, from);
        self.xdotool("mousedown 1");
        self.pause();
        [0.5, 1.0].into_iter().for_each(|part| self.point(window, from.lerp(to, part)));
        self.xdotool("mouseup 1");
        self.pause();
    }

    /// Types a word, and presses Enter.
    pub(crate) fn enter(&self, word: &str) {
        for action in [&format!("type {word}"), "key Return"] {
            self.xdotool(action);
            self.pause();
        }
    }

    pub(crate) fn screenshot(&self, window: u32, path: &Path) {
        let flags =
            format!("-y -f x11grab -draw_mouse 0 -window_id {window} -i {} -frames:v 1 -pix_fmt rgb24", self.name);
        run(self.command("ffmpeg").args(flags.split(' ')).arg(path));
    }
}
