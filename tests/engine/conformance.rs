//! Nulls against renders from the browsers; see tests/conformance/README.md.

use graph_core::{Format, InstructionSet, preset};
use std::collections::BTreeMap;
use weft_tests::*;

#[test]
fn every_case_nulls_on_every_instruction_set_at_every_block_size() {
    let folder = root().join("tests/conformance");
    let cases = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    assert_eq!(cases.lines().count(), 257);
    let mut passed = BTreeMap::<&str, usize>::new();
    for case in cases.lines().map(|line| serde_json::from_str::<Json>(line).unwrap()) {
        let (name, path) =
            (case["name"].as_str().unwrap(), |key: &str| case[key].as_str().map(|name| folder.join(name)));
        let (patch, input) = (preset::open(&path("preset").unwrap()).unwrap(), read_audio(&path("input").unwrap()));
        let expected = read_audio(&folder.join(format!("expected/{name}.wav"))).channels;
        let fit = |mut channels: Channels| {
            channels.iter_mut().for_each(|channel| channel.resize(expected[0].len(), 0.0));
            channels
        };
        let sidechain = fit(path("sidechain").map(|path| read_audio(&path).channels).unwrap_or_default());
        let mut format = Format::new(input.sample_rate, input.channels.len());
        (format.outputs, format.sidechain) = (expected.len(), sidechain.len());
        for instructions in InstructionSet::available() {
            format.instructions = instructions;
            let play = |blocks| {
                Rig::with_format(patch.clone(), format)
                    .in_blocks(blocks)
                    .play_keyed(&fit(input.channels.clone()), &sidechain)
            };
            let whole = play(Blocks::Fixed(128));
            assert_nulls(
                &whole,
                &expected,
                case["limitDb"].as_f64().unwrap(),
                &format!("{name} on {}", instructions.name()),
            );
            for blocks in Blocks::VARIED {
                assert_nulls(
                    &play(blocks),
                    &whole,
                    -120.0,
                    &format!("{name} on {} in {blocks:?}", instructions.name()),
                );
            }
            *passed.entry(instructions.name()).or_default() += 1;
        }
    }
    passed.iter().for_each(|(set, count)| println!("{count} cases null on {set}"));
    let in_every_processor = if cfg!(target_arch = "aarch64") {
        "neon"
    } else if cfg!(target_arch = "x86_64") {
        "sse2"
    } else {
        "portable"
    };
    assert_eq!(passed.get(in_every_processor), Some(&257), "on {in_every_processor}");
}

#[test]
fn the_portable_fallback_is_among_the_instruction_sets() {
    assert_eq!(InstructionSet::available()[0].name(), "portable");
}
