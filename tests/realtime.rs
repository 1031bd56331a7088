//! The audio thread under a counting allocator. A test of the total runs in a process of its own.

#![allow(unsafe_code)]

use graph_core::{Fault, Patch, Processor, Wire, preset};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::Relaxed};
use weft_tests::process::isolated;
use weft_tests::*;

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;
static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);
static TOTAL_BYTES: AtomicUsize = AtomicUsize::new(0);
thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        LIVE_BYTES.fetch_add(layout.size() as isize, Relaxed);
        TOTAL_BYTES.fetch_add(layout.size(), Relaxed);
        // SAFETY: as above.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        LIVE_BYTES.fetch_sub(layout.size() as isize, Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// How often this thread allocates or frees during `work`.
fn calls_in(work: impl FnOnce()) -> usize {
    let before = CALLS.get();
    work();
    CALLS.get() - before
}

/// The bytes that the result holds on to.
fn held_by<T>(make: impl FnOnce() -> T) -> (T, usize) {
    let before = LIVE_BYTES.load(Relaxed);
    (make(), (LIVE_BYTES.load(Relaxed) - before) as usize)
}

fn reverb(channels: usize, seconds: usize) -> Patch {
    with_audio(
        patch(json!({"verb": ["convolver", {"buffer": "ir"}], "g": ["gain"]}), "in>verb>out"),
        "ir",
        RATE,
        decay(channels, seconds * SECOND, 1),
    )
}

#[test]
fn the_counter_counts() {
    assert_eq!(calls_in(|| drop(std::hint::black_box(vec![1u8]))), 2);
}

#[test]
fn an_edit_reaches_the_audio_thread_with_no_allocation_and_keeps_the_tail() {
    let tail = |is_edited: bool| {
        let (mut rig, mut output) = (Rig::new(reverb(2, 1), 2), silence(2, 20_000));
        rig.play(&noise(2, 1000, 2));
        if is_edited {
            rig.edit(|patch| {
                patch.node_mut("g").unwrap().param_mut("gain").unwrap().value = 0.5;
                patch.wires = vec![Wire::new("in", "verb"), Wire::new("verb", "g"), Wire::new("g", "out")];
            });
        }
        assert_eq!(
            calls_in(|| Blocks::Random(1).ranges(20_000).for_each(|range| rig.processor.process(
                &mut output,
                &[[0.0; 0]; 0],
                range
            ))),
            0
        );
        cut(&output, 2000..)
    };
    let halved = tail(false).iter().map(|channel| channel.iter().map(|frame| 0.5 * frame).collect()).collect();
    assert!(peak(&tail(false)[0]) > 1e-3);
    assert_nulls(&tail(true), &halved, -120.0, "the tail");
}

/// Plays random blocks, with all that a host may do between them, until it is told to stop.
fn play_on(processor: &mut Processor, must_stop: &AtomicBool, blocks: &AtomicUsize) -> usize {
    let (mut random, mut channels, input) = (fastrand::Rng::with_seed(1), silence(2, 700), noise(2, 700, 3));
    calls_in(|| {
        while !must_stop.load(Relaxed) {
            let frames = [0, 1, 128, random.usize(..700)][random.usize(..4)];
            channels.iter_mut().zip(&input).for_each(|(channel, input)| channel.copy_from_slice(input));
            match random.u8(..100) {
                0 => processor.reset(),
                1..10 => {
                    processor.midi(&[[0x90, 0x80, 0xb0, 0xe0][random.usize(..4)], random.u8(..128), random.u8(..128)])
                }
                10..20 => processor.set_macro(random.usize(1..=3), random.f32()),
                20..23 => processor.set_transport(random.bool(), Some(60.0 + 100.0 * random.f64()), Some(random.f64())),
                23..25 => processor.set_master(random.f32(), 1.0, random.u8(..9) == 0),
                _ => {}
            }
            processor.process(&mut channels, &input, 0..frames);
            assert!(channels.iter().flatten().all(|frame| frame.is_finite()));
            blocks.fetch_add(1, Relaxed);
        }
    })
}

