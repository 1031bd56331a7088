//! A compressor, expander, gate and upward compressor.
//!
//! The detector holds each peak for longer than a wave lasts, and finds the crests between frames. A steady note so
//! gets a steady gain: it is not distorted, and the ratio is exact.

use crate::dsp::peaks::{Hold, crest_squared};
use crate::dsp::svf::{Cascade, Pass, Plain};
use crate::kinds::internal::Lagging;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "dynamics",
    title: "Dynamics",
    family: Family::Level,
    summary: "A compressor, expander, gate or upward compressor. With a wire into its key, it follows another sound.",
    variants: &[
        Variant::titled("Compressor", "mode", "compress").offered(
            "Turns loud passages down. With a wire into its key, it ducks under another sound.",
            &["comp", "compression", "leveler", "squash", "punch"],
            &[],
        ),
        Variant::titled("Gate", "mode", "gate").offered(
            "Shuts out whatever is softer than the threshold.",
            &["noise gate", "bleed", "denoise"],
            &[("threshold", -45.0), ("attack", 0.0005), ("hold", 0.04), ("release", 0.04), ("makeup", 0.0)],
        ),
        Variant::titled("Expander", "mode", "expand").offered(
            "Makes soft passages softer still.",
            &["downward expander"],
            &[("threshold", -36.0), ("ratio", 2.0), ("attack", 0.001), ("range", 24.0), ("makeup", 0.0)],
        ),
        Variant::titled("Upward compressor", "mode", "upward").offered(
            "Turns soft passages up, and leaves the peaks alone.",
            &["lift", "detail"],
            &[("threshold", -24.0), ("ratio", 2.0), ("attack", 0.001), ("makeup", 0.0)],
        ),
    ],
    picture: Picture::Dynamics,
    card_options: Some(&["mode"]),
    start: || vec![("makeup", Value::Number(5.0))],
    web: Web::Dynamics,
    create: Dynamics::create,
    ..Kind::PLAIN
};

choice!(
    enum Mode {
        Compress = "compress",
        Expand = "expand",
        Gate = "gate",
        Upward = "upward",
    }
);

choice!(
    enum Detector {
        Peak = "peak",
        Rms = "rms",
    }
);

options! {
    pub(crate) struct Dynamics {
        /// Turns down what is above the threshold, turns down or shuts out what is below it, or turns that up.
        "mode" => mode: Mode = Mode::Compress, Mode::FORM;
        /// Follows the peaks, or the power of the last 10 ms. All channels get the gain of the loudest.
        "detector" => detector: Detector = Detector::Peak, Detector::FORM;
        /// Makes the detector hear only what lies from keyLow to keyHigh.
        "keyFilter" => has_key_filter: bool = false, Form::Switch;
        /// How early the detector sees the sound, which is the latency.
        "lookAhead" => look_ahead: f64 = 0.0, Form::number(Unit::Seconds, (0.0, 0.02), (0.0, 0.02));
    }
}

const MOST_HOLD: f32 = 1.0;
const RMS_SECONDS: f64 = 0.005;
/// Upward compression lifts less and less below this level, so that it leaves hiss and silence alone.
const LIFTED_DB: f32 = -70.0;
const SILENCE_DB: f32 = -180.0;

const fn time(name: &'static str, default: f32, knob: (f32, f32), most: f32, doc: &'static str) -> ParamSpec {
    ParamSpec::new(name, Unit::Seconds, default, knob, doc).within(0.0, most).k_rate()
}

const fn corner(name: &'static str, default: f32, doc: &'static str) -> ParamSpec {
    ParamSpec::new(name, Unit::Hertz, default, (20.0, 20_000.0), doc).within(10.0, f32::MAX)
}

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new("threshold", Unit::Decibels, -18.0, (-80.0, 0.0), "Where it begins to act.").within(-120.0, 24.0),
    ParamSpec::new("knee", Unit::Decibels, 6.0, (0.0, 24.0), "How wide the bend around that is.").within(0.0, 60.0),
    ParamSpec::new("ratio", Unit::Ratio, 3.0, (1.0, 20.0), "Decibels in for one out; in an expander, out for one in.")
        .within(1.0, 1000.0),
    time("attack", 0.01, (0.0001, 0.3), 2.0, "The time constant with which the gain follows a rising level."),
    time("release", 0.1, (0.005, 2.0), 10.0, "The time constant with which it follows a falling one."),
    ParamSpec::new("makeup", Unit::Decibels, 0.0, (-24.0, 24.0), "Gain after it.").within(-100.0, 100.0),
    time("hold", 0.01, (0.001, MOST_HOLD), MOST_HOLD, "How long the release waits. Under 10 ms, bass distorts."),
    ParamSpec::new("range", Unit::Decibels, 60.0, (0.0, 80.0), "The most that the gain moves.").within(0.0, 140.0),
    corner("keyLow", 100.0, "The key filter's low cut."),
    corner("keyHigh", 20_000.0, "The key filter's high cut."),
    ParamSpec::MIX,
];

/// What sets the gain for a level, in decibels but for the ratio.
struct Curve<S: Simd> {
    threshold: f32x16<S>,
    knee: f32x16<S>,
    ratio: f32x16<S>,
    range: f32x16<S>,
}

