//! Filters at the edges of their range, their frequency response, and the analyser.

use graph_core::{Analyser, picture};
use weft_tests::*;

#[test]
fn a_20_hz_filter_at_192_khz_is_right_and_clean() {
    on_every_instruction_set(|| {
        let patch = effect("biquad", json!({"type": "peaking", "frequency": 20, "Q": 2, "gain": 12}));
        let output = render_at(&patch, &vec![sine_at(192_000, 20.0, 0.1, 4 * 192_000)], 192_000).remove(0);
        let bins = spectrum(&output[3 * 192_000..], 192_000);
        assert_near(db(bins[20].1 / 0.1), 12.0, 0.001, "the gain");
        assert!(bins[30..].iter().all(|bin| db(bin.1 / bins[20].1) < -130.0));
    });
}

#[test]
fn the_frequency_response_is_what_the_filter_does() {
    let shapes = ["lowpass", "highpass", "bandpass", "lowshelf", "highshelf", "peaking", "notch", "allpass"];
    let biquads = shapes
        .map(|shape| effect("biquad", json!({"type": shape, "frequency": 900, "detune": 300, "Q": 2, "gain": -7})));
    for patch in
        biquads.into_iter().chain([effect("iir", json!({"feedforward": [0.2, 0.1], "feedback": [2, -1.5, 0.4]}))])
    {
        let (node, hertz) = (patch.node("x").unwrap(), [100.0, 1000.0, 9000.0, 24_001.0]);
        let values: Vec<f32> = node.params().iter().map(|param| param.value).collect();
        let (stated, response) = (
            picture::frequency_response(node, &values, RATE, &hertz).unwrap(),
            render(&patch, &impulse(1, 4000, 0, 1.0)),
        );
        for (&hertz, (gain, phase)) in hertz[..3].iter().zip(&stated) {
            let measured = response_at(&response[0], RATE, hertz.into());
            assert_near((*gain).into(), measured.0, 1e-5, "the gain");
            assert_near((*phase).into(), measured.1, 1e-4, "the phase");
        }
        assert!(stated[3].0.is_nan() && stated[3].1.is_nan());
    }
}

/// tests/web/analyser.mjs made the fixture in Chromium.
#[test]
fn the_analyser_gives_a_browsers_values() {
    let browser: Json =
        serde_json::from_slice(&std::fs::read(root().join("tests/fixtures/analyser.json")).unwrap()).unwrap();
    let input = read_audio(&root().join("tests/conformance/audio/noise2.wav")).channels;
    let patch = patch(json!({"x": ["analyser", browser["options"]]}), "in>x");
    let (mut rig, node) = (Rig::new(patch.clone(), 2).in_blocks(Blocks::Random(1)), patch.node("x").unwrap());
    let (mut analyser, monitor, mut done) = (Analyser::new(node), rig.session.monitor(node).unwrap(), 0);
    assert_eq!(browser["readings"].as_array().unwrap().len(), 3);
    for reading in browser["readings"].as_array().unwrap() {
        let frame = reading["frame"].as_u64().unwrap() as usize;
        rig.session.watch();
        rig.play(&cut(&input, std::mem::replace(&mut done, frame)..frame));
        let levels = analyser.frequency_data(monitor.scope().unwrap());
        let bytes = levels.iter().map(|&level| (255.0 * analyser.scale(level)).floor()).collect();
        for (key, ours, tolerance) in [
            ("time", analyser.time_data(monitor.scope().unwrap()), 1e-6),
            ("decibels", levels.clone(), 0.002),
            ("bytes", bytes, 0.0),
        ] {
            let theirs = reading[key].as_array().unwrap();
            assert_eq!(ours.len(), theirs.len());
            ours.iter()
                .zip(theirs)
                .for_each(|(&ours, theirs)| assert_near(ours.into(), theirs.as_f64().unwrap(), tolerance, key));
        }
    }
}
