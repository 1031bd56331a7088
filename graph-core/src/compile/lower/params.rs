//! What drives each parameter: its value, a macro, a note value or automation, and whether wires reach it.

use super::junctions::{Sink, Source};
use super::scope::Scope;
use super::{Ids, Lowered, Lowering};
use crate::compile::graph::{Slot, Vertex};
use crate::dsp::sweep::Sweep;
use crate::error::{Error, Result, quoted, refuse};
use crate::kinds::internal::swing::Swing;
use crate::limits::{self, MACROS};
use crate::node::automation::Timeline;
use crate::node::bits::Bits;
use crate::node::table::ParamSpec;
use crate::patch::macros::MacroTarget;
use crate::patch::node::Node;
use crate::patch::tempo::NoteValue;
use crate::patch::{Patch, Target};
use crate::schedule::drive::{Drive, ParamPlan};
use crate::unit::Unit;
use std::collections::HashSet;
use std::collections::hash_map::Entry;
use std::sync::Arc;

/// What the rest of its patch does to one node's parameters.
#[derive(Clone, Default)]
pub(super) struct Driven {
    /// The parameter, the macro's slot less 1, and the range.
    targets: Vec<(usize, usize, Sweep)>,
    wired: Bits,
}

impl Driven {
    fn by_macro(&self, param: usize) -> Option<(usize, Sweep)> {
        self.targets.iter().find(|target| target.0 == param).map(|target| (target.1, target.2))
    }

    /// Whether wires reach a parameter, also by way of the knob that turns it.
    pub(super) fn is_wired(&self, scope: &Scope, param: usize) -> bool {
        self.wired.has(param) || self.by_macro(param).is_some_and(|(knob, _)| scope.knobs[knob].swing.is_some())
    }
}

/// For each node of a patch.
pub(super) struct Driving(Vec<Driven>);

impl Driving {
    pub(super) fn new(patch: &Patch, ids: &Ids) -> Result<Self> {
        let (mut driving, mut slots) = (Self(vec![Driven::default(); patch.nodes.len()]), HashSet::new());
        for each in &patch.macros {
            let slot = each.slot;
            if !(1..=MACROS).contains(&slot) || !slots.insert(slot) {
                refuse!("macro slot {slot}: slots run from 1 to {MACROS}, and each is listed at most once");
            }
            if !(0.0..=1.0).contains(&each.value) {
                refuse!("macro {slot}: its value {} is not between 0 and 1", each.value);
            }
            for target in &each.targets {
                driving.add(slot, target, ids).map_err(|error| error.within(format!("macro {slot}")))?;
            }
        }
        // A wire that leads nowhere is refused later, by its number.
        for wire in &patch.wires {
            if let Target::Param(name) = &wire.target
                && let Some(&index) = ids.1.get(wire.to.as_str())
                && let Ok(param) = patch.nodes[index].param_index(name)
            {
                driving.0[index].wired.set(param, true);
            }
        }
        Ok(driving)
    }

    fn add(&mut self, slot: usize, target: &MacroTarget, ids: &Ids) -> Result<()> {
        let (index, node) = ids.find(&target.node)?;
        let (driven, param) = (&mut self.0[index], node.param_index(&target.param)?);
        let cause = if !target.min.is_finite() || !target.max.is_finite() {
            "needs a finite range"
        } else if target.is_log && f64::from(target.min) * f64::from(target.max) <= 0.0 {
            "cannot follow a log curve through 0; use a linear one, or move the range"
        } else if driven.by_macro(param).is_some() {
            "is driven twice; keep one macro target"
        } else {
            driven.targets.push((param, slot - 1, target.sweep()));
            return Ok(());
        };
        Err(Error::new(format!("{} {cause}", quoted(&target.param))).at_node(&target.node))
    }

    pub(super) fn of(&self, node: usize) -> &Driven {
        &self.0[node]
    }
}

/// `free` is a macro's drive of the parameter, with the ends of its range. Without one, the parameter has the note value.
/// A group's knob goes wherever its first target then has to be.
fn tempo_drive(node: &Node, param: usize, note: NoteValue, free: Option<(Drive, [f32; 2])>) -> Option<Drive> {
    if let Some(each) = node.knob(param) {
        let target = each.targets.first()?;
        let (inner, sweep) = (node.body()?.node(&target.node)?, target.sweep());
        let param = inner.param_index(&target.param).ok()?;
        let within = |(drive, ends): (Drive, [f32; 2])| {
            (drive.swept(sweep, inner.param_specs()[param].range.unit), ends.map(|end| sweep.at(end.clamp(0.0, 1.0))))
        };
        return Some(Drive::Position(Arc::new(tempo_drive(inner, param, note, free.map(within))?), sweep));
    }
    let unit = node.param_specs()[param].range.unit;
    let is_rate = matches!(unit, Unit::Seconds | Unit::Hertz).then_some(unit == Unit::Hertz)?;
    Some(free.map_or(Drive::Tempo { beats: note.beats(), is_rate }, |(drive, ends)| drive.stepped(ends, is_rate)))
}

