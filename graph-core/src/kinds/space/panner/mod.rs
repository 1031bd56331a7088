//! The standard's PannerNode, with a choice of HRTF set and with Doppler shift.

mod binaural;
mod doppler;
mod geometry;

use super::listener::{component, coordinate};
use super::stereo_panner::{apply, apply_fixed};
use crate::dsp::hrtf;
use crate::kinds::Interpolation;
use crate::kinds::prelude::*;
use binaural::Binaural;
use doppler::Doppler;
use geometry::{PARAM_COUNT, Scene};

pub(crate) static KIND: Kind = Kind {
    name: "panner",
    title: "3D panner",
    family: Family::Space,
    summary: "Places the sound around the listener, on speakers or, with HRTF, on headphones.",
    words: &["binaural", "hrtf", "spatial", "doppler"],
    picture: Picture::Position,
    card_options: Some(&["panningModel"]),
    start: || vec![("positionZ", Value::Number(-1.0)), ("interpolation", Value::text("sinc"))],
    web: Web::Panner,
    create: Panner::create,
    ..Kind::PLAIN
};

choice!(
    enum Model {
        EqualPower = "equalpower",
        Hrtf = "HRTF",
    }
);
choice!(
    enum Falloff {
        Linear = "linear",
        Inverse = "inverse",
        Exponential = "exponential",
    }
);

const PARAMS: &[ParamSpec] = &[
    coordinate("positionX", "To the right."),
    coordinate("positionY", "Upwards."),
    coordinate("positionZ", "Backwards; in front of the listener it is negative."),
    component("orientationX", 1.0, "Where the cone points: to the right."),
    component("orientationY", 0.0, "Where the cone points: upwards."),
    component("orientationZ", 0.0, "Where the cone points: backwards."),
];

const ANGLE: Form = Form::number(Unit::Degrees, (f32::MIN, f32::MAX), (0.0, 360.0));

options! {
    struct Panner {
        /// Equal-power panning, or filters measured on a head.
        "panningModel" => model: Model = Model::EqualPower, Model::FORM;
        /// An HRTF set to use in place of MIT KEMAR.
        "sofa" => sofa: Option<String> = None, Form::Sofa;
        /// How the level falls with distance.
        "distanceModel" => falloff: Falloff = Falloff::Inverse, Falloff::FORM;
        /// The distance at which the level begins to fall.
        "refDistance" => near: f64 = 1.0, Form::number(Unit::Metres, (0.0, f32::MAX), (0.1, 100.0));
        /// The distance at which the linear model stops falling.
        "maxDistance" => far: f64 = 10_000.0, Form::number(Unit::Metres, (f32::MIN_POSITIVE, f32::MAX), (1.0, 10_000.0));
        /// How fast the level falls.
        "rolloffFactor" => rolloff: f64 = 1.0, Form::number(Unit::Plain, (0.0, f32::MAX), (0.0, 4.0));
        /// The width of the cone with full level.
        "coneInnerAngle" => inner_angle: f64 = 360.0, ANGLE;
        /// The width of the cone outside which the level is coneOuterGain.
        "coneOuterAngle" => outer_angle: f64 = 360.0, ANGLE;
        /// The level outside the outer cone.
        "coneOuterGain" => outer_gain: f64 = 0.0, Form::number(Unit::Gain, (0.0, 1.0), (0.0, 1.0));
        /// Delays the sound by its time of travel, up to 2 s, so that movement shifts its pitch.
        "doppler" => doppler: bool = false, Form::Switch;
        /// How Doppler reads between frames. "linear" is a cubic, which dulls the highs, and "sinc" is band-limited.
        "interpolation" => interpolation: Interpolation = Interpolation::Linear, Interpolation::FORM;
        /// In metres per second.
        "speedOfSound" => speed_of_sound: f64 = 343.3, Form::number(Unit::Plain, (1.0, f32::MAX), (30.0, 3000.0));
    }
}

impl NodeKind for Panner {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn channel_rule(&self) -> ChannelRule {
        ChannelRule::at_most(2)
    }

