//! Making groups, working inside them, and passing them around.

use crate::{CHAIN, chain, wire};
use egui::{Event, Key, Modifiers, PointerButton, vec2};
use graph_core::{Patch, preset};
use weft_editor::Control;
use weft_tests::process::{Folder, isolated};
use weft_tests::screen::Screen;
use weft_tests::*;

fn select(screen: &mut Screen, ids: &[&str]) {
    for id in ids {
        screen.click_at(screen.title(id));
        screen.modifiers = Modifiers::SHIFT;
    }
    screen.modifiers = Modifiers::NONE;
}

fn enter(screen: &mut Screen, id: &str) {
    screen.clicks_at(screen.title(id), PointerButton::Primary, 2);
}

fn copied(screen: &mut Screen) -> String {
    screen.send(Event::Copy);
    match screen.harness.output().platform_output.commands.first() {
        Some(egui::OutputCommand::CopyText(text)) => text.clone(),
        _ => panic!("nothing was copied"),
    }
}

fn inner_value(screen: &Screen, path: &str, param: &str) -> f32 {
    let patch = screen.patch();
    let node = patch.all_nodes().into_iter().find(|each| each.0 == path).unwrap().1;
    node.params()[node.param_index(param).unwrap()].value
}

fn assert_no_overlap(screen: &Screen) {
    let cards: Vec<_> = screen.patch().nodes.iter().map(|node| screen.rect(&format!("Node {}", node.id))).collect();
    assert!(cards.iter().all(|card| cards.iter().filter(|other| other.intersects(*card)).count() == 1), "{cards:?}");
}

#[test]
fn a_selection_is_grouped_entered_changed_left_and_ungrouped() {
    let mut screen = chain();
    select(&mut screen, &["eq", "amp"]);
    screen.key(Modifiers::COMMAND, Key::G);
    assert_eq!(screen.wires(), "group>out in>group");
    enter(&mut screen, "group");
    assert!(screen.has("Node eq") && !screen.has("Node spare"));
    screen.fill("eq frequency value", "900");
    assert_eq!(inner_value(&screen, "group/eq", "frequency"), 900.0);
    screen.key(Modifiers::COMMAND, Key::Z);
    assert!(screen.has("Node eq") && inner_value(&screen, "group/eq", "frequency") == 350.0);
    screen.click("Back to Patch");
    screen.menu(screen.title("group"), &["Ungroup"]);
    assert_eq!((screen.wires(), screen.patch().node("amp")), (CHAIN.into(), chain().patch().node("amp")));

    // Undoing the group from inside it leads out.
    screen.key(Modifiers::COMMAND, Key::Z);
    enter(&mut screen, "group");
    screen.key(Modifiers::COMMAND, Key::Z);
    assert!(screen.has("Node spare") && screen.patch() == chain().patch());
}

#[test]
fn a_preset_goes_into_a_wire_and_its_knobs_speak_in_their_targets_units() {
    let mut screen = chain();
    screen.menu(wire(&screen, "eq", "amp"), &["Insert a node…"]);
    screen.enter("deesser");
    assert_eq!(screen.wires(), "amp>out de-esser>amp eq>de-esser in>eq");
    screen.key(Modifiers::NONE, Key::F);
    assert_no_overlap(&screen);
    screen.fill("de-esser macro2 value", "3k");
    screen.fill("de-esser mix value", "50");
    assert_eq!((screen.param("de-esser", "macro2").value, screen.param("de-esser", "mix").value), (0.0, 0.5));

    // The picture is the compressor's, and dragging it turns the knob that drives the threshold.
    screen.drag_by("tame curve", vec2(30.0, 0.0));
    assert!(screen.param("de-esser", "macro1").value < 0.3);
    screen.menu(screen.at("de-esser macro2"), &["Assign to macro", "Assign macro 4"]);
    assert_eq!(
        (Control::Macro(4).name(&screen.patch()), Control::Macro(4).text(&screen.patch(), 1.0)),
        ("Split".into(), "10 kHz".into())
    );
    screen.click("Enter de-esser");
    screen.fill("band frequency value", "10k");
    assert_eq!(screen.log.lock().unwrap().values[3], 1.0);
    screen.key(Modifiers::NONE, Key::Escape);
    screen.menu(screen.title("de-esser"), &["Ungroup"]);
    assert!(screen.has("de-esser: It cannot be ungrouped: its Mix"));
    screen.fill("de-esser mix value", "100");
    screen.menu(screen.title("de-esser"), &["Ungroup"]);
    screen.key(Modifiers::NONE, Key::F);
    assert_no_overlap(&screen);
    assert_eq!(screen.patch().macro_in(4).unwrap().targets.len(), 1);
}

#[test]
fn a_group_gains_a_knob_a_picture_and_a_port_and_is_saved_as_a_node() {
    let body = |_: &_| {
        let mut screen = chain();
        screen.menu(screen.title("eq"), &["Group, with dry/wet"]);
        enter(&mut screen, "group");
        screen.menu(screen.at("eq frequency"), &["Assign to macro", "Assign macro 2"]);
        screen.menu(screen.title("eq"), &["Show on the group's card"]);
        screen.click("Add node");
        screen.enter("input");
        screen.key(Modifiers::NONE, Key::Escape);
        assert!(screen.has("eq response") && screen.has("group input 2") && screen.patch().macros.is_empty());
        screen.fill("group macro2 value", "2k");
        screen.menu(screen.title("group"), &["Save as node…"]);
        screen.fill("Preset name", "My tone");

        let mut other = chain();
        other.click("Add node");
        other.send(Event::Text("my tone".into()));
        other.settle();
        other.click("Add preset My tone");
        assert_eq!(other.param("my-tone", "macro2").value, screen.param("group", "macro2").value);
    };
    isolated(|_| (), body);
}

