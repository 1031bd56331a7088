//! The pictures on nodes.

use egui::{Event, Key, Modifiers, PointerButton, vec2};
use graph_core::Value;
use weft_tests::process::Folder;
use weft_tests::screen::Screen;
use weft_tests::*;

#[test]
fn dragging_a_picture_changes_what_it_shows() {
    for (kind, picture, params) in [
        ("biquad", "x response", &["frequency", "Q"][..]),
        ("compressor", "x curve", &["threshold"]),
        ("panner", "x position", &["positionX", "positionZ"]),
    ] {
        let mut screen = Screen::new(effect(kind, json!({})));
        let before: Vec<f32> = params.iter().map(|name| screen.param("x", name).value).collect();
        screen.drag_by(picture, vec2(22.0, -14.0));
        assert!(params.iter().zip(before).all(|(name, before)| screen.param("x", name).value != before), "{kind}");
    }
}

#[test]
fn a_curve_a_harmonic_and_a_matrix_are_drawn() {
    let option = |screen: &Screen, name| screen.patch().node("x").unwrap().option(name);
    let mut screen = Screen::new(effect("waveShaper", json!({})));
    screen.click("x shapes");
    screen.click("Rectify");
    assert_eq!(render(&screen.patch(), &vec![vec![-0.5]]), [[0.5]]);
    screen.drag_by("x curve", vec2(0.0, -20.0));
    assert!(render(&screen.patch(), &vec![vec![0.01]])[0][0] > 0.2);

    let mut screen = Screen::new(source("oscillator", json!({})));
    screen.drag_by("x harmonics", vec2(0.0, -10.0));
    assert_eq!(option(&screen, "type"), Value::Text("custom".into()));

    let mut screen = Screen::new(effect("remix", json!({"from": "STEREO", "to": "STEREO"})));
    screen.drag_by("x L to R", vec2(0.0, -25.0));
    assert!(render(&screen.patch(), &vec![vec![1.0], vec![0.0]])[1][0] > 0.1);
}

#[test]
fn an_automation_line_gains_moves_and_loses_points() {
    let mut screen = Screen::new(effect("gain", json!({})));
    screen.menu(screen.at("x gain"), &["Automation line"]);
    screen.clicks_at(screen.at("x gain automation") + vec2(0.0, 8.0), PointerButton::Primary, 2);
    let added = screen.param("x", "gain").automation;
    screen.drag_by("x gain point 2", vec2(-15.0, 0.0));
    assert!(added.len() == 3 && screen.param("x", "gain").automation[1].time() < added[1].time());
    screen.clicks_at(screen.at("x gain point 2"), PointerButton::Secondary, 1);
    assert_eq!(screen.param("x", "gain").automation.len(), 2);
}

#[test]
fn a_response_is_chosen_and_stepped_through_also_past_a_bad_file() {
    let (folder, mut screen) = (Folder::default(), Screen::new(effect("convolver", json!({}))));
    let first = folder.wav("a.wav", RATE, &decay(2, 100, 1));
    folder.wav("b.wav", RATE, &decay(2, 200, 1));
    folder.write("c.wav", "not audio at all");
    let frames =
        |screen: &Screen| screen.patch().asset_of(screen.patch().node("x").unwrap()).unwrap().audio().unwrap().frames();
    screen.click("x file");
    screen.fill("File name", first.to_str().unwrap());
    assert_eq!(frames(&screen), 100);
    for (button, expected) in [("next", 200), ("next", 200), ("next", 100), ("previous", 100), ("previous", 200)] {
        screen.click(&format!("x {button} file"));
        assert_eq!(frames(&screen), expected);
    }
    assert_eq!(screen.patch().assets.len(), 1);
}

/// By the order of events, not by a clock: an editor that waited for the work could never draw before it is done. A
/// busy machine may let the work finish first, so there are several tries.
#[test]
fn the_editor_draws_and_edits_while_a_20_second_response_is_read_and_prepared() {
    let folder = Folder::default();
    let long = folder.wav("long.wav", 44_100, &decay(4, 20 * 44_100, 1));
    let keeps_up = |_| {
        let mut screen = Screen::new(effect("convolver", json!({})));
        screen.click("x file");
        screen.click("File name");
        screen.send(Event::Text(long.to_str().unwrap().into()));
        screen.press(Modifiers::NONE, Key::Enter);
        let mut frames_reading = 0;
        while screen.patch().assets.is_empty() {
            screen.harness.step();
            frames_reading += 1;
        }
        let before = screen.patch();
        screen.hold(PointerButton::Primary, screen.title("x"), screen.title("x") + vec2(0.0, 60.0));
        screen.button(PointerButton::Primary, false);
        screen.rig.play(&silence(2, 128));
        let is_unheard = screen.rig.processor.tail_frames() == Some(0);
        let has_edited = screen.patch() != before;
        screen.rig.session.settle();
        screen.rig.play(&silence(2, SECOND));
        assert!(screen.rig.processor.tail_frames() > Some(19 * SECOND));
        frames_reading > 2 && has_edited && is_unheard
    };
    assert!((0..10).any(keeps_up));
}

