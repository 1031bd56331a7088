//! Settles every port's channel count, as if all sources were playing.

use super::graph::{Graph, Job, Slot};
use super::order::Order;
use crate::schedule::MASTER;

pub(super) fn settle(graph: &mut Graph, order: &Order) {
    let (incoming, outgoing) = (graph.incoming(), graph.outgoing());
    // Counts only grow, up to 32, so going round a loop again whenever one does comes to an end.
    let mut waiting: Vec<usize> = order.steps().rev().map(|step| step.0).filter(|&vertex| vertex >= MASTER).collect();
    let mut is_waiting = vec![true; graph.vertices.len()];
    while let Some(index) = waiting.pop() {
        is_waiting[index] = false;
        let mut widest = [0; crate::limits::CHANNELS];
        for edge in incoming.at(graph, index) {
            if let Slot::Input(input) = edge.slot
                && !graph.vertices[index].only_times(edge.slot)
            {
                widest[input] = widest[input].max(graph.vertices[edge.from].setup.outputs[edge.output]);
            }
        }
        let vertex = &mut graph.vertices[index];
        if matches!(vertex.job, Job::Mix | Job::Bypass) {
            widest = [widest[0].max(widest[1]); _];
        }
        for (input, (channels, widest)) in vertex.setup.inputs.iter_mut().zip(widest).enumerate() {
            let is_absent = widest == 0 && vertex.options.is_optional(input);
            *channels = if is_absent { 0 } else { vertex.channels.computed(widest.max(1)) };
        }
        let outputs = 0..vertex.setup.outputs.len();
        let channels: Vec<usize> =
            outputs.map(|output| vertex.options.channels_of_output(&vertex.setup, output)).collect();
        if vertex.setup.outputs != channels {
            vertex.setup.outputs = channels;
            waiting.extend(
                outgoing
                    .at(graph, index)
                    .map(|edge| edge.to)
                    .filter(|&to| !std::mem::replace(&mut is_waiting[to], true)),
            );
        }
    }
}
