//! What a DAW relies on, in CLAP, VST3 and LV2 alike.

use crate::drivers::{Clap, Cue, Driver, LAYOUTS, Vst3};
use graph_core::Patch;
use weft_tests::process::{Folder, isolated};
use weft_tests::*;
#[cfg(target_os = "linux")]
use {
    crate::drivers::Lv2,
    weft_tests::process::{built, run},
};

crate::in_every_format!(
    |_| (),
    a_recording_nulls_against_render_and_state_restores_it,
    every_layout_keeps_its_channels_apart_and_in_order,
    the_side_chain_arrives,
    macros_start_on_their_frame_are_smooth_and_are_restored,
    latency_is_as_reported_with_mix_and_bypass_aligned,
    notes_and_tempo_land_on_their_frames,
    a_reset_clears_tails,
);

/// A filter, a compressor and a reverb from a file that is gone by the time it plays.
pub(crate) fn chain() -> Patch {
    let nodes = json!({"eq": ["biquad", {"type": "peaking", "gain": 6}], "comp": ["compressor"], "verb": ["convolver", {"buffer": "ir"}], "pan": ["stereoPanner", {"pan": 0.3}]});
    let (mut patch, folder) = (patch(nodes, "in>eq>comp>pan>out in>verb>out"), Folder::default());
    patch
        .assets
        .insert("ir".into(), graph_core::Asset::open(&folder.wav("ir.wav", 44_100, &decay(2, 20_000, 1))).unwrap());
    patch
}

/// Gives each channel to the next, a little quieter for each.
pub(crate) fn rotation(channels: usize) -> Patch {
    let mut nodes = json!({"split": ["splitter", {"numberOfOutputs": channels}], "merge": ["merger", {"numberOfInputs": channels}]});
    (0..channels)
        .for_each(|channel| nodes[format!("g{channel}")] = json!(["gain", {"gain": 1.0 / (channel + 2) as f64}]));
    let wires: String = (0..channels)
        .map(|channel| format!(" split:{channel}>g{channel}>{}:merge", (channel + 1) % channels))
        .collect();
    patch(nodes, &format!("in>split merge>out{wires}"))
}

/// A gain from 0 to 1 on macro 1, which stands at a half.
pub(crate) fn fader() -> Patch {
    let mut json = preset_json(json!({"fader": ["gain"]}), "in>fader>out");
    json["macros"] = json!([{"slot": 1, "name": "Level", "value": 0.5, "targets": [{"node": "fader", "param": "gain", "min": 0, "max": 1}]}]);
    parse(&json)
}

pub(crate) fn ones(frames: usize) -> Channels {
    vec![vec![1.0; frames]; 2]
}

fn a_recording_nulls_against_render_and_state_restores_it<D: Driver>() {
    let input = cut(&drums(RATE), ..SECOND);
    let (expected, mut first) = (Folder::default().weft_render(&chain(), RATE, &input, ""), D::playing(&chain(), 2));
    let played = first.play(&joined(input.clone(), silence(2, 1000)));
    assert_nulls(&cut(&played, first.latency()..first.latency() + SECOND), &expected, -100.0, "the first instance");
    let state = first.save();
    for is_active in [false, true] {
        let mut second = D::new(2, RATE);
        if is_active {
            second.activate();
            assert_eq!(second.play(&input), input, "a new instance passes audio through");
            // A restore is exact once the sound has stopped.
            second.play(&silence(2, 1000));
        }
        second.load(&state);
        if !is_active {
            second.activate();
        }
        assert_nulls(&second.play(&input), &cut(&played, ..SECOND), -120.0, "a restored instance");
        assert_eq!((second.latency(), second.save()), (first.latency(), state.clone()));
    }
}

fn every_layout_keeps_its_channels_apart_and_in_order<D: Driver>() {
    for (channels, name, _) in LAYOUTS {
        let input = noise(channels, 3000, 1);
        let mut expected: Channels = input
            .iter()
            .zip(2u8..)
            .map(|(channel, by)| channel.iter().map(|frame| frame / f32::from(by)).collect())
            .collect();
        expected.rotate_right(1);
        assert_nulls(&D::playing(&rotation(channels), channels).play(&input), &expected, -120.0, name);
    }
}

fn the_side_chain_arrives<D: Driver>() {
    for channels in [1, 2] {
        let key = noise(channels, 3000, 2);
        assert_eq!(
            D::playing(&source("sidechain", json!({})), channels).perform(&noise(channels, 3000, 1), &key, &[], 120.0),
            key
        );
    }
}

fn macros_start_on_their_frame_are_smooth_and_are_restored<D: Driver>() {
    let mut plugin = D::playing(&fader(), 2);
    let output = &plugin.perform(&ones(6000), &ones(6000), &[(1001, Cue::Set("macro1", 0.25))], 120.0)[0];
    assert!(output[..1001].iter().all(|&frame| frame == 0.5) && output[1002] < 0.5, "{:?}", &output[998..1005]);
    assert!(output.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.002) && output[5999] == 0.25);
    let mut restored = D::playing(&fader(), 2);
    restored.play(&silence(2, 500));
    restored.load(&plugin.save());
    assert_eq!(restored.play(&ones(10))[0], [0.25; 10]);
}

