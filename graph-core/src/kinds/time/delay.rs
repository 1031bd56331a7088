//! The standard's DelayNode, with linear interpolation as in browsers.

use crate::dsp::{glide::Glide, ring::Ring};
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "delay",
    title: "Delay",
    family: Family::Time,
    summary: "Delays the sound, for echoes, chorus and flanging. Every loop needs one.",
    words: &["echo", "slapback"],
    role: Role::Delay,
    card_options: Some(&[]),
    start: || vec![("maxDelayTime", Value::Number(2.0)), ("delayTime", Value::Number(0.25))],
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
    }
}

impl Delay {
    fn most_frames(&self, setup: &Setup) -> f64 {
        let synced = setup.beats.map_or(0.0, |beats| (beats * 60.0 / SLOWEST_BPM).min(MOST_SECONDS.into()));
        self.most_seconds.max(synced) * setup.sample_rate
    }

    fn history_frames(&self, setup: &Setup) -> usize {
        (self.most_frames(setup) as usize).max(QUANTUM) + QUANTUM + 4
    }
}

impl NodeKind for Delay {
    fn params(&self) -> Params {
        let doc = "Up to maxDelayTime. In a loop it is at least 128 frames.";
        let spec = ParamSpec::new("delayTime", Unit::Seconds, 0.0, (0.0, self.most_seconds as f32), doc).bounded();
        vec![ParamSpec { glides: false, ..spec }].into()
    }

    fn tail_frames(&self, setup: &Setup, steady: Option<f32>) -> usize {
        let most = self.most_frames(setup);
        steady.map_or(most, |seconds| f64::from(seconds * setup.sample_rate as f32).min(most)).ceil() as usize
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (setup.inputs[0] * self.history_frames(setup) * size_of::<f32>(), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let history = self.history_frames(setup);
        Line {
            rings: (0..setup.inputs[0]).map(|_| Ring::new(history, QUANTUM + LANES)).collect(),
            history,
            sample_rate: setup.sample_rate as f32,
            most: self.most_frames(setup) as f32,
            shorten: setup.loop_fit.shorten_frames as f32,
            has_floor: setup.loop_fit.has_floor,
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
    /// Follows the parameter's setting; automation and wires come on top unsmoothed.
    setting: Glide,
    /// During a crossfade: the setting that is fading out, and the frames done.
    leaving: Option<(f32, usize)>,
    crossfade_frames: usize,
    /// How long the input in a loop has been below `SPENT`.
    spent_frames: u64,
    scratch: Vec<Block>,
}

/// How a time in seconds becomes a place in the rings.
#[derive(Clone, Copy)]
struct Taps<'a> {
    rings: &'a [Ring],
    sample_rate: f32,
    most: f32,
    shorten: f32,
    least: f32,
    /// Frames of this span that are already in the rings.
    written: usize,
}

impl Taps<'_> {
    #[inline(always)]
    fn frames<S: Simd>(self, seconds: f32x16<S>) -> f32x16<S> {
        let frames = seconds * self.sample_rate;
        // A time such as 0.1 s misses its frame by the rounding of `f32`, which would smear the echo.
        let whole = frames.round_ties_even();
        let frames = (frames - whole).abs().simd_le(frames * f32::EPSILON).select(whole, frames);
        (frames.min(self.most) - self.shorten).max(self.least)
    }

    #[inline(always)]
    fn read<S: Simd>(self, simd: S, seconds: Signal, cx: &Context, output: &mut [Block]) {
        if let Signal::Fixed(seconds) = seconds {
            let frames = self.frames(f32x16::splat(simd, seconds))[0];
            let whole = frames as usize;
            for (ring, output) in self.rings.iter().zip(output) {
                let window = &ring.since(self.written + whole + 1)[..=QUANTUM];
                for k in cx.span.vectors() {
                    let at = |start: usize| f32x16::from_slice(simd, &window[k * LANES + start..][..LANES]);
                    output.store(k, (at(0) - at(1)).mul_add(frames - whole as f32, at(1)));
                }
            }
            return;
        }
        for k in cx.span.vectors() {
            let frames = self.frames(seconds.load(simd, k));
            let (whole, shortest) = (frames.floor(), frames.reduce_min().floor());
            let is_longer = whole.simd_gt(shortest);
            // A slowly moving time needs only three shifted views of the ring, and no gather.
            let is_slow = whole.simd_le(shortest + 1.0).all_true();
            for (ring, output) in self.rings.iter().zip(&mut *output) {
                let (older, newer) = if is_slow {
                    let window = &ring.since(self.written + shortest as usize + 2 - k * LANES)[..LANES + 2];
                    let at = |start: usize| f32x16::from_slice(simd, &window[start..][..LANES]);
                    (is_longer.select(at(0), at(1)), is_longer.select(at(1), at(2)))
                } else {
                    let (mut older, mut newer) = ([0.0; LANES], [0.0; LANES]);
                    for lane in 0..LANES.min(cx.span.len - k * LANES) {
                        let pair = ring.since(self.written + whole[lane] as usize + 1 - (k * LANES + lane));
                        (older[lane], newer[lane]) = (pair[0], pair[1]);
                    }
                    (f32x16::load_array(simd, older), f32x16::load_array(simd, newer))
                };
                output.store(k, (older - newer).mul_add(frames - whole, newer));
            }
        }
    }
}

impl Line {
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
        let least = if self.has_floor || written == 0 { QUANTUM as f32 } else { 0.0 };
        let Self { sample_rate, most, shorten, .. } = *self;
        let taps = Taps { rings: &self.rings, sample_rate, most, shorten, least, written };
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

    fn reset(&mut self) {
        self.rings.iter_mut().for_each(Ring::clear);
        self.spent_frames = u64::MAX;
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        silent_frames.max(self.spent_frames) >= self.history as u64
    }
}
