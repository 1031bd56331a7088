//! Plays the recent past in time with the song. Time is cut into slices, and of every so many the last few are replayed.

mod cloud;
mod tape;

use crate::kinds::prelude::*;
use crate::node::kind::Synced;
use cloud::{Cloud, Scatter};
use tape::Tape;

pub(crate) static KIND: Kind = Kind {
    name: "replay",
    title: "Replay",
    family: Family::Time,
    summary: "Plays the recent past in time: stutter, reverse, half speed, tape stop, freeze or grains.",
    words: &["beat repeat", "glitch", "looper", "buffer"],
    variants: &[
        Variant::titled("Stutter", "mode", "stutter"),
        Variant::titled("Reverse", "mode", "reverse"),
        Variant::titled("Half speed", "mode", "half"),
        Variant::titled("Tape stop", "mode", "stop"),
        Variant::titled("Freeze", "mode", "freeze"),
        Variant::titled("Grains", "mode", "grains"),
    ],
    picture: Picture::Slices,
    start: || vec![("length", Value::text("1/8"))],
    web: Web::Refused("browsers cannot replay live sound"),
    create: Replay::create,
    ..Kind::PLAIN
};

choice!(
    enum Mode {
        Stutter = "stutter",
        Reverse = "reverse",
        Half = "half",
        Stop = "stop",
        Freeze = "freeze",
        Grains = "grains",
    }
);

options! {
    struct Replay {
        /// Repeats a slice, plays the last one backwards, plays at half speed, winds down, sustains, or scatters grains.
        "mode" => mode: Mode = Mode::Stutter, Mode::FORM;
    }
}

const MOST_SECONDS: f32 = 4.0;
/// A stutter or a freeze that is held for longer pauses the recording, and so lasts for ever.
const RECORDS_SECONDS: f64 = 4.5;
const TAPE_SECONDS: f64 = 11.0;
/// A boundary that falls on a frame must fall on it however the sum rounds.
const TOLERANCE_FRAMES: f64 = 0.01;

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new(
        "length",
        Unit::Seconds,
        0.25,
        (0.01, MOST_SECONDS),
        "A slice. With a note value it is locked to the song.",
    )
    .within(0.005, MOST_SECONDS),
    ParamSpec::new("every", Unit::Count, 8.0, (1.0, 32.0), "The slices in a cycle.").within(1.0, 256.0).k_rate(),
    ParamSpec::new("count", Unit::Count, 2.0, (0.0, 32.0), "How many at its end are replayed.")
        .within(0.0, 256.0)
        .k_rate(),
    ParamSpec::new("hold", Unit::Fraction, 0.0, (0.0, 1.0), "Replays for as long as it is above a half.").bounded(),
    ParamSpec::new("fade", Unit::Seconds, 0.005, (0.001, 0.1), "How long a splice takes.").bounded().k_rate(),
    ParamSpec::new("grain", Unit::Seconds, 0.12, (0.01, 0.5), "How long a grain lasts.").bounded().k_rate(),
    ParamSpec::new("semitones", Unit::Semitones, 0.0, (-24.0, 24.0), "The grains' pitch.").bounded().k_rate(),
    ParamSpec::MIX,
];

impl Mode {
    fn has_grains(self) -> bool {
        matches!(self, Self::Freeze | Self::Grains)
    }
}

impl NodeKind for Replay {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn uses(&self, name: &str) -> bool {
        self.mode.has_grains() || !matches!(name, "grain" | "semitones")
    }

    fn tail_frames(&self, setup: &Setup, _: Option<f32>) -> usize {
        (TAPE_SECONDS * setup.sample_rate) as usize
    }

