//! Corners of the standard that the conformance cases leave out.

use graph_core::preset;
use weft_tests::*;

fn offset(events: Json) -> Vec<f32> {
    render(&source("constant", json!({"offset": 0.25, "automation": {"offset": events}})), &silence(1, 96)).remove(0)
}

#[test]
fn a_curve_that_is_cancelled_at_its_start_never_begins() {
    for cancel in ["cancelAndHoldAtTime", "cancelScheduledValues"] {
        for start in [0.0, 0.001] {
            let curve = json!(["setValueCurveAtTime", [0.9, 0.1], start, 0.01]);
            assert_eq!(offset(json!([curve, ["linearRampToValueAtTime", 1, 1], [cancel, start]])), [0.25; 96]);
        }
    }
    // What was under way is held.
    let (target, hold) = (json!(["setTargetAtTime", 1, 0, 0.001]), json!(["cancelAndHoldAtTime", 0.001]));
    assert_eq!(
        offset(json!([target, ["setValueCurveAtTime", [0.9, 0.1], 0.001, 0.01], hold])),
        offset(json!([target, hold]))
    );
}

#[test]
fn any_finite_time_is_valid() {
    for far in [2e9, 1e20, 1e300, f64::MAX] {
        for event in [
            json!(["setValueAtTime", 1, far]),
            json!(["linearRampToValueAtTime", 1, far]),
            json!(["exponentialRampToValueAtTime", 1, far]),
            json!(["setTargetAtTime", 1, 0, far]),
            json!(["setTargetAtTime", 1, far, far]),
            json!(["setValueCurveAtTime", [0.25, 1], 0, far]),
            json!(["setValueCurveAtTime", [0.5, 1], far, far]),
        ] {
            assert_eq!(offset(json!([event])), [0.25; 96], "{event}");
            assert_eq!(offset(json!([event, ["cancelAndHoldAtTime", far]])), [0.25; 96], "{event}, held");
        }
        for kind in ["constant", "oscillator", "noise", "lfo"] {
            let heard = |times: Json| render(&source(kind, times), &silence(1, 96));
            assert_eq!(heard(json!({"start": far})), silence(1, 96), "{kind}");
            assert_eq!(heard(json!({"stop": far})), heard(json!({})), "{kind}");
        }
        let patch = source("constant", json!({"stop": far}));
        assert_eq!(preset::parse(&preset::to_text(&patch), "".as_ref()).unwrap().nodes, patch.nodes);
    }
}

#[test]
fn an_event_within_a_millionth_of_a_frame_lands_on_it() {
    let first = |frames: f64| {
        offset(json!([["setValueAtTime", 1, frames / f64::from(RATE)]])).iter().position(|&value| value == 1.0)
    };
    assert_eq!([first(10.000_000_9), first(10.000_001_1)], [Some(10), Some(11)]);
}

#[test]
fn a_sample_keeps_its_slope_through_its_last_frame() {
    let played = |frames: Vec<f32>, looped: bool| {
        let options = json!({"buffer": "a", "playbackRate": 0.5, "loop": looped});
        render(&with_audio(source("bufferSource", options), "a", RATE, vec![frames]), &silence(1, 7)).remove(0)
    };
    assert_eq!(played(vec![0.0, 0.25, 0.5], false), [0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.0]);
    assert_eq!(played(vec![0.0, 0.25, 0.5], true), [0.0, 0.125, 0.25, 0.375, 0.5, 0.25, 0.0]);
    assert_eq!(played(vec![0.5], false), [0.5, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0]);
}
