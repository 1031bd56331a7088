//! Renders one span of a schedule, step by step.

use crate::dsp::simd::*;
use crate::dsp::{self, Block, LANES, QUANTUM, Span, math};
use crate::limits;
use crate::node::bits::Bits;
use crate::node::live::Transport;
use crate::node::midi::MidiState;
use crate::node::process::{Bus, Context, Others, Part, Process, Scratch};
use crate::schedule::folds::{Fold, Row};
use crate::schedule::instance::Instance;
use crate::schedule::mix::{Feed, Term, mix};
use crate::schedule::monitor::{Fault, Scope};
use crate::schedule::params::{Moment, Params};
use crate::schedule::voices::Voice;
use crate::schedule::{Schedule, Section, Step};
use fearless_simd::Level;
use std::ops::Range;

/// Working space for a span.
pub(super) struct Workspace {
    fade: Block,
    param_frames: [Block; limits::PARAMS],
    inputs: [Bus; limits::CHANNELS],
    scratch: Scratch,
}

impl Default for Workspace {
    fn default() -> Self {
        let (inputs, scratch) = Default::default();
        Self { fade: Block::ZERO, param_frames: [Block::ZERO; limits::PARAMS], inputs, scratch }
    }
}

/// What is the same for every step of a span. Frames are those of the steps' own rate.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub level: Level,
    pub span: Span,
    pub clock: u64,
    pub sample_rate: f64,
    /// That against the processor's.
    pub oversampling: u64,
    /// The frames of the schedule's fade that are done, and all of them.
    pub fade: (usize, usize),
    pub transport: Transport,
    pub midi: &'a MidiState,
    /// The bridge's probe, while the editor is watching.
    pub watch: Option<(u64, &'a Scope)>,
}

impl Pass<'_> {
    /// The same time at a multiple of the rate, cut at that rate's quanta.
    fn faster(self, factor: usize) -> impl Iterator<Item = Self> {
        let (start, frames, sample_rate) =
            (self.clock * factor as u64, self.span.len * factor, self.sample_rate * factor as f64);
        let mut done = 0;
        std::iter::from_fn(move || {
            let clock = (done < frames).then_some(start + done as u64)?;
            let offset = clock as usize % QUANTUM;
            let span = Span { offset, len: (QUANTUM - offset).min(frames - done) };
            let fade = (self.fade.0.saturating_mul(factor).saturating_add(done), self.fade.1 * factor);
            let transport = self.transport.after(done as f64 / sample_rate);
            done += span.len;
            Some(Self {
                span,
                clock,
                sample_rate,
                oversampling: self.oversampling * factor as u64,
                fade,
                transport,
                ..self
            })
        })
    }

    /// Up to `len` frames of it, from `start` on.
    #[inline]
    pub(super) fn piece(&self, start: usize, len: usize) -> Self {
        Self {
            span: Span { offset: self.span.offset + start, len: len.min(self.span.len - start) },
            clock: self.clock + start as u64,
            fade: (self.fade.0.saturating_add(start), self.fade.1),
            transport: self.transport.after(start as f64 / self.sample_rate),
            ..*self
        }
    }
}

/// The parts of a schedule that a step reads its wires from.
struct Wiring<'a> {
    feeds: &'a [Feed],
    sources: &'a [usize],
    terms: &'a [Term],
    pool: &'a mut [Block],
    peaks: &'a mut [f32],
}

