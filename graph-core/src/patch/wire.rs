//! A wire of a patch.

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
    /// Its gain.
    pub amount: f32,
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

impl Wire {
    /// From the first output to the first input.
    pub fn new(from: &str, to: &str) -> Self {
        Self::between(from, 0, to, Target::Input(0))
    }

    /// From any output to any input or parameter.
    pub fn between(from: &str, output: usize, to: &str, target: Target) -> Self {
        Self { from: from.to_owned(), output, to: to.to_owned(), target, amount: 1.0 }
    }

    fn identity(&self) -> (&str, usize, &str, &Target, u32) {
        (&self.from, self.output, &self.to, &self.target, self.amount.to_bits())
    }
}
