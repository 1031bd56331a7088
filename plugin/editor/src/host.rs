//! What the editor needs from whatever it runs in.

use crate::units::target_taper;
use crate::widgets::taper::Taper;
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
            Self::Mix => patch.mix,
            Self::Output => patch.output_db,
            Self::Bypass => 0.0,
        }
    }

    /// Those that a preset holds, which is all but the bypass.
    pub fn of_presets() -> impl Iterator<Item = Self> {
        Self::all().filter(|&control| control != Self::Bypass)
    }

    /// Writes a value into a patch, if that has a place for it.
    pub fn store(self, patch: &mut Patch, value: f32) {
        match self {
            Self::Macro(slot) => {
                patch.macros.iter_mut().filter(|each| each.slot == slot).for_each(|each| each.value = value)
            }
            Self::Mix => patch.mix = value,
            Self::Output => patch.output_db = value,
            Self::Bypass => {}
        }
    }

    /// What a host calls it. A macro goes by its own name, and by its slot too if another control has that name.
    pub fn name(self, patch: &Patch) -> String {
        let name = self.own_name(patch);
        let is_shared = Self::all().any(|other| other != self && other.own_name(patch).eq_ignore_ascii_case(&name));
        match self {
            Self::Macro(slot) if is_shared => format!("{name} (macro {slot})"),
            _ => name,
        }
    }

    fn own_name(self, patch: &Patch) -> String {
        match self {
            Self::Macro(slot) => {
                let name = patch.macro_in(slot).map_or("", |each| each.name.trim());
                let name: String = name.chars().filter(|letter| !letter.is_control()).take(32).collect();
                if name.is_empty() { format!("Macro {slot}") } else { name }
            }
            Self::Mix => "Mix".into(),
            Self::Output => "Output".into(),
            Self::Bypass => "Bypass".into(),
        }
    }

    /// What a host shows for a value, such as "1.2 kHz": a macro speaks of its first target.
    pub fn text(self, patch: &Patch, value: f32) -> String {
        match (self, self.target(patch)) {
            (_, Some((target, taper))) => taper.text(target.value_at(value)),
            (Self::Bypass, _) => if value >= 0.5 { "On" } else { "Off" }.into(),
            (Self::Output, _) => Unit::Decibels.format(value.into()),
            _ => format!("{:.1}%", 100.0 * value),
        }
    }

    /// Reads what `text` writes, with or without the name.
    pub fn parse(self, patch: &Patch, text: &str) -> Option<f32> {
        let text = text.strip_prefix(&self.own_name(patch)).unwrap_or(text).trim();
        let plain = || match self {
            Self::Bypass if text.eq_ignore_ascii_case("on") => Some(1.0),
            Self::Bypass if text.eq_ignore_ascii_case("off") => Some(0.0),
            Self::Output => Unit::Decibels.parse(text).map(|value| value as f32),
            _ => Unit::Fraction.parse(text).map(|value| value as f32),
        };
        let of_target =
            |(target, taper): (&MacroTarget, Taper)| taper.parse(text).map(|value| target.position_of(value));
        self.target(patch).and_then(of_target).or_else(plain).map(|value| value.clamp(self.limits().0, self.limits().1))
    }

    fn target(self, patch: &Patch) -> Option<(&MacroTarget, Taper)> {
        let Self::Macro(slot) = self else { return None };
        let target = patch.macro_in(slot)?.targets.first()?;
        Some((target, target_taper(patch, target)?))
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
