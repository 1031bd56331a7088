//! What the compressor has beyond the standard.

use weft_tests::*;

fn steady(levels: &[f32]) -> Channels {
    levels.iter().map(|&level| vec![level; SECOND]).collect()
}

/// With a hard knee at -20 dB and 4:1, a level of 0 dB loses 15 dB.
fn hard(more: Json) -> Json {
    let mut options = json!({"threshold": -20, "knee": 0, "ratio": 4, "automaticMakeup": false});
    options.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    options
}

fn last_db(channel: &[f32]) -> f64 {
    db(channel[channel.len() - 1].into())
}

#[test]
fn the_make_up_is_automatic_manual_or_both() {
    on_every_instruction_set(|| {
        for (options, expected) in [
            (json!({}), -15.0),
            (json!({"makeup": 5}), -10.0),
            (json!({"automaticMakeup": true, "makeup": -1}), -15.0 + 9.0 - 1.0),
        ] {
            assert_near(
                last_db(&Rig::new(effect("compressor", hard(options)), 1).play(&steady(&[1.0]))[0]),
                expected,
                0.02,
                "the level",
            );
        }
    });
}

#[test]
fn a_key_ducks_the_input_and_a_silent_one_leaves_it_alone() {
    let patch = patch(json!({"key": ["sidechain"], "x": ["compressor", hard(json!({}))]}), "in>x>out key>1:x");
    let mut format = format(RATE, 1, 1);
    format.sidechain = 1;
    for (input, key, expected) in [(0.01, 1.0, -55.0), (1.0, 0.0, 0.0)] {
        let output = Rig::with_format(patch.clone(), format).play_keyed(&steady(&[input]), &steady(&[key]));
        assert_near(last_db(&output[0]), expected, 0.02, "the level");
    }
}

#[test]
fn without_look_ahead_there_is_no_latency() {
    let mut rig = Rig::new(effect("compressor", hard(json!({"lookAhead": 0}))), 1);
    assert_eq!((rig.processor.latency_frames(), peak_at(&rig.play(&impulse(1, 600, 7, 0.05))[0])), (0, 7));
}

#[test]
fn eight_channels_share_one_gain() {
    let output = Rig::new(effect("compressor", hard(json!({"channelCount": 8}))), 8)
        .play(&steady(&[0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 1.0]));
    output[..7].iter().for_each(|channel| assert_near(last_db(channel), -55.0, 0.02, "a quiet channel"));
}

#[test]
fn the_gain_reduction_can_be_read() {
    let patch = effect("compressor", hard(json!({"makeup": 6})));
    let mut rig = Rig::new(patch.clone(), 1);
    rig.session.watch();
    rig.play(&cut(&steady(&[1.0]), ..20_000));
    assert_near(
        rig.session.monitor(patch.node("x").unwrap()).unwrap().gain_reduction_db().into(),
        -15.0,
        0.02,
        "the reading",
    );
}

#[test]
fn the_first_notes_are_ducked_only_when_exact() {
    let first = |is_exact| {
        let mut patch = effect("compressor", hard(json!({})));
        patch.browser_exact = is_exact;
        Rig::new(patch, 1).play(&steady(&[0.01]))[0][400]
    };
    assert_near(first(false).into(), 0.01, 1e-8, "by default");
    assert!(first(true) < 0.008);
}
