//! Numbers the voices of a plan, and finds those that carry on from the plan before.

use super::graph::{Graph, VoiceId};
use crate::node::catalogue::Role;
use crate::schedule::MASTER;
use crate::schedule::voices::Voices;
use std::collections::{BTreeMap, BTreeSet};

/// Every voice, group by group, and the place of each vertex's among them.
fn numbered(graph: &Graph) -> (Vec<&VoiceId>, Vec<Option<usize>>) {
    let all = Vec::from_iter(graph.vertices.iter().flat_map(|vertex| &vertex.voice).collect::<BTreeSet<_>>());
    let owners = graph.vertices.iter().map(|vertex| all.binary_search(&vertex.voice.as_ref()?).ok()).collect();
    (all, owners)
}

/// `kept` pairs vertices with those of `before` whose instances they take over.
pub(super) fn voices(graph: &Graph, before: &Graph, kept: &[(usize, usize)]) -> Voices {
    let ((all, owners), (_, earlier)) = (numbered(graph), numbered(before));
    let (sample_rate, mut gaps) = (graph.vertices[MASTER].setup.sample_rate, vec![0; all.len()]);
    for (vertex, voice) in graph.vertices.iter().zip(&owners).filter_map(|(vertex, voice)| Some((vertex, (*voice)?))) {
        let own = vertex.latency_frames() + vertex.options.tail_frames(&vertex.setup, None);
        // A sample may have pauses.
        let sample = vertex.setup.audio().filter(|_| vertex.role == Role::Sample);
        let seconds = sample.map_or(0.0, |audio| audio.frames() as f64 / f64::from(audio.sample_rate));
        gaps[voice] += (own / vertex.oversampling) as u64 + (seconds * sample_rate) as u64;
    }
    let sizes = all.chunk_by(|a, b| a.group == b.group).map(<[_]>::len);
    let groups = sizes.scan(0, |end, size| Some(std::mem::replace(end, *end + size)..*end)).collect();

    let mut inherited = BTreeMap::new();
    for (voice, from) in kept.iter().filter_map(|&(new, old)| Some((owners[new]?, earlier[old]))) {
        let known = inherited.entry(voice).or_insert(from);
        *known = known.or(from);
    }
    let mut voices = Voices::new(groups, &gaps, sample_rate);
    (voices.owners, voices.inherited) = (owners, inherited.into_iter().collect());
    voices
}
