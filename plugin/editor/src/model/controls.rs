//! The host's controls, and the macros of what is shown. Within a group, those are the group's knobs.

use super::Model;
use crate::{Control, edits};
use graph_core::{MacroTarget, Node, Param, ParamSpec, Patch, Target, Wire};

/// The slot of the macro that drives a parameter, and how it does.
fn macro_of<'a>(patch: &'a Patch, id: &str, param: &str) -> Option<(usize, &'a MacroTarget)> {
    let mut targets = patch.macros.iter().flat_map(|each| each.targets.iter().map(|target| (each.slot, target)));
    targets.find(|(_, target)| target.node == id && target.param == param)
}

fn knob_name(slot: usize) -> String {
    format!("macro{slot}")
}

impl Model {
    pub(crate) fn control(&self, control: Control) -> f32 {
        let value = self.held.get(&control).copied().unwrap_or_else(|| self.host.get(control));
        value.clamp(control.limits().0, control.limits().1)
    }

    pub(crate) fn set_control(&mut self, control: Control, value: f32) {
        let value = value.clamp(control.limits().0, control.limits().1);
        if !self.held.contains_key(&control) {
            if !self.has_edits {
                self.note_controls([control].into_iter());
            }
            self.host.touch(control, true);
        }
        self.held.insert(control, value);
        self.host.set(control, value);
    }

    /// Writes the values that controls have into the patch, and returns whether any was new there.
    fn store_controls(&mut self, controls: impl Iterator<Item = Control>) -> bool {
        let has_place = |control| !matches!(control, Control::Macro(slot) if self.whole.macro_in(slot).is_none());
        let values = controls
            .filter(|&control| control != Control::Bypass && has_place(control))
            .map(|control| (control, self.control(control)));
        let new: Vec<_> = values.filter(|&(control, value)| control.initial(&self.whole) != value).collect();
        let store = |patch: &mut Patch| {
            new.iter().for_each(|&(control, value)| control.store(patch, value));
            Ok(())
        };
        !new.is_empty() && self.edit_in(&[], store).is_ok()
    }

    /// Notes where the host has moved some controls, so that undoing the next step leads back there.
    pub(super) fn note_controls(&mut self, controls: impl Iterator<Item = Control>) {
        if self.store_controls(controls) {
            self.session.forget_gesture();
            self.has_edits = false;
        }
    }

    /// The patch keeps a copy of each value, so that turning a control can be undone.
    pub(super) fn release_controls(&mut self) {
        let held: Vec<Control> = self.held.keys().copied().collect();
        self.store_controls(held.iter().copied());
        self.held.drain().for_each(|(control, _)| self.host.touch(control, false));
    }

    /// Gives the host the patch's values.
    pub(super) fn push_controls(&mut self, is_due: impl Fn(Control) -> bool) {
        for control in Control::of_presets().filter(|&control| is_due(control)) {
            let value = control.initial(&self.whole);
            if value != self.host.get(control) {
                self.host.touch(control, true);
                self.host.set(control, value);
                self.host.touch(control, false);
            }
        }
    }

    pub(crate) fn patch_to_save(&self) -> Patch {
        let mut patch = Patch::clone(&self.whole);
        Control::of_presets().for_each(|control| control.store(&mut patch, self.control(control)));
        patch
    }

    /// What is shown, with each macro where it stands and its setting written into its targets too.
    pub(crate) fn patch_as_heard(&self) -> Patch {
        let mut patch = Patch::clone(&self.patch);
        for each in &self.patch.macros {
            let position = self.macro_value(each.slot);
            Control::Macro(each.slot).store(&mut patch, position);
            for target in &each.targets {
                let param = patch.node_mut(&target.node).and_then(|node| node.param_mut(&target.param));
                _ = param.map(|param| param.value = target.value_at(position));
            }
        }
        patch.wires.iter_mut().for_each(|wire| wire.amount = self.amount_of(wire));
        patch
    }

    pub(crate) fn macro_of(&self, id: &str, param: &str) -> Option<(usize, &MacroTarget)> {
        macro_of(&self.patch, id, param)
    }

