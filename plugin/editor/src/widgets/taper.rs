//! How a knob's turn, from 0 to 1, maps to a value.

use graph_core::{MacroTarget, NoteValue, Range, Unit};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Curve {
    Log,
    /// Finer around 0, on either side of it.
    Power(f32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Taper {
    pub unit: Unit,
    pub limits: (f32, f32),
    pub ends: (f32, f32),
    curve: Curve,
    is_whole: bool,
    /// For a group's knob, which speaks of its first target: that one's unit, its ends, and whether it is log.
    reading: Option<(Unit, [f32; 2], bool)>,
    /// Whether a macro steps it through note values, so that it is shown as the nearest one.
    pub is_stepped: bool,
}

impl Taper {
    pub(crate) fn linear(unit: Unit, limits: (f32, f32)) -> Self {
        Self { unit, limits, ends: limits, curve: Curve::Power(1.0), is_whole: false, reading: None, is_stepped: false }
    }

    pub(crate) fn of(range: Range) -> Self {
        let curve = match (range.unit, range.knob) {
            // With +24 dB at the end, this puts 0 dB at the top.
            (Unit::Gain, _) => Curve::Power(4.0),
            (_, (low, high)) if low > 0.0 && high >= 20.0 * low => Curve::Log,
            (Unit::Seconds, _) => Curve::Power(3.0),
            _ => Curve::Power(1.0),
        };
        Self { ends: range.knob, curve, is_whole: range.unit == Unit::Count, ..Self::linear(range.unit, range.limits) }
    }

    pub(crate) fn count(least: usize, most: usize) -> Self {
        let limits = (least as f32, most as f32);
        Self { ends: (limits.0, limits.1.min(128.0)), is_whole: true, ..Self::linear(Unit::Plain, limits) }
    }

    /// For a wire's gain.
    pub(crate) fn gain() -> Self {
        Self { ends: (0.0, 16.0), curve: Curve::Power(4.0), ..Self::linear(Unit::Gain, (f32::MIN, f32::MAX)) }
    }

    /// Goes as far to either side of 0, and is finest there.
    pub(crate) fn around_zero(unit: Unit, reach: f32) -> Self {
        Self { ends: (-reach, reach), curve: Curve::Power(2.0), ..Self::linear(unit, (f32::MIN, f32::MAX)) }
    }

    /// For an amount that is added to a parameter with this range.
    pub(crate) fn depth(target: Range) -> Self {
        let (unit, reach, power) = match target.unit {
            Unit::Gain | Unit::Pan => (Unit::Plain, 2.0, 2.0),
            unit @ (Unit::Hertz | Unit::Seconds) => (unit, target.knob.1, 4.0),
            unit => (unit, target.knob.1 - target.knob.0, 2.0),
        };
        Self { curve: Curve::Power(power), ..Self::around_zero(unit, reach) }
    }

    /// A group's knob, which turns `target`, whose own taper is `inner`.
    pub(crate) fn speaking_of(self, target: &MacroTarget, inner: Self) -> Self {
        let ends = [target.min, target.max];
        let reading = match inner.range_read() {
            None => Some((inner.unit, ends, target.is_log)),
            Some((unit, range)) => (!target.is_log).then(|| (unit, ends.map(|end| range.value_at(end)), range.is_log)),
        };
        Self { reading, is_stepped: self.is_stepped || inner.is_stepped, ..self }
    }

    fn range_read(self) -> Option<(Unit, MacroTarget)> {
        let (unit, [min, max], is_log) = self.reading?;
        let mut range = MacroTarget::new("", "", min, max);
        range.is_log = is_log;
        Some((unit, range))
    }

    pub(crate) fn is_log(self) -> bool {
        self.curve == Curve::Log
    }

    fn warp(self, value: f32) -> f32 {
        match self.curve {
            Curve::Log => value.max(f32::MIN_POSITIVE).ln(),
            Curve::Power(power) => value.abs().powf(1.0 / power).copysign(value),
        }
    }

    /// A gain's sign is its polarity, which the knob leaves alone.
    pub(crate) fn turn_of(self, value: f32) -> f32 {
        let value = if self.unit == Unit::Gain { value.abs() } else { value };
        let turn = (self.warp(value) - self.warp(self.ends.0)) / (self.warp(self.ends.1) - self.warp(self.ends.0));
        if turn.is_nan() { 0.0 } else { turn.clamp(0.0, 1.0) }
    }

    /// Rounded to four digits, so that presets stay readable.
    pub(crate) fn value_at(self, turn: f32) -> f32 {
        let warped = egui::lerp(self.warp(self.ends.0)..=self.warp(self.ends.1), turn.clamp(0.0, 1.0));
        let value = match self.curve {
            Curve::Log => warped.exp(),
            Curve::Power(power) => warped.abs().powf(power).copysign(warped),
        };
        self.admit(format!("{value:.3e}").parse().unwrap_or(value))
    }

    pub(crate) fn admit(self, value: f32) -> f32 {
        (if self.is_whole { value.round() } else { value }).clamp(self.limits.0, self.limits.1)
    }

    /// Where the knob's arc starts: at 0 if that lies inside its range.
    pub(crate) fn origin(self) -> f32 {
        if self.ends.0 < 0.0 && self.ends.1 > 0.0 { self.turn_of(0.0) } else { 0.0 }
    }

    /// The unit that it is shown in, and a value in that.
    pub(crate) fn shown(self, value: f32) -> (Unit, f32) {
        self.range_read().map_or((self.unit, value), |(unit, range)| (unit, range.value_at(value)))
    }

    /// The reverse of `shown`, as near as it allows.
    pub(crate) fn value_shown_as(self, shown: f32) -> f32 {
        self.range_read().map_or_else(|| self.admit(shown), |(_, range)| range.position_of(shown))
    }

    pub(crate) fn text(self, value: f32) -> String {
        match self.shown(value) {
            (unit, shown) if self.is_stepped => NoteValue::nearest(shown, unit, None).to_string(),
            _ if self.is_whole => format!("{value:.0}"),
            (unit, shown) => unit.format(shown.into()),
        }
    }

    /// What some text asks for, in the unit that is shown.
    fn wish(self, text: &str) -> Option<f32> {
        let unit = self.shown(0.0).0;
        let note = text.parse::<NoteValue>().ok().filter(|_| self.is_stepped).map(|note| note.value(unit, None));
        note.or_else(|| unit.parse(text).map(|value| value as f32))
    }

    pub(crate) fn parse(self, text: &str) -> Option<f32> {
        self.wish(text).map(|shown| self.value_shown_as(shown))
    }

    /// Like `parse`, with whether the value had to be clamped. A percentage that the unit has no use for is one of the
    /// knob's travel.
    pub(crate) fn read(self, text: &str) -> Option<(f32, bool)> {
        let Some(wish) = self.wish(text) else {
            let turn = Unit::Fraction.parse(text).filter(|_| text.trim().ends_with('%'))? as f32;
            return Some((self.value_at(turn), !(0.0..=1.0).contains(&turn)));
        };
        let value = self.value_shown_as(wish);
        let slack = if self.is_whole { 0.5 } else { 0.005 * wish.abs() + 1e-6 };
        Some((value, (self.shown(value).1 - wish).abs() > slack))
    }
}