impl<S: Simd> Curve<S> {
    #[inline(always)]
    fn new(param: impl Fn(usize) -> f32x16<S>) -> Self {
        Self { threshold: param(0), knee: param(1).max(1e-3), ratio: param(2), range: param(7) }
    }

    #[inline(always)]
    fn gain_db(&self, mode: Mode, level: f32x16<S>) -> f32x16<S> {
        let beyond = if mode == Mode::Compress { level - self.threshold } else { self.threshold - level };
        let into_knee = self.knee.mul_add(0.5, beyond).max(0.0).min(self.knee);
        let bent = into_knee * into_knee / (self.knee * 2.0) + self.knee.mul_add(-0.5, beyond).max(0.0);
        let slope = (self.ratio - 1.0) / self.ratio;
        match mode {
            Mode::Compress => -(bent * slope).min(self.range),
            Mode::Expand => -(bent * (self.ratio - 1.0)).min(self.range),
            Mode::Gate => -math::fade(into_knee / self.knee) * self.range,
            Mode::Upward => (bent * slope).min(self.range) * math::fade((level - LIFTED_DB).mul_add(0.05, 1.0)),
        }
    }
}

impl Dynamics {
    /// The output level that each steady input level settles to.
    pub(crate) fn settled_levels(&self, params: &[f32], levels: &[f32]) -> Vec<f32> {
        let all = |value: f32| f32x16::splat(fearless_simd::Fallback::new(), value);
        let curve = Curve::new(|index| all(params[index]));
        let gain_db = |level: f32| curve.gain_db(self.mode, all(math::gain_to_db(level.max(1e-9).into()) as f32))[0];
        levels.iter().map(|&level| level * math::db_to_gain((gain_db(level) + params[5]).into()) as f32).collect()
    }
}

impl NodeKind for Dynamics {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &["in", "key"]
    }

    fn is_optional(&self, input: usize) -> bool {
        input == 1
    }

    fn uses(&self, name: &str) -> bool {
        match name {
            "ratio" => self.mode != Mode::Gate,
            "keyLow" | "keyHigh" => self.has_key_filter,
            _ => true,
        }
    }

    /// The range that suits a gate would lift every pause to the threshold.
    fn companion(&self, option: &str, value: &Value) -> Option<(&'static str, Value)> {
        let is_upward = *value == Value::text("upward");
        (option == "mode" && is_upward != (self.mode == Mode::Upward))
            .then_some(("range", Value::Number(if is_upward { 12.0 } else { 60.0 })))
    }

    fn web_lacks(&self) -> Option<&'static str> {
        match self.mode {
            Mode::Compress => self.has_key_filter.then_some("a browser's compressor has no key filter"),
            _ => Some("a browser has a compressor, but no expander, gate or upward compressor"),
        }
    }

    fn latency_frames(&self, setup: &Setup) -> usize {
        (self.look_ahead * setup.sample_rate).round() as usize
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (setup.inputs[0] * self.latency_frames(setup) * size_of::<f32>() + 16_000, 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let (rate, look_ahead, key_port) =
            (setup.sample_rate, self.latency_frames(setup), usize::from(setup.inputs[1] > 0));
        let keys = setup.inputs[key_port];
        let filter = || Cascade::new(Plain::new(rate, [(Pass::High, 0), (Pass::Low, 1)]), keys);
        Following {
            mode: self.mode,
            sample_rate: rate,
            key_port,
            filter: self.has_key_filter.then(|| (filter(), vec![Block::ZERO; keys])),
            recent: vec![[0.0; 2]; keys],
            mean: (self.detector == Detector::Rms).then(|| ((-1.0 / (RMS_SECONDS * rate)).exp(), [0.0; 2])),
            hold: Hold::new(rate, (f64::from(MOST_HOLD) * rate) as usize + look_ahead),
            look_ahead,
            delay: Lagging::new(look_ahead, setup.inputs[0]),
            smoothing: Smoothing::default(),
            shown: [0.0, SILENCE_DB],
        }
        .boxed()
    }
}

/// Follows a value that rises with the level: down by the release, and then both ways by the attack.
#[derive(Default)]
struct Smoothing {
    released: f64,
    attacked: f64,
    /// The attack and the release in frames, and what each keeps of a gap.
    frames: [f64; 2],
    keeps: [f64; 2],
}

impl Smoothing {
    #[inline(always)]
    fn run(&mut self, values: &mut [f32], frames: [f64; 2]) {
        if std::mem::replace(&mut self.frames, frames) != frames {
            self.keeps = frames.map(|frames| (-1.0 / frames.max(1e-9)).exp());
        }
        let ([attack, release], mut released, mut attacked) = (self.keeps, self.released, self.attacked);
        for value in values {
            let (wanted, fallen) = (f64::from(*value), released * release + f64::from(*value) * (1.0 - release));
            released = if wanted > fallen { wanted } else { fallen };
            attacked = attacked * attack + released * (1.0 - attack);
            *value = attacked as f32;
        }
        (self.released, self.attacked) = (released, attacked);
    }
}

