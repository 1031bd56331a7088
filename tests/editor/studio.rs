//! The pictures of the studio nodes.

use egui::{PointerButton, vec2};
use graph_core::Value;
use weft_tests::screen::Screen;
use weft_tests::*;

#[test]
fn each_picture_can_be_dragged() {
    for (kind, picture, params) in [
        ("filter", "x response", &["frequency", "Q"][..]),
        ("eq", "x band 1", &["frequency1", "gain1"]),
        ("crossover", "x split 1", &["frequency1"]),
        ("dynamics", "x curve", &["threshold", "ratio"]),
        ("limiter", "x history", &["ceiling"]),
        ("reverb", "x decay handle", &["decay"]),
        ("reverb", "x damping handle", &["damping"]),
        ("pitch", "x partials", &["semitones"]),
        ("shift", "x partials", &["frequency"]),
        ("replay", "x slices", &["count"]),
    ] {
        let mut screen = Screen::new(effect(kind, json!({})));
        let before: Vec<f32> = params.iter().map(|name| screen.param("x", name).value).collect();
        screen.drag_by(picture, vec2(15.0, 14.0));
        assert!(params.iter().zip(before).all(|(name, before)| screen.param("x", name).value != before), "{kind}");
    }
}

#[test]
fn a_double_click_adds_a_band_and_another_takes_it_away() {
    let mut screen = Screen::new(effect("eq", json!({"gain1": 3})));
    let bands = |screen: &Screen| screen.patch().node("x").unwrap().option("bands");
    screen.clicks_at(screen.rect("x curve").lerp_inside([0.3, 0.25]), PointerButton::Primary, 2);
    assert_near(screen.param("x", "frequency2").value.into(), 159.0, 3.0, "its frequency");
    assert_near(gains_db(&screen.patch(), RATE, &[159.0])[0], 10.0, 0.5, "its gain");
    screen.clicks_at(screen.at("x band 1"), PointerButton::Primary, 2);
    assert_eq!(bands(&screen), Value::Texts(vec!["off".into(), "bell".into()]));
    screen.click("x band 2 shape");
    screen.click("Low cut 24");
    assert!(gains_db(&screen.patch(), RATE, &[40.0])[0] < -40.0);
}

#[test]
fn a_response_is_trimmed_by_its_handles() {
    let convolver = with_audio(effect("convolver", json!({"buffer": "a"})), "a", RATE, decay(1, SECOND, 1));
    let mut screen = Screen::new(convolver);
    for (handle, option, by) in [
        ("length", "trimLength", -60.0),
        ("start", "trimStart", 20.0),
        ("fade", "fade", -30.0),
        ("pre-delay", "preDelay", 15.0),
        ("stretch", "stretch", -30.0),
    ] {
        let before = screen.patch().node("x").unwrap().option(option);
        screen.drag_by(&format!("x {handle} handle"), vec2(by, 0.0));
        assert_ne!(screen.patch().node("x").unwrap().option(option), before, "{handle}");
    }
    screen.click("x reverse");
    assert_eq!(screen.patch().node("x").unwrap().option("reverse"), Value::Switch(true));
    assert_eq!(screen.patch().assets["a"].audio().unwrap().frames(), SECOND);
}

#[test]
fn every_example_of_a_script_plays() {
    let (mut screen, input) = (Screen::new(effect("script", json!({}))), noise(2, SECOND / 2, 1));
    for example in ["Soft clip", "Fewer bits", "One-pole low-pass", "Stereo tremolo", "Crackle"] {
        screen.click("x examples");
        screen.click(example);
        assert_eq!(screen.rig.session.report().problems, []);
        assert!((-40.0..10.0).contains(&null_db(&render(&screen.patch(), &input), &input)), "{example}");
    }
    screen.click("x reference");
    assert!(screen.has("state.name"));
}
