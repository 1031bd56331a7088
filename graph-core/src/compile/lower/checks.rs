//! What can be refused before a node is looked at closely.

use crate::error::{Error, Result, refuse};
use crate::kinds::group::Group;
use crate::limits;
use crate::node::automation::is_time;
use crate::node::playback::Playback;
use crate::patch::node::Node;
use crate::patch::{Patch, Target, Wire};
use std::collections::HashMap;

/// Counts nodes and wires as they will be once groups and copies are written out, without doing that.
pub(super) fn check_size(patch: &Patch) -> Result<()> {
    count(patch, 1, 0, &mut [0; 2])?;
    limits::ASSETS.check(patch.assets.len())?;
    let contents: HashMap<_, _> =
        patch.assets.values().flat_map(|asset| &asset.content).map(|c| (c.fingerprint, c.bytes())).collect();
    limits::DECODED.check(contents.values().sum())
}

fn count(patch: &Patch, copies: usize, depth: usize, totals: &mut [usize; 2]) -> Result<()> {
    limits::GROUPS.check(depth)?;
    let advice = |error: Error| {
        if depth > 0 { Error::new(format!("{error}, counting those in every group and copy")) } else { error }
    };
    // An empty body counts too, as its copies are still gone through.
    for ((total, own), limit) in
        totals.iter_mut().zip([patch.nodes.len().max(1), patch.wires.len()]).zip([limits::NODES, limits::WIRES])
    {
        *total = total.saturating_add(own.saturating_mul(copies));
        limit.check(*total).map_err(advice)?;
    }
    for node in &patch.nodes {
        if let Some((body, group)) = node.body().zip(node.typed::<Group>()) {
            count(body, copies * group.copies, depth + 1, totals).map_err(|error| error.in_group(&node.id))?;
        }
    }
    Ok(())
}

pub(super) fn check_levels(patch: &Patch) -> Result<()> {
    let (lowest, highest) = limits::OUTPUT_DB.into_inner();
    if !(0.0..=1.0).contains(&patch.mix) {
        refuse!("\"mix\": {} is not between 0 and 1", patch.mix);
    }
    if !limits::OUTPUT_DB.contains(&patch.output_db) {
        refuse!("\"outputDb\": {} is not between {lowest} and {highest}", patch.output_db);
    }
    Ok(())
}

pub(super) fn check_port(node: &Node, side: &str, port: usize, count: usize) -> Result<()> {
    let has = match count {
        _ if port < count => return Ok(()),
        0 => format!("this kind has no {side} port"),
        1 => format!("its only {side} port is 0"),
        _ => format!("its {side} ports are 0 to {}", count - 1),
    };
    Err(Error::new(format!("no {side} {port}; {has}")).at_node(&node.id))
}

pub(super) fn check_amount(wire: &Wire, patch: &Patch) -> Result<()> {
    let range = wire.by_macro.map_or([0.0; 2], |each| [each.min, each.max]);
    if !range.iter().chain([&wire.amount]).all(|amount| amount.is_finite()) {
        refuse!("the amount must be finite");
    }
    if wire.is_log && matches!(wire.target, Target::Input(_)) {
        refuse!("only a wire into a parameter can have a log curve");
    }
    if let Some(each) = wire.by_macro.filter(|each| patch.macro_in(each.slot).is_none()) {
        refuse!("its amount follows macro {}, which is not listed under \"macros\"", each.slot);
    }
    Ok(())
}

pub(super) fn check_node(node: &Node) -> Result<()> {
    let Playback { start, offset, duration, stop, .. } = node.playback;
    if node.id.is_empty() {
        refuse!("the id is empty");
    }
    if node.position.is_some_and(|position| !position.iter().all(|axis| axis.abs() < 1e7)) {
        refuse!("the position is past the limit of ten million");
    }
    if node.bypassed && !node.kind().can_bypass() {
        refuse!("this kind cannot be bypassed");
    }
    if !node.kind().is_source() && (start, offset, duration, stop) != (0.0, 0.0, None, None) {
        refuse!("only a source has a \"start\" and a \"stop\"");
    }
    if ![start, offset].iter().chain(&duration).chain(&stop).all(|&time| is_time(time)) {
        refuse!("the times in \"start\" and \"stop\" must be 0 or more seconds");
    }
    Ok(())
}
