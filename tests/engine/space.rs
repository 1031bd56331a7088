//! HRTF, Doppler and remix.

use graph_core::{Asset, Form, Kind, Node, Patch};
use std::f64::consts::FRAC_1_SQRT_2 as ROOT;
use weft_tests::*;

fn hrtf(x: f64, z: f64) -> Patch {
    effect("panner", json!({"panningModel": "HRTF", "positionX": x, "positionZ": z}))
}

fn ears(patch: Patch, sample_rate: u32) -> Channels {
    Rig::with_format(patch, format(sample_rate, 1, 2)).play(&impulse(1, 2000, 0, 1.0))
}

#[test]
fn a_source_on_the_right_is_louder_and_earlier_in_the_right_ear() {
    on_every_instruction_set(|| {
        for rate in [44_100, 48_000, 96_000, 192_000] {
            let ears = ears(hrtf(1.0, 0.0), rate);
            assert!(db(rms(&ears[1]) / rms(&ears[0])) > 8.0);
            let lead = |hertz: f64| {
                (response_at(&ears[1], rate, hertz).1 - response_at(&ears[0], rate, hertz).1)
                    .rem_euclid(std::f64::consts::TAU)
                    / std::f64::consts::TAU
                    / hertz
            };
            assert_near(1000.0 * lead(1000.0), 0.7, 0.1, &format!("the lead in ms by phase, at {rate} Hz"));
            assert_near(
                1000.0 * (peak_at(&ears[0]) - peak_at(&ears[1])) as f64 / f64::from(rate),
                0.7,
                0.1,
                "the lead in ms by peaks",
            );
        }
    });
}

#[test]
fn front_differs_from_back_and_neither_depends_on_the_sample_rate() {
    let levels = |z, rate| {
        [300.0, 1000.0, 2000.0, 4000.0, 6000.0, 12_000.0]
            .map(|hertz| db(response_at(&ears(hrtf(0.0, z), rate)[0], rate, hertz).0))
    };
    let (front, back) = (levels(-1.0, RATE), levels(1.0, RATE));
    assert!(front.iter().zip(back).any(|(front, back)| (front - back).abs() > 4.0), "{front:?} {back:?}");
    for rate in [44_100, 96_000, 192_000] {
        levels(-1.0, rate)
            .iter()
            .zip(front)
            .for_each(|(&level, expected)| assert_near(level, expected, 0.5, &format!("at {rate} Hz")));
    }
}

#[test]
fn a_moving_source_does_not_click_even_through_the_head() {
    for (z, hertz) in [(-1.0, 2.0), (0.0, 0.7)] {
        let nodes = json!({"x": ["panner", {"panningModel": "HRTF", "positionZ": z, "rolloffFactor": 0}], "lfo": ["oscillator", {"frequency": hertz}], "g": ["gain", {"gain": 3}]});
        let output = Rig::with_format(patch(nodes, "in>x>out lfo>g>x.positionX"), format(RATE, 1, 2))
            .play(&vec![sine(220.0, 0.5, 2 * SECOND)]);
        output.iter().for_each(|ear| {
            assert!(db(worst_highs(ear) / rms(ear)) < -60.0, "{:.1} dB", db(worst_highs(ear) / rms(ear)))
        });
    }
}

#[test]
fn a_users_sofa_file_is_used_and_saved() {
    let mut patch = effect("panner", json!({"panningModel": "HRTF", "sofa": "head", "positionX": 1}));
    patch.assets.insert("head".into(), Asset::open(&root().join("graph-core/data/mit-kemar.sofa")).unwrap());
    assert_eq!(ears(patch.clone(), RATE), ears(hrtf(1.0, 0.0), RATE));

    // This one is made by tests/python/make_sofa.py: its ears are swapped, and it has only six directions.
    patch.assets.insert("head".into(), Asset::open(&root().join("tests/fixtures/swapped-ears.sofa")).unwrap());
    let saved = graph_core::preset::parse(&graph_core::preset::to_text(&patch), "".as_ref()).unwrap();
    let swapped = ears(saved, RATE);
    assert!(db(rms(&swapped[0]) / rms(&swapped[1])) > 8.0);
    assert_eq!(peak_at(&swapped[1]) - peak_at(&swapped[0]), 24);
}

/// Made by tests/python/make_sofa.py. The far ear is 0.625 ms late, and both ring before the sound arrives.
const RINGING_HEADS: [&str; 3] = ["ringing.sofa", "ringing-old-layout.sofa", "ringing-new-layout.sofa"];

#[test]
fn a_head_that_rings_early_keeps_its_delay_however_it_is_stored() {
    for (name, side) in RINGING_HEADS.into_iter().flat_map(|name| [(name, -1.0), (name, 1.0)]) {
        let mut patch = effect("panner", json!({"panningModel": "HRTF", "sofa": "head", "positionX": side}));
        patch.assets.insert("head".into(), Asset::open(&root().join("tests/fixtures").join(name)).unwrap());
        let ears = ears(patch, RATE);
        let turn = response_at(&ears[1], RATE, 700.0).1 - response_at(&ears[0], RATE, 700.0).1;
        let lead_ms = 1000.0 * turn.sin().atan2(turn.cos()) / std::f64::consts::TAU / 700.0;
        assert_near(lead_ms, 0.625 * side, 0.03, &format!("the right ear's lead in {name}"));
        assert!(side * db(rms(&ears[1]) / rms(&ears[0])) > 3.0, "{name}");
    }
}

