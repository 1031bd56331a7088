//! The compiler's view of a patch: numbered vertices and edges, with nothing left to look up by name.

use crate::dsp::mixing::{self, Route};
use crate::node::catalogue::Role;
use crate::node::channel_rule::Channels;
use crate::node::kind::{NodeKind, Setup};
use crate::schedule::MASTER;
use crate::schedule::drive::ParamPlan;
use crate::schedule::mix::Fade;
use std::sync::Arc;

/// The inputs of the master and of every other crossfade.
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
pub(crate) struct Served {
    /// Of the output's node: its id without the groups around it, and the address of its lineage.
    pub id: String,
    pub lineage: usize,
    pub output: usize,
}

#[derive(Clone)]
pub(crate) struct Vertex {
    /// The path of the node that it stands for, or that it serves.
    pub node: Arc<str>,
    /// Tells apart the vertices of one node. It is empty for the one that the editor shows.
    pub part: String,
    /// That node's options. Their address stays the same when it moves into a group or out of one.
    pub lineage: Arc<dyn NodeKind>,
    /// The outputs that it is there for, where its node has one such vertex for each.
    pub served: Vec<Served>,
    pub job: Job,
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
    /// The `Job::Rate` vertex of the oversampled group that its output lies in, and that of its inputs.
    pub region: Option<usize>,
    pub input_region: Option<usize>,
    /// Its output's rate against the host's.
    pub oversampling: usize,
    pub voice: Option<VoiceId>,
    /// Whether the editor can show it: it lies in first copies only, and in any voice.
    pub is_watched: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VoiceId {
    /// Tells the group from others, and from its own copies.
    pub group: Arc<str>,
    pub index: usize,
}

/// What a vertex does for its node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Job {
    /// The node's own work.
    Node,
    /// Crossfades from its dry input to its wet one.
    Mix,
    /// Gives a bypassed group's dry input. The wet one only says how late, and is dropped once that is known.
    Bypass,
    /// Moves a target of the knob that is this parameter of the group.
    Swing(usize),
    /// A wire's amount, where a macro sets that.
    Amount,
    /// An output of one voice.
    Voice,
    /// Shows a group or a port to the editor.
    Tap,
    /// Says when sound reaches a group. It never runs.
    Entry,
    /// Stands for an oversampled group, whose rate is this multiple of the one around it. It has no edges.
    Rate(usize),
    /// Into such a group, and out of it.
    Up,
    Down,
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
    pub amount: Amount,
    /// The delay that aligns it with the other edges into its vertex.
    pub lag_frames: usize,
    pub fade: Fade,
}

/// An edge's gain, and whether it counts in doublings of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Amount {
    gain_bits: u32,
    pub is_log: bool,
}

impl Amount {
    pub(crate) const WHOLE: Self = Self::new(1.0, false);

    pub(crate) const fn new(gain: f32, is_log: bool) -> Self {
        Self { gain_bits: gain.to_bits(), is_log }
    }

    pub(crate) fn gain(self) -> f32 {
        f32::from_bits(self.gain_bits)
    }

    /// Of two wires in a row.
    pub(crate) fn then(self, later: Self) -> Self {
        Self::new(self.gain() * later.gain(), self.is_log || later.is_log)
    }
}

impl Edge {
    pub(crate) fn new(from: usize, output: usize, to: usize, slot: Slot) -> Self {
        Self { from, output, to, slot, speakers: true, amount: Amount::WHOLE, lag_frames: 0, fade: Fade::None }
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

    /// Whether it lets its loop be shorter than a quantum.
    pub(crate) fn is_short(&self) -> bool {
        self.is_split() && self.options.allows_short_loop()
    }

    /// For a delay in a loop: the shortest time that the loop can have, in its own frames.
    pub(crate) fn shortest_loop_frames(&self) -> usize {
        self.setup.loop_fit.shorten_frames + if self.is_short() { 1 } else { crate::dsp::QUANTUM }
    }

    /// Whether it runs in two steps at different rates.
    pub(crate) fn is_crossing(&self) -> bool {
        matches!(self.job, Job::Up | Job::Down)
    }

    /// Whether an edge into it is there for its time alone.
    pub(crate) fn only_times(&self, slot: Slot) -> bool {
        self.job == Job::Bypass && slot == WET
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
        self.params.first()?.steady_value().filter(|_| incoming.all(|edge| edge.slot != Slot::Param(0)))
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

    /// How an edge's channels reach those of its feed. A parameter's logarithmic wires are summed in a second channel.
    pub(super) fn routes(&self, edge: Edge) -> impl Iterator<Item = Route> + use<> {
        let width = if let Slot::Input(port) = edge.slot { self.vertices[edge.to].setup.inputs[port] } else { 1 };
        mixing::routes(self.vertices[edge.from].setup.outputs[edge.output], width, edge.speakers)
            .map(move |(from, to, gain)| (from, to + usize::from(edge.amount.is_log), gain * edge.amount.gain()))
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
                let Vertex { role, job, need: known, .. } = self.vertices[vertex];
                vertex <= MASTER
                    || (need == Need::Display && (role == Role::Display || (job, known) == (Job::Tap, need)))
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
        for index in (0..self.vertices.len()).rev() {
            let Vertex { region, input_region, need, .. } = self.vertices[index];
            for rate in region.into_iter().chain(input_region) {
                self.vertices[rate].need = self.vertices[rate].need.max(need);
            }
        }
    }

    /// A tap shows what runs anyway, and is no reason for anything else to run.
    pub(super) fn wake_taps(&mut self) {
        for edge in &self.edges {
            if self.vertices[edge.to].job == Job::Tap && edge.is_audio() && self.vertices[edge.from].need != Need::None
            {
                self.vertices[edge.to].need = Need::Display;
            }
        }
    }
}
