//! Band-limited delays, samples and Doppler.

use weft_tests::*;

fn sample(hertz: f64, mut options: Json) -> Vec<f32> {
    (options["buffer"], options["interpolation"]) = (json!("a"), json!("sinc"));
    let patch = with_audio(source("bufferSource", options), "a", RATE, vec![sine(hertz, 0.5, 6 * SECOND)]);
    render(&patch, &silence(1, SECOND)).remove(0).split_off(4800)
}

#[test]
fn a_delay_keeps_its_treble_and_never_amplifies() {
    for frames in [0.5, 1.5, 3.25, 14.5, 15.5, 100.5] {
        let delay = effect("delay", json!({"delayTime": frames / 44_100.0, "interpolation": "sinc"}));
        let response = render_at(&delay, &impulse(1, 200, 0, 1.0), 44_100).remove(0);
        let gains = || {
            (1..=44)
                .map(|step| (500.0 * f64::from(step), db(response_at(&response, 44_100, 500.0 * f64::from(step)).0)))
        };
        assert!(gains().all(|(_, gain)| gain < 0.001), "{frames}");
        assert!(frames < 15.0 || gains().all(|(hertz, gain)| hertz > 17_500.0 || gain > -0.001), "{frames}");
    }
}

#[test]
fn a_delay_moves_without_noise() {
    let nodes =
        json!({"d": ["delay", {"delayTime": 0.015, "interpolation": "sinc"}], "o": ["oscillator", {"frequency": 1}]});
    on_every_instruction_set(|| {
        let heard = render(&patch(nodes.clone(), "in>d>out o*0.003>d.delayTime"), &vec![sine(5000.0, 0.5, SECOND)]);
        let dirt = residue_db(&heard[0][4800..], &[5000.0], 200.0);
        assert!(dirt < -85.0, "{dirt}");
    });
}

#[test]
fn a_transposed_sample_does_not_alias() {
    for (hertz, semitones) in [(10_000.0, 1.0), (10_000.0, -7.0), (3000.0, 29.0)] {
        let heard = sample(hertz, json!({"detune": 100.0 * semitones}));
        let dirt = residue_db(&heard, &[hertz * (semitones / 12.0f64).exp2()], 12.0);
        assert!(dirt < -95.0, "{hertz} Hz by {semitones}: {dirt}");
        assert_near(db(rms(&heard)), -9.03, 0.01, "the level");
    }
    assert!(db(rms(&sample(16_000.0, json!({"playbackRate": 2})))) < -100.0);
}

#[test]
fn a_looped_sample_has_no_seam() {
    for rate in [0.77, -1.3] {
        let heard = sample(4000.0, json!({"playbackRate": rate, "loop": true, "loopStart": 0.01, "loopEnd": 0.02}));
        assert!(residue_db(&heard, &[4000.0 * f64::abs(rate)], 12.0) < -95.0, "{rate}");
    }
}

#[test]
fn doppler_shifts_a_high_tone_cleanly() {
    let dirt = |interpolation: &str| {
        let flight = json!({"positionZ": [["setValueAtTime", -32, 0], ["linearRampToValueAtTime", -2, 1]]});
        let options =
            json!({"doppler": true, "rolloffFactor": 0, "interpolation": interpolation, "automation": flight});
        let heard = render(&effect("panner", options), &vec![sine(12_000.0, 0.5, SECOND)]);
        residue_db(&heard[0][9600..], &[12_000.0 / (1.0 - 30.0 / 343.3)], 20.0)
    };
    assert!(dirt("linear") > -40.0 && dirt("sinc") < -70.0, "{} and {}", dirt("linear"), dirt("sinc"));
}
