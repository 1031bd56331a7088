//! How long the output goes on after the input: the longest way through responses, delays and ringing filters.

use super::graph::{Edge, Graph, Need, Slot, Vertex};
use super::order::Order;
use crate::node::catalogue::Role;
use crate::schedule::MASTER;

/// The time constants in which ringing falls by 120 dB.
const FALL: f64 = 14.0;
/// Filters in a row ring little longer than the slowest of them: each adds this many of its time constants.
const SPREAD: f64 = 2.5;
/// Ringing that takes longer to fall counts as endless.
const LONGEST_RING_SECONDS: f64 = 120.0;

/// When the sound at a vertex ends, in the host's frames.
#[derive(Clone, Copy, Default)]
struct End {
    frames: f64,
    /// Of the slowest ringing on the way there.
    time_constant_frames: f64,
}

/// The frames of tail after the latency, in which a loop counts once, and whether the output may never end.
pub(super) fn measure(graph: &Graph, order: &Order) -> (usize, bool) {
    let incoming = graph.incoming();
    let (mut ends, mut is_endless) = (vec![End::default(); graph.vertices.len()], false);
    for (index, _) in order.steps() {
        let (vertex, edges) = (&graph.vertices[index], incoming.at(graph, index));
        if vertex.need != Need::Audio {
            continue;
        }
        let ringing = Some(slowest_ringing(vertex, edges.clone()))
            .filter(|frames| FALL * frames <= LONGEST_RING_SECONDS * vertex.setup.sample_rate);
        is_endless |= ringing.is_none()
            || vertex.is_looped
            || matches!(vertex.role, Role::Source | Role::Sample | Role::Follower | Role::Keys | Role::Copy);

        let own = vertex.options.tail_frames(&vertex.setup, vertex.steady_value(edges.clone()));
        let (factor, ringing) = (vertex.oversampling as f64, ringing.unwrap_or(0.0));
        let mut end = End { frames: 0.0, time_constant_frames: ringing / factor };
        for edge in edges.filter(Edge::is_audio) {
            end.frames = end
                .frames
                .max(ends[edge.from].frames + edge.lag_frames as f64 / graph.vertices[edge.from].oversampling as f64);
            end.time_constant_frames = end.time_constant_frames.max(ends[edge.from].time_constant_frames);
        }
        end.frames += ((vertex.latency_frames() + own) as f64 + SPREAD * ringing) / factor;
        ends[index] = end;
    }
    let last = ends[MASTER].frames + FALL * ends[MASTER].time_constant_frames;
    ((last.ceil() as usize).saturating_sub(graph.latency_frames), is_endless)
}

/// The longest time constant, in frames, at the extremes of the vertex's parameters.
fn slowest_ringing(vertex: &Vertex, edges: impl Iterator<Item = Edge> + Clone) -> f64 {
    let (specs, sample_rate) = (vertex.options.params(), vertex.setup.sample_rate);
    let defaults: Vec<f32> = specs.iter().map(|spec| spec.default).collect();
    if vertex.options.time_constant_frames(&defaults, sample_rate).is_none() {
        return 0.0;
    }
    let mut choices = Vec::new();
    for (index, (spec, plan)) in specs.iter().zip(&vertex.params).enumerate() {
        let knob = [spec.range.knob.0, spec.range.knob.1];
        let mut extremes = match plan.drive.extremes() {
            Some([value, same]) if value == same => vec![value],
            // A frequency of 0 does not ring at all, but those just above it do.
            Some([min, max]) => vec![min, max, knob[0].clamp(min.min(max), min.max(max))],
            None => knob.into(),
        };
        // Wires and automation are taken to stay within the knob's range.
        if plan.manner.timeline.is_some() || edges.clone().any(|edge| edge.slot == Slot::Param(index)) {
            extremes.extend(knob);
        }
        extremes.iter_mut().for_each(|value| *value = value.clamp(plan.manner.limits.0, plan.manner.limits.1));
        choices.push(extremes);
    }
    // An equalizer has too many combinations to try, so each parameter in turn goes to its slowest extreme, twice over.
    let ringing = |setting: &[f32]| vertex.options.time_constant_frames(setting, sample_rate).unwrap_or(0.0);
    let mut setting: Vec<f32> = choices.iter().map(|extremes| extremes[0]).collect();
    let mut slowest = ringing(&setting);
    for (index, extremes) in choices.iter().enumerate().cycle().take(2 * choices.len()) {
        for &value in extremes.iter().filter(|_| extremes.len() > 1) {
            let before = std::mem::replace(&mut setting[index], value);
            match ringing(&setting) {
                frames if frames > slowest => slowest = frames,
                _ => setting[index] = before,
            }
        }
    }
    slowest
}
