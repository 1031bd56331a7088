//! The control side of one processor: turns graphs into updates, and frees what comes back.

use crate::compile::graph::{Graph, Job};
use crate::compile::plan::{Origin, Plan};
use crate::compile::{build, transition};
use crate::format::Format;
use crate::render::bridge::{RETIRED, ThreadBridge, Update};
use crate::render::processor::Processor;
use crate::schedule::monitor::Monitor;
use crate::schedule::{INPUT, MASTER};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};

/// The monitors of the newest plan.
#[derive(Default)]
pub(super) struct Monitors {
    /// The input, the side chain and the master.
    pub hosts: Vec<(Arc<str>, Arc<Monitor>)>,
    /// What the editor shows, by path: one, or one for each voice.
    pub nodes: HashMap<Arc<str>, Vec<Arc<Monitor>>>,
    /// Every other that can have a fault, under the node that it belongs to.
    pub others: Vec<(Arc<str>, Arc<Monitor>)>,
}

pub(super) struct Engine {
    format: Format,
    pub bridge: Arc<ThreadBridge>,
    retired: rtrb::Consumer<Box<Update>>,
    /// What the processor has, or is fading to.
    taken: Plan,
    /// What the last update leads to, which may still be in the mailbox.
    posted: Option<Plan>,
    updates_out: usize,
}

impl Engine {
    pub(super) fn new(graph: Graph, format: Format) -> (Self, Processor) {
        let (bridge, nothing) = (Arc::new(ThreadBridge::default()), Plan::default());
        let (producer, retired) = rtrb::RingBuffer::new(RETIRED);
        let taken = Plan::new(graph, &nothing, 0);
        let processor = Processor::new(
            format,
            bridge.clone(),
            producer,
            build::schedule(&taken, &nothing, 0.0, format.instructions.level),
        );
        (Self { format, bridge, retired, taken, posted: None, updates_out: 0 }, processor)
    }

    /// With `is_cut`, nothing of the running graph is kept.
    pub(super) fn update(&mut self, graph: Graph, is_cut: bool) {
        // It is kept until the end, so that the responses that it has prepared are found in the cache.
        let withdrawn = self.bridge.mailbox.take();
        self.updates_out -= usize::from(withdrawn.is_some());
        if let Some(posted) = self.posted.take().filter(|_| withdrawn.is_none()) {
            self.taken = posted;
        }
        let is_cut = is_cut || withdrawn.as_ref().is_some_and(|update| update.is_cut);
        let nothing = Plan::default();
        let mut before = if is_cut { &nothing } else { &self.taken };
        let plan = Plan::new(graph, before, self.bridge.elapsed.load(Relaxed));
        let fades = if is_cut { Vec::new() } else { transition::between(before, &plan) };
        let mut stages = Vec::new();
        for (stage, seconds) in fades.iter().map(|(stage, seconds)| (stage, *seconds)).chain([(&plan, 0.0)]) {
            stages.push(build::schedule(stage, before, seconds, self.format.instructions.level));
            before = stage;
        }
        self.collect();
        self.bridge.mailbox.store(Some(Box::new(Update { stages, played: 0, is_cut })));
        self.bridge.has_mail.store(true, Release);
        self.bridge.has_cut.fetch_or(is_cut, Release);
        (self.posted, self.updates_out) = (Some(plan), self.updates_out + 1);
    }

    /// Frees what the processor has retired. Returns whether more is to come.
    pub(super) fn collect(&mut self) -> bool {
        while self.retired.pop().is_ok() {
            self.updates_out -= 1;
        }
        if self.updates_out == 0
            && let Some(posted) = self.posted.take()
        {
            self.taken = posted;
        }
        self.updates_out > 0 && !self.retired.is_abandoned()
    }

    pub(super) fn monitors(&self) -> Monitors {
        let (plan, mut monitors) = (self.posted.as_ref().unwrap_or(&self.taken), Monitors::default());
        for (index, (vertex, tag)) in plan.graph.vertices.iter().zip(&plan.tags).enumerate() {
            let (node, monitor) = (vertex.node.clone(), tag.monitor.clone());
            match (index, tag.origin) {
                (INPUT..=MASTER, _) => monitors.hosts.push((node, monitor)),
                (_, Origin::Node) if vertex.is_watched && matches!(vertex.job, Job::Node | Job::Tap) => {
                    monitors.nodes.entry(node.clone()).or_default().push(monitor.clone());
                    monitors.others.push((node, monitor));
                }
                // A mix comes after its node.
                (_, Origin::Node)
                    if vertex.is_watched
                        && vertex.job == Job::Mix
                        && plan.graph.vertices[index - 1].node == node
                        && plan.graph.vertices[index - 1].job == Job::Node =>
                {
                    let shown = monitors.nodes.get_mut(&node).and_then(|all| all.last_mut());
                    shown.into_iter().for_each(|shown| *shown = Arc::new(shown.through(&monitor)));
                    monitors.others.push((node, monitor));
                }
                _ => monitors.others.push((node, monitor)),
            }
        }
        monitors
    }
}
