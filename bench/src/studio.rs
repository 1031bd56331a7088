//! Short loops, voices and the factory's presets.

use crate::timing::{self, best, render, seconds};
use graph_core::{Patch, Session, preset};
use weft_tests::*;

pub(crate) fn short_loops(input: &Channels) {
    let sweep = json!({"lfo": ["lfo"], "comb": ["delay", {"delayTime": 0.002, "shortLoop": true}]});
    let patches = [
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
    println!(
        "| One voice of oscillator, filter and envelope, and 16, times real time | {:.0}, {:.0} |",
        1.0 / one,
        1.0 / sixteen
    );
    println!("| 16 sounding voices, and 32 idle ones, over one voice | {:.1}, {:.2} |", sixteen / one, idle / one);
}

pub(crate) fn presets(input: &Channels) {
    let spread = |(name, patch): (&'static str, Patch)| (timing::spread(&patch, &cut(input, ..3 * SECOND)), name);
    let mut spreads: Vec<_> = preset::factory().map(spread).collect();
    spreads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let worst: Vec<String> = spreads.iter().take(3).map(|(spread, name)| format!("{spread:.1} ({name})")).collect();
    println!("| The factory's presets: the highest 99.9th-percentile blocks over their means | {} |", worst.join(", "));

    let (text, format) =
        (preset::to_text(&preset::factory_named("vocal-chain").expect("it ships")), format(RATE, 2, 2));
    let restore = |_| {
        let session = Session::new(preset::parse(&text, "".as_ref())?, format)?;
        session.activate(format).map(|processor| (processor, session))
    };
    let (before, chains) = (resident_bytes(), (0..100).map(restore).collect::<Vec<_>>());
    if let Some((before, after)) = before.zip(resident_bytes()) {
        println!("| Each of 100 vocal chains, in memory | {:.2} MB |", (after - before) / 1e6 / chains.len() as f64);
    }
    let [took] = best(|| [seconds(|| (0..100).map(restore).collect::<Result<Vec<_>, _>>().expect("it plays"))]);
    println!("| Each of 100 vocal chains, to read and prepare | {:.1} ms |", 10.0 * took);
}

/// Only Linux tells.
fn resident_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.trim_end_matches("kB");
    Some(1024.0 * kibibytes.trim().parse::<f64>().ok()?)
}
