//! Saving, browsing and loading. Each test has a preset folder of its own.

use crate::chain;
use egui::{Event, Key, Modifiers};
use graph_core::{Patch, preset};
use weft_tests::process::{Folder, isolated};
use weft_tests::screen::Screen;
use weft_tests::*;

#[test]
fn a_preset_is_saved_found_loaded_and_deleted() {
    let body = |folder: &std::path::Path| {
        let mut screen = chain();
        screen.fill("eq frequency value", "900");
        assert!(screen.has("unsaved changes"));
        screen.click("Save");
        screen.fill("Preset name", "../Mine");
        let files = || std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect::<Vec<_>>();
        assert_eq!((preset::open(&files()[0]).unwrap(), files().len()), (Patch::clone(&screen.patch()), 1));
        assert!(!screen.has("unsaved changes"));

        let mut other = Screen::new(Patch::default());
        let before = other.patch();
        other.click("Presets");
        other.send(Event::Text("/mine".into()));
        other.settle();
        assert!(!other.has("Load Hall"));
        other.click("Load ../Mine");
        assert_eq!(other.patch(), screen.patch());
        other.click("Delete ../Mine");
        assert_eq!(files().len(), 1);
        other.click("Delete for good");
        assert_eq!(files().len(), 0);
        other.key(Modifiers::NONE, Key::Escape);
        other.click("Undo");
        assert_eq!(other.patch(), before);
    };
    isolated(|_| (), body);
}

#[test]
fn presets_are_stepped_through_with_their_macros_and_one_becomes_the_default() {
    let body = |_: &_| {
        let mut screen = chain();
        let names = ["Next preset", "Next preset", "Previous preset"].map(|button| {
            screen.click(button);
            assert_eq!(screen.log.lock().unwrap().values[0], screen.patch().macros[0].value);
            screen.patch().name.clone()
        });
        assert!(names[0] == names[2] && names[0] != names[1]);
        screen.click("Menu");
        screen.click("Save as default");
        assert_eq!(graph_core::Session::with_default_patch(format(RATE, 2, 2)).patch().name, names[0]);
    };
    isolated(|_| (), body);
}

#[test]
fn a_bad_preset_names_file_node_and_cause_and_leaves_the_patch() {
    let (folder, mut screen) = (Folder::default(), chain());
    let bad = folder.write("bad.json", preset_json(json!({"wah": ["biquad", {"frequncy": 1}]}), "").to_string());
    screen.click("Menu");
    screen.click("Open a file…");
    screen.fill("File name", bad.to_str().unwrap());
    assert!(["bad.json", "\"wah\"", "did you mean \"frequency\""].iter().all(|part| screen.has(part)));
    assert_eq!(screen.patch(), chain().patch());
}

#[test]
fn a_missing_response_is_marked_kept_and_located() {
    let (folder, mut screen) = (Folder::default(), chain());
    let mut json = preset_json(json!({"x": ["convolver", {"buffer": "ir"}]}), "in>x>out");
    json["assets"] = json!({"ir": {"file": "gone.wav"}});
    screen.editor().open_preset(&folder.write("verb.json", json.to_string()));
    screen.settle();
    assert!(screen.has("gone.wav") && screen.rig.session.save_state().contains("gone.wav"));
    screen.click("x file");
    screen.fill("File name", folder.wav("moved.wav", RATE, &decay(1, 50, 1)).to_str().unwrap());
    assert_eq!(screen.rig.session.report().problems, []);
}

