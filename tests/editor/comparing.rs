//! Listening to one wire, and comparing two patches.

use crate::wire;
use egui::{Key, Modifiers};
use weft_tests::screen::Screen;
use weft_tests::*;

/// The gain that a steady input gets, once fades have ended.
fn heard(screen: &mut Screen) -> f32 {
    screen.rig.session.settle();
    screen.rig.play(&vec![vec![0.5; SECOND / 2]; 2])[0][SECOND / 2 - 1] / 0.5
}

#[test]
fn a_wire_is_heard_alone_whatever_the_mix_and_nothing_of_that_is_saved() {
    let inner = preset_json(json!({"a": ["gain", {"gain": 0.5}], "b": ["gain", {"gain": 0.5}]}), "in>a>b>out");
    let mut screen =
        Screen::new(patch(json!({"g": ["group", {"patch": inner}], "z": ["gain", {"gain": 0.5}]}), "in>g>z>out"));
    screen.rig.processor.set_master(0.5, 1.0, false);
    let saved = screen.patch();
    assert_eq!(heard(&mut screen), 0.5625);
    screen.hover(wire(&screen, "g", "z"));
    screen.key(Modifiers::NONE, Key::L);
    assert_eq!(heard(&mut screen), 0.25);
    screen.click("Enter g");
    screen.menu(wire(&screen, "a", "b"), &["Listen to it alone"]);
    assert_eq!((heard(&mut screen), screen.patch(), screen.log.lock().unwrap().changes), (0.5, saved, 0));
    screen.click("Stop listening");
    assert_eq!(heard(&mut screen), 0.5625);
    screen.menu(wire(&screen, "a", "b"), &["Listen to it alone"]);
    screen.editor().close();
    assert_eq!(heard(&mut screen), 0.5625);
}

#[test]
fn a_and_b_each_keep_their_patch_and_come_in_at_one_loudness() {
    let mut screen = Screen::new(effect("gain", json!({})));
    screen.click("Patch B");
    screen.fill("x gain value", "-6 dB");
    screen.click("Patch A");
    assert_eq!(screen.param("x", "gain").value, 1.0);
    assert_near(screen.editor().patch_to_save().output_db.into(), -6.0, 0.11, "Output");
    screen.click("Patch B");
    assert_near(screen.param("x", "gain").value.into(), 0.501, 0.001, "the gain");
    assert_near(screen.editor().patch_to_save().output_db.into(), 0.0, 0.11, "Output");
}
