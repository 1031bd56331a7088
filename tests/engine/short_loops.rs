//! Loops that are shorter than a quantum.

use graph_core::Patch;
use weft_tests::*;

fn comb(frames: f64, gain: f64, interpolation: &str) -> Patch {
    let delay = json!({"delayTime": frames / f64::from(RATE), "shortLoop": true, "interpolation": interpolation});
    patch(
        json!({"sum": ["gain"], "d": ["delay", delay], "back": ["gain", {"gain": gain}]}),
        "in>sum>out sum>d>back>sum",
    )
}

/// `y[n] = x[n] + 0.7 y[n - delay]`, with a straight line between frames. `delay` is given the frame and `y` so far.
fn recursion(input: &[f32], delay: impl Fn(usize) -> f64) -> Vec<f32> {
    let mut output: Vec<f64> = Vec::new();
    for (frame, &sample) in input.iter().enumerate() {
        let (delay, past) = (delay(frame), |back: usize| frame.checked_sub(back).map_or(0.0, |at| output[at]));
        let (newer, older) = (past(delay as usize), past(delay as usize + 1));
        output.push(f64::from(sample) + 0.7 * (newer + (older - newer) * delay.fract()));
    }
    output.into_iter().map(|sample| sample as f32).collect()
}

#[test]
fn a_loop_of_any_length_follows_its_recursion_at_any_block_size() {
    let input = joined(joined(noise(2, 3000, 1), silence(2, 3000)), noise(2, 1000, 2));
    for (frames, interpolation) in
        [1, 2, 7, 50, 127, 200].into_iter().flat_map(|frames| [(frames, "linear"), (frames, "sinc")])
    {
        let expected = input.iter().map(|channel| recursion(channel, |_| frames.into())).collect();
        for blocks in Blocks::VARIED {
            let heard = Rig::new(comb(frames.into(), 0.7, interpolation), 2).in_blocks(blocks).play(&input);
            assert_nulls(&heard, &expected, -120.0, &format!("{frames} frames, {interpolation}, in {blocks:?}"));
        }
    }
}

#[test]
fn a_time_may_sweep_down_to_one_frame_and_is_held_there() {
    let nodes = json!({"sum": ["gain"], "d": ["delay", {"delayTime": 0.002, "shortLoop": true}], "lfo": ["oscillator", {"frequency": 5}]});
    let (patch, input) =
        (patch(nodes, "in>sum>out sum>d*0.7>sum lfo*0.0025>d.delayTime"), vec![sine(300.0, 0.3, 20_000)]);
    let sweep = sine(5.0, 120.0, 20_000);
    let expected = vec![recursion(&input[0], |frame| (96.0 + f64::from(sweep[frame])).max(1.0))];
    for blocks in Blocks::VARIED {
        assert_nulls(
            &Rig::new(patch.clone(), 1).in_blocks(blocks).play(&input),
            &expected,
            -100.0,
            &format!("{blocks:?}"),
        );
    }
}

#[test]
fn any_nodes_may_lie_in_it_and_may_move_its_time() {
    let nodes = json!({
        "d": ["delay", {"delayTime": 0.0006, "shortLoop": true, "interpolation": "sinc"}], "tone": ["biquad", {"frequency": 3000, "Q": -6}],
        "bend": ["script", {"code": "output = Math.tanh(input);"}], "pan": ["stereoPanner", {"pan": 0.1}], "level": ["follower"],
        "old": ["delay", {"delayTime": 0.01}],
        "fast": ["group", {"oversample": "2x", "patch": body("gain", json!({}))}],
    });
    for wires in ["in>d>tone>bend>pan*0.6>d pan>out pan>old>level*-0.002>d.delayTime", "in>d>fast*0.6>d fast>tone>out"]
    {
        let (patch, input) = (patch(nodes.clone(), wires), noise(2, 5000, 3));
        let whole = render(&patch, &input);
        assert!(rms(&whole[0]) > 0.03);
        for blocks in Blocks::VARIED {
            assert_nulls(
                &Rig::new(patch.clone(), 2).in_blocks(blocks).bounce(&input),
                &whole,
                -115.0,
                &format!("{wires} in {blocks:?}"),
            );
        }
    }
}

#[test]
fn a_string_is_in_tune() {
    for hertz in [440.0, 1234.0, 3500.0, 9000.0] {
        let ringing = render(&comb(f64::from(RATE) / hertz, 0.999, "sinc"), &impulse(1, SECOND, 0, 0.1)).remove(0);
        let at = |cents: i32| response_at(&ringing, RATE, hertz * (f64::from(cents) / 2400.0).exp2()).0;
        assert_eq!((-6..=6).max_by(|&a, &b| at(a).total_cmp(&at(b))), Some(0), "half cents from {hertz} Hz");
    }
}

#[test]
fn a_delay_says_when_latency_makes_its_time_impossible() {
    let warnings = |seconds: f64| {
        let nodes = json!({"d": ["delay", {"delayTime": seconds, "shortLoop": true}], "c": ["compressor"]});
        patch(nodes, "in>d>c*0.1>d c>out").check(format(RATE, 1, 1)).unwrap().warnings
    };
    assert_eq!(warnings(0.0061), []);
    assert!(warnings(0.001)[0].to_string().contains("288 frames of latency, so its time cannot go below 6.02 ms"));
}

#[test]
fn turning_its_time_from_long_to_short_and_back_does_not_click() {
    let (mut rig, tone) = (Rig::new(comb(300.0, 0.5, "sinc"), 1), vec![sine(220.0, 0.2, 4 * 12_000)]);
    let mut heard = Vec::new();
    for (part, frames) in [300.0, 3.3, 4000.0, 1.0].into_iter().enumerate() {
        rig.edit(|patch| patch.node_mut("d").unwrap().param_mut("delayTime").unwrap().value = frames / RATE as f32);
        heard.extend(rig.play(&cut(&tone, part * 12_000..(part + 1) * 12_000)).remove(0));
    }
    let highs = db(worst_highs(&heard[6000..]));
    // The glide is a chirp that goes round the loop. Worked out in double precision, that is at -75 dB.
    assert!(highs < -74.0, "{highs}");
}
