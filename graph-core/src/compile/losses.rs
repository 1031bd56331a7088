//! Finds channels that go nowhere, because every wire that carries them ends in a narrower input.

use super::graph::{DRY, Edge, Graph, Job, Need, Slot};
use super::order::Order;
use crate::dsp::mixing;
use crate::error::Error;
use crate::node::channel_rule::Interpretation;
use crate::schedule::MASTER;
use std::collections::BTreeMap;

pub(super) struct Loss {
    /// The vertex whose output has the channels.
    pub from: usize,
    /// Counted from 0.
    pub channels: Vec<usize>,
    pub warning: Error,
}

pub(super) fn find(graph: &Graph, order: &Order) -> Vec<Loss> {
    // By output, the channels that no edge has taken so far, and an edge that drops them.
    let mut outputs: BTreeMap<(usize, usize), (Vec<usize>, Edge)> = BTreeMap::new();
    for edge in graph.edges.iter().filter(|edge| (edge.to, edge.slot) != (MASTER, DRY)) {
        let (vertex, [from, to]) = (&graph.vertices[edge.to], widths(graph, edge));
        if from > 1 && edge.is_audio() && vertex.need >= Need::Control && vertex.job != Job::Entry {
            let (lost, _) = outputs.entry((edge.from, edge.output)).or_insert_with(|| ((0..from).collect(), *edge));
            // To choose "discrete" is to ask for the first channels alone.
            let is_usual =
                edge.speakers || vertex.options.channel_rule().default.interpretation == Interpretation::Discrete;
            lost.retain(|&channel| is_usual && mixing::routes(from, to, edge.speakers).all(|route| route.0 != channel));
        }
    }
    outputs.retain(|_, (lost, _)| !lost.is_empty());
    let sounding = if outputs.is_empty() { Vec::new() } else { sounding(graph, order) };
    outputs.values_mut().for_each(|(lost, edge)| lost.retain(|channel| sounding[edge.from] >> channel & 1 == 1));
    let losses = outputs.into_values().filter(|(lost, _)| !lost.is_empty());
    losses
        .map(|(channels, edge)| Loss { from: edge.from, warning: warning(graph, &edge, &channels), channels })
        .collect()
}

/// For each vertex, a mask of the channels that can carry sound. Those that only pad a narrower wire cannot.
fn sounding(graph: &Graph, order: &Order) -> Vec<u32> {
    let (incoming, mut masks) = (graph.incoming(), vec![u32::MAX; graph.vertices.len()]);
    for (index, _) in order.steps().filter(|step| step.0 > MASTER) {
        let vertex = &graph.vertices[index];
        let mut inputs = vec![0; vertex.setup.inputs.len()];
        for edge in incoming.at(graph, index) {
            let (Slot::Input(input), [from, to]) = (edge.slot, widths(graph, &edge)) else { continue };
            let routes = mixing::routes(from, to, edge.speakers).filter(|route| masks[edge.from] >> route.0 & 1 == 1);
            inputs[input] = routes.fold(inputs[input], |mask, route| mask | 1 << route.1);
        }
        masks[index] = vertex.options.sounding(&vertex.setup, &inputs);
    }
    masks
}

/// The channels at an edge's two ends.
fn widths(graph: &Graph, edge: &Edge) -> [usize; 2] {
    let to = if let Slot::Input(input) = edge.slot { graph.vertices[edge.to].setup.inputs.get(input) } else { None };
    [graph.vertices[edge.from].setup.outputs[edge.output], *to.unwrap_or(&1)]
}

fn warning(graph: &Graph, edge: &Edge, lost: &[usize]) -> Error {
    let [from, to] = widths(graph, edge);
    let (what, cure) = match lost {
        [3] if from == 6 => ("the LFE (channel 4) is".to_owned(), "a remix node with a matrix"),
        [only] => (format!("channel {} is", only + 1), "a remix node"),
        _ => (format!("channels {} to {} are", lost[0] + 1, lost[lost.len() - 1] + 1), "a remix node"),
    };
    Error::new(format!("it takes {to} of {from} channels, so {what} dropped; to mix all in, put {cure} before it"))
        .at_node(&graph.vertices[edge.to].node)
}
