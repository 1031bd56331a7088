//! Finds the loops, and an order in which every step has its inputs.

use super::graph::{Edge, Graph, Job, Vertex};
use crate::error::{Error, Result, quoted};
use crate::node::process::Part;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A vertex, and the part of its work. For a `Job::Rate`, `Absorb` opens its group and `Emit` closes it.
pub(crate) type Step = (usize, Part);

pub(crate) struct Order {
    /// The steps of each loop, or of each vertex or oversampled group outside one. Within a group, the steps of each of
    /// its own loops stand together too.
    pub stages: Vec<Vec<Step>>,
    /// The vertices of each loop. An oversampled group that lies on one is there by its ways in.
    pub loops: Vec<Vec<usize>>,
}

impl Order {
    pub(crate) fn steps(&self) -> impl DoubleEndedIterator<Item = Step> {
        self.stages.iter().flatten().copied()
    }
}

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

/// From outside, an oversampled group is one vertex. This gives the one that stands for a step.
fn seen_as(graph: &Graph, (index, part): Step) -> usize {
    let vertex = &graph.vertices[index];
    match (vertex.job, part) {
        (Job::Up, Part::Absorb) => vertex.region,
        (Job::Down, Part::Emit) => vertex.input_region,
        _ => None,
    }
    .unwrap_or(index)
}

/// For each vertex: a number that it shares with the rest of its loop and that is higher than its sources', and whether
/// it lies on a loop.
fn ranks(graph: &Graph) -> (Vec<usize>, Vec<bool>) {
    let (mut ranks, mut looped) = (vec![0; graph.vertices.len()], vec![false; graph.vertices.len()]);
    let ends = |edge: &Edge| (seen_as(graph, (edge.from, Part::Emit)), seen_as(graph, (edge.to, Part::Absorb)));
    let whole = digraph(ranks.len(), graph.edges.iter().map(ends));
    for (rank, (members, is_loop)) in components(&whole).enumerate() {
        members.into_iter().for_each(|vertex| (ranks[vertex], looped[vertex]) = (rank, is_loop));
    }
    (ranks, looped)
}

/// Marks the vertices that lie on a loop, and orders the graph.
pub(crate) fn settle_loops(graph: &mut Graph) -> Result<Order> {
    let (ranks, looped) = ranks(graph);
    graph.vertices.iter_mut().zip(looped).for_each(|(vertex, is_looped)| vertex.is_looped = is_looped);
    // A bypassed delay cannot hold a loop open, so it falls silent: bypassing an echo leaves no echo. A bypassed group
    // does likewise if it held the loop's only delay.
    let is_muted = |vertex: &Vertex| vertex.job == Job::Node && vertex.is_bypassed_delay && vertex.is_looped;
    let mut muted: Vec<bool> = graph.vertices.iter().map(is_muted).collect();
    if !muted.contains(&true) {
        let members = match sorted(graph) {
            Ok(steps) => return Ok(order(graph, steps, &ranks)),
            Err(members) => members,
        };
        let is_fed = |vertex: usize| graph.edges.iter().any(|edge| edge.to == vertex);
        let bypassed = members.iter().find(|&&vertex| graph.vertices[vertex].is_bypassed_delay && is_fed(vertex));
        muted[*bypassed.ok_or_else(|| loop_error(graph, &members))?] = true;
    }
    graph.edges.retain(|edge| !muted[edge.to]);
    settle_loops(graph)
}

fn order(graph: &Graph, steps: Vec<Step>, ranks: &[usize]) -> Order {
    let runs = gathered(graph, steps, |step| ranks[seen_as(graph, step)]);
    let stage = |runs: &[(usize, Vec<Step>)]| runs.iter().flat_map(|run| &run.1).copied().collect();
    let mut loops = BTreeMap::<_, Vec<_>>::new();
    for index in 0..graph.vertices.len() {
        let seen = seen_as(graph, (index, Part::Absorb));
        if graph.vertices[seen].is_looped {
            loops.entry(ranks[seen]).or_default().push(index);
        }
    }
    Order { stages: runs.chunk_by(|a, b| a.0 == b.0).map(stage).collect(), loops: loops.into_values().collect() }
}

/// Depth first, which keeps few buffers alive. On failure, the vertices of a loop that no delay breaks.
///
/// The steps of a short loop stand together, and each comes with that loop's number.
pub(super) fn steps(graph: &Graph) -> std::result::Result<Vec<(Step, Option<usize>)>, Vec<usize>> {
    let delays: Vec<usize> = (0..graph.vertices.len()).filter(|&vertex| graph.vertices[vertex].is_short()).collect();
    let ranks = if delays.is_empty() { vec![0; graph.vertices.len()] } else { ranks(graph).0 };
    let short: HashSet<usize> = delays.into_iter().map(|delay| ranks[delay]).collect();
    let rank = |step: Step| ranks[seen_as(graph, step)];
    let steps = gathered(graph, sorted(graph)?, rank).into_iter().flat_map(|run| run.1);
    Ok(steps.map(|step| (step, Some(rank(step)).filter(|rank| short.contains(rank)))).collect())
}

