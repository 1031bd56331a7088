//! What a host has saved is never lost, in whatever condition it comes back.

use crate::drivers::{Block, Clap, Cue, Driver, INSTRUMENT, Lv2, Vst3};
use crate::plugins::{chain, fader};
use weft_tests::process::isolated;
use weft_tests::saved::{BPM, KEYS, ROUNDING_DB, Saved, perform};
use weft_tests::*;

crate::in_every_format!(
    |_| (),
    state_from_a_newer_weft_passes_audio_and_is_kept,
    damaged_state_passes_audio_and_is_kept,
);
// LV2 has no wrapping of its own, and its hosts keep each plugin's state apart.
crate::in_clap_and_vst3!(
    |_| (),
    empty_state_changes_nothing_and_foreign_state_is_refused_but_kept,
    state_opens_whatever_its_size_and_whatever_pads_it,
);

fn find(state: &[u8], word: &str) -> Option<usize> {
    state.windows(word.len()).position(|window| window == word.as_bytes())
}

/// Replaces the first occurrence, if there is one.
fn replaced(state: &[u8], word: &str, by: &[u8]) -> Option<Vec<u8>> {
    find(state, word).map(|at| [&state[..at], by, &state[at + word.len()..]].concat())
}

/// `plugin` has loaded `state`, which it cannot use.
fn assert_kept<D: Driver>(plugin: &mut D, state: &[u8]) {
    let input = noise(2, 1000, 1);
    for _ in 0..2 {
        assert!(plugin.play(&input) == input, "audio does not pass");
        assert!(plugin.save() == state, "{} bytes are not saved as they came", state.len());
        plugin.activate();
    }
}

