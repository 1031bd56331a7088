//! What the editor needs from whatever it runs in.

use crate::widgets::taper::Taper;
use crate::{macro_strip::target_taper, names};
use graph_core::{MACROS, MacroTarget, Patch, Unit};

/// A parameter that the host owns and can automate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Control {
    /// By its slot from 1 to 16; from 0 to 1.
    Macro(usize),
    /// The share of the graph in the output, from 0 to 1.
    Mix,
    /// In decibels.
    Output,
    /// 0 or 1.
    Bypass,
}

impl Control {
    /// How many there are.
    pub const COUNT: usize = MACROS + 3;

    /// All of them, in the order of `index`.
    pub fn all() -> impl Iterator<Item = Self> {
        (1..=MACROS).map(Self::Macro).chain([Self::Mix, Self::Output, Self::Bypass])
    }

    /// Its place in `all`.
    pub fn index(self) -> usize {
        match self {
            Self::Macro(slot) => slot - 1,
            Self::Mix => MACROS,
            Self::Output => MACROS + 1,
            Self::Bypass => MACROS + 2,
        }
    }

    /// The lowest and highest value.
    pub fn limits(self) -> (f32, f32) {
        if self == Self::Output { (-36.0, 24.0) } else { (0.0, 1.0) }
    }

    /// Its value in a new instance that starts from `patch`.
    pub fn initial(self, patch: &Patch) -> f32 {
        match self {
            Self::Macro(slot) => patch.macro_in(slot).map_or(0.0, |each| each.value),
            Self::Mix => 1.0,
            Self::Output | Self::Bypass => 0.0,
        }
    }

    /// What a host shows for a value, such as "Cutoff 1.2 kHz": a macro speaks of its first target.
    pub fn text(self, patch: &Patch, value: f32) -> String {
        match (self, self.target(patch)) {
            (_, Some((name, target, taper))) => format!("{name} {}", taper.text(target.value_at(value))),
            (Self::Output, _) => Unit::Decibels.format(value.into()),
            _ => format!("{:.1}%", 100.0 * value),
        }
    }

    /// Reads what `text` writes, with or without the name.
    pub fn parse(self, patch: &Patch, text: &str) -> Option<f32> {
        let plain =
            || if self == Self::Output { Unit::Decibels } else { Unit::Fraction }.parse(text).map(|value| value as f32);
        let of_target = |(name, target, taper): (String, &MacroTarget, Taper)| {
            taper.parse(text.strip_prefix(&name).unwrap_or(text)).map(|value| target.position_of(value))
        };
        self.target(patch).and_then(of_target).or_else(plain).map(|value| value.clamp(self.limits().0, self.limits().1))
    }

    fn target(self, patch: &Patch) -> Option<(String, &MacroTarget, Taper)> {
        let Self::Macro(slot) = self else { return None };
        let (each, target) = patch.macro_in(slot).and_then(|each| Some((each, each.targets.first()?)))?;
        let name = if each.name.is_empty() {
            names::words(&target.param)
        } else {
            each.name.chars().filter(|letter| !letter.is_control()).take(32).collect()
        };
        Some((name, target, target_taper(patch, target)?))
    }

    /// Gives a processor every control, as `value` reads it.
    pub fn apply_all(processor: &mut graph_core::Processor, value: impl Fn(Self) -> f32) {
        (1..=MACROS).for_each(|slot| processor.set_macro(slot, value(Self::Macro(slot))));
        processor.set_master(value(Self::Mix), 10f32.powf(value(Self::Output) / 20.0), value(Self::Bypass) >= 0.5);
    }
}

/// A plugin format or the standalone host. It is called on the editor's thread.
pub trait Host: Send {
    /// A control's value.
    fn get(&self, control: Control) -> f32;
    /// Sets a control, between `touch(control, true)` and `touch(control, false)`.
    fn set(&self, control: Control, value: f32);
    /// The user takes hold of a control, or lets go.
    fn touch(&self, _control: Control, _is_held: bool) {}
    /// The patch has changed. It is called once for each gesture.
    fn mark_changed(&self) {}
    /// Whether the window has no frame of its own to resize it by.
    fn needs_resize_grip(&self) -> bool {
        false
    }
}
