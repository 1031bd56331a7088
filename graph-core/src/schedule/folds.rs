//! The schedule's shortcuts: fixed gains and pans that the next mix applies, and rows of fixed filters that run as one.
//!
//! They are taken whenever none of those nodes glides, whether or not an editor watches, so that the sound does not
//! depend on that. For an editor, the nodes that were folded away run as well.

use super::mix::Feed;
use super::{Schedule, Step};
use crate::dsp::chain::Chain;
use crate::dsp::simd::*;
use crate::dsp::{self, Block, Span};
use fearless_simd::Level;

/// What becomes of a step while the shortcuts are taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fold {
    None,
    /// Nothing that is heard reads it.
    Away,
    Filter {
        row: usize,
        place: usize,
    },
}

#[derive(Default)]
pub(crate) struct Folds {
    pub is_on: bool,
    /// In place of the schedule's own, one for one.
    pub feeds: Vec<Feed>,
    pub rows: Vec<Row>,
    /// Every instance that is folded, with the most that it can amplify.
    pub gains: Vec<(usize, f32)>,
}

/// Filters in a row. It holds their states while the shortcuts are taken.
pub(crate) struct Row {
    pub instances: Vec<usize>,
    pub chain: Chain,
    pub is_asleep: bool,
}

impl Row {
    /// Starts a span. Unless it is watched, all its filters run at once.
    pub(crate) fn take(&mut self, level: Level, input: &[Block], span: Span, is_watched: bool) {
        dispatch!(level, simd => {
            self.chain.take(simd, input, span);
            if !is_watched {
                self.chain.run(simd, span);
            }
        })
    }

    /// Writes what leaves the last filter, or any filter that is watched, and returns its peak.
    pub(crate) fn give(&mut self, level: Level, place: usize, output: &mut [Block], span: Span, watched: bool) -> f32 {
        dispatch!(level, simd => {
            if watched {
                self.chain.run_section(simd, place, span);
            }
            self.chain.give(simd, output, span);
            dsp::peak(simd, output, span)
        })
    }

    /// Like a node, it falls asleep only between quanta, and wakes at any frame.
    #[inline(always)]
    pub(crate) fn sleeps(&mut self, is_silent: bool, span: Span) -> bool {
        self.is_asleep = is_silent && (self.is_asleep || (span.offset == 0 && self.chain.is_spent()));
        self.is_asleep
    }
}

impl Folds {
    /// Whether the step has nothing to do unless an editor watches.
    pub(crate) fn leaves_out(&self, step: &Step) -> bool {
        match step.fold {
            Fold::None => false,
            Fold::Away => true,
            Fold::Filter { row, place } => place > 0 && place + 1 < self.rows[row].instances.len(),
        }
    }
}

impl Schedule {
    /// Takes the shortcuts from here on, unless one of their nodes is still on its way to its setting.
    #[inline]
    pub(crate) fn fold(&mut self) {
        let Self { folds, instances, .. } = self;
        let glides = |&(at, _): &(usize, f32)| instances[at].as_ref().is_some_and(|each| each.params.is_gliding());
        if folds.is_on || folds.gains.iter().any(glides) {
            return;
        }
        folds.is_on = true;
        for row in &mut folds.rows {
            row.is_asleep = false;
            for (place, &at) in row.instances.iter().enumerate() {
                instances[at].iter_mut().for_each(|each| row.chain.take_state(place, each.process.filter_states()));
            }
        }
    }

    /// Hands the filters their states back. Call it before anything resets an instance or moves it to another schedule.
    pub(crate) fn unfold(&mut self) {
        let Self { folds, instances, .. } = self;
        let was_on = std::mem::take(&mut folds.is_on);
        for row in folds.rows.iter().filter(|_| was_on) {
            let is_poisoned = row.instances.iter().flat_map(|&at| &instances[at]).any(|each| each.is_poisoned);
            for (place, &at) in row.instances.iter().enumerate() {
                let Some(instance) = &mut instances[at] else { continue };
                (instance.is_asleep, instance.is_poisoned) = (row.is_asleep, is_poisoned);
                for (channel, state) in instance.process.filter_states().iter_mut().enumerate() {
                    *state = row.chain.state(place, channel);
                }
            }
        }
    }

    /// Gives each folded instance the highest peak that it can have had, so that an overload is traced through it.
    pub(super) fn bound_folded_peaks(&mut self) {
        for step in self.steps.iter().filter(|step| self.folds.is_on && step.fold != Fold::None) {
            let Ok(at) = self.folds.gains.binary_search_by_key(&step.instance, |each| each.0) else { continue };
            let sources = &self.sources[self.feeds[step.inputs.start].sources.clone()];
            let input: f32 = sources.iter().map(|&source| self.peaks[source]).sum();
            if !matches!(step.fold, Fold::Filter { row, place } if place + 1 == self.folds.rows[row].instances.len()) {
                self.peaks[step.instance] = input * self.folds.gains[at].1;
            }
        }
    }
}
