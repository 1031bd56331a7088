//! Edits while audio runs.

use graph_core::{Patch, Wire};
use weft_tests::*;

const LEVEL: f64 = 0.25;

fn tone() -> Channels {
    vec![sine(220.0, LEVEL, 2 * SECOND), sine(220.0, -0.8 * LEVEL, 2 * SECOND)]
}

/// The output, with an action at the frame `at`.
fn across(before: &Patch, at: usize, action: impl FnOnce(&mut Rig)) -> Channels {
    let (mut rig, input) = (Rig::new(before.clone(), 2).in_blocks(Blocks::Random(at as u64)), tone());
    let first = rig.play(&cut(&input, ..at));
    action(&mut rig);
    joined(first, rig.play(&cut(&input, at..)))
}

#[track_caller]
fn assert_no_click(what: &str, output: &Channels) {
    for channel in output {
        let highs = db(worst_highs(&channel[SECOND - 4000..]) / (LEVEL / 2f64.sqrt()));
        assert!(highs < -60.0, "{what}: {highs:.1} dB above 2 kHz");
    }
}

fn pairs() -> Vec<(&'static str, Patch, Patch)> {
    let one = |kind, before, after| (effect(kind, before), effect(kind, after));
    let filters = json!({"a": ["biquad", {"frequency": 300}], "b": ["biquad", {"type": "highpass", "frequency": 150}], "d": ["delay", {"delayTime": 0.0313}], "g": ["gain", {"gain": 0.5}], "lfo": ["oscillator", {"frequency": 3}], "c": ["compressor", {"threshold": -6}], "p": ["stereoPanner", {"pan": 0.7}]});
    let rewired = |before, after| (patch(filters.clone(), before), patch(filters.clone(), after));
    let response = |seed| with_audio(effect("convolver", json!({"buffer": "ir"})), "ir", RATE, decay(2, 9000, seed));
    let mono = json!({"channelCount": 1, "channelCountMode": "explicit"});
    let narrowed =
        |options: &Json| patch(json!({"g": ["gain", options], "d": ["delay", {"delayTime": 0.1}]}), "in>g>d>out");
    let hrtf = |x: f64| json!({"panningModel": "HRTF", "positionX": x, "positionZ": -0.5});
    let list = [
        ("adding a node", rewired("in>out", "in>a>out")),
        ("wiring the output", rewired("", "in>out")),
        ("adding a delay", rewired("in>out", "in>out in>d>out")),
        ("rewiring", rewired("in>a>out in>b", "in>b>out in>a")),
        ("swapping two nodes", rewired("in>a>b>out", "in>b>a>out")),
        ("closing a loop", rewired("in>d>out d>g", "in>d>out d>g>d")),
        ("wiring a parameter", rewired("in>g>out", "in>g>out lfo>g.gain")),
        ("adding latency", rewired("in>out in>g>out", "in>out in>g>c>out")),
        ("adding latency to a loop", rewired("in>d>g>d d>out", "in>d>c>g>d d>out")),
        ("keying a compressor", rewired("in>c>out", "in>c>out in>g>1:c")),
        ("adding a generator", rewired("in>p>out", "in>p>out lfo>g>out")),
        ("bypassing", one("biquad", json!({"frequency": 150}), json!({"frequency": 150, "bypass": true}))),
        ("bypassing a compressor", one("compressor", json!({"threshold": -8, "knee": 0}), json!({"bypass": true}))),
        ("a filter's type", one("biquad", json!({}), json!({"type": "highpass"}))),
        ("a channel count", one("gain", json!({}), mono.clone())),
        ("a channel count before a delay", (narrowed(&json!({})), narrowed(&mono))),
        ("a gain", one("gain", json!({"gain": 0}), json!({"gain": 1}))),
        (
            "a k-rate gain",
            one(
                "gain",
                json!({"gain": -1, "automationRate": {"gain": "k-rate"}}),
                json!({"automationRate": {"gain": "k-rate"}}),
            ),
        ),
        ("a frequency", one("biquad", json!({"frequency": 20_000}), json!({"frequency": 40}))),
        (
            "a bell",
            one(
                "biquad",
                json!({"type": "peaking", "frequency": 220, "gain": -18}),
                json!({"type": "peaking", "frequency": 250, "gain": 6}),
            ),
        ),
        ("a pan", one("stereoPanner", json!({"pan": -1}), json!({"pan": -0.1}))),
        ("a pan across the middle", one("stereoPanner", json!({"pan": -1}), json!({"pan": 1}))),
        (
            "a 3D position",
            one("panner", json!({"positionX": -1, "positionZ": -1}), json!({"positionX": 2, "positionZ": -1})),
        ),
        ("an HRTF position", one("panner", hrtf(-1.0), hrtf(1.0))),
        ("a short change of delay", one("delay", json!({"delayTime": 0.01}), json!({"delayTime": 0.019}))),
        ("a long change of delay", one("delay", json!({"delayTime": 0.01}), json!({"delayTime": 0.7}))),
        (
            "a ratio",
            one(
                "compressor",
                json!({"ratio": 1, "threshold": -10, "knee": 0}),
                json!({"ratio": 20, "threshold": -10, "knee": 0}),
            ),
        ),
        ("swapping a response", (response(1), response(2))),
        ("a script", one("script", json!({"code": "output = input;"}), json!({"code": "output = 0.1 - input;"}))),
        (
            "loading a preset",
            (graph_core::preset::factory_named("phaser").unwrap(), graph_core::preset::factory_named("room").unwrap()),
        ),
    ];
    list.into_iter().map(|(what, (before, after))| (what, before, after)).collect()
}

