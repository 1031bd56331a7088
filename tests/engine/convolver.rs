//! Long responses, other sample rates, and generated reverbs.

use graph_core::{Patch, picture};
use weft_tests::*;

fn convolver(raw: bool, sample_rate: u32, response: Channels) -> Patch {
    with_audio(effect("convolver", json!({"buffer": "ir", "disableNormalization": raw})), "ir", sample_rate, response)
}

#[test]
fn every_partition_of_a_long_response_is_in_its_place() {
    on_every_instruction_set(|| {
        for (frames, blocks) in [(5000, Blocks::Fixed(128)), (40_000, Blocks::Random(1)), (400_000, Blocks::Fixed(128))]
        {
            let (response, mut input) = (noise(4, frames, 1), silence(2, frames + 3000));
            let hits = [(0, 0, 0.5), (1, 1, -0.25), (0, 777, 0.125), (1, 2049, 0.5)];
            let mut expected = input.clone();
            for (side, at, level) in hits {
                input[side][at] = level;
                for (output, expected) in expected.iter_mut().enumerate() {
                    expected[at..]
                        .iter_mut()
                        .zip(&response[2 * side + output])
                        .for_each(|(sum, tap)| *sum += level * tap);
                }
            }
            assert_nulls(
                &Rig::new(convolver(true, RATE, response), 2).in_blocks(blocks).play(&input),
                &expected,
                -115.0,
                &format!("{frames} taps"),
            );
        }
    });
}

#[test]
fn a_response_keeps_its_level_at_every_sample_rate() {
    // One that starts at full level is the hard case, as band-limiting makes it ring before its start.
    let responses = [
        impulse(1, 50, 0, 1.0),
        impulse(1, 50, 1, 1.0),
        impulse(1, 400, 200, 1.0),
        vec![(0..300).map(|frame| 0.8f32.powi(frame)).collect()],
    ];
    for (index, response) in responses.iter().enumerate() {
        for (own_rate, raw) in [(44_100, true), (48_000, false), (96_000, true), (192_000, false)] {
            let heard = |rate| {
                render_at(&convolver(raw, own_rate, response.clone()), &impulse(1, 4000, 0, 1.0), rate).remove(0)
            };
            let native = heard(own_rate);
            for rate in [44_100, 48_000, 88_200, 96_000, 192_000] {
                let other = heard(rate);
                for hertz in [50.0, 440.0, 1000.0, 5000.0, 10_000.0, 14_000.0, 17_000.0, 19_500.0] {
                    let change = db(response_at(&other, rate, hertz).0 / response_at(&native, own_rate, hertz).0);
                    assert_near(
                        change,
                        0.0,
                        0.1,
                        &format!("response {index} from {own_rate} to {rate} Hz, at {hertz} Hz"),
                    );
                }
                assert_near(
                    peak_at(&other) as f64 / f64::from(rate),
                    peak_at(&native) as f64 / f64::from(own_rate),
                    2.5e-5,
                    "the time of the peak",
                );
            }
        }
    }
}

#[test]
fn a_response_of_noise_that_starts_at_once_keeps_the_level_of_its_treble() {
    let response =
        |seed| vec![(0..).zip(&noise(1, 400, seed)[0]).map(|(at, frame)| frame * 0.95f32.powi(at)).collect()];
    for (seed, (own_rate, rate)) in
        (0..24).zip([(44_100, 96_000), (96_000, 44_100), (44_100, 48_000)].into_iter().cycle())
    {
        let [native, other] = [own_rate, rate].map(|rate| {
            let heard =
                render_at(&convolver(true, own_rate, response(seed)), &impulse(1, 2000, 0, 0.1), rate).remove(0);
            (160..200).map(|at| response_at(&heard, rate, 100.0 * f64::from(at)).0.powi(2)).sum::<f64>().sqrt()
        });
        assert_near(db(other / native), 0.0, 0.5, &format!("seed {seed}, from 16 to 20 kHz"));
    }
}

