//! Delays early wires to match late ones, takes a loop's latency off its delay, and finds the total.

use super::graph::{Adjacency, DRY, Edge, Graph, Job, Vertex, WET};
use super::order::Order;
use crate::limits::OVERSAMPLING;
use crate::node::process::Part;
use crate::patch::Patch;
use crate::schedule::{INPUT, MASTER};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

pub(super) fn align(graph: &mut Graph, order: &Order, patch: &Patch) {
    let incoming = graph.incoming();
    if !patch.browser_exact && patch.align_latency {
        align_branches(graph, order);
        graph.latency_frames = graph.vertices[MASTER].arrival_frames;
    } else {
        align_mixes(graph, &incoming);
    }
    if !patch.browser_exact && !patch.align_latency {
        graph.latency_frames = first_arrival(graph, order, &incoming);
        let dry = graph.edges.iter_mut().filter(|edge| (edge.to, edge.slot) == (MASTER, DRY));
        dry.for_each(|edge| edge.lag_frames = graph.latency_frames);
    }
    for index in 0..graph.vertices.len() {
        let vertex = &graph.vertices[index];
        let least = vertex.shortest_loop_frames() as f64;
        let is_long = |seconds: f32| f64::from(seconds) * vertex.setup.sample_rate >= least;
        let has_floor = vertex.is_split() && !vertex.steady_value(incoming.at(graph, index)).is_some_and(is_long);
        graph.vertices[index].setup.loop_fit.has_floor = has_floor;
    }
}

/// Time is counted in frames of the highest rate that a group can have. This is how many make one of a vertex's own.
fn tick(vertex: &Vertex) -> usize {
    OVERSAMPLING / vertex.oversampling
}

fn latency_ticks(vertex: &Vertex) -> usize {
    vertex.latency_frames() * tick(vertex)
}

/// The edges that a step reads.
pub(super) fn is_read_by(edge: &Edge, part: Part) -> bool {
    part == Part::Whole || edge.is_audio() == (part == Part::Absorb)
}

/// A measure of lateness: ticks here, and a formula in an export.
pub(crate) trait Lateness: Clone + Default {
    fn latest(self, other: &Self) -> Self;
}

impl Lateness for usize {
    fn latest(self, other: &Self) -> Self {
        self.max(*other)
    }
}

/// The moments of one vertex, once all edges into it are aligned.
#[derive(Clone, Default)]
pub(crate) struct Moments<T> {
    /// When it takes its parameters, and starts on its output.
    pub arrival: T,
    /// When it takes its audio. That is later only for a delay in a loop, by the loop's latency.
    pub intake: T,
    pub ready: T,
}

impl<T> Moments<T> {
    /// When an edge into this vertex is due.
    pub(crate) fn due(&self, edge: &Edge) -> &T {
        if edge.is_audio() { &self.intake } else { &self.arrival }
    }
}

/// `through` adds a vertex's own latency.
pub(crate) fn moments<T: Lateness>(graph: &Graph, order: &Order, through: impl Fn(usize, &T) -> T) -> Vec<Moments<T>> {
    let incoming = graph.incoming();
    let mut moments = vec![Moments::<T>::default(); graph.vertices.len()];
    let loop_of: HashMap<usize, usize> = order
        .loops
        .iter()
        .enumerate()
        .flat_map(|(at, members)| members.iter().map(move |&vertex| (vertex, at)))
        .collect();
    let mut entries: Vec<Option<T>> = vec![None; order.loops.len()];
    for (index, part) in order.steps() {
        let earliest = match (part, loop_of.get(&index)) {
            // A loop's delays give their output at the time that the latest wire enters the loop.
            (Part::Emit, Some(&at)) if graph.vertices[index].is_split() => {
                let entering = order.loops[at].iter().flat_map(|&vertex| incoming.at(graph, vertex));
                let entry = || entering.fold(T::default(), |latest, edge| latest.latest(&moments[edge.from].ready));
                entries[at].get_or_insert_with(entry).clone()
            }
            (Part::Emit, _) => moments[index].intake.clone(),
            (Part::Absorb, _) => moments[index].arrival.clone(),
            (Part::Whole, _) => T::default(),
        };
        let read = incoming.at(graph, index).filter(|edge| is_read_by(edge, part));
        let time = read.fold(earliest, |latest, edge| latest.latest(&moments[edge.from].ready));
        if part != Part::Absorb {
            (moments[index].ready, moments[index].arrival) = (through(index, &time), time.clone());
        }
        moments[index].intake = time;
    }
    moments
}

