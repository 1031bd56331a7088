//! Trimming a response, matching its level, and taking it from two files or from a wide one.

use graph_core::Patch;
use weft_tests::*;

fn convolver(mut options: Json, response: Channels) -> Patch {
    (options["buffer"], options["disableNormalization"]) = ("a".into(), true.into());
    with_audio(effect("convolver", options), "a", RATE, response)
}

fn played(options: Json, response: &Channels) -> Channels {
    render(&convolver(options, response.clone()), &impulse(1, 4800, 0, 1.0))
}

#[test]
fn a_response_is_cut_faded_reversed_and_delayed_but_kept_whole() {
    let whole = noise(1, 2400, 1);
    let padded = |gap: usize, part: Channels| cut(&joined(joined(silence(1, gap), part), silence(1, 4800)), ..4800);
    let mut options = json!({"trimStart": 0.01, "trimLength": 0.02, "preDelay": 0.005});
    let mut kept = cut(&whole, 480..1440);
    assert_nulls(&played(options.clone(), &whole), &padded(240, kept.clone()), -120.0, "cut");
    options["reverse"] = true.into();
    kept[0].reverse();
    assert_nulls(&played(options.clone(), &whole), &padded(240, kept), -120.0, "reversed");
    let faded = played(json!({"fade": 0.5}), &vec![vec![0.5; 2400]]).remove(0);
    [(1199, 0.5), (1799, 0.25), (2399, 0.0)]
        .iter()
        .for_each(|&(at, to)| assert_near(faded[at].into(), to, 1e-3, "fade"));
    let saved = graph_core::preset::to_text(&convolver(options, whole.clone()));
    assert_eq!(graph_core::preset::parse(&saved, "".as_ref()).unwrap().assets["a"].audio().unwrap().channels, whole);
}

#[test]
fn a_stretched_response_is_longer_and_lower() {
    let stretched = played(json!({"stretch": 2}), &vec![sine(2000.0, 0.1, 2000)]).remove(0);
    assert_near(pitch(&stretched[500..3500], RATE), 1000.0, 0.1, "the pitch");
    assert!(peak(&stretched[3800..3900]) > 100.0 * peak(&stretched[4400..]));
}

#[test]
fn a_matched_response_keeps_the_level_of_pink_noise() {
    let (input, cabinet) = (pink(2, 8 * SECOND), vec![band(&decay(1, 1024, 1)[0], 80.0, 5000.0)]);
    let responses = [cabinet.clone(), joined(cabinet, silence(1, SECOND)), scaled(&decay(4, SECOND, 2), 0.01)];
    for response in responses {
        let output = render(&convolver(json!({"level": "matched"}), response), &input);
        assert_near(db(rms(&cut(&output, SECOND..).concat()) / rms(&input.concat())), 0.0, 1.0, "the level");
    }
}

#[test]
fn true_stereo_comes_from_two_files_or_from_channels_of_a_wide_one() {
    let (wide, input) = (decay(6, 500, 1), noise(2, 2000, 2));
    let part = |channels: &[usize]| channels.iter().map(|&channel| wide[channel].clone()).collect::<Channels>();
    let expected = render(&convolver(json!({}), part(&[5, 0, 2, 3])), &input);
    let pair = with_audio(convolver(json!({"rightBuffer": "b"}), part(&[5, 0])), "b", RATE, part(&[2, 3]));
    assert_nulls(&render(&pair, &input), &expected, -120.0, "two files");
    assert_nulls(
        &render(&convolver(json!({"channels": [6, 1, 3, 4]}), wide.clone()), &input),
        &expected,
        -120.0,
        "wide",
    );
    let refusal = |options| convolver(options, wide.clone()).check(format(RATE, 2, 2)).unwrap_err().to_string();
    assert!(refusal(json!({})).contains("\"channels\"") && refusal(json!({"channels": [7]})).contains("no channel 7"));
}
