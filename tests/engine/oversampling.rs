//! Oversampled groups.

use weft_tests::*;

fn oversampled(by: &str, patch: Json) -> Json {
    json!(["group", {"patch": patch, "oversample": by}])
}

fn alone(by: &str, inner: Json) -> graph_core::Patch {
    patch(json!({"g": oversampled(by, inner)}), "in>g>out")
}

/// Two tones that swell and fade.
fn tones() -> Channels {
    let swell = |(at, (low, high)): (usize, (f32, f32))| {
        (low + high) * (std::f32::consts::PI * at as f32 / 12_000.0).sin().powi(2)
    };
    vec![sine(300.0, 0.25, 12_000).into_iter().zip(sine(19_000.0, 0.25, 12_000)).enumerate().map(swell).collect(); 2]
}

#[test]
fn the_level_and_the_reported_time_are_kept_at_any_block_size() {
    for (by, latency) in [("2x", 79), ("4x", 95), ("8x", 99)] {
        let patch = alone(by, body("gain", json!({})));
        assert_eq!(patch.check(format(RATE, 2, 2)).unwrap().latency_frames, latency);
        for blocks in Blocks::VARIED {
            assert_nulls(&Rig::new(patch.clone(), 2).in_blocks(blocks).bounce(&tones()), &tones(), -100.0, by);
        }
    }
}

#[test]
fn aliases_fall_with_each_doubling() {
    let alias_db = |by| {
        let output = render(
            &alone(by, body("script", json!({"code": "output = Math.tanh(4 * input);"}))),
            &vec![sine(4900.0, 1.0, SECOND)],
        );
        let is_alias = |hertz: f64| hertz < 20_000.0 && (hertz / 4900.0 - (hertz / 4900.0).round()).abs() > 0.01;
        db(spectrum(&output[0][4800..43_200], RATE)
            .into_iter()
            .filter(|bin| is_alias(bin.0))
            .map(|bin| bin.1)
            .fold(0.0, f64::max))
    };
    let levels = ["none", "2x", "4x", "8x"].map(alias_db);
    assert!(levels[0] > -30.0 && levels[1] < -50.0 && levels[2] < -100.0 && levels[3] < -115.0, "{levels:?}");
}

#[test]
fn latency_inside_beside_and_within_other_rates_is_aligned() {
    // Its look-ahead is an odd number of frames at every rate.
    let idle = json!(["compressor", {"threshold": 0, "knee": 0, "ratio": 1, "lookAhead": 1.0 / 9000.0}]);
    let inner = preset_json(
        json!({"c": idle, "deep": oversampled("8x", body("gain", json!({}))), "key": ["sidechain"]}),
        "in>c>out in>deep>out in>out key>out",
    );
    let (mut format, input) = (format(RATE, 2, 2), tones());
    format.sidechain = 2;
    let mut rig = Rig::with_format(
        patch(json!({"g": oversampled("2x", inner), "flip": ["gain", {"gain": -3}]}), "in>g>out in>flip>out"),
        format,
    );
    let (latency, padded) = (rig.processor.latency_frames(), joined(input.clone(), silence(2, 500)));
    assert_nulls(&cut(&rig.play_keyed(&padded, &padded), latency..latency + 12_000), &input, -90.0, "the sum");
}

#[test]
fn loops_keep_their_time_inside_and_around() {
    let echo = json!({"wait": ["delay", {"delayTime": 0.25}], "half": ["gain", {"gain": 0.5}]});
    let input = joined(tones(), silence(2, 40_000));
    let expected = render(&patch(echo.clone(), "in>wait>half>wait half>out"), &input);
    let around = json!({"wait": echo["wait"], "half": oversampled("4x", body("gain", json!({"gain": 0.5})))});
    assert_nulls(
        &render(&alone("4x", preset_json(echo, "in>wait>half>wait half>out")), &input),
        &expected,
        -95.0,
        "inside",
    );
    assert_nulls(&render(&patch(around, "in>wait>half>wait half>out"), &input), &expected, -95.0, "around");

    let error = patch(json!({"g": oversampled("2x", body("delay", json!({})))}), "in>g>g")
        .check(format(RATE, 2, 2))
        .unwrap_err();
    assert!(error.cause().contains("outside the oversampled group"), "{error}");
}

#[test]
fn sources_and_the_song_keep_their_pace_inside() {
    let inner = preset_json(json!({"lfo": ["oscillator", {"sync": {"frequency": "1/16"}}]}), "lfo>out");
    let play = |by| {
        let mut rig =
            Rig::new(patch(json!({"g": oversampled(by, inner.clone())}), "g>out"), 1).in_blocks(Blocks::Random(1));
        rig.processor.set_transport(true, Some(133.0), Some(0.3));
        cut(&rig.bounce(&silence(1, SECOND)), 200..)
    };
    assert_nulls(&play("8x"), &play("none"), -100.0, "the oscillator");
}

#[test]
fn an_edit_inside_fades_and_keeps_the_tail() {
    let inner =
        preset_json(json!({"echo": ["delay", {"delayTime": 0.2}], "flip": ["gain", {"gain": -1}]}), "in>echo>out");
    let (mut rig, tone) = (Rig::new(alone("4x", inner), 1), vec![sine(220.0, 0.5, 20_000)]);
    let before = rig.play(&cut(&tone, ..15_001));
    let wires = vec![
        graph_core::Wire::new("in", "echo"),
        graph_core::Wire::new("echo", "flip"),
        graph_core::Wire::new("flip", "out"),
    ];
    rig.edit(|patch| _ = patch.edit_group("g", |body| Ok(std::mem::replace(&mut body.wires, wires))).unwrap());
    let output = joined(before, rig.play(&cut(&tone, 15_001..))).remove(0);
    assert!(db(worst_highs(&output[10_000..])) < -80.0);
    assert_near((output[18_000] + tone[0][18_000 - 9600 - 95]).into(), 0.0, 1e-4, "the echo, inverted");
}

#[test]
fn every_factory_preset_plays_oversampled() {
    for (name, _) in factory_effects() {
        let mut rig = Rig::new(effect("group", json!({"preset": name, "oversample": "8x"})), 2);
        assert!(peak(&rig.bounce(&noise(2, 4000, 1)).concat()) > 0.0 && rig.session.take_faults().is_empty(), "{name}");
    }
}
