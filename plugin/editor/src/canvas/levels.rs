//! The levels that meters and wires show. They rise at once and fall slowly.

use crate::desk::Desk;
use graph_core::{Monitor, Node};
use std::collections::HashMap;
use std::sync::Arc;

const FALL_DB_PER_SECOND: f32 = 45.0;

pub(crate) struct Reading {
    pub monitor: Arc<Monitor>,
    /// By output and channel: as shown, and since the last frame.
    pub shown: Vec<Vec<f32>>,
    pub latest: Vec<Vec<f32>>,
}

#[derive(Default)]
pub(crate) struct Levels {
    nodes: HashMap<String, Arc<Reading>>,
    /// The host's input and output, which need no node.
    pub buses: [Option<Arc<Reading>>; 2],
}

impl Levels {
    pub(crate) fn update(&mut self, desk: &Desk, seconds: f32) {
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
        for (bus, monitor) in self.buses.iter_mut().zip(desk.session.bus_monitors()) {
            *bus = monitor.map(|monitor| reading(monitor, bus.as_ref()));
        }
        let node =
            |node: &Node| Some((node.id.clone(), reading(desk.session.monitor(node)?, self.nodes.get(&node.id))));
        self.nodes = desk.patch.nodes.iter().filter_map(node).collect();
    }

    pub(crate) fn of(&self, id: &str) -> Option<&Reading> {
        self.nodes.get(id).map(|reading| &**reading)
    }

    /// The loudest channel of an output.
    pub(crate) fn peak(&self, id: &str, output: usize) -> f32 {
        self.of(id)
            .and_then(|reading| reading.shown.get(output))
            .into_iter()
            .flatten()
            .fold(0.0, |peak, &level| level.max(peak))
    }
}
