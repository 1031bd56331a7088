//! Makes a group of some nodes, and takes one apart. Neither changes the sound.

use super::group::{handed_on, no_group, port_node};
use super::macros::{Macro, MacroTarget};
use super::node::Node;
use super::tempo::NoteValue;
use super::{Patch, Target, Wire, WireMacro, free_name};
use crate::dsp::sweep::Sweep;
use crate::error::{Error, Result, refuse};
use crate::kinds::group::{self, Group};
use crate::limits::{self, MACROS};
use crate::node::catalogue::Role;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// A node's output.
type Start = (String, usize);
/// A wire without its start.
type End = Wire;

fn wire((from, output): Start, end: End) -> Wire {
    Wire { from, output, ..end }
}

fn plain(to: &str, input: usize) -> End {
    Wire::between("", 0, to, Target::Input(input))
}

/// Sorts the wires that cross an edge into ports. Outputs that feed the same places share one, and sound comes first.
fn ports(wires: Vec<Wire>) -> Vec<(Vec<Start>, Vec<End>)> {
    let mut fans: Vec<(Start, Vec<End>)> = Vec::new();
    for mut end in wires {
        let start = (std::mem::take(&mut end.from), std::mem::take(&mut end.output));
        match fans.iter_mut().find(|fan| fan.0 == start) {
            Some(fan) if fan.1.contains(&end) => {}
            Some(fan) => fan.1.push(end),
            None => fans.push((start, vec![end])),
        }
    }
    let mut ports: Vec<(Vec<Start>, Vec<End>)> = Vec::new();
    for (start, ends) in fans {
        let can_share =
            |port: &&mut (_, Vec<End>)| port.1.len() == ends.len() && ends.iter().all(|end| port.1.contains(end));
        match ports.iter_mut().find(can_share) {
            Some(port) => port.0.push(start),
            None => ports.push((vec![start], ends)),
        }
    }
    ports.sort_by_key(|port| port.1.iter().all(|end| end.target != Target::Input(0)));
    ports
}

impl Patch {
    /// Moves nodes into a new group, and returns its id. The wires that cross its edge become ports, and the macros
    /// that turn the nodes go through its knobs. Inputs, outputs and the listener stay outside.
    pub fn group(&mut self, ids: &[impl AsRef<str>]) -> Result<String> {
        let can_move = |node: &&Node| !matches!(node.kind().role, Role::Input | Role::Output | Role::Listener);
        let chosen = self.nodes.iter().filter(|node| ids.iter().any(|id| id.as_ref() == node.id)).filter(can_move);
        let chosen: HashSet<String> = chosen.map(|node| node.id.clone()).collect();
        let Some(place) = self.nodes.iter().position(|node| chosen.contains(&node.id)) else {
            refuse!("choose the nodes to group; inputs, outputs and the listener stay outside")
        };
        let (id, mut outer) = (self.free_id(group::KIND.name), self.clone());
        let mut take = |ends: (bool, bool)| -> Vec<Wire> {
            outer
                .wires
                .extract_if(.., |wire| (chosen.contains(&wire.from), chosen.contains(&wire.to)) == ends)
                .collect()
        };
        let (inputs, outputs) = (ports(take((false, true))), ports(take((true, false))));
        if inputs.len().max(outputs.len()) > limits::PORTS {
            refuse!(
                "the group would be past the limit of {} inputs or outputs; choose more nodes, or fewer",
                limits::PORTS
            );
        }
        let mut body = Self { wires: take((true, true)), ..Self::default() };
        body.nodes = outer.nodes.extract_if(.., |node| chosen.contains(&node.id)).collect();

        for (port, (starts, ends)) in inputs.into_iter().enumerate() {
            let inlet = body.free_id("in");
            body.nodes.insert(port, port_node(&inlet, true, port)?);
            outer.wires.extend(starts.into_iter().map(|start| wire(start, plain(&id, port))));
            body.wires.extend(ends.into_iter().map(|end| wire((inlet.clone(), 0), end)));
        }
        for (port, (starts, ends)) in outputs.into_iter().enumerate() {
            let outlet = body.free_id("out");
            body.nodes.push(port_node(&outlet, false, port)?);
            body.wires.extend(starts.into_iter().map(|start| wire(start, plain(&outlet, 0))));
            outer.wires.extend(ends.into_iter().map(|end| wire((id.clone(), port), end)));
        }
        for each in &mut outer.macros {
            let by_wire = body.wires.iter().any(|wire| wire.follows(each.slot)).then_some(each.targets.len());
            let Some(first) = each.targets.iter().position(|target| chosen.contains(&target.node)).or(by_wire) else {
                continue;
            };
            let targets = each.targets.extract_if(.., |target| chosen.contains(&target.node)).collect();
            body.macros.push(Macro { targets, ..each.clone() });
            each.targets.insert(first, handed_on(each, &id));
        }
        body.picture =
            outer.picture.take_if(|shown| chosen.contains(shown)).inspect(|_| outer.picture = Some(id.clone()));
        outer.nodes.insert(place, Node::group(&id, Arc::new(body)));
        *self = outer;
        Ok(id)
    }