fn align_branches(graph: &mut Graph, order: &Order) {
    // What leaves an oversampled group waits for a whole frame of the rate outside.
    let through = |index: usize, arrival: &usize| {
        arrival.next_multiple_of(tick(&graph.vertices[index])) + latency_ticks(&graph.vertices[index])
    };
    let moments = moments(graph, order, through);
    for edge in &mut graph.edges {
        let sink = &graph.vertices[edge.to];
        let due = moments[edge.to].due(edge).next_multiple_of(tick(sink));
        edge.lag_frames = (due - moments[edge.from].ready) / tick(&graph.vertices[edge.from]);
    }
    for (vertex, moments) in graph.vertices.iter_mut().zip(moments) {
        vertex.arrival_frames = moments.arrival / tick(vertex);
        vertex.setup.loop_fit.shorten_frames = (moments.intake - moments.arrival) / tick(vertex);
    }
}

/// Without alignment, the dry side of each mix is still as late as the quickest way through its node.
fn align_mixes(graph: &mut Graph, incoming: &Adjacency) {
    let outgoing = graph.outgoing();
    // Those within a group come before the group's own.
    for mix in 0..graph.vertices.len() {
        if matches!(graph.vertices[mix].job, Job::Mix | Job::Bypass) {
            let dry = incoming.at(graph, mix).filter(|edge| edge.slot == DRY).map(|edge| edge.from);
            let frames = quickest_way(graph, &outgoing, dry, mix).unwrap_or(0) / tick(&graph.vertices[mix]);
            for &index in incoming.indices(mix) {
                let edge = &mut graph.edges[index];
                edge.lag_frames = if edge.slot == DRY { frames } else { 0 };
            }
        }
    }
}

/// In ticks, from some vertices through the node of a mix to its wet input.
fn quickest_way(graph: &Graph, outgoing: &Adjacency, starts: impl Iterator<Item = usize>, mix: usize) -> Option<usize> {
    let node = &*graph.vertices[mix].node;
    let is_within =
        |vertex: &Vertex| vertex.node.strip_prefix(node).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
    let (mut waiting, mut seen): (BinaryHeap<_>, _) =
        (starts.map(|start| Reverse((0, start))).collect(), HashSet::new());
    while let Some(Reverse((ticks, from))) = waiting.pop() {
        if !seen.insert(from) {
            continue;
        }
        for edge in outgoing.at(graph, from).filter(Edge::is_audio) {
            let sink = &graph.vertices[edge.to];
            if (edge.to, edge.slot) == (mix, WET) {
                return Some(ticks);
            } else if edge.to != mix && is_within(sink) && !sink.only_times(edge.slot) {
                waiting.push(Reverse((ticks + edge_ticks(graph, edge), edge.to)));
            }
        }
    }
    None
}

/// From an edge's start to the output of the vertex at its end.
fn edge_ticks(graph: &Graph, edge: Edge) -> usize {
    edge.lag_frames * tick(&graph.vertices[edge.from]) + latency_ticks(&graph.vertices[edge.to])
}

/// Without alignment, the host is told of the quickest way from the input to the output.
fn first_arrival(graph: &Graph, order: &Order, incoming: &Adjacency) -> usize {
    let mut ready: Vec<Option<usize>> = vec![None; graph.vertices.len()];
    ready[INPUT] = Some(0);
    // A loop's delay is read before it is fed, so what passes through it is seen in the second round.
    for &(index, _) in order.stages.iter().flat_map(|stage| [stage, stage]).flatten().filter(|step| step.0 != INPUT) {
        let is_heard =
            |edge: &Edge| (index != MASTER || edge.slot == WET) && !graph.vertices[index].only_times(edge.slot);
        let heard = incoming.at(graph, index).filter(Edge::is_audio).filter(is_heard);
        ready[index] = heard.filter_map(|edge| Some(ready[edge.from]? + edge_ticks(graph, edge))).min();
    }
    ready[MASTER].unwrap_or(0) / OVERSAMPLING
}
