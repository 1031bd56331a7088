//! Wires that meet at a group's port or knob. A junction mixes nothing: once all wires are known, each that leads into it
//! is joined to each that leads out, and their amounts are multiplied.

use crate::compile::graph::{Amount, Edge, Graph, Job, Served, Slot, Vertex};
use crate::error::{Error, Result};
use crate::kinds::internal::crossing::Up;
use crate::limits;
use crate::node::channel_rule::{Channels, Interpretation};
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// A vertex and its output.
    Output(usize, usize),
    Junction(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Sink {
    /// With whether it mixes as speakers.
    Slot(usize, Slot, bool),
    Junction(usize),
}

impl Sink {
    pub(super) fn at(vertex: usize, slot: Slot) -> Self {
        Self::Slot(vertex, slot, true)
    }

    pub(super) fn input(vertex: usize, input: usize, channels: Channels) -> Self {
        Self::Slot(vertex, Slot::Input(input), channels.interpretation == Interpretation::Speakers)
    }
}

#[derive(Default)]
pub(super) struct Junctions {
    /// The path of each one's node, and what leads into it.
    all: Vec<(Arc<str>, Vec<Feed>)>,
    /// What leads into vertices.
    ends: Vec<(Feed, usize, Slot, bool)>,
    /// The `Job::Amount` vertex of each junction that stands for a wire with a macro.
    amounts: HashMap<usize, usize>,
}

type Output = (usize, usize);
type Feed = (Source, Amount);

impl Junctions {
    pub(super) fn add(&mut self, node: Arc<str>) -> usize {
        self.all.push((node, Vec::new()));
        self.all.len() - 1
    }

    /// Each output that reaches it passes through a copy of `vertex`, so that those of a port stay apart.
    pub(super) fn add_amount(&mut self, node: Arc<str>, vertex: usize) -> usize {
        let junction = self.add(node);
        self.amounts.insert(junction, vertex);
        junction
    }

    pub(super) fn connect(&mut self, source: Source, sinks: &[Sink]) {
        self.connect_by(source, Amount::WHOLE, sinks);
    }

    pub(super) fn connect_by(&mut self, source: Source, amount: Amount, sinks: &[Sink]) {
        let source = (source, amount);
        for &sink in sinks {
            match sink {
                Sink::Slot(vertex, slot, speakers) => self.ends.push((source, vertex, slot, speakers)),
                Sink::Junction(junction) => self.all[junction].1.push(source),
            }
        }
    }

    /// The outputs that leave each junction.
    fn reach(&mut self, graph: &mut Graph) -> Result<Vec<Vec<(Output, Amount)>>> {
        let mut joins = DiGraph::<(), ()>::new();
        self.all.iter().for_each(|_| _ = joins.add_node(()));
        for (to, (_, sources)) in self.all.iter().enumerate() {
            for &source in sources {
                if let Source::Junction(from) = source.0 {
                    joins.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
                }
            }
        }
        let order = toposort(&joins, None).map_err(|cycle| {
            let cause = "a loop (cycle) without a delay runs straight through its ports; put a delay node in it";
            Error::new(cause).at_node(&self.all[cycle.node_id().index()].0)
        })?;
        let mut swings = HashMap::<_, Vec<_>>::new();
        for &end in self.ends.iter().filter(|end| graph.vertices[end.1].job == Job::Amount) {
            swings.entry(end.1).or_default().push(end);
        }
        let (mut reach, mut total) = (vec![Vec::new(); self.all.len()], 0);
        for junction in order.into_iter().map(NodeIndex::index) {
            for &source in &self.all[junction].1 {
                let more = outputs(source, &reach);
                total += more.len();
                // A wire passes two ports for each group that it lies in.
                limits::WIRES.check(total / (2 * limits::GROUPS.most))?;
                reach[junction].extend(more);
            }
            let Some(&first) = self.amounts.get(&junction) else { continue };
            limits::WIRES.check((graph.vertices.len() + reach[junction].len()) / 2)?;
            for (index, way) in reach[junction].iter_mut().enumerate() {
                let vertex = if index == 0 { first } else { graph.vertices.len() };
                if index > 0 {
                    graph.vertices.push(graph.vertices[first].clone());
                    self.ends.extend(swings.get(&first).into_iter().flatten().map(|end| (end.0, vertex, end.2, end.3)));
                }
                let ((from, output), amount) = std::mem::replace(way, ((vertex, 0), Amount::WHOLE));
                self.ends.push(((Source::Output(from, output), amount), vertex, Slot::Input(0), true));
            }
        }
        Ok(reach)
    }

    /// Gives the graph its edges.
    pub(super) fn resolve(&mut self, graph: &mut Graph) -> Result<()> {
        let (reach, mut ups, mut wires) = (self.reach(graph)?, HashMap::new(), 0);
        for &(source, to, slot, speakers) in &self.ends {
            for (start, amount) in outputs(source, &reach) {
                // Those that only show a port are bounded by the others.
                wires +=
                    if matches!(graph.vertices[to].job, Job::Tap | Job::Entry) { 1 } else { 2 * limits::GROUPS.most };
                limits::WIRES.check(wires / (2 * limits::GROUPS.most))?;
                if graph.vertices[to].job == Job::Amount {
                    let served = served(graph, start);
                    graph.vertices[to].served.push(served);
                }
                let (from, output) = bring(graph, &mut ups, start, graph.vertices[to].input_region);
                graph.edges.push(Edge { speakers, amount, ..Edge::new(from, output, to, slot) });
            }
        }
        Ok(())
    }
}

fn outputs((source, amount): Feed, reach: &[Vec<(Output, Amount)>]) -> Vec<(Output, Amount)> {
    match source {
        Source::Output(vertex, output) => vec![((vertex, output), amount)],
        Source::Junction(junction) => reach[junction].iter().map(|each| (each.0, each.1.then(amount))).collect(),
    }
}

fn served(graph: &Graph, (vertex, output): Output) -> Served {
    let Vertex { node, lineage, .. } = &graph.vertices[vertex];
    Served { id: node.rsplit('/').next().unwrap_or_default().to_owned(), lineage: Arc::as_ptr(lineage).addr(), output }
}

/// Leads an output into an oversampled group, through one `Job::Up` for each rate on the way.
fn bring(graph: &mut Graph, ups: &mut HashMap<(Output, usize), usize>, start: Output, region: Option<usize>) -> Output {
    let Some(rate) = region.filter(|_| graph.vertices[start.0].region != region) else { return start };
    if let Some(&up) = ups.get(&(start, rate)) {
        return (up, 0);
    }
    let (from, output) = bring(graph, ups, start, graph.vertices[rate].region);
    let (group, up) = (&graph.vertices[rate], graph.vertices.len());
    let Job::Rate(factor) = group.job else { unreachable!("a region is known by its rate's vertex") };
    let (part, served) = (group.part.clone() + " up", vec![served(graph, start)]);
    let mut vertex = Vertex { job: Job::Up, part, served, options: Arc::new(Up(factor)), region, ..group.clone() };
    (vertex.setup.inputs, vertex.setup.outputs) = (vec![1], vec![1]);
    (vertex.oversampling, vertex.setup.sample_rate) =
        (group.oversampling * factor, group.setup.sample_rate * factor as f64);
    graph.vertices.push(vertex);
    graph.edges.push(Edge::new(from, output, up, Slot::Input(0)));
    ups.insert((start, rate), up);
    (up, 0)
}