    /// Puts a group's nodes in its place, and returns their ids. It refuses if they would not sound as the group does.
    pub fn ungroup(&mut self, id: &str) -> Result<Vec<String>> {
        let place = self.nodes.iter().position(|node| node.id == id).ok_or_else(|| no_group(id))?;
        let mut outer = self.clone();
        let node = outer.nodes.remove(place);
        let mut body = node.body().ok_or_else(|| no_group(id))?.clone();
        let mut take_apart = || {
            self.check_ungrouping(&node, &body)?;
            body.rename_clear_of(self);
            outer.take_over_knobs(&node, &mut body)?;
            outer.take_over_wires(id, &body)
        };
        take_apart().map_err(|error| Error::new(format!("it cannot be ungrouped: {}", error.cause())).at_node(id))?;
        if outer.picture.as_deref() == Some(id) {
            outer.picture = body.picture;
        }
        body.nodes.retain(|node| node.port().is_none());
        let ids = body.nodes.iter().map(|node| node.id.clone()).collect();
        outer.nodes.splice(place..place, body.nodes);
        *self = outer;
        Ok(ids)
    }

    fn check_ungrouping(&self, node: &Node, body: &Self) -> Result<()> {
        let options = node.typed::<Group>().ok_or_else(|| no_group(&node.id))?;
        let mut targets = self.macros.iter().flat_map(|each| &each.targets).filter(|target| target.node == node.id);
        let is_mixed = [group::MIX, group::GAIN].iter().any(|&index| node.params()[index].value != 1.0)
            || targets.any(|target| node.param_index(&target.param).is_ok_and(|index| index >= MACROS));
        let is_modulated = self.wires.iter().any(|wire| wire.to == node.id && matches!(wire.target, Target::Param(_)))
            || node.params().iter().any(|param| !param.automation.is_empty());
        let listens = |patch: &Self| patch.nodes.iter().any(|node| node.kind().role == Role::Listener);
        let hearers = |patch: &Self| patch.all_nodes().iter().filter(|each| each.1.options.hears_listener()).count();
        let obstacles = [
            (node.bypassed, "it is bypassed; switch it on first"),
            (options.copies > 1, "only a group can have copies; set them to 1 first"),
            (options.has_voices, "only a group can have voices; turn them off first"),
            (options.oversampling() > 1, "only a group can be oversampled; turn that off first"),
            (is_mixed, "its Mix and its Output would be lost; set them to 100% and 0 dB, with no macro"),
            (is_modulated, "wires or automation move its knobs; remove those first"),
            (
                listens(body) && (listens(self) || hearers(self) > hearers(body)),
                "its listener would hold for the panners outside too",
            ),
        ];
        obstacles.iter().find(|obstacle| obstacle.0).map_or(Ok(()), |obstacle| Err(Error::new(obstacle.1)))
    }

    /// Gives its nodes ids that the other patch does not have.
    fn rename_clear_of(&mut self, other: &Self) {
        let mut taken: HashSet<String> = self.nodes.iter().chain(&other.nodes).map(|node| node.id.clone()).collect();
        let mut new_ids = HashMap::new();
        for node in self.nodes.iter().filter(|node| other.node(&node.id).is_some()) {
            let id = free_name(&node.id, |id| taken.contains(id));
            taken.insert(id.clone());
            new_ids.insert(node.id.clone(), id);
        }
        let of_wires = self.wires.iter_mut().flat_map(|wire| [&mut wire.from, &mut wire.to]);
        let of_macros = self.macros.iter_mut().flat_map(|each| &mut each.targets).map(|target| &mut target.node);
        for id in
            self.nodes.iter_mut().map(|node| &mut node.id).chain(of_wires).chain(of_macros).chain(&mut self.picture)
        {
            new_ids.get(id).inspect(|new| id.clone_from(new));
        }
    }

