//! Oscillators, samples and the shaper: what they add that they should not.

use weft_tests::*;

/// The loudest thing below 18 kHz that is no harmonic, relative to the fundamental.
fn worst_alias_db(frames: &[f32], sample_rate: u32, hertz: f64) -> f64 {
    let bins = spectrum(&frames[frames.len() - sample_rate as usize..], sample_rate);
    let is_alias = |bin: &&(f64, f64)| bin.0 < 18_000.0 && (bin.0 - (bin.0 / hertz).round() * hertz).abs() > 10.0;
    db(bins.iter().filter(is_alias).map(|bin| bin.1).fold(0.0, f64::max) / bins[hertz as usize].1)
}

#[test]
fn no_shape_has_an_alias_above_minus_100_db() {
    on_every_instruction_set(|| {
        for (shape, hertz, rate) in [
            ("sawtooth", 3137.0, 48_000),
            ("sawtooth", 3137.0, 44_100),
            ("sawtooth", 61.0, 48_000),
            ("square", 997.0, 48_000),
            ("triangle", 7001.0, 44_100),
            ("sine", 12_345.0, 48_000),
        ] {
            let output = render_at(
                &source("oscillator", json!({"type": shape, "frequency": hertz})),
                &silence(1, rate as usize),
                rate,
            );
            assert!(worst_alias_db(&output[0], rate, hertz) < -100.0, "{shape} at {hertz} Hz");
        }
    });
}

#[test]
fn each_shape_has_the_standards_harmonics_through_the_audible_band() {
    type Series = fn(f64) -> f64;
    // Normalized to a peak of 1, which for the two with a step includes its overshoot.
    let shapes: [(&str, f64, Series); 3] = [
        ("sawtooth", 0.540, |n| 1.0 / n),
        ("square", 1.080, |n| (n % 2.0) / n),
        ("triangle", 0.811, |n| (n % 2.0) / (n * n)),
    ];
    for (shape, fundamental, series) in shapes {
        let bins = spectrum(
            &render(&source("oscillator", json!({"type": shape, "frequency": 500})), &silence(1, SECOND))[0],
            RATE,
        );
        (1..=36).for_each(|n| {
            assert_near(
                bins[500 * n].1,
                fundamental * series(n as f64),
                0.002 / n as f64,
                &format!("harmonic {n} of {shape}"),
            )
        });
    }
}

#[test]
fn a_tone_through_tanh_at_4x_has_no_alias_above_minus_90_db() {
    let curve: Vec<f64> = (0..4097).map(|point| (3.0 * (f64::from(point) / 2048.0 - 1.0)).tanh()).collect();
    on_every_instruction_set(|| {
        for rate in [44_100, 48_000] {
            let alias = |oversample| {
                let patch = effect("waveShaper", json!({"curve": curve, "oversample": oversample}));
                let output =
                    Rig::with_format(patch, format(rate, 1, 1)).play(&vec![sine_at(rate, 5000.0, 0.9, 60_000)]);
                worst_alias_db(&output[0], rate, 5000.0)
            };
            assert!(
                alias("4x") < -90.0 && alias("2x") < -50.0 && alias("none") > -50.0,
                "{:?}",
                ["4x", "2x", "none"].map(alias)
            );
        }
    });
}

#[test]
fn a_sample_at_any_rate_plays_at_its_pitch_and_cleanly() {
    for file_rate in [22_050, 44_100, 96_000] {
        let audio = vec![sine_at(file_rate, 5000.0, 0.5, 2 * file_rate as usize)];
        let output = render(
            &with_audio(source("bufferSource", json!({"buffer": "a"})), "a", file_rate, audio),
            &silence(1, 60_000),
        );
        assert_nulls(
            &cut(&output, 2000..),
            &cut(&vec![sine(5000.0, 0.5, 60_000)], 2000..),
            -90.0,
            &format!("from {file_rate} Hz"),
        );
    }
}

#[test]
fn a_sample_plays_backwards_through_its_loop() {
    let options = json!({"buffer": "a", "playbackRate": -1, "loop": true, "loopStart": 1.0 / 48_000.0, "loopEnd": 4.0 / 48_000.0, "start": [0, 5.0 / 48_000.0]});
    let patch = with_audio(source("bufferSource", options), "a", RATE, vec![vec![0.0, 1.0, 2.0, 3.0, 4.0, 5.0]]);
    assert_eq!(render(&patch, &silence(1, 9))[0], [5.0, 4.0, 3.0, 2.0, 1.0, 3.0, 2.0, 1.0, 3.0]);
}

#[test]
fn a_start_between_frames_shifts_the_phase() {
    let output =
        render(&source("oscillator", json!({"frequency": 1000, "start": [10.25 / 48_000.0]})), &silence(1, 20))
            .remove(0);
    assert_eq!(output[10], 0.0);
    assert_near(output[11].into(), (std::f64::consts::TAU * 0.75 / 48.0).sin(), 1e-6, "the first frame");
}

#[test]
fn a_wave_whose_pitch_moves_is_the_sum_of_the_harmonics_that_fit() {
    // The fourth harmonic fades out as the pitch rises past 5,556 Hz, and is gone at 6 kHz.
    let wave = json!({"real": [0, 0, 0, 0, 0], "imag": [0, 0.4, 0.3, 0.2, 0.1], "disableNormalization": true});
    let patch =
        patch(json!({"tone": ["oscillator", {"periodicWave": wave, "frequency": 0}]}), "in>tone.frequency tone>out");
    let hertz: Vec<f32> = sine(5.0, 900.0, 20_000).iter().map(|swing| (5700.0 + swing).max(5000.0)).collect();
    let mut turns = 0.0;
    let frame = |&hertz: &f32| {
        let angle = std::f64::consts::TAU * turns;
        turns += f64::from(hertz) / f64::from(RATE);
        let fourth = 0.1 * ((6000.0 / f64::from(hertz) - 1.0) / 0.08).clamp(0.0, 1.0);
        (1..).zip([0.4, 0.3, 0.2, fourth]).map(|(n, level)| level * (f64::from(n) * angle).sin()).sum::<f64>() as f32
    };
    let (expected, input) = (vec![hertz.iter().map(frame).collect()], vec![hertz]);
    on_every_instruction_set(|| {
        for blocks in Blocks::VARIED {
            assert_nulls(&Rig::new(patch.clone(), 1).in_blocks(blocks).play(&input), &expected, -120.0, "the series");
        }
    });
}