fn latency_is_as_reported_with_mix_and_bypass_aligned<D: Driver>() {
    let idle = json!({"threshold": 0, "knee": 0, "ratio": 1});
    let (mut plugin, click) = (D::playing(&effect("compressor", idle), 2), impulse(2, 30_000, 20_000, 0.25));
    for (cue, level) in [
        (Cue::Set("mix", 1.0), 0.25),
        (Cue::Set("mix", 0.5), 0.25),
        (Cue::Set("output", 0.5), 0.1253),
        (Cue::Set("bypass", 1.0), 0.25),
    ] {
        let output = &plugin.perform(&click, &click, &[(0, cue)], 120.0)[0];
        assert_eq!((peak_at(output) - 20_000, plugin.latency()), (288, 288));
        assert_near(peak(output), level, 1e-3, "the click");
    }
}

fn notes_and_tempo_land_on_their_frames<D: Driver>() {
    let (quiet, keys) = (silence(2, 3000), [(777, Cue::Key(60, true)), (2001, Cue::Key(60, false))]);
    let gate = D::playing(&patch(json!({"key": ["note"]}), "key:1>out"), 2).perform(&quiet, &quiet, &keys, 120.0);
    assert_eq!(gate[0], (0..3000).map(|frame| f32::from((777..2001).contains(&frame))).collect::<Vec<_>>());
    for (bpm, frames) in [(120.0, 12_000), (90.0, 16_000), (150.0, 9600)] {
        let (echo, click) = (effect("delay", json!({"sync": {"delayTime": "1/8"}})), impulse(2, 20_000, 100, 0.5));
        assert_nulls(
            &D::playing(&echo, 2).perform(&click, &click, &[], bpm),
            &impulse(2, 20_000, 100 + frames, 0.5),
            -100.0,
            "the echo",
        );
    }
}

fn a_reset_clears_tails<D: Driver>() {
    let mut plugin = D::playing(&chain(), 2);
    plugin.play(&noise(2, 3000, 1));
    assert!(peak(&plugin.play(&silence(2, 3000))[0][1000..]) > 0.001);
    plugin.reset();
    assert_eq!(plugin.play(&silence(2, 3000)), silence(2, 3000));
}

#[test]
#[cfg(target_os = "linux")]
fn lv2_keeps_time_in_six_eight_as_ardour_tells_it() {
    let body = |_: &_| {
        let nodes = json!({"key": ["note"], "echo": ["delay", {"sync": {"delayTime": "1/8"}}]});
        let (mut plugin, quiet) = (Lv2::playing(&patch(nodes, "key:1>echo>out"), 2), silence(2, 20_000));
        plugin.is_like_ardour = true;
        let output = plugin.perform(&quiet, &quiet, &[(777, Cue::Key(60, true))], 90.0);
        assert_eq!(output[0].iter().position(|&frame| frame > 0.5), Some(777 + 16_000));

        let mut plugin = Lv2::playing(&source("oscillator", json!({"sync": {"frequency": "1/4"}})), 2);
        plugin.is_like_ardour = true;
        let quiet = silence(2, 3 * SECOND);
        let expected = vec![sine(1.5, 1.0, 3 * SECOND); 2];
        assert_nulls(&plugin.perform(&quiet, &quiet, &[], 90.0), &expected, -100.0, "the oscillator");
    };
    isolated(|_| (), body);
}

#[test]
fn clap_ports_name_their_speakers() {
    let body = |_: &_| {
        let maps: [(&str, &[u8]); 5] = [
            ("stereo", &[0, 1]),
            ("mono", &[2]),
            ("surround", &[0, 1, 4, 5]),
            ("surround", &[0, 1, 2, 3, 4, 5]),
            ("surround", &[0, 1, 2, 3, 4, 5, 9, 10]),
        ];
        for ((channels, ..), (kind, speakers)) in LAYOUTS.into_iter().zip(maps) {
            let port = (kind.to_owned(), speakers.to_vec());
            assert_eq!(Clap::new(channels, RATE).ports(), vec![port; if channels <= 2 { 3 } else { 2 }]);
        }
    };
    isolated(|_| (), body);
}

#[test]
fn vst3_keeps_the_speakers_that_it_accepted() {
    let body = |_: &_| {
        for (channels, speakers) in [(4, 0x33), (4, 0x107), (6, 0x3f), (6, 0x60f), (8, 0x63f), (8, 0xff)] {
            let plugin = Vst3::new(channels, RATE);
            assert_eq!((plugin.arrange(speakers), plugin.arrange(3)), (Some([speakers; 2]), None));
        }
    };
    isolated(|_| (), body);
}

#[test]
#[cfg(target_os = "linux")]
fn the_lv2_quad_claims_no_group_with_a_centre() {
    let turtle = std::fs::read_to_string(built("bundled/Weft.lv2/weft.ttl")).unwrap();
    assert!(turtle.contains("<urn:weft:quad#in> a pg:DiscreteGroup") && !turtle.contains("FourPointZero"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_plugins_need_neither_alsa_nor_jack() {
    for library in ["bundled/Weft.clap", "bundled/Weft.lv2/weft.so"] {
        let needed = run(std::process::Command::new("ldd").arg(built(library)));
        assert!(needed.contains("libc.so") && !needed.contains("asound") && !needed.contains("jack"), "{needed}");
    }
}
