//! Delays early wires to match late ones, takes a loop's latency off its delay, and finds the total.

use super::graph::{Adjacency, DRY, Edge, Graph, INPUT, MASTER, WET};
use super::order::Order;
use crate::Patch;
use crate::dsp::QUANTUM;
use crate::nodes::process::Part;

pub(super) fn align(graph: &mut Graph, order: &Order, patch: &Patch) {
    let incoming = graph.incoming();
    if !patch.browser_exact && patch.align_latency {
        align_branches(graph, order, &incoming);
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

fn align_branches(graph: &mut Graph, order: &Order, incoming: &Adjacency) {
    // When each vertex's output is ready; `None` before its turn.
    let mut ready: Vec<Option<usize>> = vec![None; graph.vertices.len()];
    for group in order {
        // A loop's delays give their output at the time that the latest wire enters the loop.
        let entering = group.iter().flat_map(|step| incoming.at(graph, step.0)).filter_map(|edge| ready[edge.from]);
        let entry = entering.max().unwrap_or(0);
        for &(index, part) in group {
            let read = |edge: &Edge| is_read_by(edge, part);
            let latest = incoming.at(graph, index).filter(read).filter_map(|edge| ready[edge.from]).max().unwrap_or(0);
            let vertex = &mut graph.vertices[index];
            let arrival = match part {
                Part::Whole => latest,
                Part::Emit => latest.max(entry),
                Part::Absorb => latest.max(vertex.arrival_frames),
            };
            if part == Part::Absorb {
                vertex.setup.loop_fit.shorten_frames = arrival - vertex.arrival_frames;
            } else {
                vertex.arrival_frames = arrival;
                ready[index] = Some(arrival + vertex.latency_frames());
            }
            for &edge in incoming.indices(index) {
                let edge = &mut graph.edges[edge];
                if read(edge) {
                    edge.lag_frames = arrival - ready[edge.from].unwrap_or(arrival);
                }
            }
        }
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
