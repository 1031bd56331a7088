//! The first pass: checks every node, wire and macro, turns names into numbers, and writes out groups and their copies.
//! No later pass knows a group, except by its rate.

mod checks;
mod group;
mod junctions;
mod node;
mod params;
mod scope;

use super::graph::{Amount, DRY, Edge, Graph, Job, Slot, Vertex};
use crate::error::{Error, Result, unknown};
use crate::format::Format;
use crate::kinds::internal;
use crate::kinds::level::gain;
use crate::limits::MACROS;
use crate::node::automation::Timeline;
use crate::node::catalogue::Role;
use crate::node::channel_rule::ChannelRule;
use crate::patch::node::{Node, Param};
use crate::patch::{Patch, Target, Wire};
use crate::schedule::drive::Drive;
use crate::schedule::{INPUT, MASTER};
use junctions::{Junctions, Sink, Source};
use params::Driving;
use scope::Scope;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// What the pass found out besides the graph.
#[derive(Default)]
pub(crate) struct Notes {
    pub nodes: Vec<NodeNote>,
    pub warnings: Vec<Error>,
    pub problems: Vec<Error>,
}

/// Where the facts of a node are found. In a group with copies, they are the first copy's.
pub(crate) struct NodeNote {
    pub path: Arc<str>,
    pub inputs: usize,
    pub outputs: usize,
    /// A listener has none.
    pub vertex: Option<usize>,
    /// What its output comes from, if that is a mix.
    pub mix: Option<usize>,
    /// For a group.
    pub entry: Option<usize>,
}

/// What a node has become: where its wires go, and the vertices of its `NodeNote`.
#[derive(Default)]
struct Lowered {
    inputs: Vec<Vec<Sink>>,
    params: Vec<Vec<Sink>>,
    outputs: Vec<Option<Source>>,
    vertex: Option<usize>,
    mix: Option<usize>,
    entry: Option<usize>,
}

struct Lowering<'a> {
    /// The outermost one.
    patch: &'a Patch,
    format: Format,
    graph: Graph,
    junctions: Junctions,
    notes: Notes,
    paths: HashSet<Arc<str>>,
    /// Copies share these.
    timelines: HashMap<*const Param, Arc<Timeline>>,
    swings: usize,
}

pub(super) fn lower(patch: &Patch, format: Format) -> Result<(Graph, Notes)> {
    checks::check_size(patch)?;
    let (graph, junctions, notes, paths, timelines, swings) = Default::default();
    let mut pass = Lowering { patch, format, graph, junctions, notes, paths, timelines, swings };
    let scope = Scope::outermost(format, patch);
    pass.hosts(&scope);
    pass.body(patch, scope)?;
    pass.junctions.resolve(&mut pass.graph)?;
    Ok((pass.graph, pass.notes))
}

/// Finds the nodes of one patch or group.
struct Ids<'a>(&'a Patch, HashMap<&'a str, usize>);

impl<'a> Ids<'a> {
    fn new(patch: &'a Patch) -> Result<Self> {
        let mut places = HashMap::with_capacity(patch.nodes.len());
        match patch.nodes.iter().enumerate().find(|(index, node)| places.insert(node.id.as_str(), *index).is_some()) {
            Some((_, node)) => Err(Error::new("the id is repeated; give each node its own").at_node(&node.id)),
            None => Ok(Self(patch, places)),
        }
    }

    fn find(&self, id: &str) -> Result<(usize, &'a Node)> {
        let index =
            self.1.get(id).ok_or_else(|| unknown("node", id, self.0.nodes.iter().map(|node| node.id.as_str())))?;
        Ok((*index, &self.0.nodes[*index]))
    }
}

