//! A running node with its parameters, its clock and its sleep. It outlives the schedules that call it.

use super::drive::ParamPlan;
use super::monitor::{Monitor, Scope};
use super::params::Params;
use crate::dsp::{Block, Span};
use crate::node::bits::Bits;
use crate::node::catalogue::Role;
use crate::node::kind::{NodeKind, Setup};
use crate::node::playback::Trigger;
use crate::node::process::{DependsOn, Process};
use fearless_simd::Level;
use std::sync::Arc;

/// The start of a node that is waiting for its first trigger.
const NEVER: i64 = i64::MAX / 2;

/// What an instance is built from.
pub(crate) struct Recipe<'a> {
    pub role: Role,
    pub options: &'a dyn NodeKind,
    pub setup: &'a Setup,
    pub params: &'a [ParamPlan],
    /// How late its clock runs.
    pub late_frames: usize,
    /// Its rate against the processor's.
    pub oversampling: usize,
}

pub(crate) struct Instance {
    pub(crate) process: Box<dyn Process>,
    pub(crate) params: Params,
    pub(crate) monitor: Arc<Monitor>,
    /// The frame, at its own rate, at which the node's time is 0. `None` until it first joins a schedule.
    pub(crate) start: Option<i64>,
    late_frames: i64,
    oversampling: i64,
    restart: Option<Trigger>,
    waits_for_trigger: bool,
    depends_on: DependsOn,
    sounds_alone: bool,
    is_generator: bool,
    silent_frames: u64,
    pub(crate) is_asleep: bool,
    pub(crate) is_fresh: bool,
    pub(crate) is_poisoned: bool,
    /// Its first settings are jumped to, and later ones glided to.
    pub(crate) has_settings: bool,
}

impl Instance {
    pub(crate) fn new(recipe: &Recipe, monitor: Arc<Monitor>, level: Level) -> Self {
        let process = recipe.options.build(recipe.setup, level);
        let restart = recipe.setup.playback.restart;
        Self {
            params: Params::new(recipe.params, recipe.setup.sample_rate),
            monitor,
            start: None,
            late_frames: recipe.late_frames as i64,
            oversampling: recipe.oversampling as i64,
            restart,
            waits_for_trigger: restart.is_some() && recipe.role != Role::Source,
            depends_on: process.depends_on(),
            sounds_alone: recipe.options.sounds_alone(),
            is_generator: recipe.setup.inputs.is_empty(),
            silent_frames: 0,
            is_asleep: false,
            is_fresh: true,
            is_poisoned: false,
            has_settings: false,
            process,
        }
    }

    pub(crate) fn begin(&mut self, clock: u64) {
        self.start = Some(if self.waits_for_trigger { NEVER } else { clock as i64 * self.oversampling });
    }

    #[inline(always)]
    pub(crate) fn time(&self, clock: u64) -> i64 {
        clock as i64 - self.start.unwrap_or(0) - self.late_frames
    }

    pub(crate) fn trigger(&mut self, trigger: Trigger, clock: u64) {
        if self.restart == Some(trigger) {
            self.start = Some(clock as i64 * self.oversampling);
            self.process.restart();
        }
    }

    pub(crate) fn reset(&mut self) {
        self.process.reset();
        (self.silent_frames, self.is_asleep, self.is_fresh, self.is_poisoned) = (0, false, true, false);
    }

    /// For a new note in its voice. Nothing of the note before is left, and knobs that were turned meanwhile are in place.
    pub(crate) fn start_note(&mut self, serial: u64, clock: u64) {
        self.reset();
        self.params.settle();
        self.trigger(Trigger::Note, clock);
        self.monitor.note_played(serial);
    }

    /// Ends an overload or a poisoning. A generator has heard nothing, and keeps its place.
    pub(crate) fn recover(&mut self, is_overloaded: bool) {
        if is_overloaded && !self.is_generator {
            self.reset();
        } else if std::mem::take(&mut self.is_poisoned) {
            self.process.recover();
        }
    }

    /// Gives its monitor what the editor shows.
    pub(crate) fn show(&self, output: &[Block], span: Span, probe: (u64, &Scope)) {
        self.monitor.show_params(self.params.values.iter().map(|value| value.fixed), self.process.readings());
        self.monitor.show_output(output, span, probe);
    }

    /// A k-rate parameter that moves must be read at every quantum's start, heard or not.
    #[inline(always)]
    fn must_run(&self, wired: Bits) -> bool {
        !(self.params.unsettled | (self.params.k_rate & (self.params.automated | wired))).is_empty()
    }

    /// Decides whether the span can be skipped. A node falls asleep only between quanta, and wakes at any frame.
    #[inline(always)]
    pub(crate) fn sleeps(&mut self, is_silent: bool, wired: Bits, span: Span) -> bool {
        let may_sleep = is_silent && !self.sounds_alone && !self.must_run(wired);
        let sleeps = may_sleep && (self.is_asleep || (span.offset == 0 && self.process.is_at_rest(self.silent_frames)));
        self.silent_frames = if is_silent { self.silent_frames + span.len as u64 } else { 0 };
        self.is_fresh |= sleeps;
        self.is_asleep = sleeps;
        sleeps
    }

    /// Whether it gives the right output after spans were left out, whatever came in meanwhile.
    pub(crate) fn can_skip_time(&self, wired: Bits) -> bool {
        let is_steady = (self.params.automated | wired).is_empty();
        !self.must_run(wired)
            && (self.depends_on == DependsOn::Present || (self.depends_on == DependsOn::Clock && is_steady))
    }
}
