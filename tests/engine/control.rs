//! Macros, the master section, tempo, MIDI and the control nodes.

use graph_core::{Macro, MacroTarget, Patch};
use weft_tests::*;

fn with_macro(mut patch: Patch, value: f32, target: MacroTarget) -> Patch {
    let mut each = Macro::new(1);
    (each.value, each.targets) = (value, vec![target]);
    patch.macros.push(each);
    patch
}

#[test]
fn a_macro_holds_from_the_first_frame_and_moves_from_its_own() {
    let mut target = MacroTarget::new("x", "offset", 0.01, 1.0);
    target.is_log = true;
    let mut rig = Rig::new(with_macro(source("constant", json!({})), 0.5, target), 1);
    assert_eq!(rig.play(&silence(1, 77))[0], [0.1; 77]);
    rig.processor.set_macro(1, 1.0);
    let moved = rig.play(&silence(1, 4000)).remove(0);
    assert!(moved[0] > 0.1 && moved[0] < 0.1001 && moved.is_sorted(), "{:?}", &moved[..4]);
    assert_eq!(moved[3999], 1.0);
}

#[test]
fn mix_gain_and_bypass_are_aligned_with_the_latency() {
    let patch = patch(
        json!({"late": ["compressor", {"ratio": 1, "threshold": 0, "knee": 0}], "x": ["gain", {"gain": -1}]}),
        "in>late>x>out",
    );
    let input = noise(2, 2000, 1);
    for (mix, gain, bypass, factor) in
        [(1.0, 1.0, false, -1.0), (0.5, 1.0, false, 0.0), (0.25, 2.0, false, 1.0), (1.0, 0.5, true, 1.0)]
    {
        let mut rig = Rig::new(patch.clone(), 2);
        rig.processor.set_master(mix, gain, bypass);
        let expected = input.iter().map(|channel| channel.iter().map(|frame| factor * frame).collect()).collect();
        assert_nulls(&rig.bounce(&input), &expected, -80.0, &format!("mix {mix}, gain {gain}, bypass {bypass}"));
    }
    assert_eq!(render(&Patch::default(), &input), input);
}

#[test]
fn a_synced_echo_lands_on_its_frame() {
    for (bpm, note, frame) in [
        (120.0, "1/4", 24_000),
        (90.0, "1/8.", 24_000),
        (150.0, "1/8t", 6400),
        (100.0, "1/16", 7200),
        (60.0, "1/2", 96_000),
    ] {
        for blocks in [Blocks::Fixed(128), Blocks::Random(2)] {
            let mut rig = Rig::new(effect("delay", json!({"sync": {"delayTime": note}})), 1).in_blocks(blocks);
            rig.processor.set_transport(true, Some(bpm), Some(0.0));
            assert_eq!(
                rig.play(&impulse(1, frame + 500, 3, 0.5)),
                impulse(1, frame + 500, frame + 3, 0.5),
                "{note} at {bpm}"
            );
        }
    }
}

#[test]
fn a_synced_oscillator_follows_the_song_position_through_jumps() {
    let mut rig = Rig::new(source("oscillator", json!({"sync": {"frequency": "1/4"}})), 1).in_blocks(Blocks::Random(3));
    let song = sine(2.0, 1.0, 3 * SECOND);
    for start in [0, 30_000, 6000, 100_123] {
        rig.processor.set_transport(true, Some(120.0), Some(start as f64 / 24_000.0));
        assert_nulls(&rig.play(&silence(1, 9001)), &vec![song[start..start + 9001].to_vec()], -120.0, "after a jump");
    }
}

#[test]
fn a_position_in_ticks_leaves_a_synced_oscillator_smooth() {
    let (mut rig, mut heard) =
        (Rig::new(source("oscillator", json!({"sync": {"frequency": "1/16"}})), 1), silence(1, 0));
    for start in (0..SECOND).step_by(500) {
        let ticks = (start as f64 / f64::from(RATE) * 93.0 / 60.0 * 960.0).floor();
        rig.processor.set_transport(true, Some(93.0), Some(ticks / 960.0));
        heard = joined(heard, rig.play(&silence(1, 500)));
    }
    assert_nulls(&heard, &vec![sine(6.2, 1.0, SECOND)], -110.0, "the oscillator");
}

#[test]
fn the_length_of_a_pre_roll_does_not_change_a_bounce() {
    let bounce = |pre_roll: usize| {
        let mut rig = Rig::new(source("oscillator", json!({"frequency": 3, "restart": "transport"})), 1);
        rig.processor.set_transport(true, Some(120.0), Some(-(pre_roll as f64) / 24_000.0));
        rig.play(&silence(1, pre_roll));
        rig.processor.set_transport(true, Some(120.0), Some(0.0));
        rig.play(&silence(1, 5000))
    };
    [768, 1776].into_iter().for_each(|pre_roll| assert_nulls(&bounce(pre_roll), &bounce(0), -110.0, "the bounce"));
}

/// A node's three outputs as three channels, at a thousandth so that none is too loud.
fn three_outputs(kind: &str, options: Json) -> Rig {
    let nodes = json!({"x": [kind, options], "m": ["merger", {"numberOfInputs": 3}], "g": ["gain", {"gain": 0.001}]});
    Rig::new(patch(nodes, "x>m>g>out x:1>1:m x:2>2:m"), 3)
}

