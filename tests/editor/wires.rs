//! Making, moving and looking into wires.

use crate::{CHAIN, chain, empty, wire};
use egui::PointerButton;
use weft_tests::screen::Screen;
use weft_tests::*;

#[test]
fn a_wire_goes_onto_a_knob() {
    let mut screen = chain();
    screen.drag_between("spare output out", "eq frequency");
    assert_eq!(screen.wires(), format!("{CHAIN} spare>eq.frequency"));
}

#[test]
fn a_wire_is_moved_pulled_off_and_deleted() {
    let mut screen = chain();
    screen.drag_between("amp input in", "spare input in");
    assert_eq!(screen.wires(), "amp>out eq>spare in>eq");
    screen.drag(screen.at("spare input in"), empty(&screen));
    screen.click_at(wire(&screen, "in", "eq"));
    screen.key(egui::Modifiers::NONE, egui::Key::Delete);
    assert_eq!(screen.wires(), "amp>out");
}

#[test]
fn a_wire_dropped_on_nothing_asks_for_a_node_and_connects_it() {
    let mut screen = chain();
    screen.drag(screen.at("in output out"), empty(&screen));
    assert!(!screen.has("Add Oscillator"));
    screen.enter("delay");
    assert_eq!(screen.wires(), "amp>out eq>amp in>delay in>eq");
}

#[test]
fn a_wire_that_is_not_allowed_says_why_while_it_is_dragged() {
    let mut screen = chain();
    for (to, reason) in [("amp input in", "already wired"), ("spare output out", "not to another output")] {
        screen.hold(PointerButton::Primary, screen.at("eq output out"), screen.at(to));
        assert!(screen.has(reason));
        screen.release(PointerButton::Primary);
        assert_eq!(screen.wires(), CHAIN);
    }
}

#[test]
fn a_loop_offers_a_delay() {
    let mut screen = chain();
    screen.drag_between("amp output out", "eq input in");
    assert_eq!(screen.wires(), CHAIN);
    screen.click("Insert a delay");
    assert_eq!(screen.wires(), "amp>delay amp>out delay>eq eq>amp in>eq");
}

#[test]
fn hovering_shows_a_wires_waveform() {
    let mut screen = chain();
    assert!(!screen.has("Waveform and spectrum"));
    screen.hover(wire(&screen, "eq", "amp"));
    screen.pause();
    assert!(screen.has("Waveform and spectrum"));
}

#[test]
fn a_down_mix_is_shown_with_what_it_drops() {
    let mut screen = Screen::with(Rig::new(effect("stereoPanner", json!({})), 6), [1180.0, 720.0].into());
    screen.hover(screen.at("x mixes 6 → 2"));
    screen.pause();
    assert!(screen.has("LFE"));
}
