//! Takes the schedules that the control side sends, stage by stage, and gives their nodes their settings.

use super::Processor;
use crate::dsp::QUANTUM;
use crate::node::playback::Trigger;
use crate::schedule::Schedule;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

impl Processor {
    /// Moves on to the next stage or the next update, if it is time.
    #[inline]
    pub(super) fn receive(&mut self) {
        if self.update.is_some() || self.bridge.has_mail.load(Relaxed) {
            self.change_schedule();
        }
    }

    #[cold]
    fn change_schedule(&mut self) {
        let is_between_quanta = self.clock.is_multiple_of(QUANTUM as u64) || self.has_panicked;
        let must_hurry = self.bridge.has_cut.swap(false, Acquire) || self.clock == 0 || self.has_panicked;
        if must_hurry || (is_between_quanta && self.faded_frames >= self.schedule.fade_frames) {
            self.next_stage(must_hurry);
            if self.update.is_none() && self.bridge.has_mail.swap(false, Acquire) {
                self.update = self.bridge.mailbox.take();
                if self.update.as_ref().is_some_and(|update| update.is_cut) {
                    self.rewind();
                    self.triggers[0] = self.song.playing.then_some(Trigger::Transport);
                }
                self.next_stage(must_hurry);
                // The edit may have removed what panicked.
                if self.has_panicked {
                    self.start_afresh();
                }
            }
        }
    }

    /// With `to_last`, skips the fades.
    fn next_stage(&mut self, to_last: bool) {
        while let Some(update) = &mut self.update {
            let next = &mut update.stages[update.played];
            next.take_over(&mut self.schedule, &self.midi);
            std::mem::swap(next, &mut self.schedule);
            update.played += 1;
            if update.played == update.stages.len()
                && let Some(Err(rtrb::PushError::Full(update))) =
                    self.update.take().map(|update| self.retired.push(update))
            {
                // There is always room while the session lives. Leaking is still better than freeing here.
                std::mem::forget(update);
            }
            self.settle_in();
            if !to_last {
                break;
            }
        }
    }

    /// Gives the schedule's instances their settings, and starts the clocks of the new ones.
    pub(super) fn settle_in(&mut self) {
        (self.faded_frames, self.midi.assumes_mpe) = (0, self.schedule.assumes_mpe);
        self.midi.has_voices = !self.schedule.voices.all.is_empty();
        self.drive(true);
        self.schedule.all().filter(|instance| instance.start.is_none()).for_each(|instance| instance.begin(self.clock));
        self.schedule.fold();
    }

    /// Passes the controls and the tempo on to their parameters; with `all`, the fixed settings too.
    pub(super) fn drive(&mut self, all: bool) {
        (self.are_controls_new, self.is_dozing) = (false, false);
        let Schedule { instances, settings, driven, .. } = &mut self.schedule;
        let bpm = self.song.bpm;
        for &(instance, param, ref drive) in driven.iter().chain(if all { &settings[..] } else { &[] }) {
            let Some(instance) = &mut instances[instance] else { continue };
            instance.params.set(param, drive.value(&self.controls, bpm), self.clock == 0 || !instance.has_settings);
        }
        self.schedule.all().filter(|_| all).for_each(|instance| instance.has_settings = true);
    }
}
