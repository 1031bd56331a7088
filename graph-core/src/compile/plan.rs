//! Decides which running nodes a new graph keeps, and adds what only a running graph has: alignment delays, and
//! replaced nodes that are left to ring out.

use super::graph::{Edge, Graph, Job, Need, Vertex};
use crate::kinds::internal;
use crate::node::catalogue::Role;
use crate::node::channel_rule::ChannelRule;
use crate::node::kind::Setup;
use crate::schedule::monitor::Monitor;
use crate::schedule::{MASTER, SIDECHAIN};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A graph whose every vertex runs, and knows which instance it is.
#[derive(Clone, Default)]
pub(crate) struct Plan {
    pub graph: Graph,
    pub tags: Vec<Tag>,
}

#[derive(Clone)]
pub(crate) struct Tag {
    /// Two plans that have the same id share the running node.
    pub id: u64,
    pub origin: Origin,
    pub monitor: Arc<Monitor>,
    /// The instance whose automation clock it carries on.
    pub clock_of: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    Node,
    /// The id and output of what it delays, and by how much.
    Lag(u64, usize, usize),
    /// Has no input any more, and can go once the processor has rendered this many frames.
    Ringing {
        until: u64,
    },
}

impl Tag {
    fn new(vertex: &Vertex, origin: Origin) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let has_scope = matches!(vertex.role, Role::Display | Role::Input)
            || (vertex.is_watched && vertex.options.shows_spectrum());
        let monitor = Monitor::new(id, &vertex.setup.outputs, vertex.params.len(), has_scope);
        Self { id, origin, monitor: Arc::new(monitor), clock_of: None }
    }
}

impl Vertex {
    /// Whether the user has left it alone, though edits elsewhere may have changed its channels or its loop.
    fn is_untouched(&self, old: &Self) -> bool {
        let (setup, before) = (&self.setup, &old.setup);
        (self.role, self.job) == (old.role, old.job)
            && (Arc::ptr_eq(&self.options, &old.options) || self.options.sounds_like(&*old.options))
            && (&setup.assets, &setup.playback, setup.synced) == (&before.assets, &before.playback, before.synced)
            && self.params.iter().map(|param| &param.manner).eq(old.params.iter().map(|param| &param.manner))
    }

    fn can_keep(&self, old: &Self) -> bool {
        self.is_untouched(old)
            && self.setup == old.setup
            && (self.arrival_frames == old.arrival_frames || !self.has_clock())
    }
}

