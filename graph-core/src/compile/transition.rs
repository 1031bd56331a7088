//! The way from one plan to the next without a click: for a moment both run as one graph, while the edges that
//! differ fade.

use super::graph::{Edge, Graph, Vertex};
use super::order;
use super::plan::Plan;
use crate::schedule::mix::Fade;
use std::collections::{HashMap, HashSet};

const FADE_SECONDS: f64 = 0.02;

/// The plans to play before `new`, each with how long its edges fade. There are none if only settings changed.
pub(crate) fn between(old: &Plan, new: &Plan) -> Vec<(Plan, f64)> {
    let (only_old, only_new) = (marked(old, new, Fade::Out), marked(new, old, Fade::In));
    if only_old.iter().chain(&only_new).all(|(edge, _)| edge.fade == Fade::None) {
        return Vec::new();
    }
    let with_edges = |plan: &Plan, edges: &[(Edge, bool)]| Plan {
        graph: Graph {
            vertices: plan.graph.vertices.clone(),
            edges: edges.iter().map(|edge| edge.0).collect(),
            ..new.graph
        },
        tags: plan.tags.clone(),
    };

    let mut both = with_edges(new, &only_new);
    let mut places: HashMap<u64, usize> = new.tags.iter().enumerate().map(|(index, tag)| (tag.id, index)).collect();
    for (vertex, tag) in old.graph.vertices.iter().zip(&old.tags) {
        // A group's own vertex comes before those within it.
        let [region, input_region] = [vertex.region, vertex.input_region].map(|rate| Some(places[&old.tags[rate?].id]));
        let index = *places.entry(tag.id).or_insert_with(|| {
            both.graph.vertices.push(Vertex { region, input_region, ..leaving(vertex) });
            both.tags.push(tag.clone());
            both.tags.len() - 1
        });
        let kept = &mut both.graph.vertices[index];
        (kept.is_looped, kept.need) = (kept.is_looped || vertex.is_looped, kept.need.max(vertex.need));
    }
    let moved =
        |edge: &Edge| Edge { from: places[&old.tags[edge.from].id], to: places[&old.tags[edge.to].id], ..*edge };
    both.graph.edges.extend(only_old.iter().filter(|(_, is_shared)| !is_shared).map(|(edge, _)| moved(edge)));
    if order::steps(&both.graph).is_ok() {
        return vec![(both, FADE_SECONDS)];
    }
    // Together they would form a loop, as when two nodes swap places. So the old edges leave before the new ones come.
    let mut first = with_edges(old, &only_old);
    first.graph.vertices = old.graph.vertices.iter().map(leaving).collect();
    vec![(first, FADE_SECONDS / 2.0), (with_edges(new, &only_new), FADE_SECONDS / 2.0)]
}

/// Its running node keeps the settings that it has, as the macros may by now be another preset's.
fn leaving(vertex: &Vertex) -> Vertex {
    Vertex { params: Vec::new(), ..vertex.clone() }
}

/// The edges of `plan` with their fades, and whether `other` has each too.
///
/// A way through the graph fades once, so that old and new add up to the same level: an old one where it meets a node
/// that stays, and a new one where it leaves a node that already sounds.
fn marked(plan: &Plan, other: &Plan, fade: Fade) -> Vec<(Edge, bool)> {
    let key = |plan: &Plan, edge: &Edge| {
        (plan.tags[edge.from].id, edge.output, plan.tags[edge.to].id, edge.slot, edge.speakers, edge.amount)
    };
    // Two `input` nodes that are wired to one place give the same edge twice.
    let mut unmatched = HashMap::<_, usize>::with_capacity(other.graph.edges.len());
    other.graph.edges.iter().for_each(|edge| *unmatched.entry(key(other, edge)).or_default() += 1);
    let others: HashSet<u64> = other.tags.iter().map(|tag| tag.id).collect();
    let stays = |vertex: usize| others.contains(&plan.tags[vertex].id);
    let mark = |edge: &Edge| {
        if let Some(count @ 1..) = unmatched.get_mut(&key(plan, edge)) {
            *count -= 1;
            return (*edge, true);
        }
        let fades = match fade {
            Fade::Out => stays(edge.to),
            _ => {
                (stays(edge.from) && (edge.is_audio() || stays(edge.to)))
                    || plan.graph.vertices[edge.from].options.sounds_alone()
            }
        };
        (Edge { fade: if fades { fade } else { Fade::None }, ..*edge }, false)
    };
    plan.graph.edges.iter().map(mark).collect()
}
