//! What users have saved opens whole and sounds the same. Never change the files: they stand for those users' work.

use graph_core::{Form, KINDS, Node, Patch, Value, preset};
use std::collections::BTreeSet;
use weft_tests::saved::{ROUNDING_DB, Saved, perform_with_keys, perform_with_midi};
use weft_tests::*;

/// A note on one of MPE's channels with its bend, pressure and timbre, and then a bend of the whole zone.
const EXPRESSION: [(usize, [u8; 3]); 6] = [
    (100, [0x91, 60, 70]),
    (2000, [0xe1, 0, 70]),
    (4000, [0xd1, 90, 0]),
    (6000, [0xb1, 74, 110]),
    (8000, [0xe0, 0, 20]),
    (12_000, [0x81, 60, 0]),
];

fn restored(state: &std::path::Path) -> Patch {
    let session = Rig::new(Patch::default(), 2).session;
    session.restore_state(&std::fs::read_to_string(state).unwrap());
    assert_eq!(session.state_error(), None);
    Patch::clone(&session.patch())
}

fn json_of(saved: Saved) -> Json {
    serde_json::from_slice(&std::fs::read(saved.path("preset.json")).unwrap()).unwrap()
}

#[test]
fn the_format_1_fixtures_open_and_sound_as_they_did() {
    let folder = root().join("tests/fixtures/format-1");
    let (patch, input) = (preset::open(&folder.join("preset.json")).unwrap(), cut(&drums(44_100), ..16_000));
    assert_eq!(KINDS.iter().filter(|kind| patch.nodes.iter().any(|node| node.kind() == **kind)).count(), 26);
    let expected = read_audio(&folder.join("render.wav")).channels;
    on_every_instruction_set(|| assert_nulls(&render_at(&patch, &input, 44_100), &expected, ROUNDING_DB, "the preset"));
    let state = restored(&folder.join("session-state.json"));
    assert_eq!((&state.nodes, &state.wires, &state.macros), (&patch.nodes, &patch.wires, &patch.macros));
}

#[test]
fn the_format_2_fixtures_open_whole() {
    for saved in Saved::ALL {
        for patch in [saved.preset(), restored(&saved.path("session-state.json"))] {
            let mut again: Json = serde_json::from_str(&preset::to_text(&patch)).unwrap();
            again["weft"] = 2.into();
            assert!(again == json_of(saved), "{saved:?} is saved again as {again}");
        }
        let session = Rig::new(Patch::default(), 2).session;
        session.restore_state(&std::fs::read_to_string(saved.path("session-state.json")).unwrap());
        let view = session.view();
        assert_eq!((view.size, view.scale, view.camera), ([900.0, 600.0], 1.5, Some(([10.0, -20.0], 0.5))));
    }
}

#[test]
fn the_format_2_fixtures_sound_as_they_did() {
    let expressive = read_audio(&Saved::INSTRUMENT.path("expression.wav")).channels;
    on_every_instruction_set(|| {
        for saved in Saved::ALL {
            assert_nulls(&perform_with_keys(saved.preset()), &saved.render(), ROUNDING_DB, &format!("{saved:?}"));
        }
        assert_nulls(&perform_with_midi(Saved::INSTRUMENT.preset(), &EXPRESSION), &expressive, ROUNDING_DB, "MPE");
    });
}

/// A node's kind, the options and parameters in which it differs from a new one, and its choices.
fn settings_of(node: &Node) -> Vec<String> {
    let (plain, kind) = (Node::new("", node.kind()), node.kind().name);
    let mut settings = vec![kind.to_owned()];
    for name in node.option_specs().iter().map(|spec| spec.name) {
        settings.extend((node.option(name) != plain.option(name)).then(|| format!("{kind} {name}")));
        let choices = match node.option(name) {
            Value::Text(choice) => vec![choice],
            Value::Texts(choices) => choices,
            Value::Number(choice) => vec![choice.to_string()],
            _ => Vec::new(),
        };
        settings.extend(choices.iter().map(|choice| format!("{kind} {name} {choice}")));
    }
    let specs = node.param_specs();
    let turned = specs.iter().zip(node.params()).filter(|(spec, param)| param.value != spec.default);
    settings.extend(turned.map(|(spec, _)| format!("{kind} {}", spec.name)));
    settings
}