impl Lowering<'_> {
    fn push(&mut self, vertex: Vertex) -> usize {
        self.graph.vertices.push(vertex);
        self.graph.vertices.len() - 1
    }

    /// Copies would all say the same.
    fn warn(&mut self, scope: &Scope, node: &Node, warning: Error) {
        self.notes.warnings.extend(scope.is_shown().then(|| warning.at_node(&scope.path(node))));
    }

    fn hosts(&mut self, scope: &Scope) {
        let (nobody, format) = (Node::new("", &gain::KIND), self.format);
        let node_of = |role| self.patch.nodes.iter().find(|node| node.kind().role == role).unwrap_or(&nobody);
        for (role, channels) in [(Role::Input, format.inputs), (Role::Sidechain, format.sidechain.max(1))] {
            let mut vertex = Vertex { role, ..scope.vertex(node_of(role), Job::Node, internal::lag(0)) };
            (vertex.setup.inputs, vertex.setup.outputs) = (Vec::new(), vec![channels]);
            self.push(vertex);
        }
        let mut master = scope.vertex(node_of(Role::Output), Job::Node, internal::master());
        let plan = |(index, spec)| scope.plan(spec, Drive::Control(MACROS + index));
        master.params = master.options.params().iter().enumerate().map(plan).collect();
        self.push(Vertex { role: Role::Output, channels: ChannelRule::exactly(format.outputs).default, ..master });
        self.graph.edges.push(Edge::new(INPUT, 0, MASTER, DRY));
    }

    /// Lowers the outermost patch, or one copy of a group's. Its errors name nodes from there.
    fn body(&mut self, patch: &Patch, mut scope: Scope) -> Result<()> {
        checks::check_levels(patch)?;
        let ids = Ids::new(patch)?;
        let driving = Driving::new(patch, &ids)?;
        let mut listeners = (0..patch.nodes.len()).filter(|&index| patch.nodes[index].kind().role == Role::Listener);
        if let Some(index) = listeners.next() {
            if let Some(second) = listeners.next() {
                return Err(Error::new("a patch has at most one listener").at_node(&patch.nodes[second].id));
            }
            scope.listener = self.listener(&scope, &patch.nodes[index], driving.of(index))?.into();
        }
        let mut nodes = Vec::with_capacity(patch.nodes.len());
        for (index, node) in patch.nodes.iter().enumerate() {
            let lowered = self.node(&scope, node, driving.of(index)).map_err(|error| error.at_node(&node.id))?;
            self.swing_targets(&scope, node, driving.of(index), &lowered)?;
            self.note(&scope, node, &lowered)?;
            nodes.push(lowered);
        }
        let mut seen = HashSet::with_capacity(patch.wires.len());
        for (index, wire) in patch.wires.iter().enumerate().filter(|(_, wire)| seen.insert(*wire)) {
            self.wire(&scope, wire, &ids, &nodes).map_err(|error| error.within(format!("connection {}", index + 1)))?;
        }
        patch.picture.iter().try_for_each(|id| ids.find(id).map(|_| ())).map_err(|error| error.within("\"picture\""))
    }

    fn note(&mut self, scope: &Scope, node: &Node, lowered: &Lowered) -> Result<()> {
        if scope.is_shown() {
            let (path, &Lowered { vertex, mix, entry, .. }) = (scope.path(node), lowered);
            if !self.paths.insert(path.clone()) {
                return Err(
                    Error::new("another node has the same path; take the \"/\" out of its id").at_node(&node.id)
                );
            }
            self.notes.nodes.push(NodeNote {
                path,
                inputs: lowered.inputs.len(),
                outputs: lowered.outputs.len(),
                vertex,
                mix,
                entry,
            });
        }
        Ok(())
    }

    fn wire(&mut self, scope: &Scope, wire: &Wire, ids: &Ids, nodes: &[Lowered]) -> Result<()> {
        let ((from, source), (to, sink)) = (ids.find(&wire.from)?, ids.find(&wire.to)?);
        let (from, to) = (&nodes[from], &nodes[to]);
        checks::check_port(source, "output", wire.output, from.outputs.len())?;
        let sinks = match &wire.target {
            Target::Input(input) => {
                checks::check_port(sink, "input", *input, to.inputs.len()).map(|()| &to.inputs[*input])?
            }
            Target::Param(name) => &to.params[sink.param_index(name)?],
        };
        checks::check_amount(wire, ids.0)?;
        let Some(mut start) = from.outputs[wire.output] else { return Ok(()) };
        let mut amount = Amount::new(wire.amount, wire.is_log);
        if let Some(by_macro) = wire.by_macro {
            let mut vertex = scope.vertex(sink, Job::Amount, (gain::KIND.create)().into());
            let (knob, spec) = (by_macro.slot - 1, vertex.options.params()[0].clone());
            vertex.params = vec![scope.plan(&spec, scope.knobs[knob].drive.swept(by_macro.sweep(), spec.range.unit))];
            vertex.part += &format!(" into {:?}", wire.target);
            let (vertex, name) = (self.push(vertex), format!("{:?} from {} {}", wire.target, wire.from, wire.output));
            self.swing(scope, (sink, &spec, &name), (knob, by_macro.sweep()), &[Sink::at(vertex, Slot::Param(0))])?;
            let junction = self.junctions.add_amount(scope.path(sink), vertex);
            self.junctions.connect(start, &[Sink::Junction(junction)]);
            (start, amount) = (Source::Junction(junction), Amount::new(1.0, wire.is_log));
        }
        self.junctions.connect_by(start, amount, sinks);
        Ok(())
    }
}
