//! The algorithmic reverb.

use weft_tests::*;

fn response(options: Json) -> Channels {
    let seconds = 1.0 + 1.2 * options["decay"].as_f64().unwrap();
    render(&effect("reverb", options), &impulse(2, (seconds * SECOND as f64) as usize, 0, 0.1))
}

/// By Schroeder's backward sum, from -5 to -35 dB.
fn decay_seconds(response: &Channels, low: f64, high: f64) -> f64 {
    let [left, right] = [0, 1].map(|side| band(&response[side], low, high));
    let mut energies: Vec<f64> = left.iter().zip(&right).map(|(a, b)| f64::from(a * a + b * b)).collect();
    (1..energies.len()).rev().for_each(|frame| energies[frame - 1] += energies[frame]);
    let frames_to = |db: f64| energies.partition_point(|energy| energy / energies[0] > 10f64.powf(db / 10.0));
    2.0 * (frames_to(-35.0) - frames_to(-5.0)) as f64 / SECOND as f64
}

#[test]
fn it_decays_as_labelled_at_any_size_and_damping_shortens_the_highs() {
    for (decay, size) in [(0.6, 0.2), (0.6, 0.5), (2.0, 0.0), (2.0, 0.5), (2.0, 1.0), (8.0, 0.5)] {
        let found = decay_seconds(&response(json!({"decay": decay, "size": size})), 354.0, 707.0);
        assert_near(found / decay, 1.0, 0.1, &format!("{decay} s at a size of {size}"));
    }
    let highs = |damping: f64| decay_seconds(&response(json!({"decay": 2, "damping": damping})), 4000.0, 8000.0);
    assert!(highs(0.0) > 1.6 && highs(1.0) < 0.8, "{} and {} s", highs(0.0), highs(1.0));
}

/// How far the late spectrum strays from its local mean. Noise gives 5.6 dB.
#[test]
fn its_tail_does_not_ring() {
    let (decay, frames) = (2.5, 60_000);
    let levelled = |(frame, &value): (usize, &f32)| {
        let window = (std::f64::consts::PI * frame as f64 / frames as f64).sin().powi(2);
        f64::from(value) * window * 1000f64.powf(frame as f64 / SECOND as f64 / decay)
    };
    for side in response(json!({"decay": decay})) {
        let mut late: Vec<f64> = side[24_000..][..frames].iter().enumerate().map(levelled).collect();
        let transform = realfft::RealFftPlanner::new().plan_fft_forward(frames);
        let mut bins = transform.make_output_vec();
        transform.process(&mut late, &mut bins).unwrap();
        let powers: Vec<f64> = bins[157..5093].iter().map(|bin| bin.norm_sqr()).collect();
        let strays: Vec<f64> =
            powers.windows(187).map(|near| db(near[93] * 187.0 / near.iter().sum::<f64>()) / 2.0).collect();
        let mean = strays.iter().sum::<f64>() / strays.len() as f64;
        let spread = (strays.iter().map(|stray| (stray - mean).powi(2)).sum::<f64>() / strays.len() as f64).sqrt();
        assert!(spread <= 5.9, "{spread:.2} dB");
    }
}

#[test]
fn it_is_wide_with_a_solid_bass_and_waits_for_its_pre_delay() {
    let sides = response(json!({"decay": 2.5, "preDelay": 0.1}));
    let alike = |low, high| correlation(&band(&sides[0], low, high), &band(&sides[1], low, high));
    assert!(alike(45.0, 100.0) > 0.7 && alike(1000.0, 8000.0).abs() < 0.3);
    assert!(peak(&sides[0][..4700]) < 1e-6 && peak(&sides[0][4800..7200]) > 1e-4);
    let narrow = response(json!({"decay": 1, "width": 0}));
    assert!(narrow[0] == narrow[1]);
}

#[test]
fn a_frozen_tail_stays_and_takes_nothing_in() {
    let freeze = json!({"freeze": [["setValueAtTime", 0, 0], ["setValueAtTime", 1, 1]]});
    let input = joined(joined(noise(2, SECOND, 1), silence(2, 4 * SECOND)), noise(2, 6 * SECOND, 2));
    let output = band(&render(&effect("reverb", json!({"automation": freeze})), &input)[0], 100.0, 5000.0);
    let [early, late] = [2, 10].map(|second| db(rms(&output[second * SECOND..][..SECOND])));
    assert!(early > -30.0 && (late - early).abs() < 1.0, "{early:.1} and {late:.1} dB");
}
