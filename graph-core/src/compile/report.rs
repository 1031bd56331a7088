//! What the compiler knows about a patch: channels, latency, tail, memory and warnings.

use super::graph::{Graph, Need, WET};
use super::lower::Notes;
use super::order::Order;
use super::tail;
use crate::error::{Error, Result};
use crate::limits;
use crate::patch::Patch;
use crate::schedule::MASTER;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// The facts of a patch that can play.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How late the output is, which a host makes up for.
    pub latency_frames: usize,
    /// How long the output goes on after the input and the latency, through responses, delays and filters, until
    /// it is 120 dB down. A loop counts once.
    pub tail_frames: usize,
    /// Whether a loop, a generator or a filter that rings on is heard, so that the output may never end.
    pub is_endless: bool,
    /// What the user should know, though the patch plays as the standard says.
    pub warnings: Vec<Error>,
    /// What keeps a node from playing as written: a missing file, or an error in a script.
    pub problems: Vec<Error>,
    nodes: HashMap<Arc<str>, NodeReport>,
}

/// The facts of one node.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeReport {
    /// Channels of each input, after mixing; 0 for an optional one with no wire.
    pub inputs: Vec<usize>,
    /// Channels of each output.
    pub outputs: Vec<usize>,
    /// The latency that it adds.
    pub latency_frames: usize,
    /// Whether it reaches the output or an analyser. Other nodes do not run.
    pub is_active: bool,
}

impl Report {
    /// By a node's id.
    pub fn node(&self, id: &str) -> Option<&NodeReport> {
        self.nodes.get(id)
    }

    pub(super) fn new(patch: &Patch, graph: &Graph, order: &Order, notes: Notes) -> Result<Self> {
        limits::MEMORY.check(bytes(graph))?;
        let Notes { vertices, mut warnings, problems } = notes;
        if !graph.edges.iter().any(|edge| (edge.to, edge.slot) == (MASTER, WET)) {
            warnings.push(Error::new("nothing is wired to an output node, so the patch is silent"));
        }
        let node = |(node, index): (&crate::patch::node::Node, Option<usize>)| {
            let Some(vertex) = index.map(|index| &graph.vertices[index]) else {
                return (node.id.as_str().into(), NodeReport { is_active: true, ..NodeReport::default() });
            };
            let ports =
                |channels: &[usize], count: usize| (0..count).map(|port| *channels.get(port).unwrap_or(&0)).collect();
            let report = NodeReport {
                inputs: ports(&vertex.setup.inputs, node.inputs().len()),
                outputs: ports(&vertex.setup.outputs, node.outputs().len()),
                latency_frames: vertex.latency_frames(),
                is_active: vertex.need != Need::None,
            };
            (if *vertex.node == node.id { vertex.node.clone() } else { node.id.as_str().into() }, report)
        };
        let (tail_frames, is_endless) = tail::measure(graph, order);
        Ok(Self {
            latency_frames: graph.latency_frames,
            tail_frames,
            is_endless,
            warnings,
            problems,
            nodes: patch.nodes.iter().zip(vertices).map(node).collect(),
        })
    }
}

fn bytes(graph: &Graph) -> usize {
    let (mut total, mut shared_parts) = (0usize, HashSet::new());
    for vertex in &graph.vertices {
        let (own, shared) = vertex.options.bytes(&vertex.setup);
        let is_first =
            shared > 0 && shared_parts.insert((vertex.setup.asset.as_ref().map(|asset| asset.fingerprint), shared));
        total = total.saturating_add(own + if is_first { shared } else { 0 });
    }
    let lags: HashSet<_> =
        graph.edges.iter().filter(|edge| edge.lag_frames > 0).map(|e| (e.from, e.output, e.lag_frames)).collect();
    let lag_bytes = |(from, output, frames): (usize, usize, usize)| {
        graph.vertices[from].setup.outputs[output] * frames * size_of::<f32>()
    };
    lags.into_iter().map(lag_bytes).fold(total, usize::saturating_add)
}
