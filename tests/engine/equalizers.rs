//! The filter, the EQ and the crossover, against their analogue formulas.

use realfft::num_complex::Complex64;
use weft_tests::*;

#[test]
fn filters_are_butterworth_at_every_slope() {
    let frequencies = [125.0, 250.0, 500.0, 1000.0, 1500.0];
    for slope in [6, 12, 24, 48] {
        for (shape, sign) in [("lowpass", 1.0), ("highpass", -1.0)] {
            let filter = effect("filter", json!({"type": shape, "slope": slope, "frequency": 500}));
            for (hertz, found) in frequencies.into_iter().zip(gains_db(&filter, RATE, &frequencies)) {
                let wanted = -10.0 * (1.0 + (hertz / 500.0).powf(sign * f64::from(slope) / 3.0)).log10();
                assert_near(found.max(-80.0), wanted.max(-80.0), 0.1, &format!("{shape} {slope} at {hertz} Hz"));
            }
        }
    }
}

#[test]
fn a_cutoff_that_is_thrown_over_eight_octaves_does_not_pop() {
    let input = cut(&drums(RATE), ..SECOND);
    for (shape, model) in [("lowpass", "clean"), ("highpass", "clean"), ("lowpass", "ladder")] {
        let filter = json!(["filter", {"type": shape, "model": model, "frequency": 775, "Q": 2}]);
        let nodes = json!({"x": filter, "lfo": ["oscillator", {"type": "square", "frequency": 8}]});
        let output = render(&patch(nodes, "in>x>out lfo^4>x.frequency"), &input);
        let over = db(peak(&output.concat()) / peak(&input.concat()));
        assert!(over < 6.0, "{model} {shape}: {over:.1} dB");
    }
}

#[test]
fn the_ladder_sings_at_its_cutoff() {
    for hertz in [110.0, 880.0, 5000.0] {
        let ladder = effect("filter", json!({"model": "ladder", "slope": 24, "frequency": hertz, "Q": 16}));
        let late = cut(&render(&ladder, &impulse(1, 3 * SECOND, 0, 0.5)), 2 * SECOND..).remove(0);
        assert!((0.02..1.0).contains(&peak(&late)), "{}", peak(&late));
        assert_near(1200.0 * (pitch(&late, RATE) / hertz).log2(), 0.0, 20.0, "cents");
    }
}

#[test]
fn bells_and_shelves_keep_their_analogue_shape_up_high() {
    for (centre, gain) in [1000.0, 10_000.0, 14_000.0].into_iter().flat_map(|hertz| [(hertz, 9.0), (hertz, -9.0)]) {
        for shape in ["bell", "highshelf"] {
            let (a, q) = (10f64.powf(gain / 40.0), if shape == "bell" { 1.0 } else { 0.7 });
            let eq = effect("eq", json!({"bands": [shape], "frequency1": centre, "gain1": gain, "Q1": q}));
            for (hertz, found) in audible().into_iter().zip(gains_db(&eq, 44_100, &audible())) {
                let s = Complex64::new(0.0, hertz / centre);
                let wanted = match shape {
                    "bell" => (s * s + s * a / q + 1.0) / (s * s + s / (a * q) + 1.0),
                    _ => a * (a * s * s + s * a.sqrt() / q + 1.0) / (s * s + s * a.sqrt() / q + a),
                };
                assert_near(found, db(wanted.norm()), 0.75, &format!("{shape} at {centre} Hz, {hertz:.0} Hz"));
            }
        }
    }
}

fn bands(count: usize, is_linear: bool, heard: std::ops::Range<usize>) -> graph_core::Patch {
    let wires: String = heard.map(|band| format!(" x:{band}>out")).collect();
    patch(json!({"x": ["crossover", {"bands": count, "linearPhase": is_linear}]}), &format!("in>x{wires}"))
}

#[test]
fn a_crossovers_bands_are_apart_and_sum_flat_or_to_the_input() {
    for count in 2..=5 {
        for gain in gains_db(&bands(count, false, 0..count), RATE, &audible()) {
            assert_near(gain, 0.0, 0.01, &format!("{count} bands"));
        }
        assert_nulls(&render(&bands(count, true, 0..count), &drums(RATE)), &drums(RATE), -120.0, "linear phase");
    }
    for is_linear in [false, true] {
        let middle = gains_db(&bands(3, is_linear, 1..2), RATE, &[40.0, 630.0, 15_000.0]);
        assert!(middle[0] < -45.0 && middle[1] > -0.5 && middle[2] < -45.0, "{middle:?}");
    }
}
