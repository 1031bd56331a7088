//! The standard's DelayNode, which can also be band-limited, and close a loop that is shorter than a quantum.

mod taps;

use crate::dsp::{glide::Glide, ring::Ring, sinc};
use crate::kinds::Interpolation;
use crate::kinds::prelude::*;
use taps::Taps;

pub(crate) static KIND: Kind = Kind {
    name: "delay",
    title: "Delay",
    family: Family::Time,
    summary: "Delays the sound, for echoes, chorus and flanging. Every loop needs one.",
    words: &["delay line", "time shift", "offset"],
    role: Role::Delay,
    card_options: Some(&[]),
    start: || {
        vec![
            ("maxDelayTime", Value::Number(2.0)),
            ("delayTime", Value::Number(0.25)),
            ("shortLoop", Value::Switch(true)),
            ("interpolation", Value::text("sinc")),
        ]
    },
    web: Web::Delay,
    create: Delay::create,
    ..Kind::PLAIN
};

const MOST_SECONDS: f32 = 180.0;
/// A delay that follows the tempo has room for its note value down to this tempo.
const SLOWEST_BPM: f64 = 30.0;
/// A knob that moves the time further than this at once crossfades, because a glide would be a loud chirp.
const LEAP_SECONDS: f32 = 0.01;
const CROSSFADE_SECONDS: f64 = 0.015;
/// An echo that has fallen below -200 dB is dropped, so that a loop comes to rest.
const SPENT: f32 = 1e-10;

options! {
    struct Delay {
        /// The longest delay that there is room for.
        "maxDelayTime" => most_seconds: f64 = 1.0, Form::number(Unit::Seconds, (f32::MIN_POSITIVE, MOST_SECONDS), (0.01, 20.0));
        /// Lets its time in a loop go down to one frame, for flangers, combs and strings.
        "shortLoop" => allows_short_loop: bool = false, Form::Switch;
        /// "linear", as in browsers, dulls a time that falls between frames. "sinc" keeps the treble.
        "interpolation" => interpolation: Interpolation = Interpolation::Linear, Interpolation::FORM;
    }
}

impl Delay {
    fn most_frames(&self, setup: &Setup) -> f64 {
        let synced =
            setup.synced.map_or(0.0, |synced| (synced.longest_beats * 60.0 / SLOWEST_BPM).min(MOST_SECONDS.into()));
        self.most_seconds.max(synced) * setup.sample_rate
    }

    fn history_frames(&self, setup: &Setup) -> usize {
        (self.most_frames(setup) as usize).max(QUANTUM) + QUANTUM + 4 + self.spread_frames()
    }

    /// How far its kernel reaches past the time.
    fn spread_frames(&self) -> usize {
        if self.interpolation == Interpolation::Sinc { sinc::HALF } else { 0 }
    }
}

impl NodeKind for Delay {
    fn params(&self) -> Params {
        let doc = "Up to maxDelayTime. In a loop it is at least 128 frames, or one with shortLoop.";
        let spec = ParamSpec::new("delayTime", Unit::Seconds, 0.0, (0.0, self.most_seconds as f32), doc).bounded();
        vec![ParamSpec { glides: false, ..spec }].into()
    }

    fn tail_frames(&self, setup: &Setup, steady: Option<f32>) -> usize {
        let most = self.most_frames(setup);
        steady.map_or(most, |seconds| f64::from(seconds * setup.sample_rate as f32).min(most)).ceil() as usize
            + self.spread_frames()
    }

    fn allows_short_loop(&self) -> bool {
        self.allows_short_loop
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (setup.inputs[0] * self.history_frames(setup) * size_of::<f32>(), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let history = self.history_frames(setup);
        Line {
            rings: (0..setup.inputs[0]).map(|_| Ring::new(history, QUANTUM + sinc::TAPS)).collect(),
            history,
            sample_rate: setup.sample_rate as f32,
            most: self.most_frames(setup) as f32,
            shorten: setup.loop_fit.shorten_frames as f32,
            has_floor: setup.loop_fit.has_floor,
            floor: if self.allows_short_loop { 1 } else { QUANTUM },
            kernels: (self.interpolation == Interpolation::Sinc).then(sinc::kernels),
            setting: Glide::new(0.0, setup.sample_rate),
            leaving: None,
            crossfade_frames: (CROSSFADE_SECONDS * setup.sample_rate) as usize,
            spent_frames: u64::MAX,
            scratch: vec![Block::ZERO; setup.inputs[0]],
        }
        .boxed()
    }
}

struct Line {
    rings: Vec<Ring>,
    history: usize,
    sample_rate: f32,
    most: f32,
    shorten: f32,
    has_floor: bool,
    /// The shortest time in a loop, in frames.
    floor: usize,
    kernels: Option<&'static sinc::Kernels>,
    /// Follows the parameter's setting; automation and wires come on top unsmoothed.
    setting: Glide,
    /// During a crossfade: the setting that is fading out, and the frames done.
    leaving: Option<(f32, usize)>,
    crossfade_frames: usize,
    /// How long the input in a loop has been below `SPENT`.
    spent_frames: u64,
    scratch: Vec<Block>,
}

impl Line {
    /// Without the rings. Nothing is `written` yet if it emits before it absorbs.
    #[inline(always)]
    fn taps(&self, written: usize) -> Taps<'static> {
        let Self { sample_rate, most, shorten, kernels, .. } = *self;
        let nearest = if self.has_floor || written == 0 { self.floor } else { 0 };
        Taps { rings: &[], sample_rate, most, shorten, least: nearest as f32, written, kernels, nearest }
    }

