//! The document: nodes, wires, macros and assets, as plain data.

pub(crate) mod asset;
mod group;
mod grouping;
mod listening;
pub(crate) mod macros;
pub(crate) mod node;
pub(crate) mod tempo;
mod wire;

use crate::kinds::bus;
use crate::node::catalogue::Role;
use crate::patch::asset::Asset;
use crate::patch::macros::Macro;
use crate::patch::node::Node;
use std::collections::{BTreeMap, HashSet};
pub use wire::{Target, Wire, WireMacro};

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
    /// Other words by which people look for it.
    pub tags: Vec<String>,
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
    /// From 0 to 1. Loading a preset sets the host's Mix to this.
    pub mix: f32,
    /// From -36 to 24. Loading a preset sets the host's Output to this.
    pub output_db: f32,
    /// The id of the node whose picture its card shows, when it is a group.
    pub picture: Option<String>,
}

impl Default for Patch {
    fn default() -> Self {
        Self {
            name: String::new(),
            category: String::new(),
            description: String::new(),
            tags: Vec::new(),
            nodes: vec![Node::new("in", &bus::INPUT), Node::new("out", &bus::OUTPUT)],
            wires: vec![Wire::new("in", "out")],
            macros: Vec::new(),
            assets: BTreeMap::new(),
            browser_exact: false,
            align_latency: true,
            mix: 1.0,
            output_db: 0.0,
            picture: None,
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

    /// Whether the macro in a slot turns a parameter or sets a wire's amount.
    #[doc(hidden)]
    pub fn uses_macro(&self, slot: usize) -> bool {
        self.macro_in(slot).is_some_and(|each| !each.targets.is_empty())
            || self.wires.iter().any(|wire| wire.follows(slot))
    }

    /// The asset that a node plays or filters with.
    pub fn asset_of(&self, node: &Node) -> Option<&Asset> {
        self.assets.get(&node.asset_key(node.asset_option()?)?)
    }

    /// Every node, also those within groups, with its path.
    pub fn all_nodes(&self) -> Vec<(String, &Node)> {
        let mut all = Vec::new();
        for node in &self.nodes {
            let inner = node.body().map(Self::all_nodes).unwrap_or_default();
            all.push((node.id.clone(), node));
            all.extend(inner.into_iter().map(|(path, inner)| (format!("{}/{path}", node.id), inner)));
        }
        all
    }

    /// `stem`, or that with the first number that no node has.
    #[doc(hidden)]
    pub fn free_id(&self, stem: &str) -> String {
        free_name(stem, |id| self.node(id).is_some())
    }

    /// How many inputs or outputs it has as a group.
    pub(crate) fn ports(&self, role: Role) -> usize {
        let ports = self.nodes.iter().filter(|node| node.kind().role == role).filter_map(Node::port);
        ports.max().map_or(0, |last| last + 1)
    }

    pub(crate) fn output_gain(&self) -> f32 {
        10f32.powf(self.output_db / 20.0)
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
        for wire in &mut self.wires {
            wire.by_macro.take_if(|by_macro| self.macros.iter().all(|each| each.slot != by_macro.slot));
        }
        for each in &mut self.macros {
            each.targets.retain(|target| has(&target.node, &Target::Param(target.param.clone())));
        }
        self.picture.take_if(|id| !nodes.contains_key(id.as_str()));
        let named: HashSet<String> = self.all_nodes().iter().flat_map(|(_, node)| node.asset_keys()).collect();
        self.assets.retain(|key, _| named.contains(key));
    }

    /// Whether the two differ at most in what is not heard: names, positions, and the values that the host's
    /// parameters or a group's knobs override.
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

/// `stem`, or that with the first number that makes it free.
fn free_name(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let base = stem.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let mut names = [stem.to_owned()].into_iter().chain((2..).map(|number| format!("{base}{number}")));
    names.find(|name| !is_taken(name)).unwrap_or_default()
}
