//! Damaged presets, state and scripts. `WEFT_FUZZ=100` tries a hundred times as many.

use graph_core::{Patch, Value, preset};
use weft_tests::*;

const JSON_WORDS: &[&str] = &[
    "null",
    "true",
    "-1",
    "0",
    "1e38",
    "-1e38",
    "1e-45",
    "4294967296",
    "0.5",
    "33",
    "[]",
    "{}",
    "\"\"",
    ",",
    "\"",
    "\\",
    "/*",
    "//",
    "\u{feff}",
    "é",
];

/// Replaces one value with another that is valid JSON, which gets further in than damaged bytes do.
fn swap_value(random: &mut fastrand::Rng, json: &mut Json) {
    let children: Vec<&mut Json> = match json {
        Json::Array(items) if !items.is_empty() && random.u8(..20) > 0 => items.iter_mut().collect(),
        Json::Object(entries) if !entries.is_empty() && random.u8(..20) > 0 => entries.values_mut().collect(),
        _ => return *json = serde_json::from_str(JSON_WORDS[random.usize(..13)]).unwrap(),
    };
    let index = random.usize(..children.len());
    swap_value(random, children.into_iter().nth(index).unwrap());
}

fn damaged(seed: u64, text: &str) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    if seed.is_multiple_of(2) {
        return String::from_utf8_lossy(&random::damage(&mut random, text.as_bytes(), JSON_WORDS)).into_owned();
    }
    let mut json: Json = serde_json::from_str(text).unwrap();
    let part = if json.get("patch").is_some() { &mut json["patch"] } else { &mut json };
    swap_value(&mut random, if seed % 8 == 1 { part } else { &mut part["nodes"] });
    json.to_string()
}

#[track_caller]
fn assert_plays(rig: &mut Rig, seed: u64) {
    rig.blocks = Blocks::Random(seed);
    assert!(rig.play(&noise(2, 400, seed)).concat().iter().all(|frame| frame.is_finite()), "seed {seed}");
    assert!(rig.session.take_faults().iter().all(|fault| fault.1 != graph_core::Fault::Panic), "seed {seed}");
}

fn small_patches() -> Vec<Patch> {
    let mut patches: Vec<Patch> = (0..40).map(|seed| random::patch(seed, format(RATE, 2, 2))).collect();
    patches.iter_mut().for_each(Patch::tidy);
    patches.retain(|patch| !patch.assets.contains_key("quad"));
    patches
}

#[test]
fn a_damaged_preset_is_refused_or_plays_and_saves() {
    let (texts, mut played): (Vec<String>, _) = (small_patches().iter().map(preset::to_text).collect(), 0);
    for seed in random::cases(6000) {
        let text = damaged(seed, &texts[seed as usize % texts.len()]);
        let Ok(patch) =
            preset::parse(&text, "".as_ref()).and_then(|patch| patch.check(format(RATE, 2, 2)).map(|_| patch))
        else {
            continue;
        };
        assert_eq!(
            preset::parse(&preset::to_text(&patch), "".as_ref()).map(|again| again.nodes),
            Ok(patch.nodes.clone()),
            "seed {seed}"
        );
        assert_plays(&mut Rig::new(patch, 2), seed);
        played += 1;
    }
    assert!(played > 200, "only {played} were valid");
}

#[test]
fn damaged_state_plays_or_is_kept_as_it_is() {
    let states: Vec<String> =
        small_patches().into_iter().map(|patch| Rig::new(patch, 2).session.save_state()).collect();
    let mut rig = Rig::new(Patch::default(), 2);
    for seed in random::cases(3000) {
        let state = damaged(seed, &states[seed as usize % states.len()]);
        rig.session.restore_state(&state);
        assert!(rig.session.state_error().is_none() || rig.session.save_state() == state, "seed {seed}");
        assert_plays(&mut rig, seed);
    }
}

#[test]
fn a_damaged_script_has_an_error_with_a_line_or_runs() {
    const WORDS: &[&str] = &[
        "if (", "else", "{", "}", "(", ")", "?", ":", "**", "++", "let a", "state.", "Math.", "0x", "1e", ".", "\n",
        "=", "&&=", "é", "/*", "random()", ",", ";",
    ];
    let (mut rig, mut ran) = (Rig::new(effect("script", json!({})), 2), 0);
    for seed in random::cases(20_000) {
        let mut random = fastrand::Rng::with_seed(seed);
        let script = crate::script::random_script(&mut random);
        let code =
            String::from_utf8_lossy(&random::damage(&mut random, script.replace("knob", "input").as_bytes(), WORDS))
                .into_owned();
        rig.session.edit(|patch| patch.node_mut("x")?.set_option("code", Value::Text(code))).unwrap();
        match rig.session.report().problems.first() {
            Some(problem) => assert!(problem.cause().starts_with("line "), "seed {seed}: {problem}"),
            None => {
                rig.session.settle();
                rig.processor.reset();
                assert_plays(&mut rig, seed);
                ran += 1;
            }
        }
    }
    assert!(ran > 500, "only {ran} were valid");
}
