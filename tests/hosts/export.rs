//! Exports, played in headless Chromium.

use crate::plugins::fader;
use graph_core::{Patch, preset};
use weft_tests::process::{Folder, run};
use weft_tests::*;

fn node(script: &str, folder: &std::path::Path) -> String {
    run(std::process::Command::new("node").arg(root().join("tests/web").join(script)).arg(folder))
}

/// Exports each patch, and nulls it against `weft render` after the first second.
fn assert_all_null(patches: Vec<(String, Patch)>, rate: u32, bpm: f64, first_macro: Option<f64>) {
    let (folder, input) = (Folder::default(), joined(drums(rate), drums(rate)));
    let sidechain = folder.wav(&format!("input-{rate}.wav"), rate, &input);
    let job = |(name, patch): &(String, Patch)| {
        graph_core::export(patch, &folder.path(name)).unwrap();
        json!({"name": name, "rate": rate, "frames": input[0].len(), "bpm": bpm, "macro": first_macro})
    };
    folder.write("jobs.json", patches.iter().map(job).collect::<Json>().to_string());
    node("render-exports.mjs", &folder.path(""));
    let flags = format!(
        "--bpm {bpm} --sidechain {} {}",
        sidechain.display(),
        first_macro.map_or(String::new(), |value| format!("--macro 1={value}"))
    );
    let depth = |(name, patch): (String, Patch)| {
        let raw = std::fs::read(folder.path(&format!("{name}-{rate}.raw"))).unwrap();
        let browser: Channels = raw
            .chunks(raw.len() / 2)
            .map(|channel| channel.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
            .collect();
        (
            name,
            null_db(
                &cut(&browser, rate as usize..),
                &cut(&folder.weft_render(&patch, rate, &input, &flags), rate as usize..),
            ),
        )
    };
    let depths: Vec<_> = patches.into_iter().map(depth).collect();
    println!("{depths:.0?}");
    assert!(depths.iter().all(|depth| depth.1 <= -50.0));
}

/// Those that export with no warning that holds in Chromium.
fn faithful_presets() -> Vec<(String, Patch)> {
    let is_faithful = |patch: &Patch| {
        let warnings = graph_core::export(patch, &Folder::default().path("site"));
        warnings.is_ok_and(|warnings| warnings.iter().all(|warning| warning.cause().contains("the same in Chromium")))
    };
    preset::factory().filter(|preset| is_faithful(&preset.1)).map(|(name, patch)| (name.to_owned(), patch)).collect()
}

#[test]
fn factory_presets_null_in_chromium() {
    let presets = faithful_presets();
    assert!(
        ["hall", "parallel-compression", "dub-echo", "bitcrusher"]
            .iter()
            .all(|name| presets.iter().any(|preset| preset.0 == *name))
    );
    assert_all_null(presets, RATE, 120.0, None);
}

#[test]
fn exports_follow_the_rate_the_tempo_and_a_macro() {
    let mut patches = ["ping-pong-echo", "parallel-compression", "tremolo", "plate"]
        .map(|name| (name.to_owned(), preset::factory_named(name).unwrap()))
        .to_vec();
    let nodes = json!({"d": ["delay", {"delayTime": 0.1}], "g": ["gain", {"gain": 0.3}], "c": ["compressor"], "off": ["compressor", {"bypass": true}]});
    patches.extend([
        ("loop".to_owned(), patch(nodes.clone(), "in>d>c>g>d d>out")),
        ("bypass".to_owned(), patch(nodes, "in>off>out")),
    ]);
    assert_all_null(patches, 44_100, 100.0, Some(0.75));
}

#[test]
fn groups_copies_and_mixes_null_in_chromium() {
    let dark = with_macro(body("biquad", json!({})), 1, 0.5, "x.frequency", json!([200, 8000, "log"]));
    let bank = json!({"c": ["copy"], "band": ["biquad", {"type": "bandpass", "frequency": 900, "Q": 4}]});
    let mut bank = preset_json(bank, "in>band>out c:1>band.detune");
    bank["connections"][2]["amount"] = 2400.into();
    let mut swept = preset_json(
        json!({"g": ["group", {"patch": dark}], "lfo": ["oscillator", {"frequency": 2}]}),
        "in>g>out lfo>g.macro1 lfo>g.mix",
    );
    swept["connections"][2]["amount"] = 0.3.into();
    let mut own = body("compressor", json!({}));
    (own["mix"], own["outputDb"]) = (0.5.into(), (-6).into());
    let presets = [
        (
            "nested",
            with_macro(
                body("group", json!({"patch": body("group", json!({"preset": "dub-echo"})), "mix": 0.6})),
                1,
                0.0,
                "x.gain",
                json!([0.1, 1]),
            ),
        ),
        ("handed", with_macro(body("group", json!({"patch": dark})), 1, 0.0, "x.macro1", json!([1, 0.2]))),
        ("synced", body("group", json!({"preset": "dub-echo", "sync": {"macro2": "1/8"}}))),
        ("bank", body("group", json!({"patch": bank, "copies": 5}))),
        ("swept", with_macro(swept, 1, 0.0, "g.macro1", json!([0.2, 0.6]))),
        ("squeezed", with_macro(body("compressor", json!({})), 1, 0.0, "x.mix", json!([0, 0.5]))),
        ("off", body("group", json!({"preset": "hall", "bypass": true}))),
        ("own", own),
    ];
    assert_all_null(
        presets.iter().map(|(name, json)| (name.to_string(), parse(json))).collect(),
        RATE,
        100.0,
        Some(0.75),
    );
}

#[test]
fn amounts_lfos_and_stepped_note_values_null_in_chromium() {
    let wobble = |lfo: Json| {
        let nodes = json!({"lfo": ["lfo", lfo], "tone": ["biquad", {"frequency": 900}], "amp": ["gain"]});
        preset_json(nodes, "in*0.7>tone>amp>out lfo^2>tone.frequency lfo*0.3>amp.gain lfo^-1>amp.gain")
    };
    let mut turned = wobble(json!({"shape": "drawn", "points": [[0, 0, 0.3], [0.4, 1], [0.4, 0.2]], "smooth": 0.01}));
    turned["connections"][3]["macro"] = json!({"slot": 1, "min": 0, "max": 3});
    let presets = [
        ("sine", with_macro(wobble(json!({"frequency": 3})), 1, 0.0, "tone.frequency", json!([300, 3000, "log"]))),
        ("turned", with_macro(turned, 1, 0.0, "lfo.phase", json!([0, 1]))),
        (
            "stepped",
            with_macro(
                body("delay", json!({"sync": {"delayTime": "1/4"}})),
                1,
                0.0,
                "x.delayTime",
                json!([0.1, 0.6, "log"]),
            ),
        ),
    ];
    assert_all_null(
        presets.iter().map(|(name, json)| (name.to_string(), parse(json))).collect(),
        RATE,
        100.0,
        Some(0.75),
    );
}

#[test]
fn the_demo_page_plays_and_shows_names_as_text() {
    let (folder, mut patch) = (Folder::default(), fader());
    let name = "</script></title><img src=x onerror=\"escaped=1\">*/`${escaped=1}`'\u{2028}escaped=1//";
    (patch.name, patch.description, patch.macros[0].name) = (name.into(), name.into(), name.into());
    patch.node_mut("fader").unwrap().label = Some(name.into());
    folder.preset("p.json", &patch);
    folder.wav("site/own.wav", RATE, &noise(2, SECOND, 1));
    assert_eq!(folder.weft("export p.json -o site").0, 0);
    let seen: Json = serde_json::from_str(&node("click-through.mjs", &folder.path("site"))).unwrap();
    assert_eq!((&seen["errors"], &seen["escaped"], &seen["heading"]), (&json!([]), &json!(false), &json!(name)));
    assert!(seen["macros"][0].as_str().unwrap().contains(name));
}

#[test]
fn what_differs_is_a_warning_and_what_cannot_go_writes_nothing() {
    let folder = Folder::default();
    for (kind, options, status, cause) in [
        ("panner", json!({"doppler": true}), 1, "Doppler"),
        ("compressor", json!({"lookAhead": 0}), 1, "look-ahead"),
        ("group", json!({"preset": "drive", "oversample": "2x"}), 1, "oversampled"),
        ("group", json!({"preset": "drive", "voices": true}), 1, "voices"),
        ("script", json!({"code": "}); escaped = 1; ({"}), 1, "line 1"),
        ("panner", json!({"panningModel": "HRTF"}), 0, "HRTF"),
        ("lfo", json!({"shape": "drift"}), 0, "random numbers"),
        ("delay", json!({"interpolation": "sinc"}), 0, "interpolates linearly"),
        ("gain", json!({"restart": "transport"}), 0, "never restarts"),
        ("compressor", json!({}), 0, "Chromium"),
    ] {
        folder.preset("p.json", &effect(kind, options));
        let (actual, _, errors) = folder.weft("export p.json -o site");
        assert!(actual == status && errors.contains("\"x\"") && errors.contains(cause), "{errors}");
        assert_eq!(folder.path("site").exists(), status == 0);
    }
}
