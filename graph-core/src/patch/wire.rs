//! A wire of a patch.

use crate::dsp::sweep::Sweep;

/// A connection from an output to an input or a parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wire {
    /// The id of the node that it leaves.
    pub from: String,
    /// Which of that node's outputs.
    pub output: usize,
    /// The id of the node that it feeds.
    pub to: String,
    /// Where on that node.
    pub target: Target,
    /// Its gain, unless a macro sets that.
    pub amount: f32,
    /// Whether it multiplies a parameter rather than adds to it. It then counts in doublings.
    pub is_log: bool,
    /// The macro that sets its amount.
    pub by_macro: Option<WireMacro>,
}

impl PartialEq for Wire {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Wire {}

impl std::hash::Hash for Wire {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

/// Where a wire ends on a node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// An input, by number.
    Input(usize),
    /// A parameter, by name.
    Param(String),
}

/// A macro that sets a wire's amount, and through what range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WireMacro {
    /// The macro's slot, from 1 to 16.
    pub slot: usize,
    /// The amount with the macro at 0.
    pub min: f32,
    /// The amount with the macro at 1.
    pub max: f32,
}

impl WireMacro {
    /// Its range is a straight one.
    pub fn new(slot: usize, min: f32, max: f32) -> Self {
        Self { slot, min, max }
    }

    /// The amount for a macro's value.
    #[doc(hidden)]
    pub fn amount_at(self, position: f32) -> f32 {
        self.sweep().at(position)
    }

    /// The macro's value that comes nearest to an amount.
    #[doc(hidden)]
    pub fn position_of(self, amount: f32) -> f32 {
        self.sweep().position_of(amount)
    }

    pub(crate) fn sweep(self) -> Sweep {
        Sweep { min: self.min, max: self.max, is_log: false }
    }
}

impl Wire {
    /// From the first output to the first input.
    pub fn new(from: &str, to: &str) -> Self {
        Self::between(from, 0, to, Target::Input(0))
    }

    /// From any output to any input or parameter.
    pub fn between(from: &str, output: usize, to: &str, target: Target) -> Self {
        Self { from: from.to_owned(), output, to: to.to_owned(), target, amount: 1.0, is_log: false, by_macro: None }
    }

    /// One wire that does what `earlier` and then this one do. `None` if macros set both amounts.
    #[doc(hidden)]
    pub fn after(&self, earlier: &Self) -> Option<Self> {
        let scaled = |each: WireMacro, by: f32| WireMacro { min: each.min * by, max: each.max * by, ..each };
        let by_macro = match (earlier.by_macro, self.by_macro) {
            (Some(_), Some(_)) => return None,
            (Some(each), None) => Some(scaled(each, self.amount)),
            (None, each) => each.map(|each| scaled(each, earlier.amount)),
        };
        let (from, output, amount) = (earlier.from.clone(), earlier.output, earlier.amount * self.amount);
        Some(Self { from, output, amount, by_macro, ..self.clone() })
    }

    /// Whether the macro in this slot sets its amount.
    #[doc(hidden)]
    pub fn follows(&self, slot: usize) -> bool {
        self.by_macro.is_some_and(|each| each.slot == slot)
    }

    fn identity(&self) -> impl Eq + std::hash::Hash {
        let by_macro = self.by_macro.map(|each| (each.slot, each.min.to_bits(), each.max.to_bits()));
        (&self.from, self.output, &self.to, &self.target, self.amount.to_bits(), self.is_log, by_macro)
    }
}
