//! The studio nodes, voices, short loops and the factory's presets.

use crate::timing::{self, best, render, seconds};
use graph_core::{Patch, Session, preset};
use weft_tests::*;

pub(crate) fn nodes(input: &Channels) {
    let bells = json!({"bands": ["bell", "bell", "bell", "bell"], "gain1": 3, "gain2": 3, "gain3": 3, "gain4": 3});
    let sweep = json!({"lfo": ["lfo"], "comb": ["delay", {"delayTime": 0.002, "shortLoop": true}]});
    let patches = [
        ("`eq` with four bells", effect("eq", bells)),
        ("`filter` at 24 dB an octave", effect("filter", json!({"slope": 24}))),
        ("`dynamics`", effect("dynamics", json!({"threshold": -24, "ratio": 4}))),
        ("`limiter`", effect("limiter", json!({"gain": 10}))),
        ("`reverb`", effect("reverb", json!({}))),
        ("`pitch`", effect("pitch", json!({"semitones": 7}))),
        ("A flanger that sweeps down to one frame", patch(sweep, "in>comb*0.7>comb>out lfo*0.002>comb.delayTime")),
        (
            "A loop that stays at one frame",
            patch(json!({"comb": ["delay", {"shortLoop": true}]}), "in>comb*0.7>comb>out"),
        ),
    ];
    for (name, patch) in patches {
        let [took] = best(|| [render(&patch, input, 128)]);
        println!("| {name}, times real time | {:.0} |", input[0].len() as f64 / f64::from(RATE) / took);
    }
}

pub(crate) fn voices() {
    let nodes = json!({
        "key": ["note"], "saw": ["oscillator", {"type": "sawtooth", "frequency": 0}], "shape": ["envelope"],
        "tone": ["filter"], "amp": ["gain", {"gain": 0}],
    });
    let voice =
        preset_json(nodes, "key>saw.frequency key:1>shape>amp.gain shape^2>tone.frequency saw>tone>amp*0.05>out");
    let play = |copies: u8, keys: u8| {
        let mut rig = Rig::new(source("group", json!({"patch": voice, "copies": copies, "voices": true})), 2);
        (0..keys).for_each(|key| rig.processor.midi(&[0x90, 48 + key, 100]));
        let mut channels = silence(2, SECOND);
        seconds(|| rig.processor.process(&mut channels, &[[0.0; 0]; 0], 0..SECOND))
    };
    let [one, sixteen, idle] = best(|| [play(1, 1), play(16, 16), play(32, 0)]);
    println!("| 16 sounding voices, and 32 idle ones, over one voice | {:.1}, {:.2} |", sixteen / one, idle / one);
}

pub(crate) fn presets(input: &Channels) {
    let spread = |(name, patch): (&'static str, Patch)| (timing::spread(&patch, &cut(input, ..3 * SECOND)), name);
    let mut spreads: Vec<_> = factory_effects().map(spread).collect();
    spreads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let worst: Vec<String> = spreads.iter().take(3).map(|(spread, name)| format!("{spread:.1} ({name})")).collect();
    println!("| The factory's effects: the highest 99.9th-percentile blocks over their means | {} |", worst.join(", "));

    let (text, format) =
        (preset::to_text(&preset::factory_named("vocal-chain").expect("it ships")), format(RATE, 2, 2));
    let restore = |_| {
        let session = Session::new(preset::parse(&text, "".as_ref())?, format)?;
        session.activate(format).map(|processor| (processor, session))
    };
    let [took] = best(|| [seconds(|| (0..100).map(restore).collect::<Result<Vec<_>, _>>().expect("it plays"))]);
    println!("| Each of 100 vocal chains, to read and prepare | {:.1} ms |", 10.0 * took);
}
