//! Chords, the pedal, MPE and note expressions.

use graph_core::{NoteAddress, NoteEvent, Patch, Value, preset};
use weft_tests::*;

const PEDAL: [[u8; 3]; 2] = [[0xb0, 64, 0], [0xb0, 64, 127]];

const fn on(key: u8) -> [u8; 3] {
    [0x90, key, 100]
}

const fn off(key: u8) -> [u8; 3] {
    [0x80, key, 0]
}

/// Plays each message and then `gap` frames.
fn perform(rig: &mut Rig, messages: &[[u8; 3]], gap: usize) -> Vec<f32> {
    let step = |message: &[u8; 3]| {
        rig.processor.midi(message);
        rig.play(&silence(1, gap)).remove(0)
    };
    messages.iter().flat_map(step).collect()
}

fn sounding(rig: &mut Rig) -> Vec<u8> {
    keys_heard(&rig.play(&silence(1, 25_000))[0][1000..], 0.07)
}

fn after(voices: usize, messages: &[[u8; 3]]) -> Vec<u8> {
    let mut rig = Rig::new(organ(voices), 1);
    perform(&mut rig, messages, 1000);
    sounding(&mut rig)
}

/// Sines with an envelope, through more nodes if `wires` leads there.
fn synth(voices: usize, release: f64, more: Json, wires: &str) -> Patch {
    let mut nodes = json!({
        "key": ["note"], "tone": ["oscillator", {"frequency": 0}], "amp": ["gain", {"gain": 0}],
        "shape": ["envelope", {"attack": 0.02, "sustain": 1, "release": release}],
    });
    nodes.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let voice = preset_json(nodes, &format!("key>tone.frequency key:1>shape*0.2>amp.gain tone>amp {wires}"));
    source("group", json!({"patch": voice, "copies": voices, "voices": true}))
}

#[test]
fn each_key_of_a_chord_has_a_voice_and_the_oldest_gives_way() {
    assert_eq!(after(4, &[]), [0u8; 0]);
    assert_eq!(after(4, &[on(60), on(64), on(67), on(71), off(64)]), [60, 67, 71]);
    assert_eq!(after(2, &[on(60), on(64), on(67)]), [64, 67]);
    assert_eq!(after(2, &[on(60), on(64), on(67), off(60), off(64), on(72)]), [67, 72]);
    assert_eq!(after(2, &[on(60), on(64), [0xb0, 123, 0]]), [0u8; 0]);
}

#[test]
fn a_new_note_takes_the_voice_that_was_released_longest_ago() {
    let mut rig = Rig::new(synth(3, 60.0, json!({}), "amp>out"), 1);
    perform(&mut rig, &[on(60), on(64), on(67), off(67), off(60), off(64), on(72)], 2000);
    assert_eq!(sounding(&mut rig), [60, 64, 72]);
}

#[test]
fn taking_a_voice_does_not_click_even_where_a_sample_restarts() {
    let player = json!({"s": ["bufferSource", {"buffer": "a", "restart": "note"}]});
    let patch = with_audio(synth(1, 1.0, player, "s>amp>out"), "a", RATE, vec![sine(130.0, 1.0, SECOND)]);
    let heard = perform(&mut Rig::new(patch, 1), &[on(50), on(57), off(57), on(45), on(52)], 4321);
    assert!(db(worst_highs(&heard)) < -75.0 && peak(&heard) > 0.3, "{}", db(worst_highs(&heard)));
}