    /// What is repeated lasts to the end of its cycle, or for as long as it is held.
    fn time_constant_frames(&self, params: &[f32], _: f64) -> Option<f64> {
        let lasts = params[3] > 0.5 || params[2] * MOST_SECONDS > TAPE_SECONDS as f32;
        matches!(self.mode, Mode::Stutter | Mode::Freeze).then_some(if lasts { f64::INFINITY } else { 0.0 })
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (setup.inputs[0] * self.tail_frames(setup, None) * size_of::<f32>(), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Replaying {
            mode: self.mode,
            sample_rate: setup.sample_rate,
            lock: setup.synced,
            tape: Tape::new(setup.inputs[0], self.tail_frames(setup, None)),
            cloud: Cloud::new(setup.variant),
            state: State::default(),
        }
        .boxed()
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Head {
    #[default]
    Live,
    /// How far it is behind the recording, its frames a frame, and by how much that falls in each.
    Tape {
        delay: f64,
        speed: f64,
        braking: f64,
    },
    Cloud,
}

#[derive(Default)]
struct State {
    /// Since the song's start, or the node's.
    slices: f64,
    /// What the newest head was started for: a slice, and whether it is replayed.
    playing: Option<(i64, bool)>,
    /// While it replays: how far behind the recording the moment is from which it takes its sound.
    anchor: Option<f64>,
    /// The newest head, and the one that it takes over from.
    heads: [Head; 2],
    /// What is left of that fade, from 1 to 0, and what each frame takes of it.
    fade: (f64, f64),
}

/// It never rests, because its slices run on in silence.
struct Replaying {
    mode: Mode,
    sample_rate: f64,
    lock: Option<Synced>,
    tape: Tape,
    cloud: Cloud,
    state: State,
}

/// Where a frame lies. Splices are made a fade early, so that the attack on a slice's first beat is whole.
struct Place {
    slice: i64,
    /// In frames: since the slice's start, which is negative during its splice; of a slice; and of a fade.
    since: f64,
    length: f64,
    fade: f64,
    is_replayed: bool,
    /// Whether a cycle's replayed slices begin here, and how many they are.
    is_first: bool,
    count: f64,
}

impl Replaying {
    #[inline(always)]
    fn advance(&mut self, cx: &Context, frame: usize) -> Place {
        let (transport, state) = (cx.transport, &mut self.state);
        let length = f64::from(cx.param(0).at(frame)) * self.sample_rate;
        let mut frames = length;
        if let Some(beats) = self.lock.map(|lock| lock.beats(cx, false)) {
            frames = beats * 60.0 / transport.bpm * self.sample_rate;
            if transport.playing {
                state.slices = transport.beats / beats + frame as f64 / frames;
            }
        }
        let fade = (f64::from(cx.values[4].fixed) * self.sample_rate).min(0.5 * length).round().max(1.0);
        let slice = (state.slices + (fade + TOLERANCE_FRAMES) / frames).floor();
        let since = ((state.slices - slice) * frames).min(length);
        state.slices += 1.0 / frames;
        let every = f64::from(cx.values[1].fixed).round();
        let (count, is_held) = (f64::from(cx.values[2].fixed).round().min(every), cx.param(3).at(frame) > 0.5);
        let past_first = slice.rem_euclid(every) - (every - count);
        let (is_replayed, is_first) = (is_held || past_first >= 0.0, !is_held && past_first == 0.0);
        // A length in single precision is not exact enough to repeat by.
        let length = if (frames - length).abs() < 1.0 { frames } else { length };
        Place { slice: slice as i64, since, length, fade, is_replayed, is_first, count: count.max(1.0) }
    }

    /// The head that takes over at a place, if the one that plays does not simply go on.
    fn splice(&mut self, place: &Place, is_new_slice: bool) -> Option<Head> {
        let state = &mut self.state;
        if !place.is_replayed {
            state.anchor = None;
            return Some(Head::Live).filter(|&live| live != state.heads[0]);
        }
        let starts = state.anchor.is_none() || place.is_first;
        let tape = |delay: f64, speed, braking| {
            Some(Head::Tape { delay: (delay + TOLERANCE_FRAMES).round().max(0.0), speed, braking })
        };
        match self.mode {
            // A stutter that is switched on within a slice lets that end, and then repeats it.
            Mode::Stutter if !is_new_slice => None,
            Mode::Stutter => {
                let anchor = state.anchor.filter(|_| !starts).unwrap_or(place.since + place.length);
                state.anchor = Some(anchor);
                tape(anchor - place.since, 1.0, 0.0)
            }
            Mode::Reverse => tape(0.0, -1.0, 0.0),
            Mode::Half => tape(0.0, 0.5, 0.0),
            _ if !starts => None,
            Mode::Stop => {
                state.anchor = Some(0.0);
                tape(0.0, 1.0, 1.0 / (place.count * place.length))
            }
            Mode::Freeze | Mode::Grains => {
                state.anchor = Some(0.0);
                Some(Head::Cloud).filter(|&cloud| cloud != state.heads[0])
            }
        }
    }
}

impl Render for Replaying {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let (input, ratio) = (cx.input(0), (f64::from(cx.values[6].fixed) / 12.0).exp2());
        output.fill(Block::ZERO);
        for frame in cx.span.frames() {
            let place = self.advance(cx, frame);
            let is_anchored = matches!(self.mode, Mode::Stutter | Mode::Freeze);
            let pauses = is_anchored && self.state.anchor.is_some_and(|age| age > RECORDS_SECONDS * self.sample_rate);
            let moved = self.tape.record(input, frame, pauses);
            self.state.anchor.iter_mut().for_each(|age| *age += moved);
            for head in &mut self.state.heads {
                if let Head::Tape { delay, speed, braking } = head {
                    *speed = if *braking > 0.0 { (*speed - *braking).max(0.0) } else { *speed };
                    *delay += moved - *speed;
                }
            }
            let wanted = (place.slice, place.is_replayed);
            if self.state.fade.0 <= 0.0 && self.state.playing != Some(wanted) {
                let is_new_slice = self.state.playing.replace(wanted).is_none_or(|before| before.0 != place.slice);
                if let Some(head) = self.splice(&place, is_new_slice) {
                    (self.state.heads, self.state.fade) = ([head, self.state.heads[0]], (1.0, 1.0 / place.fade));
                    if head == Head::Cloud {
                        self.cloud.restart();
                    }
                }
            }
            let State { heads, fade, anchor, .. } = &mut self.state;
            fade.0 = if fade.0 > 1.001 * fade.1 { fade.0 - fade.1 } else { 0.0 };
            let old = (fade.0 * fade.0 * fade.0 * (10.0 + fade.0 * (6.0 * fade.0 - 15.0))) as f32;
            for (head, gain) in [(heads[0], 1.0 - old), (heads[1], old)].into_iter().filter(|each| each.1 > 0.0) {
                match head {
                    Head::Live => output.iter_mut().zip(input).for_each(|(to, from)| to[frame] += gain * from[frame]),
                    Head::Tape { delay, speed, .. } => {
                        // A tape falls silent as it comes to rest, or it would leave a constant.
                        let level = (8.0 * speed.abs()).min(1.0) as f32;
                        self.tape.play(simd, delay, speed, gain * level * level * (3.0 - 2.0 * level), output, frame);
                    }
                    Head::Cloud => {
                        let newest = anchor.filter(|_| self.mode == Mode::Freeze).unwrap_or(0.0);
                        let frames = f64::from(cx.values[5].fixed) * self.sample_rate;
                        let scatter = Scatter { newest, spread: place.length, frames, ratio, is_still: is_anchored };
                        self.cloud.advance(&scatter, moved);
                        self.cloud.play(simd, &mut self.tape, gain, output, frame);
                    }
                }
            }
        }
    }

    fn reset(&mut self) {
        self.tape.clear();
        self.cloud.reset();
        self.state = State::default();
    }

    fn restart(&mut self) {
        self.state.slices = 0.0;
    }

    fn reading(&self) -> f32 {
        self.state.slices as f32
    }
}
