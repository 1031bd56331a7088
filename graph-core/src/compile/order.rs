//! Finds the loops, and an order in which every step has its inputs.

use super::graph::{Edge, Graph};
use crate::error::{Error, Result, quoted};
use crate::node::process::Part;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

/// The steps of each loop, or of each vertex outside one, with the groups in order too.
pub(crate) type Order = Vec<Vec<(usize, Part)>>;

fn digraph(size: usize, edges: impl Iterator<Item = (usize, usize)>) -> DiGraph<(), ()> {
    let mut digraph = DiGraph::with_capacity(size, 2 * size);
    (0..size).for_each(|_| _ = digraph.add_node(()));
    edges.for_each(|(from, to)| _ = digraph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ()));
    digraph
}

/// The strongly connected components, sources first, each with whether it is a loop.
fn components(digraph: &DiGraph<(), ()>) -> impl Iterator<Item = (Vec<usize>, bool)> {
    kosaraju_scc(digraph).into_iter().rev().map(|members| {
        let is_loop = members.len() > 1 || digraph.contains_edge(members[0], members[0]);
        (members.into_iter().map(NodeIndex::index).collect(), is_loop)
    })
}

/// Marks the vertices that lie on a loop, and orders the graph.
pub(crate) fn settle_loops(graph: &mut Graph) -> Result<Order> {
    let mut groups = vec![0; graph.vertices.len()];
    let whole = digraph(groups.len(), graph.edges.iter().map(|edge| (edge.from, edge.to)));
    for (group, (members, is_loop)) in components(&whole).enumerate() {
        for vertex in members {
            (groups[vertex], graph.vertices[vertex].is_looped) = (group, is_loop);
        }
    }
    // A bypassed delay cannot hold a loop open, so it falls silent: bypassing an echo leaves no echo.
    let is_muted = |edge: &Edge| graph.vertices[edge.to].is_bypassed_delay && graph.vertices[edge.to].is_looped;
    if graph.edges.iter().any(is_muted) {
        graph.edges = graph.edges.iter().copied().filter(|edge| !is_muted(edge)).collect();
        return settle_loops(graph);
    }

    let mut order = vec![Vec::new(); groups.iter().max().map_or(0, |last| last + 1)];
    for step in steps(graph).map_err(|members| loop_error(graph, &members))? {
        order[groups[step.0]].push(step);
    }
    Ok(order)
}

/// Depth first, which keeps few buffers alive. On failure, the vertices of a loop that no delay breaks.
pub(super) fn steps(graph: &Graph) -> std::result::Result<Vec<(usize, Part)>, Vec<usize>> {
    // A split delay's input belongs to a second step, numbered after all vertices.
    let count = graph.vertices.len();
    let is_split = |vertex: usize| graph.vertices[vertex].is_split();
    let wires = graph
        .edges
        .iter()
        .map(|edge| (edge.from, edge.to + if edge.is_audio() && is_split(edge.to) { count } else { 0 }));
    let halves = (0..count).filter(|&vertex| is_split(vertex)).map(|vertex| (vertex, count + vertex));
    let digraph = digraph(2 * count, wires.chain(halves));
    let Ok(sorted) = toposort(&digraph, None) else {
        return Err(components(&digraph).find(|(_, is_loop)| *is_loop).map(|(members, _)| members).unwrap_or_default());
    };
    let step = |index: NodeIndex| match (index.index() % count, index.index() >= count) {
        (vertex, is_second) if is_split(vertex) => Some((vertex, if is_second { Part::Absorb } else { Part::Emit })),
        (vertex, is_second) => (!is_second).then_some((vertex, Part::Whole)),
    };
    Ok(sorted.into_iter().filter_map(step).collect())
}

fn loop_error(graph: &Graph, members: &[usize]) -> Error {
    let mut members = members.to_vec();
    members.sort_unstable();
    let mut names: Vec<String> = members.iter().take(20).map(|&vertex| quoted(&graph.vertices[vertex].node)).collect();
    if members.len() > names.len() {
        names.push(format!("{} more", members.len() - names.len()));
    }
    let cause = format!("a loop (cycle) without a delay runs through {}; put a delay node in it", names.join(", "));
    Error::new(cause).at_node(&graph.vertices[members[0]].node)
}
