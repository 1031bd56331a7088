//! The document: nodes, wires, macros and assets, as plain data.

pub(crate) mod asset;
pub(crate) mod macros;
pub(crate) mod node;
pub(crate) mod tempo;

use crate::kinds::bus;
use crate::patch::asset::Asset;
use crate::patch::macros::Macro;
use crate::patch::node::Node;
use std::collections::{BTreeMap, HashSet};

/// A graph and all that it needs. The default is an input `in` wired to an output `out`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Patch {
    /// What the user calls it.
    pub name: String,
    /// Its group in the preset browser.
    pub category: String,
    /// What it is for.
    pub description: String,
    /// Their order means nothing.
    pub nodes: Vec<Node>,
    /// A wire that is listed twice counts once.
    pub wires: Vec<Wire>,
    /// At most one for each slot.
    pub macros: Vec<Macro>,
    /// By the key that nodes refer to.
    pub assets: BTreeMap<String, Asset>,
    /// Turns off the improvements that change a standard graph's sound.
    pub browser_exact: bool,
    /// Delays early branches to match late ones, unless `browser_exact` is on.
    pub align_latency: bool,
}

/// A connection from an output to an input or a parameter.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
        Self { from: from.to_owned(), output, to: to.to_owned(), target }
    }
}

impl Default for Patch {
    fn default() -> Self {
        Self {
            name: String::new(),
            category: String::new(),
            description: String::new(),
            nodes: vec![Node::new("in", &bus::INPUT), Node::new("out", &bus::OUTPUT)],
            wires: vec![Wire::new("in", "out")],
            macros: Vec::new(),
            assets: BTreeMap::new(),
            browser_exact: false,
            align_latency: true,
        }
    }
}

impl Patch {
    /// Finds a node by its id.
    pub fn node(&self, id: &str) -> Option<&Node> {
        self.nodes.iter().find(|node| node.id == id)
    }

    /// Finds a node by its id, or says which ids there are.
    pub fn node_mut(&mut self, id: &str) -> crate::error::Result<&mut Node> {
        match self.nodes.iter().position(|node| node.id == id) {
            Some(index) => Ok(&mut self.nodes[index]),
            None => Err(crate::error::unknown("node", id, self.nodes.iter().map(|node| node.id.as_str()))),
        }
    }

    /// The macro in a slot from 1 to 16.
    pub fn macro_in(&self, slot: usize) -> Option<&Macro> {
        self.macros.iter().find(|candidate| candidate.slot == slot)
    }

    /// The asset that a node plays or filters with.
    pub fn asset_of(&self, node: &Node) -> Option<&Asset> {
        self.assets.get(&node.asset_key()?)
    }

    /// Removes the wires and macro targets whose node, port or parameter is gone, and the assets that no node names.
    pub fn tidy(&mut self) {
        let nodes: BTreeMap<&str, &Node> = self.nodes.iter().map(|node| (node.id.as_str(), node)).collect();
        let has = |id: &str, target: &Target| match (nodes.get(id), target) {
            (Some(node), Target::Input(input)) => *input < node.inputs().len(),
            (Some(node), Target::Param(name)) => node.param_specs().iter().any(|spec| spec.name == *name),
            (None, _) => false,
        };
        let mut seen = HashSet::new();
        self.wires.retain(|wire| {
            let has_start = nodes.get(wire.from.as_str()).is_some_and(|node| wire.output < node.outputs().len());
            has_start && has(&wire.to, &wire.target) && seen.insert(wire.clone())
        });
        for each in &mut self.macros {
            each.targets.retain(|target| has(&target.node, &Target::Param(target.param.clone())));
        }
        let named: HashSet<String> = self.nodes.iter().filter_map(Node::asset_key).collect();
        self.assets.retain(|key, _| named.contains(key));
    }

    /// Whether the two differ at most in what is not heard: names, positions, and the values that the host's macro
    /// parameters override.
    pub(crate) fn sounds_like(&self, other: &Self) -> bool {
        fn all_pairs<T>(left: &[T], right: &[T], alike: impl Fn(&T, &T) -> bool) -> bool {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| alike(left, right))
        }
        (self.browser_exact, self.align_latency) == (other.browser_exact, other.align_latency)
            && all_pairs(&self.nodes, &other.nodes, Node::sounds_like)
            && all_pairs(&self.macros, &other.macros, |a, b| (a.slot, &a.targets) == (b.slot, &b.targets))
            && (&self.wires, &self.assets) == (&other.wires, &other.assets)
    }
}
