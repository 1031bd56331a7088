//! What the tests share: patches from a short notation, signals, a processor to play them through, and measurements.

pub mod measure;
pub mod meters;
pub mod process;
pub mod random;
pub mod rig;
#[cfg(feature = "plugin")]
pub mod screen;
pub mod signal;

use graph_core::{Asset, Audio, Patch, preset};
pub use measure::*;
pub use meters::*;
pub use rig::*;
pub use serde_json::{Value as Json, json};
pub use signal::*;
use std::path::{Path, PathBuf};

/// The checkout.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

/// A preset with an input `in`, an output `out`, and `nodes`: id → `[kind, options]`, where the options may also hold
/// a node's other fields.
///
/// `wires` holds chains such as `in>a>out`. `a:1` leaves by output 1, `1:a` enters by input 1, and `a.gain` enters a
/// parameter. `a*2` leaves with an amount of 2, and `a^2` with that amount on a log curve.
pub fn preset_json(nodes: Json, wires: &str) -> Json {
    let node = |(id, spec): (&String, &Json)| {
        let mut options = spec[1].as_object().cloned().unwrap_or_default();
        let mut node = json!({"id": id, "kind": spec[0]});
        for field in [
            "automation",
            "automationRate",
            "sync",
            "start",
            "stop",
            "restart",
            "bypass",
            "position",
            "label",
            "patch",
            "preset",
        ] {
            options.remove(field).into_iter().for_each(|value| node[field] = value);
        }
        node["options"] = options.into();
        node
    };
    let mut all = json!({"in": ["input"], "out": ["output"]});
    all.as_object_mut().unwrap().extend(nodes.as_object().unwrap().clone());
    let mut connections = Vec::new();
    for pair in wires.split_whitespace().flat_map(|chain| chain.split('>').zip(chain.split('>').skip(1))) {
        let parts = |end: &str| {
            let (end, param) = end.split_once('.').map_or((end, None), |(end, param)| (end, Some(param.to_owned())));
            let words: Vec<&str> = end.split(':').collect();
            let at = words.iter().position(|word| word.parse::<usize>().is_err()).unwrap();
            let number = |index: Option<usize>| {
                index.and_then(|index| words.get(index)).map_or(0, |word| word.parse::<usize>().unwrap())
            };
            (words[at].to_owned(), number(at.checked_sub(1)), number(Some(at + 1)), param)
        };
        let [(start, amount), (end, _)] = [pair.0, pair.1].map(|end| end.split_once(['*', '^']).unwrap_or((end, "1")));
        let ((from, _, output, _), (to, input, _, param)) = (parts(start), parts(end));
        let (amount, curve) = (amount.parse::<f64>().unwrap(), pair.0.contains('^').then_some("log"));
        connections.push(json!({"from": from, "output": output, "to": to, "input": input, "param": param, "amount": amount, "curve": curve}));
    }
    json!({"weft": 2, "nodes": all.as_object().unwrap().iter().map(node).collect::<Json>(), "connections": connections})
}

/// The patch of `preset_json`.
pub fn patch(nodes: Json, wires: &str) -> Patch {
    parse(&preset_json(nodes, wires))
}

/// One node `x` between the input and the output.
pub fn effect(kind: &str, options: Json) -> Patch {
    patch(json!({"x": [kind, options]}), "in>x>out")
}

/// One node `x` that plays into the output.
pub fn source(kind: &str, options: Json) -> Patch {
    patch(json!({"x": [kind, options]}), "x>out")
}

/// Gives a preset or a group's patch a macro with one target. `range` may have `"log"` as its third item.
pub fn with_macro(mut preset: Json, slot: usize, value: f64, target: &str, range: Json) -> Json {
    let (node, param) = target.split_once('.').unwrap();
    let target = json!({"node": node, "param": param, "min": range[0], "max": range[1], "curve": range[2]});
    let mut macros = preset["macros"].as_array().cloned().unwrap_or_default();
    match macros.iter_mut().find(|each| each["slot"] == slot) {
        Some(each) => each["targets"].as_array_mut().unwrap().push(target),
        None => macros.push(json!({"slot": slot, "name": format!("Knob {slot}"), "value": value, "targets": [target]})),
    }
    preset["macros"] = macros.into();
    preset
}

/// A group's patch with one node `x` between its input and its output.
pub fn body(kind: &str, options: Json) -> Json {
    preset_json(json!({"x": [kind, options]}), "in>x>out")
}

/// The factory presets that work on an input, and are no instruments.
pub fn factory_effects() -> impl Iterator<Item = (&'static str, Patch)> {
    preset::factory().filter(|(_, patch)| patch.category != "Instrument")
}

/// The factory presets as format 1 had them.
pub fn format_1_presets() -> Vec<(String, Patch)> {
    let files = std::fs::read_dir(root().join("tests/fixtures/format-1/factory")).unwrap();
    let open = |path: PathBuf| (path.file_stem().unwrap().to_str().unwrap().to_owned(), preset::open(&path).unwrap());
    files.map(|file| open(file.unwrap().path())).collect()
}

pub fn parse(preset: &Json) -> Patch {
    preset::parse(&preset.to_string(), Path::new("")).unwrap()
}

/// Adds an asset.
pub fn with_audio(mut patch: Patch, key: &str, sample_rate: u32, channels: Channels) -> Patch {
    patch.assets.insert(key.to_owned(), Asset::from_audio(Audio::new(sample_rate, channels).unwrap()));
    patch
}

/// Voices that each play a sine at a level of 0.1 while their gate is open.
pub fn organ(voices: usize) -> Patch {
    let nodes = json!({"key": ["note"], "tone": ["oscillator", {"frequency": 0}], "amp": ["gain", {"gain": 0}]});
    let voice = preset_json(nodes, "key>tone.frequency key:1>amp.gain tone>amp*0.1>out");
    source("group", json!({"patch": voice, "copies": voices, "voices": true}))
}