impl Lowering<'_> {
    pub(super) fn params(&mut self, scope: &Scope, node: &Node, driven: &Driven) -> Result<Vec<ParamPlan>> {
        let plan = |(index, spec): (usize, &ParamSpec)| {
            let about = |error: Error| error.within(quoted(&spec.name));
            let plan = self.param(scope, node, index, spec, driven).map_err(|error| about(error).at_node(&node.id))?;
            let (lowest, highest) = plan.manner.limits;
            if let Some(value) =
                plan.drive.extremes().into_iter().flatten().find(|value| !(lowest..=highest).contains(value))
            {
                let clamped =
                    format!("{value} is outside its nominal range, and is clamped to {}", value.clamp(lowest, highest));
                self.warn(scope, node, about(Error::new(clamped)));
            }
            Ok(plan)
        };
        node.param_specs().iter().enumerate().map(plan).collect()
    }

    fn param(
        &mut self,
        scope: &Scope,
        node: &Node,
        index: usize,
        spec: &ParamSpec,
        driven: &Driven,
    ) -> Result<ParamPlan> {
        let param = &node.params()[index];
        if !param.value.is_finite() {
            refuse!("the value must be finite");
        }
        let timeline = match self.timelines.entry(param) {
            _ if param.automation.is_empty() => None,
            Entry::Occupied(known) => Some(known.get().clone()),
            Entry::Vacant(new) => Some(new.insert(Arc::new(Timeline::new(param.value, &param.automation)?)).clone()),
        };
        let by_macro = driven
            .by_macro(index)
            .map(|(knob, sweep)| (scope.knobs[knob].drive.swept(sweep, spec.range.unit), [sweep.min, sweep.max]));
        let drive = match (by_macro, param.sync, &timeline) {
            (None, None, _) => Drive::Value(param.value),
            (Some((drive, _)), None, None) => drive,
            (free, Some(note), None) => tempo_drive(node, index, note, free)
                .ok_or_else(|| Error::new("only a time or a frequency can follow the tempo"))?,
            _ => refuse!("with automation it can follow neither a macro nor a note value; add those by wire"),
        };
        let mut plan = scope.plan(spec, drive);
        (plan.manner.k_rate, plan.manner.timeline) = (spec.is_k_rate || param.k_rate, timeline);
        Ok(plan)
    }

    /// Passes the wires and the automation of the group's knobs on to a node that they turn.
    pub(super) fn swing_targets(
        &mut self,
        scope: &Scope,
        node: &Node,
        driven: &Driven,
        lowered: &Lowered,
    ) -> Result<()> {
        for &(param, knob, sweep) in &driven.targets {
            let target = (node, &node.param_specs()[param], &*param.to_string());
            self.swing(scope, target, (knob, sweep), &lowered.params[param])?;
        }
        Ok(())
    }

    /// For one target of a knob, which has a node, a range and a name within the node.
    pub(super) fn swing(
        &mut self,
        scope: &Scope,
        (node, spec, name): (&Node, &ParamSpec, &str),
        (knob, sweep): (usize, Sweep),
        sinks: &[Sink],
    ) -> Result<()> {
        let Some((pattern, wires)) = &scope.knobs[knob].swing else { return Ok(()) };
        self.swings += 1;
        limits::NODES.check(self.swings)?;
        let limits = scope.plan(spec, Drive::Value(0.0)).manner.limits;
        let mut swing = scope.vertex(node, pattern.job, Arc::new(Swing { sweep, limits }));
        swing.setup.playback.clone_from(&pattern.setup.playback);
        let part = format!("{} into {name}", swing.part);
        let swing = self.push(Vertex { node: pattern.node.clone(), part, params: pattern.params.clone(), ..swing });
        self.junctions.connect(Source::Junction(*wires), &[Sink::at(swing, Slot::Param(0))]);
        self.junctions.connect(Source::Output(swing, 0), sinks);
        Ok(())
    }
}