fn state_from_a_newer_weft_passes_audio_and_is_kept<D: Driver>() {
    let mut plugin = D::playing(&fader(), 2);
    let mut state = plugin.save();
    let version = find(&state, "weft").unwrap();
    *state[version..].iter_mut().find(|byte| **byte == b'2').unwrap() = b'9';
    // In CLAP and VST3, it may also have parameters and fields that this one does not know.
    for (word, by) in [("macro16", "macro17"), (r#""fields":{"#, r#""fields":{"later":"kept","#)] {
        state = replaced(&state, word, by.as_bytes()).unwrap_or(state);
    }
    plugin.load(&state);
    assert_kept(&mut plugin, &state);
}

fn damaged_state_passes_audio_and_is_kept<D: Driver>() {
    let (mut plugin, input) = (D::playing(&chain(), 2), noise(2, 3000, 2));
    let (good, sound) = (plugin.save(), plugin.play(&input));
    let cuts = [100, good.len() / 2, good.len() - 3].map(|length| Some(good[..length].to_vec()));
    let zeroed = [&good[..200], &vec![0; good.len() - 200]].concat();
    let others = [
        Some(zeroed),
        replaced(&good, "peaking", b"pe\xffking"),
        replaced(&good, "peaking", b"pe\"king"),
        replaced(&good, r#""state""#, br#""stbte""#),
        replaced(&good, r#""params":{"bypass""#, br#""pbrams":{"bypass""#),
    ];
    for state in cuts.into_iter().chain(others).flatten() {
        let mut new = D::new(2, RATE);
        new.load(&state);
        new.activate();
        assert_kept(&mut new, &state);

        plugin.reset();
        plugin.load(&state);
        assert_kept(&mut plugin, &state);
        plugin.load(&good);
        assert_nulls(&plugin.play(&input), &sound, -120.0, "whole state after damaged");
        assert!(plugin.save() == good);
    }
}

fn empty_state_changes_nothing_and_foreign_state_is_refused_but_kept<D: Driver>() {
    let mut plugin = D::playing(&fader(), 2);
    let (good, foreign) = (plugin.save(), (0..=255).cycle().take(200_000).collect::<Vec<u8>>());
    assert!(!plugin.try_load(&[]));
    assert_eq!(plugin.save(), good);
    assert!(!plugin.try_load(&foreign));
    assert_kept(&mut plugin, &foreign);
}

/// nice-plug alone reads no more than 256 MB in CLAP, which a patch with much embedded audio can pass.
fn state_opens_whatever_its_size_and_whatever_pads_it<D: Driver>() {
    let good = D::playing(&fader(), 2).save();
    let large = replaced(&good, r#""fields""#, &[&vec![b' '; 257 << 20], &br#""fields""#[..]].concat()).unwrap();
    for state in [large, [&good[..], &[0; 3]].concat()] {
        let mut plugin = D::new(2, RATE);
        plugin.load(&state);
        assert_eq!(plugin.save(), good);
    }
}

#[test]
fn an_empty_lv2_state_means_the_defaults() {
    let body = |_: &_| {
        let (mut plugin, input) = (Lv2::playing(&chain(), 2), noise(2, 3000, 1));
        plugin.load(&Lv2::empty_state());
        assert_eq!(plugin.play(&input), input);
        assert!(find(&plugin.save(), "convolver").is_none());
    };
    isolated(|_| (), body);
}

#[test]
fn a_vst3_parameter_that_no_block_has_carried_yet_is_saved() {
    let body = |_: &_| {
        let (mut plugin, ones) = (Vst3::playing(&fader(), 2), vec![vec![1.0; 6000]; 2]);
        let saved_level = |plugin: &mut Vst3| {
            let mut restored = Vst3::playing(&fader(), 2);
            restored.load(&plugin.save());
            restored.play(&ones)[0][0]
        };
        plugin.play(&ones);
        plugin.turn("macro1", 0.75);
        assert_eq!(saved_level(&mut plugin), 0.75);
        // What a later block brings is newer.
        plugin.turn("macro1", 1.0);
        plugin.perform(&ones, &ones, &[(0, Cue::Set("macro1", 0.25))], 120.0);
        plugin.turn("mix", 1.0);
        assert_eq!(saved_level(&mut plugin), 0.25);
    };
    isolated(|_| (), body);
}

/// Never change these files: they stand for what users have saved.
#[test]
fn host_states_of_format_1_open_and_sound_as_they_did() {
    fn check<D: Driver>(file: &str) {
        let (folder, mut plugin) = (root().join("tests/fixtures/format-1"), D::new(2, 44_100));
        plugin.load(&std::fs::read(folder.join(file)).unwrap());
        plugin.activate();
        let played = plugin.play(&joined(cut(&drums(44_100), ..16_000), silence(2, 4000)));
        assert_nulls(
            &cut(&played, plugin.latency()..plugin.latency() + 16_000),
            &read_audio(&folder.join("render.wav")).channels,
            -100.0,
            file,
        );
    }
    isolated(|_| (), |_| _ = (check::<Clap>("clap.state"), check::<Vst3>("vst3.state"), check::<Lv2>("lv2.state")));
}

/// The patch in a plugin's state: LV2 has Weft's text as it is, and the others have it as a string in their JSON.
fn patch_in(state: &[u8]) -> Json {
    let json_at =
        |at: usize| serde_json::Deserializer::from_slice(&state[at..]).into_iter::<Json>().next().unwrap().unwrap();
    let text = match find(state, r#""{\"weft\""#) {
        Some(at) => serde_json::from_str(json_at(at).as_str().unwrap()).unwrap(),
        None => json_at(find(state, r#"{"weft""#).unwrap()),
    };
    let mut patch = text["patch"].clone();
    patch["weft"].take();
    patch
}

/// Plays `KEYS`. The LV2 instrument has no ports for an input or a side chain.
fn play_saved(plugin: &mut impl Driver, has_inputs: bool) -> Channels {
    perform(|input, sidechain| {
        let mut output = silence(2, 0);
        for range in Blocks::Fixed(441).ranges(input[0].len()) {
            let mut block = Block::new(cut(input, range.clone()), cut(sidechain, range.clone()));
            let keys = KEYS.into_iter().filter(|key| range.contains(&key.0));
            block.cues = keys.map(|(frame, key, is_down)| (frame - range.start, Cue::Key(key, is_down))).collect();
            block.song = (BPM, range.start as f64 / f64::from(RATE) * BPM / 60.0);
            if !has_inputs {
                block.sidechain.clear();
                block.rewire = |buses| buses[0].clear();
            }
            plugin.process(&mut block);
            output = joined(output, block.output);
        }
        (output, plugin.latency())
    })
}

/// Never change these files either. Their patches have macro 1 at 0, and only the host's parameter has its value.
#[test]
fn host_states_of_format_2_open_whole_and_sound_as_they_did() {
    fn check<D: Driver>(file: &str) {
        for (saved, class) in [(Saved::EFFECT, 2), (Saved::INSTRUMENT, INSTRUMENT)] {
            let (mut plugin, state) = (D::new(class, RATE), std::fs::read(saved.path(file)).unwrap());
            plugin.load(&state);
            plugin.activate();
            let played = play_saved(&mut plugin, class != INSTRUMENT || file != "lv2.state");
            assert_nulls(&played, &saved.render(), ROUNDING_DB, &format!("{saved:?} {file}"));
            assert!(patch_in(&plugin.save()) == patch_in(&state), "{saved:?} {file} is saved again otherwise");
        }
    }
    isolated(|_| (), |_| _ = (check::<Clap>("clap.state"), check::<Vst3>("vst3.state"), check::<Lv2>("lv2.state")));
}