#[test]
fn a_preset_file_that_is_dropped_on_a_wire_arrives_with_its_audio() {
    let (folder, mut screen) = (Folder::default(), chain());
    let room = with_audio(effect("convolver", json!({"buffer": "ir"})), "ir", RATE, decay(2, 300, 1));
    screen.hover(wire(&screen, "amp", "out"));
    let context = screen.harness.ctx.clone();
    screen.editor().drop_file(&context, &folder.preset("Room.json", &room));
    screen.settle();
    assert_eq!((screen.wires(), screen.patch().assets.len()), ("amp>room eq>amp in>eq room>out".into(), 1));
}

#[test]
fn a_problem_inside_shows_on_the_group_and_on_its_node() {
    let broken = body("script", json!({"code": "output = ;"}));
    let mut screen = Screen::new(effect("group", json!({"patch": body("group", json!({"patch": broken}))})));
    assert!(screen.has("x: Script, inside: line 1"));
    (0..2).for_each(|_| enter(&mut screen, "x"));
    assert!(screen.has("x: Line 1"));
}

#[test]
fn pasting_keeps_macros_and_adds_no_second_input_or_output() {
    let mut source = Screen::new(preset::factory_named("de-esser").unwrap());
    select(&mut source, &["in", "band", "tame"]);
    let part = copied(&mut source);
    source.key(Modifiers::COMMAND, Key::A);
    let whole = copied(&mut source);

    let mut other = Screen::new(preset::factory_named("hall").unwrap());
    let before = other.patch();
    other.send(Event::Paste(part));
    other.settle();
    let (patch, values) = (other.patch(), other.log.lock().unwrap().values);
    let new: Vec<_> = patch
        .macros
        .iter()
        .filter(|each| before.macro_in(each.slot).is_none())
        .map(|each| (&*each.name, values[each.slot - 1]))
        .collect();
    assert_eq!(
        (new, patch.nodes.len() - before.nodes.len()),
        (vec![("Threshold", 0.44), ("Split", 0.6422), ("Ratio", 0.5981)], 2)
    );
    other.send(Event::Paste(whole.clone()));
    assert_eq!((other.patch().wires.len(), other.param("de-esser", "macro1").value), (patch.wires.len(), 0.44));

    let mut blank = Screen::new(Patch::default());
    blank.send(Event::Paste(whole));
    assert_eq!((blank.wires(), &blank.patch().macros), (source.wires(), &source.patch().macros));
    // A duplicate follows the macros of its original.
    source.click_at(crate::empty(&source) - vec2(100.0, 400.0));
    source.menu(source.title("tame"), &["Duplicate"]);
    assert_eq!(source.patch().macros.iter().map(|each| each.targets.len()).collect::<Vec<_>>(), [2, 1, 2]);
}

#[test]
fn mix_and_output_are_saved_loaded_and_undone() {
    let (folder, mut screen) = (Folder::default(), chain());
    let levels = |screen: &Screen| {
        [Control::Mix, Control::Output].map(|control| screen.log.lock().unwrap().values[control.index()])
    };
    // The host has moved it.
    screen.log.lock().unwrap().values[Control::Mix.index()] = 0.75;
    screen.fill("Type the mix", "25");
    screen.fill("Type the output", "-6");
    let saved = folder.preset("quiet.json", &screen.editor().patch_to_save());
    for expected in [[0.25, 0.0], [0.75, 0.0]] {
        screen.key(Modifiers::COMMAND, Key::Z);
        assert_eq!(levels(&screen), expected);
    }
    screen.editor().open_preset(&saved);
    screen.settle();
    assert_eq!(levels(&screen), [0.25, -6.0]);
}

#[test]
fn leaving_a_group_brings_back_the_view_as_it_was() {
    let mut screen = chain();
    select(&mut screen, &["eq", "amp"]);
    screen.key(Modifiers::COMMAND, Key::G);
    screen.drag(screen.title("out"), screen.title("out") + vec2(-150.0, 90.0));
    let before = screen.rect("Node out");
    enter(&mut screen, "group");
    screen.click("Back to Patch");
    assert!(screen.rect("Node out").min.distance(before.min) < 0.1, "{:?}, {before:?}", screen.rect("Node out"));
}

#[test]
fn a_macro_on_a_gain_in_a_loop_reads_in_percent_also_as_a_groups_knob() {
    let nodes = json!({"wait": ["delay", {"delayTime": 0.1}], "back": ["gain"], "wet": ["gain"]});
    let echo = with_macro(preset_json(nodes, "in>wait>wet>out wait>back>wait"), 1, 0.5, "back.gain", json!([0, 0.8]));
    let echo = with_macro(echo, 2, 0.5, "wet.gain", json!([0, 1]));
    let texts = [1, 2].map(|slot| Control::Macro(slot).text(&parse(&echo), 0.5));
    assert_eq!(texts, ["40%", "-6.0 dB"]);
    let mut screen = Screen::new(effect("group", json!({"patch": echo})));
    screen.fill("x macro1 value", "20");
    assert_near(screen.param("x", "macro1").value.into(), 0.25, 1e-6, "the knob");
}
