//! Macros: the host's parameters, each of which turns any number of node parameters.

use crate::dsp::sweep::Sweep;

/// What a macro slot is called and what it drives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Macro {
    /// 1 to 16.
    pub slot: usize,
    /// Shown in the editor and in the host's value text.
    pub name: String,
    /// 0 to 1. Loading a preset sets the host's parameter to this.
    pub value: f32,
    /// The parameters that it turns.
    pub targets: Vec<MacroTarget>,
}

/// A parameter that a macro turns, and through what range.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MacroTarget {
    /// The node's id.
    pub node: String,
    /// The parameter's name.
    pub param: String,
    /// The parameter's value with the macro at 0. It may lie above `max`.
    pub min: f32,
    /// Its value with the macro at 1.
    pub max: f32,
    /// Moves by equal ratios rather than equal steps. Both ends must then have one sign.
    pub is_log: bool,
}

impl Macro {
    /// A macro at 0, with no name and no target.
    pub fn new(slot: usize) -> Self {
        Self { slot, name: String::new(), value: 0.0, targets: Vec::new() }
    }
}

impl MacroTarget {
    /// A linear target.
    pub fn new(node: &str, param: &str, min: f32, max: f32) -> Self {
        Self { node: node.to_owned(), param: param.to_owned(), min, max, is_log: false }
    }

    /// The parameter's value for a macro's value.
    pub fn value_at(&self, position: f32) -> f32 {
        self.sweep().at(position)
    }

    /// The macro's value that comes nearest to a parameter's value.
    pub fn position_of(&self, value: f32) -> f32 {
        self.sweep().position_of(value)
    }

    pub(crate) fn sweep(&self) -> Sweep {
        Sweep { min: self.min, max: self.max, is_log: self.is_log }
    }
}
