//! Takes some nodes out of a patch as a patch of their own, and adds such a one to another.

use crate::edits;
use graph_core::{Family, MACROS, Macro, Node, Patch, Result, Role, WireMacro};
use std::collections::{BTreeSet, HashMap};

/// Some nodes, with the wires among them, their macros and their assets.
pub(crate) fn extract(patch: &Patch, ids: &BTreeSet<String>) -> Patch {
    let mut part = Patch::default();
    part.nodes = patch.nodes.iter().filter(|node| ids.contains(&node.id)).cloned().collect();
    (part.wires, part.macros, part.assets) = (patch.wires.clone(), patch.macros.clone(), patch.assets.clone());
    if part.nodes.len() == patch.nodes.len() {
        part.name.clone_from(&patch.name);
    }
    part.tidy();
    part.macros = part.macros.iter().filter(|each| part.uses_macro(each.slot)).cloned().collect();
    part
}

#[derive(Default)]
pub(crate) struct Pasted {
    pub ids: BTreeSet<String>,
    /// The slots that have a new macro, each with its value.
    pub macros: Vec<(usize, f32)>,
    /// The names of the macros that found no slot.
    pub left_out: Vec<String>,
}

fn is_bus(node: &Node) -> bool {
    node.kind().family == Family::Bus
}

/// Adds another patch's nodes, moved by `offset`. Its inputs and outputs are those that are there. One that has both is
/// a whole effect, which would double the sound, so it arrives as a group, unless there is nothing else yet.
///
/// `positions` has the value of each of the patch's macros.
pub(crate) fn merge(patch: &mut Patch, part: Patch, offset: [f32; 2], positions: [f32; MACROS]) -> Result<Pasted> {
    let moved = |[x, y]: [f32; 2]| [x + offset[0], y + offset[1]];
    let is_whole =
        [Role::Input, Role::Output].iter().all(|&role| part.nodes.iter().any(|node| node.kind().role == role));
    let is_blank = patch.nodes.iter().all(is_bus);
    if is_whole && !is_blank {
        let corner = part.nodes.iter().filter_map(|node| node.position).reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])]);
        let id = edits::add_preset(patch, part, moved(corner.unwrap_or_default()))?;
        return Ok(Pasted { ids: [id].into(), ..Pasted::default() });
    }
    // By way of a group, which brings the assets over.
    patch.add_group(part)?;
    let part = patch.nodes.pop().and_then(|group| group.body().cloned()).unwrap_or_default();
    if is_whole {
        (patch.nodes, patch.wires) = (Vec::new(), Vec::new());
    }

    let (mut pasted, mut new_ids, before) = (Pasted::default(), HashMap::new(), patch.nodes.len());
    for mut node in part.nodes {
        let is_same_bus = |other: &&Node| is_bus(&node) && (other.kind(), other.port()) == (node.kind(), node.port());
        if let Some(bus) = patch.nodes[..before].iter().find(is_same_bus) {
            new_ids.insert(node.id, bus.id.clone());
            continue;
        }
        let id = patch.free_id(&node.id);
        new_ids.insert(std::mem::replace(&mut node.id, id.clone()), id.clone());
        node.position = node.position.map(moved);
        pasted.ids.insert(id);
        patch.nodes.push(node);
    }
    let rename = |id: &mut String| _ = new_ids.get(id).inspect(|new| id.clone_from(new));
    let mut slots = HashMap::new();
    for mut each in part.macros {
        each.targets.iter_mut().for_each(|target| rename(&mut target.node));
        if !each.targets.is_empty() || part.wires.iter().any(|wire| wire.follows(each.slot)) {
            slots.insert(each.slot, (each.value, add_macro(patch, each, positions, &mut pasted)?));
        }
    }
    for mut wire in part.wires {
        [&mut wire.from, &mut wire.to].into_iter().for_each(rename);
        if let Some((each, &(value, slot))) = wire.by_macro.and_then(|each| Some((each, slots.get(&each.slot)?))) {
            (wire.amount, wire.by_macro) =
                (each.amount_at(value), slot.map(|slot| WireMacro::new(slot, each.min, each.max)));
        }
        edits::connect(patch, wire);
    }
    Ok(pasted)
}

/// It joins the macro that it was copied from, or takes a free slot, its own if it can. Returns which.
fn add_macro(patch: &mut Patch, each: Macro, positions: [f32; MACROS], pasted: &mut Pasted) -> Result<Option<usize>> {
    let is_new = |slot: usize| pasted.macros.iter().any(|new| new.0 == slot);
    let is_same = |other: &&Macro| {
        !is_new(other.slot)
            && patch.uses_macro(other.slot)
            && other.name == each.name
            && (positions[other.slot - 1] - each.value).abs() < 1e-4
    };
    if patch.macro_in(each.slot).filter(is_same).is_some() {
        edits::macro_mut(patch, each.slot).targets.extend(each.targets);
        return Ok(Some(each.slot));
    }
    let mut slots = [each.slot].into_iter().chain(1..=MACROS).filter(|slot| (1..=MACROS).contains(slot));
    let free = slots.find(|&slot| !patch.uses_macro(slot) && !is_new(slot));
    if let Some(slot) = free {
        let new = edits::macro_mut(patch, slot);
        (new.name, new.value, new.targets) = (each.name, each.value, each.targets);
        pasted.macros.push((slot, each.value));
    } else {
        for target in &each.targets {
            edits::unassign(patch, &target.node, &target.param, target.value_at(each.value))?;
        }
        pasted.left_out.push(each.name);
    }
    Ok(free)
}
