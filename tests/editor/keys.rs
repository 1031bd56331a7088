//! Working by keyboard alone. Each test of presets has a preset folder of its own.

use crate::chain;
use egui::os::OperatingSystem;
use egui::{Event, Key, Modifiers};
use graph_core::{Patch, preset};
use weft_tests::process::isolated;
use weft_tests::screen::Screen;
use weft_tests::*;

#[test]
fn a_node_is_found_reached_moved_and_set() {
    let mut screen = chain();
    screen.key(Modifiers::COMMAND, Key::F);
    screen.enter("amp");
    screen.key(Modifiers::NONE, Key::ArrowDown);
    screen.key(Modifiers::SHIFT, Key::ArrowRight);
    assert!(screen.patch().node("spare").unwrap().position.unwrap()[0] > 560.0);
    screen.key(Modifiers::NONE, Key::Enter);
    let types_into_gain = |screen: &mut Screen| {
        screen.key(Modifiers::NONE, Key::Tab);
        screen.harness.ctx.text_edit_focused()
    };
    assert!((0..4).any(|_| types_into_gain(&mut screen)));
    screen.enter("-6 dB");
    assert_near(screen.param("spare", "gain").value.into(), 0.501, 0.001, "the gain");
}

#[test]
fn finding_a_node_enters_the_group_that_holds_it() {
    let mut screen = Screen::new(effect("group", json!({"preset": "de-esser"})));
    screen.key(Modifiers::COMMAND, Key::F);
    screen.enter("tame");
    assert!(screen.has("Node tame") && !screen.has("Node x"));
}

#[test]
fn the_arrows_audition_escape_goes_back_and_an_exact_name_comes_first() {
    let body = |_: &_| {
        let mut screen = chain();
        screen.key(Modifiers::COMMAND, Key::P);
        screen.send(Event::Text("echo".into()));
        let names = [Key::ArrowDown, Key::ArrowDown, Key::ArrowUp].map(|key| {
            screen.key(Modifiers::NONE, key);
            screen.patch().name.clone()
        });
        assert!(names[0] == "Echo" && names[1] != "Echo" && names[2] == "Echo", "{names:?}");
        screen.key(Modifiers::NONE, Key::Enter);
        assert!(!screen.has("Search presets") && screen.patch().name == "Echo");

        screen.fill("tone frequency1 value", "300");
        let edited = screen.patch();
        screen.key(Modifiers::COMMAND, Key::P);
        (0..3).for_each(|_| screen.key(Modifiers::NONE, Key::ArrowDown));
        assert_ne!(screen.patch(), edited);
        screen.key(Modifiers::NONE, Key::Escape);
        assert_eq!(screen.patch().nodes, edited.nodes);
    };
    isolated(|_| (), body);
}

#[test]
fn a_preset_is_found_by_its_tag_and_keeps_its_star_when_it_is_renamed() {
    let body = |folder: &std::path::Path| {
        let mut own = effect("gain", json!({}));
        (own.name, own.tags) = ("Old".into(), vec!["zither".into()]);
        std::fs::create_dir_all(folder).unwrap();
        preset::save(&own, &folder.join("Old.json")).unwrap();
        let mut screen = Screen::new(Patch::default());
        screen.key(Modifiers::COMMAND, Key::P);
        screen.send(Event::Text("zither".into()));
        screen.settle();
        screen.click("Favourite Old");
        screen.click("Rename Old");
        screen.enter("New");
        assert_eq!(preset::open(&folder.join("New.json")).unwrap().tags, own.tags);
        let mut other = Screen::new(Patch::default());
        other.click("Presets");
        other.click("Show Favourites");
        assert!(other.has("Load New") && !other.has("Load Old") && !other.has("Load Hall"));
    };
    isolated(|_| (), body);
}

#[test]
fn a_file_is_opened_by_the_arrows_and_its_folder_is_remembered() {
    let body = |folder: &std::path::Path| {
        let mut far = effect("gain", json!({}));
        far.name = "Far".into();
        std::fs::create_dir_all(folder.join("pack")).unwrap();
        preset::save(&far, &folder.join("pack/far.json")).unwrap();
        let mut screen = Screen::new(Patch::default());
        screen.key(Modifiers::COMMAND, Key::O);
        screen.key(Modifiers::COMMAND, Key::A);
        screen.enter(folder.join("pack").to_str().unwrap());
        [Key::ArrowDown, Key::Enter].into_iter().for_each(|key| screen.key(Modifiers::NONE, key));
        assert_eq!(screen.patch().name, "Far");
        let mut other = Screen::new(Patch::default());
        other.key(Modifiers::COMMAND, Key::O);
        other.click("Recent");
        assert!(other.has(folder.join("pack").to_str().unwrap()));
    };
    isolated(|_| (), body);
}

/// Every text that is drawn.
fn texts(screen: &Screen) -> String {
    let text = |clipped: &egui::epaint::ClippedShape| match &clipped.shape {
        egui::Shape::Text(text) => Some(format!("{}\n", text.galley.text())),
        _ => None,
    };
    screen.harness.output().shapes.iter().filter_map(text).collect()
}

#[test]
fn the_help_and_the_menus_name_the_keys_as_the_system_does() {
    let (mac, others) = (["Cmd", "Option"], ["Ctrl", "Alt"]);
    for (os, [command, alt], foreign) in [(OperatingSystem::Mac, mac, others), (OperatingSystem::Windows, others, mac)]
    {
        let mut screen = chain();
        screen.harness.ctx.set_os(os);
        let mut seen = String::new();
        for at in [screen.title("amp"), crate::empty(&screen)] {
            screen.menu(at, &[]);
            seen += &texts(&screen);
            screen.key(Modifiers::NONE, Key::Escape);
        }
        assert!(["C", "G", "V", "F"].iter().all(|key| seen.contains(&format!("{command}+{key}\n"))), "{seen}");
        screen.click("Help");
        seen += &texts(&screen);
        assert!(seen.contains(&format!("{command}+Z, {command}+Shift+Z")) && seen.contains(&format!("with {alt}")));
        assert!(!foreign.iter().any(|name| seen.contains(name) || screen.has(&format!("{name}+"))), "{seen}");
    }
}

#[test]
fn on_a_mac_cmd_works_the_shortcuts_and_ctrl_does_not() {
    let mut screen = chain();
    screen.harness.ctx.set_os(OperatingSystem::Mac);
    screen.click_at(screen.title("spare"));
    let cmd = Modifiers::MAC_CMD | Modifiers::COMMAND;
    let steps = [(Modifiers::CTRL, Key::D), (cmd, Key::D), (Modifiers::CTRL, Key::Z), (cmd, Key::Z)];
    let nodes = steps.map(|(modifiers, key)| {
        screen.key(modifiers, key);
        screen.patch().nodes.len()
    });
    assert_eq!(nodes, [5, 6, 6, 5]);
}
