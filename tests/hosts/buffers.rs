//! Every way in which a host may lay out its audio.

use crate::drivers::{Block, Driver, Pointers, Vst3};
use graph_core::Patch;
use std::ptr::null_mut;
use weft_tests::process::isolated;
use weft_tests::*;

crate::in_every_format!(|_| (), buffers_may_be_missing_or_shared);

/// Half of the input and all of the side chain.
fn mixer() -> Patch {
    patch(json!({"key": ["sidechain"], "half": ["gain", {"gain": 0.5}]}), "in>half>out key>out")
}

fn played(plugin: &mut impl Driver, rewire: fn(&mut Pointers)) -> Block {
    let mut block = Block { rewire, ..Block::new(noise(2, 1000, 1), noise(2, 1000, 2)) };
    plugin.process(&mut block);
    block
}

fn mixed(input: f32, key: f32) -> Channels {
    let mix = |(a, b): (Vec<f32>, Vec<f32>)| a.iter().zip(b).map(|(a, b)| input * a + key * b).collect();
    noise(2, 1000, 1).into_iter().zip(noise(2, 1000, 2)).map(mix).collect()
}

fn buffers_may_be_missing_or_shared<D: Driver>() {
    let (plugin, both) = (&mut D::playing(&mixer(), 2), mixed(0.5, 1.0));
    assert_eq!(played(plugin, |_| {}).output, both);
    assert_eq!(played(plugin, |[_, key, _]| key.fill(null_mut())).output, mixed(0.5, 0.0));
    assert_eq!(played(plugin, |[_, key, _]| key.clear()).output, mixed(0.5, 0.0));
    assert_eq!(played(plugin, |[input, ..]| input.fill(null_mut())).output, mixed(0.0, 1.0));
    assert_eq!(played(plugin, |[.., output]| output[0] = null_mut()).output[1], both[1]);
    assert_eq!(played(plugin, |[input, _, output]| output.clone_from(input)).input, both);
    assert_eq!(played(plugin, |[_, key, output]| output.clone_from(key)).sidechain, both);
    let crossed = played(plugin, |[input, _, output]| *output = vec![input[1], input[0]]).input;
    assert_eq!([&crossed[1], &crossed[0]], [&both[0], &both[1]]);
    plugin.process(&mut Block {
        rewire: |all| all.iter_mut().for_each(|bus| bus.fill(null_mut())),
        ..Block::new(silence(2, 0), silence(2, 0))
    });
    assert_eq!(played(plugin, |_| {}).output, both);
}

#[test]
fn a_vst3_side_chain_that_is_off_is_not_read() {
    let body = |_: &_| {
        let mut plugin = Vst3::playing(&mixer(), 2);
        plugin.turn_side_chain_off();
        plugin.activate();
        assert_eq!(played(&mut plugin, |[_, key, _]| key.fill(std::ptr::dangling_mut())).output, mixed(0.5, 0.0));
    };
    isolated(|_| (), body);
}
