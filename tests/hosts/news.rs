//! What a CLAP or VST3 host knows of an instance, and when it is told.

use crate::drivers::{Clap, Driver, RichDriver, Told};
use crate::plugins::{chain, fader};
use graph_core::{Patch, preset};
use weft_tests::process::isolated;
use weft_tests::*;

crate::in_clap_and_vst3!(
    |_| (),
    parameters_keep_their_ids_and_go_by_the_macros_names,
    opening_a_project_asks_for_no_restart_and_marks_nothing,
    a_restore_announces_values_names_and_a_new_latency,
    the_tail_is_right_before_the_first_block,
);

fn with_cutoff(name: &str) -> Patch {
    let mut json = preset_json(json!({"eq": ["biquad"]}), "in>eq>out");
    json["macros"] = json!([{"slot": 2, "name": name, "value": 0.25, "targets": [{"node": "eq", "param": "frequency", "min": 120, "max": 12_000, "curve": "log"}]}]);
    parse(&json)
}

fn parameters_keep_their_ids_and_go_by_the_macros_names<D: RichDriver>() {
    for (name, shown) in [("Höhe 音", "Höhe 音"), ("mix", "mix (macro 2)")] {
        let params = D::playing(&with_cutoff(name), 2).params();
        assert_eq!((params[1].id, &*params[1].text, params[1].value), (1_065_737_702, "1.2 kHz", 0.25));
        let macros = (1..=16).map(|slot| if slot == 2 { shown.to_owned() } else { format!("Macro {slot}") });
        let names: Vec<String> = macros.chain(["Mix", "Output", "Bypass", "Revision"].map(String::from)).collect();
        assert_eq!(params.into_iter().map(|param| param.name).collect::<Vec<_>>(), names);
    }
}

fn opening_a_project_asks_for_no_restart_and_marks_nothing<D: RichDriver>() {
    let (state, mut plugin) = (D::playing(&chain(), 2).save(), D::new(2, RATE));
    plugin.load(&state);
    plugin.activate();
    assert_eq!(plugin.latency(), 288);
    plugin.play(&noise(2, 5000, 1));
    assert_eq!((plugin.idle(), plugin.told(), plugin.latency()), (vec![], vec![Told::Values], 288));
}

fn a_restore_announces_values_names_and_a_new_latency<D: RichDriver>() {
    let mut plugin = D::playing(&with_cutoff("Tone"), 2);
    assert_eq!(plugin.latency(), 0);
    let mut restore = |patch: &Patch| {
        plugin.load(&D::playing(patch, 2).save());
        plugin.play(&noise(2, 500, 1));
        assert_eq!(plugin.idle(), []);
        let told = plugin.told();
        ([Told::Values, Told::Names, Told::Restart].map(|news| told.contains(&news)), plugin.params().remove(1).name)
    };
    assert_eq!(restore(&with_cutoff("Tone")), ([true, false, false], "Tone".into()));
    assert_eq!(restore(&with_cutoff("Colour")), ([true, true, false], "Colour".into()));
    assert_eq!(restore(&chain()), ([true, true, true], "Macro 2".into()));
    plugin.activate();
    assert_eq!(plugin.latency(), 288);
}

/// The frames until a click has died away to -120 dB.
fn ring(plugin: &mut impl Driver) -> usize {
    plugin.play(&impulse(2, 6 * SECOND, 0, 1.0))[0].iter().rposition(|frame| frame.abs() > 1e-6).unwrap()
}

fn hall() -> Patch {
    patch(
        json!({"wait": ["delay", {"delayTime": 0.02}], "verb": ["convolver", {"generate": "hall", "decay": 2.6}]}),
        "in>out in>wait>verb>out",
    )
}

fn the_tail_is_right_before_the_first_block<D: RichDriver>() {
    for patch in [hall(), effect("biquad", json!({"frequency": 60, "Q": 26})), chain()] {
        let mut plugin = D::playing(&patch, 2);
        let (tail, heard) = (plugin.tail().unwrap(), ring(&mut plugin));
        assert!(heard > 10_000 && (heard..4 * heard).contains(&tail), "a tail of {tail} for a ring of {heard}");
    }
    assert_eq!(D::playing(&preset::factory_named("dub-echo").unwrap(), 2).tail(), None);
}

#[test]
fn the_tail_follows_the_patch_and_the_patch_outlives_a_change_of_rate() {
    let body = |_: &_| {
        let mut plugin = Clap::playing(&effect("delay", json!({"delayTime": 0.1})), 2);
        for (sample_rate, frames) in [(48_000, 4800), (96_000, 9600)] {
            plugin.sample_rate = sample_rate;
            plugin.activate();
            assert_eq!(peak_at(&plugin.play(&impulse(2, 10_000, 0, 0.5))[0]), frames);
            assert_near(plugin.tail().unwrap() as f64, frames as f64, 1.0, "the tail");
        }
        plugin.load(&Clap::playing(&preset::factory_named("dub-echo").unwrap(), 2).save());
        plugin.play(&silence(2, 5000));
        assert_eq!((plugin.tail(), plugin.told().contains(&Told::Tail)), (None, true));
    };
    isolated(|_| (), body);
}

#[test]
fn clap_sleeps_after_the_tail_and_not_before() {
    let body = |_: &_| {
        let (mut plugin, click) = (Clap::playing(&hall(), 2), impulse(2, 6 * SECOND, 0, 1.0));
        let output = plugin.perform_in(Blocks::Fixed(500), &click, &silence(2, 6 * SECOND), &[], 120.0);
        let asleep_from = 500 * (plugin.slept.iter().position(|&slept| slept).unwrap() + 1);
        assert!(asleep_from > SECOND && peak(&output[0][asleep_from..]) == 0.0 && plugin.slept.ends_with(&[true; 100]));

        let mut source = Clap::playing(&source("oscillator", json!({"start": 0.5})), 2);
        source.play(&silence(2, SECOND));
        assert!(!source.slept.contains(&true));
    };
    isolated(|_| (), body);
}

#[test]
fn stopping_and_starting_clap_changes_no_sample() {
    let body = |_: &_| {
        let (input, mut plugin) = (noise(2, 9000, 1), Clap::playing(&chain(), 2));
        let parts =
            [0..1024, 1024..5001, 5001..9000].map(|part| (plugin.stop_and_start(), plugin.play(&cut(&input, part))).1);
        assert_nulls(
            &parts.into_iter().reduce(joined).unwrap(),
            &Clap::playing(&chain(), 2).play(&input),
            -120.0,
            "the parts",
        );
    };
    isolated(|_| (), body);
}

#[test]
fn clap_pages_hold_the_macros_in_use() {
    let body = |_: &_| {
        let mut plugin = Clap::playing(&fader(), 2);
        assert_eq!(plugin.pages(), [vec!["Level"], vec!["Mix", "Output", "Bypass"]]);
        plugin.load(&Clap::playing(&with_cutoff("Tone"), 2).save());
        assert_eq!((plugin.pages().remove(0), plugin.told().contains(&Told::Pages)), (vec!["Tone".to_owned()], true));
    };
    isolated(|_| (), body);
}
