//! Keeps an instance's controls in step with its control ports. The ports are the host's, and are what it saves. A value
//! from the editor stands until the host has had the time to put it into its port.

use crate::ports;
use atomic_float::AtomicF32;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use weft_editor::Control;
use weft_instance::{Instance, Player};

/// After this much audio, a host that has not taken a value has refused it, as one does that plays automation.
const PATIENCE_SECONDS: u32 = 1;

#[derive(Default)]
struct Slot {
    /// What the port's default stands for.
    from_patch: AtomicF32,
    is_from_patch: AtomicBool,
    /// The port as it was last followed, or NaN if it is to be followed whatever it holds.
    last_read: AtomicF32,
    patience_frames: AtomicU32,
}

pub(super) struct ControlPorts {
    instance: Arc<Instance>,
    slots: [Slot; Control::COUNT],
}

impl ControlPorts {
    pub(super) fn new(instance: Arc<Instance>) -> Self {
        let ports = Self { instance, slots: Default::default() };
        ports.adopt_patch();
        ports
    }

    /// Takes the values of a restored patch, for the ports that leave theirs to it.
    pub(super) fn adopt_patch(&self) {
        let patch = self.instance.session.patch();
        for (control, slot) in Control::all().zip(&self.slots) {
            slot.from_patch.store(control.initial(&patch), Relaxed);
            if slot.is_from_patch.load(Relaxed) {
                self.instance.controls.set(control, control.initial(&patch));
            }
        }
        self.distrust();
    }

    /// Has the next block follow every port, moved or not.
    pub(super) fn distrust(&self) {
        self.slots.iter().for_each(|slot| slot.last_read.store(f32::NAN, Relaxed));
    }

    fn meaning(&self, control: Control, port: f32) -> f32 {
        let slot = &self.slots[control.index()];
        let is_from_patch = ports::stands_for_patch(control, port);
        slot.is_from_patch.store(is_from_patch, Relaxed);
        if is_from_patch { slot.from_patch.load(Relaxed) } else { ports::convert(control, port) }
    }

    /// Follows a port at the start of a block.
    pub(super) fn read(&self, control: Control, port: f32, frames: usize, player: &mut Player) {
        let slot = &self.slots[control.index()];
        if !port.is_finite() || self.instance.controls.is_users(control) {
            return;
        }
        let spend = |left: u32| (left > 0).then(|| left.saturating_sub(frames as u32));
        let has_waited =
            slot.patience_frames.fetch_update(Relaxed, Relaxed, spend).is_ok_and(|left| left as usize <= frames);
        if slot.last_read.swap(port, Relaxed) != port || has_waited {
            player.automate(control, self.meaning(control, port));
        }
    }

    /// Shows a port's value, for a host that is not running the plugin.
    pub(super) fn show(&self, control: Control, port: f32) {
        if port.is_finite() {
            self.instance.controls.follow_host(control, self.meaning(control, port));
        }
    }

    /// The port's value for a value from the editor, which is about to go to the host.
    pub(super) fn write(&self, control: Control, value: f32) -> f32 {
        let slot = &self.slots[control.index()];
        slot.is_from_patch.store(false, Relaxed);
        slot.patience_frames.store(PATIENCE_SECONDS * self.instance.session.format().sample_rate, Relaxed);
        ports::convert(control, value)
    }
}