fn region_of(graph: &Graph, (vertex, part): Step) -> Option<usize> {
    if part == Part::Absorb { graph.vertices[vertex].input_region } else { graph.vertices[vertex].region }
}

/// Makes one run of each oversampled group's steps, and sorts the runs at each rate by their rank.
fn gathered(graph: &Graph, steps: Vec<Step>, rank: impl Fn(Step) -> usize) -> Vec<(usize, Vec<Step>)> {
    let mut regions = HashMap::<_, Vec<(usize, Vec<Step>)>>::new();
    let take = |regions: &mut HashMap<_, Vec<_>>, region| {
        let mut runs: Vec<(usize, Vec<Step>)> = regions.remove(&region).unwrap_or_default();
        runs.sort_by_key(|run| run.0);
        runs
    };
    for step @ (vertex, part) in steps {
        let run = match (graph.vertices[vertex].job, part) {
            (Job::Rate(_), Part::Absorb) => continue,
            (Job::Rate(_), _) => {
                let inner = take(&mut regions, Some(vertex)).into_iter().flat_map(|run| run.1);
                [(vertex, Part::Absorb)].into_iter().chain(inner).chain([step]).collect()
            }
            _ => vec![step],
        };
        regions.entry(region_of(graph, step)).or_default().push((rank(step), run));
    }
    take(&mut regions, None)
}

/// Each step after all that it needs. An oversampled group opens once all its inputs are there.
fn sorted(graph: &Graph) -> std::result::Result<Vec<Step>, Vec<usize>> {
    // The steps that absorb are numbered after all vertices.
    let count = graph.vertices.len();
    let has_two_steps =
        |vertex: &Vertex| vertex.is_split() || vertex.is_crossing() || matches!(vertex.job, Job::Rate(_));
    let step = |number: usize| match (number % count, number >= count) {
        (vertex, absorbs) if has_two_steps(&graph.vertices[vertex]) => {
            Some((vertex, if absorbs { Part::Absorb } else { Part::Emit }))
        }
        (vertex, absorbs) => (!absorbs).then_some((vertex, Part::Whole)),
    };
    let is_absorbed = |edge: &Edge| edge.is_audio() && has_two_steps(&graph.vertices[edge.to]);
    let mut needs: Vec<(usize, usize)> =
        graph.edges.iter().map(|edge| (edge.from, edge.to + if is_absorbed(edge) { count } else { 0 })).collect();
    for (index, vertex) in graph.vertices.iter().enumerate() {
        needs.extend(match vertex.job {
            Job::Up => vertex.region.map(|rate| (count + index, count + rate)),
            Job::Down => vertex.input_region.map(|rate| (rate, index)),
            Job::Rate(_) => Some((count + index, index)),
            _ => vertex.is_split().then_some((index, count + index)),
        });
    }
    for (number, rate) in (0..2 * count).filter_map(|number| Some((number, region_of(graph, step(number)?)?))) {
        needs.extend([(count + rate, number), (number, rate)]);
    }
    let digraph = digraph(2 * count, needs.into_iter());
    let Ok(sorted) = toposort(&digraph, None) else {
        let members = components(&digraph).find(|(_, is_loop)| *is_loop).map(|(members, _)| members);
        return Err(members.unwrap_or_default().into_iter().map(|number| number % count).collect());
    };
    Ok(sorted.into_iter().filter_map(|number| step(number.index())).collect())
}

fn loop_error(graph: &Graph, members: &[usize]) -> Error {
    let (mut members, mut seen) = (members.to_vec(), HashSet::new());
    members.sort_unstable();
    let has = |is_it: fn(Job) -> bool| members.iter().any(|&vertex| is_it(graph.vertices[vertex].job));
    let place = if has(|job| matches!(job, Job::Rate(_))) {
        ", outside the oversampled group"
    } else if has(|job| job == Job::Mix) {
        ", where no mix leads around it"
    } else {
        ""
    };
    members.retain(|&vertex| seen.insert(&graph.vertices[vertex].node));
    let mut names: Vec<String> = members.iter().take(20).map(|&vertex| quoted(&graph.vertices[vertex].node)).collect();
    if members.len() > names.len() {
        names.push(format!("{} more", members.len() - names.len()));
    }
    let cause =
        format!("a loop (cycle) without a delay runs through {}; put a delay node in it{place}", names.join(", "));
    Error::new(cause).at_node(&graph.vertices[members[0]].node)
}