#[test]
fn the_pedal_holds_voices_and_single_notes_on_its_own_channel() {
    assert_eq!(after(4, &[PEDAL[1], on(60), off(60), on(67), off(67), [0x91, 72, 99], [0x81, 72, 0]]), [60, 67]);
    assert_eq!(after(4, &[on(60), PEDAL[1], off(60), on(67), PEDAL[0]]), [67]);
    assert_eq!(after(4, &[on(60), PEDAL[1], off(60), [0xb0, 121, 0]]), [0u8; 0]);
    let mut gate = Rig::new(patch(json!({"key": ["note"]}), "key:1>out"), 1);
    assert_eq!(perform(&mut gate, &[on(60), PEDAL[1], off(60), PEDAL[0]], 1), [1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn notes_that_touch_each_start_the_envelope_whichever_comes_first() {
    let single =
        patch(json!({"key": ["note"], "shape": ["envelope", {"decay": 0.02, "sustain": 0.3}]}), "key:1>shape>out");
    for (touch, strikes) in [([off(60), on(60)], 1.0), ([on(60), off(60)], 1.0), ([on(62), off(60)], 0.3)] {
        let mut rig = Rig::new(single.clone(), 1);
        perform(&mut rig, &[on(60)], 9000);
        perform(&mut rig, &touch, 0);
        let heard = rig.play(&silence(1, 9000)).remove(0);
        assert_near(peak(&heard), strikes, 1e-3, "the peak");
        assert_near(heard[8999].into(), 0.3, 1e-3, "still held");
    }
    // Two starts and one end, from a stream that has lost an end.
    let mut rig = Rig::new(organ(4), 1);
    perform(&mut rig, &[on(60), on(60), off(60)], 9000);
    assert_eq!(sounding(&mut rig), [0u8; 0]);
}

#[test]
fn a_channels_wheel_bends_its_own_notes_and_mpe_bends_each_by_four_octaves() {
    let (chord, up) = ([[0x91, 60, 99], [0x92, 67, 99]], |channel: u8, high: u8| [0xe0 | channel, 0, high]);
    assert_eq!(after(4, &[&chord[..], &[[0xe1, 127, 127]]].concat()), [62, 67]);
    let zone = [[0xb0, 101, 0], [0xb0, 100, 6], [0xb0, 6, 15]];
    assert_eq!(after(4, &[&zone[..], &chord, &[up(1, 80), up(0, 0)]].concat()), [65, 70]);
    let mut told = organ(4);
    told.edit_group("x", |voice| voice.node_mut("key")?.set_option("mpe", Value::Switch(true))).unwrap();
    let mut rig = Rig::new(told, 1);
    perform(&mut rig, &[up(2, 48), chord[0], chord[1], PEDAL[1], [0x81, 60, 0]], 0);
    assert_eq!(sounding(&mut rig), [55, 60]);
}

#[test]
fn each_voice_has_its_own_tuning_pressure_and_timbre() {
    let mut rig = Rig::new(organ(4), 1);
    [(60, 7), (60, 8)]
        .into_iter()
        .for_each(|(key, id)| rig.processor.note(NoteAddress::new(0, key, id), NoteEvent::On(1.0)));
    rig.processor.note(NoteAddress::new(-1, -1, 8), NoteEvent::Tuning(5.0));
    assert_eq!(sounding(&mut rig), [60, 65]);
    rig.processor.note(NoteAddress::new(0, 60, 7), NoteEvent::Off);
    assert_eq!(sounding(&mut rig), [65]);

    // Only the second voice is heard.
    let nodes = json!({"key": ["note"], "which": ["copy"], "amp": ["gain", {"gain": 0}]});
    let voice = preset_json(nodes, "key:3>amp key:4*4>amp which>amp.gain amp>out");
    let mut rig = Rig::new(source("group", json!({"patch": voice, "copies": 2, "voices": true})), 1);
    let messages =
        [on(60), [0x91, 64, 99], [0xd0, 127, 0], [0xb0, 74, 127], [0xd1, 127, 0], [0xb1, 74, 127], [0xa1, 64, 0]];
    let ends: Vec<f32> = perform(&mut rig, &messages, 3000).chunks(3000).map(|part| part[2999]).collect();
    assert_eq!(ends, [0.0, 0.0, 0.0, 0.0, 1.0, 5.0, 4.0]);
}

#[test]
fn a_voice_waits_for_its_echo_and_then_stops_running() {
    let echo = json!({"late": ["delay", {"delayTime": 0.4}], "hum": ["constant", {"offset": 1e-6}]});
    let mut rig = Rig::new(synth(2, 0.01, echo, "amp>late>out hum>out"), 1);
    perform(&mut rig, &[on(60), off(60)], 2000);
    let heard = rig.play(&silence(1, 2 * SECOND)).remove(0);
    assert!(peak(&heard[15_000..19_000]) > 0.19 && heard[30_000] > 0.0);
    assert_eq!(peak(&heard[80_000..]), 0.0);
}

#[test]
fn a_performance_is_the_same_at_any_block_size_and_oversampled() {
    let mut random = fastrand::Rng::with_seed(1);
    let messages: Vec<[u8; 3]> = (0..200).map(|_| [on, off, off][random.usize(..3)](random.u8(50..56))).collect();
    for oversample in ["none", "2x"] {
        let string = json!({"d": ["delay", {"delayTime": 0.001, "maxDelayTime": 0.01, "shortLoop": true}]});
        let mut patch = synth(3, 0.01, string, "amp>d*0.5>d d>out");
        patch.node_mut("x").unwrap().set_option("oversample", Value::Text(oversample.into())).unwrap();
        let play = |blocks| {
            let mut rig = Rig::new(patch.clone(), 1).in_blocks(blocks);
            vec![[perform(&mut rig, &messages[..100], 101), perform(&mut rig, &messages[100..], 1501)].concat()]
        };
        let whole = play(Blocks::Fixed(128));
        assert!(peak(&whole[0]) > 0.2);
        Blocks::VARIED
            .into_iter()
            .for_each(|blocks| assert_nulls(&play(blocks), &whole, -120.0, &format!("{blocks:?}")));
    }
}

#[test]
fn a_chord_is_held_through_edits_and_the_editor_sees_the_newest_voice() {
    let mut rig = Rig::new(organ(4), 1);
    perform(&mut rig, &[on(60), on(64)], 100);
    rig.session.play_key(69, true);
    rig.edit(|patch| _ = patch.group(&["x"]).unwrap());
    assert_eq!(sounding(&mut rig), [60, 64, 69]);
    rig.session.watch();
    rig.play(&silence(1, 256));
    let patch = rig.session.patch();
    let (path, key) = patch.all_nodes().into_iter().find(|each| each.0 == "group/x/key").unwrap();
    assert_eq!(rig.session.monitor_at(&path, key).unwrap().take_levels()[0], [440.0]);
    rig.session.play_key(69, false);
    assert_eq!(sounding(&mut rig), [60, 64]);
}

#[test]
fn voices_within_voices_are_refused() {
    let inner: Json = serde_json::from_str(&preset::to_text(&organ(2))).unwrap();
    let error = source("group", json!({"patch": inner, "voices": true})).check(format(RATE, 1, 1)).unwrap_err();
    assert_eq!((error.node(), error.cause().contains("cannot lie within another")), (Some("x/x"), true));
}
