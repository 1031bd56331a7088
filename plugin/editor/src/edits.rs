//! Changes to a patch that take more than one assignment. They know nothing of the screen.

use graph_core::{
    Asset, Error, Family, Kind, Macro, Node, NoteValue, Patch, Picture, Result, Role, Target, Value, Wire,
};
use std::collections::{BTreeSet, HashSet};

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

/// The old and the new name, if `value` is a script's knobs with one renamed.
fn renamed_knob(node: &Node, option: &str, value: &Value) -> Option<(String, String)> {
    let (Value::Knobs(before), Value::Knobs(after)) = (node.option(option), value) else { return None };
    let pair = before.iter().zip(after).find(|(old, new)| old.0 != new.0).filter(|_| before.len() == after.len())?;
    Some((pair.0.0.clone(), pair.1.0.clone()))
}

/// The code, the knob's setting, its wires and its macro follow the name.
fn rename_knob(patch: &mut Patch, id: &str, knobs: Value, old: &str, new: &str) -> Result<()> {
    let node = patch.node_mut(id)?;
    let (param, texts) = (node.param_mut(old)?.clone(), ["code", "lastGoodCode"].map(|name| (name, node.option(name))));
    let uses = |name| matches!(&texts[0].1, Value::Text(code) if rename_variable(code, name, "") != *code);
    // The two could not be told apart afterwards.
    if uses(old) && uses(new) && !new.is_empty() {
        return Err(Error::new(format!("the code already uses the name {new:?}")).at_node(id));
    }
    node.set_option("params", knobs)?;
    *node.param_mut(new)? = param;
    for (option, text) in texts {
        let renamed = if let Value::Text(code) = &text { Value::Text(rename_variable(code, old, new)) } else { text };
        node.set_option(option, renamed)?;
    }
    let wired = patch.wires.iter_mut().filter(|wire| wire.to == id).filter_map(|wire| match &mut wire.target {
        Target::Param(name) => Some(name),
        _ => None,
    });
    let targets = patch.macros.iter_mut().flat_map(|each| &mut each.targets).filter(|target| target.node == id);
    wired
        .chain(targets.map(|target| &mut target.param))
        .filter(|name| *name == old)
        .for_each(|name| *name = new.to_owned());
    Ok(())
}

/// Whole words only, and not those after a dot, such as the `phase` of `state.phase`.
fn rename_variable(code: &str, old: &str, new: &str) -> String {
    let is_letter = |letter: char| letter.is_alphanumeric() || "_$".contains(letter);
    let (mut renamed, mut done) = (String::new(), 0);
    for (at, _) in code.match_indices(old) {
        let (before, after) = (&code[..at], &code[at + old.len()..]);
        if !before.ends_with(is_letter) && !before.ends_with('.') && !after.starts_with(is_letter) {
            renamed.extend([&code[done..at], new]);
            done = at + old.len();
        }
    }
    renamed + &code[done..]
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
    let feeds = |wire: &Wire| matches!(&wire.target, Target::Param(name) if wire.to == node.id && *name == node.param_specs()[index].name);
    !node.params()[index].automation.is_empty() || patch.wires.iter().any(feeds)
}

pub(crate) fn connect(patch: &mut Patch, wire: Wire) {
    if !patch.wires.contains(&wire) {
        patch.wires.push(wire);
    }
}

/// A wire with its end and its amount, from another output.
fn restarted(wire: &Wire, from: &str, output: usize) -> Wire {
    let mut wire = wire.clone();
    (wire.from, wire.output) = (from.to_owned(), output);
    wire
}

/// Leads a wire through a node.
pub(crate) fn insert(patch: &mut Patch, wire: &Wire, id: &str) {
    patch.wires.retain(|other| other != wire);
    connect(patch, Wire::between(&wire.from, wire.output, id, Target::Input(0)));
    (0..summed_outputs(patch, id)).for_each(|output| connect(patch, restarted(wire, id, output)));
}

/// How many of a node's outputs make up its sound: all the bands of a crossover, or else the first.
fn summed_outputs(patch: &Patch, id: &str) -> usize {
    patch.node(id).filter(|node| node.kind().picture == Picture::Splits).map_or(1, |node| node.outputs().len())
}

/// Whether a node belongs in the way of the sound.
pub(crate) fn is_effect(node: &Node) -> bool {
    let has_ports = !node.inputs().is_empty() && !node.outputs().is_empty();
    has_ports && !node.kind().is_source() && node.kind().family != Family::Control
}

