//! Times the studio nodes beside free plugins that are set to the same job.

#[allow(unsafe_code)]
mod lv2;
#[allow(unsafe_code)]
mod rubber_band;

use crate::timing::{BLOCK, RUNS, render, seconds};
use graph_core::{Patch, preset};
use weft_tests::*;

/// A stereo effect that is ready to play.
trait Rival {
    fn process(&mut self, block: &mut [[f32; BLOCK]; 2]);
}

/// A name for the table, and the effect or why it is missing.
type Entry = (&'static str, Result<Box<dyn Rival>, String>);

fn x42(name: &str, settings: &str) -> Entry {
    ("x42", lv2::open(&format!("http://gareus.org/oss/lv2/{name}#stereo"), settings))
}

fn lsp(name: &str, settings: &str) -> Entry {
    ("LSP", lv2::open(&format!("http://lsp-plug.in/plugins/lv2/{name}_stereo"), settings))
}

fn calf(name: &str, settings: &str) -> Entry {
    ("Calf", lv2::open(&format!("http://calf.sourceforge.net/plugins/{name}"), settings))
}

fn jobs() -> Vec<(&'static str, Patch, Vec<Entry>)> {
    let bells = json!({"bands": ["bell", "bell", "bell", "bell"], "gain1": 3, "gain2": 3, "gain3": 3, "gain4": 3});
    let lsp_bells: String =
        (0..4).map(|k| format!("ft_{k}=1 fm_{k}=6 f_{k}={} g_{k}=1.4 q_{k}=1 ", 100 << (2 * k))).collect();
    let calf_bells: String = ["p1", "p2", "p3", "hs"].map(|band| format!("{band}_active=1 {band}_level=1.4 ")).concat();
    vec![
        (
            "`eq`, four bands",
            effect("eq", bells),
            vec![
                x42("fil4", "LSsec=0 HSsec=0 gain1=3 gain2=3 gain3=3 gain4=3"),
                lsp("para_equalizer_x16", &lsp_bells),
                calf("Equalizer5Band", &calf_bells),
            ],
        ),
        (
            "`filter`, 24 dB an octave",
            effect("filter", json!({"slope": 24})),
            vec![lsp("para_equalizer_x16", "ft_0=4 fm_0=6 s_0=1 f_0=1000 q_0=0.7"), calf("Filter", "mode=1 freq=1000")],
        ),
        (
            "`dynamics`",
            effect("dynamics", json!({"threshold": -24, "ratio": 4})),
            vec![
                x42("darc", "threshold=-24 Ratio=0.5"),
                lsp("compressor", "al=0.063"),
                calf("Compressor", "threshold=0.063 ratio=4"),
            ],
        ),
        (
            "`limiter`, true peak",
            effect("limiter", json!({"gain": 10})),
            vec![
                x42("dpl", "gain=10 truepeak=1"),
                lsp("limiter", "g_in=3.16 ovs=5"),
                calf("Limiter", "level_in=3.16 oversampling=4"),
            ],
        ),
        (
            "`reverb`",
            effect("reverb", json!({})),
            vec![
                ("Dragonfly Plate", lv2::open("urn:dragonfly:plate", "decay=2")),
                ("Dragonfly Hall", lv2::open("https://github.com/michaelwillis/dragonfly-reverb", "decay=2")),
                calf("Reverb", "decay_time=2"),
            ],
        ),
        ("`pitch`", effect("pitch", json!({"semitones": 7})), vec![("Rubber Band", rubber_band::open(7.0))]),
        ("The Flanger preset", preset::factory_named("flanger").expect("it ships"), vec![calf("Flanger", "")]),
    ]
}

/// The seconds that it takes. One that is silent, or changes nothing, is not doing the job.
fn play(name: &str, rival: &mut dyn Rival, input: &Channels) -> f64 {
    let mut block = [[0.0; BLOCK]; 2];
    let mut blocks = input[0].as_chunks().0.iter().zip(input[1].as_chunks().0);
    let took = seconds(|| {
        for (left, right) in blocks.clone() {
            block = [*left, *right];
            rival.process(&mut block);
        }
    });
    let is_changed = blocks.next_back().is_some_and(|(left, _)| *left != block[0]);
    assert!(is_changed && rms(&block[0]) > 1e-4, "{name} does other work");
    took
}

pub(crate) fn table(input: &Channels) {
    println!("\n| node | Weft, × real time | peers | over the fastest |\n|---|---|---|---|");
    let length = input[0].len() as f64 / f64::from(RATE);
    for (job, patch, entries) in jobs() {
        let mut rivals = Vec::new();
        for (name, rival) in entries {
            match rival {
                Ok(rival) => rivals.push((name, rival, f64::INFINITY)),
                Err(reason) => eprintln!("{name} is left out: {reason}"),
            }
        }
        let mut ours = f64::INFINITY;
        for _ in 0..RUNS {
            ours = ours.min(render(&patch, input, BLOCK));
            rivals.iter_mut().for_each(|(name, rival, best)| *best = best.min(play(name, &mut **rival, input)));
        }
        rivals.sort_by(|a, b| a.2.total_cmp(&b.2));
        let peers: Vec<String> = rivals.iter().map(|(name, _, took)| format!("{name} {:.0}", length / took)).collect();
        let ratio = rivals.first().map_or(String::new(), |fastest| format!("{:.1}", fastest.2 / ours));
        println!("| {job} | {:.0} | {} | {ratio} |", length / ours, peers.join(", "));
    }
}
