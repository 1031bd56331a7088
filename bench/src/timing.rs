//! Every figure is the best of several runs, as other programs on the machine only ever add time.

use graph_core::{Patch, Processor};
use std::time::Instant;
use weft_tests::*;

pub(crate) const RUNS: usize = 15;
pub(crate) const BLOCK: usize = 128;

pub(crate) fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let started = Instant::now();
    let _result = std::hint::black_box(work());
    started.elapsed().as_secs_f64()
}

/// The runs take turns, so that a slow spell of the machine falls on all of them alike.
pub(crate) fn best<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    (0..RUNS).fold([f64::INFINITY; N], |best, _| {
        let times = round();
        std::array::from_fn(|index| best[index].min(times[index]))
    })
}

/// A host's buffers are in the cache, so each block is copied to the same place first.
fn each_block(processor: &mut Processor, input: &Channels, frames: usize, mut after: impl FnMut()) {
    let mut block = silence(2, frames);
    for (left, right) in input[0].chunks_exact(frames).zip(input[1].chunks_exact(frames)) {
        block[0].copy_from_slice(left);
        block[1].copy_from_slice(right);
        processor.process(&mut block, &[[0.0; 0]; 0], 0..frames);
        after();
    }
}

/// The seconds that `input` takes in blocks of `frames`, after `before` has played.
pub(crate) fn render_after(patch: &Patch, before: &[&Channels], input: &Channels, frames: usize) -> f64 {
    let mut rig = Rig::new(patch.clone(), 2);
    before.iter().for_each(|before| each_block(&mut rig.processor, before, frames, || {}));
    seconds(|| each_block(&mut rig.processor, input, frames, || {}))
}

pub(crate) fn render(patch: &Patch, input: &Channels, frames: usize) -> f64 {
    render_after(patch, &[], input, frames)
}

/// The 99.9th percentile of the 128-frame blocks' times, over their mean. A block does the same work in every run, so its
/// best is its own cost. A chord is held, for the presets that take notes.
pub(crate) fn spread(patch: &Patch, input: &Channels) -> f64 {
    let mut times = vec![f64::INFINITY; input[0].len() / 128];
    for _ in 0..RUNS {
        let mut rig = Rig::new(patch.clone(), 2);
        [48, 55, 64, 71].into_iter().for_each(|key| rig.processor.midi(&[0x90, key, 100]));
        let (mut slots, mut since) = (times.iter_mut(), Instant::now());
        each_block(&mut rig.processor, input, 128, || {
            let took = std::mem::replace(&mut since, Instant::now()).elapsed().as_secs_f64();
            slots.next().into_iter().for_each(|slot| *slot = slot.min(took));
        });
    }
    times.sort_by(f64::total_cmp);
    times[times.len() * 999 / 1000] * times.len() as f64 / times.iter().sum::<f64>()
}