/// All that `settings_of` can say of the nodes of a kind, going by a new one.
fn possible_settings(node: &Node) -> Vec<String> {
    let kind = node.kind().name;
    let mut settings = vec![kind.to_owned()];
    for spec in node.option_specs() {
        let choices: Vec<String> = match spec.form {
            Form::Choice(names) | Form::Choices(names, _) => names.iter().map(ToString::to_string).collect(),
            Form::Among(numbers) => numbers.iter().map(ToString::to_string).collect(),
            _ => Vec::new(),
        };
        settings.push(format!("{kind} {}", spec.name));
        settings.extend(choices.iter().map(|choice| format!("{kind} {} {choice}", spec.name)));
    }
    settings.extend(node.param_specs().iter().map(|spec| format!("{kind} {}", spec.name)));
    settings
}

#[test]
fn the_fixtures_hold_every_kind_option_choice_and_parameter() {
    let patches = Saved::ALL.map(Saved::preset);
    let nodes = patches.iter().flat_map(Patch::all_nodes);
    let held: BTreeSet<String> = nodes.flat_map(|(_, node)| settings_of(node)).collect();
    let possible = KINDS.iter().flat_map(|kind| possible_settings(&Node::new("", kind)));
    let missing: Vec<String> = possible.filter(|setting| !held.contains(setting)).collect();
    assert!(missing.is_empty(), "add a fixture with {missing:?}");
}

/// What the reader takes where `"@@@"` stands in a preset, by its own list in the refusal.
fn accepted(preset: Json) -> BTreeSet<String> {
    let refusal = preset::parse(&preset.to_string(), "".as_ref()).unwrap_err().to_string();
    let list = refusal.split_once("there are ").unwrap_or_else(|| panic!("{refusal}")).1;
    list.split('"').skip(1).step_by(2).map(str::to_owned).collect()
}

/// Follows a path in which `*` stands for every item of a list or an object.
fn found<'a>(json: &'a Json, path: &[&str]) -> Vec<&'a Json> {
    let Some((&step, rest)) = path.split_first() else { return vec![json] };
    let next: Vec<&Json> = match (step, json) {
        ("*", Json::Array(items)) => items.iter().collect(),
        ("*", Json::Object(entries)) => entries.values().collect(),
        ("0", Json::Array(items)) => items.iter().take(1).collect(),
        _ => json.get(step).into_iter().collect(),
    };
    next.into_iter().flat_map(|json| found(json, rest)).collect()
}

#[test]
fn the_fixtures_hold_every_field_and_word_that_the_reader_takes() {
    let tops = Saved::ALL.map(json_of);
    let bodies: Vec<&Json> =
        tops.iter().chain(tops.iter().flat_map(|top| found(top, &["nodes", "*", "patch"]))).collect();
    let node = |field: &str, value: Json| json!({"nodes": [{"id": "x", "kind": "gain", field: value}]});
    let odd = json!({"@@@": 0});
    let places = [
        ("", odd.clone()),
        ("nodes *", json!({"nodes": [odd]})),
        ("nodes * restart", node("restart", json!("@@@"))),
        ("nodes * automation * * 0", node("automation", json!({"gain": [["@@@"]]}))),
        ("connections *", json!({"connections": [odd]})),
        ("connections * macro", json!({"connections": [{"from": "a", "to": "b", "macro": odd}]})),
        ("macros *", json!({"macros": [odd]})),
        ("macros * targets *", json!({"macros": [{"slot": 1, "targets": [odd]}]})),
        ("assets *", json!({"assets": {"a": odd}})),
        ("assets * encoding", json!({"assets": {"a": {"data": "", "encoding": "@@@"}}})),
    ];
    for (path, part) in places {
        let (mut probe, steps) = (json!({"weft": 2, "nodes": []}), Vec::from_iter(path.split_whitespace()));
        probe.as_object_mut().unwrap().extend(part.as_object().unwrap().clone());
        let mut missing = accepted(probe);
        assert!(missing.len() > 1, "{path}");
        for json in bodies.iter().flat_map(|body| found(body, &steps)) {
            missing.retain(|word| json.get(word).is_none() && json != word);
        }
        // Weft reads a group's `preset`, but saves a copy in its place.
        missing.remove("preset");
        assert!(missing.is_empty(), "add a fixture with {missing:?} at {path:?}");
    }
}
