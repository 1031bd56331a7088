//! The standard's AudioBufferSourceNode.

use crate::audio::Audio;
use crate::dsp::cache::Cache;
use crate::dsp::resample::resampled_len;
use crate::dsp::sinc::{self, Stretched};
use crate::kinds::Interpolation;
use crate::kinds::internal::Silence;
use crate::kinds::prelude::*;
use crate::node::process::Gate;

pub(crate) static KIND: Kind = Kind {
    name: "bufferSource",
    title: "Sample",
    family: Family::Source,
    summary: "Plays an audio file, once or in a loop, at any speed.",
    words: &["sampler", "player", "file", "loop"],
    role: Role::Sample,
    picture: Picture::Waveform,
    card_options: Some(&["buffer", "loop"]),
    start: || vec![("interpolation", Value::text("sinc"))],
    web: Web::Sample,
    create: BufferSource::create,
    ..Kind::PLAIN
};

const PARAMS: &[ParamSpec] = &[
    ParamSpec::new("playbackRate", Unit::Plain, 1.0, (-4.0, 4.0), "The speed; below 0 it plays backwards.").k_rate(),
    ParamSpec::new("detune", Unit::Cents, 0.0, (-2400.0, 2400.0), "Shifts the speed.").k_rate(),
];

const TIME: Form = Form::number(Unit::Seconds, (f32::MIN, f32::MAX), (0.0, 10.0));

options! {
    struct BufferSource {
        /// The audio. Without it the node is silent.
        "buffer" => buffer: Option<String> = None, Form::Audio;
        /// Repeats the part between loopStart and loopEnd.
        "loop" => looping: bool = false, Form::Switch;
        /// Where the loop begins.
        "loopStart" => loop_start: f64 = 0.0, TIME;
        /// Where the loop ends. At 0, the whole file loops.
        "loopEnd" => loop_end: f64 = 0.0, TIME;
        /// "linear", as in browsers, aliases at other speeds than 1. "sinc" does not, up to 8 times the speed.
        "interpolation" => interpolation: Interpolation = Interpolation::Linear, Interpolation::FORM;
    }
}

/// By fingerprint and sample rate.
static RESAMPLED: Cache<(u64, u32), Audio> = Cache::new();

impl NodeKind for BufferSource {
    fn params(&self) -> Params {
        PARAMS.into()
    }

    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn uses(&self, name: &str) -> bool {
        self.looping || !matches!(name, "loopStart" | "loopEnd")
    }

    fn output_channels(&self, setup: &Setup) -> usize {
        setup.audio().map_or(1, |audio| audio.channels.len())
    }

    fn bytes(&self, setup: &Setup) -> (usize, usize) {
        (0, setup.audio().map_or(0, |audio| resampled_len(audio.bytes(), audio.sample_rate, setup.sample_rate as u32)))
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let Some((asset, original)) = setup.assets[0].as_ref().and_then(|asset| Some((asset, asset.shared_audio()?)))
        else {
            return Silence.boxed();
        };
        let duration = original.frames() as f64 / f64::from(original.sample_rate);
        // Browsers interpolate linearly between the file's own frames, which dulls and aliases the highs.
        let to = setup.sample_rate as u32;
        let audio = match setup.browser_exact || original.sample_rate == to {
            true => original,
            false => RESAMPLED.get((asset.fingerprint, to), || original.resampled(to)),
        };
        let frames = |seconds: f64| {
            let exact = seconds * f64::from(audio.sample_rate);
            if (exact - exact.round()).abs() < 1e-6 { exact.round() } else { exact }
        };
        let has_points = 0.0 <= self.loop_start && self.loop_start < self.loop_end.min(duration);
        let (start, end) = if has_points { (self.loop_start, self.loop_end.min(duration)) } else { (0.0, duration) };
        Playing {
            gate: Gate::new(&setup.playback, setup.sample_rate),
            rate_ratio: f64::from(audio.sample_rate) / setup.sample_rate,
            offset: frames(setup.playback.offset.min(duration)),
            duration: setup.playback.duration.map_or(f64::INFINITY, frames),
            looped: Some((frames(start), frames(end))).filter(|(start, end)| self.looping && start < end),
            head: None,
            kernel: (self.interpolation == Interpolation::Sinc).then(|| Box::new(Stretched::new())),
            audio,
        }
        .boxed()
    }
}