struct Following {
    mode: Mode,
    sample_rate: f64,
    key_port: usize,
    filter: Option<(Cascade<Plain>, Vec<Block>)>,
    /// The last two frames of each channel of the key.
    recent: Vec<[f32; 2]>,
    /// For RMS: what two poles keep, and their states.
    mean: Option<(f64, [f64; 2])>,
    hold: Hold,
    look_ahead: usize,
    delay: Lagging,
    /// Of decibels taken off, or of how far a gate or an expander is open. In silence it comes to 0 in every mode.
    smoothing: Smoothing,
    /// The gain and the level, in decibels.
    shown: [f32; 2],
}

impl Following {
    #[inline(always)]
    fn detect<S: Simd>(&mut self, simd: S, cx: &mut Context) -> Block {
        let (mut keys, span, mut power) = (cx.input(self.key_port), cx.span, Block::ZERO);
        if let Some((filter, filtered)) = &mut self.filter {
            filtered.iter_mut().zip(keys).for_each(|(filtered, key)| filtered.copy(simd, key, span));
            filter.run(simd, &[cx.param(8), cx.param(9)], filtered, span, &mut cx.scratch.svf);
            keys = filtered;
        }
        for (key, recent) in keys.iter().zip(&mut self.recent) {
            let mut last = f32x16::splat(simd, recent[0]).slide::<1>(f32x16::splat(simd, recent[1]));
            for k in span.vectors() {
                let now = key.load(simd, k);
                let mut square = now * now;
                if self.mean.is_none() {
                    let before = std::mem::replace(&mut last, now);
                    let crest =
                        crest_squared(before.slide::<{ LANES - 2 }>(now), before.slide::<{ LANES - 1 }>(now), now);
                    square = square.max(crest);
                }
                power.store(k, power.load(simd, k).max(square.min(1e30)));
            }
            *recent = [if span.len > 1 { key[span.len - 2] } else { recent[1] }, key[span.len - 1]];
        }
        if let Some((keep, [first, second])) = &mut self.mean {
            for power in &mut power[span.frames()] {
                *first = *first * *keep + f64::from(*power) * (1.0 - *keep);
                *second = *second * *keep + *first * (1.0 - *keep);
                *power = *second as f32;
            }
        }
        let hold = (f64::from(cx.values[6].fixed) * self.sample_rate) as usize;
        self.hold.run(&mut power[span.frames()], cx.clock, hold + self.look_ahead);
        power
    }
}

impl Render for Following {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let (mut values, span, opens) =
            (self.detect(simd, cx), cx.span, matches!(self.mode, Mode::Expand | Mode::Gate));
        for k in span.vectors() {
            let level = math::log2(values.load(simd, k).max(1e-20)) * (0.5 * math::DB_PER_OCTAVE as f32);
            let curve = Curve::new(
                #[inline(always)]
                |index| cx.param(index).load(simd, k),
            );
            let mut value = -curve.gain_db(self.mode, level);
            if opens {
                let shut = math::gain_of(-curve.range);
                value = (math::gain_of(-value) - shut) / (-shut + 1.0).max(1e-6);
            }
            values.store(k, level.simd_gt(SILENCE_DB).select(value, f32x16::splat(simd, 0.0)));
            self.shown[1] = level[0];
        }
        let frames = [3, 4].map(|index| f64::from(cx.values[index].fixed) * self.sample_rate);
        self.smoothing.run(&mut values[span.frames()], frames);
        match self.look_ahead {
            0 => output.iter_mut().zip(cx.input(0)).for_each(|(output, input)| output.copy(simd, input, span)),
            _ => self.delay.render(simd, cx, output),
        }
        for k in span.vectors() {
            let (value, makeup) = (values.load(simd, k), cx.param(5).load(simd, k));
            let gain = if opens {
                let shut = math::gain_of(-cx.param(7).load(simd, k));
                value.mul_add(-shut + 1.0, shut) * math::gain_of(makeup)
            } else {
                math::gain_of(makeup - value)
            };
            output.iter_mut().for_each(|output| output.store(k, output.load(simd, k) * gain));
            if k == 0 && cx.is_watched {
                self.shown[0] = math::gain_to_db(gain[0].into()) as f32 - makeup[0];
            }
        }
    }

    fn reset(&mut self) {
        self.filter.iter_mut().for_each(|filter| filter.0.clear());
        self.recent.fill([0.0; 2]);
        self.mean.iter_mut().for_each(|mean| mean.1 = [0.0; 2]);
        self.hold.clear();
        Render::reset(&mut self.delay);
        (self.smoothing, self.shown) = (Smoothing::default(), [0.0, SILENCE_DB]);
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        // The half second lets the mean fall below silence.
        silent_frames > (self.hold.memory_frames() + self.sample_rate as usize / 2) as u64
            && self.smoothing.released.abs().max(self.smoothing.attacked.abs()) < 1e-9
            && self.filter.iter().all(|filter| filter.0.is_spent())
    }

    fn reading(&self) -> f32 {
        self.shown[0]
    }

    fn level_db(&self) -> f32 {
        self.shown[1]
    }
}
