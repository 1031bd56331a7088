//! Exports, played in headless Chromium.

use crate::plugins::fader;
use graph_core::{Patch, preset};
use weft_tests::process::{Folder, run};
use weft_tests::*;

fn node(script: &str, folder: &std::path::Path) -> String {
    run(std::process::Command::new("node").arg(root().join("tests/web").join(script)).arg(folder))
}

/// Exports each patch, and gives the browser's render and that of `weft render`, after the first second.
fn renders(
    patches: Vec<(String, Patch)>,
    rate: u32,
    bpm: f64,
    first_macro: Option<f64>,
) -> Vec<(String, [Channels; 2])> {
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
    let both = |(name, patch): (String, Patch)| {
        let raw = std::fs::read(folder.path(&format!("{name}-{rate}.raw"))).unwrap();
        let browser: Channels = raw
            .chunks(raw.len() / 2)
            .map(|channel| channel.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
            .collect();
        (name, [browser, folder.weft_render(&patch, rate, &input, &flags)].map(|each| cut(&each, rate as usize..)))
    };
    patches.into_iter().map(both).collect()
}

fn assert_all_null(patches: Vec<(String, Patch)>, rate: u32, bpm: f64, first_macro: Option<f64>) {
    let depth = |(name, [browser, own]): (String, [Channels; 2])| (name, null_db(&browser, &own));
    let depths: Vec<_> = renders(patches, rate, bpm, first_macro).into_iter().map(depth).collect();
    println!("{depths:.0?}");
    assert!(depths.iter().all(|depth| depth.1 <= -50.0));
}

/// Those that export with no warning that holds in Chromium.
fn faithful_presets() -> Vec<(String, Patch)> {
    let is_faithful = |patch: &Patch| {
        let warnings = graph_core::export(patch, &Folder::default().path("site"));
        warnings.is_ok_and(|warnings| warnings.iter().all(|warning| warning.cause().contains("the same in Chromium")))
    };
    let old = format_1_presets().into_iter().map(|(name, patch)| (format!("old-{name}"), patch));
    let new = preset::factory().map(|(name, patch)| (name.to_owned(), patch));
    old.chain(new).filter(|preset| is_faithful(&preset.1)).collect()
}

#[test]
fn factory_presets_null_in_chromium() {
    let presets = faithful_presets();
    assert!(
        ["old-hall", "old-bitcrusher", "parallel-compression", "dub-echo", "tremolo"]
            .iter()
            .all(|name| presets.iter().any(|preset| preset.0 == *name))
    );
    assert_all_null(presets, RATE, 120.0, None);
}

/// Where the browser's nodes only stand in for Weft's, each octave from 60 Hz to 8 kHz keeps its level within 1 dB. The
/// browser's compressor has other timing, so a preset with one may be 5 dB off.
#[test]
fn presets_of_studio_nodes_come_near_in_chromium() {
    let exports = |preset: &(&str, Patch)| graph_core::export(&preset.1, &Folder::default().path("site")).is_ok();
    let faithful = faithful_presets();
    // A browser has a head of its own and random numbers of its own, and no loop of a few frames.
    let is_comparable = |(name, patch): &(&str, Patch)| {
        let text = preset::to_text(patch);
        !["HRTF", "shortLoop", "\"random\"", "\"drift\""].iter().any(|word| text.contains(word))
            && faithful.iter().all(|other| other.0 != *name)
    };
    let presets = factory_effects().filter(is_comparable).filter(exports);
    let difference = |(name, both): (String, [Channels; 2])| {
        let floor = db(rms(&both[1][0])) - 40.0;
        let level = |which: usize, low: f64| db(rms(&band(&both[which][0], low, 2.0 * low))).max(floor);
        let lows = [62.5, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0];
        (name, lows.map(|low| (level(0, low) - level(1, low)).abs()).into_iter().fold(0.0, f64::max))
    };
    let all = renders(presets.map(|(name, patch)| (name.to_owned(), patch)).collect(), RATE, 120.0, None);
    let differences: Vec<_> = all.into_iter().map(difference).collect();
    println!("{differences:.1?}");
    let compresses = |name| preset::to_text(&preset::factory_named(name).unwrap()).contains("\"dynamics\"");
    assert!(differences.len() > 25);
    assert!(differences.iter().all(|(name, most)| *most <= if compresses(name) { 5.0 } else { 1.0 }));
}

#[test]
fn exports_follow_the_rate_the_tempo_and_a_macro() {
    let mut patches = ["ping-pong-echo", "parallel-compression", "tremolo"]
        .map(|name| (name.to_owned(), preset::factory_named(name).unwrap()))
        .to_vec();
    let nodes = json!({"d": ["delay", {"delayTime": 0.1}], "g": ["gain", {"gain": 0.3}], "c": ["compressor"], "off": ["compressor", {"bypass": true}]});
    patches.extend(format_1_presets().into_iter().filter(|preset| preset.0 == "plate"));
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
        ("limiter", json!({}), 1, "limiter"),
        ("pitch", json!({}), 1, "pitch"),
        ("shift", json!({}), 1, "frequency shifter"),
        ("replay", json!({}), 1, "replay"),
        ("filter", json!({"model": "ladder"}), 1, "ladder"),
        ("dynamics", json!({"mode": "gate"}), 1, "gate"),
        ("filter", json!({}), 0, "biquads"),
        ("dynamics", json!({}), 0, "compressor"),
        ("reverb", json!({}), 0, "impulse response"),
        ("gain", json!({"restart": "transport"}), 0, "never restarts"),
        ("compressor", json!({}), 0, "Chromium"),
    ] {
        folder.preset("p.json", &effect(kind, options));
        _ = std::fs::remove_dir_all(folder.path("site"));
        let (actual, _, errors) = folder.weft("export p.json -o site");
        assert!(actual == status && errors.contains("\"x\"") && errors.contains(cause), "{errors}");
        assert_eq!(folder.path("site").exists(), status == 0);
    }
}