impl Wiring<'_> {
    #[inline(always)]
    fn sounds(&self, feed: &Feed) -> bool {
        self.sources[feed.sources.clone()].iter().any(|&source| self.peaks[source] != 0.0)
    }

    #[inline(always)]
    fn sounding_inputs(&self, step: &Step) -> Bits {
        let mut sounding = Bits::NONE;
        for feed in &self.feeds[step.inputs.clone()] {
            sounding.set(feed.port, self.sounds(feed));
        }
        sounding
    }

    #[inline(always)]
    fn mix<S: Simd>(&mut self, simd: S, feed: &Feed, fade: &Block, span: Span) {
        if !feed.terms.is_empty() {
            mix(simd, self.pool, feed.bus, &self.terms[feed.terms.clone()], self.peaks, fade, span);
        }
    }

    /// Mixes each input, and notes where the node finds it.
    #[inline(always)]
    fn gather_inputs<S: Simd>(&mut self, simd: S, step: &Step, sounding: Bits, span: Span, workspace: &mut Workspace) {
        for feed in &self.feeds[step.inputs.clone()] {
            self.mix(simd, feed, &workspace.fade, span);
            let is_fresh = !feed.terms.is_empty() || sounding.has(feed.port);
            workspace.inputs[feed.port] = Bus { start: if is_fresh { feed.bus.start } else { 0 }, ..feed.bus };
        }
    }

    /// Brings the parameters that move up to date, and returns those that vary within the span.
    #[inline(always)]
    fn evaluate_params<S: Simd>(
        &mut self,
        simd: S,
        step: &Step,
        params: &mut Params,
        at: Moment,
        workspace: &mut Workspace,
    ) -> Bits {
        let (mut varying, mut next_wire) = (Bits::NONE, step.wires.start);
        for index in params.unsettled | params.automated | step.wired {
            let mut wires: &[Block] = &[];
            if step.wired.has(index) {
                let feed = &self.feeds[next_wire];
                next_wire += 1;
                self.mix(simd, feed, &workspace.fade, at.span);
                if self.sounds(feed) {
                    wires = &self.pool[feed.bus.range()];
                }
            }
            varying.set(index, params.evaluate(simd, index, at, wires, &mut workspace.param_frames[index]));
        }
        varying
    }

    /// Returns the peak of the output, if there is one to look at.
    #[inline(always)]
    fn run_node<S: Simd>(
        &mut self,
        simd: S,
        (step, instance, voice): (&Step, &mut Instance, Option<&Voice>),
        pass: &Pass,
        workspace: &mut Workspace,
    ) -> Option<f32> {
        let (sounding, has_output) = (self.sounding_inputs(step), step.part != Part::Absorb);
        let is_skipped = is_skipped(step, instance, sounding.is_empty(), pass);
        if is_skipped && (pass.watch.is_none() || !has_output) {
            if has_output {
                self.peaks[step.instance] = 0.0;
            }
            return None;
        }

        self.gather_inputs(simd, step, sounding, pass.span, workspace);
        let moment = Moment { span: pass.span, time: instance.time(pass.clock), is_fresh: instance.is_fresh };
        let varying = if has_output {
            self.evaluate_params(simd, step, &mut instance.params, moment, workspace)
        } else {
            Bits::NONE
        };
        if is_skipped {
            // It is being watched, so its knobs keep moving and its scope goes flat.
            self.pool[step.output.range()].fill(Block::ZERO);
            return Some(0.0);
        }
        let process = |node: &mut dyn Process, cx: &mut Context, output: &mut [Block]| {
            node.process(pass.level, step.part, cx, output)
        };
        let peak = call((step, instance, voice), varying, pass, self.pool, workspace, process);
        instance.is_fresh &= !has_output;
        has_output.then_some(peak)
    }

    /// Likewise, for a filter whose row does its work.
    #[inline(always)]
    fn run_filter<S: Simd>(
        &mut self,
        simd: S,
        (step, instance): (&Step, &mut Instance),
        (row, place): (&mut Row, usize),
        pass: &Pass,
        workspace: &mut Workspace,
    ) -> Option<f32> {
        let is_watched = pass.watch.is_some();
        if place == 0 {
            let sounding = self.sounding_inputs(step);
            if !row.sleeps(sounding.is_empty(), pass.span) {
                self.gather_inputs(simd, step, sounding, pass.span, workspace);
                row.take(pass.level, &self.pool[workspace.inputs[0].range()], pass.span, is_watched);
            }
        }
        let output = &mut self.pool[step.output.range()];
        if is_watched {
            instance.params.show_settings();
        }
        match (row.is_asleep, is_watched) {
            (true, true) => output.fill(Block::ZERO),
            (true, false) => {}
            (false, false) if place == 0 => return None,
            (false, _) => return Some(row.give(pass.level, place, output, pass.span, is_watched)),
        }
        Some(0.0)
    }
}

#[inline(always)]
fn is_skipped(step: &Step, instance: &mut Instance, is_silent: bool, pass: &Pass) -> bool {
    match step.part {
        // What a delay takes in now, it gives out a quantum later at the earliest.
        Part::Emit => instance.is_asleep && instance.params.unsettled.is_empty(),
        _ => instance.sleeps(is_silent, step.wired, pass.span),
    }
}

impl Workspace {
    #[inline(always)]
    fn prepare_fade<S: Simd>(&mut self, simd: S, pass: &Pass) {
        if let (done, frames @ 1..) = pass.fade {
            for k in 0..QUANTUM / LANES {
                self.fade.store(k, math::fade_at(simd, done, k, frames));
            }
        }
    }
}

/// Lends a node its context, with the inputs and parameters that are ready, and its output.
#[inline(always)]
fn call<T>(
    (step, instance, voice): (&Step, &mut Instance, Option<&Voice>),
    varying: Bits,
    pass: &Pass,
    pool: &mut [Block],
    workspace: &mut Workspace,
    work: impl FnOnce(&mut dyn Process, &mut Context, &mut [Block]) -> T,
) -> T {
    let (others, output) = Others::split(pool, step.output);
    let frames_left = |end: u64| (end * pass.oversampling).saturating_sub(pass.clock) as usize;
    let mut cx = Context {
        span: pass.span,
        clock: pass.clock,
        time: instance.time(pass.clock),
        is_fresh: instance.is_fresh,
        is_watched: pass.watch.is_some(),
        transport: &pass.transport,
        midi: pass.midi,
        voice_note: voice.and_then(|voice| voice.note.as_ref()),
        voice_frames_left: voice.and_then(Voice::fade_end).map(frames_left),
        scratch: &mut workspace.scratch,
        pool: others,
        inputs: &workspace.inputs[..step.inputs.len()],
        values: &instance.params.values,
        varying,
        param_frames: &workspace.param_frames,
    };
    work(&mut *instance.process, &mut cx, output)
}