#[test]
fn a_script_with_an_error_shows_its_line_and_keeps_playing() {
    let mut screen = Screen::new(effect("script", json!({"code": "output = input / 2;"})));
    screen.click("x code");
    screen.key(Modifiers::COMMAND, Key::End);
    screen.key(Modifiers::NONE, Key::Enter);
    screen.send(Event::Text("output *= ;".into()));
    screen.settle();
    assert!(screen.has("ine 2"));
    assert!(screen.rig.session.save_state().contains("output *= ;"));
    assert_eq!(render(&screen.patch(), &vec![vec![1.0]]), [[0.5]]);
}

#[test]
fn a_double_click_enters_one_folder_and_enter_opens_the_file_that_was_clicked() {
    let (folder, mut screen) = (Folder::default(), Screen::new(effect("convolver", json!({}))));
    folder.wav("Packs/Alpha/deep.wav", RATE, &decay(2, 100, 1));
    let wanted = folder.wav("Packs/room.wav", RATE, &decay(2, 200, 1));
    screen.click("x file");
    screen.fill("File name", folder.path("").to_str().unwrap());
    screen.clicks_at(screen.at("Packs"), PointerButton::Primary, 2);
    screen.click("room.wav");
    screen.key(Modifiers::NONE, Key::Enter);
    assert_eq!(screen.patch().assets.values().next().unwrap().path(), Some(wanted));
}

#[test]
fn a_renamed_script_knob_keeps_its_value_macro_wire_and_sound() {
    let code = "state.bits = bits; // bits\noutput = input * state.bits * orbits + shift;";
    let script = json!(["script", {"code": code, "params": {"bits": 1, "orbits": 1, "shift": 0}, "shift": 0.25}]);
    let mut json = preset_json(json!({"x": script, "c": ["constant", {"offset": 0.25}]}), "in>x>out c>x.bits");
    json["macros"] =
        json!([{"slot": 1, "value": 0.5, "targets": [{"node": "x", "param": "bits", "min": 0, "max": 1}]}]);
    let (mut screen, input) = (Screen::new(parse(&json)), noise(2, 500, 1));
    let before = render(&screen.patch(), &input);
    screen.click_at(screen.title("x"));
    screen.key(Modifiers::NONE, Key::I);
    screen.fill("Knob 1 name", "depth");
    screen.fill("Knob 2 name", "output");
    assert!(screen.has("already uses"));
    screen.click("Knob 3 name");
    screen.key(Modifiers::COMMAND, Key::A);
    screen.send(Event::Text("lift".into()));
    screen.click("Add a knob");
    let code = "state.bits = depth; // depth\noutput = input * state.bits * orbits + lift;";
    assert_eq!(screen.patch().node("x").unwrap().option("code"), Value::Text(code.into()));
    assert_eq!((&*screen.patch().macros[0].targets[0].param, &*screen.wires()), ("depth", "c>x.depth in>x x>out"));
    assert_eq!(render(&screen.patch(), &input), before);
}

#[test]
fn tab_leads_through_the_numbers_of_a_script_knob() {
    let mut screen = Screen::new(effect("script", json!({"params": {"drive": {"default": 0.5, "min": 0, "max": 1}}})));
    screen.click_at(screen.title("x"));
    screen.key(Modifiers::NONE, Key::I);
    screen.click("Knob 1 name");
    for text in ["4", "-1", "10"] {
        screen.key(Modifiers::NONE, Key::Tab);
        screen.send(Event::Text(text.into()));
    }
    screen.key(Modifiers::NONE, Key::Enter);
    let knobs = vec![("drive".to_owned(), 4.0, Some((-1.0, 10.0)))];
    assert_eq!(screen.patch().node("x").unwrap().option("params"), Value::Knobs(knobs));
}
