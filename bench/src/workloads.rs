//! Patches of standard nodes that stand for what producers build, and the audio that they are fed.

use graph_core::Patch;
use weft_tests::*;

/// Nodes and wires in the notation of `preset_json`.
#[derive(Default)]
struct Sketch(Json, String);

impl Sketch {
    fn wire(mut self, wires: &str) -> Self {
        self.1 += &format!(" {wires}");
        self
    }

    /// Adds `nodes` in a row, named `{name}0`, `{name}1` and so on.
    fn row(mut self, from: &str, name: &str, nodes: impl IntoIterator<Item = Json>, to: &str) -> Self {
        let mut wires = from.to_owned();
        for (index, node) in nodes.into_iter().enumerate() {
            self.0[format!("{name}{index}")] = node;
            wires += &format!(">{name}{index}");
        }
        self.wire(format!("{wires}>{to}").trim_matches('>'))
    }

    fn lfo(self, name: &str, hertz: f64, depth: f64, to: &str) -> Self {
        self.row("", name, [json!(["oscillator", {"frequency": hertz}]), gain(depth)], to)
    }

    fn done(self) -> Patch {
        patch(self.0, &self.1)
    }
}

fn chain(nodes: impl IntoIterator<Item = Json>) -> Patch {
    Sketch::default().row("in", "n", nodes, "out").done()
}

fn gain(gain: f64) -> Json {
    json!(["gain", {"gain": gain}])
}

fn widened(channels: usize, gain: f64) -> Json {
    json!(["gain", {"gain": gain, "channelCount": channels, "channelCountMode": "explicit"}])
}

fn filter(shape: &str, hertz: f64) -> Json {
    json!(["biquad", {"type": shape, "frequency": hertz, "Q": 0.7}])
}

fn bells(count: u8) -> impl Iterator<Item = Json> {
    let hertz = move |band: u8| 40.0 * 400f64.powf(f64::from(band) / f64::from(count));
    (0..count).map(move |band| json!(["biquad", {"type": "peaking", "frequency": hertz(band), "Q": 2, "gain": 2 - 5 * i32::from(band % 2)}]))
}

pub(crate) fn reverb(channels: usize, frames: usize) -> Patch {
    with_audio(chain([json!(["convolver", {"buffer": "ir"}])]), "ir", RATE, decay(channels, frames, 1))
}

/// Strips of a gain and a panner each, side by side.
pub(crate) fn mixer(strips: usize) -> Patch {
    let strip = |sketch: Sketch, index: usize| {
        let pan = json!(["stereoPanner", {"pan": 2.0 * index as f64 / strips as f64 - 1.0}]);
        sketch.row("in", &format!("s{index}_"), [widened([1, 2, 4, 6][index % 4], 1.0 / strips as f64), pan], "out")
    };
    (0..strips).fold(Sketch::default(), strip).done()
}

/// A row of nodes that do not fold.
pub(crate) fn delays(count: usize) -> Patch {
    chain(vec![json!(["delay", {"delayTime": 0.0001, "maxDelayTime": 0.001}]); count])
}

pub(crate) fn all() -> Vec<(&'static str, Patch)> {
    let compressor = || json!(["compressor", {"ratio": 4}]);
    let voices = |count: u8, node: Json, depth: f64, param: &str| {
        let voice = |sketch: Sketch, index: u8| {
            let name = format!("v{index}_");
            sketch.row("in", &name, [node.clone()], "out").lfo(
                &format!("l{name}"),
                0.2 + 0.11 * f64::from(index),
                depth,
                &format!("{name}0.{param}"),
            )
        };
        (0..count).fold(Sketch::default(), voice).done()
    };
    let curve: Vec<f64> = (-32..=32).map(|point| (f64::from(point) / 11.0).tanh()).collect();
    let echo =
        [json!(["delay", {"delayTime": 0.375}]), filter("lowpass", 2500.0), filter("highpass", 150.0), gain(0.6)];
    let twice = |shape, hertz| [filter(shape, hertz), filter(shape, hertz)].into_iter();
    let bands = Sketch::default()
        .row("in", "low", twice("lowpass", 200.0).chain([compressor()]), "out")
        .row("in", "rest", twice("highpass", 200.0), "")
        .row("rest1", "mid", twice("lowpass", 2500.0).chain([compressor()]), "out")
        .row("rest1", "high", twice("highpass", 2500.0).chain([compressor()]), "out");
    let stages = (0..6).map(|stage| filter("allpass", 400.0 + 150.0 * f64::from(stage)));
    let phaser = Sketch::default().wire("in>out").row("in", "a", stages, "out").lfo("lfo", 0.4, 1800.0, "");
    let strip = [filter("highpass", 80.0)].into_iter().chain(bells(3)).chain([
        compressor(),
        json!(["stereoPanner", {"pan": 0.2}]),
        gain(0.7),
    ]);
    vec![
        ("cabinet", reverb(2, 2048)),
        ("channel strip", chain(strip)),
        ("chorus", voices(6, json!(["delay", {"delayTime": 0.015, "maxDelayTime": 0.05}]), 0.003, "delayTime")),
        ("drive at 4x", chain([gain(4.0), json!(["waveShaper", {"oversample": "4x", "curve": curve}])])),
        ("dub echo", Sketch::default().row("in", "e", echo, "e0").wire("in>out e2>out").done()),
        ("31-band EQ", chain(bells(31))),
        (
            "8 moving HRTF panners",
            voices(8, json!(["panner", {"panningModel": "HRTF", "positionZ": -2}]), 3.0, "positionX"),
        ),
        ("64-strip mixer", mixer(64)),
        ("multiband compressor", bands.done()),
        ("phaser", (0..6).fold(phaser, |sketch, stage| sketch.wire(&format!("lfo1>a{stage}.detune"))).done()),
        ("3 s reverb", reverb(2, 3 * SECOND)),
        ("8 s true-stereo reverb", reverb(4, 8 * SECOND)),
        ("5.1 EQ", chain([widened(6, 0.8)].into_iter().chain(bells(8)))),
    ]
}

/// Five seconds of noise with four beats a second.
pub(crate) fn input() -> Channels {
    let beat = |(frame, value): (usize, &f32)| value * (0.04 + 1.4 * (-((frame % 12_000) as f32) / 2500.0).exp());
    noise(2, 5 * SECOND, 1).iter().map(|channel| channel.iter().enumerate().map(beat).collect()).collect()
}
