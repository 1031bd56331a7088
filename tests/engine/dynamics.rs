//! The dynamics node and the limiter.

use weft_tests::*;

fn settled(patch: &graph_core::Patch, hertz: f64, level: f64) -> Vec<f32> {
    render(patch, &vec![sine(hertz, level, 2 * SECOND)])[0][SECOND - 4800..][..SECOND].to_vec()
}

fn gain_db(options: Json, level_db: f64) -> f64 {
    let level = 10f64.powf(level_db / 20.0);
    db(rms(&settled(&effect("dynamics", options), 1000.0, level)) * 2f64.sqrt() / level)
}

#[test]
fn every_mode_settles_where_its_knobs_say() {
    for ratio in [2.0, 4.0, 20.0] {
        let options = |mode: &str| json!({"mode": mode, "threshold": -24, "knee": 0, "ratio": ratio, "range": 80});
        let share = 1.0 - 1.0 / ratio;
        assert_near(gain_db(options("compress"), -4.0), -20.0 * share, 0.01, "compressed");
        assert_near(gain_db(options("compress"), -25.0), 0.0, 0.01, "under the threshold");
        assert_near(gain_db(options("expand"), -26.0), -2.0 * (ratio - 1.0), 0.1, "expanded");
        assert_near(gain_db(options("upward"), -34.0), 10.0 * share, 0.01, "lifted");
    }
    let gate = json!({"mode": "gate", "threshold": -40, "attack": 0.001, "release": 0.05, "range": 80});
    assert_near(gain_db(gate.clone(), -50.0), -80.0, 0.1, "shut");
    assert_near(gain_db(gate, -20.0), 0.0, 0.01, "open");
    assert_near(gain_db(json!({"threshold": -40, "range": 6, "makeup": 2}), -6.0), -4.0, 0.01, "the range");
    let by_power = json!({"detector": "rms", "threshold": -24, "knee": 0, "ratio": 2});
    assert_near(gain_db(by_power, -1.0), -10.0, 0.05, "by power");
}

#[test]
fn compression_adds_nothing_to_a_held_note() {
    let compressor = effect("dynamics", json!({"threshold": -24, "knee": 0, "ratio": 4}));
    for hertz in [55.0, 221.0, 743.0, 2961.0] {
        let output = settled(&compressor, hertz, 0.4);
        assert!(peak(&output) < 0.11 && residue_db(&output, &[hertz], 12.0) < -100.0, "{hertz} Hz");
    }
}

#[test]
fn a_key_ducks_and_its_filter_decides_what_counts() {
    let level = |hertz: f64| {
        let options = json!({"threshold": -20, "knee": 0, "ratio": 2, "keyFilter": true, "keyLow": 500});
        let nodes = json!({"x": ["dynamics", options], "key": ["oscillator", {"frequency": hertz}]});
        db(peak(&settled(&patch(nodes, "in>x>out key>1:x"), 1000.0, 0.01)) / 0.01)
    };
    assert_near(level(4000.0), -10.0, 0.05, "a key in the band");
    assert_near(level(50.0), 0.0, 0.05, "a key below it");
}

#[test]
fn looking_ahead_catches_the_first_peak() {
    let burst = joined(silence(1, 4800), vec![sine(2000.0, 1.0, 4800)]);
    let first_peak = |ahead: f64| {
        let options = json!({"threshold": -20, "ratio": 20, "attack": 0.001, "lookAhead": ahead});
        db(peak(&render(&effect("dynamics", options), &burst)[0]))
    };
    assert!(first_peak(0.0) > -4.0 && first_peak(0.006) < -18.5, "{} {}", first_peak(0.0), first_peak(0.006));
}

#[test]
fn the_limiter_holds_peaks_that_lie_between_frames() {
    let swell = |frame: usize| (std::f64::consts::PI * frame as f64 / SECOND as f64).sin().powi(2);
    let hidden = (0..SECOND).map(|frame| (0.35 * swell(frame)) as f32 * [1.0, 1.0, -1.0, -1.0][frame % 4]).collect();
    for input in [joined(drums(RATE), silence(2, 4800)), vec![hidden], joined(pink(2, SECOND), silence(2, 4800))] {
        let over = true_peak_db(&render(&effect("limiter", json!({"gain": 14})), &input)) + 1.0;
        assert!((-0.3..0.1).contains(&over), "{over:.2} dB");
    }
}

#[test]
fn the_limiter_is_clean_on_bass_loud_on_drums_and_absent_below_its_ceiling() {
    let loud = effect("limiter", json!({"gain": 14}));
    assert!(residue_db(&settled(&loud, 49.0, 0.5), &[49.0], 12.0) < -80.0);
    let input = scaled(&drums(RATE), 0.5 / peak(&drums(RATE).concat()));
    assert!(loudness(&render(&loud, &input)) - loudness(&input) > 6.0);
    assert_nulls(&render(&effect("limiter", json!({})), &input), &input, -120.0, "soft sound");
}

#[test]
fn a_flat_top_is_no_higher_than_it_is() {
    let rough = |frame: usize| f32::from_bits(0.95f32.to_bits() + (frame % 3).min(1) as u32);
    let compressor = effect("dynamics", json!({"threshold": -20, "knee": 0, "ratio": 2}));
    let levels = [(effect("limiter", json!({})), -1.0), (compressor, (db(0.95) - 20.0) / 2.0)];
    for ((patch, level), blocks) in levels.iter().flat_map(|each| [1, 128].map(|frames| (each, Blocks::Fixed(frames))))
    {
        let output = Rig::new(patch.clone(), 1).in_blocks(blocks).play(&vec![(0..SECOND).map(rough).collect()]);
        assert_near(db(rms(&output[0][SECOND / 2..])), *level, 0.01, &format!("in {blocks:?}"));
    }
}
