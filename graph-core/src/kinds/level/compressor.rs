//! The standard's DynamicsCompressorNode, with a key input, manual make-up and a choice of look-ahead.

use crate::dsp::dynamics::{Curve, Envelope, Times};
use crate::dsp::glide::Glide;
use crate::kinds::internal::Lagging;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "compressor",
    title: "Web compressor",
    family: Family::Level,
    summary: "The browser's compressor, with a key input added.",
    words: &["web audio", "browser compressor"],
    picture: Picture::Compression,
    card_options: Some(&[]),
    web: Web::Compressor,
    create: Compressor::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new("threshold", Unit::Decibels, -24.0, (-100.0, 0.0), "Where compression begins.").bounded().k_rate(),
    ParamSpec::new("knee", Unit::Decibels, 30.0, (0.0, 40.0), "How far above that the ratio is reached.")
        .bounded()
        .k_rate(),
    ParamSpec::new("ratio", Unit::Ratio, 12.0, (1.0, 20.0), "Decibels in for one decibel out.").bounded().k_rate(),
    ParamSpec::new("attack", Unit::Seconds, 0.003, (0.0, 1.0), "How fast the gain falls.").bounded().k_rate(),
    ParamSpec::new("release", Unit::Seconds, 0.25, (0.0, 1.0), "How fast the gain returns.").bounded().k_rate(),
    ParamSpec::new("makeup", Unit::Decibels, 0.0, (-24.0, 24.0), "Gain after compression.").within(-100.0, 100.0),
    ParamSpec::MIX,
];

options! {
    pub(crate) struct Compressor {
        /// Raises the output as browsers do, by 60% of what a full-scale signal loses.
        "automaticMakeup" => automatic_makeup: bool = true, Form::Switch;
        /// How early the compressor sees a peak, which is its latency; at most 1023 frames.
        "lookAhead" => look_ahead: f64 = 0.006, Form::number(Unit::Seconds, (0.0, 0.02), (0.0, 0.02));
    }
}

fn makeup(curve: &Curve, is_automatic: bool) -> f32 {
    if is_automatic { curve.automatic_makeup() } else { 1.0 }
}

impl Compressor {
    /// The output level that each steady input level settles to.
    pub(crate) fn settled_levels(&self, params: &[f32], levels: &[f32]) -> Vec<f32> {
        let curve = Curve::new(params[0], params[1], params[2]);
        let gain = makeup(&curve, self.automatic_makeup) * math::db_to_gain(params[5].into()) as f32;
        levels.iter().map(|&level| level * curve.gain_at(level) * gain).collect()
    }
}

impl NodeKind for Compressor {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &["in", "key"]
    }

    fn is_optional(&self, input: usize) -> bool {
        input == 1
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::at_most(8)
    }

    fn latency_frames(&self, setup: &Setup) -> usize {
        ((self.look_ahead * setup.sample_rate + 1e-6) as usize).min(1023)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let look_ahead = self.latency_frames(setup);
        Compressing {
            sample_rate: setup.sample_rate,
            browser_exact: setup.browser_exact,
            automatic_makeup: self.automatic_makeup,
            key_port: usize::from(setup.inputs[1] > 0),
            curve: Curve::default(),
            curve_for: [f32::NAN; 3],
            makeup: Glide::new(1.0, setup.sample_rate),
            envelope: Envelope::new(setup.sample_rate, setup.browser_exact),
            delay: Lagging::new(look_ahead, setup.inputs[0]),
            gain: 1.0,
        }
        .boxed()
    }
}

struct Compressing {
    sample_rate: f64,
    browser_exact: bool,
    automatic_makeup: bool,
    key_port: usize,
    curve: Curve,
    curve_for: [f32; 3],
    /// Follows the k-rate curve, whose steps would otherwise be heard.
    makeup: Glide,
    envelope: Envelope,
    delay: Lagging,
    gain: f32,
}

impl Render for Compressing {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let [threshold, knee, ratio, attack, release] = cx.fixed();
        if [threshold, knee, ratio] != self.curve_for {
            self.curve_for = [threshold, knee, ratio];
            self.curve = Curve::new(threshold, knee, ratio);
            self.makeup.aim(makeup(&self.curve, self.automatic_makeup), true);
        }
        if cx.is_fresh || self.browser_exact {
            self.makeup.jump(self.makeup.target());
        }

        let block = &mut output[0];
        for k in cx.span.vectors() {
            let mut level = f32x16::splat(simd, 0.0);
            for key in cx.input(self.key_port) {
                level = level.max(key.load(simd, k).abs());
            }
            block.store(k, level);
        }
        let rate = self.sample_rate as f32;
        let times = Times { attack: attack.max(0.001) * rate, release: (release * rate).max(1e-6) };
        let gains = self.envelope.run(simd, &self.curve, times, block, cx.span);
        self.gain = gains[0];

        let mut gliding;
        let automatic = if self.makeup.is_moving() {
            gliding = Block::ZERO;
            self.makeup.fill(&mut gliding[cx.span.frames()]);
            Signal::Frames(&gliding)
        } else {
            Signal::Fixed(self.makeup.target())
        };
        self.delay.render(simd, cx, output);
        let mut manual = math::gain_of(cx.param(5).load(simd, 0));
        for (k, gains) in gains.as_chunks().0.iter().enumerate() {
            if k > 0 && cx.varying.has(5) {
                manual = math::gain_of(cx.param(5).load(simd, k));
            }
            let gain = f32x16::load_array_ref(simd, gains) * automatic.load(simd, k) * manual;
            for output in &mut *output {
                output.store(k, output.load(simd, k) * gain);
            }
        }
    }

    fn reset(&mut self) {
        self.envelope = Envelope::new(self.sample_rate, self.browser_exact);
        Render::reset(&mut self.delay);
        self.gain = 1.0;
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        Render::is_at_rest(&self.delay, silent_frames) && self.envelope.is_released() && !self.makeup.is_moving()
    }

    /// The gain reduction in dB, which is 0 or less.
    fn reading(&self) -> f32 {
        math::gain_to_db(self.gain.clamp(1e-6, 1.0).into()) as f32
    }
}
