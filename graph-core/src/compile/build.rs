//! The last pass: gives every output a buffer, writes out the mixing, and builds the nodes that are new.

use super::fold::{Folding, Way};
use super::graph::{Adjacency, Amount, Edge, Graph, Job, Need, Slot, Vertex};
use super::latency::is_read_by;
use super::plan::Plan;
use super::{order, voices};
use crate::dsp::{Block, QUANTUM, mixing};
use crate::limits::CHANNELS;
use crate::node::bits::Bits;
use crate::node::process::{Bus, Part};
use crate::schedule::drive::Drive;
use crate::schedule::instance::{Instance, Recipe};
use crate::schedule::mix::{Fade, Feed, Term};
use crate::schedule::{MASTER, Passage, Schedule, Section, ShortLoop, Step};
use fearless_simd::Level;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Hands out buses, the most recently freed first, as those are still in the cache.
struct Pool {
    blocks: usize,
    /// By channel count.
    free: HashMap<usize, Vec<usize>>,
}

impl Pool {
    fn take(&mut self, channels: usize) -> Bus {
        let start = self.free.get_mut(&channels).and_then(Vec::pop).unwrap_or_else(|| {
            self.blocks += channels;
            self.blocks - channels
        });
        Bus { start, channels }
    }

    fn give(&mut self, bus: Bus) {
        self.free.entry(bus.channels).or_default().push(bus.start);
    }
}

struct Builder<'a> {
    graph: &'a Graph,
    pool: Pool,
    /// All outputs of each vertex.
    outputs: Vec<Bus>,
    incoming: Adjacency,
    /// Of each vertex, the edges that have yet to be read.
    readers: Vec<usize>,
    hears_generator: Vec<bool>,
    folding: Folding,
    /// What each feed hears while the shortcuts are taken, where that is not its own wires.
    ways: HashMap<(usize, Slot), Vec<Way>>,
    /// Within a short loop, the outputs that have been read out. Its next piece reads them again.
    spent: Option<Vec<Bus>>,
    schedule: Schedule,
}

/// `before` is the plan of the schedule that this one takes over from. Its edges fade over `fade_seconds`.
pub(crate) fn schedule(plan: &Plan, before: &Plan, fade_seconds: f64, level: Level) -> Schedule {
    let graph = &plan.graph;
    // The first blocks stay zero, for inputs that hear nothing.
    let pool = Pool { blocks: CHANNELS, free: HashMap::new() };
    let steps = order::steps(graph).expect("a plan's loops have delays");
    let steps: Vec<_> = steps.into_iter().filter(|((vertex, _), _)| *vertex >= MASTER).collect();
    let mut builder = Builder::new(graph, pool, &steps);
    builder.schedule.sections = builder.sections(&steps, None).into();

    let Builder { mut schedule, outputs, pool, .. } = builder;
    let sample_rate = graph.vertices[MASTER].setup.sample_rate;
    schedule.pool = vec![Block::ZERO; pool.blocks];
    schedule.hosts = [outputs[0], outputs[1], outputs[2]];
    schedule.peaks = vec![0.0; graph.vertices.len()];
    schedule.fade_frames = ((fade_seconds * sample_rate) as usize).next_multiple_of(QUANTUM);
    (schedule.latency_frames, schedule.tail_frames) = (graph.latency_frames, graph.tail_frames);
    schedule.keeps_time = graph.vertices.iter().any(|vertex| vertex.need >= Need::Control && vertex.has_clock());
    schedule.mutes_overload = !graph.vertices[MASTER].setup.browser_exact;

    let running: HashMap<u64, usize> = before.tags.iter().enumerate().map(|(index, tag)| (tag.id, index)).collect();
    for (index, (vertex, tag)) in graph.vertices.iter().zip(&plan.tags).enumerate() {
        let place = running.get(&tag.id).copied();
        let Vertex { role, options, setup, params, arrival_frames, oversampling, .. } = vertex;
        let recipe = Recipe {
            role: *role,
            options: &**options,
            setup,
            params,
            late_frames: *arrival_frames,
            oversampling: *oversampling,
        };
        schedule.instances.push(place.is_none().then(|| Box::new(Instance::new(&recipe, tag.monitor.clone(), level))));
        schedule.inherited.extend(place.map(|place| (index, place)));
        schedule
            .clocks
            .extend(tag.clock_of.filter(|_| place.is_none()).and_then(|id| Some((index, *running.get(&id)?))));
        for (param, plan) in vertex.params.iter().enumerate() {
            let list =
                if matches!(plan.drive, Drive::Value(_)) { &mut schedule.settings } else { &mut schedule.driven };
            list.push((index, param, plan.drive.clone()));
        }
    }
    schedule.voices = voices::voices(graph, &before.graph, &schedule.inherited);
    schedule.assumes_mpe = graph.vertices.iter().any(|vertex| vertex.options.assumes_mpe());
    mark_voices(&mut schedule);
    for at in (0..schedule.steps.len()).rev() {
        let next = schedule.steps.get(at + 1).map_or(at + 1, |step| step.fold_end);
        schedule.steps[at].fold_end = if schedule.folds.leaves_out(&schedule.steps[at]) { next } else { at };
    }
    schedule
}

