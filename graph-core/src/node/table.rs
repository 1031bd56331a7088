//! The tables that describe a kind's parameters and options. Validation, presets, the editor's controls and the node
//! reference all read them.

use crate::error::{Result, find_name, refuse};
use crate::limits::POINTS;
use crate::unit::Unit;
use std::borrow::Cow;
use std::sync::Arc;

/// The values that a number may take, and the part of them that a knob covers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Range {
    /// What the number means.
    pub unit: Unit,
    /// The lowest and highest value. A frequency is also held below the Nyquist frequency.
    pub limits: (f32, f32),
    /// The useful part of `limits`.
    pub knob: (f32, f32),
}

/// A number that can be turned, automated and wired while audio runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParamSpec {
    /// As in a preset.
    pub name: Cow<'static, str>,
    /// Values outside it are clamped.
    pub range: Range,
    /// The value of a new node.
    pub default: f32,
    /// Whether it is only ever read once per quantum. Others are read every frame, unless a patch says otherwise.
    pub is_k_rate: bool,
    /// A line for the reference.
    pub doc: &'static str,
    /// Whether the processor smooths its changes, or leaves that to the node.
    pub(crate) glides: bool,
    /// Whether it is `MIX`.
    pub(crate) is_mix: bool,
}

pub(crate) type Params = Cow<'static, [ParamSpec]>;

impl ParamSpec {
    /// A kind that lists this last gets a crossfade from its first input to its first output, from the compiler.
    pub(crate) const MIX: Self = {
        let mut spec =
            Self::new("mix", Unit::Fraction, 1.0, (0.0, 1.0), "Dry/wet. The dry sound waits for any latency.");
        spec.is_mix = true;
        spec.bounded()
    };

    pub(crate) const fn new(name: &'static str, unit: Unit, default: f32, knob: (f32, f32), doc: &'static str) -> Self {
        let range = Range { unit, limits: (f32::MIN, f32::MAX), knob };
        Self { name: Cow::Borrowed(name), range, default, is_k_rate: false, doc, glides: true, is_mix: false }
    }

    pub(crate) const fn within(mut self, lowest: f32, highest: f32) -> Self {
        self.range.limits = (lowest, highest);
        self
    }

    /// Limits it to its knob's range.
    pub(crate) const fn bounded(mut self) -> Self {
        self.range.limits = self.range.knob;
        self
    }

    pub(crate) const fn k_rate(mut self) -> Self {
        self.is_k_rate = true;
        self
    }

    /// Whether it is the crossfade from the node's input to its output, as a script's knob of that name is not.
    #[doc(hidden)]
    pub fn is_mix(&self) -> bool {
        self.is_mix
    }

    /// The standard's nominal range at a sample rate.
    pub(crate) fn limits_at(&self, sample_rate: f64) -> (f32, f32) {
        let (lowest, highest) = self.range.limits;
        let nyquist = if self.range.unit == Unit::Hertz { sample_rate as f32 / 2.0 } else { f32::MAX };
        (lowest.max(-nyquist), highest.min(nyquist))
    }
}

/// A setting that is fixed while the node runs. Changing it fades to a new node.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OptionSpec {
    /// As in a preset.
    pub name: &'static str,
    /// The values that it takes.
    pub form: Form,
    /// A line for the reference.
    pub doc: &'static str,
}

/// The sort of value that an option takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// A `Value::Switch`.
    Switch,
    /// A `Value::Text` that is one of these.
    Choice(&'static [&'static str]),
    /// A `Value::Number`.
    Number(Range),
    /// A whole `Value::Number` from the first to the second.
    Count(usize, usize),
    /// A `Value::Number` that is one of these.
    Among(&'static [usize]),
    /// `Value::Texts`: up to so many, each one of these.
    Choices(&'static [&'static str], usize),
    /// `Value::Numbers`, from the first to the second many; or `Value::None`.
    Numbers(usize, usize),
    /// A `Value::Text` that is the key of an asset with audio; or `Value::None`.
    Audio,
    /// A `Value::Text` that is the key of an asset with a SOFA file; or `Value::None`.
    Sofa,
    /// A `Value::Wave`, or `Value::None`.
    Wave,
    /// `Value::Rows`, or `Value::None`.
    Matrix,
    /// `Value::Rows` that are the points of a curve: a place and a height from 0 to 1, and perhaps a bend from -1 to 1.
    Points,
    /// A `Value::Text` with a script.
    Code,
    /// `Value::Knobs`.
    Knobs,
}