/// The wires that a new node takes over: those that leave the selected node, or else those that reach the output.
pub(crate) fn chain_wires(patch: &Patch, selected: Option<&Node>) -> Vec<Wire> {
    let sound = || patch.wires.iter().filter(|wire| matches!(wire.target, Target::Input(_)));
    let is_end =
        |id: &str| patch.node(id).is_some_and(|node| (node.kind().role, node.port()) == (Role::Output, Some(0)));
    match selected {
        Some(node) => {
            let own = || sound().filter(|wire| wire.from == node.id);
            let shares_end = |wire: &&Wire| {
                own().any(|first| first.output == 0 && (&first.to, &first.target) == (&wire.to, &wire.target))
            };
            own().filter(shares_end).cloned().collect()
        }
        None => sound().filter(|wire| is_end(&wire.to)).cloned().collect(),
    }
}

/// Leads wires that share their start or their end through a node. One that has as many inputs as their source has
/// outputs takes each at its own, as a merge does after a split.
pub(crate) fn insert_into_all(patch: &mut Patch, wires: &[Wire], id: &str) {
    let Some(first) = wires.first() else { return };
    let is_one_end = wires.iter().all(|wire| (&wire.to, &wire.target) == (&first.to, &first.target));
    patch.wires.retain(|wire| !wires.contains(wire));
    let outputs = patch.node(&first.from).map_or(0, |node| node.outputs().len());
    let is_counterpart = |node: &Node| outputs > 1 && node.inputs().len() == outputs && !node.inputs().contains(&"key");
    if patch.node(id).is_some_and(is_counterpart) {
        (0..outputs).for_each(|port| connect(patch, Wire::between(&first.from, port, id, Target::Input(port))));
    }
    for wire in wires {
        // An amount stays with the end that is its own.
        let (mut before, mut after) = (wire.clone(), restarted(wire, id, 0));
        (before.to, before.target) = (id.to_owned(), Target::Input(0));
        let plain = if is_one_end && wires.len() > 1 { &mut after } else { &mut before };
        (plain.amount, plain.by_macro) = (1.0, None);
        if !patch.wires.iter().any(|other| (&other.from, other.output, &*other.to) == (&wire.from, wire.output, id)) {
            connect(patch, before);
        }
        (0..summed_outputs(patch, id)).for_each(|output| connect(patch, restarted(&after, id, output)));
    }
}

/// The amount with which a new wire starts. One that closes a loop is turned down, so that the loop dies away.
pub(crate) fn feedback_amount(patch: &Patch, wire: &Wire) -> f32 {
    let is_turned_down = |node: &Node| node.kind().is_amount && node.params()[0].value.abs() < 1.0;
    if !reaches(patch, &wire.to, &wire.from) || patch.node(&wire.from).is_some_and(is_turned_down) {
        return 1.0;
    }
    let is_in_loop = |other: &&Wire| {
        other.amount != 1.0 && reaches(patch, &wire.to, &other.from) && reaches(patch, &other.to, &wire.from)
    };
    0.5f32.powi(1 + patch.wires.iter().filter(is_in_loop).count() as i32)
}

/// Whether a node has an input and an output, and no wire at either.
pub(crate) fn can_insert(patch: &Patch, node: &Node) -> bool {
    let is_wired =
        patch.wires.iter().any(|wire| wire.from == node.id || (wire.to == node.id && wire.target == Target::Input(0)));
    !is_wired && !node.kind().is_source() && !node.inputs().is_empty() && !node.outputs().is_empty()
}

fn reaches(patch: &Patch, from: &str, to: &str) -> bool {
    let (mut seen, mut waiting) = (HashSet::from([from]), vec![from]);
    while let Some(id) = waiting.pop() {
        waiting.extend(
            patch.wires.iter().filter(|wire| wire.from == id).map(|wire| &*wire.to).filter(|id| seen.insert(id)),
        );
    }
    seen.contains(to)
}

/// Removes nodes, and wires what fed each to what it fed. A node that turns sound into something else leaves a gap,
/// and so does a delay where closing it would leave a loop without one.
pub(crate) fn delete(patch: &mut Patch, ids: &BTreeSet<String>) {
    for id in ids {
        let Some(index) = patch.nodes.iter().position(|node| node.id == *id) else { continue };
        let node = patch.nodes.remove(index);
        let touching: Vec<Wire> = patch.wires.extract_if(.., |wire| wire.from == *id || wire.to == *id).collect();
        let is_split = node.outputs().len() > 1 && node.body().is_none() && node.kind().picture != Picture::Splits;
        if node.kind().family == Family::Control || is_split {
            continue;
        }
        let inner = node.body().map(Patch::all_nodes).unwrap_or_default();
        let holds_delay = inner.iter().map(|each| each.1).chain([&node]).any(|node| node.kind().role == Role::Delay);
        for source in touching.iter().filter(|wire| wire.from != *id && wire.target == Target::Input(0)) {
            for sink in touching.iter().filter(|wire| wire.to != *id && wire.output == 0) {
                if !holds_delay || !reaches(patch, &sink.to, &source.from) {
                    connect(patch, sink.after(source).unwrap_or_else(|| restarted(sink, &source.from, source.output)));
                }
            }
        }
    }
    patch.tidy();
}
