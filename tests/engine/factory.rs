//! The presets that ship.

use graph_core::{KINDS, preset};
use weft_tests::*;

#[test]
fn every_preset_is_described_has_named_macros_and_keeps_the_level_of_drums() {
    assert!(preset::factory().count() >= 24);
    let input = joined(drums(44_100), drums(44_100));
    for (name, patch) in preset::factory() {
        let report = patch.check(format(44_100, 2, 2)).unwrap();
        assert!(report.warnings.is_empty() && report.problems.is_empty(), "{name}: {report:?}");
        assert!(patch.nodes.iter().all(|node| report.node(&node.id).unwrap().is_active), "{name}");
        assert!(![&patch.name, &patch.category, &patch.description].iter().any(|text| text.is_empty()), "{name}");
        assert!(
            !patch.macros.is_empty()
                && patch.macros.iter().all(|each| !each.name.is_empty() && !each.targets.is_empty()),
            "{name}"
        );
        let mut rig = Rig::with_format(patch.clone(), format(44_100, 2, 2));
        [57, 60, 64]
            .into_iter()
            .filter(|_| patch.category == "Instrument")
            .for_each(|key| rig.processor.midi(&[0x90, key, 100]));
        let change = db(rms(&rig.bounce(&input).concat()) / rms(&input.concat()));
        assert!((-12.0..=6.0).contains(&change), "{name}: {change:.1} dB");
    }
}

#[test]
fn every_macro_changes_the_sound_and_none_runs_away() {
    let input = noise(6, SECOND, 1);
    for (name, patch) in preset::factory() {
        for each in &patch.macros {
            let [low, high] = [0.0, 1.0].map(|value| {
                let mut format = format(RATE, 6, 2);
                format.sidechain = 1;
                let mut rig = Rig::with_format(patch.clone(), format);
                rig.processor.set_macro(each.slot, value);
                rig.processor.set_transport(true, Some(200.0), None);
                let mut output = silence(2, 0);
                for (part, message) in
                    [[0x90, 60, 100], [0xb0, 1, 60], [0x90, 72, 100], [0xb0, 123, 0]].into_iter().enumerate()
                {
                    rig.processor.midi(&message);
                    output = joined(
                        output,
                        rig.play_keyed(
                            &cut(&input, part * 12_000..(part + 1) * 12_000),
                            &noise(1, 12_000 * (part % 2), 2),
                        ),
                    );
                }
                assert_eq!(rig.session.take_faults(), [], "{name}: {} at {value}", each.name);
                output
            });
            assert!(null_db(&low, &high) > -40.0, "{name}: {} does nothing", each.name);
        }
    }
}

#[test]
fn the_presets_show_off_the_kinds() {
    let kinds: Vec<&str> = preset::factory().flat_map(|(_, patch)| patch.nodes).map(|node| node.kind().name).collect();
    let unused: Vec<&str> = KINDS.iter().map(|kind| kind.name).filter(|name| !kinds.contains(name)).collect();
    assert_eq!(unused, ["iir", "listener", "noise", "constant", "bufferSource", "lfo", "copy"]);
}

#[test]
fn every_preset_plays_at_the_lowest_and_the_highest_sample_rate() {
    for ((name, patch), sample_rate) in preset::factory().flat_map(|preset| [(preset.clone(), 1000), (preset, 768_000)])
    {
        let mut rig = Rig::with_format(patch, format(sample_rate, 2, 2));
        rig.processor.midi(&[0x90, 45, 100]);
        assert!(
            peak(&rig.bounce(&noise(2, sample_rate as usize / 10, 1)).concat()) > 0.0,
            "{name} at {sample_rate} Hz"
        );
        assert_eq!(rig.session.take_faults(), [], "{name} at {sample_rate} Hz");
    }
}