#[test]
fn ten_thousand_edits_saves_and_restores_against_running_audio() {
    isolated(
        |_| (),
        |_| {
            let mut format = format(RATE, 2, 2);
            format.sidechain = 2;
            let Rig { session, mut processor, .. } = Rig::with_format(random::blank(), format);
            let (must_stop, blocks, blank) = (AtomicBool::new(false), AtomicUsize::new(0), session.save_state());
            std::thread::scope(|scope| {
                let audio = scope.spawn(|| play_on(&mut processor, &must_stop, &blocks));
                let let_play = |count: usize| {
                    let until = blocks.load(Relaxed) + count;
                    while blocks.load(Relaxed) < until && !audio.is_finished() {
                        std::thread::yield_now();
                    }
                };
                let (mut random, mut saved, mut made, mut marks) =
                    (fastrand::Rng::with_seed(2), blank.clone(), 0, Vec::with_capacity(16));
                let work = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                    while made < 10_000 {
                        let is_made = match random.u8(..100) {
                            0..2 => std::mem::replace(&mut saved, session.save_state()) != saved,
                            2 => {
                                session.restore_state(&saved);
                                true
                            }
                            3..6 => session.undo().is_ok(),
                            _ => {
                                let mut patch = Patch::clone(&session.patch());
                                random::mutate(&mut random, &mut patch);
                                session.replace(patch).is_ok() && session.end_gesture()
                            }
                        };
                        made += usize::from(is_made);
                        if random.bool() {
                            session.watch();
                            session.settle();
                            let_play(random.usize(..8));
                        }
                        assert!(session.take_faults().iter().all(|fault| fault.1 != Fault::Panic));
                        if is_made && made % 1000 == 0 {
                            // Back at the same patch, the same memory must be held.
                            let now = session.save_state();
                            session.restore_state(&blank);
                            let_play(20);
                            session.settle();
                            marks.push(LIVE_BYTES.load(Relaxed) - (now.capacity() + saved.capacity()) as isize);
                            session.restore_state(&now);
                        }
                    }
                }));
                must_stop.store(true, Relaxed);
                assert_eq!(audio.join().unwrap(), 0, "allocations on the audio thread");
                assert!(work.is_ok());
                assert!(marks.len() == 10 && marks[9] - marks[0] < 16_384, "{marks:?}");
            });
        },
    );
}

#[test]
fn every_factory_preset_plays_without_allocating() {
    for (name, patch) in preset::factory() {
        let (mut rig, mut channels) = (Rig::new(patch, 6), noise(6, 20_000, 4));
        rig.session.watch();
        assert_eq!(
            calls_in(|| Blocks::Random(2).ranges(20_000).for_each(|range| rig.processor.process(
                &mut channels,
                &[[0.0; 0]; 0],
                range
            ))),
            0,
            "{name}"
        );
    }
}

#[test]
fn memory_is_small_and_shared() {
    isolated(
        |_| (),
        |_| {
            assert!(held_by(|| Rig::new(Patch::default(), 2)).1 < 5_000_000);
            let vocal_chain = || Rig::new(preset::factory_named("vocal-chain").unwrap(), 2);
            let (_first, (_second, each)) = (vocal_chain(), held_by(vocal_chain));
            assert!(each < 5_000_000, "the vocal chain holds {each} bytes");
            for (channels, seconds) in [(1, 3), (2, 1), (2, 3), (4, 8)] {
                let (patch, size) = (reverb(channels, seconds), channels * seconds * SECOND * size_of::<f32>());
                let (_idle, idle) = held_by(|| Rig::new(Patch::default(), 2));
                let (_first, first) = held_by(|| Rig::new(patch.clone(), channels.min(2)));
                assert!(
                    first - idle <= 6 * size,
                    "{channels} channels, {seconds} s: {:.2} times",
                    (first - idle) as f64 / size as f64
                );
                let same = reverb(channels, seconds);
                assert!(
                    held_by(|| Rig::new(same.clone(), channels.min(2))).1 + 2 * size <= first,
                    "the response is not shared"
                );
            }
            for shared in
                [effect("panner", json!({"panningModel": "HRTF"})), source("oscillator", json!({"type": "sawtooth"}))]
            {
                let ((_first, first), (_second, second)) =
                    (held_by(|| Rig::new(shared.clone(), 2)), held_by(|| Rig::new(shared.clone(), 2)));
                assert!(first - second > 300_000, "{first} and {second} bytes");
            }
        },
    );
}

#[test]
fn an_edit_prepares_no_untouched_convolver_again() {
    isolated(
        |_| (),
        |_| {
            let mut rig = Rig::new(reverb(4, 8), 2);
            rig.play(&noise(2, 128, 5));
            let before = TOTAL_BYTES.load(Relaxed);
            rig.edit(|patch| patch.wires.extend([Wire::new("verb", "g"), Wire::new("g", "out")]));
            assert!(TOTAL_BYTES.load(Relaxed) - before < 200_000);
        },
    );
}