#[test]
fn no_kind_of_edit_clicks_in_either_direction() {
    for (what, one, other) in pairs() {
        for (before, after, at) in [(&one, &other, SECOND + 55), (&other, &one, SECOND + 109)] {
            let output = across(before, at, |rig| {
                after.macros.iter().for_each(|each| rig.processor.set_macro(each.slot, each.value));
                rig.edit(|patch| *patch = after.clone());
            });
            assert_no_click(what, &output);
            assert!(null_db(&output, &across(before, at, |_| {})) > -30.0, "{what} changed nothing");
        }
    }
}

#[test]
fn the_click_test_hears_a_jump() {
    let step = effect("gain", json!({"automation": {"gain": [["setValueAtTime", 0.95, 1.0011]]}}));
    assert!(db(worst_highs(&render(&step, &tone())[0]) / (LEVEL / 2f64.sqrt())) > -60.0);
}

#[test]
fn mix_gain_and_bypass_do_not_click() {
    for (mix, gain, bypass) in [(0.0, 1.0, false), (1.0, 0.0, false), (1.0, 1.0, true)] {
        assert_no_click(
            "the master",
            &across(&effect("gain", json!({"gain": -1})), SECOND + 55, |rig| {
                rig.processor.set_master(mix, gain, bypass)
            }),
        );
    }
}

#[test]
fn edits_in_quick_succession_neither_click_nor_queue_up() {
    let (mut rig, input, mut output) = (Rig::new(Patch::default(), 2), tone(), silence(2, 0));
    let shapes = ["lowpass", "highpass", "allpass"].map(|shape| effect("biquad", json!({"type": shape})));
    for (step, start) in (0..2 * SECOND).step_by(200).enumerate() {
        rig.edit(|patch| {
            *patch =
                if start < 2 * SECOND - 2400 { shapes[step % 3].clone() } else { effect("gain", json!({"gain": 0})) }
        });
        output = joined(output, rig.play(&cut(&input, start..start + 200)));
    }
    assert_no_click("many edits", &output);
    assert_eq!(peak(&output[0][2 * SECOND - 200..]), 0.0);
}

#[test]
fn an_edit_is_complete_within_30_ms_and_leaves_no_gap() {
    for after in [effect("gain", json!({"gain": 0})), patch(json!({}), "")] {
        let output = across(&effect("gain", json!({})), SECOND + 1, |rig| rig.edit(|patch| *patch = after));
        assert!(db(peak(&output[0][SECOND + 1441..]) / LEVEL) < -50.0);
    }
    assert_nulls(
        &across(&Patch::default(), SECOND, |rig| rig.edit(|patch| *patch = effect("gain", json!({})))),
        &tone(),
        -120.0,
        "an inserted unity gain",
    );
}

fn tails() -> Patch {
    let nodes = json!({"pre": ["gain"], "verb": ["convolver", {"buffer": "ir"}], "echo": ["delay", {"delayTime": 0.3}], "back": ["gain", {"gain": 0.5}], "post": ["gain"]});
    with_audio(patch(nodes, "in>pre>verb>out pre>echo>back>echo echo>out"), "ir", RATE, decay(1, SECOND, 1))
}

