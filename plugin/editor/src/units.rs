//! In what unit and along what curve a parameter or a macro is shown, given its place in the patch.

use crate::reach::is_in_loop;
use crate::widgets::taper::Taper;
use graph_core::{MacroTarget, Node, Patch, Target, Unit};

/// A gain or a constant that only feeds one sort of parameter is an amount of that, and is shown in its unit.
pub(crate) fn taper_of(patch: &Patch, node: &Node, index: usize) -> Taper {
    let (spec, mut targets) = (&node.param_specs()[index], patch.macros.iter().flat_map(|each| &each.targets));
    let mut own = Taper::of(spec.range);
    own.is_stepped = node.params()[index].sync.is_some()
        && targets.any(|target| target.node == node.id && target.param == spec.name);
    if let Some((body, target)) = node.body().zip(node.knob(index).and_then(|each| each.targets.first())) {
        return target_taper(body, target).map_or(own, |inner| own.speaking_of(target, inner));
    }
    if !node.kind().is_amount {
        return own;
    }
    let mut depths = patch.wires.iter().filter(|wire| wire.from == node.id).map(|wire| {
        let (Target::Param(name), Some(sink)) = (&wire.target, patch.node(&wire.to)) else { return None };
        let is_plain = (wire.amount, wire.is_log, wire.by_macro) == (1.0, false, None);
        Some(Taper::depth(sink.param_specs()[sink.param_index(name).ok().filter(|_| is_plain)?].range))
    });
    depths
        .next()
        .flatten()
        .filter(|first| depths.all(|other| other.is_some_and(|other| other.unit == first.unit)))
        .unwrap_or(own)
}

/// A macro on a gain in a loop is the loop's feedback, which producers read in percent.
pub(crate) fn target_taper(patch: &Patch, target: &MacroTarget) -> Option<Taper> {
    let node = patch.node(&target.node)?;
    let taper = taper_of(patch, node, node.param_index(&target.param).ok()?);
    let is_feedback = node.kind().is_amount && taper.unit == Unit::Gain && is_in_loop(patch, &node.id);
    Some(if is_feedback { Taper::around_zero(Unit::Fraction, 1.25) } else { taper })
}