    #[inline(always)]
    fn read<S: Simd>(&mut self, simd: S, cx: &Context, output: &mut [Block], written: usize) {
        let wanted = cx.values[0].setting;
        if cx.is_fresh {
            self.setting.jump(wanted);
            self.leaving = None;
        } else if self.leaving.is_none() && wanted != self.setting.target() {
            if (wanted - self.setting.value()).abs() <= LEAP_SECONDS {
                self.setting.aim(wanted, false);
            } else {
                self.leaving = Some((self.setting.value(), 0));
                self.setting.jump(wanted);
            }
        }
        let taps = Taps { rings: &self.rings, ..self.taps(written) };
        if self.leaving.is_none() && !self.setting.is_moving() && self.setting.target() == wanted {
            return taps.read(simd, cx.param(0), cx, output);
        }

        // Each tap is the parameter with another setting in place of the wanted one.
        let mut seconds = Block([self.setting.target(); QUANTUM]);
        self.setting.fill(&mut seconds[cx.span.frames()]);
        for k in cx.span.vectors() {
            seconds.store(k, seconds.load(simd, k) + (cx.param(0).load(simd, k) - wanted));
        }
        taps.read(simd, Signal::Frames(&seconds), cx, output);
        if let Some((old, done)) = self.leaving {
            for k in cx.span.vectors() {
                seconds.store(k, cx.param(0).load(simd, k) - wanted + old);
            }
            taps.read(simd, Signal::Frames(&seconds), cx, &mut self.scratch);
            for (output, old) in output.iter_mut().zip(&self.scratch) {
                for k in cx.span.vectors() {
                    let (old, fade) = (old.load(simd, k), math::fade_at(simd, done, k, self.crossfade_frames));
                    output.store(k, (output.load(simd, k) - old).mul_add(fade, old));
                }
            }
            self.leaving = Some((old, done + cx.span.len)).filter(|&(_, done)| done < self.crossfade_frames);
        }
    }
}

impl Render for Line {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for (ring, input) in self.rings.iter_mut().zip(cx.input(0)) {
            ring.write(&input[cx.span.frames()]);
        }
        self.spent_frames = 0;
        self.read(simd, cx, output, cx.span.len);
    }

    #[inline(always)]
    fn emit<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        self.read(simd, cx, output, 0);
    }

    #[inline(always)]
    fn absorb<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        let zero = f32x16::splat(simd, 0.0);
        let mut loudest = zero;
        for ((ring, input), kept) in self.rings.iter_mut().zip(cx.input(0)).zip(&mut self.scratch) {
            for k in cx.span.vectors() {
                let frames = input.load(simd, k);
                loudest = loudest.max(frames.abs());
                kept.store(k, frames.abs().simd_lt(SPENT).select(zero, frames));
            }
            ring.write(&kept[cx.span.frames()]);
        }
        let is_spent = loudest.simd_lt(SPENT).all_true();
        self.spent_frames = if is_spent { self.spent_frames.saturating_add(cx.span.len as u64) } else { 0 };
    }

    fn reach(&self, cx: &Context) -> usize {
        let (wanted, taps) = (cx.values[0].setting, self.taps(0));
        let shortest = match cx.param(0) {
            Signal::Fixed(seconds) => seconds,
            Signal::Frames(block) => block[cx.span.frames()].iter().fold(f32::MAX, |least, &time| least.min(time)),
        };
        // On its way to a new setting it still reads at older ones. The extra frame allows for rounding.
        let oldest = self.setting.lowest().min(self.leaving.map_or(wanted, |leaving| leaving.0));
        let is_steady = self.leaving.is_none() && !self.setting.is_moving() && oldest == wanted;
        let lead = if is_steady { 0.0 } else { (wanted - oldest).max(0.0) + 1.0 / self.sample_rate };
        let whole = taps.frames(f32x16::splat(fearless_simd::Fallback::new(), shortest - lead))[0] as usize;
        whole + 1 - taps.half_width(whole)
    }

    fn reset(&mut self) {
        self.rings.iter_mut().for_each(Ring::clear);
        self.spent_frames = u64::MAX;
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames.max(self.spent_frames) >= self.history as u64
    }
}
