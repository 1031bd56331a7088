//! A patch that plays only what one output of one node gives.

use super::group::port_node;
use super::node::Node;
use super::{Patch, Target, Wire};
use crate::error::Result;
use crate::kinds::level::wave_shaper;
use crate::node::catalogue::Role;
use crate::node::table::Value;

/// A signal that is meant for knobs may be of any size, and is held to this.
const CONTROL_PEAK: f64 = 0.25;

impl Patch {
    /// `path` holds the ids of the groups around the node, and then its own. All else keeps running, unheard.
    pub(crate) fn listening_to(&self, path: &[String], output: usize) -> Result<Self> {
        let mut patch = self.clone();
        let is_control = patch.only_feeds_knobs(path, output);
        let mut wire = patch.lead_out(path, output)?;
        let outputs: Vec<&str> =
            self.nodes.iter().filter(|node| node.kind().role == Role::Output).map(|node| &*node.id).collect();
        for wire in patch.wires.iter_mut().filter(|wire| outputs.contains(&&*wire.to)) {
            (wire.amount, wire.by_macro) = (0.0, None);
        }
        if is_control {
            let mut guard = Node::new(&patch.free_id("listening"), &wave_shaper::KIND);
            guard.set_option("curve", Value::Numbers([-CONTROL_PEAK, CONTROL_PEAK].into()))?;
            guard.set_option("blockDc", Value::Switch(true))?;
            patch.wires.push(Wire { to: guard.id.clone(), ..wire });
            wire = Wire::new(&guard.id, "");
            patch.nodes.push(guard);
        }
        patch.end_at_port(wire, 0).map(|()| patch)
    }

    fn only_feeds_knobs(&self, path: &[String], output: usize) -> bool {
        match path {
            [id] => {
                let mut wires = self.wires.iter().filter(|wire| wire.from == *id && wire.output == output);
                wires.all(|wire| matches!(wire.target, Target::Param(_)))
            }
            [id, rest @ ..] => {
                self.node(id).and_then(Node::body).is_some_and(|body| body.only_feeds_knobs(rest, output))
            }
            [] => false,
        }
    }

    /// Gives each group on the way another output. Returns a wire that starts at the outermost, and has no end yet.
    fn lead_out(&mut self, path: &[String], output: usize) -> Result<Wire> {
        let (id, rest) = path.split_first().map_or(("", path), |(id, rest)| (id, rest));
        let output = match self.node_mut(id)?.body_mut().filter(|_| !rest.is_empty()) {
            Some(body) => {
                // The first output passes the group's mix.
                let (wire, port) = (body.lead_out(rest, output)?, body.ports(Role::Output).max(1));
                body.end_at_port(wire, port).map(|()| port)?
            }
            None => output,
        };
        Ok(Wire::between(id, output, "", Target::Input(0)))
    }

    fn end_at_port(&mut self, wire: Wire, port: usize) -> Result<()> {
        let end = port_node(&self.free_id("listening"), false, port)?;
        self.wires.push(Wire { to: end.id.clone(), ..wire });
        self.nodes.push(end);
        Ok(())
    }
}
