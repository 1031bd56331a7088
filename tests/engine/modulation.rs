//! Wires' amounts, and macros that set them or step through note values.

use graph_core::{NoteValue, Patch, Unit, WireMacro, preset};
use weft_tests::*;

fn ones(frames: usize) -> Channels {
    vec![vec![1.0; frames]]
}

#[test]
fn linear_wires_add_to_a_parameter_and_logarithmic_ones_multiply_it() {
    let nodes = json!({"g": ["gain", {"gain": 0.5}], "a": ["oscillator", {"frequency": 20}], "b": ["oscillator", {"frequency": 7}]});
    let patch = patch(nodes, "in>g*0.5>out a*0.25>g.gain b^-1.5>g.gain");
    let (a, b) = (sine(20.0, 0.25, 20_000), sine(7.0, -1.5, 20_000));
    let expected = vec![a.iter().zip(&b).map(|(a, b)| 0.5 * (0.5 + a) * b.exp2()).collect()];
    on_every_instruction_set(|| assert_nulls(&render(&patch, &ones(20_000)), &expected, -110.0, "the formula"));
}

#[test]
fn a_log_curve_into_an_input_and_a_macro_that_is_not_listed_are_refused() {
    let refusal = |patch: Patch| patch.check(format(RATE, 1, 1)).unwrap_err().to_string();
    assert!(refusal(patch(json!({}), "in^2>out")).contains("only a wire into a parameter"));
    let mut unlisted = Patch::default();
    unlisted.wires[0].by_macro = Some(WireMacro::new(3, 0.0, 1.0));
    assert!(refusal(unlisted).contains("macro 3, which is not listed"));
}

#[test]
fn an_amount_changes_without_a_click() {
    let nodes = json!({"g": ["gain", {"gain": 0.5}], "c": ["constant"]});
    let (mut rig, tone) = (Rig::new(patch(nodes, "in>g>out c^0.1>g.gain"), 1), vec![sine(220.0, 0.5, SECOND)]);
    let mut heard = rig.play(&cut(&tone, ..10_000));
    rig.edit(|patch| patch.wires.iter_mut().for_each(|wire| wire.amount = if wire.is_log { 2.0 } else { 0.5 }));
    heard = joined(heard, rig.play(&cut(&tone, 10_000..)));
    assert!(db(worst_highs(&heard[0])) < -100.0, "{}", db(worst_highs(&heard[0])));
    assert_near(peak(&heard[0][20_000..]), 0.25, 1e-3, "the new level");
}

#[test]
fn a_macro_sets_an_amount_also_from_within_a_group_and_after_saving() {
    let mut preset = preset_json(json!({"g": ["gain"], "c": ["constant"]}), "c^1>g.gain in>g>out");
    preset["connections"][0]["macro"] = json!({"slot": 2, "min": -2, "max": 2});
    preset["macros"] = json!([{"slot": 2, "value": 0.25}]);
    let flat = parse(&preset);
    let mut grouped = flat.clone();
    let id = grouped.group(&["g"]).unwrap();
    let mut back = preset::parse(&preset::to_text(&grouped), "".as_ref()).unwrap();
    back.ungroup(&id).unwrap();
    for patch in [flat, grouped, back] {
        let mut rig = Rig::new(patch, 1);
        assert_eq!(rig.play(&ones(10))[0][9], 0.5);
        rig.processor.set_macro(2, 1.0);
        assert_near(rig.play(&ones(5000))[0][4999].into(), 4.0, 1e-5, "at the top");
    }
}

#[test]
fn a_macro_steps_a_synced_time_through_note_values_at_any_tempo() {
    let echo = with_macro(
        body("delay", json!({"sync": {"delayTime": "1/4"}})),
        1,
        0.0,
        "x.delayTime",
        json!([0.125, 2, "log"]),
    );
    let free = with_macro(body("delay", json!({"maxDelayTime": 2})), 1, 0.0, "x.delayTime", json!([0.125, 2, "log"]));
    let handed_on = |options| with_macro(body("group", options), 1, 0.0, "x.macro1", json!([0, 1]));
    let presets =
        [echo.clone(), handed_on(json!({"patch": echo})), handed_on(json!({"patch": free, "sync": {"macro1": "1/4"}}))];
    for (preset, (position, beats)) in presets
        .iter()
        .flat_map(|preset| [(0.0, 0.25), (0.41, 0.75), (0.51, 1.0), (1.0, 4.0)].map(|case| (preset, case)))
    {
        let mut rig = Rig::new(parse(preset), 1);
        rig.processor.set_transport(true, Some(90.0), Some(0.0));
        rig.processor.set_macro(1, position);
        assert_eq!(
            peak_at(&rig.play(&impulse(1, 3 * SECOND, 0, 1.0))[0]),
            (beats * 32_000.0) as usize,
            "at {position}"
        );
    }
}

#[test]
fn the_nearest_note_value_is_found_by_ratio() {
    assert!(NoteValue::steps().map(NoteValue::beats).is_sorted());
    let cases = [
        (0.36, Unit::Seconds, 120.0, "1/8."),
        (0.36, Unit::Seconds, 84.0, "1/8"),
        (6.1, Unit::Hertz, 120.0, "1/8t"),
        (0.0, Unit::Hertz, 120.0, "16/1"),
    ];
    for (value, unit, bpm, name) in cases {
        assert_eq!(NoteValue::nearest(value, unit, Some(bpm)).to_string(), name);
    }
}

#[test]
fn a_filter_whose_wire_stops_and_starts_sounds_the_same_however_that_falls_into_blocks() {
    let nodes = json!({"steps": ["lfo", {"shape": "square", "frequency": 23}], "f": ["filter", {"slope": 48, "Q": 4}]});
    let (patch, input) = (patch(nodes, "in>f>out steps^2>f.frequency"), noise(2, 20_000, 1));
    let frame_by_frame = Rig::new(patch.clone(), 2).in_blocks(Blocks::Fixed(1)).play(&input);
    assert!(null_db(&render(&effect("filter", json!({"slope": 48, "Q": 4})), &input), &frame_by_frame) > -10.0);
    on_every_instruction_set(|| assert_nulls(&render(&patch, &input), &frame_by_frame, -120.0, "whole quanta"));
}