impl Plan {
    /// `elapsed` is how many frames the processor has rendered.
    pub(crate) fn new(graph: Graph, old: &Self, elapsed: u64) -> Self {
        let mut plan = Self { graph: prune(graph), tags: Vec::new() };
        let mut ringing = HashMap::<_, Vec<_>>::new();
        for (index, (vertex, tag)) in old.graph.vertices.iter().zip(&old.tags).enumerate() {
            if matches!(tag.origin, Origin::Ringing { until } if elapsed < until) {
                ringing.entry((&vertex.node, &vertex.part)).or_default().push(index);
            }
        }

        let predecessors = predecessors(&plan.graph, old);
        let is_fed =
            plan.graph.downstream(|index| index <= SIDECHAIN || plan.graph.vertices[index].options.sounds_alone());
        let mut leftovers = Vec::new();
        for (index, vertex) in plan.graph.vertices.iter_mut().enumerate() {
            let rates =
                |vertex: &Vertex, tags: &[Tag]| [vertex.region, vertex.input_region].map(|rate| Some(tags[rate?].id));
            let before = predecessors[index]
                .filter(|&at| rates(vertex, &plan.tags) == rates(&old.graph.vertices[at], &old.tags));
            let Some((former, tag)) = before.map(|at| (&old.graph.vertices[at], &old.tags[at])) else {
                plan.tags.push(Tag::new(vertex, Origin::Node));
                continue;
            };
            let is_untouched = vertex.is_untouched(former);
            if is_untouched && !is_fed[index] {
                // With its input cut it would shrink to one channel. It has only its tail to give, so it stays as it is.
                vertex.setup = Setup { loop_fit: vertex.setup.loop_fit, ..former.setup.clone() };
            }
            if index <= MASTER || vertex.can_keep(former) {
                plan.tags.push(tag.clone());
            } else {
                let same_automation = vertex
                    .params
                    .iter()
                    .map(|p| &p.manner.timeline)
                    .eq(former.params.iter().map(|p| &p.manner.timeline));
                let clock_of = (same_automation && !vertex.setup.inputs.is_empty()).then_some(tag.id);
                plan.tags.push(Tag { clock_of, ..Tag::new(vertex, Origin::Node) });
                let tail = former.options.tail_frames(&former.setup, None) as u64;
                if is_untouched && tail > 0 && !former.is_crossing() {
                    // The spare second covers the time that this plan takes to arrive.
                    let until = elapsed + tail + former.setup.sample_rate as u64;
                    leftovers.push((index, former, Tag { origin: Origin::Ringing { until }, ..tag.clone() }));
                }
            }
            let still_ringing = ringing
                .get(&(&former.node, &former.part))
                .filter(|_| is_untouched && index > MASTER)
                .into_iter()
                .flatten();
            leftovers.extend(
                still_ringing
                    .rev()
                    .take(MOST_RINGING)
                    .map(|&at| (index, &old.graph.vertices[at], old.tags[at].clone())),
            );
        }
        plan.add_ringing(leftovers);
        plan.add_lags(old);
        plan.keep_order_of_sums(old);
        plan
    }

    /// A sum rounds by the order of its terms, so edges that stay keep theirs, wherever their wires have moved.
    fn keep_order_of_sums(&mut self, old: &Self) {
        let key =
            |tags: &[Tag], edge: &Edge| (tags[edge.from].id, edge.output, tags[edge.to].id, edge.slot, edge.amount);
        let mut places = HashMap::<_, Vec<usize>>::new();
        for (place, edge) in old.graph.edges.iter().enumerate().rev() {
            places.entry(key(&old.tags, edge)).or_default().push(place);
        }
        let place = |edge: &Edge| places.get_mut(&key(&self.tags, edge)).and_then(Vec::pop).unwrap_or(usize::MAX);
        self.graph.edges.sort_by_cached_key(place);
    }

    /// Each leftover plays into whatever its successor does, under the same parameters.
    fn add_ringing(&mut self, mut leftovers: Vec<(usize, &Vertex, Tag)>) {
        leftovers.sort_by_key(|leftover| leftover.2.id);
        let (incoming, outgoing) = (self.graph.incoming(), self.graph.outgoing());
        for (successor, former, tag) in leftovers {
            let (index, graph) = (self.tags.len(), &self.graph);
            let outputs = outgoing.at(graph, successor).map(|edge| Edge { from: index, ..edge });
            let params =
                incoming.at(graph, successor).filter(|edge| !edge.is_audio()).map(|edge| Edge { to: index, ..edge });
            let edges: Vec<Edge> = outputs.chain(params).collect();
            let vertex = Vertex { setup: former.setup.clone(), is_looped: false, ..graph.vertices[successor].clone() };
            self.graph.edges.extend(edges);
            self.graph.vertices.push(vertex);
            self.tags.push(tag);
        }
    }

