//! Knobs and macros.

use crate::chain;
use egui::{Modifiers, PointerButton, vec2};
use weft_editor::Control;
use weft_tests::*;

#[test]
fn a_knob_is_dragged_finely_reset_and_typed_into() {
    let mut screen = chain();
    let octaves = [Modifiers::NONE, Modifiers::SHIFT].map(|modifiers| {
        screen.modifiers = modifiers;
        screen.drag_by("eq frequency", vec2(0.0, -40.0));
        let turned = screen.param("eq", "frequency").value;
        screen.clicks_at(screen.at("eq frequency"), PointerButton::Primary, 2);
        assert_eq!(screen.param("eq", "frequency").value, 350.0);
        (turned / 350.0).log2()
    });
    assert!(octaves[1] > 0.0 && octaves[0] > 4.0 * octaves[1], "{octaves:?}");
    assert_eq!(screen.log.lock().unwrap().changes, 4);
    screen.modifiers = Modifiers::NONE;
    for (id, name, text, value) in [
        ("eq", "frequency", "1.2k", 1200.0),
        ("amp", "gain", "-6 dB", 0.5012),
        ("eq", "Q", "0,5", 0.5),
        ("eq", "Q", "loud", 0.5),
    ] {
        screen.fill(&format!("{id} {name} value"), text);
        assert_near(screen.param(id, name).value.into(), value, 1e-4, text);
    }
}

#[test]
fn a_macro_is_assigned_named_and_turned_within_one_gesture() {
    let mut screen = chain();
    screen.menu(screen.at("eq frequency"), &["Assign to macro", "Assign macro 3"]);
    let (target, position) = (screen.patch().macros[0].targets[0].clone(), screen.log.lock().unwrap().values[2]);
    assert_near(target.value_at(position).into(), 350.0, 0.1, "the frequency, which must not jump");
    screen.click("Edit macro 3");
    screen.fill("Macro name", "Cutoff");
    assert_eq!((screen.patch().macros[0].slot, &*screen.patch().macros[0].name), (3, "Cutoff"));
    screen.click_at(crate::empty(&screen) + vec2(800.0, -380.0));

    for knob in ["Macro 3", "eq frequency"] {
        let before = std::mem::take(&mut screen.log.lock().unwrap().touches).len();
        let position = screen.log.lock().unwrap().values[2];
        screen.drag_by(knob, vec2(0.0, -30.0));
        let log = screen.log.lock().unwrap();
        assert!(before.is_multiple_of(2) && log.values[2] > position, "{knob}");
        assert_eq!(log.touches, [(Control::Macro(3), true), (Control::Macro(3), false)]);
    }
}

#[test]
fn a_delay_follows_the_tempo_by_its_menu() {
    let mut screen = screen::Screen::new(effect("delay", json!({"delayTime": 0.48})));
    screen.menu(screen.at("x delayTime"), &["Follow the tempo"]);
    assert_eq!(screen.param("x", "delayTime").sync.unwrap().beats(), 1.0);
}
