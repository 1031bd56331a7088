//! The pitch shifter and the frequency shifter.

use weft_tests::*;

fn settled(kind: &str, options: Json, notes: &[f64]) -> Vec<f32> {
    let tones: Channels = notes.iter().map(|&hertz| sine(hertz, 0.2, 2 * SECOND)).collect();
    let input = vec![(0..2 * SECOND).map(|frame| tones.iter().map(|tone| tone[frame]).sum()).collect()];
    render(&effect(kind, options), &input)[0][SECOND / 2..][..SECOND].to_vec()
}

#[test]
fn both_modes_are_in_tune_and_keep_the_level() {
    for mode in ["clean", "quick"] {
        for semitones in [-24.0, -12.0, -5.0, 0.1, 7.0, 12.0, 24.0] {
            let output = settled("pitch", json!({"mode": mode, "semitones": semitones}), &[443.0]);
            let what = format!("{mode} by {semitones}");
            assert_near(1200.0 * (pitch(&output, RATE) / 443.0).log2(), 100.0 * semitones, 1.0, &what);
            assert_near(db(rms(&output) * 2f64.sqrt() / 0.2), 0.0, 0.5, &what);
        }
    }
}

#[test]
fn chords_stay_clean() {
    let chord = [0.0, 7.0, 16.0].map(|step: f64| 220.0 * (step / 12.0).exp2());
    for semitones in [-12.0f64, -5.0, 7.0, 12.0] {
        let wanted = chord.map(|hertz| hertz * (semitones / 12.0).exp2());
        let residue = residue_db(&settled("pitch", json!({"semitones": semitones}), &chord), &wanted, 12.0);
        assert!(residue < -40.0, "{residue:.1} dB by {semitones}");
    }
}

#[test]
fn a_drums_attack_stays_sharp_and_in_time() {
    let hit = joined(joined(silence(1, 20_011), decay(1, 4800, 1)), silence(1, 20_000));
    for semitones in [-7, 7] {
        let output = render(&effect("pitch", json!({"semitones": semitones})), &hit).remove(0);
        let (before, attack) = (rms(&output[19_000..19_900]), rms(&output[20_011..20_491]));
        assert!(db(before / attack) < -20.0, "{:.1} dB before it", db(before / attack));
        assert_near(db(attack / rms(&hit[0][20_011..20_491])), 0.0, 4.0, "the attack");
    }
}

#[test]
fn it_is_under_50_ms_late_and_climbs_in_a_loop() {
    for rate in [44_100, 48_000, 96_000, 192_000] {
        let late = |mode| Rig::with_format(effect("pitch", json!({"mode": mode})), format(rate, 2, 2));
        assert!(late("clean").processor.latency_frames() < rate as usize / 20);
        assert_eq!(late("quick").processor.latency_frames(), 0);
    }
    let nodes = json!({"d": ["delay", {"delayTime": 0.5}], "x": ["pitch", {"semitones": 12}]});
    let input = joined(vec![sine(220.0, 0.2, SECOND * 2 / 5)], silence(1, 2 * SECOND));
    let output = render(&patch(nodes, "in>d>x>out x*0.7>d"), &input).remove(0);
    for trip in 1..=3 {
        let found = pitch(&output[trip * SECOND / 2 + 6000..][..7000], RATE);
        assert_near(found / 220.0, (1 << trip).into(), 0.01, "the octave");
    }
}

#[test]
fn shifting_leaves_one_sideband() {
    for (hertz, by) in [100.0, 1000.0, 14_000.0].into_iter().flat_map(|hertz| [(hertz, 300.0), (hertz, -30.0)]) {
        let residue = residue_db(&settled("shift", json!({"frequency": by}), &[hertz]), &[hertz + by], 12.0);
        assert!(residue < -70.0, "{residue:.1} dB from {hertz} by {by}");
    }
}
