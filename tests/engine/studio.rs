//! What holds for every studio node as the palette starts it, and the small tools beside them.

use graph_core::{Kind, Macro, MacroTarget, Node, Patch, Wire};
use weft_tests::*;

const KINDS: [&str; 10] =
    ["filter", "eq", "crossover", "dynamics", "limiter", "reverb", "pitch", "shift", "replay", "waveShaper"];

/// Each kind and each of its variants as node `x`, with all its outputs heard.
fn starters() -> Vec<(String, Patch)> {
    let mut patches = Vec::new();
    for kind in KINDS.map(|name| Kind::named(name).unwrap()) {
        for variant in [None].into_iter().chain(kind.variants.iter().map(Some)) {
            let (mut node, mut patch) = (Node::starter("x", kind).unwrap(), Patch::default());
            variant.into_iter().for_each(|variant| node.start_as(variant).unwrap());
            let heard = |output| Wire::between("x", output, "out", graph_core::Target::Input(0));
            patch.wires = (0..node.outputs().len()).map(heard).chain([Wire::new("in", "x")]).collect();
            patch.nodes.push(node);
            patches.push((variant.map_or(kind.title, |variant| variant.title).to_owned(), patch));
        }
    }
    patches
}

#[test]
fn they_start_at_about_the_level_that_they_get() {
    // Without the kick's lowest octaves, which a high-pass is there to take and the ear hardly counts.
    let input = at_mixing_level(&drums(RATE).iter().map(|side| band(side, 120.0, 20_000.0)).collect());
    let changes = starters().into_iter().map(|(name, patch)| (name, loudness(&render(&patch, &input)) + 18.0));
    // A band-pass is there to take most of the sound away.
    let odd: Vec<_> = changes.filter(|(name, change)| change.abs() > 2.5 && name != "Band-pass").collect();
    assert!(odd.is_empty(), "{odd:.1?}");
}

#[test]
fn they_take_any_number_of_channels() {
    for (name, patch) in starters() {
        for channels in [1, 3, 6, 8, 32] {
            let input = scaled(&noise(channels, 9000, 1), 0.5);
            let levels: Vec<f64> = render(&patch, &input).iter().map(|channel| db(rms(channel))).collect();
            let spread = levels.iter().fold(0.0f64, |most, level| most.max((level - levels[0]).abs()));
            assert!(levels[0] > -40.0 && spread < 2.0, "{name}: {levels:.1?}");
        }
    }
}

/// The level in each octave from 60 Hz to 16 kHz, but for those that a filter has all but removed.
#[test]
fn they_sound_the_same_at_every_sample_rate() {
    let dry = drums(RATE).remove(0);
    let octaves = |patch: &Patch, rate: u32| {
        let output = graph_core::Audio::new(rate, render_at(patch, &drums(rate), rate)).unwrap().resampled(RATE);
        let level = |side: &[f32], low: f64| db(rms(&band(side, low, 2.0 * low)));
        [62.5, 125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3]
            .map(|low| (level(&output.channels[0], low) - level(&dry, low)).max(-30.0))
    };
    let mut odd = Vec::new();
    for (name, patch) in starters() {
        let usual = octaves(&patch, RATE);
        for rate in [44_100, 96_000, 192_000] {
            let most = octaves(&patch, rate).iter().zip(usual).fold(0.0f64, |most, (a, b)| most.max((a - b).abs()));
            odd.extend((most > 1.5).then(|| format!("{name} at {rate}: {most:.2} dB")));
        }
    }
    assert!(odd.is_empty(), "{odd:?}");
}

