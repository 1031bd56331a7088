//! Cuts the host's blocks at the quantum grid, and renders the spans.

mod events;
mod updates;

use super::bridge::{ThreadBridge, Update};
use super::guard::{Guard, LIMIT};
use super::steps::{Pass, Workspace, make_finite};
use crate::dsp::simd::*;
use crate::dsp::{self, Block, QUANTUM, Span};
use crate::format::Format;
use crate::limits::MACROS;
use crate::node::live::Transport;
use crate::node::midi::MidiState;
use crate::node::playback::Trigger;
use crate::schedule::monitor::Fault;
use crate::schedule::{INPUT, MASTER, SIDECHAIN, Schedule};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::Instant;

/// After the macros come the master's parameters.
const MIX: usize = MACROS;
const OUTPUT_GAIN: usize = MACROS + 1;
const BYPASS: usize = MACROS + 2;

/// Renders a session's patch. Every method is safe to call on the audio thread.
///
/// A control or an event takes effect at the next frame that is processed. To place one inside a block, process the
/// block in two ranges: the output does not depend on where blocks are cut.
pub struct Processor {
    format: Format,
    bridge: Arc<ThreadBridge>,
    retired: rtrb::Producer<Box<Update>>,
    schedule: Schedule,
    /// The update whose fades are playing.
    update: Option<Box<Update>>,
    faded_frames: usize,
    workspace: Box<Workspace>,
    guard: Guard,
    midi: MidiState,
    /// As of the span that is being rendered.
    song: Transport,
    /// The song position as last set, and the frames since.
    anchor: (f64, u64),
    controls: [f32; MACROS + 3],
    are_controls_new: bool,
    /// A note and a transport start that have yet to restart their nodes.
    triggers: [Option<Trigger>; 2],
    /// Frames since the last reset. While it is 0, nothing has been heard, so nothing needs to fade or glide.
    clock: u64,
    elapsed: u64,
    /// Whether anything but silence has come in or gone out since the last reset.
    has_sounded: bool,
    is_dozing: bool,
    has_panicked: bool,
}

impl Processor {
    pub(crate) fn new(
        format: Format,
        bridge: Arc<ThreadBridge>,
        retired: rtrb::Producer<Box<Update>>,
        schedule: Schedule,
    ) -> Self {
        let mut controls = [0.0; MACROS + 3];
        (controls[MIX], controls[OUTPUT_GAIN]) = (1.0, 1.0);
        let mut processor = Self {
            format,
            bridge,
            retired,
            schedule,
            update: None,
            faded_frames: 0,
            workspace: Box::default(),
            guard: Guard::new(format.sample_rate.into()),
            midi: MidiState::new(),
            song: Transport::STOPPED,
            anchor: (0.0, 0),
            controls,
            are_controls_new: false,
            triggers: [None; 2],
            clock: 0,
            elapsed: 0,
            has_sounded: false,
            is_dozing: false,
            has_panicked: false,
        };
        processor.settle_in();
        processor
    }

    /// How late the output is. It follows edits.
    pub fn latency_frames(&self) -> usize {
        self.schedule.latency_frames
    }

    /// How long the output goes on after the input and the latency; `None` if that is endless.
    pub fn tail_frames(&self) -> Option<usize> {
        self.schedule.tail_frames
    }

    /// Whether a host may stop calling until sound or an event comes. All tails have ended, nobody watches, and
    /// nothing in the patch keeps time, so leaving out whole quanta of silence changes no later sample.
    #[doc(hidden)]
    pub fn can_sleep(&self) -> bool {
        let is_busy = self.are_controls_new
            || self.update.is_some()
            || self.bridge.has_mail.load(Relaxed)
            || self.bridge.keyboard.has_news();
        self.is_dozing && !self.schedule.keeps_time && !is_busy
    }

    /// Clears all tails, lets go of all keys, stops the transport, and starts time at 0.
    pub fn reset(&mut self) {
        self.midi.reset();
        self.schedule.voices.reset();
        self.song = Transport { bpm: self.song.bpm, ..Transport::STOPPED };
        (self.anchor, self.triggers) = ((0.0, 0), [None; 2]);
        if self.clock > 0 || self.has_panicked {
            self.start_afresh();
        }
        self.receive();
    }

