//! Delays early wires to match late ones, takes a loop's latency off its delay, and finds the total.

use super::graph::{Adjacency, DRY, Edge, Graph, WET};
use super::order::Order;
use crate::dsp::QUANTUM;
use crate::node::process::Part;
use crate::patch::Patch;
use crate::schedule::{INPUT, MASTER};

pub(super) fn align(graph: &mut Graph, order: &Order, patch: &Patch) {
    let incoming = graph.incoming();
    if !patch.browser_exact && patch.align_latency {
        align_branches(graph, order);
        graph.latency_frames = graph.vertices[MASTER].arrival_frames;
    } else if !patch.browser_exact {
        graph.latency_frames = first_arrival(graph, order, &incoming);
        let dry = graph.edges.iter_mut().filter(|edge| (edge.to, edge.slot) == (MASTER, DRY));
        dry.for_each(|edge| edge.lag_frames = graph.latency_frames);
    }
    for index in 0..graph.vertices.len() {
        let vertex = &graph.vertices[index];
        let least = (QUANTUM + vertex.setup.loop_fit.shorten_frames) as f64;
        let is_long = |seconds: f32| f64::from(seconds) * vertex.setup.sample_rate >= least;
        let has_floor = vertex.is_split() && !vertex.steady_value(incoming.at(graph, index)).is_some_and(is_long);
        graph.vertices[index].setup.loop_fit.has_floor = has_floor;
    }
}

/// The edges that a step reads.
pub(super) fn is_read_by(edge: &Edge, part: Part) -> bool {
    part == Part::Whole || edge.is_audio() == (part == Part::Absorb)
}

/// A measure of lateness: frames here, and a formula in an export.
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
    for group in order {
        // A loop's delays give their output at the time that the latest wire enters the loop.
        let entering = group.iter().flat_map(|step| incoming.at(graph, step.0));
        let entry = entering.fold(T::default(), |latest, edge| latest.latest(&moments[edge.from].ready));
        for &(index, part) in group {
            let earliest = match part {
                Part::Whole => T::default(),
                Part::Emit => entry.clone(),
                Part::Absorb => moments[index].arrival.clone(),
            };
            let read = incoming.at(graph, index).filter(|edge| is_read_by(edge, part));
            let time = read.fold(earliest, |latest, edge| latest.latest(&moments[edge.from].ready));
            if part != Part::Absorb {
                (moments[index].ready, moments[index].arrival) = (through(index, &time), time.clone());
            }
            moments[index].intake = time;
        }
    }
    moments
}

fn align_branches(graph: &mut Graph, order: &Order) {
    let moments = moments(graph, order, |index, arrival: &usize| arrival + graph.vertices[index].latency_frames());
    for edge in &mut graph.edges {
        edge.lag_frames = moments[edge.to].due(edge) - moments[edge.from].ready;
    }
    for (vertex, moments) in graph.vertices.iter_mut().zip(moments) {
        (vertex.arrival_frames, vertex.setup.loop_fit.shorten_frames) =
            (moments.arrival, moments.intake - moments.arrival);
    }
}

/// Without alignment, the host is told of the quickest way from the input to the output.
fn first_arrival(graph: &Graph, order: &Order, incoming: &Adjacency) -> usize {
    let mut ready: Vec<Option<usize>> = vec![None; graph.vertices.len()];
    ready[INPUT] = Some(0);
    // A loop's delay is read before it is fed, so what passes through it is seen in the second round.
    for &(index, _) in order.iter().flat_map(|group| [group, group]).flatten().filter(|step| step.0 != INPUT) {
        let heard = incoming.at(graph, index).filter(|edge| edge.is_audio() && (index != MASTER || edge.slot == WET));
        ready[index] =
            heard.filter_map(|edge| ready[edge.from]).min().map(|first| first + graph.vertices[index].latency_frames());
    }
    ready[MASTER].unwrap_or(0)
}
