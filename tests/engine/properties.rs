//! What holds for any graph, on seeded random ones.

use graph_core::{InstructionSet, Patch, preset};
use weft_tests::*;

/// Sound, a pause in which nodes fall asleep, and sound again.
pub(crate) fn input(seed: u64) -> Channels {
    joined(joined(noise(2, 3001, seed), silence(2, 4003)), noise(2, 2000, seed))
}

pub(crate) fn play(patch: &Patch, seed: u64, blocks: Blocks) -> Channels {
    play_on(InstructionSet::default(), patch, seed, blocks)
}

/// Some graphs magnify rounding, as a raw response does to a steady signal. There, two renders may differ by up to four
/// times what another instruction set makes them differ by. Elsewhere the limit is -120 dB.
#[track_caller]
pub(crate) fn assert_alike(actual: &Channels, (expected, patch): (&Channels, &Patch), seed: u64, blocks: Blocks) {
    let depth = null_db(actual, expected);
    let rounding = || null_db(&play_on(InstructionSet::available()[0], patch, seed, Blocks::Fixed(128)), expected);
    assert!(
        depth <= -120.0 || depth <= rounding() + 12.0,
        "seed {seed} in {blocks:?}: {depth:.1} dB, and {:.1} by rounding",
        rounding()
    );
}

fn play_on(instructions: InstructionSet, patch: &Patch, seed: u64, blocks: Blocks) -> Channels {
    let mut format = format(RATE, 2, 2);
    format.instructions = instructions;
    let mut rig = Rig::with_format(patch.clone(), format).in_blocks(blocks);
    rig.processor.set_transport(true, Some(133.0), Some(0.0));
    rig.processor.midi(&[0x90, 50, 90]);
    let first = rig.play(&cut(&input(seed), ..1111));
    rig.processor.set_macro(1, 0.8);
    joined(first, rig.play(&cut(&input(seed), 1111..)))
}

pub(crate) fn each_patch(check: impl Fn(u64, Patch)) {
    random::cases(300).for_each(|seed| check(seed, random::patch(seed, format(RATE, 2, 2))));
}

#[test]
fn the_output_is_finite_bounded_and_independent_of_the_block_size() {
    let heard = std::cell::Cell::new(0);
    each_patch(|seed, patch| {
        let whole = play(&patch, seed, Blocks::Fixed(128));
        assert!(peak(&whole.concat()) < 15.85, "seed {seed}");
        heard.set(heard.get() + u64::from(null_db(&whole, &input(seed)) > -20.0 && peak(&whole.concat()) > 0.01));
        for blocks in [Blocks::Fixed(1), Blocks::Random(seed)] {
            assert_alike(&play(&patch, seed, blocks), (&whole, &patch), seed, blocks);
        }
    });
    assert!(heard.get() > random::cases(300).end / 2, "too few patches do anything");
}

#[test]
fn the_order_of_the_nodes_means_nothing() {
    each_patch(|seed, patch| {
        let mut shuffled = patch.clone();
        fastrand::Rng::with_seed(seed).shuffle(&mut shuffled.nodes);
        assert!(play(&shuffled, seed, Blocks::Fixed(128)) == play(&patch, seed, Blocks::Fixed(128)), "seed {seed}");
    });
}

#[test]
fn saving_and_loading_lose_nothing() {
    each_patch(|seed, patch| {
        let text = preset::to_text(&patch);
        let loaded = preset::parse(&text, "".as_ref()).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(loaded, patch, "seed {seed}");
        assert_eq!(preset::to_text(&loaded), text, "seed {seed}");
    });
}

#[test]
fn a_reset_is_as_good_as_a_new_processor() {
    each_patch(|seed, patch| {
        let mut rig = Rig::new(patch, 2);
        let first = rig.play(&input(seed));
        rig.processor.reset();
        assert!(rig.play(&input(seed)) == first, "seed {seed}");
    });
}

#[test]
fn being_watched_changes_no_sound() {
    each_patch(|seed, patch| {
        let (mut watched, mut unwatched) = (Rig::new(patch.clone(), 2), Rig::new(patch, 2));
        watched.session.watch();
        assert_nulls(&watched.play(&input(seed)), &unwatched.play(&input(seed)), -120.0, &format!("seed {seed}"));
    });
}

#[test]
fn every_factory_preset_is_independent_of_the_block_size_across_a_long_pause() {
    let input = joined(joined(cut(&drums(RATE), ..9000), silence(2, 100_000)), cut(&drums(RATE), ..9000));
    for (name, patch) in preset::factory() {
        let play = |blocks| Rig::new(patch.clone(), 2).in_blocks(blocks).play(&input);
        assert_nulls(&play(Blocks::Random(1)), &play(Blocks::Fixed(128)), -120.0, name);
    }
}
