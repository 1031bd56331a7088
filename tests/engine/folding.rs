//! The compiler's shortcuts sound as the nodes do one by one, and hide nothing from an editor.

use graph_core::{Fault, Patch};
use weft_tests::*;

/// A wire on a knob keeps a node from being folded, and this one adds nothing.
fn one_by_one(mut nodes: Json, wires: &str) -> Patch {
    let knob = |node: &Json| if node[0] == "stereoPanner" { "pan" } else { "gain" };
    let held = nodes.as_object().unwrap().iter().map(|(id, node)| format!(" zero>{id}.{}", knob(node)));
    let wires = wires.to_owned() + &held.collect::<String>();
    nodes["zero"] = json!(["constant", {"offset": 0}]);
    patch(nodes, &wires)
}

/// Filters named `f0`, `f1` and so on, from the lowest to the highest.
fn row(count: usize) -> (Json, String) {
    let (mut nodes, mut wires) = (json!({}), "in".to_owned());
    for index in 0..count {
        let shape = ["highpass", "peaking", "lowshelf", "allpass", "notch", "highshelf"][index % 6];
        let hertz = 20.0 * 800f64.powf(index as f64 / count as f64);
        nodes[format!("f{index}")] = json!(["biquad", {"type": shape, "frequency": hertz, "gain": -3}]);
        wires += &format!(">f{index}");
    }
    (nodes, wires + ">out")
}

fn mixer() -> (Json, String) {
    let wide = |count: usize, gain: f64| json!(["gain", {"gain": gain, "channelCount": count, "channelCountMode": "explicit"}]);
    let pan = |pan: f64| json!(["stereoPanner", {"pan": pan}]);
    let nodes = json!({
        "mono": wide(1, 0.3), "quad": wide(4, -0.5), "six": wide(6, 0.7), "muted": wide(2, 0.0), "sum": wide(2, 0.8),
        "left": pan(-0.6), "right": pan(0.3), "far": pan(1.0),
    });
    (nodes, "in>mono>left>sum in>quad*0.5>right>sum>out in>six>far*2>out in>muted>out in>sum".to_owned())
}

#[test]
fn a_row_of_any_length_and_width_sounds_as_its_filters_do() {
    on_every_instruction_set(|| {
        for (count, channels) in (2..20).zip([2, 1, 6, 3].into_iter().cycle()) {
            let ((nodes, wires), input) = (row(count), joined(noise(channels, 3000, 1), silence(channels, 1000)));
            let expected = Rig::new(one_by_one(nodes.clone(), &wires), channels).play(&input);
            let whole = Rig::new(patch(nodes.clone(), &wires), channels).play(&input);
            assert_nulls(&whole, &expected, -125.0, &format!("{count} filters"));
            for blocks in Blocks::VARIED {
                assert!(Rig::new(patch(nodes.clone(), &wires), channels).in_blocks(blocks).play(&input) == whole);
            }
        }
    });
}

#[test]
fn gains_and_pans_sound_the_same_as_one_matrix() {
    for channels in [1, 2, 4, 6] {
        let ((nodes, wires), input) = (mixer(), noise(channels, 1000, 2));
        let expected = Rig::new(one_by_one(nodes.clone(), &wires), channels).play(&input);
        assert_nulls(&Rig::new(patch(nodes, &wires), channels).play(&input), &expected, -130.0, "the mix");
    }
}

#[test]
fn an_editor_sees_every_folded_node_and_changes_no_sample() {
    for (nodes, wires) in [row(7), mixer()] {
        let (folded, input) = (patch(nodes.clone(), &wires), noise(2, 2000, 3));
        let [mut watched, mut unwatched] = [(); 2].map(|()| Rig::new(folded.clone(), 2));
        let mut plain = Rig::new(one_by_one(nodes, &wires), 2);
        [&mut watched, &mut unwatched, &mut plain].into_iter().for_each(|rig| _ = rig.play(&input));
        [&watched, &plain].iter().for_each(|rig| rig.session.watch());
        plain.play(&input);
        assert!(watched.play(&input) == unwatched.play(&input));
        for node in &folded.nodes {
            let [seen, expected] = [&watched, &plain].map(|rig| rig.session.monitor(node).unwrap());
            for (seen, expected) in seen.take_levels().concat().into_iter().zip(expected.take_levels().concat()) {
                assert_near(seen.into(), expected.into(), 1e-5, &node.id);
            }
            assert_eq!(seen.param(0), expected.param(0), "{}", node.id);
        }
    }
}

#[test]
fn a_folded_knob_glides_and_the_ringing_carries_on() {
    // A longer row ends in a high-pass, which takes the tones away and leaves the plain filters' rounding.
    for ((nodes, wires), id) in [(row(5), "f1"), (mixer(), "six")] {
        let input = vec![sine(35.0, 0.5, SECOND), sine(900.0, 0.5, SECOND)];
        let [heard, expected] = [patch(nodes.clone(), &wires), one_by_one(nodes, &wires)].map(|patch| {
            let mut rig = Rig::new(patch, 2);
            let before = rig.play(&cut(&input, ..10_000));
            rig.edit(|patch| patch.node_mut(id).unwrap().param_mut("gain").unwrap().value = 1.5);
            joined(joined(before, rig.play(&cut(&input, 10_000..))), rig.play(&silence(2, 4 * SECOND)))
        });
        assert_nulls(&heard, &expected, -125.0, id);
        assert_eq!(peak(&cut(&heard, 5 * SECOND - 128..).concat()), 0.0, "it falls asleep");
    }
}

#[test]
fn an_overload_is_traced_to_the_folded_node_that_made_it() {
    let mut boosted = row(5);
    boosted.0["f2"] = json!(["biquad", {"type": "highshelf", "frequency": 200, "gain": 50}]);
    let mut raised = mixer();
    raised.0["quad"][1]["gain"] = json!(400);
    for ((nodes, wires), id) in [(boosted, "f2"), (raised, "quad")] {
        let mut rig = Rig::new(patch(nodes, &wires), 2);
        rig.play(&noise(2, 128, 4));
        assert_eq!(rig.session.take_faults(), [(id.to_owned(), Fault::Overload)]);
    }
}
