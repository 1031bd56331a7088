//! The host's parameters. Projects refer to their keys and ids, so those never change.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use weft_editor::Control;
use weft_instance::{Gesture, Instance};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parameter {
    Control(Control),
    /// For a host that cannot be told of changed state, each edit moves this on. Elsewhere it is hidden and still.
    Revision,
}

impl Parameter {
    pub(crate) const COUNT: usize = Control::COUNT + 1;

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Control::all().map(Self::Control).chain([Self::Revision])
    }

    fn index(self) -> usize {
        match self {
            Self::Control(control) => control.index(),
            Self::Revision => Control::COUNT,
        }
    }

    /// Its name in saved state.
    pub(crate) fn key(self) -> String {
        match self {
            Self::Control(Control::Macro(slot)) => format!("macro{slot}"),
            Self::Control(Control::Mix) => "mix".into(),
            Self::Control(Control::Output) => "output".into(),
            Self::Control(Control::Bypass) => "bypass".into(),
            Self::Revision => "revision".into(),
        }
    }

    /// One less than the number of its values, or 0 if it is continuous.
    pub(crate) fn steps(self) -> u32 {
        match self {
            Self::Control(Control::Bypass) => 1,
            Self::Control(_) => 0,
            Self::Revision => 999,
        }
    }

    fn limits(self) -> (f32, f32) {
        match self {
            Self::Control(control) => control.limits(),
            Self::Revision => (0.0, self.steps() as f32),
        }
    }

    /// The value at a position from 0 to 1.
    pub(crate) fn value_at(self, position: f64) -> f32 {
        let (lowest, highest) = self.limits();
        let value = position.clamp(0.0, 1.0) as f32 * (highest - lowest) + lowest;
        if self.steps() > 0 { value.round_ties_even() } else { value }
    }

    pub(crate) fn position_of(self, value: f32) -> f64 {
        let (lowest, highest) = self.limits();
        (f64::from(value - lowest) / f64::from(highest - lowest)).clamp(0.0, 1.0)
    }
}

/// An instance, as a host's parameters show it. Only what speaks in text may lock or allocate.
pub(crate) struct Parameters {
    pub instance: Arc<Instance>,
    ids: [u32; Parameter::COUNT],
    defaults: [f32; Parameter::COUNT],
    revision: AtomicU32,
    is_revision_untold: AtomicBool,
}

impl Parameters {
    pub(crate) fn new(instance: Arc<Instance>) -> Self {
        let (mut ids, mut defaults) = ([0; Parameter::COUNT], [0.0; Parameter::COUNT]);
        for (id, parameter) in ids.iter_mut().zip(Parameter::all()) {
            let hash = parameter.key().bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
            // VST3 keeps the top bit for hosts.
            *id = hash & !(1 << 31);
        }
        Control::all().for_each(|control| defaults[control.index()] = instance.controls.get(control));
        Self { instance, ids, defaults, revision: 0.into(), is_revision_untold: false.into() }
    }

    pub(crate) fn id(&self, parameter: Parameter) -> u32 {
        self.ids[parameter.index()]
    }

    pub(crate) fn find(&self, id: u32) -> Option<Parameter> {
        Parameter::all().nth(self.ids.iter().position(|&each| each == id)?)
    }

    pub(crate) fn default_value(&self, parameter: Parameter) -> f32 {
        self.defaults[parameter.index()]
    }

    pub(crate) fn get(&self, parameter: Parameter) -> f32 {
        match parameter {
            Parameter::Control(control) => self.instance.controls.get(control),
            Parameter::Revision => self.revision.load(Relaxed) as f32,
        }
    }

    /// Sets a value that is to be heard from the next block on.
    pub(crate) fn set(&self, parameter: Parameter, value: f32) {
        match parameter {
            Parameter::Control(control) => self.instance.controls.set(control, value),
            Parameter::Revision => self.revision.store((value as u32).min(parameter.steps()), Relaxed),
        }
    }

    pub(crate) fn name(&self, parameter: Parameter) -> String {
        match parameter {
            Parameter::Control(control) => control.name(&self.instance.session.patch()),
            Parameter::Revision => "Revision".into(),
        }
    }

    pub(crate) fn text(&self, parameter: Parameter, value: f32) -> String {
        match parameter {
            Parameter::Control(control) => control.text(&self.instance.session.patch(), value),
            Parameter::Revision => value.to_string(),
        }
    }

    pub(crate) fn parse(&self, parameter: Parameter, text: &str) -> Option<f32> {
        match parameter {
            Parameter::Control(control) => control.parse(&self.instance.session.patch(), text),
            Parameter::Revision => text.trim().parse().ok().map(|value: u16| value.into()),
        }
    }

    pub(crate) fn advance_revision(&self) {
        self.revision.store((self.revision.load(Relaxed) + 1) % (Parameter::Revision.steps() + 1), Relaxed);
        self.is_revision_untold.store(true, Relaxed);
    }

    /// Whether `tell` has anything to say.
    pub(crate) fn has_gestures(&self) -> bool {
        self.is_revision_untold.load(Relaxed) || self.instance.controls.has_gestures()
    }

    /// Passes on what the user has done since the last call.
    pub(crate) fn tell(&self, mut host: impl FnMut(Parameter, Gesture)) {
        self.instance.controls.tell(|control, gesture| host(Parameter::Control(control), gesture));
        if self.is_revision_untold.swap(false, Relaxed) {
            let gestures = [Gesture::Begin, Gesture::Value(self.get(Parameter::Revision)), Gesture::End];
            gestures.into_iter().for_each(|gesture| host(Parameter::Revision, gesture));
        }
    }
}
