//! What a host changes during playback is heard without steps or clicks.

use crate::drivers::{Clap, Cue, Driver};
use crate::plugins::{fader, ones};
use graph_core::{Patch, preset};
use weft_tests::process::isolated;
use weft_tests::*;

crate::in_every_format!(
    |_| (),
    a_fader_that_moves_once_a_block_has_no_steps,
    a_delay_time_that_moves_once_a_block_holds_its_pitch,
    a_preset_that_the_host_switches_fades,
);

/// Plays while macro 1 goes from 0 to 1 over the whole input, with a value at the start of each block.
fn swept<D: Driver>(patch: &Patch, input: &Channels, block_frames: usize) -> Vec<f32> {
    let (frames, mut patch) = (input[0].len(), patch.clone());
    patch.macros[0].value = 0.0;
    let cues: Vec<_> =
        (0..frames).step_by(block_frames).map(|at| (at, Cue::Set("macro1", at as f64 / frames as f64))).collect();
    D::playing(&patch, 2).perform_in(Blocks::Fixed(block_frames), input, input, &cues, 120.0).remove(0)
}

fn a_fader_that_moves_once_a_block_has_no_steps<D: Driver>() {
    for block_frames in [64, 441, 512, 1024] {
        let gain = &swept::<D>(&fader(), &ones(SECOND), block_frames)[4000..];
        let slope = 1.0 / SECOND as f64;
        let off_line: Vec<f64> =
            gain.iter().enumerate().map(|(frame, &gain)| f64::from(gain) - slope * frame as f64).collect();
        let ripple =
            db(off_line.iter().fold(f64::MIN, |a, &b| a.max(b)) - off_line.iter().fold(f64::MAX, |a, &b| a.min(b)));
        println!("Blocks of {block_frames}: steps at {ripple:.1} dB");
        assert!(ripple <= -70.0);
    }
}

fn a_delay_time_that_moves_once_a_block_holds_its_pitch<D: Driver>() {
    // Dub echo's delay and its Time, without the repeats that would blur the pitch.
    let (mut patch, dub) = (effect("delay", json!({"maxDelayTime": 2})), preset::factory_named("dub-echo").unwrap());
    let mut time = dub.macros.iter().find(|each| each.name == "Time").unwrap().clone();
    // Further up, the delay would grow as fast as time passes, and the tone would stand still.
    time.targets[0].max = time.targets[0].value_at(0.75);
    (time.slot, time.targets[0].node) = (1, "x".into());
    patch.macros.push(time);
    for block_frames in [512, 1024] {
        let output = swept::<D>(&patch, &vec![sine(2000.0, 0.5, 4 * SECOND); 2], block_frames);
        let cents: Vec<f64> =
            output[SECOND..].chunks_exact(128).map(|part| 1200.0 * pitch(part, RATE).log2()).collect();
        // Over two blocks, the sweep's own curve is as good as straight.
        let off_line = |part: &[f64]| {
            (part[8] - (part[0] + part[16]) / 2.0).abs().max((part[4] - (3.0 * part[0] + part[16]) / 4.0).abs())
        };
        let warble = cents.windows(17).map(off_line).fold(0.0, f64::max);
        println!("Blocks of {block_frames}: a warble of {warble:.2} cents");
        assert!(warble <= 10.0);
    }
}

/// The worst click while a tone plays through a switch, in dB below full scale.
fn click_db<D: Driver>(plugin: &mut D, switch: impl FnOnce(&mut D)) -> (f64, Vec<f32>) {
    let tone = vec![sine(220.0, 0.5, SECOND); 2];
    let before = plugin.play(&cut(&tone, ..20_050));
    switch(plugin);
    let output = joined(before, plugin.play(&cut(&tone, 20_050..))).remove(0);
    (db(worst_highs(&output[4800..])), output)
}

fn a_preset_that_the_host_switches_fades<D: Driver>() {
    // The same macro means another thing in each.
    let mut json = preset_json(json!({"tone": ["biquad"], "flip": ["gain", {"gain": -1}]}), "in>tone>flip>out");
    json["macros"] =
        json!([{"slot": 1, "value": 1, "targets": [{"node": "tone", "param": "frequency", "min": 20, "max": 9000}]}]);
    let state = D::playing(&parse(&json), 2).save();
    let (click, output) = click_db(&mut D::playing(&fader(), 2), |plugin| plugin.load(&state));
    println!("The click is at {click:.1} dBFS");
    assert!(click < -80.0);
    assert_near(peak(&output[SECOND - 1000..]), 0.5, 0.01, "the new preset's level");
}

#[test]
fn a_clap_preset_fades() {
    let body = |_: &_| {
        let (click, _) =
            click_db(&mut Clap::playing(&fader(), 2), |plugin| assert!(plugin.load_preset(1, None, Some(c"dub-echo"))));
        assert!(click < -80.0, "{click}");
    };
    isolated(|_| (), body);
}