    /// Edges that need the same delay of the same output share it.
    fn add_lags(&mut self, old: &Self) {
        let key = |tag: &Tag| {
            if let Origin::Lag(id, output, frames) = tag.origin { Some((id, output, frames)) } else { None }
        };
        let running: HashMap<_, &Tag> = old.tags.iter().filter_map(|tag| Some((key(tag)?, tag))).collect();
        let mut added = HashMap::new();
        for index in 0..self.graph.edges.len() {
            let edge = self.graph.edges[index];
            if edge.lag_frames == 0 {
                continue;
            }
            let key = (self.tags[edge.from].id, edge.output, edge.lag_frames);
            let lag = *added.entry(key).or_insert_with(|| {
                let vertex = lag_vertex(&self.graph.vertices[edge.from], edge);
                self.tags.push(
                    running
                        .get(&key)
                        .map_or_else(|| Tag::new(&vertex, Origin::Lag(key.0, key.1, key.2)), |&tag| tag.clone()),
                );
                self.graph.edges.push(Edge::new(
                    edge.from,
                    edge.output,
                    self.graph.vertices.len(),
                    super::graph::Slot::Input(0),
                ));
                self.graph.vertices.push(vertex);
                self.graph.vertices.len() - 1
            });
            self.graph.edges[index] = Edge { from: lag, output: 0, lag_frames: 0, ..edge };
        }
        self.graph.mark_needs();
    }
}

/// For each vertex, the one of the old plan that stood for the same. A node is known by its path, or by its lineage if it
/// has moved into a group or out of one.
fn predecessors(graph: &Graph, old: &Plan) -> Vec<Option<usize>> {
    let mut found: Vec<_> =
        (0..graph.vertices.len()).map(|index| (index <= MASTER && index < old.tags.len()).then_some(index)).collect();
    let mut is_free: Vec<bool> =
        (0..old.tags.len()).map(|index| index > MASTER && old.tags[index].origin == Origin::Node).collect();
    for (by_path, by_lineage) in [(true, true), (false, true), (true, false)] {
        let key = |vertex: &Vertex| {
            let name = |name: &str, lineage: usize| (by_path.then(|| name.to_owned()), by_lineage.then_some(lineage));
            let mut served: Vec<_> =
                vertex.served.iter().map(|each| (name(&each.id, each.lineage), each.output)).collect();
            served.sort_unstable();
            (name(&vertex.node, Arc::as_ptr(&vertex.lineage).addr()), vertex.part.clone(), served)
        };
        let mut free = HashMap::<_, Vec<usize>>::new();
        for index in (0..is_free.len()).rev().filter(|&index| is_free[index]) {
            free.entry(key(&old.graph.vertices[index])).or_default().push(index);
        }
        for (vertex, found) in graph.vertices.iter().zip(&mut found).skip(MASTER + 1).filter(|each| each.1.is_none()) {
            *found = free.get_mut(&key(vertex)).and_then(Vec::pop).inspect(|&index| is_free[index] = false);
        }
    }
    found
}

/// Of one node. Each holds its memory until an edit finds that its tail is over.
const MOST_RINGING: usize = 2;

fn lag_vertex(source: &Vertex, edge: Edge) -> Vertex {
    let channels = vec![source.setup.outputs[edge.output]];
    let (playback, loop_fit) = Default::default();
    Vertex {
        job: Job::Node,
        role: Role::Effect,
        input_region: source.region,
        options: internal::lag(edge.lag_frames),
        channels: ChannelRule::FREE.default,
        setup: Setup {
            assets: Default::default(),
            inputs: channels.clone(),
            outputs: channels,
            playback,
            synced: None,
            loop_fit,
            copy: None,
            ..source.setup
        },
        params: Vec::new(),
        voice: source.voice.clone().filter(|_| source.job != Job::Voice),
        ..source.clone()
    }
}

/// Drops the vertices that reach neither the output nor a display.
fn prune(mut graph: Graph) -> Graph {
    let mut kept = 0..;
    let places: Vec<Option<usize>> =
        graph.vertices.iter().map(|v| if v.need == Need::None { None } else { kept.next() }).collect();
    graph.vertices.retain(|vertex| vertex.need != Need::None);
    for rate in graph.vertices.iter_mut().flat_map(|vertex| [&mut vertex.region, &mut vertex.input_region]) {
        *rate = rate.and_then(|rate| places[rate]);
    }
    graph.edges = graph
        .edges
        .iter()
        .filter_map(|edge| Some(Edge { from: places[edge.from]?, to: places[edge.to]?, ..*edge }))
        .collect();
    graph
}
