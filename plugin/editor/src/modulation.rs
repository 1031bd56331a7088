//! What a wire on a knob means: how deep it starts, and through what range it moves the knob.

use crate::edits;
use crate::units::taper_of;
use crate::widgets::taper::Taper;
use graph_core::{Meaning, Node, Patch, Result, Role, Target, Unit, Wire, WireMacro};

/// A frequency that follows the keys keeps its setting at middle C.
const MIDDLE_C: f32 = 261.6;
/// Doublings between the softest note and the hardest.
const VELOCITY_DEPTH: f32 = 3.0;
/// How far back a signal is followed. A loop ends here too.
const MOST_STEPS: usize = 16;

pub(crate) fn feeds(wire: &Wire, node: &str, param: &str) -> bool {
    wire.to == node && matches!(&wire.target, Target::Param(name) if name == param)
}

/// What an output stands for, with the factor that gains and amounts on its way have given it. That is `None` if
/// something else has changed it.
fn trace(patch: &Patch, id: &str, output: usize, steps: usize) -> (Meaning, Option<f32>) {
    let unknown = (Meaning::Swing, None);
    let Some(node) = patch.node(id).filter(|_| steps < MOST_STEPS) else { return unknown };
    let through = |patch: &Patch, sink: &Node, factor: Option<f32>| {
        let mut wires = patch.wires.iter().filter(|wire| wire.to == sink.id && wire.target == Target::Input(0));
        let Some(wire) = wires.next() else { return unknown };
        let (meaning, before) = trace(patch, &wire.from, wire.output, steps + 1);
        let is_plain = wires.next().is_none() && wire.by_macro.is_none();
        (meaning, before.zip(factor).filter(|_| is_plain).map(|(before, factor)| before * factor * wire.amount))
    };
    if let Some(body) = node.body() {
        let port = body.nodes.iter().find(|inner| (inner.kind().role, inner.port()) == (Role::Output, Some(output)));
        return port.map_or(unknown, |port| through(body, port, Some(1.0)));
    }
    match node.meaning(output) {
        Meaning::Input => {
            let is_turned = patch.macros.iter().flat_map(|each| &each.targets).any(|target| target.node == id);
            let is_fixed = node.kind().is_amount && !is_turned && !edits::is_modulated(patch, node, 0);
            through(patch, node, is_fixed.then(|| node.params()[0].value))
        }
        meaning => (meaning, Some(1.0)),
    }
}

/// The lowest and the highest value of a wire's source, where they are known.
fn extent(patch: &Patch, wire: &Wire) -> Option<[f32; 2]> {
    match trace(patch, &wire.from, wire.output, 0) {
        (Meaning::Swing, factor) => factor.map(|factor| [-factor, factor]),
        (Meaning::Rise | Meaning::Gate | Meaning::Velocity, factor) => factor.map(|factor| [0.0, factor]),
        _ => None,
    }
}

/// The lowest and the highest value that a parameter's wires, each with its amount, give it.
pub(crate) fn range(patch: &Patch, setting: f32, wires: &[(&Wire, f32)]) -> Option<[f32; 2]> {
    let (mut sum, mut doublings) = ([setting; 2], [0.0; 2]);
    for &(wire, amount) in wires {
        let [first, last] = extent(patch, wire)?.map(|end| end * amount);
        let ends = if wire.is_log { &mut doublings } else { &mut sum };
        *ends = [ends[0] + first.min(last), ends[1] + first.max(last)];
    }
    let corners = sum.into_iter().flat_map(|sum| doublings.map(|doublings: f32| sum * doublings.exp2()));
    Some(corners.fold([f32::MAX, f32::MIN], |ends, corner| [ends[0].min(corner), ends[1].max(corner)]))
}

/// The setting and the amount with which a lone wire moves its parameter from one value to another.
pub(crate) fn spanning(patch: &Patch, wire: &Wire, ends: [f32; 2]) -> Option<(f32, f32)> {
    let [low, high] = extent(patch, wire)?;
    let [from, to] = ends.map(|end| if wire.is_log { end.log2() } else { end });
    let amount = (to - from) / (high - low);
    let setting = if wire.is_log { (from - amount * low).exp2() } else { from - amount * low };
    (amount.is_finite() && setting.is_finite()).then_some((setting, amount))
}

/// How a wire's amount is shown and turned, and the factor from the amount to what is shown.
pub(crate) fn amount_taper(patch: &Patch, wire: &Wire) -> (Taper, f32) {
    let range = match (&wire.target, patch.node(&wire.to)) {
        (Target::Param(name), Some(node)) => node.param_index(name).ok().map(|index| node.param_specs()[index].range),
        _ => None,
    };
    match range {
        None => (Taper::gain(), 1.0),
        Some(range) if wire.is_log && range.unit == Unit::Gain => (Taper::around_zero(Unit::Decibels, 48.0), 6.0206),
        Some(_) if wire.is_log => (Taper::around_zero(Unit::Octaves, 8.0), 1.0),
        Some(_) if trace(patch, &wire.from, wire.output, 0).0 == Meaning::Pitch => {
            (Taper::around_zero(Unit::Plain, 16.0), 1.0)
        }
        Some(range) => (Taper::depth(range), 1.0),
    }
}

/// A wire that was dropped on a node as a whole goes to its frequency if it carries one. With it comes that knob's setting.
pub(crate) fn aimed(patch: &Patch, mut wire: Wire) -> (Wire, f32) {
    let is_pitch = patch.node(&wire.from).is_some_and(|source| source.meaning(wire.output) == Meaning::Pitch);
    let Some(node) = patch.node(&wire.to).filter(|_| is_pitch) else { return (wire, 0.0) };
    let specs = node.param_specs();
    let Some(index) = specs.iter().position(|spec| spec.range.unit == Unit::Hertz) else { return (wire, 0.0) };
    wire.target = Target::Param(specs[index].name.to_string());
    (wire, node.params()[index].value)
}