/// The value of an option.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Not set.
    None,
    /// On or off.
    Switch(bool),
    /// A number or a count.
    Number(f64),
    /// A choice, an asset's key or a script.
    Text(String),
    /// A list of choices.
    Texts(Vec<String>),
    /// A curve, or a filter's coefficients.
    Numbers(Arc<[f64]>),
    /// A matrix, row by row.
    Rows(Arc<[Vec<f64>]>),
    /// The standard's `PeriodicWave`.
    Wave {
        /// The cosine and sine amplitude of each harmonic, from the constant term on, which is ignored.
        terms: Arc<[(f32, f32)]>,
        /// Whether the wave is scaled to a peak of 1.
        normalize: bool,
    },
    /// A script's parameters: name, default and, if it has one, range.
    Knobs(Vec<Knob>),
}

impl Value {
    pub(crate) fn text(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

pub(crate) type Knob = (String, f32, Option<(f32, f32)>);

impl Form {
    pub(crate) const fn number(unit: Unit, limits: (f32, f32), knob: (f32, f32)) -> Self {
        Self::Number(Range { unit, limits, knob })
    }

    /// Checks a value, and gives a choice its proper spelling.
    pub(crate) fn admit(self, value: Value) -> Result<Value> {
        let fits = |number: &f64| (*number as f32).is_finite();
        match (self, &value) {
            (Self::Choice(names), Value::Text(name)) => {
                return Ok(Value::Text(names[find_name("value", name, names.iter().copied())?].to_owned()));
            }
            (Self::Choices(_, most), Value::Texts(list)) if list.len() > most => {
                refuse!("{} entries are past the limit of {most}", list.len());
            }
            (Self::Choices(names, _), Value::Texts(list)) => {
                let spelled = |name: &String| Ok(names[find_name("value", name, names.iter().copied())?].to_owned());
                return list.iter().map(spelled).collect::<Result<_>>().map(Value::Texts);
            }
            (Self::Among(numbers), &Value::Number(number)) => {
                if !numbers.iter().any(|&each| each as f64 == number) {
                    refuse!("{number} is not allowed; it takes {self}");
                }
            }
            (Self::Number(Range { limits: (lowest, highest), .. }), &Value::Number(number)) => {
                if !(lowest..=highest).contains(&(number as f32)) {
                    refuse!("{number} is not allowed; it takes {self}");
                }
            }
            (Self::Count(least, most), &Value::Number(number)) => {
                if number.fract() != 0.0 || !(least as f64..=most as f64).contains(&number) {
                    refuse!("{number} is not allowed; it takes {self}");
                }
            }
            (Self::Numbers(_, most), Value::Numbers(list)) if list.len() > most => {
                refuse!("{} numbers are past the limit of {most}", list.len());
            }
            (Self::Numbers(least, _), Value::Numbers(list)) if list.len() >= least && list.iter().all(fits) => {}
            (Self::Matrix, Value::Rows(rows)) if rows.iter().flatten().all(fits) => {}
            (Self::Points, Value::Rows(rows)) => check_points(rows)?,
            (Self::Wave, Value::Wave { terms, .. })
                if terms.len() >= 2 && terms.iter().all(|t| (t.0 + t.1).is_finite()) => {}
            (Self::Switch, Value::Switch(_))
            | (Self::Audio | Self::Sofa | Self::Code, Value::Text(_))
            | (Self::Knobs, Value::Knobs(_))
            | (Self::Numbers(..) | Self::Audio | Self::Sofa | Self::Wave | Self::Matrix | Self::Code, Value::None) => {}
            _ => refuse!("it takes {self}"),
        }
        Ok(value)
    }
}

fn check_points(rows: &[Vec<f64>]) -> Result<()> {
    if !(1..=POINTS).contains(&rows.len()) {
        refuse!("{} points are outside the limit of 1 to {POINTS}", rows.len());
    }
    let mut last_place = 0.0;
    for (number, row) in (1..).zip(rows) {
        let is_within = row.iter().zip([0.0, 0.0, -1.0]).all(|(value, lowest)| (lowest..=1.0).contains(value));
        if !(2..=3).contains(&row.len()) || !is_within {
            refuse!("point {number} is not [x, y] from 0 to 1, or [x, y, bend] with a bend from -1 to 1");
        }
        if row[0] < std::mem::replace(&mut last_place, row[0]) {
            refuse!("point {number} lies before the one before it; list them from left to right");
        }
    }
    Ok(())
}

impl std::fmt::Display for Range {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let unit = match self.unit.symbol() {
            symbol @ ("" | "°") => symbol.to_owned(),
            symbol => format!(" {symbol}"),
        };
        match (self.limits, self.unit) {
            ((f32::MIN, f32::MAX), Unit::Hertz) => write!(out, "up to the Nyquist frequency, of either sign"),
            ((lowest, f32::MAX), Unit::Hertz) => write!(out, "{lowest}{unit} to the Nyquist frequency"),
            ((f32::MIN, f32::MAX), _) if unit.is_empty() => write!(out, "any number"),
            ((f32::MIN, f32::MAX), _) => write!(out, "any number, in {}", self.unit.symbol()),
            ((f32::MIN, highest), _) => write!(out, "up to {highest}{unit}"),
            ((f32::MIN_POSITIVE, f32::MAX), _) => write!(out, "above 0{unit}"),
            ((f32::MIN_POSITIVE, highest), _) => write!(out, "above 0, up to the limit of {highest}{unit}"),
            ((lowest, f32::MAX), _) => write!(out, "{lowest}{unit} or more"),
            ((lowest, highest), _) => write!(out, "{lowest} to {highest}{unit}"),
        }
    }
}

impl std::fmt::Display for Form {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Switch => write!(out, "true or false"),
            Self::Choice(names) => write!(out, "\"{}\"", names.join("\", \"")),
            Self::Choices(names, most) => write!(out, "a list of up to {most} of {}", Self::Choice(names)),
            Self::Among(numbers) => {
                write!(out, "{}", numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Number(range) => write!(out, "{range}"),
            Self::Count(least, most) if least == most => write!(out, "only {least}"),
            Self::Count(least, most) => write!(out, "a whole number from {least} to {most}"),
            Self::Numbers(least, most) => write!(out, "a list of {least} to {most} numbers"),
            Self::Audio => write!(out, "the key of an audio asset"),
            Self::Sofa => write!(out, "the key of a SOFA asset"),
            Self::Wave => write!(out, "\"real\" and \"imag\" lists of 2 or more numbers, and \"disableNormalization\""),
            Self::Matrix => write!(out, "a list of rows of numbers"),
            Self::Points => write!(out, "a list of up to {POINTS} points [x, y] or [x, y, bend]"),
            Self::Code => write!(out, "text"),
            Self::Knobs => write!(out, "names, each with a number or with \"default\", \"min\" and \"max\""),
        }
    }
}

/// A typed field of a kind's options, seen as a `Value`. `set` is given only what the field's `Form` admits.
pub(crate) trait Field {
    fn get(&self) -> Value;
    fn set(&mut self, value: Value);
}

macro_rules! field {
    ($type:ty, $variant:ident, |$own:ident| $get:expr, |$given:ident| $set:expr) => {
        impl Field for $type {
            fn get(&self) -> Value {
                let $own = self.clone();
                Value::$variant($get)
            }

            fn set(&mut self, value: Value) {
                if let Value::$variant($given) = value {
                    *self = $set;
                }
            }
        }
    };
}

field!(bool, Switch, |own| own, |given| given);
field!(f64, Number, |own| own, |given| given);
field!(usize, Number, |own| own as f64, |given| given as usize);
field!(String, Text, |own| own, |given| given);
field!(Arc<[f64]>, Numbers, |own| own, |given| given);
field!(Arc<[Vec<f64>]>, Rows, |own| own, |given| given);
field!(Vec<Knob>, Knobs, |own| own, |given| given);

impl<T: Field + Default> Field for Option<T> {
    fn get(&self) -> Value {
        self.as_ref().map_or(Value::None, T::get)
    }

