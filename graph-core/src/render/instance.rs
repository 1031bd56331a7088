//! A running node with its parameters, its clock and its sleep. It outlives the schedules that call it.

use super::Monitor;
use super::params::Params;
use crate::Trigger;
use crate::compile::graph::Vertex;
use crate::dsp::Span;
use crate::nodes::kind::Role;
use crate::nodes::process::{Memory, Process};
use fearless_simd::Level;
use std::sync::Arc;

/// The start of a node that is waiting for its first trigger.
const NEVER: i64 = i64::MAX / 2;

pub(crate) struct Instance {
    pub(super) process: Box<dyn Process>,
    pub(super) params: Params,
    pub(super) monitor: Arc<Monitor>,
    /// The processor's frame at which the node's time is 0. `None` until it first joins a schedule.
    pub(super) start: Option<i64>,
    late_frames: i64,
    restart: Option<Trigger>,
    waits_for_trigger: bool,
    memory: Memory,
    sounds_alone: bool,
    is_generator: bool,
    silent_frames: u64,
    pub(super) is_asleep: bool,
    pub(super) is_fresh: bool,
    pub(super) is_poisoned: bool,
    /// Its first settings are jumped to, and later ones glided to.
    pub(super) has_settings: bool,
}

impl Instance {
    pub(crate) fn new(vertex: &Vertex, monitor: Arc<Monitor>, level: Level) -> Self {
        let process = vertex.options.build(&vertex.setup, level);
        let restart = vertex.setup.playback.restart;
        Self {
            params: Params::new(&vertex.params, vertex.setup.sample_rate),
            monitor,
            start: None,
            late_frames: vertex.arrival_frames as i64,
            restart,
            waits_for_trigger: restart.is_some() && vertex.role != Role::Source,
            memory: process.memory(),
            sounds_alone: vertex.options.sounds_alone(),
            is_generator: vertex.setup.inputs.is_empty(),
            silent_frames: 0,
            is_asleep: false,
            is_fresh: true,
            is_poisoned: false,
            has_settings: false,
            process,
        }
    }

    pub(super) fn begin(&mut self, clock: u64) {
        self.start = Some(if self.waits_for_trigger { NEVER } else { clock as i64 });
    }

    #[inline(always)]
    pub(super) fn time(&self, clock: u64) -> i64 {
        clock as i64 - self.start.unwrap_or(0) - self.late_frames
    }

    pub(super) fn trigger(&mut self, trigger: Trigger, clock: u64) {
        if self.restart == Some(trigger) {
            self.start = Some(clock as i64);
            self.process.restart();
        }
    }

    pub(super) fn reset(&mut self) {
        self.process.reset();
        (self.silent_frames, self.is_asleep, self.is_fresh, self.is_poisoned) = (0, false, true, false);
    }

    /// Ends an overload or a poisoning. A generator has heard nothing, and keeps its place.
    pub(super) fn recover(&mut self, is_overloaded: bool) {
        if is_overloaded && !self.is_generator {
            self.reset();
        } else if std::mem::take(&mut self.is_poisoned) {
            self.process.recover();
        }
    }

    /// A k-rate parameter that moves must be read at every quantum's start, heard or not.
    #[inline(always)]
    fn must_run(&self, wired: u32) -> bool {
        self.params.unsettled != 0 || self.params.k_rate & (self.params.automated | wired) != 0
    }

    /// Decides whether the span can be skipped. A node falls asleep only between quanta, and wakes at any frame.
    #[inline(always)]
    pub(super) fn sleeps(&mut self, is_silent: bool, wired: u32, span: Span) -> bool {
        let may_sleep = is_silent && !self.sounds_alone && !self.must_run(wired);
        let sleeps = may_sleep && (self.is_asleep || (span.offset == 0 && self.process.is_at_rest(self.silent_frames)));
        self.silent_frames = if is_silent { self.silent_frames + span.len as u64 } else { 0 };
        self.is_fresh |= sleeps;
        self.is_asleep = sleeps;
        sleeps
    }

    /// Whether it gives the right output after spans were left out, whatever came in meanwhile.
    pub(super) fn can_skip_time(&self, wired: u32) -> bool {
        let is_steady = self.params.automated | wired == 0;
        !self.must_run(wired) && (self.memory == Memory::None || (self.memory == Memory::Clock && is_steady))
    }
}