/// Positions and lengths are in frames of the audio.
struct Playing {
    audio: Arc<Audio>,
    gate: Gate,
    rate_ratio: f64,
    offset: f64,
    duration: f64,
    looped: Option<(f64, f64)>,
    head: Option<Head>,
    kernel: Option<Box<Stretched>>,
}

#[derive(Clone, Copy)]
struct Head {
    position: f64,
    played: f64,
    began_past_loop: bool,
    is_in_loop: bool,
}

impl Playing {
    /// The start of the standard's playback algorithm.
    fn begin(&self, step: f64) -> Head {
        let offset = match self.looped {
            Some((start, end)) if step >= 0.0 && self.offset >= end => start,
            Some((start, _)) if step < 0.0 && self.offset < start => start,
            _ => self.offset,
        };
        let (lead, began_past_loop) = (self.gate.lead * step, self.looped.is_some_and(|(_, end)| offset >= end));
        Head { position: offset + lead, played: lead.abs(), began_past_loop, is_in_loop: false }
    }
}

/// Reads one frame through a kernel. Past the ends of a loop lies the loop again, and past those of the
/// audio lies silence.
#[inline(always)]
fn read_sinc<S: Simd>(simd: S, kernel: &Stretched, first: i64, channel: &[f32], looped: Option<(f64, f64)>) -> f32 {
    let (start, end) = looped.unwrap_or((0.0, channel.len() as f64));
    if first as f64 >= start && (first + kernel.frames() as i64) as f64 <= end.min(channel.len() as f64) {
        return kernel.apply(simd, &channel[first as usize..]);
    }
    let mut window = [0.0; sinc::TAPS * sinc::MOST_STRETCH];
    for (at, value) in (first..).zip(&mut window[..kernel.frames()]) {
        let at = if looped.is_some() { (start + (at as f64 - start).rem_euclid(end - start)) as i64 } else { at };
        *value = channel.get(at as usize).copied().unwrap_or(0.0);
    }
    kernel.apply(simd, &window)
}

impl Render for Playing {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        output.fill(Block::ZERO);
        let open = self.gate.open(cx);
        if open.is_empty() {
            return;
        }
        let [rate, detune] = cx.fixed().map(f64::from);
        let step = (rate * (detune / 1200.0).min(64.0).exp2() * self.rate_ratio).clamp(-1e9, 1e9);
        let mut head = self.head.unwrap_or_else(|| self.begin(step));
        let length = self.audio.frames();
        for frame in open {
            if head.played >= self.duration {
                break;
            }
            if let Some((start, end)) = self.looped {
                let has_entered = if head.began_past_loop { head.position < end } else { head.position >= start };
                head.is_in_loop |= has_entered || (!head.began_past_loop && self.offset >= start);
                if head.is_in_loop && !(start..end).contains(&head.position) {
                    head.position = start + (head.position - start).rem_euclid(end - start);
                }
            }
            let is_within = (0.0..length as f64).contains(&head.position);
            if let Some(kernel) = self.kernel.as_deref_mut().filter(|_| is_within) {
                let before = kernel.aim(simd, head.position.fract() as f32, step.abs() as f32, usize::MAX);
                let first = head.position as i64 - before as i64;
                // The first pass into a loop has what lies before it behind it, and not the loop's end.
                let has_wrapped = |&(start, _): &(f64, f64)| {
                    first as f64 >= start || head.played > head.position - self.offset + 1.0 || step < 0.0
                };
                let looped = self.looped.filter(|_| head.is_in_loop).filter(has_wrapped);
                for (output, channel) in output.iter_mut().zip(&self.audio.channels) {
                    output[frame] = read_sinc(simd, kernel, first, channel, looped);
                }
            } else if is_within {
                let at = head.position as usize;
                let next = match self.looped {
                    Some((start, end)) if head.is_in_loop && (at + 1) as f64 >= end => {
                        (start + (at + 1) as f64 - end) as usize
                    }
                    _ => at + 1,
                };
                for (output, channel) in output.iter_mut().zip(&self.audio.channels) {
                    // The last frame has no next one, so it goes on at the slope that led to it.
                    let slope =
                        channel.get(next).map_or(channel[at] - channel[at.saturating_sub(1)], |to| to - channel[at]);
                    output[frame] = channel[at] + slope * head.position.fract() as f32;
                }
            }
            head.position += step;
            head.played += step.abs();
        }
        self.head = Some(head);
    }

    fn reset(&mut self) {
        self.head = None;
    }

    fn restart(&mut self) {
        self.head = None;
    }
}
