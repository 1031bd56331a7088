//! Puts nodes into the way of the sound, and takes them out of it.

use crate::reach::reaches;
use graph_core::{Family, Node, Patch, Picture, Role, Target, Wire};
use std::collections::BTreeSet;

pub(crate) fn connect(patch: &mut Patch, wire: Wire) {
    if !patch.wires.contains(&wire) {
        patch.wires.push(wire);
    }
}

/// A wire with its end and its amount, from another output.
fn restarted(wire: &Wire, from: &str, output: usize) -> Wire {
    let mut wire = wire.clone();
    (wire.from, wire.output) = (from.to_owned(), output);
    wire
}

/// Leads a wire through a node.
pub(crate) fn insert(patch: &mut Patch, wire: &Wire, id: &str) {
    patch.wires.retain(|other| other != wire);
    connect(patch, Wire::between(&wire.from, wire.output, id, Target::Input(0)));
    (0..summed_outputs(patch, id)).for_each(|output| connect(patch, restarted(wire, id, output)));
}

/// How many of a node's outputs make up its sound: all the bands of a crossover, or else the first.
fn summed_outputs(patch: &Patch, id: &str) -> usize {
    patch.node(id).filter(|node| node.kind().picture == Picture::Splits).map_or(1, |node| node.outputs().len())
}

/// Whether a node belongs in the way of the sound.
pub(crate) fn is_effect(node: &Node) -> bool {
    let has_ports = !node.inputs().is_empty() && !node.outputs().is_empty();
    has_ports && !node.kind().is_source() && node.kind().family != Family::Control
}

/// The wires that a new node takes over: those that leave the selected node, or else those that reach the output.
pub(crate) fn chain_wires(patch: &Patch, selected: Option<&Node>) -> Vec<Wire> {
    let sound = || patch.wires.iter().filter(|wire| matches!(wire.target, Target::Input(_)));
    let is_end =
        |id: &str| patch.node(id).is_some_and(|node| (node.kind().role, node.port()) == (Role::Output, Some(0)));
    match selected {
        Some(node) => {
            let own = || sound().filter(|wire| wire.from == node.id);
            let shares_end = |wire: &&Wire| {
                own().any(|first| first.output == 0 && (&first.to, &first.target) == (&wire.to, &wire.target))
            };
            own().filter(shares_end).cloned().collect()
        }
        None => sound().filter(|wire| is_end(&wire.to)).cloned().collect(),
    }
}

/// Leads wires that share their start or their end through a node. One that has as many inputs as their source has
/// outputs takes each at its own, as a merge does after a split.
pub(crate) fn insert_into_all(patch: &mut Patch, wires: &[Wire], id: &str) {
    let Some(first) = wires.first() else { return };
    let is_one_end = wires.iter().all(|wire| (&wire.to, &wire.target) == (&first.to, &first.target));
    patch.wires.retain(|wire| !wires.contains(wire));
    let outputs = patch.node(&first.from).map_or(0, |node| node.outputs().len());
    let is_counterpart = |node: &Node| outputs > 1 && node.inputs().len() == outputs && !node.inputs().contains(&"key");
    if patch.node(id).is_some_and(is_counterpart) {
        (0..outputs).for_each(|port| connect(patch, Wire::between(&first.from, port, id, Target::Input(port))));
    }
    for wire in wires {
        // An amount stays with the end that is its own.
        let (mut before, mut after) = (wire.clone(), restarted(wire, id, 0));
        (before.to, before.target) = (id.to_owned(), Target::Input(0));
        let plain = if is_one_end && wires.len() > 1 { &mut after } else { &mut before };
        (plain.amount, plain.by_macro) = (1.0, None);
        if !patch.wires.iter().any(|other| (&other.from, other.output, &*other.to) == (&wire.from, wire.output, id)) {
            connect(patch, before);
        }
        (0..summed_outputs(patch, id)).for_each(|output| connect(patch, restarted(&after, id, output)));
    }
}

/// The amount with which a new wire starts. One that closes a loop is turned down, so that the loop dies away.
pub(crate) fn feedback_amount(patch: &Patch, wire: &Wire) -> f32 {
    let is_turned_down = |node: &Node| node.kind().is_amount && node.params()[0].value.abs() < 1.0;
    if !reaches(patch, &wire.to, &wire.from) || patch.node(&wire.from).is_some_and(is_turned_down) {
        return 1.0;
    }
    let is_in_loop = |other: &&Wire| {
        other.amount != 1.0 && reaches(patch, &wire.to, &other.from) && reaches(patch, &other.to, &wire.from)
    };
    0.5f32.powi(1 + patch.wires.iter().filter(is_in_loop).count() as i32)
}

/// Whether a node has an input and an output, and no wire at either.
pub(crate) fn can_insert(patch: &Patch, node: &Node) -> bool {
    let is_wired =
        patch.wires.iter().any(|wire| wire.from == node.id || (wire.to == node.id && wire.target == Target::Input(0)));
    !is_wired && !node.kind().is_source() && !node.inputs().is_empty() && !node.outputs().is_empty()
}

/// Removes nodes, and wires what fed each to what it fed. A node that turns sound into something else leaves a gap,
/// and so does a delay where closing it would leave a loop without one.
pub(crate) fn delete(patch: &mut Patch, ids: &BTreeSet<String>) {
    for id in ids {
        let Some(index) = patch.nodes.iter().position(|node| node.id == *id) else { continue };
        let node = patch.nodes.remove(index);
        let touching: Vec<Wire> = patch.wires.extract_if(.., |wire| wire.from == *id || wire.to == *id).collect();
        let is_split = node.outputs().len() > 1 && node.body().is_none() && node.kind().picture != Picture::Splits;
        if node.kind().family == Family::Control || is_split {
            continue;
        }
        let inner = node.body().map(Patch::all_nodes).unwrap_or_default();
        let holds_delay = inner.iter().map(|each| each.1).chain([&node]).any(|node| node.kind().role == Role::Delay);
        for source in touching.iter().filter(|wire| wire.from != *id && wire.target == Target::Input(0)) {
            for sink in touching.iter().filter(|wire| wire.to != *id && wire.output == 0) {
                if !holds_delay || !reaches(patch, &sink.to, &source.from) {
                    connect(patch, sink.after(source).unwrap_or_else(|| restarted(sink, &source.from, source.output)));
                }
            }
        }
    }
    patch.tidy();
}