#[test]
fn tails_carry_on_through_edits_elsewhere() {
    type Edit = fn(&mut Patch);
    let edits: [(&str, Edit); 4] = [
        ("inserting after", |patch| {
            patch.wires.retain(|wire| *wire != Wire::new("verb", "out"));
            patch.wires.extend([Wire::new("verb", "post"), Wire::new("post", "out")]);
        }),
        ("cutting the input", |patch| patch.wires.retain(|wire| wire.from != "in")),
        ("bypassing before", |patch| patch.node_mut("pre").unwrap().bypassed = true),
        ("reordering", |patch| patch.nodes.reverse()),
    ];
    let burst = noise(2, 3000, 2);
    let tail_after = |edit: Edit| {
        let mut rig = Rig::new(tails(), 2);
        rig.play(&burst);
        rig.edit(edit);
        rig.play(&silence(2, SECOND))
    };
    let untouched = tail_after(|_| {});
    assert!(rms(&untouched[0][20_000..24_000]) > 1e-4);
    edits.into_iter().for_each(|(what, edit)| assert_nulls(&tail_after(edit), &untouched, -120.0, what));
}

#[test]
fn a_tail_rings_out_when_the_channels_before_it_change() {
    let chain = |options: Json| {
        patch(json!({"pre": ["gain", options], "echo": ["delay", {"delayTime": 0.3}]}), "in>pre>echo>out")
    };
    let (mut rig, burst) = (Rig::new(chain(json!({})), 2), noise(2, 3000, 3));
    rig.play(&burst);
    rig.edit(|patch| *patch = chain(json!({"channelCount": 1, "channelCountMode": "explicit"})));
    assert_nulls(&cut(&rig.play(&silence(2, 14_400)), 11_400..), &burst, -120.0, "the stereo echo");
}

#[test]
fn moving_and_naming_a_node_leave_the_audio_bit_identical() {
    let moved = across(&tails(), SECOND, |rig| {
        rig.edit(|patch| {
            patch.nodes.iter_mut().for_each(|node| (node.position, node.label) = (Some([5.0, 5.0]), Some("a".into())))
        })
    });
    assert_eq!(moved, across(&tails(), SECOND, |_| {}));
}

#[test]
fn a_refused_edit_leaves_the_patch_and_the_sound_alone() {
    let refused = across(&tails(), SECOND, |rig| {
        let error = rig.session.edit(|patch| {
            patch.wires.push(Wire::new("verb", "pre"));
            Ok(())
        });
        assert!(error.unwrap_err().to_string().contains("without a delay runs through \"pre\", \"verb\""));
        assert_eq!(*rig.session.patch(), tails());
        rig.session.settle();
    });
    assert_eq!(refused, across(&tails(), SECOND, |_| {}));
}

#[test]
fn an_edit_arrives_by_itself_while_the_old_graph_plays_on() {
    let mut rig = Rig::new(Patch::default(), 1);
    let slow = with_audio(effect("convolver", json!({"buffer": "ir"})), "ir", 44_100, decay(4, 20 * 44_100, 4));
    rig.play(&silence(1, 128));
    rig.session.replace(slow).unwrap();
    weft_tests::process::wait_for("the edit", || {
        let input = noise(1, 128, 5);
        let (output, has_arrived) = (rig.play(&input), rig.processor.tail_frames() != Some(0));
        assert!(has_arrived || output == input);
        has_arrived.then_some(())
    });
}

#[test]
fn a_gesture_is_one_step_to_undo() {
    let rig = Rig::new(effect("gain", json!({})), 1);
    let gain = || rig.session.patch().node("x").unwrap().params()[0].value;
    for gesture in [[0.9, 0.8], [0.7, 0.6]] {
        gesture
            .into_iter()
            .for_each(|value| rig.edit(|patch| patch.node_mut("x").unwrap().param_mut("gain").unwrap().value = value));
        assert!(rig.session.end_gesture() && !rig.session.end_gesture());
    }
    for (is_undo, expected) in [(true, 0.8), (true, 1.0), (true, 1.0), (false, 0.8), (false, 0.6), (false, 0.6)] {
        if is_undo { rig.session.undo() } else { rig.session.redo() }.unwrap();
        assert_eq!(gain(), expected);
    }
}

#[test]
fn a_node_that_reaches_nothing_does_not_run_and_meters_stop_unwatched() {
    let patch = patch(json!({"lost": ["oscillator"], "x": ["gain"]}), "in>x>out");
    let mut rig = Rig::new(patch.clone(), 1);
    assert!(rig.session.monitor(patch.node("lost").unwrap()).is_none());
    let monitor = rig.session.monitor(patch.node("x").unwrap()).unwrap();
    for (is_watched, expected) in [(false, 0.0), (true, 0.5), (false, 0.0)] {
        if is_watched {
            rig.session.watch();
        }
        rig.play(&vec![vec![0.5; SECOND]]);
        assert_eq!(monitor.take_levels(), [[expected]]);
    }
}