/// Adds a wire as a user means it. One on a knob starts at a depth that can be heard, or takes the knob over.
/// `setting` is where that knob stands.
pub(crate) fn connect(patch: &mut Patch, mut wire: Wire, setting: f32) -> Result<()> {
    let Target::Param(name) = wire.target.clone() else {
        edits::connect(patch, wire);
        return Ok(());
    };
    let node = patch.node_mut(&wire.to)?.clone();
    let (index, (meaning, factor)) = (node.param_index(&name)?, trace(patch, &wire.from, wire.output, 0));
    let (range, is_source) =
        (node.param_specs()[index].range, node.kind().role == Role::Source && node.inputs().is_empty());
    // A gain that has been turned is there to set the depth.
    let has_depth = patch.node(&wire.from).is_some_and(|source| source.kind().is_amount) && factor != Some(1.0);
    let (span, is_swing) = (range.knob.1 - range.knob.0, meaning == Meaning::Swing);
    let has_others = patch.wires.iter().any(|other| feeds(other, &wire.to, &name) && !other.is_log);
    (wire.amount, wire.is_log) = match (meaning, range.unit) {
        _ if has_depth || meaning == Meaning::Number => (1.0, false),
        (Meaning::Pitch, Unit::Hertz) => {
            take_over(patch, &mut wire, &name, false)?;
            (if is_source { 1.0 } else { setting / MIDDLE_C }, false)
        }
        (Meaning::Pitch, _) => (span / 2000.0, false),
        (Meaning::Gate, Unit::Gain) => {
            take_over(patch, &mut wire, &name, true)?;
            (if setting == 0.0 { 1.0 } else { setting }, false)
        }
        (Meaning::Velocity, Unit::Gain) if setting != 0.0 || has_others => {
            scale(patch, &wire.to, &name, (-VELOCITY_DEPTH).exp2())?;
            (VELOCITY_DEPTH, true)
        }
        (_, Unit::Gain) if setting == 0.0 && !has_others => (1.0, false),
        (_, Unit::Gain) => (if is_swing { 1.0 } else { 2.0 }, true),
        (_, Unit::Hertz) if is_source && is_swing => (1.0 / 12.0, true),
        (_, Unit::Hertz) if (setting != 0.0 || has_others) && range.knob.0 >= 0.0 => {
            (if is_swing { 1.5 } else { 3.0 }, true)
        }
        // More would bend the pitch past a chorus.
        (_, Unit::Seconds) if node.kind().role == Role::Delay => ((0.5 * setting).clamp(0.0005, 0.003), false),
        (_, Unit::Seconds) if setting != 0.0 => (1.0, true),
        (_, Unit::Cents) => (if is_swing { 50.0 } else { 1200.0 }, false),
        _ => {
            // It moves towards the side that has room.
            let is_high = taper_of(patch, &node, index).turn_of(setting) > 0.75;
            (
                span * if is_swing {
                    0.25
                } else if is_high {
                    -0.5
                } else {
                    0.5
                },
                false,
            )
        }
    };
    edits::connect(patch, wire);
    Ok(())
}

/// Removes a wire. A knob that it had taken over gets a setting back, or it would be left silent.
pub(crate) fn disconnect(patch: &mut Patch, wire: &Wire) {
    let meaning = trace(patch, &wire.from, wire.output, 0).0;
    patch.wires.retain(|other| other != wire);
    let Target::Param(name) = &wire.target else { return };
    let is_alone = !wire.is_log && !patch.wires.iter().any(|other| feeds(other, &wire.to, name) && !other.is_log);
    let Ok(node) = patch.node_mut(&wire.to) else { return };
    let value = match (meaning, node.param_index(name).map(|index| node.param_specs()[index].range.unit)) {
        (Meaning::Pitch, Ok(Unit::Hertz)) => MIDDLE_C * wire.amount,
        (Meaning::Gate, Ok(Unit::Gain)) => wire.amount,
        _ => return,
    };
    node.param_mut(name)
        .into_iter()
        .filter(|param| is_alone && param.value == 0.0)
        .for_each(|param| param.value = value);
}

/// Leaves a parameter at 0, for a wire to set alone. With `keeps_macro`, a straight macro on it goes over to the wire.
fn take_over(patch: &mut Patch, wire: &mut Wire, param: &str, keeps_macro: bool) -> Result<()> {
    let targets = patch.macros.iter().flat_map(|each| each.targets.iter().map(|target| (each.slot, target)));
    let mut own = targets.filter(|(_, target)| keeps_macro && target.node == wire.to && target.param == param);
    wire.by_macro = own.next().map(|(slot, target)| WireMacro::new(slot, target.min, target.max));
    edits::unassign(patch, &wire.to, param, 0.0)?;
    let param = patch.node_mut(&wire.to)?.param_mut(param)?;
    (param.sync, param.automation) = (None, Vec::new());
    Ok(())
}

/// Scales all that adds up to a parameter.
fn scale(patch: &mut Patch, id: &str, param: &str, factor: f32) -> Result<()> {
    for wire in patch.wires.iter_mut().filter(|wire| feeds(wire, id, param) && !wire.is_log) {
        wire.amount *= factor;
        wire.by_macro = wire.by_macro.map(|each| WireMacro::new(each.slot, each.min * factor, each.max * factor));
    }
    for target in patch.macros.iter_mut().flat_map(|each| &mut each.targets) {
        if target.node == id && target.param == param {
            (target.min, target.max) = (target.min * factor, target.max * factor);
        }
    }
    patch.node_mut(id)?.param_mut(param).map(|param| param.value *= factor)
}
