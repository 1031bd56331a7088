//! The replay node, at 120 BPM, where a sixteenth lasts 6000 frames.

use weft_tests::*;

const SLICE: usize = 6000;
const FADE: usize = 240;

/// The last two of every four sixteenths are replayed. The song starts at `beat`.
fn play(mode: &str, input: &Channels, beat: f64) -> Vec<f32> {
    let options = json!({"mode": mode, "sync": {"length": "1/16"}, "every": 4, "count": 2});
    let mut rig = Rig::new(effect("replay", options), 1);
    rig.processor.set_transport(true, Some(120.0), Some(beat));
    rig.play(input).remove(0)
}

fn slice(frames: &[f32], index: usize) -> Channels {
    vec![frames[index * SLICE..][..SLICE - FADE].to_vec()]
}

#[test]
fn a_stutter_repeats_a_slice_exactly_and_follows_the_song() {
    let input = noise(1, 6 * SLICE, 1);
    for (beat, sources) in [(0.0, [0, 1, 1, 1, 4, 5]), (1.25, [0, 0, 0, 3, 4, 4])] {
        let output = play("stutter", &input, beat);
        for (index, source) in sources.into_iter().enumerate() {
            assert_nulls(&slice(&output, index), &slice(&input[0], source), -120.0, &format!("{index} from {beat}"));
        }
    }
}

#[test]
fn reverse_half_speed_and_tape_stop_do_what_they_say() {
    let rising = vec![(0..4 * SLICE).map(|frame| frame as f32 / 65_536.0).collect()];
    let backwards = slice(&play("reverse", &rising, 0.0), 2).remove(0);
    assert!(backwards.windows(2).all(|pair| pair[0] - pair[1] == 1.0 / 65_536.0));
    let tone = vec![sine(1000.0, 0.5, 5 * SLICE)];
    assert_near(pitch(&slice(&play("half", &tone, 0.0), 2)[0], RATE), 500.0, 0.1, "half speed");
    let stopping = play("stop", &tone, 0.0);
    let speeds = [2, 3, 4].map(|index| pitch(&stopping[index * SLICE..][..1500], RATE));
    assert!(speeds[0] > 880.0 && (350.0..480.0).contains(&speeds[1]) && speeds[2] > 999.0, "{speeds:?}");
    assert!(peak(&stopping[4 * SLICE - FADE - 30..][..20]) < 0.01);
}

#[test]
fn a_held_freeze_outlasts_the_recording_and_grains_take_a_pitch() {
    let hold = json!({"hold": [["setValueAtTime", 1, 1]]});
    let input = joined(vec![sine(440.0, 0.3, SECOND + 100)], silence(1, 14 * SECOND));
    let frozen = render(&effect("replay", json!({"mode": "freeze", "count": 0, "automation": hold})), &input);
    let late = &frozen[0][13 * SECOND..];
    assert!(residue_db(late, &[440.0], 30.0) < -25.0 && rms(late) > 0.1, "{}", rms(late));
    let grains = effect("replay", json!({"mode": "grains", "hold": 1, "semitones": 12}));
    assert!(residue_db(&render(&grains, &vec![sine(440.0, 0.3, 2 * SECOND)])[0][SECOND..], &[880.0], 30.0) < -25.0);
}

#[test]
fn no_splice_clicks() {
    let fade_in = |(frame, value): (usize, f32)| value * (frame as f32 / 2000.0).tanh().powi(4);
    let tone = vec![sine(217.0, 0.5, 12 * SLICE).into_iter().enumerate().map(fade_in).collect()];
    for mode in ["stutter", "reverse", "half", "stop", "freeze", "grains"] {
        let click = db(worst_highs(&play(mode, &tone, 0.0)));
        assert!(click < -80.0, "{mode}: {click:.1} dB");
    }
}
