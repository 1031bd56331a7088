//! Grouping and ungrouping change nothing that can be heard.

use crate::properties::{assert_alike, each_patch, input, play};
use graph_core::{Family, Macro, Patch, Target, Wire, WireMacro, preset};
use std::cell::Cell;
use weft_tests::*;

fn regrouped(seed: u64, patch: &Patch) -> Patch {
    let (mut random, mut patch) = (fastrand::Rng::with_seed(seed), patch.clone());
    (0..3).for_each(|_| random::group_some(&mut random, &mut patch));
    random::any_group(&mut random, &patch).into_iter().filter(|_| random.bool()).for_each(|id| _ = patch.ungroup(&id));
    patch
}

#[test]
fn grouping_any_part_of_a_graph_changes_nothing_at_any_block_size() {
    let changed = Cell::new(0);
    each_patch(|seed, flat| {
        let grouped = regrouped(seed, &flat);
        changed.set(changed.get() + u64::from(grouped != flat));
        let [before, after] = [&flat, &grouped]
            .map(|patch| patch.check(format(RATE, 2, 2)).unwrap_or_else(|error| panic!("seed {seed}: {error}")));
        assert_eq!(
            (after.latency_frames, after.tail_frames),
            (before.latency_frames, before.tail_frames),
            "seed {seed}"
        );
        // The terms of a sum may come in another order.
        let expected = play(&flat, seed, Blocks::Fixed(128));
        for blocks in [Blocks::Fixed(128), Blocks::Fixed(37), Blocks::Random(seed)] {
            assert_alike(&play(&grouped, seed, blocks), (&expected, &flat), seed, blocks);
        }
    });
    assert!(changed.get() > random::cases(300).end * 3 / 4);
}

/// Plays, with each patch taking over from the one before in turn.
fn through(patches: &[&Patch], input: &Channels) -> Channels {
    let (mut rig, part) = (Rig::new(patches[0].clone(), 2), input[0].len() / patches.len());
    let play = |(index, patch): (usize, &&Patch)| {
        rig.edit(|old| old.clone_from(patch));
        rig.play(&cut(input, index * part..(index + 1) * part))
    };
    patches.iter().enumerate().map(play).reduce(joined).unwrap()
}

#[test]
fn grouping_and_ungrouping_while_audio_plays_change_no_sample() {
    each_patch(|seed, flat| {
        let (first, second) = (regrouped(seed, &flat), regrouped(seed + 1, &flat));
        let depth =
            null_db(&through(&[&flat, &first, &second, &flat], &input(seed)), &through(&[&flat; 4], &input(seed)));
        assert!(depth == -300.0, "seed {seed}: {depth} dB");
    });
}

#[test]
fn every_factory_preset_keeps_its_tail_and_its_macros_through_grouping_and_back() {
    let input = joined(cut(&drums(RATE), ..10_000), silence(2, 20_000));
    for (name, flat) in preset::factory() {
        let mut grouped = flat.clone();
        let id = grouped.group(&flat.nodes.iter().map(|node| &node.id).collect::<Vec<_>>()).unwrap();
        assert!(grouped.nodes.iter().all(|node| node.id == id || node.kind().family == Family::Bus), "{name}");
        let mut back = grouped.clone();
        back.ungroup(&id).unwrap();
        assert!(through(&[&flat, &grouped, &back], &input) == through(&[&flat; 3], &input), "{name}");
        // The amount of a wire that has a macro is only where that macro last left it.
        let plain = |mut wire: Wire| {
            wire.amount = if wire.by_macro.is_some() { 1.0 } else { wire.amount };
            wire
        };
        let wires = |patch: &Patch| patch.wires.iter().cloned().map(plain).collect::<std::collections::HashSet<_>>();
        assert_eq!((wires(&back), &back.macros), (wires(&flat), &flat.macros), "{name}");
    }
}

#[test]
fn ungrouping_a_preset_leaves_its_targets_where_the_knobs_had_them() {
    let mut patch = patch(
        json!({"tape": ["group", {"preset": "dub-echo", "macro3": 0.2, "sync": {"macro2": "1/8"}}]}),
        "in>tape>out",
    );
    let (input, grouped) = (cut(&drums(RATE), ..SECOND), patch.clone());
    assert!(patch.ungroup("tape").unwrap().contains(&"tape2".to_owned()));
    assert_nulls(&render(&patch, &input), &render(&grouped, &input), -120.0, "the nodes");
}

#[test]
fn ungrouping_is_refused_where_it_would_change_the_sound() {
    for (options, wires, cause) in [
        (json!({"copies": 2}), "", "copies"),
        (json!({"oversample": "2x"}), "", "oversampled"),
        (json!({"mix": 0.5}), "", "Mix"),
        (json!({"bypass": true}), "", "bypassed"),
        (json!({}), "in>g.macro1", "wires or automation"),
    ] {
        let mut options = options;
        options["preset"] = "hall".into();
        let mut patch = patch(json!({"g": ["group", options]}), &format!("in>g>out {wires}"));
        let (before, error) = (patch.clone(), patch.ungroup("g").unwrap_err());
        assert!(error.node() == Some("g") && error.cause().contains(cause) && patch == before, "{error}");
    }
}

#[test]
fn a_wire_with_a_macro_keeps_the_channels_of_each_source_of_a_port() {
    let width = |count: usize| json!(["gain", {"channelCount": count, "channelCountMode": "explicit"}]);
    let nodes = json!({"mono": width(1), "stereo": width(2), "wide": width(6), "lfo": ["lfo", {"frequency": 50}]});
    let mut flat = patch(nodes, "in>mono>wide in>stereo>wide>out");
    flat.macros.push(Macro::new(1));
    flat.macros[0].value = 0.5;
    for wire in flat.wires.iter_mut().filter(|wire| wire.to == "wide") {
        wire.by_macro = Some(WireMacro::new(1, 0.0, 1.0));
    }
    let (mut grouped, input) = (flat.clone(), noise(2, 5000, 1));
    let id = grouped.group(&["wide"]).unwrap();
    assert_eq!(grouped.node(&id).unwrap().body().unwrap().wires.iter().filter(|wire| wire.to == "wide").count(), 1);
    assert_nulls(&render(&grouped, &input), &render(&flat, &input), -200.0, "the group");

    // A wire into the knob reaches the amount of both.
    let before = render(&grouped, &input);
    grouped.wires.push(Wire::between("lfo", 0, &id, Target::Param("macro1".into())));
    let after = patch(json!({"g": ["gain"], "lfo": ["lfo", {"frequency": 50}]}), "in>g>out lfo*0.2>g.gain");
    grouped.wires.last_mut().unwrap().amount = 0.1;
    assert_nulls(&render(&grouped, &input), &render(&after, &before), -120.0, "the moving knob");
}
