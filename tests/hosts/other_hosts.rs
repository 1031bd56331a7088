//! Hosts that are not ours: pedalboard, lv2apply and jalv.

use crate::display::Display;
use crate::drivers::LAYOUTS;
use crate::instrument::{CHORD, chord_in};
use crate::plugins::{chain, fader, rotation};
use crate::standalone::Jack;
use graph_core::{Patch, preset};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use weft_tests::process::{Folder, Running, built, isolated, run, wait_for};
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

fn lv2_command(folder: &Folder, program: &str) -> Command {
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

#[test]
fn pedalboard_plays_a_chord_through_the_vst3() {
    let folder = Folder::default();
    let mut command = folder.command(built("venv/bin/python"));
    run(command
        .arg(root().join("tests/python/play_chord.py"))
        .arg(built("bundled/Weft.vst3"))
        .args(CHORD.map(|key| key.to_string())));
    let mut rig = Rig::new(preset::factory_named("poly-synth").unwrap(), 2);
    CHORD.into_iter().for_each(|key| rig.processor.midi(&[0x90, key, 100]));
    let heard = read_audio(&folder.path("chord.wav")).channels;
    assert_eq!(chord_in(&heard[0]), CHORD);
    assert_nulls(&heard, &rig.play(&silence(2, SECOND)), -100.0, "the chord");
}

#[test]
fn jalv_plays_a_chord_through_the_lv2() {
    let body = |_: &_| {
        let (folder, server) = (Folder::default(), Jack::start(&std::env::var("JACK_DEFAULT_SERVER").unwrap()));
        let mut command = lv2_command(&folder, "jalv");
        command.args(["-n", "synth", "urn:weft:instrument"]).env("JACK_DEFAULT_SERVER", &server.name);
        let _jalv = Running::start(command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()));
        let client = jack::Client::new("keys", jack::ClientOptions::NO_START_SERVER).unwrap().0;
        let mut keys = client.register_port("out", jack::MidiOut::default()).unwrap();
        let (ear, heard) =
            (client.register_port("in", jack::AudioIn::default()).unwrap(), Arc::new(Mutex::new(Vec::new())));
        let recording = heard.clone();
        // It strikes the chord until that is heard.
        let play = move |_: &jack::Client, scope: &jack::ProcessScope| {
            let (mut recording, mut writer) = (recording.lock().unwrap(), keys.writer(scope));
            if !recording.is_empty() || peak(ear.as_slice(scope)) > 0.0 {
                recording.extend(ear.as_slice(scope));
            } else if (scope.last_frame_time() / scope.n_frames()).is_multiple_of(20) {
                CHORD
                    .into_iter()
                    .for_each(|key| writer.write(&jack::RawMidi { time: 0, bytes: &[0x90, key, 100] }).unwrap());
            }
            jack::Control::Continue
        };
        let client = client.activate_async((), jack::contrib::ClosureProcessHandler::new(play)).unwrap();
        for (from, to) in [("synth:out_1", "keys:in"), ("keys:out", "synth:events")] {
            wait_for("jalv's ports", || client.as_client().connect_ports_by_name(from, to).ok());
        }
        let second = wait_for("a second of sound", || Some(heard.lock().unwrap().get(..44_100)?.to_vec()));
        drop(client);
        assert_eq!(chord_in(&graph_core::Audio::new(44_100, vec![second]).unwrap().resampled(RATE).channels[0]), CHORD);
    };
    isolated(|command| _ = command.env("JACK_DEFAULT_SERVER", "weft-test-instrument"), body);
}
