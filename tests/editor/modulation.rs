//! Wires on knobs, note values, and playing notes.

use crate::chain;
use egui::{PointerButton, vec2};
use graph_core::{Kind, Node, Patch, Target, Value, Wire};
use weft_editor::Control;
use weft_tests::screen::Screen;
use weft_tests::*;

/// Nodes as the palette gives them, in a row above the input and the output. Each is called after its kind.
fn loose(kinds: &[&str], wires: &str) -> Screen {
    let mut patch =
        patch(json!({"in": ["input", {"position": [0, 330]}], "out": ["output", {"position": [900, 330]}]}), wires);
    for (place, kind) in (0u8..).zip(kinds) {
        patch.nodes.push(Node::starter(kind, Kind::named(kind).unwrap()).unwrap());
        patch.nodes.last_mut().unwrap().position = Some([260.0 * f32::from(place), 0.0]);
    }
    Screen::new(patch)
}

fn wire_into(screen: &Screen, param: &str) -> Wire {
    screen.patch().wires.iter().rfind(|wire| wire.target == Target::Param(param.into())).unwrap().clone()
}

fn rows(screen: &Screen) -> Vec<Vec<f64>> {
    let Value::Rows(rows) = screen.patch().node("lfo").unwrap().option("points") else { panic!() };
    rows.to_vec()
}

#[test]
fn a_synced_wobble_takes_a_wire_a_note_value_and_a_range() {
    let mut screen = loose(&["lfo", "biquad"], "in>biquad>out");
    screen.drag_between("lfo output out", "biquad frequency");
    assert_eq!((wire_into(&screen, "frequency").amount, wire_into(&screen, "frequency").is_log), (1.5, true));
    screen.drag(
        screen.at("biquad frequency ring") + vec2(0.0, -17.0),
        screen.at("biquad frequency ring") + vec2(0.0, -40.0),
    );
    assert!(wire_into(&screen, "frequency").amount > 2.0 && screen.param("biquad", "frequency").value < 2000.0);

    screen.fill("lfo frequency value", "1/8d");
    screen.fill("biquad frequency range", "200 to 4k");
    assert_eq!(screen.param("lfo", "frequency").sync.unwrap().to_string(), "1/8.");
    let (centre, amount) = (screen.param("biquad", "frequency").value, wire_into(&screen, "frequency").amount);
    assert_near((centre / amount.exp2()).into(), 200.0, 0.01, "the bottom");
    assert_near((centre * amount.exp2()).into(), 4000.0, 0.1, "the top");
    screen.fill("lfo frequency value", "3");
    assert_eq!((screen.param("lfo", "frequency").sync, screen.param("lfo", "frequency").value), (None, 3.0));
}

#[test]
fn the_obvious_synth_is_silent_until_a_key_is_down_is_in_tune_and_plays_chords() {
    let mut screen = loose(&["note", "oscillator", "envelope", "gain"], "oscillator>gain>out");
    screen.drag(screen.at("note output frequency"), screen.title("oscillator"));
    screen.drag_between("note output gate", "envelope input gate");
    screen.drag_between("envelope output out", "gain gain");
    screen.drag_between("note output velocity", "gain gain");
    let listen = |screen: &mut Screen| {
        screen.rig.session.settle();
        keys_heard(&screen.rig.play(&silence(2, SECOND))[0][SECOND / 2..], 0.05)
    };
    assert_eq!(listen(&mut screen), [0u8; 0]);
    screen.hold(PointerButton::Primary, screen.at("Key 61"), screen.at("Key 63"));
    assert_eq!(listen(&mut screen), [63]);
    screen.release(PointerButton::Primary);
    assert_eq!(listen(&mut screen), [0u8; 0]);

    screen.menu(screen.title("note"), &["Play chords"]);
    assert_eq!(screen.wires(), "group>out");
    listen(&mut screen);
    ["Key 58", "Key 66"].into_iter().for_each(|key| screen.menu(screen.at(key), &[]));
    assert_eq!(listen(&mut screen), [58, 66]);
    screen.editor().close();
    assert_eq!(listen(&mut screen), [0u8; 0]);
}

