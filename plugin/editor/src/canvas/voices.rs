//! Turns a synth that plays one note into voices, and back.

use super::Canvas;
use crate::model::Model;
use graph_core::{Family, Node, Patch, Role, Value};
use std::collections::BTreeSet;

/// Leaves room for a chord of four voices at full scale.
const CHORD_GAIN: f32 = 0.25;

type Ids = BTreeSet<String>;

/// The seeds and all that they lead to, along the wires or against them, by way of nodes that pass.
fn reached(patch: &Patch, mut ids: Ids, is_forwards: bool, passes: impl Fn(&Node) -> bool) -> Ids {
    let mut waiting: Vec<String> = ids.iter().cloned().collect();
    while let Some(id) = waiting.pop() {
        let ends =
            patch.wires.iter().map(|wire| if is_forwards { (&wire.from, &wire.to) } else { (&wire.to, &wire.from) });
        let next = ends.filter(|end| *end.0 == id && patch.node(&id).is_some_and(&passes)).map(|end| end.1);
        waiting.extend(next.filter(|&next| ids.insert(next.clone())).cloned());
    }
    ids
}

/// A key alone is no voice. With it go what it and its envelopes move, and all that makes the sound of those.
fn whole_voice(patch: &Patch, selection: &Ids) -> Ids {
    let with =
        |has: fn(&Node) -> bool| patch.nodes.iter().filter(|node| has(node)).map(|node| node.id.clone()).collect();
    let keys = selection & &with(|node| node.kind().role == Role::Keys);
    let played = reached(patch, keys, true, |node| node.kind().family == Family::Control);
    let buses: Ids = with(|node| node.kind().family == Family::Bus);
    &(selection | &reached(patch, played, false, |node| node.kind().family != Family::Bus)) - &buses
}

impl Canvas {
    pub(super) fn toggle_voices(&mut self, model: &mut Model) {
        let is_group = |id: &String| model.patch.node(id).is_some_and(|node| node.body().is_some());
        let is_new = self.selection.len() > 1 || !self.selection.iter().all(is_group);
        if is_new {
            self.selection = whole_voice(&model.patch, &self.selection);
            self.group(model);
        }
        let patch = model.patch.clone();
        for node in patch.nodes.iter().filter(|node| self.selection.contains(&node.id) && node.body().is_some()) {
            let is_on = node.option("voices") != Value::Switch(true);
            if model.set_option(&node.id, "voices", Value::Switch(is_on)) && !is_on {
                model.set_option(&node.id, "copies", Value::Number(1.0));
            }
            if is_new {
                model.set_param(&node.id, "gain", CHORD_GAIN);
                model.change_node(&node.id, |node| node.label = Some("Synth".to_owned()));
            }
        }
    }
}
