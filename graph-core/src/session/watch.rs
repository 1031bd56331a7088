//! What a session shows of its running graph.

use super::Session;
use crate::node::catalogue::Role;
use crate::patch::node::Node;
use crate::schedule::monitor::{Fault, Monitor, Scope};
use crate::schedule::{INPUT, MASTER, SIDECHAIN};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

impl Session {
    /// Keeps monitors and scopes running for the next half second of audio. An editor calls it whenever it draws, so
    /// they stop by themselves once it is closed.
    pub fn watch(&self) {
        let frames = u64::from(self.format().sample_rate) / 2;
        let bridge = self.shared.live.lock().bridge.clone();
        bridge.watched_until.store(bridge.elapsed.load(Relaxed) + frames, Relaxed);
    }

    /// `None` for a node that is not running.
    pub fn monitor(&self, node: &Node) -> Option<Arc<Monitor>> {
        self.monitor_at(&node.id, node)
    }

    /// Likewise for a node at any depth, with its path. Of a group's copies, the first is shown, and of its voices
    /// the one that was played last.
    #[doc(hidden)]
    pub fn monitor_at(&self, path: &str, node: &Node) -> Option<Arc<Monitor>> {
        let (monitors, is_bus) = (&self.shared.live.lock().monitors, path == node.id && node.port() == Some(0));
        let host = match node.kind().role {
            Role::Input if is_bus => INPUT,
            Role::Sidechain => SIDECHAIN,
            Role::Output if is_bus => MASTER,
            _ => return monitors.nodes.get(path)?.iter().rev().max_by_key(|monitor| monitor.played()).cloned(),
        };
        monitors.hosts.get(host).map(|host| host.1.clone())
    }

    /// The monitors of the host's input and output, once the session is active.
    pub fn bus_monitors(&self) -> [Option<Arc<Monitor>>; 2] {
        let monitors = &self.shared.live.lock().monitors;
        [INPUT, MASTER].map(|host| monitors.hosts.get(host).map(|host| host.1.clone()))
    }

    /// Records one output of a node from now on, and lends `look` what has been recorded. There is one such probe.
    pub fn probe<T>(&self, monitor: &Monitor, output: usize, look: impl FnOnce(&Scope) -> T) -> T {
        let bridge = self.shared.live.lock().bridge.clone();
        bridge.probe.store(monitor.probe_key(output), Relaxed);
        look(&bridge.scope)
    }

    /// Presses a key from 0 to 127, or lets it go, as if a keyboard had.
    #[doc(hidden)]
    pub fn play_key(&self, key: u8, is_down: bool) {
        self.shared.live.lock().bridge.keyboard.set(key, is_down);
    }

    /// The host's tempo, once it has given one.
    #[doc(hidden)]
    pub fn bpm(&self) -> Option<f64> {
        Some(f64::from(self.shared.live.lock().bridge.bpm.load(Relaxed))).filter(|&bpm| bpm > 0.0)
    }

    /// The share of real time that rendering takes, while it is watched.
    pub fn load(&self) -> f32 {
        self.shared.live.lock().bridge.load.load(Relaxed)
    }

    /// The faults since the last call, each with its node's path. They are recorded whether or not anyone watches.
    pub fn take_faults(&self) -> Vec<(String, Fault)> {
        let monitors = &self.shared.live.lock().monitors;
        let all = monitors.hosts.iter().chain(&monitors.others);
        all.filter_map(|(node, monitor)| monitor.take_fault().map(|fault| (node.to_string(), fault))).collect()
    }
}
