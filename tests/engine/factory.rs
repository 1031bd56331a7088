//! The presets that ship.

use graph_core::{KINDS, Patch, preset};
use weft_tests::process::Folder;
use weft_tests::*;

/// These have ports for other nodes, and no knobs.
const ADAPTERS: [&str; 2] = ["mid-side-split", "mid-side-join"];

#[test]
fn every_preset_is_described_tagged_and_has_named_macros() {
    assert!(preset::factory().count() >= 80);
    for (name, patch) in preset::factory() {
        let is_plain = patch.nodes.iter().all(|node| node.port().unwrap_or(0) == 0);
        let whole = if is_plain { patch.clone() } else { effect("group", json!({"preset": name})) };
        let report = whole.check(format(44_100, 2, if name == "5.1-upmix" { 6 } else { 2 })).unwrap();
        assert!(report.warnings.is_empty() && report.problems.is_empty(), "{name}: {report:?}");
        let mut wired = whole.nodes.iter().filter(|node| node.kind().name != "comment");
        assert!(wired.all(|node| report.node(&node.id).unwrap().is_active), "{name}");
        assert!(![&patch.name, &patch.category, &patch.description].iter().any(|text| text.is_empty()), "{name}");
        assert!(!patch.tags.is_empty() && patch.picture.iter().all(|id| patch.node(id).is_some()), "{name}");
        assert_eq!(patch.macros.is_empty(), ADAPTERS.contains(&name), "{name}");
        assert!(patch.macros.iter().all(|each| !each.name.is_empty() && patch.uses_macro(each.slot)), "{name}");
    }
}

#[test]
fn the_presets_of_format_1_keep_their_names_their_macros_and_their_export() {
    for (name, old) in format_1_presets() {
        let new = preset::factory().find(|preset| preset.0 == name).unwrap().1;
        assert_eq!(new.name, old.name);
        old.macros.iter().for_each(|each| assert_eq!(new.macro_in(each.slot).unwrap().name, each.name, "{name}"));
        let export = |patch| graph_core::export(patch, &Folder::default().path("site"));
        assert!(export(&old).is_err() || export(&new).is_ok(), "{name}: {:?}", export(&new));
    }
}

#[test]
fn every_effect_keeps_the_loudness_and_no_two_presets_sound_alike() {
    let input = at_mixing_level(&joined(drums(RATE), drums(RATE)));
    let mut heard: Vec<(&str, Channels)> = Vec::new();
    for (name, patch) in preset::factory().filter(|(_, patch)| !["Utility", "Surround"].contains(&&*patch.category)) {
        let mut format = format(RATE, 2, 2);
        format.sidechain = 1;
        let (mut rig, is_instrument) = (Rig::with_format(patch.clone(), format), patch.category == "Instrument");
        rig.processor.set_transport(true, Some(120.0), Some(0.0));
        [57, 60, 64].iter().filter(|_| is_instrument).for_each(|&key| rig.processor.midi(&[0x90, key, 100]));
        let latency = rig.processor.latency_frames();
        let output = cut(&rig.play_keyed(&input, &noise(1, SECOND / 2, 1)), latency..latency + 3 * SECOND);
        let change = loudness(&output) + 18.0;
        assert!(change.abs() < if is_instrument { 8.0 } else { 5.0 }, "{name}: {change:.1} LU");
        for (other, sound) in &heard {
            assert!(null_db(&output, sound) > -30.0, "{name} sounds as {other} does");
        }
        heard.push((name, output));
    }
}

#[test]
fn every_macro_changes_the_sound_and_none_runs_away() {
    let (input, mut faults) = (scaled(&pink(6, 2 * SECOND), 1.5), Vec::new());
    // Bursts, so that whatever follows a level has something to follow.
    let burst = |(frame, value): (usize, &f32)| value * 0.5f32.powf((frame % 12_000) as f32 / 1500.0);
    let input: Channels = input.iter().map(|channel| channel.iter().enumerate().map(burst).collect()).collect();
    for (name, patch) in preset::factory() {
        let channels = if patch.category == "Surround" { 6 } else { 2 };
        for each in &patch.macros {
            let [low, high] = [0.0, 1.0].map(|value| {
                let mut format = format(RATE, channels, channels);
                format.sidechain = 1;
                let mut rig = Rig::with_format(patch.clone(), format);
                rig.processor.set_macro(each.slot, value);
                rig.processor.set_transport(true, Some(200.0), None);
                let mut output = silence(channels, 0);
                let messages = [[0x90, 60, 100], [0xb0, 1, 60], [0x90, 72, 100], [0xb0, 123, 0]];
                for (part, message) in messages.into_iter().enumerate() {
                    rig.processor.midi(&message);
                    let stretch = cut(&input[..channels].to_vec(), part * 24_000..(part + 1) * 24_000);
                    output = joined(output, rig.play_keyed(&stretch, &noise(1, 12_000 * (part % 2), 2)));
                }
                assert_eq!(rig.session.take_faults(), [], "{name}: {} at {value}", each.name);
                output
            });
            let (change, most) = (null_db(&low, &high), db(peak(&joined(low, high).concat())));
            faults.extend(
                (change < -40.0 || most > 12.0).then(|| format!("{name} {}: {change:.0}, {most:.0}", each.name)),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn the_presets_show_off_the_kinds() {
    let used = |patch: Patch| patch.all_nodes().into_iter().map(|each| each.1.kind().name).collect::<Vec<_>>();
    let kinds: Vec<&str> = preset::factory().flat_map(|(_, patch)| used(patch)).collect();
    let mut unused: Vec<&str> = KINDS.iter().map(|kind| kind.name).filter(|name| !kinds.contains(name)).collect();
    unused.sort_unstable();
    assert_eq!(unused, ["bufferSource", "iir", "listener", "sampleHold"]);
}

#[test]
fn every_preset_plays_at_the_lowest_and_the_highest_sample_rate() {
    for ((name, patch), sample_rate) in preset::factory().flat_map(|preset| [(preset.clone(), 1000), (preset, 768_000)])
    {
        let mut rig = Rig::with_format(patch, format(sample_rate, 2, 2));
        rig.processor.midi(&[0x90, 45, 100]);
        assert!(peak(&rig.bounce(&noise(2, sample_rate as usize / 4, 1)).concat()) > 0.0, "{name} at {sample_rate} Hz");
        assert_eq!(rig.session.take_faults(), [], "{name} at {sample_rate} Hz");
    }
}