    fn set(&mut self, value: Value) {
        *self = None;
        if value != Value::None {
            self.insert(T::default()).set(value);
        }
    }
}

/// Lets the options of any kind be listed, read and written. `options!` implements it.
pub(crate) trait Options: std::any::Any + std::fmt::Debug + Send + Sync {
    fn specs(&self) -> &'static [OptionSpec];
    fn get(&self, index: usize) -> Value;
    fn set(&mut self, index: usize, value: Value);
    fn duplicate(&self) -> Box<dyn super::kind::NodeKind>;
    fn equals(&self, other: &dyn std::any::Any) -> bool;
}

/// Declares a kind's options struct and its table at once. Each line is: a doc comment, the name in presets, the
/// field, its default and its `Form`.
macro_rules! options {
    ($visibility:vis struct $name:ident {
        $(#[doc = $doc:literal] $key:literal => $field_visibility:vis $field:ident: $type:ty = $default:expr, $form:expr;)*
    }) => {
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $name { $($field_visibility $field: $type),* }

        impl $name {
            fn create() -> Box<dyn $crate::node::kind::NodeKind> {
                Box::new(Self { $($field: $default),* })
            }
        }

        impl $crate::node::table::Options for $name {
            fn specs(&self) -> &'static [$crate::node::table::OptionSpec] {
                const { &[$($crate::node::table::OptionSpec { name: $key, form: $form, doc: $doc.trim_ascii() }),*] }
            }

            fn get(&self, index: usize) -> $crate::node::table::Value {
                let fields: &[&dyn $crate::node::table::Field] = &[$(&self.$field),*];
                fields[index].get()
            }

            fn set(&mut self, index: usize, value: $crate::node::table::Value) {
                let fields: &mut [&mut dyn $crate::node::table::Field] = &mut [$(&mut self.$field),*];
                fields[index].set(value);
            }

            fn duplicate(&self) -> Box<dyn $crate::node::kind::NodeKind> {
                Box::new(self.clone())
            }

            fn equals(&self, other: &dyn std::any::Any) -> bool {
                other.downcast_ref() == Some(self)
            }
        }
    };
}
pub(crate) use options;

/// Makes a struct the options of a node that only the compiler makes, and that no preset can set.
macro_rules! hidden_options {
    ($($name:ident),+) => {$(
        impl $crate::node::table::Options for $name {
            fn specs(&self) -> &'static [$crate::node::table::OptionSpec] {
                &[]
            }

            fn get(&self, _: usize) -> $crate::node::table::Value {
                $crate::node::table::Value::None
            }

            fn set(&mut self, _: usize, _: $crate::node::table::Value) {}

            fn duplicate(&self) -> Box<dyn $crate::node::kind::NodeKind> {
                Box::new(self.clone())
            }

            fn equals(&self, other: &dyn std::any::Any) -> bool {
                other.downcast_ref() == Some(self)
            }
        }
    )+};
}
pub(crate) use hidden_options;

/// Names an enum's variants for presets, and gives it a `FORM`. With `enum`, it declares the enum too.
macro_rules! choice {
    ($visibility:vis enum $name:ident { $($variant:ident = $text:literal),* $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility enum $name { $($variant),* }
        $crate::node::table::choice!(impl $name { $($variant = $text),* });
    };
    (impl $name:ident { $($variant:ident = $text:literal),* $(,)? }) => {
        impl $name {
            pub(crate) const NAMES: &[&str] = &[$($text),*];
            #[allow(dead_code, reason = "an option may be a list of choices")]
            pub(crate) const FORM: $crate::node::table::Form = $crate::node::table::Form::Choice(Self::NAMES);
        }

        impl $crate::node::table::Field for $name {
            fn get(&self) -> $crate::node::table::Value {
                $crate::node::table::Value::Text(match self { $(Self::$variant => $text),* }.to_owned())
            }

            fn set(&mut self, value: $crate::node::table::Value) {
                if let $crate::node::table::Value::Text(text) = value {
                    $(if text == $text { *self = Self::$variant })*
                }
            }
        }
    };
}
pub(crate) use choice;
