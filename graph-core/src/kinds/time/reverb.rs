//! An algorithmic reverb whose every knob can move while it sounds.

use crate::audio::Audio;
use crate::dsp::network::{self, MOST_PRE_DELAY, Network, Settings};
use crate::dsp::svf::{self, Cascade, Pass, Plain};
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "reverb",
    title: "Reverb",
    family: Family::Time,
    summary: "A room, a hall or an endless space, with early reflections and a freeze.",
    words: &["verb", "ambience", "space", "algorithmic", "chamber"],
    picture: Picture::Decay,
    start: || vec![("mix", Value::Number(0.2))],
    web: Web::Reverb,
    create: Reverb::create,
    ..Kind::PLAIN
};

const fn fraction(name: &'static str, default: f32, doc: &'static str) -> ParamSpec {
    ParamSpec::new(name, Unit::Fraction, default, (0.0, 1.0), doc).bounded()
}

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new("decay", Unit::Seconds, 2.0, (0.2, 30.0), "How long 500 Hz takes to fall by 60 dB.")
        .within(0.1, 100.0)
        .k_rate(),
    fraction("size", 0.5, "From a booth to a cathedral.").k_rate(),
    fraction("damping", 0.4, "How much sooner the highs die.").k_rate(),
    ParamSpec::new("preDelay", Unit::Seconds, 0.01, (0.0, MOST_PRE_DELAY), "The gap before it.").bounded().k_rate(),
    fraction("modulation", 0.5, "How much the tail moves. It bends no pitch.").k_rate(),
    fraction("early", 0.5, "How loud the first reflections are beside the tail.").k_rate(),
    fraction("width", 1.0, "From mono to fully wide. The bass stays in the middle."),
    ParamSpec::new("lowCut", Unit::Hertz, 40.0, (20.0, 2000.0), "Keeps bass out of it.").within(10.0, f32::MAX),
    ParamSpec::new("highCut", Unit::Hertz, 12_000.0, (500.0, 20_000.0), "Keeps highs out of it.")
        .within(10.0, f32::MAX),
    fraction("freeze", 0.0, "At 1 the tail stays, and nothing more enters it.").k_rate(),
    ParamSpec::MIX,
];

const WIDTH: usize = 6;
const CUTS: [usize; 2] = [7, 8];
/// Below this, the two sides come together.
const MONO_HZ: f32 = 200.0;

options! {
    pub(crate) struct Reverb {}
}

fn settings(param: impl Fn(usize) -> f32) -> Settings {
    let [decay, size, damping, pre_delay, modulation, early] = std::array::from_fn(&param);
    Settings { decay, size, damping, pre_delay, modulation, early, freeze: param(9) }
}

impl Reverb {
    /// The seconds until the first reflection and until the tail is dense, and those that 500 Hz and 5 kHz take to die.
    pub(crate) fn times(params: &[f32]) -> [f32; 4] {
        let settings = settings(|index| params[index]);
        let dense = settings.pre_delay + 0.4 * network::longest_path_seconds(settings.size);
        [settings.pre_delay, dense, settings.decay, settings.decay / settings.high_ratio()]
    }

    /// In true stereo, at these parameter values but never frozen.
    pub(crate) fn impulse_response(params: &[f32], sample_rate: u32) -> Audio {
        let settings = Settings { freeze: 0.0, ..settings(|index| params[index]) };
        let seconds =
            settings.pre_delay + network::longest_path_seconds(settings.size) + 1.2 * settings.decay.min(20.0);
        let (mut scratch, span) = (Box::<svf::Scratch>::default(), Span { offset: 0, len: QUANTUM });
        let (signals, mut channels) =
            ([WIDTH, CUTS[0], CUTS[1]].map(|at| Signal::Fixed(params[at])), vec![Vec::new(); 4]);
        for (side, channels) in channels.chunks_mut(2).enumerate() {
            let mut room = Room::new(sample_rate.into(), 2);
            for quantum in 0..(seconds * sample_rate as f32) as u64 / QUANTUM as u64 {
                let (mut input, mut output) = ([Block::ZERO; 2], [Block::ZERO; 2]);
                input[side][0] = f32::from(quantum == 0);
                room.enter(quantum, settings);
                room.run(fearless_simd::Fallback::new(), &input, signals, &mut output, span, &mut scratch);
                channels.iter_mut().zip(output).for_each(|(channel, block)| channel.extend(block.0));
            }
        }
        Audio { sample_rate, channels }
    }
}

