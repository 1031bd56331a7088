//! The one copy of the controls' values that the editor shows and that gets saved, whether or not audio is running.

use atomic_float::AtomicF32;
use graph_core::Patch;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use weft_editor::Control;

/// A step of what the user has done to a control in the editor.
#[derive(Clone, Copy)]
pub enum Gesture {
    /// The user takes hold.
    Begin,
    /// It has this value.
    Value(f32),
    /// The user lets go.
    End,
}

#[derive(Default)]
struct Slot {
    value: AtomicF32,
    modulation: AtomicF32,
    /// The audio has yet to take the value.
    is_unheard: AtomicBool,
    /// The host has yet to be told the value.
    is_untold: AtomicBool,
    is_held: AtomicBool,
    /// As far as the host knows.
    was_held: AtomicBool,
}

/// Any thread may use these; nothing here waits.
pub struct Controls {
    slots: [Slot; Control::COUNT],
    is_modulation_new: AtomicBool,
}

impl Controls {
    pub(crate) fn new(patch: &Patch) -> Self {
        let controls = Self { slots: Default::default(), is_modulation_new: false.into() };
        Control::all().for_each(|control| controls.set(control, control.initial(patch)));
        controls
    }

    /// Without the host's modulation.
    pub fn get(&self, control: Control) -> f32 {
        self.slots[control.index()].value.load(Relaxed)
    }

    /// Sets a value that is to be heard from the next block on.
    pub fn set(&self, control: Control, value: f32) {
        if self.store(control, value) {
            self.slots[control.index()].is_unheard.store(true, SeqCst);
        }
    }

    /// Sets what the host adds to a control. It is heard from the next frame on, but neither shown nor saved.
    pub fn modulate(&self, control: Control, amount: f32) {
        if amount.is_finite() {
            self.slots[control.index()].modulation.store(amount, Relaxed);
            self.is_modulation_new.store(true, SeqCst);
        }
    }

    pub(crate) fn modulation(&self, control: Control) -> f32 {
        self.slots[control.index()].modulation.load(Relaxed)
    }

    pub(crate) fn take_new_modulation(&self) -> bool {
        self.is_modulation_new.load(Relaxed) && self.is_modulation_new.swap(false, SeqCst)
    }

    /// Shows a value of the host's, which a block will bring too. Returns whether it was taken: while the user's own
    /// change is on its way, the host can only know older ones.
    pub fn follow_host(&self, control: Control, value: f32) -> bool {
        !self.is_users(control) && self.store(control, value)
    }

    /// Whether the user holds it, or the host has yet to learn what became of it.
    pub fn is_users(&self, control: Control) -> bool {
        let slot = &self.slots[control.index()];
        slot.is_held.load(SeqCst) || slot.is_untold.load(SeqCst)
    }

    fn store(&self, control: Control, value: f32) -> bool {
        let (lowest, highest) = control.limits();
        if value.is_finite() {
            self.slots[control.index()].value.store(value.clamp(lowest, highest), Relaxed);
        }
        value.is_finite()
    }

    pub(crate) fn edit(&self, control: Control, value: f32) {
        self.slots[control.index()].is_untold.store(true, SeqCst);
        self.set(control, value);
        // Again, in case the host was told in between.
        self.slots[control.index()].is_untold.store(true, SeqCst);
    }

    pub(crate) fn touch(&self, control: Control, is_held: bool) {
        self.slots[control.index()].is_held.store(is_held, SeqCst);
    }

    pub(crate) fn take_unheard(&self, control: Control) -> bool {
        let is_unheard = &self.slots[control.index()].is_unheard;
        is_unheard.load(Relaxed) && is_unheard.swap(false, SeqCst)
    }

    /// Whether `tell` has anything to say.
    pub fn has_gestures(&self) -> bool {
        self.slots
            .iter()
            .any(|slot| slot.is_untold.load(SeqCst) || slot.is_held.load(SeqCst) != slot.was_held.load(SeqCst))
    }

    /// Passes on what the user has done since the last call. Each value comes between a beginning and an end.
    pub fn tell(&self, mut host: impl FnMut(Control, Gesture)) {
        for (control, slot) in Control::all().zip(&self.slots) {
            // In this order, so that no end comes before its last value.
            let is_held = slot.is_held.load(SeqCst);
            let has_value = slot.is_untold.load(SeqCst) && slot.is_untold.swap(false, SeqCst);
            let value = self.get(control);
            if (is_held || has_value) && !slot.was_held.swap(true, SeqCst) {
                host(control, Gesture::Begin);
            }
            if has_value {
                host(control, Gesture::Value(value));
            }
            if !is_held && slot.was_held.load(SeqCst) && slot.was_held.swap(false, SeqCst) {
                host(control, Gesture::End);
            }
        }
    }
}
