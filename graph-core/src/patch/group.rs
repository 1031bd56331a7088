//! A preset as a group, a group as a preset, and edits within one. All assets stay in the outermost patch.

use super::asset::Asset;
use super::macros::{Macro, MacroTarget};
use super::node::Node;
use super::{Patch, Target, Wire, free_name};
use crate::error::{Error, Result};
use crate::kinds::bus;
use crate::kinds::group::{self, Group};
use crate::limits::{self, MACROS};
use crate::node::table::Value;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub(super) fn no_group(id: &str) -> Error {
    Error::new("it is not a group").at_node(id)
}

/// An input or an output node.
pub(super) fn port_node(id: &str, is_input: bool, port: usize) -> Result<Node> {
    let mut node = Node::new(id, if is_input { &bus::INPUT } else { &bus::OUTPUT });
    node.set_option("port", Value::Number(port as f64)).map(|()| node)
}

/// A macro that hands itself on to a group's knob of the same slot.
pub(super) fn handed_on(each: &Macro, group: &str) -> MacroTarget {
    MacroTarget::new(group, &format!("macro{}", each.slot), 0.0, 1.0)
}

impl Patch {
    /// Adds a preset as a group with no wires, and returns its id.
    pub fn add_group(&mut self, preset: Self) -> Result<String> {
        let words: Vec<_> =
            preset.name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let id =
            self.free_id(&if words.is_empty() { group::KIND.name.to_owned() } else { words.join("-").to_lowercase() });
        self.nodes.push(Node::group(&id, Arc::new(preset)));
        self.gather_assets().map(|()| id)
    }

    /// Adds an asset under `key`, or under another if that is taken. Returns which.
    #[doc(hidden)]
    pub fn add_asset(&mut self, key: &str, asset: Asset) -> String {
        add_asset(&mut self.assets, key, asset)
    }

    /// Moves the assets that groups have brought into this patch's table.
    pub(crate) fn gather_assets(&mut self) -> Result<()> {
        self.nodes.iter_mut().try_for_each(|node| lift_assets(node, &mut self.assets, &HashMap::new()))
    }

    /// What a group holds, with this patch's assets, and with its macros, Mix and Output where the group's knobs are.
    #[doc(hidden)]
    pub fn inside(&self, id: &str) -> Option<Self> {
        let node = self.node(id)?;
        let (mut body, knobs) = (node.body()?.clone(), node.params());
        for each in body.macros.iter_mut().filter(|each| (1..=MACROS).contains(&each.slot)) {
            each.value = knobs[each.slot - 1].value.clamp(0.0, 1.0);
        }
        let output_db = (2000.0 * knobs[group::GAIN].value.max(f32::MIN_POSITIVE).log10()).round() / 100.0;
        body.output_db = output_db.clamp(*limits::OUTPUT_DB.start(), *limits::OUTPUT_DB.end());
        (body.mix, body.assets) = (knobs[group::MIX].value.clamp(0.0, 1.0), self.assets.clone());
        (body.browser_exact, body.align_latency) = (self.browser_exact, self.align_latency);
        Some(body)
    }

    /// Changes what a group holds, which meanwhile has this patch's assets. Wires to ports that are gone go too.
    pub fn edit_group<T>(&mut self, id: &str, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let assets = self.assets.clone();
        let body = self.node_mut(id)?.body_mut().ok_or_else(|| no_group(id))?;
        body.assets = assets;
        let result = change(body).map_err(|error| error.in_group(id));
        let assets = std::mem::take(&mut body.assets);
        self.assets.extend(assets);
        self.tidy();
        result
    }

    /// A preset that plays as a group does, and that becomes such a group when it is added to a patch.
    #[doc(hidden)]
    pub fn preset_of(&self, id: &str) -> Result<Self> {
        let (node, mut preset) = self.node(id).zip(self.inside(id)).ok_or_else(|| no_group(id))?;
        preset.name = node.label.clone().unwrap_or(preset.name);
        if node.typed::<Group>().is_some_and(|group| group.copies > 1 || group.has_voices || group.oversampling() > 1) {
            // Only a group can have those, so the preset holds this one.
            let mut inner =
                Node::group(id, Arc::new(Self { mix: 1.0, output_db: 0.0, assets: BTreeMap::new(), ..preset.clone() }));
            inner.options = node.options.clone();
            (preset.nodes, preset.wires, preset.picture) = (Vec::new(), Vec::new(), Some(id.to_owned()));
            for (is_input, count, stem) in [(true, inner.inputs().len(), "in"), (false, inner.outputs().len(), "out")] {
                for port in 0..count {
                    let end = free_name(stem, |other| other == id || preset.node(other).is_some());
                    preset.nodes.push(port_node(&end, is_input, port)?);
                    preset.wires.push(match is_input {
                        true => Wire::between(&end, 0, id, Target::Input(port)),
                        false => Wire::between(id, port, &end, Target::Input(0)),
                    });
                }
            }
            preset.nodes.push(inner);
            preset.macros.iter_mut().for_each(|each| each.targets = vec![handed_on(each, id)]);
        }
        preset.tidy();
        Ok(preset)
    }

    fn has_assets_within(&self) -> bool {
        !self.assets.is_empty() || self.nodes.iter().filter_map(Node::body).any(Self::has_assets_within)
    }
}

fn add_asset(assets: &mut BTreeMap<String, Asset>, key: &str, asset: Asset) -> String {
    let key = free_name(key, |key| assets.get(key).is_some_and(|other| *other != asset));
    assets.insert(key.clone(), asset);
    key
}

/// `keys` holds the new key of each asset that the groups around the node have brought.
fn lift_assets(node: &mut Node, top: &mut BTreeMap<String, Asset>, keys: &HashMap<String, String>) -> Result<()> {
    for option in node.asset_options() {
        if let Some(key) = node.asset_key(option).and_then(|key| keys.get(&key)) {
            node.set_option(option.name, Value::text(key))?;
        }
    }
    if node.body().is_some_and(|body| !keys.is_empty() || body.has_assets_within())
        && let Some(body) = node.body_mut()
    {
        let mut keys = keys.clone();
        for (key, asset) in std::mem::take(&mut body.assets) {
            let new = add_asset(top, &key, asset);
            keys.insert(key, new);
        }
        body.nodes.iter_mut().try_for_each(|node| lift_assets(node, top, &keys))?;
    }
    Ok(())
}
