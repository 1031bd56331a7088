//! The audio thread's side of an instance: the processor, under the host's automation.

use crate::activity::Activity;
use crate::controls::Controls;
use crate::lane::{BlockTimes, Lane};
use graph_core::Processor;
use std::ops::Range;
use std::sync::Arc;
use weft_editor::Control;

/// The MIDI message that lets go of every key.
pub const ALL_NOTES_OFF: [u8; 3] = [0xb0, 123, 0];

/// A line reaches the processor in steps this long, which are far too short to get through its glide.
const STEP_FRAMES: u64 = 64;

/// Plays a host's blocks. After `begin`, a block is rendered in order, and what is set takes effect at the next frame.
pub struct Player {
    /// For notes and the transport.
    pub processor: Processor,
    pub(crate) sample_rate: u32,
    controls: Arc<Controls>,
    activity: Arc<Activity>,
    lanes: [Lane; Control::COUNT],
    clock: u64,
    block: BlockTimes,
    /// Whether the processor lacks some lane's latest value.
    is_behind: bool,
    has_sounded: bool,
}

impl Player {
    pub(crate) fn new(
        processor: Processor,
        sample_rate: u32,
        controls: Arc<Controls>,
        activity: Arc<Activity>,
    ) -> Self {
        let (lanes, block) = Default::default();
        Self { processor, sample_rate, controls, activity, lanes, clock: 0, block, is_behind: true, has_sounded: false }
    }

    /// Starts a block, with what the editor or a restore has set since the last.
    pub fn begin(&mut self, frames: usize) {
        let must_reset = self.activity.take_reset();
        if must_reset {
            self.processor.reset();
            (self.clock, self.block) = Default::default();
        }
        for (control, lane) in Control::all().zip(&mut self.lanes) {
            if self.controls.take_unheard(control) || must_reset {
                lane.restart(self.controls.get(control), self.clock);
                self.is_behind = true;
            }
        }
        // A call without frames only carries values.
        if frames > 0 {
            self.block = BlockTimes { start: self.clock, frames: frames as u64, previous_start: self.block.start };
            self.has_sounded = false;
            self.activity.end_restart();
        }
    }

    /// Takes a value of the host's that says nothing of the way there.
    pub fn automate(&mut self, control: Control, value: f32) {
        if control == Control::Bypass {
            self.line_to(control, value, 0);
        } else if let Some(value) = self.admit(control, value) {
            let range = control.limits().1 - control.limits().0;
            self.lanes[control.index()].take(value, range, self.clock, self.block, self.sample_rate.into());
        }
    }

    /// Takes a value of the host's that a straight line reaches after this many frames.
    pub fn line_to(&mut self, control: Control, value: f32, frames: usize) {
        if let Some(value) = self.admit(control, value) {
            self.lanes[control.index()].line_to(value, frames as u64, self.clock, self.block);
        }
    }

    fn admit(&mut self, control: Control, value: f32) -> Option<f32> {
        self.is_behind = true;
        self.controls.follow_host(control, value).then(|| value.clamp(control.limits().0, control.limits().1))
    }

    /// Whether the host gave a value in the block before this one.
    pub fn was_automated(&self, control: Control) -> bool {
        self.lanes[control.index()].had_value_since(self.block.previous_start)
    }

    /// As `Processor::process`.
    pub fn process(
        &mut self,
        channels: &mut [impl AsMut<[f32]>],
        sidechain: &[impl AsRef<[f32]>],
        frames: Range<usize>,
    ) {
        self.listen(channels, frames.clone());
        self.is_behind |= self.controls.take_new_modulation();
        let mut at = frames.start;
        // Even an empty range goes to the processor, which then takes up a restored patch.
        loop {
            let mut length = frames.end - at;
            if self.is_behind {
                length = length.min(self.catch_up());
            }
            self.processor.process(channels, sidechain, at..at + length);
            (at, self.clock) = (at + length, self.clock + length as u64);
            if at == frames.end {
                break;
            }
        }
        self.listen(channels, frames);
    }

    fn listen(&mut self, channels: &mut [impl AsMut<[f32]>], frames: Range<usize>) {
        if !frames.is_empty() && !self.has_sounded {
            self.has_sounded =
                channels.iter_mut().any(|channel| channel.as_mut()[frames.clone()].iter().any(|&frame| frame != 0.0));
            self.activity.note_sound(self.has_sounded);
        }
    }

    /// Gives the processor the controls, and returns for how many frames they hold.
    fn catch_up(&mut self) -> usize {
        let step_end = (self.clock + 1).next_multiple_of(STEP_FRAMES);
        Control::apply_all(&mut self.processor, |control| {
            let value = self.lanes[control.index()].value_at(step_end) + self.controls.modulation(control);
            value.clamp(control.limits().0, control.limits().1)
        });
        self.is_behind = self.lanes.iter().any(|lane| lane.moves_at(step_end));
        if self.is_behind { (step_end - self.clock) as usize } else { usize::MAX }
    }

    /// Whether the host may stop calling until sound or an event comes.
    pub fn can_sleep(&self) -> bool {
        !self.is_behind && self.processor.can_sleep()
    }
}