fn now(rig: &mut Rig) -> Vec<f32> {
    rig.play(&silence(3, 1)).iter().map(|channel| (channel[0] * 1e5).round() / 100.0).collect()
}

#[test]
fn the_transport_node_gives_phase_tempo_and_playing() {
    let mut rig = three_outputs("transport", json!({}));
    assert_eq!(now(&mut rig), [0.0, 120.0, 0.0]);
    rig.processor.set_transport(true, Some(90.0), Some(7.25));
    assert_eq!(now(&mut rig), [0.25, 90.0, 1.0]);
    rig.play(&silence(3, 23_999));
    assert_eq!(now(&mut rig), [0.0, 90.0, 1.0]);
}

#[test]
fn the_last_note_that_is_down_sounds_with_its_bend() {
    let mut rig = three_outputs("note", json!({}));
    let steps = [
        ([0x90, 57, 127], [220.0, 1.0, 1.0]),
        ([0x93, 81, 64], [880.0, 1.0, 0.5]),
        ([0x80, 81, 0], [220.0, 1.0, 1.0]),
        ([0xe5, 127, 127], [246.94, 1.0, 1.0]),
        ([0x90, 57, 0], [246.94, 0.0, 1.0]),
    ];
    for (message, expected) in steps {
        rig.processor.midi(&message);
        assert_eq!(now(&mut rig), expected, "{message:?}");
    }
}

#[test]
fn a_glide_is_even_in_pitch_and_ends_on_time() {
    let mut rig = three_outputs("note", json!({"glide": 0.1})).in_blocks(Blocks::Random(4));
    rig.processor.midi(&[0x90, 57, 100]);
    now(&mut rig);
    rig.processor.midi(&[0x90, 81, 100]);
    let hertz = rig.play(&silence(3, 5000)).remove(0);
    [(2399, 0.44), (4799, 0.88)]
        .into_iter()
        .for_each(|(frame, expected)| assert_near(hertz[frame].into(), expected, 1e-5, "the pitch"));
}

#[test]
fn a_controller_follows_only_its_own_number() {
    let mut rig = Rig::new(source("controller", json!({"number": 74, "initial": 0.25, "smooth": false})), 1);
    for (message, expected) in [([0xb0, 1, 127], 0.25), ([0xb5, 74, 127], 1.0), ([0xb0, 74, 0], 0.0)] {
        rig.processor.midi(&message);
        assert_eq!(rig.play(&silence(1, 5))[0], [expected; 5]);
    }
}

#[test]
fn a_sample_and_an_automation_line_restart_on_their_trigger() {
    let sample = with_audio(
        source("bufferSource", json!({"buffer": "hit", "restart": "note"})),
        "hit",
        RATE,
        vec![vec![1.0, 0.5]],
    );
    let line = source(
        "constant",
        json!({"restart": "transport", "automation": {"offset": [["setValueAtTime", 1, 0], ["setValueAtTime", 0, 2.0 / 48_000.0]]}}),
    );
    for (patch, before, after) in [(sample, [0.0; 3], [1.0, 0.5, 0.0]), (line, [1.0, 1.0, 0.0], [1.0, 1.0, 0.0])] {
        let mut rig = Rig::new(patch, 1);
        assert_eq!(rig.play(&silence(1, 3))[0], before);
        for _ in 0..2 {
            rig.processor.set_transport(false, None, None);
            assert_eq!(peak(&rig.play(&silence(1, 333))[0]), 0.0);
            rig.processor.midi(&[0x90, 60, 100]);
            rig.processor.set_transport(true, None, None);
            assert_eq!(rig.play(&silence(1, 3))[0], after);
        }
    }
}

#[test]
fn the_follower_has_its_time_constants() {
    on_every_instruction_set(|| {
        let step = joined(vec![vec![-1.0; SECOND], vec![0.5; SECOND]], silence(2, SECOND));
        let output = render(&effect("follower", json!({"attack": 0.01, "release": 0.1})), &step).remove(0);
        assert_near(output[479].into(), 1.0 - (-1f64).exp(), 1e-5, "after the attack time");
        assert_near(output[SECOND + 4799].into(), (-1f64).exp(), 1e-5, "after the release time");
        let level = render(
            &effect("follower", json!({"mode": "rms", "attack": 0.1, "release": 0.1})),
            &vec![sine(1000.0, 1.0, SECOND)],
        );
        assert_near(level[0][SECOND - 1].into(), 0.5f64.sqrt(), 1e-3, "the RMS of a sine");
    });
}

#[test]
fn the_envelope_passes_through_its_stages() {
    let gate = joined(vec![vec![1.0; 10_000]], silence(1, 5000));
    let output =
        render(&effect("envelope", json!({"attack": 0.01, "decay": 0.1, "sustain": 0.5, "release": 0.05})), &gate)
            .remove(0);
    for (frame, expected) in [(239, 0.5), (480, 1.0), (5280, 0.5005), (9999, 0.5), (12_399, 0.0005)] {
        assert_near(output[frame].into(), expected, 1e-3 * expected.max(0.01), &format!("frame {frame}"));
    }
}