#[test]
fn a_reverb_keeps_its_level_from_one_activation_to_the_next() {
    for patch in
        [convolver(false, 44_100, decay(2, 20_000, 2)), effect("convolver", json!({"generate": "room", "decay": 0.3}))]
    {
        let mut rig = Rig::new(patch, 2);
        let levels = [44_100, 96_000, 192_000].map(|rate| {
            rig.processor = rig.session.activate(format(rate, 2, 2)).unwrap();
            db(rms(&rig.play(&drums(rate))[0]))
        });
        levels.iter().for_each(|&level| assert_near(level, levels[0], 0.1, "the level"));
    }
}

fn generated(options: Json) -> Channels {
    let patch = effect("convolver", options);
    picture::impulse_response(&patch, patch.node("x").unwrap()).unwrap().channels
}

/// The level of each 100 ms in a band.
fn band_levels(response: &[f32], band: std::ops::Range<f64>) -> Vec<f64> {
    let power = |frames: &[f32]| {
        spectrum(frames, RATE).iter().filter(|bin| band.contains(&bin.0)).map(|bin| bin.1 * bin.1).sum::<f64>()
    };
    response.windows(4800).step_by(1200).map(|frames| db(power(frames).sqrt())).collect()
}

/// By a straight line through the levels from 0.1 s to 1 s.
fn decay_seconds(response: &Channels, band: std::ops::Range<f64>) -> f64 {
    let slope = |channel: &Vec<f32>| {
        let levels = &band_levels(channel, band.clone())[4..40];
        let centred = |index: usize| index as f64 - 17.5;
        levels.iter().enumerate().map(|(index, level)| centred(index) * level).sum::<f64>()
            / (0..36).map(|index| centred(index).powi(2)).sum::<f64>()
    };
    -60.0 * 0.025 / (response.iter().map(slope).sum::<f64>() / response.len() as f64)
}

#[test]
fn a_generated_reverb_decays_as_asked_and_damping_shortens_its_highs() {
    for space in ["room", "hall", "plate"] {
        let [open, damped] =
            [0.0, 1.0].map(|damping| generated(json!({"generate": space, "decay": 2, "damping": damping})));
        assert_near(decay_seconds(&open, 400.0..800.0), 2.0, 0.2, space);
        assert_near(decay_seconds(&damped, 350.0..700.0), 2.0, 0.25, space);
        assert!(decay_seconds(&damped, 3000.0..5000.0) < 0.6 * decay_seconds(&open, 3000.0..5000.0), "{space}");
    }
}

#[test]
fn a_generated_reverb_swells_darkens_and_fades_rather_than_bursts() {
    let response = generated(json!({"generate": "hall", "decay": 2.5}));
    let left = &response[0];
    assert_eq!(peak(&left[..800]), 0.0, "a gap comes first");
    assert!(rms(&left[864..1100]) < 0.5 * rms(&left[3000..5000]), "it swells");
    let (lows, highs) = (band_levels(left, 200.0..1000.0), band_levels(left, 6000.0..12_000.0));
    assert!(highs[40] - lows[40] < highs[2] - lows[2] - 15.0, "it darkens");
    assert!(left[9600..96_000].chunks(2400).all(|part| peak(part) < 5.0 * rms(part)), "no tick stands out");
    assert!(db(peak(&left[left.len() - 480..]) / peak(left)) < -90.0, "it ends in silence");
    let likeness = left.iter().zip(&response[3]).map(|(a, b)| f64::from(a * b)).sum::<f64>()
        / (rms(left) * rms(&response[3]) * left.len() as f64);
    assert!(likeness.abs() < 0.1, "left and right differ");
}

#[test]
fn the_seed_and_the_size_decide_a_generated_reverb() {
    let with = |seed: u32, size: f64| generated(json!({"generate": "room", "decay": 0.2, "seed": seed, "size": size}));
    assert_eq!(with(1, 0.5), with(1, 0.5));
    assert!(null_db(&with(1, 0.5), &with(2, 0.5)) > -6.0);
    let onset = |size| with(1, size)[0].iter().position(|&frame| frame != 0.0).unwrap();
    assert!(onset(1.0) > 4 * onset(0.0));
}
