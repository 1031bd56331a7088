//! Turns a synth that plays one note into voices, and back.

use super::Canvas;
use crate::model::Model;
use crate::reach::{Direction, reached};
use graph_core::{Family, Patch, Role, Value};
use std::collections::BTreeSet;

/// Leaves room for a chord of four voices at full scale.
const CHORD_GAIN: f32 = 0.25;

type Ids = BTreeSet<String>;

/// A key alone is no voice. With it go what it and its envelopes move, and all that makes the sound of those.
fn whole_voice(patch: &Patch, selection: &Ids) -> Ids {
    let is_of = |family: Family, id: &str| patch.node(id).is_some_and(|node| node.kind().family == family);
    let selected = selection.iter().map(String::as_str);
    let keys = selected.clone().filter(|id| patch.node(id).is_some_and(|node| node.kind().role == Role::Keys));
    let played = reached(patch, keys, Direction::Forwards, |id| is_of(Family::Control, id));
    let voice = reached(patch, played, Direction::Backwards, |id| !is_of(Family::Bus, id));
    selected.chain(voice).filter(|id| !is_of(Family::Bus, id)).map(str::to_owned).collect()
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