#[test]
fn undoing_a_load_returns_to_the_saved_preset_and_a_broken_one_is_never_saved_over() {
    let body = |folder: &std::path::Path| {
        let mut screen = chain();
        screen.key(Modifiers::COMMAND, Key::S);
        screen.fill("Preset name", "Mine");
        screen.click("Previous preset");
        screen.click("Undo");
        assert!(screen.patch().name == "Mine" && !screen.has("unsaved changes"));

        std::fs::write(folder.join("Next to mine.json"), r#"{"weft": 1, "name": "Next to mine", "nodes": 3}"#).unwrap();
        let broken = || std::fs::read(folder.join("Next to mine.json")).unwrap();
        let before = broken();
        screen.click("Next preset");
        assert!(screen.patch().name == "Mine" && screen.has("Next to mine.json"));
        screen.fill("eq frequency value", "900");
        screen.click("Save");
        screen.click("Save it");
        assert_eq!(
            (preset::open(&folder.join("Mine.json")).unwrap(), broken()),
            (Patch::clone(&screen.patch()), before)
        );
    };
    isolated(|_| (), body);
}

#[test]
fn saving_after_an_undo_never_writes_over_the_preset_that_was_undone() {
    let body = |folder: &std::path::Path| {
        let named = |name: &str, kind| {
            let mut patch = effect(kind, json!({}));
            patch.name = name.into();
            patch
        };
        let (elsewhere, theirs) = (Folder::default(), folder.join("Theirs.json"));
        preset::save(&named("Theirs", "delay"), &theirs).unwrap();
        let before = std::fs::read(&theirs).unwrap();
        let undo_and_save = |mut screen: Screen| {
            screen.click("Undo");
            screen.click("Save");
            screen.key(Modifiers::NONE, Key::Enter);
            assert_eq!(std::fs::read(&theirs).unwrap(), before);
        };

        // It was loaded before this editor was made.
        let rig = Rig::new(named("Mine", "gain"), 2);
        rig.session.replace(preset::open(&theirs).unwrap()).unwrap();
        rig.session.end_gesture();
        undo_and_save(Screen::with(rig, egui::vec2(1180.0, 720.0)));
        assert!(folder.join("Mine.json").exists());

        // Two files hold patches of one name.
        let mut screen = chain();
        for path in [elsewhere.preset("other.json", &named("Theirs", "gain")), theirs.clone()] {
            screen.editor().open_preset(&path);
            screen.settle();
        }
        undo_and_save(screen);
    };
    isolated(|_| (), body);
}

#[test]
fn the_browser_opens_at_the_current_preset() {
    let body = |_: &_| {
        let mut screen = chain();
        screen.click("Previous preset");
        screen.click("Presets");
        let (row, search) = (screen.at(&format!("Load {}", screen.patch().name)), screen.at("Search presets"));
        assert!((search.y..search.y + 460.0).contains(&row.y), "{row} is out of view below {search}");
    };
    isolated(|_| (), body);
}

#[test]
fn unreadable_state_is_explained_and_discarding_it_can_be_undone() {
    let mut screen = chain();
    screen.rig.session.restore_state(r#"{"weft": 7}"#);
    screen.settle();
    assert!(screen.has("newer"));
    screen.click("Discard it and start anew");
    assert_eq!((screen.has("newer"), screen.log.lock().unwrap().changes), (false, 1));
    screen.click("Undo");
    assert_eq!((screen.has("newer"), screen.log.lock().unwrap().changes), (true, 2));
    assert_eq!(screen.rig.session.save_state(), r#"{"weft": 7}"#);
    screen.click("Redo");
    assert_eq!(screen.rig.session.state_error(), None);
}

#[test]
fn the_menu_exports_for_the_web() {
    let (folder, mut screen) = (Folder::default(), chain());
    screen.click("Menu");
    screen.click("Export for the web…");
    screen.fill("File name", folder.path("site").to_str().unwrap());
    assert!(std::fs::read_to_string(folder.path("site/graph.mjs")).unwrap().contains("BiquadFilterNode"));
}

#[test]
fn a_restored_patch_shows_whether_its_preset_holds_it() {
    let body = |_: &_| {
        let mut screen = Screen::new(Patch::default());
        screen.click("Presets");
        screen.enter("slapback");
        assert!(!Screen::new(Patch::clone(&screen.patch())).has("unsaved changes"));
        screen.fill("dull Q value", "2");
        assert!(Screen::new(Patch::clone(&screen.patch())).has("unsaved changes"));
    };
    isolated(|_| (), body);
}