    fn uses(&self, name: &str) -> bool {
        match name {
            "sofa" => self.model == Model::Hrtf,
            "maxDistance" => self.falloff == Falloff::Linear,
            "speedOfSound" | "interpolation" => self.doppler,
            "coneOuterGain" | "orientationX" | "orientationY" | "orientationZ" => self.has_cone(),
            _ => true,
        }
    }

    fn output_channels(&self, _: &Setup) -> usize {
        2
    }

    fn hears_listener(&self) -> bool {
        true
    }

    fn latency_frames(&self, _: &Setup) -> usize {
        if self.model == Model::Hrtf { hrtf::LATENCY } else { 0 }
    }

    fn tail_frames(&self, setup: &Setup, _: Option<f32>) -> usize {
        let ringing = if self.model == Model::Hrtf { 2 * hrtf::filter_frames(setup.sample_rate) } else { 0 };
        ringing + if self.doppler { doppler::most_frames(setup.sample_rate) } else { 0 }
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (self.tail_frames(setup, None) * (setup.inputs[0] + 3) * size_of::<f32>(), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Panning {
            options: self.clone(),
            doppler: self.doppler.then(|| Doppler::new(setup, self.speed_of_sound, self.interpolation)),
            binaural: (self.model == Model::Hrtf).then(|| Binaural::new(setup)),
            placed: [0.0; 4],
            placed_for: [f32::NAN; PARAM_COUNT],
        }
        .boxed()
    }
}

struct Panning {
    options: Panner,
    doppler: Option<Doppler>,
    binaural: Option<Binaural>,
    /// While nothing moves: the four panning gains or, for HRTF, the direction and the level.
    placed: [f32; 4],
    placed_for: [f32; PARAM_COUNT],
}

impl Panner {
    /// What `Panning::placed` holds, for vector `k`.
    #[inline(always)]
    fn place<S: Simd>(&self, simd: S, params: &[Signal; PARAM_COUNT], k: usize, channels: usize) -> [f32x16<S>; 4] {
        let scene = Scene::load(simd, params, k);
        let (direction, level) = (scene.direction(), self.level(&scene));
        if self.model == Model::Hrtf {
            return [direction.0[0], direction.0[1], direction.0[2], level];
        }
        let gains = geometry::equal_power(direction, channels);
        [gains[0] * level, gains[1] * level, gains[2] * level, gains[3] * level]
    }
}

impl Render for Panning {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let (mut input, mut params) = (cx.input(0), std::array::from_fn(|index| cx.param(index)));
        let is_still = cx.varying.is_empty() && self.doppler.is_none();
        if let Some(doppler) = &mut self.doppler {
            let heard_at;
            (input, heard_at) = doppler.run(simd, input, &params, cx.span);
            params[..3].copy_from_slice(&heard_at.each_ref().map(Signal::Frames));
        }
        if is_still && cx.fixed() != self.placed_for {
            self.placed_for = cx.fixed();
            self.placed = self.options.place(simd, &params, 0, input.len()).map(|value| value[0]);
        }
        match &mut self.binaural {
            None if is_still => apply_fixed(simd, self.placed, cx, output),
            None => {
                for k in cx.span.vectors() {
                    apply(simd, &self.options.place(simd, &params, k, input.len()), input, output, k);
                }
            }
            Some(binaural) => {
                let mut moving = [Block::ZERO; 4];
                let placed = if is_still {
                    self.placed.map(Signal::Fixed)
                } else {
                    for k in cx.span.vectors() {
                        for (block, value) in moving.iter_mut().zip(self.options.place(simd, &params, k, input.len())) {
                            block.store(k, value);
                        }
                    }
                    moving.each_ref().map(Signal::Frames)
                };
                binaural.run(simd, cx, input, placed, output);
            }
        }
    }

    fn reset(&mut self) {
        self.doppler.iter_mut().for_each(Doppler::clear);
        self.binaural.iter_mut().for_each(Binaural::clear);
    }

    fn is_at_rest(&self, _: u64) -> bool {
        // Doppler must keep following the source, to know where the next sound comes from.
        self.doppler.is_none() && self.binaural.as_ref().is_none_or(Binaural::is_empty)
    }
}
