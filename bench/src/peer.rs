//! Renders a workload in web-audio-api-rs. It knows only the options that the workloads use.

use graph_core::{Node, Patch, Target, Value};
use std::collections::HashMap;
use std::time::Instant;
use web_audio_api::context::{BaseAudioContext, OfflineAudioContext};
use web_audio_api::node::*;
use web_audio_api::{AudioBuffer, AudioParam};
use weft_tests::{Channels, RATE};

/// A node, and its parameters in the order of ours.
type Built = (Box<dyn AudioNode>, Vec<AudioParam>);

fn build(context: &OfflineAudioContext, patch: &Patch, node: &Node, input: &Channels) -> Built {
    macro_rules! with_params {
        ($node:expr $(, $param:ident)*) => {{
            let node = $node;
            let params = vec![$(node.$param().clone()),*];
            (Box::new(node), params)
        }};
    }
    let is = |option, choice: &str| node.option(option) == Value::Text(choice.into());
    match node.kind().name {
        "input" => {
            let mut source = context.create_buffer_source();
            source.set_buffer(AudioBuffer::from(input.clone(), RATE as f32));
            source.start();
            with_params!(source)
        }
        "output" => with_params!(context.destination()),
        "gain" => {
            let gain = context.create_gain();
            if let (true, Value::Number(count)) = (is("channelCountMode", "explicit"), node.option("channelCount")) {
                gain.set_channel_count(count as usize);
                gain.set_channel_count_mode(ChannelCountMode::Explicit);
            }
            with_params!(gain, gain)
        }
        "biquad" => {
            use BiquadFilterType::{Allpass, Highpass, Lowpass, Peaking};
            let (mut filter, shapes) =
                (context.create_biquad_filter(), [("highpass", Highpass), ("allpass", Allpass), ("peaking", Peaking)]);
            filter.set_type(shapes.into_iter().find(|shape| is("type", shape.0)).map_or(Lowpass, |shape| shape.1));
            with_params!(filter, frequency, q, gain, detune)
        }
        "delay" => with_params!(context.create_delay(1.0), delay_time),
        "compressor" => with_params!(context.create_dynamics_compressor(), threshold, knee, ratio, attack, release),
        "stereoPanner" => with_params!(context.create_stereo_panner(), pan),
        "panner" => {
            let mut panner = context.create_panner();
            panner.set_panning_model(PanningModelType::HRTF);
            with_params!(panner, position_x, position_y, position_z)
        }
        "oscillator" => {
            let mut oscillator = context.create_oscillator();
            oscillator.start();
            with_params!(oscillator, frequency)
        }
        "waveShaper" => {
            let (mut shaper, Value::Numbers(curve)) = (context.create_wave_shaper(), node.option("curve")) else {
                panic!("no curve")
            };
            shaper.set_curve(curve.iter().map(|&point| point as f32).collect());
            shaper.set_oversample(OverSampleType::X4);
            with_params!(shaper)
        }
        "convolver" => {
            let (mut convolver, response) =
                (context.create_convolver(), patch.asset_of(node).and_then(|asset| asset.audio()));
            convolver.set_buffer(AudioBuffer::from(response.expect("a response").channels.clone(), RATE as f32));
            with_params!(convolver)
        }
        other => panic!("the benchmark cannot build a {other}"),
    }
}

/// The seconds that rendering takes, and its result. Building the graph is not counted.
pub(crate) fn render(patch: &Patch, input: &Channels) -> (f64, Channels) {
    let mut context = OfflineAudioContext::new(2, input[0].len(), RATE as f32);
    let built: HashMap<&str, Built> =
        patch.nodes.iter().map(|node| (&*node.id, build(&context, patch, node, input))).collect();
    for node in &patch.nodes {
        built[&*node.id].1.iter().zip(node.params()).for_each(|(theirs, ours)| _ = theirs.set_value(ours.value));
    }
    for wire in &patch.wires {
        let (from, (to, params)) = (&built[&*wire.from].0, &built[&*wire.to]);
        match &wire.target {
            Target::Input(_) => from.connect(&**to),
            Target::Param(name) => from.connect(
                &params[patch.node(&wire.to).and_then(|node| node.param_index(name).ok()).expect("a checked wire")],
            ),
        };
    }
    let started = Instant::now();
    let output = context.start_rendering_sync();
    (started.elapsed().as_secs_f64(), (0..2).map(|channel| output.get_channel_data(channel).to_vec()).collect())
}