impl Schedule {
    /// Renders one span from the input buses to the master's.
    pub(super) fn run(&mut self, pass: &Pass, workspace: &mut Workspace) {
        // The schedule keeps its own count, so this frees nothing.
        self.run_sections(&self.sections.clone(), pass, workspace);
    }

    pub(super) fn run_sections(&mut self, sections: &[Section], pass: &Pass, workspace: &mut Workspace) {
        for section in sections {
            match section {
                Section::Steps(range) => {
                    dispatch!(pass.level, simd => self.run_steps(simd, range.clone(), pass, workspace))
                }
                Section::Faster(factor, inner) => {
                    pass.faster(*factor).for_each(|pass| self.run_sections(inner, &pass, workspace))
                }
                Section::Short(short) => self.run_short_loop(short, pass, workspace),
            }
        }
    }

    /// How many frames a short loop can run at once, anywhere in this span.
    #[inline(always)]
    pub(super) fn reach<S: Simd>(&mut self, simd: S, probes: &[Step], pass: &Pass, workspace: &mut Workspace) -> usize {
        let Self { instances, feeds, sources, terms, pool, peaks, .. } = self;
        let (mut wiring, mut reach) = (Wiring { feeds, sources, terms, pool, peaks }, pass.span.len);
        workspace.prepare_fade(simd, pass);
        for step in probes {
            let Some(instance) = instances[step.instance].as_deref_mut() else { continue };
            // A delay glides its time itself, so evaluating that once more changes nothing.
            let moment = Moment { span: pass.span, time: instance.time(pass.clock), is_fresh: instance.is_fresh };
            let varying = wiring.evaluate_params(simd, step, &mut instance.params, moment, workspace);
            let own =
                call((step, instance, None), varying, pass, wiring.pool, workspace, |delay, cx, _| delay.reach(cx));
            reach = reach.min(own);
        }
        reach
    }

    #[inline(always)]
    fn run_steps<S: Simd>(&mut self, simd: S, range: Range<usize>, pass: &Pass, workspace: &mut Workspace) {
        let Self { instances, steps, feeds, sources, terms, pool, peaks, voices, folds, .. } = self;
        let feeds = if folds.is_on { &folds.feeds } else { &*feeds };
        let skips_folded = folds.is_on && pass.watch.is_none();
        let (mut wiring, span) = (Wiring { feeds, sources, terms, pool, peaks }, pass.span);
        workspace.prepare_fade(simd, pass);
        let (steps, mut next) = (&steps[..range.end], range.start);
        while let Some(step) = steps.get(next) {
            if skips_folded && step.fold_end > next {
                next = step.fold_end;
                continue;
            }
            let voice = step.voice.map(|voice| &mut voices.all[voice]);
            if voice.as_ref().is_some_and(|voice| voice.is_idle) {
                next = step.voice_end;
                continue;
            }
            next += 1;
            if step.is_display && pass.watch.is_none() {
                wiring.peaks[step.instance] = 0.0;
                continue;
            }
            let Some(instance) = instances[step.instance].as_deref_mut() else { continue };
            let peak = match step.fold {
                Fold::Filter { row, place } if folds.is_on => {
                    wiring.run_filter(simd, (step, instance), (&mut folds.rows[row], place), pass, workspace)
                }
                _ => wiring.run_node(simd, (step, instance, voice.as_deref()), pass, workspace),
            };
            let Some(mut peak) = peak else { continue };
            if !peak.is_finite() {
                peak = make_finite(simd, &mut wiring.pool[step.output.range()], span);
                instance.monitor.report(Fault::NotFinite);
                (instance.is_poisoned, self.has_poison) = (true, true);
            }
            wiring.peaks[step.instance] = peak;
            if let Some(voice) = voice.filter(|_| step.is_voice_output) {
                voice.hear(peak);
            }
            if let Some(probe) = pass.watch {
                instance.show(&wiring.pool[step.output.range()], span, probe);
            }
        }
    }
}

/// Zeroes NaN and infinity, and returns the peak of what is left.
#[inline(always)]
pub(super) fn make_finite<S: Simd>(simd: S, blocks: &mut [Block], span: Span) -> f32 {
    for block in &mut *blocks {
        for k in span.vectors() {
            let frames = block.load(simd, k);
            block.store(k, frames.is_finite().select(frames, f32x16::splat(simd, 0.0)));
        }
    }
    dsp::peak(simd, blocks, span)
}
