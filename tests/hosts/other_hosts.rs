//! Hosts that are not ours: pedalboard, lv2apply and jalv.

use crate::display::Display;
use crate::drivers::LAYOUTS;
use crate::plugins::{chain, fader, rotation};
use crate::standalone::Jack;
use graph_core::Patch;
use std::process::{Command, Stdio};
use weft_tests::process::{Folder, Running, built, run, wait_for};
use weft_tests::*;

/// Each class with a signal of its own on each channel, and then a recording through a chain.
fn cases() -> impl Iterator<Item = (&'static str, &'static str, Patch, Channels)> {
    let layouts =
        LAYOUTS.into_iter().map(|(channels, name, id)| (name, id, rotation(channels), noise(channels, 3000, 1)));
    layouts.chain([("Weft", "stereo", chain(), cut(&drums(RATE), ..SECOND))])
}

#[test]
fn pedalboard_plays_and_restores_every_vst3_class() {
    for (name, _, patch, input) in cases() {
        let folder = Folder::default();
        folder.preset("presets/default.json", &patch);
        folder.wav("in.wav", RATE, &input);
        let latency = run(folder
            .command(built("venv/bin/python"))
            .arg(root().join("tests/python/play_vst3.py"))
            .arg(built("bundled/Weft.vst3"))
            .arg(name));
        assert_eq!(
            latency.trim().parse(),
            Ok(patch.check(format(RATE, input.len(), input.len())).unwrap().latency_frames)
        );
        for file in ["first.wav", "restored.wav"] {
            assert_nulls(
                &read_audio(&folder.path(file)).channels,
                &folder.weft_render(&patch, RATE, &input, ""),
                -100.0,
                &format!("{name}, {file}"),
            );
        }
    }
}

pub(crate) fn lv2_command(folder: &Folder, program: &str) -> Command {
    // Only the LV2 bundle, as lilv complains of the others.
    std::fs::create_dir_all(folder.path("lv2")).unwrap();
    _ = std::os::unix::fs::symlink(built("bundled/Weft.lv2"), folder.path("lv2/Weft.lv2"));
    let mut command = folder.command(program);
    command.env("LV2_PATH", format!("{}:/usr/lib/lv2", folder.path("lv2").display()));
    command
}

fn lv2apply(id: &str, patch: &Patch, input: &Channels, controls: &[&str]) -> Channels {
    let folder = Folder::default();
    folder.preset("presets/default.json", patch);
    folder.wav("in.wav", RATE, input);
    run(lv2_command(&folder, "lv2apply")
        .args(["-i", "in.wav", "-o", "out.wav"])
        .args(controls)
        .arg(format!("urn:weft:{id}")));
    read_audio(&folder.path("out.wav")).channels
}

#[test]
fn lv2apply_plays_every_layout_the_side_chain_and_a_macro() {
    let with_key =
        |main: &Channels, key: Channels| if main.len() <= 2 { [main.clone(), key].concat() } else { main.clone() };
    for (name, id, patch, input) in cases() {
        let (frames, latency) =
            (input[0].len(), patch.check(format(RATE, input.len(), input.len())).unwrap().latency_frames);
        let output = lv2apply(id, &patch, &with_key(&input, silence(input.len(), frames)), &[]);
        assert_nulls(
            &cut(&output, latency..),
            &cut(&Folder::default().weft_render(&patch, RATE, &input, ""), ..frames - latency),
            -100.0,
            name,
        );
    }
    assert_eq!(lv2apply("stereo", &source("sidechain", json!({})), &noise(4, 99, 1), &[]), noise(4, 99, 1)[2..]);
    assert_eq!(lv2apply("mono", &fader(), &vec![vec![0.5; 9]; 2], &["-c", "macro1", "0.25"]), [[0.125; 9]]);
}

#[test]
fn the_turtle_is_valid() {
    let report = run(Command::new("lv2_validate")
        .args(["manifest.ttl", "weft.ttl"].map(|file| built("bundled/Weft.lv2").join(file))));
    assert!(report.contains("Found 0 errors"), "{report}");
}

#[test]
fn jalv_shows_the_editor() {
    let (folder, display, jack) = (Folder::default(), Display::start(), Jack::start("weft-test-jalv"));
    folder.preset("presets/default.json", &chain());
    let mut command = lv2_command(&folder, "jalv.gtk3");
    command
        .arg("urn:weft:stereo")
        .env("DISPLAY", &display.name)
        .env("JACK_DEFAULT_SERVER", &jack.name)
        .env("NO_AT_BRIDGE", "1");
    let _jalv = Running::start(command.stdout(Stdio::null()).stderr(Stdio::null()));
    let window = display.find("^Weft$");
    wait_for("jalv to take the editor's size", || {
        display.xdotool(&format!("getwindowgeometry {window}")).contains("1180x").then_some(())
    });
}
