//! The last pass: gives every output a buffer, writes out the mixing, and builds the nodes that are new.

use super::graph::{Edge, Graph, Job, Need, Slot, Vertex};
use super::latency::is_read_by;
use super::order;
use super::plan::Plan;
use crate::dsp::{Block, QUANTUM, mixing};
use crate::limits::CHANNELS;
use crate::node::bits::Bits;
use crate::node::process::{Bus, Part};
use crate::schedule::drive::Drive;
use crate::schedule::instance::{Instance, Recipe};
use crate::schedule::mix::{Fade, Feed, Term};
use crate::schedule::{MASTER, Schedule, Section, Step};
use fearless_simd::Level;
use std::collections::HashMap;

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

/// Sorts steps into sections, as oversampled groups open and close.
#[derive(Default)]
struct Sections {
    current: Vec<Section>,
    around: Vec<Vec<Section>>,
}

impl Sections {
    fn add(&mut self, step: usize) {
        match self.current.last_mut() {
            Some(Section::Steps(range)) => range.end = step + 1,
            _ => self.current.push(Section::Steps(step..step + 1)),
        }
    }

    fn open(&mut self) {
        self.around.push(std::mem::take(&mut self.current));
    }

    fn close(&mut self, factor: usize) {
        let inner = std::mem::replace(&mut self.current, self.around.pop().unwrap_or_default());
        self.current.push(Section::Faster(factor, inner));
    }
}

struct Builder<'a> {
    graph: &'a Graph,
    pool: Pool,
    /// All outputs of each vertex.
    outputs: Vec<Bus>,
    schedule: Schedule,
}

/// `before` is the plan of the schedule that this one takes over from. Its edges fade over `fade_seconds`.
pub(crate) fn schedule(plan: &Plan, before: &Plan, fade_seconds: f64, level: Level) -> Schedule {
    let graph = &plan.graph;
    // The first blocks stay zero, for inputs that hear nothing.
    let pool = Pool { blocks: CHANNELS, free: HashMap::new() };
    let mut builder =
        Builder { graph, pool, outputs: vec![Bus::default(); graph.vertices.len()], schedule: Schedule::default() };
    builder.steps();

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
    schedule
}

impl Builder<'_> {
    fn steps(&mut self) {
        let graph = self.graph;
        let incoming = graph.incoming();
        let hears_generator = graph.downstream(|vertex| graph.vertices[vertex].options.sounds_alone());
        let mut readers = vec![0; graph.vertices.len()];
        graph.edges.iter().for_each(|edge| readers[edge.from] += 1);
        for host in 0..=MASTER {
            self.outputs[host] = self.pool.take(graph.vertices[host].setup.outputs[0]);
        }

        let steps = order::steps(graph).expect("a plan's loops have delays");
        let mut sections = Sections::default();
        for (index, part) in steps.into_iter().filter(|step| step.0 >= MASTER) {
            let vertex = &graph.vertices[index];
            if let Job::Rate(factor) = vertex.job {
                if part == Part::Absorb {
                    sections.open()
                } else {
                    sections.close(factor)
                }
                continue;
            }
            sections.add(self.schedule.steps.len());
            let mut edges: Vec<Edge> = incoming.at(graph, index).filter(|edge| is_read_by(edge, part)).collect();
            edges.sort_by_key(|edge| edge.slot);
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
            if part != Part::Absorb && index != MASTER {
                self.outputs[index] = self.pool.take(vertex.setup.outputs.iter().sum());
            }
            self.schedule.steps.push(Step {
                instance: index,
                part,
                inputs: first_feed..first_wire,
                wires: first_wire..self.schedule.feeds.len(),
                wired,
                output: if part == Part::Absorb { Bus::default() } else { self.outputs[index] },
                is_display: vertex.need <= Need::Display,
                is_control: vertex.need == Need::Control,
                hears_generator: hears_generator[index],
            });

            mixed.into_iter().for_each(|bus| self.pool.give(bus));
            let unread = (readers[index] == 0 && part != Part::Absorb).then_some(index);
            let read_out = edges.iter().map(|edge| edge.from).filter(|&from| {
                readers[from] -= 1;
                readers[from] == 0
            });
            read_out
                .chain(unread)
                .filter(|&vertex| vertex > MASTER)
                .for_each(|vertex| self.pool.give(self.outputs[vertex]));
        }
        self.schedule.sections = sections.current.into();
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
        let (bus, is_mixed) = match edges {
            [] => (Bus { start: 0, channels }, false),
            [edge] if edge.fade == Fade::None && self.port(edge).channels == channels => (self.port(edge), false),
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
            self.schedule.terms.extend(mixing::routes(port.channels, channels, edge.speakers).map(term));
        }
        self.schedule.terms[first_term..].sort_by_key(|term| term.channel);
        let (sources, terms) = (first_source..self.schedule.sources.len(), first_term..self.schedule.terms.len());
        self.schedule.feeds.push(Feed { port, bus, sources, terms });
        is_mixed.then_some(bus)
    }
}
