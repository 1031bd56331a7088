//! The compiler's view of a patch: numbered vertices and edges, with nothing left to look up by name.

use crate::node::catalogue::Role;
use crate::node::channel_rule::Channels;
use crate::node::kind::{NodeKind, Setup};
use crate::schedule::MASTER;
use crate::schedule::drive::{Drive, Manner, ParamPlan};
use crate::schedule::mix::Fade;
use std::sync::Arc;

/// The master's inputs.
pub(crate) const WET: Slot = Slot::Input(0);
pub(crate) const DRY: Slot = Slot::Input(1);

#[derive(Clone, Default)]
pub(crate) struct Graph {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    /// What the host is told.
    pub latency_frames: usize,
    /// `None` if it is endless.
    pub tail_frames: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Vertex {
    /// The node that it stands for, or that it delays.
    pub node: Arc<str>,
    pub role: Role,
    pub options: Arc<dyn NodeKind>,
    pub channels: Channels,
    pub setup: Setup,
    pub params: Vec<ParamPlan>,
    /// How late its input is, which is also how late its clock runs.
    pub arrival_frames: usize,
    pub is_looped: bool,
    pub is_bypassed_delay: bool,
    pub need: Need,
}

/// Why a vertex runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    None,
    /// Only while the editor is open.
    Display,
    /// It reaches the output only through a parameter.
    Control,
    Audio,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Slot {
    Input(usize),
    Param(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub from: usize,
    pub output: usize,
    pub to: usize,
    pub slot: Slot,
    pub speakers: bool,
    /// The delay that aligns it with the other edges into its vertex.
    pub lag_frames: usize,
    pub fade: Fade,
}

impl Edge {
    pub(crate) fn new(from: usize, output: usize, to: usize, slot: Slot) -> Self {
        Self { from, output, to, slot, speakers: true, lag_frames: 0, fade: Fade::None }
    }

    pub(crate) fn is_audio(&self) -> bool {
        matches!(self.slot, Slot::Input(_))
    }
}

impl Vertex {
    /// Whether it runs in two steps, which breaks its loop.
    pub(crate) fn is_split(&self) -> bool {
        self.is_looped && self.role == Role::Delay
    }

    pub(crate) fn latency_frames(&self) -> usize {
        self.options.latency_frames(&self.setup)
    }

    pub(crate) fn has_clock(&self) -> bool {
        matches!(self.role, Role::Source | Role::Sample)
            || self.params.iter().any(|param| param.manner.timeline.is_some())
    }

    /// Its first parameter's value, if nothing moves that. `incoming` are the edges into it.
    pub(crate) fn steady_value(&self, mut incoming: impl Iterator<Item = Edge>) -> Option<f32> {
        match self.params.first()? {
            ParamPlan { drive: Drive::Value(value), manner: Manner { timeline: None, limits, .. } } => {
                incoming.all(|edge| edge.slot != Slot::Param(0)).then_some(value.clamp(limits.0, limits.1))
            }
            _ => None,
        }
    }
}

/// The edges at each vertex, as indices.
pub(crate) struct Adjacency {
    starts: Vec<usize>,
    edges: Vec<usize>,
}

impl Adjacency {
    fn new(graph: &Graph, end: impl Fn(&Edge) -> usize) -> Self {
        let mut starts = vec![0; graph.vertices.len() + 1];
        graph.edges.iter().for_each(|edge| starts[end(edge)] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut edges = vec![0; graph.edges.len()];
        for (index, edge) in graph.edges.iter().enumerate().rev() {
            starts[end(edge)] -= 1;
            edges[starts[end(edge)]] = index;
        }
        Self { starts, edges }
    }

    pub(crate) fn indices(&self, vertex: usize) -> &[usize] {
        &self.edges[self.starts[vertex]..self.starts[vertex + 1]]
    }

    pub(crate) fn at<'a>(&'a self, graph: &'a Graph, vertex: usize) -> impl Iterator<Item = Edge> + Clone + 'a {
        self.indices(vertex).iter().map(|&index| graph.edges[index])
    }
}

impl Graph {
    pub(crate) fn incoming(&self) -> Adjacency {
        Adjacency::new(self, |edge| edge.to)
    }

    pub(crate) fn outgoing(&self) -> Adjacency {
        Adjacency::new(self, |edge| edge.from)
    }

    /// Marks the seeds, and all that `next` leads to from a marked vertex.
    fn spread<I: Iterator<Item = usize>>(
        &self,
        is_seed: impl Fn(usize) -> bool,
        next: impl Fn(usize) -> I,
    ) -> Vec<bool> {
        let mut marked: Vec<bool> = (0..self.vertices.len()).map(is_seed).collect();
        let mut waiting: Vec<usize> = (0..marked.len()).filter(|&vertex| marked[vertex]).collect();
        while let Some(vertex) = waiting.pop() {
            waiting.extend(next(vertex).filter(|&other| !std::mem::replace(&mut marked[other], true)));
        }
        marked
    }

    /// Which vertices sound reaches from the seeds.
    pub(crate) fn downstream(&self, is_seed: impl Fn(usize) -> bool) -> Vec<bool> {
        let outgoing = self.outgoing();
        self.spread(is_seed, |vertex| outgoing.at(self, vertex).filter(Edge::is_audio).map(|edge| edge.to))
    }

    pub(super) fn mark_needs(&mut self) {
        let incoming = self.incoming();
        for need in [Need::Display, Need::Control, Need::Audio] {
            let is_seed = |vertex: usize| {
                vertex <= MASTER || (need == Need::Display && self.vertices[vertex].role == Role::Display)
            };
            let sources = |vertex| {
                incoming.at(self, vertex).filter(|edge| need != Need::Audio || edge.is_audio()).map(|edge| edge.from)
            };
            let marked = self.spread(is_seed, sources);
            self.vertices
                .iter_mut()
                .zip(marked)
                .filter(|(_, marked)| *marked)
                .for_each(|(vertex, _)| vertex.need = need);
        }
    }
}