    /// Hands each knob's targets to the macro that turned the knob, or else leaves them where the knob had them.
    fn take_over_knobs(&mut self, group: &Node, body: &mut Self) -> Result<()> {
        let inner_macros = std::mem::take(&mut body.macros);
        let mut handed = HashMap::new();
        for each in &mut self.macros {
            let mut targets = Vec::new();
            for outer in std::mem::take(&mut each.targets) {
                if outer.node != group.id {
                    targets.push(outer);
                    continue;
                }
                if outer.is_log || ![outer.min, outer.max].iter().all(|end| (0.0..=1.0).contains(end)) {
                    refuse!(
                        "macro {} turns its knob along a curve, or past its ends; make that range straight",
                        each.slot
                    );
                }
                let slot = group.param_index(&outer.param)? + 1;
                let narrowed = |inner: &MacroTarget| MacroTarget {
                    min: inner.value_at(outer.min),
                    max: inner.value_at(outer.max),
                    ..inner.clone()
                };
                targets.extend(
                    inner_macros
                        .iter()
                        .filter(|inner| inner.slot == slot)
                        .flat_map(|inner| &inner.targets)
                        .map(narrowed),
                );
                handed.insert(slot, (each.slot, outer.sweep()));
            }
            each.targets = targets;
        }
        for each in inner_macros.iter().filter(|each| (1..=MACROS).contains(&each.slot)) {
            let knob = &group.params()[each.slot - 1];
            let has_several = each.targets.iter().any(|target| target.sweep() != each.targets[0].sweep());
            if knob.sync.is_some() && (has_several || body.wires.iter().any(|wire| wire.follows(each.slot))) {
                refuse!("a knob that follows the tempo turns several ranges; set it by hand first");
            }
            for target in &each.targets {
                let node = body.node_mut(&target.node)?;
                let unit = node.unit_of(node.param_index(&target.param)?);
                let (value, param) = (target.value_at(knob.value.clamp(0.0, 1.0)), node.param_mut(&target.param)?);
                if handed.contains_key(&each.slot) {
                    param.sync = param.sync.or(knob.sync);
                } else {
                    let stepped = param.sync.map(|_| NoteValue::nearest(value, unit, None));
                    (param.value, param.sync) = (value, knob.sync.or(stepped));
                }
            }
        }
        for wire in &mut body.wires {
            let Some(inner) = wire.by_macro.take().filter(|each| (1..=MACROS).contains(&each.slot)) else { continue };
            wire.amount = inner.amount_at(group.params()[inner.slot - 1].value.clamp(0.0, 1.0));
            let narrowed = |&(slot, outer): &(usize, Sweep)| {
                WireMacro::new(slot, inner.amount_at(outer.min), inner.amount_at(outer.max))
            };
            wire.by_macro = handed.get(&inner.slot).map(narrowed);
        }
        Ok(())
    }

    /// Joins the wires on the two sides of each of a group's ports.
    fn take_over_wires(&mut self, id: &str, body: &Self) -> Result<()> {
        let port_of = |id: &str| body.node(id).and_then(Node::port);
        let mut seen = (HashSet::new(), HashSet::new());
        let outer: Vec<Wire> =
            std::mem::take(&mut self.wires).into_iter().filter(|wire| seen.0.insert(wire.clone())).collect();
        let inner: Vec<&Wire> = body.wires.iter().filter(|wire| seen.1.insert(*wire)).collect();
        // Each wire that ends at a node is followed back through the ports, with whether its start lies inside.
        let at_nodes = outer.iter().filter(|wire| wire.to != id).map(|wire| (wire.clone(), false));
        let within = inner.iter().filter(|wire| port_of(&wire.to).is_none()).map(|&wire| (wire.clone(), true));
        let (mut waiting, mut joined): (std::collections::VecDeque<_>, _) =
            (at_nodes.chain(within).collect(), HashSet::new());
        for steps in 0.. {
            limits::WIRES.check(steps / 4)?;
            let Some((wire, is_inside)) = waiting.pop_front() else { break };
            let earlier: Vec<&Wire> = match (is_inside, port_of(&wire.from)) {
                (true, Some(port)) => {
                    outer.iter().filter(|other| other.to == id && other.target == Target::Input(port)).collect()
                }
                (false, _) if wire.from == id => {
                    inner.iter().copied().filter(|other| port_of(&other.to) == Some(wire.output)).collect()
                }
                _ if joined.insert(wire.clone()) => {
                    self.wires.push(wire);
                    continue;
                }
                _ => refuse!("one output reaches one input by two of its ports; remove one of those ways"),
            };
            for start in earlier {
                let cause = "macros set the amounts on both sides of one of its ports; take one of them off";
                waiting.push_back((wire.after(start).ok_or_else(|| Error::new(cause))?, !is_inside));
            }
        }
        Ok(())
    }
}