impl NodeKind for Reverb {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn output_channels(&self, setup: &Setup) -> usize {
        setup.inputs[0].max(2)
    }

    fn tail_frames(&self, setup: &Setup, _: Option<f32>) -> usize {
        (f64::from(MOST_PRE_DELAY + network::longest_path_seconds(1.0)) * setup.sample_rate) as usize
    }

    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        Some(f64::from(params[0]) * sample_rate / 1000f64.ln() / f64::from(1.0 - params[9]))
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (Network::bytes(setup.sample_rate), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Room::new(setup.sample_rate, setup.outputs[0]).boxed()
    }
}

struct Room {
    cuts: Cascade<Plain>,
    network: Network,
    /// The one that the network was last steered for.
    quantum: Option<u64>,
    /// The difference of each pair of channels, and what takes the bass out of it.
    sides: Vec<Block>,
    side_cut: Cascade<Plain>,
}

/// Whether the second pair of channels is the centre and the LFE.
fn has_centre(channels: usize) -> bool {
    matches!(channels, 6 | 8)
}

impl Room {
    fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            cuts: Cascade::new(Plain::new(sample_rate, [(Pass::High, 0), (Pass::Low, 1)]), 2),
            network: Network::new(sample_rate),
            quantum: None,
            sides: vec![Block::ZERO; channels / 2],
            side_cut: Cascade::new(Plain::new(sample_rate, [(Pass::High, 0)]), channels / 2),
        }
    }

    /// A spent tail starts anew in every quantum, so it makes no difference whether the node has slept.
    fn enter(&mut self, quantum: u64, settings: Settings) {
        if self.quantum.replace(quantum) != Some(quantum) {
            if self.network.is_spent() {
                self.network.start(settings);
            }
            self.network.steer(settings);
        }
    }

    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        input: &[Block],
        [width, low_cut, high_cut]: [Signal; 3],
        output: &mut [Block],
        span: Span,
        scratch: &mut svf::Scratch,
    ) {
        let (mut folded, is_surround) = ([Block::ZERO; 2], has_centre(input.len()));
        let gain = (2.0 / (input.len() - usize::from(is_surround)).max(2) as f32).sqrt();
        for (channel, block) in input.iter().enumerate() {
            let (sides, gain) = match channel {
                _ if input.len() == 1 => (0..2, gain),
                2 if is_surround => (0..2, gain * std::f32::consts::FRAC_1_SQRT_2),
                3 if is_surround => continue,
                _ => (channel % 2..channel % 2 + 1, gain),
            };
            for side in &mut folded[sides] {
                span.vectors().for_each(|k| side.store(k, block.load(simd, k).mul_add(gain, side.load(simd, k))));
            }
        }
        self.cuts.run(simd, &[low_cut, high_cut], &mut folded, span, scratch);
        self.network.run(simd, &folded, output, span);

        let pairs = output.as_chunks_mut::<2>().0;
        for (side, [left, right]) in self.sides.iter_mut().zip(&*pairs) {
            span.vectors().for_each(|k| side.store(k, left.load(simd, k) - right.load(simd, k)));
        }
        self.side_cut.run(simd, &[Signal::Fixed(MONO_HZ)], &mut self.sides, span, scratch);
        for (pair, (side, [left, right])) in self.sides.iter().zip(pairs).enumerate() {
            if pair == 1 && is_surround {
                *right = Block::ZERO;
                continue;
            }
            for k in span.vectors() {
                let (mid, width) = (left.load(simd, k) + right.load(simd, k), width.load(simd, k));
                let (side, gain) =
                    (side.load(simd, k) * width, f32x16::splat(simd, 1.0) / (width * width).mul_add(2.0, 2.0).sqrt());
                left.store(k, (mid + side) * gain);
                right.store(k, (mid - side) * gain);
            }
        }
    }
}

impl Render for Room {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        self.enter(cx.clock / QUANTUM as u64, settings(|index| cx.values[index].fixed));
        let params = [WIDTH, CUTS[0], CUTS[1]].map(|index| cx.param(index));
        self.run(simd, cx.input(0), params, output, cx.span, &mut cx.scratch.svf);
    }

    fn reset(&mut self) {
        self.cuts.clear();
        self.network.clear();
        self.side_cut.clear();
        self.quantum = None;
    }

    /// What is left in the filters then is 160 dB down.
    fn is_at_rest(&self, _: u64) -> bool {
        self.network.is_spent()
    }
}
