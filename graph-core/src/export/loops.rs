//! Makes feedback loops keep time in Chromium.
//!
//! Chromium pulls sound from the output backwards. The first node of a loop that it reaches hands the rest of the loop
//! its previous quantum, which adds 128 frames to each trip. Where only one node leads out of a loop, that is the node,
//! and the module takes the 128 frames off a delay. Otherwise it depends on chance, so the loop's delays become
//! worklets, and the browser sees no loop at all.

use crate::compile::graph::{Edge, Graph, Need};
use crate::compile::order::Order;
use std::collections::HashSet;

#[derive(Default)]
pub(super) struct Loops {
    /// Delays that give up the extra quantum.
    pub shortened: HashSet<usize>,
    /// Edges from outside that reach such a delay without passing the extra quantum, and so must wait for it.
    pub waiting: HashSet<Edge>,
    pub worklets: HashSet<usize>,
}

impl Loops {
    pub(super) fn new(graph: &Graph, order: &Order) -> Self {
        let (incoming, outgoing, mut loops) = (graph.incoming(), graph.outgoing(), Self::default());
        for group in order.stages.iter().filter(|group| graph.vertices[group[0].0].is_looped) {
            let members: HashSet<usize> = group.iter().map(|step| step.0).collect();
            let delays: Vec<usize> =
                members.iter().copied().filter(|&vertex| graph.vertices[vertex].is_split()).collect();
            let leads_out = |edge: Edge| !members.contains(&edge.to) && graph.vertices[edge.to].need >= Need::Control;
            let exits: Vec<usize> =
                members.iter().copied().filter(|&vertex| outgoing.at(graph, vertex).any(leads_out)).collect();
            // The members that follow `start`, as far as `end`.
            let between = |start: usize, end: usize| {
                let (mut seen, mut waiting) = (HashSet::new(), vec![start]);
                while let Some(vertex) = waiting.pop() {
                    let next = outgoing
                        .at(graph, vertex)
                        .map(|edge| edge.to)
                        .filter(|to| members.contains(to) && seen.insert(*to));
                    waiting.extend(next.filter(|&to| to != end));
                }
                seen
            };
            // With one delay, every trip passes it. Every trip must pass the exit too, with no way around.
            let before_delay = match (&exits[..], &delays[..]) {
                (&[exit], &[delay]) if exit == delay => Some(members.clone()),
                (&[exit], &[delay]) if !between(delay, exit).contains(&delay) => Some(between(exit, delay)),
                _ => None,
            };
            // A time that can fall below the floor of a loop needs the worklet too, which holds it there.
            match before_delay
                .filter(|_| delays.iter().all(|&delay| !has_free_time(graph, delay, incoming.at(graph, delay))))
            {
                Some(before_delay) => {
                    let entering = before_delay
                        .iter()
                        .flat_map(|&vertex| incoming.at(graph, vertex))
                        .filter(|edge| !members.contains(&edge.from));
                    loops.waiting.extend(entering.filter(|edge| edge.is_audio() || edge.to != delays[0]));
                    loops.shortened.extend(delays);
                }
                None => loops.worklets.extend(delays),
            }
        }
        loops
    }
}

/// Whether wires or automation move a delay's time.
fn has_free_time(graph: &Graph, delay: usize, mut incoming: impl Iterator<Item = Edge>) -> bool {
    graph.vertices[delay].params[0].manner.timeline.is_some() || incoming.any(|edge| !edge.is_audio())
}
