//! What the compiler knows about a patch: channels, latency, tail, memory and warnings.

use super::graph::{Graph, Need, Vertex, WET};
use super::losses;
use super::lower::{NodeNote, Notes};
use super::order::Order;
use super::tail;
use crate::error::{Error, Result};
use crate::limits;
use crate::schedule::{INPUT, MASTER};
use crate::unit::Unit;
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
    /// The channels of the main input that the patch drops, from 0, and the one of `warnings` that says so. It matters
    /// only if they carry sound.
    #[doc(hidden)]
    pub dropped_inputs: Option<(Vec<usize>, Error)>,
    /// What keeps a node from playing as written: a missing file, or an error in a script.
    pub problems: Vec<Error>,
    nodes: HashMap<Arc<str>, NodeReport>,
}

/// The facts of one node.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeReport {
    /// Channels of each input, after mixing; 0 for an optional one with no wire, and for a group's, which mix nothing.
    pub inputs: Vec<usize>,
    /// Channels of each output.
    pub outputs: Vec<usize>,
    /// The latency that it adds, in the host's frames.
    pub latency_frames: usize,
    /// Its rate as a multiple of the host's.
    pub oversampling: usize,
    /// Whether it reaches the output or an analyser. Other nodes do not run.
    pub is_active: bool,
}

impl Report {
    /// By a node's id, or within groups by its path, such as `verb/hall`.
    pub fn node(&self, id: &str) -> Option<&NodeReport> {
        self.nodes.get(id)
    }

    pub(super) fn new(graph: &Graph, order: &Order, notes: Notes) -> Result<Self> {
        limits::MEMORY.check(bytes(graph))?;
        let Notes { nodes, mut warnings, problems } = notes;
        if !graph.edges.iter().any(|edge| (edge.to, edge.slot) == (MASTER, WET)) {
            warnings.push(Error::new("nothing is wired to an output node, so the patch is silent"));
        }
        warnings.extend(graph.vertices.iter().filter(|vertex| vertex.part.is_empty()).filter_map(impossible_time));
        let losses = losses::find(graph, order);
        let mut seen = HashSet::new();
        warnings
            .extend(losses.iter().map(|loss| loss.warning.clone()).filter(|warning| seen.insert(warning.to_string())));
        let dropped_inputs =
            losses.into_iter().find(|loss| loss.from == INPUT).map(|loss| (loss.channels, loss.warning));
        let (tail_frames, is_endless) = tail::measure(graph, order);
        Ok(Self {
            latency_frames: graph.latency_frames,
            tail_frames,
            is_endless,
            warnings,
            dropped_inputs,
            problems,
            nodes: nodes.into_iter().map(|note| (note.path.clone(), NodeReport::new(graph, &note))).collect(),
        })
    }
}

impl NodeReport {
    fn new(graph: &Graph, note: &NodeNote) -> Self {
        let Some(vertex) = note.vertex.map(|index| &graph.vertices[index]) else {
            return Self { is_active: true, oversampling: 1, ..Self::default() };
        };
        let ports =
            |channels: &[usize], count: usize| (0..count).map(|port| *channels.get(port).unwrap_or(&0)).collect();
        let entry = note.entry.map(|entry| &graph.vertices[entry]);
        let latency =
            entry.map_or(vertex.latency_frames(), |entry| vertex.arrival_frames.saturating_sub(entry.arrival_frames));
        Self {
            inputs: ports(if entry.is_some() { &[] } else { &vertex.setup.inputs }, note.inputs),
            outputs: ports(&note.mix.map_or(vertex, |mix| &graph.vertices[mix]).setup.outputs, note.outputs),
            latency_frames: latency.div_ceil(vertex.oversampling),
            oversampling: vertex.oversampling,
            is_active: vertex.need != Need::None,
        }
    }
}

/// For a delay that is set shorter than the latency in its loop allows.
fn impossible_time(vertex: &Vertex) -> Option<Error> {
    let [first, last] = vertex.params.first().filter(|_| vertex.is_short())?.drive.extremes()?;
    let (late_frames, sample_rate) = (vertex.setup.loop_fit.shorten_frames, vertex.setup.sample_rate);
    let least = vertex.shortest_loop_frames() as f64 / sample_rate;
    (late_frames > 0 && f64::from(first.min(last)) < least).then(|| {
        let least = Unit::Seconds.format(least);
        let cause =
            format!("other nodes in its loop add {late_frames} frames of latency, so its time cannot go below {least}");
        Error::new(cause).at_node(&vertex.node)
    })
}

fn bytes(graph: &Graph) -> usize {
    let (mut total, mut shared_parts) = (0usize, HashSet::new());
    for vertex in &graph.vertices {
        let (own, shared) = vertex.options.bytes(&vertex.setup);
        let timelines = vertex.params.iter().filter_map(|param| param.manner.timeline.as_ref());
        let own = own + timelines.map(|timeline| timeline.0.len() * size_of::<i64>()).sum::<usize>();
        let is_first =
            shared > 0 && shared_parts.insert((vertex.setup.assets[0].as_ref().map(|asset| asset.fingerprint), shared));
        total = total.saturating_add(own + if is_first { shared } else { 0 });
    }
    let lags: HashSet<_> =
        graph.edges.iter().filter(|edge| edge.lag_frames > 0).map(|e| (e.from, e.output, e.lag_frames)).collect();
    let lag_bytes = |(from, output, frames): (usize, usize, usize)| {
        graph.vertices[from].setup.outputs[output] * frames * size_of::<f32>()
    };
    lags.into_iter().map(lag_bytes).fold(total, usize::saturating_add)
}
