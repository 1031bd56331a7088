//! The LFO and the noise source.

use graph_core::{Kind, Node, Patch, Value};
use weft_tests::*;

fn played(patch: Patch, frames: usize) -> Vec<f32> {
    Rig::new(patch, 1).play(&silence(1, frames)).remove(0)
}

/// At 4 Hz, by a formula of the phase.
fn cycles(frames: usize, shape: impl Fn(f64) -> f64) -> Channels {
    vec![(0..frames).map(|frame| shape((frame % 12_000) as f64 / 12_000.0) as f32).collect()]
}

#[test]
fn each_shape_follows_its_formula() {
    type Formula = fn(f64) -> f64;
    let points = json!([[0, 0.2], [0.25, 1], [0.25, 0.5], [0.5, 0.5, 0.2], [1, 0]]);
    let shapes: [(Json, Formula); 6] = [
        (json!({"phase": 0.25}), |turn| (std::f64::consts::TAU * turn).cos()),
        (json!({"shape": "triangle"}), |turn| {
            (std::f64::consts::TAU * turn).sin().asin() / std::f64::consts::FRAC_PI_2
        }),
        (json!({"shape": "ramp", "unipolar": true}), |turn| turn),
        (json!({"shape": "square"}), |turn| if turn < 0.5 { 1.0 } else { -1.0 }),
        (json!({"shape": "drawn", "points": [[0.25, 1], [0.75, 0]]}), |turn| {
            4.0 * ((turn + 0.75).fract() - 0.5).abs() - 1.0
        }),
        (json!({"shape": "drawn", "unipolar": true, "points": points}), |turn| match 2.0 * turn - 1.0 {
            _ if turn < 0.25 => 0.2 + 3.2 * turn,
            ..0.0 => 0.5,
            way => 0.5 - 0.5 * way / (2.0 - way),
        }),
    ];
    for (mut options, formula) in shapes {
        options["frequency"] = json!(4);
        assert_nulls(
            &vec![played(source("lfo", options.clone()), 30_000)],
            &cycles(30_000, formula),
            -110.0,
            &options.to_string(),
        );
    }
}

#[test]
fn points_that_are_out_of_order_or_range_are_refused_by_number() {
    for (points, cause) in [
        (vec![vec![0.5, 0.0], vec![0.4, 0.0]], "point 2 lies before"),
        (vec![vec![0.0, 2.0]], "point 1 is not"),
        (vec![], "0 points"),
    ] {
        let refusal = Node::new("x", Kind::named("lfo").unwrap()).set_option("points", Value::Rows(points.into()));
        assert!(refusal.unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn a_synced_lfo_is_the_same_at_a_place_in_the_song_wherever_playback_began() {
    for shape in ["ramp", "random", "drift"] {
        let from = |beats: f64, frames| {
            let mut rig = Rig::new(source("lfo", json!({"shape": shape, "sync": {"frequency": "1/8"}})), 1);
            rig.processor.set_transport(true, Some(120.0), Some(beats));
            rig.play(&silence(1, frames))
        };
        let whole = from(0.0, 3 * SECOND);
        assert_nulls(&from(2.25, SECOND), &cut(&whole, 54_000..54_000 + SECOND), -120.0, shape);
        assert!(peak(&whole[0]) <= 1.0 && rms(&whole[0]) > 0.3, "{shape}");
    }
}

#[test]
fn a_rise_at_its_input_or_a_note_restarts_it() {
    let ramp = json!({"shape": "ramp", "unipolar": true, "frequency": 4});
    let heard = render(&effect("lfo", ramp.clone()), &joined(silence(1, 1000), vec![vec![1.0; 5000]]));
    assert_nulls(&heard, &joined(cycles(1000, |turn| turn), cycles(5000, |turn| turn)), -110.0, "by its input");

    let mut options = ramp;
    options["restart"] = json!("note");
    let mut rig = Rig::new(source("lfo", options), 1);
    rig.play(&silence(1, 777));
    rig.processor.midi(&[0x90, 60, 100]);
    assert_nulls(&rig.play(&silence(1, 5000)), &cycles(5000, |turn| turn), -110.0, "by a note");
}

#[test]
fn the_right_output_is_ahead_by_the_spread() {
    let right =
        played(patch(json!({"x": ["lfo", {"frequency": 4, "stereo": true, "spread": 0.5}]}), "x:1>out"), 20_000);
    assert_nulls(&vec![right], &vec![sine(4.0, -1.0, 20_000)], -110.0, "half a cycle");
}

#[test]
fn a_gate_from_the_palette_does_not_click() {
    let mut patch = patch(json!({"g": ["gain", {"gain": 0}], "x": ["lfo"]}), "in>g>out x>g.gain");
    let node = patch.node_mut("x").unwrap();
    *node = Node::starter("x", node.kind()).unwrap();
    node.set_option("shape", Value::Text("square".into())).unwrap();
    node.set_option("unipolar", Value::Switch(true)).unwrap();
    let highs = db(worst_highs(&render(&patch, &vec![sine(220.3, 0.5, 2 * SECOND)])[0]));
    assert!(highs < -65.0, "{highs}");
}

#[test]
fn white_noise_is_flat_and_pink_noise_falls_by_three_decibels_an_octave() {
    for (rate, (colour, tilt_db, level)) in [44_100, 192_000]
        .into_iter()
        .flat_map(|rate| [("white", 0.0, 0.577), ("pink", 3.01, 0.2)].map(|case| (rate, case)))
    {
        let noise = render_at(&source("noise", json!({"colour": colour})), &silence(1, 1 << 21), rate).remove(0);
        let bins: Vec<_> = noise.chunks(1 << 14).flat_map(|part| spectrum(part, rate)).collect();
        let density_db = |octave: i32| {
            let band = bins.iter().filter(|bin| (1.0..2.0).contains(&(bin.0 / 125.0 / 2f64.powi(octave))));
            db((band.clone().map(|bin| bin.1 * bin.1).sum::<f64>() / band.count() as f64).sqrt())
                + tilt_db * f64::from(octave)
        };
        (0..7).for_each(|octave| {
            assert_near(density_db(octave), density_db(3), 0.7, &format!("{colour} in octave {octave} at {rate}"))
        });
        assert_near(rms(&noise), level, 0.02, colour);
    }
}

#[test]
fn noise_repeats_in_a_bounce_but_differs_between_sides_and_copies() {
    let stereo = || render(&source("noise", json!({"stereo": true})), &silence(2, SECOND));
    assert_eq!(stereo(), stereo());
    assert_near(
        rms(&Vec::from_iter(stereo()[0].iter().zip(&stereo().remove(1)).map(|(left, right)| left + right))),
        0.816,
        0.02,
        "two sides",
    );
    let four = source("group", json!({"copies": 4, "patch": preset_json(json!({"x": ["noise"]}), "x>out")}));
    assert_near(rms(&played(four, SECOND)), 2.0 * 0.577, 0.03, "four copies");
}
