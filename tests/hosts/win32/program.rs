//! The program on Windows: from a shell, and from Explorer.

use super::desktop::{self, Window, pause, press, type_text};
use super::wine;
use egui::{Vec2, vec2};
use graph_core::{Patch, preset};
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use weft_tests::process::{Folder, built, isolated, wait_for, weft};
use weft_tests::screen::Screen;
use weft_tests::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::VK_RETURN;

/// The height of the player's bar below the editor.
const BAR: f32 = 37.0;

fn windowed() -> PathBuf {
    built("bundled").join("Weft Standalone.exe")
}

/// Has cmd run a line. Returns its exit status, its output and its errors.
fn cmd(folder: &Folder, line: &str) -> (i32, String, String) {
    let mut command = folder.command("cmd");
    let output = command.env("PATH", weft().parent().unwrap()).arg("/c").raw_arg(line).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), stdout, stderr)
}

#[test]
fn cmd_waits_for_it_and_gets_its_output_and_its_status() {
    let (folder, input) = (Folder::default(), noise(2, SECOND, 1));
    let (status, help, _) = cmd(&folder, "weft --help");
    assert!(status == 0 && help.contains("weft render hall"), "{status}: {help}");
    let (status, _, errors) = cmd(&folder, "weft render hall -i missing.wav -o out.wav");
    assert!(status == 1 && errors.contains("missing.wav"), "{status}: {errors}");
    assert_eq!(cmd(&folder, "weft render --no-such-flag").0, 2);
    let (status, _, errors) = cmd(&folder, "weft no-such-preset");
    assert!(status == 1 && errors.contains("no such file"), "{status}: {errors}");

    folder.wav("in.wav", RATE, &input);
    folder.preset("half.json", &effect("gain", json!({"gain": 0.5})));
    let line = "weft render half.json -i in.wav -o - | weft render half.json -i - -o - > out.wav";
    assert_eq!(cmd(&folder, line), (0, String::new(), String::new()));
    let expected = render(&effect("gain", json!({"gain": 0.25})), &input);
    assert_eq!(read_audio(&folder.path("out.wav")).channels, expected);
}

/// Runs `body` on the desktop, with the folder in which the standalone host keeps its patch emptied.
fn on_the_desktop(percent: u32, body: impl FnOnce(&Path)) {
    let body = |_: &_| {
        desktop::use_real_pixels();
        let kept = Path::new(&std::env::var_os("APPDATA").unwrap()).join("Weft/standalone");
        _ = std::fs::remove_dir_all(&kept);
        body(&kept);
    };
    isolated(|_| desktop::take(percent), body);
}

fn is_edited_and_resized_with_no_console(percent: u32) {
    on_the_desktop(percent, |kept| {
        wine::manage_windows_of(&windowed());
        desktop::launch(&windowed(), "");
        let window = wait_for("the window", || {
            assert!(Window::console().is_none());
            Window::titled("Weft")
        });
        window.wait_until_drawn();
        let scale = percent as f32 / 100.0;
        assert_eq!(window.size(), [1180 * percent / 100, 720 * percent / 100]);
        window.maximize();
        window.wait_until_drawn();
        let points = Vec2::from(window.size().map(|side| side as f32)) / scale;
        assert!(points.x > 1500.0, "{points}");
        window.click(Screen::with(Rig::new(Patch::default(), 2), points - vec2(0.0, BAR)).at("Add node") * scale);
        type_text("limiter");
        press(&[VK_RETURN]);
        wait_for("the node", || preset::open(&kept.join("last-patch.json")).ok()?.node("limiter").map(drop));
        pause();
        window.screenshot(&format!("standalone-{percent}"));
        assert!(Window::console().is_none());
        window.close();
        wait_for("the size to be kept", || {
            let settings: Json = serde_json::from_slice(&std::fs::read(kept.join("settings.json")).ok()?).ok()?;
            ((settings["width"].as_f64()? as f32 - points.x).abs() < 1.0).then_some(())
        });
    });
}

#[test]
#[ignore = "takes over the desktop"]
fn the_standalone_host_is_edited_and_resized_with_no_console_at_100() {
    is_edited_and_resized_with_no_console(100);
}

#[test]
#[ignore = "takes over the desktop"]
fn the_standalone_host_is_edited_and_resized_with_no_console_at_150() {
    is_edited_and_resized_with_no_console(150);
}

#[test]
#[ignore = "takes over the desktop"]
fn weft_closes_its_own_console_but_not_a_shells() {
    on_the_desktop(100, |_| {
        let shell = format!("/c \"{}\"", weft().display());
        for (program, arguments, keeps_console) in [(weft(), "", false), ("cmd.exe".into(), &*shell, true)] {
            desktop::launch(&program, arguments);
            let window = wait_for("the window", || Window::titled("Weft"));
            window.wait_until_drawn();
            assert_eq!(Window::console().is_some(), keeps_console, "{}", program.display());
            window.close();
            wait_for("the console to close", || Window::console().is_none().then_some(()));
        }
    });
}

#[test]
#[ignore = "takes over the desktop"]
fn with_no_console_an_error_comes_in_a_box() {
    on_the_desktop(100, |_| {
        for program in [weft(), windowed()] {
            desktop::launch(&program, "no-such-preset");
            let message = wait_for("the box", || Window::titled("Weft cannot start"));
            pause();
            message.screenshot("error");
            message.close();
        }
    });
}
