//! NaN, infinity, denormals and runaway loops.

use graph_core::Fault;
use std::hint::black_box;
use weft_tests::*;

const LIMIT: f64 = 15.85;

#[test]
fn broken_input_is_silence_and_poisons_nothing() {
    on_every_instruction_set(|| {
        let (patch, mut input) = (graph_core::preset::factory_named("dub-echo").unwrap(), noise(2, 30_000, 1));
        (input[0][100], input[1][101], input[0][5000]) = (0.0, 0.0, 0.0);
        let expected = render(&patch, &input);
        (input[0][100], input[1][101], input[0][5000]) = (f32::NAN, f32::INFINITY, f32::NEG_INFINITY);
        assert_eq!(render(&patch, &input), expected);
    });
}

#[test]
fn a_poisoned_node_or_loop_recovers_unaided() {
    let nodes = json!({"up": ["gain", {"gain": 1e30}], "down": ["gain", {"gain": 1e-30}], "f": ["biquad", {"Q": 20}], "d": ["delay", {"delayTime": 0.004}], "g": ["gain", {"gain": 0.5}], "c": ["compressor"], "v": ["convolver", {"buffer": "ir"}]});
    for wires in ["in>up>f>down>out", "in>up>d>g>d d>down>out", "in>up>v>down>out", "in>up>down>c>out"] {
        for is_exact in [false, true] {
            let mut patch = with_audio(patch(nodes.clone(), wires), "ir", RATE, decay(1, 3000, 1));
            patch.browser_exact = is_exact;
            let mut input = vec![sine(350.0, 0.01, 4 * SECOND)];
            let healthy = render(&patch, &input);
            input[0][1000..3000].iter_mut().for_each(|frame| *frame *= 3e10);
            input[0][2000] = 1e20;
            let mut rig = Rig::new(patch, 1);
            let output = rig.bounce(&input);
            assert!(
                output[0].iter().all(|frame| frame.is_finite()) && !rig.session.take_faults().is_empty(),
                "{wires}"
            );
            assert_nulls(&cut(&output, 3 * SECOND..), &cut(&healthy, 3 * SECOND..), -60.0, wires);
        }
    }
}

#[test]
fn an_unstable_filter_never_gets_past_the_limit_and_is_named() {
    let mut rig =
        Rig::new(patch(json!({"bad": ["iir", {"feedback": [1, -1.01]}], "after": ["gain"]}), "in>bad>after>out"), 1);
    assert!(peak(&rig.play(&noise(1, SECOND, 2))[0]) <= LIMIT);
    assert!(rig.session.take_faults().contains(&("bad".to_owned(), Fault::Overload)));
}

#[test]
fn a_runaway_loop_is_muted_named_and_cleared() {
    let runaway = patch(
        json!({"echo": ["delay", {"delayTime": 0.01}], "back": ["gain", {"gain": 2}]}),
        "in>out in>echo>back>echo back>out",
    );
    let mut rig = Rig::new(runaway.clone(), 1);
    let output = rig.play(&impulse(1, SECOND, 0, 0.1)).remove(0);
    assert_near(peak(&output), 12.8, 1e-4, "the last echo");
    assert_eq!(peak(&output[4000..]), 0.0);
    assert_eq!(rig.session.take_faults(), [("back".to_owned(), Fault::Overload)]);
    assert_eq!(rig.play(&impulse(1, 100, 0, 0.1))[0][0], 0.1, "sound returns");

    let mut exact = runaway;
    exact.browser_exact = true;
    let loud = render(&exact, &impulse(1, 2 * SECOND, 0, 0.1)).remove(0);
    assert!(peak(&loud) > 1e30 && loud.iter().all(|frame| frame.is_finite()));
}

#[test]
fn a_loud_signal_inside_the_graph_is_left_alone() {
    let input = noise(2, 1000, 3);
    assert_nulls(
        &render(&patch(json!({"a": ["gain", {"gain": 1e6}], "b": ["gain", {"gain": 1e-6}]}), "in>a>b>out"), &input),
        &input,
        -120.0,
        "up and down",
    );
}

fn this_thread_flushes() -> bool {
    black_box(black_box(f32::MIN_POSITIVE) / black_box(4.0)).to_bits() == 0
}

#[test]
fn denormals_are_flushed_in_the_graph_and_the_hosts_flags_are_restored() {
    on_every_instruction_set(|| {
        // The filter's response falls to a half with every frame, so it passes through all 23 denormal powers of two.
        let mut halving = effect("iir", json!({"feedforward": [1], "feedback": [1, -0.5]}));
        halving.browser_exact = true;
        let output = render(&halving, &impulse(1, 256, 0, 1.0)).remove(0);
        assert!(!this_thread_flushes(), "the host's flags were changed");
        assert_eq!(output[126], f32::MIN_POSITIVE);
        assert!(output[127..].iter().all(|frame| frame.to_bits() == 0), "{:?}", &output[127..150]);
    });
}

#[test]
fn a_host_that_flushes_denormals_still_does_afterwards() {
    /// The processor asks for the samples while it flushes, so the inner one is called as such a host would call it.
    struct Nested {
        inner: Rig,
        samples: [f32; 8],
        flushes: Vec<[bool; 2]>,
    }
    impl AsMut<[f32]> for Nested {
        fn as_mut(&mut self) -> &mut [f32] {
            let before = this_thread_flushes();
            self.inner.play(&silence(1, 8));
            self.flushes.push([before, this_thread_flushes()]);
            &mut self.samples
        }
    }
    let rig = || Rig::new(effect("gain", json!({})), 1);
    let mut channels = [Nested { inner: rig(), samples: [0.5; 8], flushes: Vec::new() }];
    rig().processor.process(&mut channels, &silence(0, 0), 0..8);
    channels[0].flushes.dedup();
    assert_eq!(channels[0].flushes, [[true, true]]);
}