/// Lets the processor pass over an idle voice in one go.
fn mark_voices(schedule: &mut Schedule) {
    schedule.steps.iter_mut().for_each(|step| step.voice = schedule.voices.owners[step.instance]);
    let mut end = 0;
    for run in schedule.steps.chunk_by_mut(|a, b| a.voice == b.voice) {
        end += run.len();
        run.iter_mut().for_each(|step| step.voice_end = end);
    }
}

/// A step of the order, with the number of the short loop that it lies on.
type Ordered = (order::Step, Option<usize>);

/// For each short loop, the place after its last step.
fn short_loop_ends(steps: &[Ordered]) -> HashMap<usize, usize> {
    (1..).zip(steps).filter_map(|(end, step)| Some((step.1?, end))).collect()
}

/// Which vertices run within a short loop.
fn mark_short(graph: &Graph, steps: &[Ordered]) -> Vec<bool> {
    let ends = short_loop_ends(steps);
    let (mut is_short, mut end) = (vec![false; graph.vertices.len()], 0);
    for (at, &((vertex, _), short)) in steps.iter().enumerate() {
        end = end.max(short.map_or(0, |short| ends[&short]));
        is_short[vertex] |= at < end;
    }
    is_short
}

impl<'a> Builder<'a> {
    fn new(graph: &'a Graph, mut pool: Pool, steps: &[Ordered]) -> Self {
        let (mut outputs, mut readers) = (vec![Bus::default(); graph.vertices.len()], vec![0; graph.vertices.len()]);
        graph.edges.iter().for_each(|edge| readers[edge.from] += 1);
        (0..=MASTER).for_each(|host| outputs[host] = pool.take(graph.vertices[host].setup.outputs[0]));
        // A voice makes no sound until a note wakes it.
        let is_generator = |vertex: &Vertex| vertex.options.sounds_alone() && vertex.voice.is_none();
        let hears_generator = graph.downstream(|vertex| is_generator(&graph.vertices[vertex]));
        let (incoming, mut ways) = (graph.incoming(), HashMap::new());
        let (folding, folds) = Folding::new(graph, &incoming, &mark_short(graph, steps));
        for vertex in 0..graph.vertices.len() {
            let mut edges: Vec<Edge> = incoming.at(graph, vertex).collect();
            edges.sort_by_key(|edge| edge.slot);
            for group in edges.chunk_by(|a, b| a.slot == b.slot) {
                ways.extend(folding.ways(graph, &incoming, group).map(|found| ((vertex, group[0].slot), found)));
            }
        }
        ways.values().flatten().for_each(|way| readers[way.edge.from] += 1);
        let schedule = Schedule { folds, ..Schedule::default() };
        Self { graph, pool, outputs, incoming, readers, hears_generator, folding, ways, spent: None, schedule }
    }

    /// `within` is the short loop that these steps make up.
    fn sections(&mut self, steps: &[Ordered], within: Option<usize>) -> Vec<Section> {
        let ends = short_loop_ends(steps);
        let (mut sections, mut at) = (Vec::new(), 0);
        while let Some(&((vertex, part), short)) = steps.get(at) {
            if let Some(short) = short.filter(|_| short != within) {
                sections.push(Section::Short(self.short_loop(&steps[at..ends[&short]], short)));
                at = ends[&short];
            } else if let Job::Rate(factor) = self.graph.vertices[vertex].job {
                let inner = steps[at + 1..].split(|step| step.0.0 == vertex).next().unwrap_or_default();
                sections.push(Section::Faster(factor, self.sections(inner, None)));
                at += inner.len() + 2;
            } else {
                self.add_step(vertex, part);
                let end = self.schedule.steps.len();
                match sections.last_mut() {
                    Some(Section::Steps(range)) => range.end = end,
                    _ => sections.push(Section::Steps(end - 1..end)),
                }
                at += 1;
            }
        }
        sections
    }