/// A macro jumps across the middle half of each knob. What the tone has above 2 kHz at either end is no click.
#[test]
fn no_knob_clicks_when_a_macro_jumps() {
    let fade_in = |(frame, value): (usize, f32)| value * (frame as f32 / 2000.0).tanh().powi(4);
    let tone = vec![sine(110.0, 0.1, SECOND).into_iter().enumerate().map(fade_in).collect::<Vec<_>>(); 2];
    let mut clicks = Vec::new();
    for (name, mut patch) in starters() {
        // A resonance that is swept rings all along its way, as in a circuit.
        patch.node_mut("x").unwrap().param_mut("Q").into_iter().for_each(|q| q.value = 0.5);
        let node = patch.node("x").unwrap();
        for spec in node.param_specs().iter().filter(|spec| node.uses(&spec.name)) {
            let (mut patch, mut each, (low, high)) = (patch.clone(), Macro::new(1), spec.range.knob);
            each.targets.push(MacroTarget::new("x", &spec.name, low, high));
            each.targets[0].is_log = low > 0.0;
            patch.macros.push(each);
            let highs = |from: f32, to: f32| {
                let mut patch = patch.clone();
                patch.macros[0].value = from;
                let mut rig = Rig::new(patch, 2);
                let first = rig.play(&cut(&tone, ..SECOND / 2));
                rig.processor.set_macro(1, to);
                db(worst_highs(&joined(first, rig.play(&cut(&tone, SECOND / 2..)))[0]))
            };
            let (still, moved) = (highs(0.25, 0.25).max(highs(0.75, 0.75)), highs(0.25, 0.75).max(highs(0.75, 0.25)));
            clicks.extend((moved > (still + 6.0).max(-80.0)).then(|| format!("{name} {}: {moved:.0} dB", spec.name)));
        }
    }
    assert!(clicks.is_empty(), "{clicks:?}");
}

#[test]
fn the_shapers_drive_keeps_the_loudness_and_its_bias_adds_even_harmonics() {
    let shaper = |param: &str, value: f32| {
        let mut patch = starters().pop().unwrap().1;
        patch.node_mut("x").unwrap().param_mut(param).unwrap().value = value;
        patch
    };
    let input = at_mixing_level(&drums(RATE));
    let levels = [0.0, 12.0, 24.0, 36.0].map(|drive| loudness(&render(&shaper("drive", drive), &input)));
    assert!(levels.iter().all(|a| levels.iter().all(|b| a - b <= 3.0)), "{levels:.1?}");
    let second = |bias: f32| {
        let output = render(&shaper("bias", bias), &vec![sine(500.0, 0.2, SECOND)]).remove(0).split_off(SECOND / 2);
        assert!(output.iter().sum::<f32>().abs() < 0.1, "it has a constant");
        db(spectrum(&output, RATE)[500].1)
    };
    assert!(second(0.0) < -100.0 && second(0.2) > -40.0, "{} and {}", second(0.0), second(0.2));
}

#[test]
fn remix_goes_to_mid_and_side_and_back() {
    let convert = |from: &str, to: &str| effect("remix", json!({"from": from, "to": to}));
    let encoded = render(&convert("STEREO", "MID-SIDE"), &vec![vec![0.75], vec![0.25]]);
    assert_eq!(encoded, [[0.5], [0.25]]);
    assert_eq!(render(&convert("MID-SIDE", "STEREO"), &encoded), [[0.75], [0.25]]);
}

#[test]
fn sample_and_hold_steps_by_its_clock_or_its_trigger_and_slew_rounds_steps_off() {
    let input = noise(1, 4800, 1);
    let held: Channels = vec![(0..4800).map(|frame| input[0][frame / 480 * 480]).collect()];
    assert_eq!(render(&effect("sampleHold", json!({"frequency": 100})), &input), held);
    let nodes = json!({"x": ["sampleHold"], "clock": ["lfo", {"shape": "square", "frequency": 100}]});
    assert_eq!(render(&patch(nodes, "in>x>out clock>1:x"), &input), held);

    let pulse = joined(vec![vec![1.0; 9600]], silence(1, 9600));
    let slewed = render(&effect("slew", json!({"rise": 0.01, "fall": 0.1})), &pulse).remove(0);
    assert_near(slewed[479].into(), 1.0 - (-1f64).exp(), 1e-4, "the rise");
    assert_near(slewed[9600 + 4799].into(), (-1f64).exp(), 1e-4, "the fall");
}
