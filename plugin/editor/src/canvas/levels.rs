//! The levels that meters and wires show. They rise at once and fall slowly.

use crate::model::Model;
use graph_core::{Monitor, Node, Patch};
use std::collections::HashMap;
use std::sync::Arc;

const FALL_DB_PER_SECOND: f32 = 45.0;
/// No meter, wire or trace shows a level below this.
const UNSEEN: f32 = 1e-6;
/// How long meters take to fall and traces to run out.
const AFTERGLOW_SECONDS: f32 = 3.0;

pub(crate) struct Reading {
    pub monitor: Arc<Monitor>,
    /// By output and channel: as shown, and since the last frame.
    pub shown: Vec<Vec<f32>>,
    pub latest: Vec<Vec<f32>>,
}

#[derive(Default)]
pub(crate) struct Levels {
    /// By path.
    nodes: HashMap<String, Arc<Reading>>,
    /// The host's input and output, which need no node.
    pub buses: [Option<Arc<Reading>>; 2],
    /// Every running node's parameters and gain reduction.
    live_values: Vec<f32>,
    afterglow_seconds: f32,
}

/// A patch's nodes, and those within each group that shows a picture, with their paths.
fn shown_nodes<'a>(patch: &'a Patch, prefix: &str) -> Vec<(String, &'a Node)> {
    let mut nodes = Vec::new();
    for node in &patch.nodes {
        let path = format!("{prefix}{}", node.id);
        let body = node.body().filter(|body| body.picture.is_some());
        nodes.extend(body.into_iter().flat_map(|body| shown_nodes(body, &format!("{path}/"))));
        nodes.push((path, node));
    }
    nodes
}

impl Levels {
    pub(crate) fn update(&mut self, model: &Model, seconds: f32) {
        let fall = 10f32.powf(-FALL_DB_PER_SECOND * seconds / 20.0);
        // Reading a monitor empties it, and several nodes can stand for one bus.
        let mut read = HashMap::new();
        let mut reading = |monitor: Arc<Monitor>, before: Option<&Arc<Reading>>| {
            let new = || {
                let latest = monitor.take_levels();
                let mut shown = latest.clone();
                let fallen = before.into_iter().flat_map(|before| before.shown.iter().flatten());
                shown.iter_mut().flatten().zip(fallen).for_each(|(level, before)| *level = level.max(before * fall));
                Arc::new(Reading { monitor: monitor.clone(), shown, latest })
            };
            Arc::clone(read.entry(Arc::as_ptr(&monitor)).or_insert_with(new))
        };
        for (bus, monitor) in self.buses.iter_mut().zip(model.session.bus_monitors()) {
            *bus = monitor.map(|monitor| reading(monitor, bus.as_ref()));
        }
        let shown = shown_nodes(&model.patch, &model.path(""));
        let node = |(path, node): &(String, &Node)| {
            Some((path.clone(), reading(model.session.monitor_at(path, node)?, self.nodes.get(path))))
        };
        self.nodes = shown.iter().filter_map(node).collect();

        let of_node = |(path, _): &(String, &Node)| {
            let monitor = &self.nodes.get(path)?.monitor;
            Some((0..).map_while(|index| monitor.param(index)).chain([monitor.gain_reduction_db()]))
        };
        let live_values: Vec<f32> = shown.iter().filter_map(of_node).flatten().collect();
        let mut levels = self.nodes.values().chain(self.buses.iter().flatten()).flat_map(|reading| &reading.latest);
        let moves =
            levels.any(|channels| channels.iter().any(|&level| level > UNSEEN)) || live_values != self.live_values;
        self.afterglow_seconds = if moves { AFTERGLOW_SECONDS } else { self.afterglow_seconds - seconds };
        self.live_values = live_values;
    }

    /// Whether anything that comes from the audio has changed of late.
    pub(crate) fn are_moving(&self) -> bool {
        self.afterglow_seconds > 0.0
    }

    pub(crate) fn of(&self, path: &str) -> Option<&Reading> {
        self.nodes.get(path).map(|reading| &**reading)
    }

    /// The loudest channel of an output.
    pub(crate) fn peak(&self, path: &str, output: usize) -> f32 {
        self.of(path)
            .and_then(|reading| reading.shown.get(output))
            .into_iter()
            .flatten()
            .fold(0.0, |peak, &level| level.max(peak))
    }
}