#[test]
fn a_knob_that_was_taken_over_gets_its_setting_back() {
    let mut screen = loose(&["envelope", "gain"], "in>gain>out");
    screen.fill("gain gain value", "50%");
    screen.drag_between("envelope output out", "gain gain");
    assert_eq!((screen.param("gain", "gain").value, wire_into(&screen, "gain").amount), (0.0, 0.5));
    screen.drag_by("gain socket gain", vec2(-30.0, 170.0));
    assert_eq!((screen.wires(), screen.param("gain", "gain").value), ("gain>out in>gain".into(), 0.5));
}

#[test]
fn a_macro_is_dragged_onto_a_knob_and_steps_it_through_note_values() {
    let mut screen = loose(&["delay"], "in>delay>out");
    screen.fill("delay delayTime value", "360");
    screen.menu(screen.at("delay delayTime"), &["Follow the tempo"]);
    assert_eq!(screen.param("delay", "delayTime").sync.unwrap().to_string(), "1/8.");
    screen.drag_between("Edit macro 3", "delay delayTime");
    let shown = |screen: &Screen| Control::Macro(3).text(&screen.patch(), screen.log.lock().unwrap().values[2]);
    assert_eq!((shown(&screen), Control::Macro(3).text(&screen.patch(), 1.0)), ("1/8.".into(), "1/1".into()));
    screen.fill("delay delayTime value", "1/4t");
    assert_eq!(shown(&screen), "1/4t");
}

#[test]
fn a_wires_menu_sets_its_amount_and_gives_it_to_a_macro() {
    let mut screen = chain();
    let at = crate::wire(&screen, "amp", "out");
    screen.menu(at, &[]);
    screen.fill("Wire amount", "-6");
    screen.click("Assign to macro");
    screen.click("Assign macro 2");
    let wire = screen.patch().wires.iter().find(|wire| wire.to == "out").unwrap().clone();
    assert_near(
        wire.by_macro.unwrap().amount_at(screen.log.lock().unwrap().values[1]).into(),
        0.501,
        0.001,
        "the amount",
    );
    assert!(!screen.has("Remove wire"));
}

#[test]
fn text_that_is_not_understood_or_is_clamped_says_so() {
    let mut screen = loose(&["compressor"], "");
    screen.fill("compressor ratio value", "loud");
    assert!(screen.has("\"loud\" was not understood"));
    screen.fill("compressor ratio value", "99");
    assert!(screen.has("out of range, so it was set to 20:1"));
    screen.fill("compressor knee value", "50%");
    assert_eq!(screen.param("compressor", "knee").value, 20.0);
}

#[test]
fn a_curve_is_drawn_with_points_bends_and_steps() {
    let mut screen = loose(&["lfo"], "");
    ["lfo shape", "Drawn"].into_iter().for_each(|name| screen.click(name));
    let area = screen.rect("lfo curve").shrink(5.0);
    screen.clicks_at(area.lerp_inside([0.74, 0.2]), PointerButton::Primary, 2);
    screen.drag(screen.at("lfo point 2"), area.lerp_inside([0.51, 0.5]));
    screen.drag_by("lfo bend 2", vec2(0.0, -12.0));
    let drawn = rows(&screen);
    assert!(
        drawn.len() == 3 && drawn[1][0] == 0.5 && (drawn[1][1] - 0.5).abs() < 0.03 && drawn[1][2] > 0.1,
        "{drawn:?}"
    );

    ["lfo curves", "Off-beats"].into_iter().for_each(|name| screen.click(name));
    screen.drag(area.lerp_inside([0.02, 0.5]), area.lerp_inside([0.1, 0.5]));
    let heights = graph_core::picture::lfo_values(screen.patch().node("lfo").unwrap(), &[0.06, 0.19, 0.31]).unwrap();
    assert!(heights[0].abs() < 0.05 && heights[1..] == [1.0, -1.0], "{heights:?}");
}

#[test]
fn an_envelopes_corners_are_dragged() {
    let mut screen = loose(&["envelope"], "");
    screen.drag_by("envelope attack handle", vec2(20.0, 0.0));
    screen.drag_by("envelope decay handle", vec2(5.0, 20.0));
    screen.drag_by("envelope release handle", vec2(-8.0, 0.0));
    let value = |name| screen.param("envelope", name).value;
    assert!(value("attack") > 0.1 && value("decay") > 0.25 && value("sustain") < 0.4 && value("release") < 0.2);
    assert!(!screen.has("Keyboard") && *screen.patch() != Patch::default());
}