    fn short_loop(&mut self, steps: &[Ordered], number: usize) -> ShortLoop {
        let graph = self.graph;
        let work =
            || steps.iter().map(|step| step.0).filter(|step| !matches!(graph.vertices[step.0].job, Job::Rate(_)));
        let members: BTreeSet<usize> = work().filter(|step| step.1 != Part::Absorb).map(|step| step.0).collect();
        let is_own_delay =
            |step: &&Ordered| step.1 == Some(number) && step.0.1 == Part::Emit && graph.vertices[step.0.0].is_short();
        let delays: Vec<usize> = steps.iter().filter(is_own_delay).map(|step| step.0.0).collect();
        let is_known_ahead =
            |&delay: &usize| self.edges_of(delay, Part::Emit).iter().all(|edge| !members.contains(&edge.from));
        let probes = delays
            .iter()
            .all(is_known_ahead)
            .then(|| delays.iter().map(|&delay| self.step(delay, Part::Emit, 0)).collect());

        let (mut sources, mut read_within) = (BTreeMap::<usize, bool>::new(), HashMap::<usize, usize>::new());
        for edge in work().flat_map(|(vertex, part)| self.edges_of(vertex, part)) {
            *read_within.entry(edge.from).or_default() += 1;
            if !members.contains(&edge.from) {
                *sources.entry(edge.from).or_default() |= edge.is_audio();
            }
        }
        let mut entry = |(instance, is_audio): (usize, bool)| {
            let (outer, inner) = (self.outputs[instance], self.pool.take(self.outputs[instance].channels));
            // One more reader keeps the inner bus until the loop is done.
            (self.outputs[instance], self.readers[instance]) = (inner, self.readers[instance] + 1);
            Passage { instance, outer, inner, is_audio }
        };
        let entries: Vec<Passage> = sources.into_iter().map(&mut entry).collect();
        let is_read_outside = |&member: &usize| self.readers[member] > read_within.get(&member).copied().unwrap_or(0);
        let leaving: Vec<usize> = members.into_iter().filter(is_read_outside).collect();
        let outers: Vec<Bus> = leaving.iter().map(|&member| self.pool.take(self.width(member))).collect();

        let (first_step, around) = (self.schedule.steps.len(), self.spent.replace(Vec::new()));
        let inner = self.sections(steps, Some(number));
        let spent = std::mem::replace(&mut self.spent, around).unwrap_or_default();
        let exit = |(instance, outer): (usize, Bus)| Passage {
            instance,
            outer,
            inner: std::mem::replace(&mut self.outputs[instance], outer),
            is_audio: true,
        };
        let exits: Vec<Passage> = leaving.into_iter().zip(outers).map(exit).collect();
        spent
            .into_iter()
            .chain(entries.iter().chain(&exits).map(|each| each.inner))
            .for_each(|bus| self.pool.give(bus));
        for entry in &entries {
            self.outputs[entry.instance] = entry.outer;
            self.read(entry.instance);
        }
        ShortLoop { probes, entries, exits, steps: first_step..self.schedule.steps.len(), inner }
    }

    fn width(&self, vertex: usize) -> usize {
        self.graph.vertices[vertex].setup.outputs.iter().sum()
    }

    fn edges_of(&self, vertex: usize, part: Part) -> Vec<Edge> {
        let mut edges: Vec<Edge> = self.incoming.at(self.graph, vertex).filter(|edge| is_read_by(edge, part)).collect();
        edges.sort_by_key(|edge| edge.slot);
        edges
    }

    fn add_step(&mut self, index: usize, part: Part) {
        let has_output = part != Part::Absorb && index != MASTER;
        let mut step = self.step(index, part, if has_output { self.width(index) } else { 0 });
        if has_output {
            self.outputs[index] = step.output;
        } else if index == MASTER {
            step.output = self.outputs[MASTER];
        }
        self.schedule.steps.push(step);
        if has_output && self.readers[index] == 0 {
            self.free(index);
        }
        for edge in self.edges_of(index, part) {
            self.read(edge.from);
            self.ways.remove(&(index, edge.slot)).iter().flatten().for_each(|way| self.read(way.edge.from));
        }
    }

    fn read(&mut self, vertex: usize) {
        self.readers[vertex] -= 1;
        if self.readers[vertex] == 0 && vertex > MASTER {
            self.free(vertex);
        }
    }

    fn free(&mut self, vertex: usize) {
        match &mut self.spent {
            Some(spent) => spent.push(self.outputs[vertex]),
            None => self.pool.give(self.outputs[vertex]),
        }
    }

