//! Changes to a patch that take more than one assignment. They know nothing of the screen.

mod renaming;
mod wiring;

use crate::modulation::feeds;
use graph_core::{Asset, Kind, Macro, Node, NoteValue, Patch, Picture, Result, Value};
use renaming::{rename_knob, renamed_knob};
pub(crate) use wiring::{
    can_insert, chain_wires, connect, delete, feedback_amount, insert, insert_into_all, is_effect,
};

/// Adds a node that does something useful at once, and returns its id.
pub(crate) fn add_node(patch: &mut Patch, kind: &'static Kind, position: [f32; 2]) -> Result<String> {
    let mut node = Node::starter(&patch.free_id(kind.name), kind)?;
    node.position = Some(position);
    // Two random sources are meant to differ.
    if let (Value::Number(seed), true) = (node.option("seed"), kind.is_source()) {
        let is_free = |seed: &f64| {
            patch
                .all_nodes()
                .iter()
                .all(|other| (other.1.kind(), other.1.option("seed")) != (kind, Value::Number(*seed)))
        };
        let free = std::iter::successors(Some(seed), |seed| Some(seed + 1.0)).find(is_free);
        node.set_option("seed", Value::Number(free.unwrap_or(seed)))?;
    }
    patch.nodes.push(node.clone());
    Ok(node.id)
}

/// Makes a new input or output in a group its next free port.
pub(crate) fn take_free_port(patch: &mut Patch, id: &str) -> Result<()> {
    let Some(kind) = patch.node(id).filter(|node| node.port().is_some()).map(Node::kind) else { return Ok(()) };
    let is_taken =
        |port| patch.nodes.iter().any(|node| node.id != id && (node.kind(), node.port()) == (kind, Some(port)));
    let free = (0..).find(|&port| !is_taken(port)).unwrap_or(0);
    patch.node_mut(id)?.set_option("port", Value::Number(free as f64))
}

/// Adds a preset as a group, and returns its id. Its card shows the first picture that a macro moves, unless it says which.
pub(crate) fn add_preset(patch: &mut Patch, mut preset: Patch, position: [f32; 2]) -> Result<String> {
    let turned = preset.macros.iter().flat_map(|each| &each.targets).filter_map(|target| preset.node(&target.node));
    let tells = |node: &&Node| {
        use Picture::*;
        matches!(node.kind().picture, Response | Compression | Position | Bands | Dynamics | Limiting | Decay | Slices)
    };
    preset.picture = preset.picture.clone().or_else(|| turned.into_iter().find(tells).map(|node| node.id.clone()));
    let id = patch.add_group(preset)?;
    patch.node_mut(&id)?.position = Some(position);
    Ok(id)
}

/// Sets an option, and drops what that leaves without a port, a parameter or a user.
pub(crate) fn set_option(patch: &mut Patch, id: &str, name: &str, value: Value) -> Result<()> {
    match renamed_knob(patch.node_mut(id)?, name, &value) {
        Some((old, new)) => rename_knob(patch, id, value, &old, &new)?,
        None => patch.node_mut(id)?.choose_option(name, value)?,
    }
    patch.tidy();
    Ok(())
}

pub(crate) fn asset_in<'a>(patch: &'a Patch, node: &Node, option: &str) -> Option<&'a Asset> {
    if let Value::Text(key) = node.option(option) { patch.assets.get(&key) } else { None }
}

pub(crate) fn attach_asset(patch: &mut Patch, id: &str, option: &str, asset: Asset) -> Result<()> {
    let stem = asset.path().and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned())).unwrap_or_default();
    // Locating a missing file mends every node that refers to it.
    let missing = match patch.node_mut(id)?.option(option) {
        Value::Text(key) if patch.assets.get(&key).is_some_and(Asset::is_missing) => Some(key),
        _ => None,
    };
    let key = missing.unwrap_or(stem);
    patch.assets.retain(|other, asset| *other != key || !asset.is_missing());
    let key = patch.add_asset(&key, asset);
    pick_first_channels(patch, id, &key)?;
    set_option(patch, id, option, Value::Text(key))
}

/// Of a response with too many channels, the first two are played until others are picked.
fn pick_first_channels(patch: &mut Patch, id: &str, key: &str) -> Result<()> {
    let count = patch.assets.get(key).and_then(Asset::audio).map_or(1, |audio| audio.channels.len());
    let node = patch.node_mut(id)?;
    if node.option_specs().iter().all(|spec| spec.name != "channels") {
        return Ok(());
    }
    match node.option("channels") {
        Value::Numbers(picked) if picked.iter().all(|&channel| channel as usize <= count) => Ok(()),
        _ if matches!(count, 1 | 2 | 4) => node.set_option("channels", Value::None),
        _ => node.set_option("channels", Value::Numbers([1.0, 2.0].into())),
    }
}

pub(crate) fn macro_mut(patch: &mut Patch, slot: usize) -> &mut Macro {
    let index = patch.macros.iter().position(|each| each.slot == slot).unwrap_or_else(|| {
        let index = patch.macros.partition_point(|each| each.slot < slot);
        patch.macros.insert(index, Macro::new(slot));
        index
    });
    &mut patch.macros[index]
}

/// Frees a parameter from its macro, and leaves it at `value`.
pub(crate) fn unassign(patch: &mut Patch, id: &str, param: &str, value: f32) -> Result<()> {
    patch.macros.iter_mut().for_each(|each| each.targets.retain(|target| target.node != id || target.param != param));
    let node = patch.node_mut(id)?;
    let (unit, in_unit) =
        node.param_index(param).map(|index| (node.unit_of(index), value_in_unit(node, index, value)))?;
    let param = node.param_mut(param)?;
    (param.value, param.sync) = (value, param.sync.map(|_| NoteValue::nearest(in_unit, unit, None)));
    Ok(())
}

/// A parameter's value in the unit of `Node::unit_of`, which for a group's knob is that of its first target.
pub(crate) fn value_in_unit(node: &Node, index: usize, value: f32) -> f32 {
    let within = || {
        let target = node.knob(index)?.targets.first()?;
        let inner = node.body()?.node(&target.node)?;
        Some(value_in_unit(inner, inner.param_index(&target.param).ok()?, target.value_at(value)))
    };
    within().unwrap_or(value)
}

/// Lets a parameter go its own way again. A group's knob may have its note values from the targets inside.
pub(crate) fn unsync(patch: &mut Patch, id: &str, param: &str) -> Result<()> {
    let node = patch.node_mut(id)?;
    node.param_mut(param)?.sync = None;
    let targets = node.knob(node.param_index(param)?).map(|each| each.targets.clone()).unwrap_or_default();
    targets.iter().try_for_each(|target| patch.edit_group(id, |body| unsync(body, &target.node, &target.param)))
}

/// Whether wires or automation move a parameter.
pub(crate) fn is_modulated(patch: &Patch, node: &Node, index: usize) -> bool {
    let name = &node.param_specs()[index].name;
    !node.params()[index].automation.is_empty() || patch.wires.iter().any(|wire| feeds(wire, &node.id, name))
}
