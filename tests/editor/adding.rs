//! Finding things in the palette, and where they land.

use crate::{chain, empty, wire};
use egui::{Event, Key, Modifiers, PointerButton, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use graph_core::Patch;
use weft_tests::screen::Screen;
use weft_tests::*;

fn add(screen: &mut Screen, words: &str) {
    screen.click("Add node");
    screen.enter(words);
}

fn assert_none_covers_another(screen: &Screen) {
    let cards: Vec<_> = screen.patch().nodes.iter().map(|node| screen.rect(&format!("Node {}", node.id))).collect();
    assert!((0..cards.len()).all(|a| (0..a).all(|b| !cards[a].intersects(cards[b]))), "{cards:?}");
}

/// What is typed, and after a colon what must come first, if that is not the same.
const WORDS: &str = "echo, chorus, ensemble, flanger, phaser, rotary, vibrato, tremolo, auto-pan, trance gate, \
    ring modulator, comb, resonator, formant filter, auto-wah, saturator, tape, wavefolder, clipper, bitcrusher, \
    exciter, amp, de-esser, transient shaper, ducker, vocoder, stereo width, haas, mid/side split, mid/side join, \
    shimmer, stutter, reverse, tape stop, grain cloud, crossfade, switch, sample and hold, slew, eq, compressor, \
    limiter, reverb, gate, pitch, crossover, multiband compressor:multiband compression, dynamic eq band:dynamic eq, \
    high pass:high-pass, highpass:high-pass, low cut:high-pass, lpf:low-pass, deesser:de-esser, equaliser:eq, \
    compresor:compressor, revreb:reverb, flnger:flanger, volume:gain, ir:convolver, impulse response:convolver, \
    leslie:rotary, ping pong:ping-pong echo, saturation:saturator, mono bass:stereo width, side eq:mid/side eq, \
    cab:cabinet, wah:auto-wah, note:note, sticky note:comment";

#[test]
fn a_producers_words_find_the_right_thing_first() {
    let (mut screen, mut misses) = (chain(), Vec::new());
    screen.click("Add node");
    for entry in WORDS.split(", ") {
        let (typed, wanted) = entry.split_once(':').unwrap_or((entry, entry));
        screen.key(Modifiers::COMMAND, Key::A);
        screen.send(Event::Text(typed.into()));
        screen.settle();
        let labels = screen.harness.query_all_by_label_contains("Add ").filter_map(|row| row.accesskit_node().label());
        let first = labels.map(|label| label.to_lowercase()).find(|label| label != "add node").unwrap_or_default();
        let first = first.trim_start_matches("add ").trim_start_matches("preset ").to_owned();
        misses.extend((first != wanted).then(|| format!("{typed} finds {first:?}")));
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn a_new_node_goes_into_the_wire_under_the_pointer_or_after_the_selection_or_before_the_output() {
    let mut screen = chain();
    add(&mut screen, "limiter");
    screen.click_at(screen.title("eq"));
    add(&mut screen, "high pass");
    screen.clicks_at(wire(&screen, "in", "eq"), PointerButton::Primary, 2);
    screen.enter("de-esser");
    assert_eq!(screen.wires(), "amp>limiter de-esser>eq eq>filter filter>amp in>de-esser limiter>out");
    assert_eq!(screen.patch().node("filter").unwrap().variant().unwrap().title, "High-pass");
    screen.clicks_at(empty(&screen), PointerButton::Primary, 2);
    screen.enter("lfo");
    assert!(!screen.wires().contains("lfo"));
    assert_none_covers_another(&screen);
}

#[test]
fn a_vocal_chain_is_five_words() {
    let mut screen = Screen::new(Patch::default());
    ["high pass", "eq", "deesser", "compressor", "reverb"].iter().for_each(|words| add(&mut screen, words));
    assert_eq!(screen.wires(), "de-esser>dynamics dynamics>reverb eq>de-esser filter>eq in>filter reverb>out");
    assert_none_covers_another(&screen);
    let input = at_mixing_level(&drums(RATE).iter().map(|side| band(side, 120.0, 8000.0)).collect());
    assert_near(loudness(&render(&screen.patch(), &input)), -18.0, 3.0, "the loudness");
}

#[test]
fn a_crossover_arrives_with_every_band_heard_and_one_band_takes_a_drive() {
    let mut screen = Screen::new(Patch::default());
    add(&mut screen, "crossover");
    assert!(gains_db(&screen.patch(), RATE, &audible()).iter().all(|gain| gain.abs() < 0.01));
    screen.clicks_at(screen.at("crossover output mid") + vec2(14.0, -1.0), PointerButton::Primary, 2);
    screen.enter("shaper");
    assert_eq!(screen.wires(), "crossover:1>waveShaper crossover:2>out crossover>out in>crossover waveShaper>out");
}

#[test]
fn a_loop_of_starting_values_dies_away() {
    let mut screen = Screen::new(Patch::default());
    ["delay", "gain"].iter().for_each(|words| add(&mut screen, words));
    screen.drag_between("gain output out", "delay input in");
    let output = render(&screen.patch(), &joined(noise(1, SECOND, 1), silence(1, 6 * SECOND))).remove(0);
    assert!(peak(&output[SECOND * 3 / 2..]) > 0.05 && peak(&output[6 * SECOND..]) < 1e-4);
}

#[test]
fn a_comment_is_written_on_the_canvas_and_changes_no_sound() {
    let mut screen = Screen::new(Patch::default());
    add(&mut screen, "comment");
    screen.send(Event::Text("Verse only".into()));
    assert!(screen.rig.session.save_state().contains("Verse only"));
    assert_eq!(render(&screen.patch(), &noise(2, 300, 1)), noise(2, 300, 1));
}