    /// Writes out its feeds, and gives it an output of so many channels.
    fn step(&mut self, index: usize, part: Part, channels: usize) -> Step {
        let (vertex, edges) = (&self.graph.vertices[index], self.edges_of(index, part));
        let (mut groups, mut mixed) = (edges.chunk_by(|a, b| a.slot == b.slot).peekable(), Vec::new());
        let first_feed = self.schedule.feeds.len();
        for (port, &channels) in vertex.setup.inputs.iter().enumerate().filter(|_| part != Part::Emit) {
            let group = groups.next_if(|group| group[0].slot == Slot::Input(port)).unwrap_or_default();
            mixed.extend(self.feed(port, channels, group));
        }
        let (first_wire, mut wired) = (self.schedule.feeds.len(), Bits::NONE);
        for group in groups {
            if let Slot::Param(param) = group[0].slot {
                mixed.extend(self.feed(param, 1, group));
                wired.set(param, true);
            }
        }
        let output = if channels == 0 { Bus::default() } else { self.pool.take(channels) };
        mixed.into_iter().for_each(|bus| self.pool.give(bus));
        Step {
            instance: index,
            part,
            inputs: first_feed..first_wire,
            wires: first_wire..self.schedule.feeds.len(),
            wired,
            output,
            is_display: vertex.need <= Need::Display,
            is_control: vertex.need == Need::Control,
            hears_generator: self.hears_generator[index],
            voice: None,
            voice_end: 0,
            is_voice_output: vertex.job == Job::Voice,
            fold: self.folding.folds[index],
            fold_end: 0,
        }
    }

    fn port(&self, edge: &Edge) -> Bus {
        let ports = &self.graph.vertices[edge.from].setup.outputs;
        Bus {
            start: self.outputs[edge.from].start + ports[..edge.output].iter().sum::<usize>(),
            channels: ports[edge.output],
        }
    }

    /// Adds a feed, and returns the bus that it mixes into if it needs one. A lone wire that fits is read in place.
    fn feed(&mut self, port: usize, channels: usize, edges: &[Edge]) -> Option<Bus> {
        let (first_source, first_term) = (self.schedule.sources.len(), self.schedule.terms.len());
        self.schedule.sources.extend(edges.iter().map(|edge| edge.from));
        let channels = channels + usize::from(edges.iter().any(|edge| edge.amount.is_log));
        let (bus, is_mixed) = match edges {
            [] => (Bus { start: 0, channels }, false),
            [edge]
                if (edge.fade, edge.amount) == (Fade::None, Amount::WHOLE) && self.port(edge).channels == channels =>
            {
                (self.port(edge), false)
            }
            _ => (self.pool.take(channels), true),
        };
        for edge in edges.iter().filter(|_| is_mixed) {
            let port = self.port(edge);
            let term = |(from, to, gain): mixing::Route| Term {
                source: edge.from as u32,
                block: (port.start + from) as u32,
                channel: to as u8,
                gain,
                fade: edge.fade,
            };
            self.schedule.terms.extend(self.graph.routes(*edge).map(term));
        }
        self.schedule.terms[first_term..].sort_by_key(|term| term.channel);
        let (sources, terms) = (first_source..self.schedule.sources.len(), first_term..self.schedule.terms.len());
        let feed = Feed { port, bus, sources, terms };
        let slot = edges.first().map(|edge| (edge.to, edge.slot)).filter(|slot| self.ways.contains_key(slot));
        let own_bus = if is_mixed { Some(bus) } else { slot.map(|_| self.pool.take(channels)) };
        let folded = slot.zip(own_bus).map_or_else(|| feed.clone(), |(slot, bus)| self.folded_feed(port, bus, slot));
        self.schedule.feeds.push(feed);
        self.schedule.folds.feeds.push(folded);
        own_bus
    }

    fn folded_feed(&mut self, port: usize, bus: Bus, slot: (usize, Slot)) -> Feed {
        let (first_source, first_term) = (self.schedule.sources.len(), self.schedule.terms.len());
        for Way { edge, matrix } in &self.ways[&slot] {
            let (start, source) = (self.port(edge).start, edge.from as u32);
            self.schedule.sources.push(edge.from);
            self.schedule.terms.extend(matrix.iter().map(|(&(from, to), &gain)| Term {
                source,
                block: (start + from) as u32,
                channel: to as u8,
                gain: gain as f32,
                fade: edge.fade,
            }));
        }
        self.schedule.terms[first_term..].sort_by_key(|term| term.channel);
        Feed {
            port,
            bus,
            sources: first_source..self.schedule.sources.len(),
            terms: first_term..self.schedule.terms.len(),
        }
    }
}