    fn start_afresh(&mut self) {
        self.rewind();
        self.schedule.unfold();
        self.schedule.voices.rewind();
        self.schedule.peaks.fill(0.0);
        for instance in self.schedule.all() {
            instance.reset();
            instance.start = None;
        }
        self.settle_in();
    }

    fn rewind(&mut self) {
        (self.clock, self.has_sounded, self.has_panicked) = (0, false, false);
        self.guard = Guard::new(self.format.sample_rate.into());
    }

    /// Renders the range `frames` of `channels` in place. They hold the input, and need to be as many as the wider of
    /// the input and the output. Side-chain channels that are missing or too short count as silence.
    pub fn process(
        &mut self,
        channels: &mut [impl AsMut<[f32]>],
        sidechain: &[impl AsRef<[f32]>],
        frames: Range<usize>,
    ) {
        let _flush = FlushDenormals::new();
        let is_watched = self.elapsed < self.bridge.watched_until.load(Relaxed);
        let started = is_watched.then(Instant::now);
        let render = || {
            self.receive();
            if self.bridge.keyboard.has_news() && !frames.is_empty() {
                self.play_keyboard();
            }
            let mut at = frames.start;
            while at < frames.end && !self.has_panicked {
                let span = self.next_span(frames.end - at);
                let range = at..at + span.len;
                let [input, key, output] = self.schedule.hosts;
                let (mut given, mut keys) = (channels.iter_mut(), sidechain.iter().take(self.format.sidechain));
                for block in &mut self.schedule.pool[input.range()] {
                    fill(block, given.next().and_then(|channel| channel.as_mut().get(range.clone())));
                }
                for block in &mut self.schedule.pool[key.range()][..self.format.sidechain] {
                    fill(block, keys.next().and_then(|channel| channel.as_ref().get(range.clone())));
                }
                let sounds = self.render(span, is_watched);
                for (channel, block) in channels.iter_mut().zip(&self.schedule.pool[output.range()]) {
                    match channel.as_mut().get_mut(range.clone()) {
                        Some(channel) if sounds => dsp::copy_frames(channel, &block[..span.len]),
                        channel => channel.unwrap_or_default().fill(0.0),
                    }
                }
                self.advance(span);
                at = range.end;
            }
        };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(render)) {
            std::mem::forget(panic);
            self.has_panicked = true;
            self.schedule.instances[MASTER].iter().for_each(|master| master.monitor.report(Fault::Panic));
        }
        self.bridge.elapsed.store(self.elapsed, Relaxed);
        if let Some(started) = started.filter(|_| !frames.is_empty()) {
            let seconds = frames.len() as f32 / self.format.sample_rate as f32;
            let (load, shown) = (started.elapsed().as_secs_f32() / seconds, self.bridge.load.load(Relaxed));
            self.bridge.load.store(shown + (load - shown) * (2.0 * seconds).min(1.0), Relaxed);
        }
    }

    /// A span ends with its quantum, and where a voice's note is due. Those that are due now are started.
    #[inline]
    fn next_span(&mut self, most_frames: usize) -> Span {
        let offset = self.clock as usize % QUANTUM;
        if self.schedule.voices.due.is_some_and(|due| due <= self.clock) {
            self.follow_controls();
            self.schedule.start_notes(self.clock, &self.midi);
            self.is_dozing = false;
        }
        let until_due = self.schedule.voices.due.map_or(QUANTUM, |due| due.saturating_sub(self.clock).max(1) as usize);
        Span { offset, len: (QUANTUM - offset).min(most_frames).min(until_due) }
    }

    #[inline]
    fn follow_controls(&mut self) {
        if self.are_controls_new && !self.bridge.switches.is_under_way(|| self.bridge.has_mail.load(Acquire)) {
            self.drive(false);
        }
    }

    /// Renders a span whose input is in the pool. Returns whether the master's bus holds sound.
    fn render(&mut self, span: Span, is_watched: bool) -> bool {
        self.follow_controls();
        if self.triggers != [None; 2] {
            for trigger in std::mem::take(&mut self.triggers).into_iter().flatten() {
                // A voice has notes of its own.
                let owned = self.schedule.instances.iter_mut().zip(&self.schedule.voices.owners);
                let due = owned.filter(|(_, voice)| voice.is_none() || trigger != Trigger::Note);
                due.flat_map(|each| each.0).for_each(|instance| instance.trigger(trigger, self.clock));
            }
        }
        let level = self.format.instructions.level;
        dispatch!(level, simd => self.render_with(simd, span, is_watched))
    }

    #[inline(always)]
    fn render_with<S: Simd>(&mut self, simd: S, span: Span, is_watched: bool) -> bool {
        let schedule = &mut self.schedule;
        for host in [INPUT, SIDECHAIN].into_iter().take(1 + self.format.sidechain.min(1)) {
            let blocks = &mut schedule.pool[schedule.hosts[host].range()];
            schedule.peaks[host] = dsp::peak(simd, blocks, span);
            if !schedule.peaks[host].is_finite() {
                schedule.peaks[host] = make_finite(simd, blocks, span);
                schedule.instance(host).monitor.report(Fault::NotFinite);
            }
        }
        self.is_dozing &= !is_watched && schedule.peaks[INPUT] == 0.0 && schedule.peaks[SIDECHAIN] == 0.0;
        if self.is_dozing {
            return false;
        }

        self.song = self.transport();
        let schedule = &mut self.schedule;
        let watch = is_watched.then(|| (self.bridge.probe.load(Relaxed), &self.bridge.scope));
        for (host, probe) in [INPUT, SIDECHAIN].into_iter().filter_map(|host| Some((host, watch?))) {
            let blocks = &schedule.pool[schedule.hosts[host].range()];
            schedule.instances[host].iter().for_each(|instance| instance.monitor.show_output(blocks, span, probe));
        }
        let pass = Pass {
            level: self.format.instructions.level,
            span,
            clock: self.clock,
            sample_rate: self.format.sample_rate.into(),
            oversampling: 1,
            fade: (self.faded_frames, schedule.fade_frames),
            transport: self.song,
            midi: &self.midi,
            watch,
        };
        schedule.run(&pass, &mut self.workspace);

        self.has_sounded |= [INPUT, SIDECHAIN, MASTER].iter().any(|&host| schedule.peaks[host] != 0.0);
        let is_too_loud = schedule.mutes_overload && schedule.peaks[MASTER] > LIMIT;
        if is_too_loud && !self.guard.is_muting() {
            let culprit = schedule.culprit(LIMIT);
            schedule.instance(culprit).monitor.report(Fault::Overload);
        }
        if is_too_loud || self.guard.is_muting() {
            let blocks = &mut schedule.pool[schedule.hosts[MASTER].range()];
            self.guard.apply(if schedule.peaks[MASTER] == 0.0 { &mut [] } else { blocks }, span);
        }
        schedule.peaks[MASTER] != 0.0
    }

    /// Moves time on, and does what waits for the end of a quantum.
    #[inline]
    fn advance(&mut self, span: Span) {
        self.clock += span.len as u64;
        self.elapsed += span.len as u64;
        self.anchor.1 += span.len as u64;
        self.faded_frames = self.faded_frames.saturating_add(span.len);
        if !span.ends_quantum() {
            return;
        }
        if !self.is_dozing {
            self.schedule.rest_voices();
            let is_overloaded = self.guard.wants_clearing(self.clock);
            if std::mem::take(&mut self.schedule.has_poison) || is_overloaded {
                self.schedule.unfold();
                self.schedule.all().for_each(|instance| instance.recover(is_overloaded));
            }
            self.schedule.fold();
            self.is_dozing = !self.guard.is_muting() && self.schedule.can_doze();
        }
        self.receive();
    }
}

#[inline]
fn fill(block: &mut Block, frames: Option<&[f32]>) {
    match frames {
        Some(frames) => dsp::copy_frames(&mut block[..], frames),
        None => *block = Block::ZERO,
    }
}

#[cfg(test)]
mod tests {
    use crate::{Fault, Format, Patch, Session};

    #[test]
    fn a_panic_stays_inside_is_reported_and_ends_with_the_next_edit() {
        let (format, nothing) = (Format::new(48_000, 1), [[0.0; 0]; 0]);
        let session = Session::new(Patch::default(), format).unwrap();
        let (mut processor, mut channels) = (session.activate(format).unwrap(), [[0.5; 256]]);
        processor.schedule.pool.clear();
        processor.process(&mut channels, &nothing, 0..256);
        assert_eq!((channels, session.take_faults()[0].1), ([[0.5; 256]], Fault::Panic));

        session.replace(Patch { wires: Vec::new(), ..Patch::default() }).unwrap();
        session.settle();
        processor.process(&mut channels, &nothing, 0..256);
        assert_eq!(channels, [[0.0; 256]]);
    }
}
