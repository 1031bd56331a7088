//! The instrument class, in our hosts and in others.

use crate::drivers::{Cue, INSTRUMENT, RichDriver};
use crate::in_clap_and_vst3;
use crate::other_hosts::lv2_command;
use crate::standalone::Jack;
use graph_core::preset;
use std::process::Stdio;
use std::sync::{Arc, Mutex};
use weft_tests::process::{Folder, Running, built, isolated, run, wait_for};
use weft_tests::*;

/// Within an octave, so that no saw's overtone is another's pitch.
pub(crate) const CHORD: [u8; 3] = [60, 64, 67];

/// A voice's two saws beat, so a key may be missing from any one stretch.
pub(crate) fn chord_in(frames: &[f32]) -> Vec<u8> {
    let heard: Vec<u8> =
        frames.windows(SECOND / 2).step_by(SECOND / 8).flat_map(|part| keys_heard(part, 0.02)).collect();
    (48..72).filter(|key| heard.contains(key)).collect()
}

in_clap_and_vst3!(|_| (), a_new_instrument_plays_a_chord_and_tunes_one_note_of_it);

fn a_new_instrument_plays_a_chord_and_tunes_one_note_of_it<D: RichDriver>() {
    let (mut plugin, stale) = (D::new(INSTRUMENT, RATE), noise(2, SECOND, 1));
    plugin.activate();
    assert_eq!(plugin.play(&stale), silence(2, SECOND));
    let mut cues: Vec<_> = CHORD.into_iter().map(|key| (100, Cue::Key(key, true))).collect();
    cues.push((200, Cue::Tune(64, -1.0)));
    assert_eq!(chord_in(&plugin.perform(&stale, &stale, &cues, 120.0)[0]), [60, 63, 67]);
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