#[test]
fn a_damaged_sofa_file_is_refused_or_plays() {
    let folder = process::Folder::default();
    let files = RINGING_HEADS.map(|name| std::fs::read(root().join("tests/fixtures").join(name)).unwrap());
    let plays = |&seed: &u64| {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), files[seed as usize % files.len()].clone());
        for _ in 0..random.usize(1..20) {
            let at = random.usize(8..bytes.len());
            bytes[at] = [0, 0x7f, 0xff, random.u8(..)][random.usize(..4)];
        }
        let Ok(asset) = Asset::open(&folder.write("head.sofa", bytes)) else { return false };
        let mut patch = effect("panner", json!({"panningModel": "HRTF", "sofa": "head", "positionX": 1}));
        patch.assets.insert("head".into(), asset);
        ears(patch, RATE).concat().iter().all(|frame| frame.is_finite()) || panic!("seed {seed}")
    };
    let (played, all) = (random::cases(3000).filter(plays).count() as u64, random::cases(3000).end);
    assert!((all / 30..all).contains(&played), "{played} played");
}

#[test]
fn doppler_gives_the_pitch_that_physics_predicts() {
    let moving =
        |from: f64, to: f64| json!({"positionZ": [["setValueAtTime", from, 0], ["linearRampToValueAtTime", to, 2]]});
    let cases = [
        (moving(-100.0, -20.0), json!({}), 343.3, 343.3 / (343.3 - 40.0)),
        (moving(-10.0, -90.0), json!({}), 343.3, 343.3 / (343.3 + 40.0)),
        (moving(-100.0, -100.0), moving(0.0, -80.0), 343.3, (343.3 + 40.0) / 343.3),
        (moving(-100.0, -20.0), json!({}), 1500.0, 1500.0 / (1500.0 - 40.0)),
    ];
    for (source, listener, speed, ratio) in cases {
        let nodes = json!({"x": ["panner", {"doppler": true, "speedOfSound": speed, "automation": source}], "ears": ["listener", {"automation": listener}]});
        let output = render(&patch(nodes, "in>x>out"), &vec![sine(1000.0, 0.5, 2 * SECOND)]);
        assert_near(pitch(&output[0][SECOND..], RATE), 1000.0 * ratio, 0.05, "the pitch");
    }
}

/// A row for each input channel.
fn remixed(options: Json) -> Vec<Vec<f64>> {
    let patch = effect("remix", options);
    let facts = patch.check(format(RATE, 1, 1)).unwrap().node("x").unwrap().clone();
    let input: Channels = (0..facts.inputs[0]).map(|channel| impulse(1, 8, channel, 1.0).remove(0)).collect();
    let output = Rig::with_format(patch, format(RATE, facts.inputs[0], facts.outputs[0])).play(&input);
    (0..input.len()).map(|frame| output.iter().map(|channel| channel[frame].into()).collect()).collect()
}

#[test]
fn remix_follows_bs_775_and_keeps_the_centre_of_7_1() {
    let cases: [(&str, &str, &[&[f64]]); 7] = [
        ("3F2", "MONO", &[&[ROOT], &[ROOT], &[1.0], &[0.5], &[0.5]]),
        ("3F2", "STEREO", &[&[1.0, 0.0], &[0.0, 1.0], &[ROOT, ROOT], &[ROOT, 0.0], &[0.0, ROOT]]),
        ("3F2", "3F", &[&[1.0, 0.0, 0.0], &[0.0, 1.0, 0.0], &[0.0, 0.0, 1.0], &[ROOT, 0.0, 0.0], &[0.0, ROOT, 0.0]]),
        ("3F2", "2F1", &[&[1.0, 0.0, 0.0], &[0.0, 1.0, 0.0], &[ROOT, ROOT, 0.0], &[0.0, 0.0, ROOT], &[0.0, 0.0, ROOT]]),
        (
            "3F4-LFE",
            "STEREO",
            &[
                &[1.0, 0.0],
                &[0.0, 1.0],
                &[ROOT, ROOT],
                &[0.0, 0.0],
                &[ROOT, 0.0],
                &[0.0, ROOT],
                &[ROOT, 0.0],
                &[0.0, ROOT],
            ],
        ),
        ("MONO-LFE", "STEREO-LFE", &[&[ROOT, ROOT, 0.0], &[0.0, 0.0, 1.0]]),
        ("2F1", "2F2", &[&[1.0, 0.0, 0.0, 0.0], &[0.0, 1.0, 0.0, 0.0], &[0.0, 0.0, ROOT, ROOT]]),
    ];
    for (from, to, expected) in cases {
        let gains = remixed(json!({"from": from, "to": to})).concat();
        assert_eq!(gains.len(), expected.concat().len());
        gains
            .iter()
            .zip(expected.concat())
            .for_each(|(&gain, expected)| assert_near(gain, expected, 1e-6, &format!("{from} to {to}")));
    }
    assert_eq!(remixed(json!({"from": "STEREO", "to": "MONO", "matrix": [[0.25, -2]]})), [[0.25], [-2.0]]);
}

#[test]
fn between_any_two_layouts_only_the_lfe_can_be_lost() {
    let Form::Choice(layouts) = Node::new("", Kind::named("remix").unwrap()).option_specs()[0].form else {
        panic!("layouts are a choice")
    };
    assert_eq!(layouts.len(), 19);
    for (from, to) in layouts.iter().flat_map(|from| layouts.iter().map(move |to| (from, to))) {
        let lost = remixed(json!({"from": from, "to": to}))
            .iter()
            .filter(|gains| gains.iter().all(|&gain| gain == 0.0))
            .count();
        // A side signal cancels in mono.
        let is_lost =
            (from.ends_with("LFE") && !to.ends_with("LFE")) || (*from == "MID-SIDE" && to.starts_with("MONO"));
        assert_eq!(lost, usize::from(is_lost), "{from} to {to}");
    }
}
