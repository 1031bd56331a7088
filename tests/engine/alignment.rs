//! Latency and tail.

use graph_core::Patch;
use weft_tests::*;

fn idle_compressor() -> Json {
    json!(["compressor", {"ratio": 1, "threshold": 0, "knee": 0}])
}

/// The input, minus itself through `node`.
fn difference(node: Json) -> Patch {
    patch(json!({"x": node, "invert": ["gain", {"gain": -1}]}), "in>out in>x>invert>out")
}

fn residue_db(patch: &Patch, input: &Channels, sample_rate: u32) -> f64 {
    db(peak(&render_at(patch, input, sample_rate).concat()) / peak(&input.concat()))
}

#[test]
fn a_dry_branch_cancels_an_inverted_idle_compressor() {
    on_every_instruction_set(|| {
        for rate in [44_100, 48_000, 192_000] {
            assert!(residue_db(&difference(idle_compressor()), &noise(2, 20_000, 1), rate) < -90.0);
        }
    });
}

#[test]
fn a_dry_branch_cancels_an_inverted_identity_curve_when_oversampled() {
    let tones = |rate| {
        vec![
            [100.0, 3000.0, 11_000.0, 19_000.0]
                .map(|hertz| sine_at(rate, hertz, 0.2, 9000))
                .into_iter()
                .reduce(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect())
                .unwrap(),
        ]
    };
    on_every_instruction_set(|| {
        for (oversample, rate) in [("2x", 44_100), ("4x", 44_100), ("4x", 48_000)] {
            let patch = difference(json!(["waveShaper", {"curve": [-1, 1], "oversample": oversample}]));
            assert!(
                db(peak(&render_at(&patch, &tones(rate), rate)[0][500..8500]) / 0.8) < -80.0,
                "{oversample} at {rate}"
            );
        }
        let quiet_drums = drums(RATE).iter().map(|channel| channel.iter().map(|frame| 0.5 * frame).collect()).collect();
        assert!(
            residue_db(&difference(json!(["waveShaper", {"curve": [-1, 1], "oversample": "4x"}])), &quiet_drums, RATE)
                < -60.0
        );
    });
}

#[test]
fn the_reported_latency_is_the_measured_one() {
    let shaper = json!(["waveShaper", {"curve": [-1, 1], "oversample": "4x"}]);
    let chains = [
        (effect("gain", json!({})), 0),
        (
            patch(json!({"a": idle_compressor(), "b": shaper, "c": idle_compressor()}), "in>a>b>out in>c>out in>out"),
            288 + 71,
        ),
    ];
    for (patch, latency) in chains {
        let mut rig = Rig::new(patch, 1);
        let output = rig.play(&impulse(1, 2000, 100, 0.25));
        assert_eq!((rig.processor.latency_frames(), peak_at(&output[0])), (latency, 100 + latency));
    }
}

#[test]
fn hrtf_is_aligned_with_a_dry_branch() {
    let mut rig = Rig::new(patch(json!({"x": ["panner", {"panningModel": "HRTF", "positionZ": -1}]}), "in>x>out"), 2);
    let response = rig.play(&impulse(2, 500, 0, 0.5));
    assert_eq!(peak_at(&response[0]), rig.processor.latency_frames());
}

#[test]
fn a_wire_into_a_parameter_is_aligned_too() {
    let patch =
        patch(json!({"late": idle_compressor(), "ring": ["gain", {"gain": 0}]}), "in>late>ring>out in>ring.gain");
    let input = noise(1, 3000, 2);
    assert_nulls(
        &render(&patch, &input),
        &vec![input[0].iter().map(|frame| frame * frame).collect()],
        -90.0,
        "the square",
    );
}

#[test]
fn automation_behind_latency_meets_the_sound_of_its_time() {
    let patch = patch(
        json!({"late": idle_compressor(), "x": ["gain", {"automation": {"gain": [["setValueAtTime", 0, 0.01]]}}]}),
        "in>late>x>out",
    );
    assert_eq!(render(&patch, &vec![vec![0.5; 1000]])[0].iter().position(|&frame| frame == 0.0), Some(480));
}

#[test]
fn alignment_can_be_switched_off() {
    for is_exact in [false, true] {
        let mut patch = patch(json!({"x": idle_compressor()}), "in>out in>x>out");
        (patch.browser_exact, patch.align_latency) = (is_exact, is_exact);
        let mut rig = Rig::new(patch, 1);
        let output = rig.play(&impulse(1, 40_000, 30_000, 0.5)).remove(0);
        assert_eq!((rig.processor.latency_frames(), output[30_000]), (0, 0.5));
        assert_near(output[30_288].into(), 0.5, 0.01, "the late branch");
    }
}

#[test]
fn echoes_stay_in_time_with_latency_in_the_loop() {
    let nodes = json!({"d": ["delay", {"delayTime": 0.05}], "late": idle_compressor(), "back": ["gain", {"gain": 0.5}], "sum": ["gain"]});
    for wires in
        ["in>out in>d>late>back>d back>out", "in>sum>out sum>d>late>back>sum", "in>sum>late>out late>d>back>sum"]
    {
        let output = render(&patch(nodes.clone(), wires), &impulse(1, 10_000, 0, 0.5)).remove(0);
        let echoes: Vec<usize> = (0..output.len()).filter(|&frame| output[frame].abs() > 1e-4).collect();
        assert_eq!(echoes, [0, 2400, 4800, 7200, 9600], "{wires}");
    }
}

#[test]
fn a_bypassed_node_keeps_its_latency() {
    let (patch, input) = (effect("compressor", json!({"bypass": true})), noise(2, 1000, 3));
    assert_eq!(Rig::new(patch.clone(), 2).processor.latency_frames(), 288);
    assert_eq!(render(&patch, &input), input);
}

#[test]
fn a_graph_knows_its_tail() {
    let tail = |patch: Patch| Rig::new(patch, 2).processor.tail_frames();
    let nodes = json!({"d": ["delay", {"delayTime": 0.1}], "verb": ["convolver", {"buffer": "ir"}], "lfo": ["oscillator"], "g": ["gain", {"gain": 0.5}]});
    let wired = |wires| with_audio(patch(nodes.clone(), wires), "ir", RATE, decay(2, 1000, 1));
    assert_eq!(tail(wired("in>g>out lfo>g.gain")), Some(0));
    assert_eq!(tail(wired("in>d>out in>verb>out")), Some(4800));
    assert_eq!(tail(wired("in>d>verb>out")), Some(5800));
    assert_eq!(tail(wired("in>d>out lfo>d.delayTime")), Some(SECOND));
    assert_eq!(tail(wired("in>d>g>d d>out")), None);
    assert_eq!(tail(wired("lfo>out")), None);
}