    pub(crate) fn macro_value(&self, slot: usize) -> f32 {
        self.macro_value_at(self.groups.len(), slot)
    }

    /// `depth` counts the groups that the macro lies in.
    fn macro_value_at(&self, depth: usize, slot: usize) -> f32 {
        let Some((outer, group)) = self.group_at(depth) else { return self.control(Control::Macro(slot)) };
        let position = match macro_of(outer, &group.id, &knob_name(slot)) {
            Some((slot, target)) => target.value_at(self.macro_value_at(depth - 1, slot)),
            None => group.params()[slot - 1].value,
        };
        position.clamp(0.0, 1.0)
    }

    pub(crate) fn set_macro(&mut self, slot: usize, position: f32) {
        self.set_macro_at(self.groups.len(), slot, position);
    }

    fn set_macro_at(&mut self, depth: usize, slot: usize, position: f32) {
        match depth.checked_sub(1) {
            Some(outer) => self.set_param_at(outer, &self.groups[outer].clone(), &knob_name(slot), position),
            None => self.set_control(Control::Macro(slot), position),
        }
    }

    /// Sets a parameter or, if a macro drives it, turns the macro.
    pub(crate) fn set_param(&mut self, id: &str, param: &str, value: f32) {
        self.set_param_at(self.groups.len(), id, param, value);
    }

    fn set_param_at(&mut self, depth: usize, id: &str, param: &str, value: f32) {
        if let Some((slot, target)) = macro_of(self.patch_at(depth), id, param) {
            return self.set_macro_at(depth, slot, target.position_of(value));
        }
        let groups = self.groups[..depth].to_vec();
        let result =
            self.edit_in(&groups, |patch| patch.node_mut(id)?.param_mut(param).map(|param| param.value = value));
        self.notices.unwrap(result);
    }

    /// A wire's amount, or what its macro makes of it.
    pub(crate) fn amount_of(&self, wire: &Wire) -> f32 {
        wire.by_macro.map_or(wire.amount, |each| each.amount_at(self.macro_value(each.slot)))
    }

    /// Sets a wire's amount or, if a macro does that, turns the macro.
    pub(crate) fn set_amount(&mut self, wire: &Wire, amount: f32) {
        match wire.by_macro {
            Some(each) => self.set_macro(each.slot, each.position_of(amount)),
            None if amount == wire.amount => {}
            None => {
                _ = self.change(|patch| {
                    patch.wires.iter_mut().filter(|other| *other == wire).for_each(|wire| wire.amount = amount)
                })
            }
        }
    }

    /// A wire with the setting of the knob that it ends on, or else with 0.
    pub(crate) fn with_setting(&self, wire: Wire) -> (Wire, f32) {
        let setting = match (&wire.target, self.patch.node(&wire.to)) {
            (Target::Param(name), Some(node)) => node.param_index(name).map_or(0.0, |index| self.settings(node)[index]),
            _ => 0.0,
        };
        (wire, setting)
    }

    /// Each parameter's value, or its macro's.
    pub(crate) fn settings(&self, node: &Node) -> Vec<f32> {
        let setting = |(spec, param): (&ParamSpec, &Param)| match self.macro_of(&node.id, &spec.name) {
            Some((slot, target)) => target.value_at(self.macro_value(slot)),
            None => param.value,
        };
        node.param_specs().iter().zip(node.params()).map(setting).collect()
    }

    /// Whether more than its setting moves a parameter: wires or automation, or those or the tempo on a group's knob.
    pub(crate) fn is_modulated(&self, node: &Node, index: usize) -> bool {
        self.is_modulated_at(self.groups.len(), node, index)
    }

    fn is_modulated_at(&self, depth: usize, node: &Node, index: usize) -> bool {
        let by_knob = || {
            let ((_, group), (slot, _)) =
                (self.group_at(depth)?, macro_of(self.patch_at(depth), &node.id, &node.param_specs()[index].name)?);
            Some(group.params()[slot - 1].sync.is_some() || self.is_modulated_at(depth - 1, group, slot - 1))
        };
        edits::is_modulated(self.patch_at(depth), node, index) || by_knob() == Some(true)
    }
}
