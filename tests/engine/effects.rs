//! What the factory's effects promise, each by its own measure.

use graph_core::{Patch, preset};
use weft_tests::*;

/// With some macros, by name, at a position from 0 to 1.
fn set(name: &str, knobs: &[(&str, f32)]) -> Patch {
    let mut patch = preset::factory_named(name).unwrap();
    for &(knob, value) in knobs {
        patch.macros.iter_mut().find(|each| each.name == knob).unwrap().value = value;
    }
    patch
}

#[test]
fn at_half_mix_no_band_splitter_cuts_a_notch() {
    for name in ["de-esser", "dynamic-eq", "multiband-compression", "stereo-width"] {
        let gains = gains_db(&effect("group", json!({"preset": name, "mix": 0.5})), RATE, &audible());
        assert!(gains.iter().all(|gain| (gain - gains[0]).abs() < 0.05), "{name}: {gains:.2?}");
    }
}

#[test]
fn the_de_esser_and_the_dynamic_eq_turn_down_only_their_band() {
    for (name, inside) in [("de-esser", 8000.0), ("dynamic-eq", 2500.0)] {
        let change = |hertz| db(peak(&render(&set(name, &[]), &vec![sine(hertz, 0.2, SECOND)])[0][SECOND / 2..]) / 0.2);
        assert!(change(inside) < -3.0 && change(150.0).abs() < 0.05, "{name}: {}, {}", change(inside), change(150.0));
    }
}

#[test]
fn drive_keeps_its_loudness() {
    let input = at_mixing_level(&drums(RATE));
    let levels = [0.0, 0.25, 0.5, 0.75, 1.0].map(|at| loudness(&render(&set("drive", &[("Drive", at)]), &input)));
    assert!(levels.iter().all(|a| levels.iter().all(|b| a - b <= 3.0)), "{levels:.1?}");
}

#[test]
fn the_bitcrusher_ignores_the_sample_rate() {
    let dirt = [44_100, 96_000, 192_000].map(|rate| {
        let output = render_at(&set("bitcrusher", &[]), &vec![sine_at(rate, 2900.0, 0.5, rate as usize)], rate);
        db(spectrum(&output[0], rate)[12_000 - 2900].1)
    });
    assert!(dirt.iter().all(|each| *each > -30.0 && (each - dirt[0]).abs() < 1.0), "{dirt:.1?}");
}

#[test]
fn mid_side_processing_keeps_a_hard_pan() {
    let flat = set("mid-side-eq", &[("Mid gain", 0.5), ("Side air", 0.5), ("Width", 0.5)]);
    let output = render(&flat, &vec![sine(500.0, 0.5, SECOND), vec![0.0; SECOND]]);
    assert!(db(peak(&output[1][SECOND / 2..][..4800]) / 0.5) < -50.0);
    let nodes =
        json!({"split": ["group", {"preset": "mid-side-split"}], "join": ["group", {"preset": "mid-side-join"}]});
    let input = noise(2, 1000, 1);
    assert_nulls(&render(&patch(nodes, "in>split>join>out split:1>1:join"), &input), &input, -130.0, "there and back");
}

#[test]
fn the_echo_goes_from_straight_to_ping_pong_and_ducks() {
    let repeats = |knobs: &[(&str, f32)]| {
        let output = render(&set("echo", knobs), &impulse(2, 2 * SECOND, 0, 0.5));
        [1, 2, 3].map(|trip| [0, 1].map(|side| peak(&output[side][trip * 18_000 - 50..][..200]) > 1e-3))
    };
    assert_eq!(repeats(&[]), [[true, true]; 3]);
    assert_eq!(repeats(&[("Ping-pong", 1.0)]), [[true, false], [false, true], [true, false]]);
    let input = joined(noise(2, SECOND, 1), silence(2, SECOND));
    let wet = |ducking| {
        let output = render(&set("echo", &[("Ducking", ducking)]), &input).remove(0);
        let echoes: Vec<f32> = output.iter().zip(&input[0]).map(|(all, dry)| all - dry).collect();
        [db(rms(&echoes[SECOND / 2..SECOND])), db(rms(&echoes[SECOND * 7 / 4..]))]
    };
    assert!(wet(0.0)[0] - wet(1.0)[0] > 20.0 && wet(0.0)[1] - wet(1.0)[1] < 1.0);
}

#[test]
fn the_crossfade_keeps_the_power_and_the_switch_does_not_click() {
    let two = |name: &str| {
        let nodes = json!({"x": ["group", {"preset": name}], "b": ["oscillator", {"frequency": 330}]});
        parse(&with_macro(preset_json(nodes, "in>x>out b*0.5>1:x"), 1, 0.0, "x.macro1", json!([0, 1])))
    };
    let tone = vec![sine(220.0, 0.5, SECOND)];
    for name in ["crossfade", "switch"] {
        let mut rig = Rig::new(two(name), 1);
        let mut output = silence(1, 0);
        for (position, keys) in
            [(0.0, &[57][..]), (0.6, if name == "switch" { &[64] } else { &[57, 64] }), (1.0, &[64])]
        {
            rig.processor.set_macro(1, position);
            let part = rig.play(&tone);
            assert_eq!(keys_heard(&part[0][4800..], 1e-3), keys, "{name} at {position}");
            assert_near(rms(&part[0][4800..]), 0.3536, 0.005, name);
            output = joined(output, part);
        }
        assert!(db(worst_highs(&output[0])) < -80.0, "{name}: {}", db(worst_highs(&output[0])));
    }
}

#[test]
fn the_vocoder_plays_its_carrier_in_the_bands_of_the_voice() {
    let output = render(&set("vocoder", &[("Breath", 0.0)]), &vec![sine(905.0, 0.1, SECOND)]).remove(0);
    let loudest = spectrum(&output, RATE).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0;
    assert_near(loudest, 880.0, 1.0, "the nearest partial of the chord");
    assert!(peak(&render(&set("vocoder", &[]), &silence(1, 4800))[0]) == 0.0);
}

#[test]
fn every_instrument_is_in_tune_and_falls_silent() {
    for (name, patch) in preset::factory().filter(|(_, patch)| patch.category == "Instrument") {
        for key in [45, 81] {
            let (mut rig, hertz) = (Rig::new(patch.clone(), 2), 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2());
            assert_eq!(peak(&rig.play(&silence(2, 4800)).concat()), 0.0, "{name}");
            rig.processor.midi(&[0x90, key, 100]);
            // Long enough for the slowest chorus to swing both ways.
            let bins = spectrum(&rig.play(&silence(2, 4 * SECOND))[0], RATE);
            let near: Vec<_> = bins.iter().filter(|bin| (bin.0 / hertz - 1.0).abs() < 0.2).collect();
            let power: f64 = near.iter().map(|bin| bin.1 * bin.1).sum();
            let centre = near.iter().map(|bin| bin.0 * bin.1 * bin.1).sum::<f64>() / power;
            assert_near(1200.0 * (centre / hertz).log2(), 0.0, 12.0, &format!("{name}, key {key}"));
            rig.processor.midi(&[0x80, key, 0]);
            assert!(peak(&rig.play(&silence(2, 8 * SECOND))[0][7 * SECOND..]) < 1e-4, "{name}");
        }
    }
}
