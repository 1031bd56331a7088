//! Warnings about channels that a patch drops.

use graph_core::Patch;
use weft_tests::*;

fn warnings(patch: &Patch, inputs: usize, outputs: usize) -> Vec<String> {
    patch.check(format(RATE, inputs, outputs)).unwrap().warnings.iter().map(ToString::to_string).collect()
}

#[test]
fn the_node_the_channels_and_the_cure_are_named() {
    let (fader, panner) = (effect("gain", json!({})), effect("stereoPanner", json!({})));
    for (patch, inputs, outputs, words) in [
        (&fader, 8, 2, ["\"out\"", "channels 3 to 8"]),
        (&fader, 3, 2, ["\"out\"", "channel 3 is"]),
        (&fader, 6, 2, ["\"out\"", "the LFE"]),
        (&patch(json!({"x": ["merger"], "y": ["gain"]}), "in>3:x>y>out"), 2, 2, ["\"out\"", "the LFE"]),
        (&panner, 8, 8, ["\"x\"", "channels 3 to 8"]),
        (&effect("remix", json!({})), 8, 2, ["\"x\"", "channels 7 to 8"]),
    ] {
        let [warning] = &warnings(patch, inputs, outputs)[..] else { panic!("{words:?}") };
        assert!(words.iter().chain(&["a remix node"]).all(|word| warning.contains(word)), "{warning}");
    }
    assert_eq!(panner.check(format(RATE, 5, 2)).unwrap().dropped_inputs.unwrap().0, [2, 3, 4]);
}

#[test]
fn channels_that_are_mixed_in_go_another_way_or_are_left_out_by_choice_are_not_lost() {
    for (patch, inputs, outputs) in [
        (Patch::default(), 4, 2),
        (Patch::default(), 2, 1),
        (Patch::default(), 2, 8),
        (effect("remix", json!({"from": "STEREO", "to": "3F4-LFE"})), 2, 2),
        (patch(json!({"x": ["merger"], "y": ["gain"]}), "in>2:x>y>out"), 2, 2),
        (effect("remix", json!({"from": "3F4-LFE"})), 8, 2),
        (patch(json!({"x": ["stereoPanner"]}), "in>x>out in>out"), 8, 8),
        (effect("gain", json!({"channelCountMode": "explicit", "channelInterpretation": "discrete"})), 8, 2),
    ] {
        assert_eq!(warnings(&patch, inputs, outputs), [""; 0], "{inputs} to {outputs}");
    }
}
