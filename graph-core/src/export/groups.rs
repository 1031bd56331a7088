//! What the compiler adds for groups, mixes and amounts, as code.

use super::module::Module;
use super::nodes::Handle;
use super::params::{Setting, swept};
use super::text;
use crate::compile::graph::Job;
use crate::error::{Result, refuse};
use crate::kinds::group::copy;
use crate::kinds::internal::swing::Swing;
use crate::patch::node::{Node, Param};
use std::any::Any;

impl Module<'_> {
    pub(super) fn vertex(&mut self, index: usize, node: &Node) -> Result<Handle> {
        let vertex = &self.graph.vertices[index];
        if vertex.job == Job::Node {
            return self.node(index, node);
        }
        let setting = |plan: &crate::schedule::drive::ParamPlan| self.setting(&plan.drive, plan.manner.limits);
        let settings: Vec<Setting> = vertex.params.iter().map(setting).collect();
        let mut name = |job: &str| self.names.claim(&format!("{} {job}", node.label.as_deref().unwrap_or(&node.id)));
        match (vertex.job, (&*vertex.options as &dyn Any).downcast_ref::<Swing>()) {
            (Job::Mix, _) => {
                let name = name("mix");
                self.check_restart(node).map(|()| self.mix(index, node, &name, &settings))
            }
            (Job::Swing(knob), Some(swing)) => {
                let name = name("knob");
                self.check_restart(node).map(|()| self.swing(index, (node, knob), swing, &name, &settings))
            }
            (Job::Bypass, _) => {
                let name = name("");
                self.nodes.push(format!("const {name} = new GainNode(context); // Bypassed."));
                Ok(Handle { dry: Some(name.clone()), ..Handle::simple(&name) })
            }
            (Job::Amount, _) => {
                let name = name("amount");
                self.nodes.push(format!("const {name} = new GainNode(context, {{ gain: {} }});", settings[0].initial));
                let gain = format!("{name}.gain");
                self.drive((index, 0), &gain, &vertex.options.params()[0], &Param::default(), &settings[0]);
                Ok(Handle { params: vec![gain], ..Handle::simple(&name) })
            }
            (Job::Voice, _) => refuse!("a group with voices cannot be exported, because the module has no MIDI input"),
            _ => refuse!(
                "an oversampled group cannot be exported, because a browser runs all at one rate; turn that off"
            ),
        }
    }

    fn mix(&mut self, vertex: usize, node: &Node, name: &str, settings: &[Setting]) -> Handle {
        self.helpers.insert(include_str!("web/crossfade.js"));
        self.nodes
            .push(format!("const {name} = crossfade(context, {}, {});", settings[0].initial, settings[1].initial));
        let (specs, params) = (node.param_specs(), ["mix", "output.gain"].map(|param| format!("{name}.{param}")));
        let own = specs.iter().zip(node.params()).skip_while(|(spec, _)| !spec.is_mix);
        for (index, (spec, param)) in own.enumerate() {
            self.drive((vertex, index), &params[index], spec, param, &settings[index]);
        }
        Handle {
            input: format!("{name}.wet"),
            dry: Some(format!("{name}.dry")),
            params: params.into(),
            ..Handle::pair(name)
        }
    }

    fn swing(
        &mut self,
        vertex: usize,
        (group, knob): (&Node, usize),
        swing: &Swing,
        name: &str,
        settings: &[Setting],
    ) -> Handle {
        self.helpers.insert(include_str!("web/swing.js"));
        let (curve, params) =
            (swept(swing.sweep, "value"), ["position", "rest"].map(|param| format!("{name}.{param}")));
        self.nodes.push(format!("const {name} = swing(context, {}, (value) => {curve});", settings[0].initial));
        let spec = &group.param_specs()[knob];
        self.drive((vertex, 0), &params[0], spec, &group.params()[knob], &settings[0]);
        self.drive((vertex, 1), &params[1], spec, &Param::default(), &settings[1]);
        Handle { params: params.into(), ..Handle::pair(name) }
    }

    pub(super) fn copy(&mut self, vertex: usize, name: &str) -> Handle {
        self.helpers.insert(include_str!("web/constants.js"));
        let [index, spread] = copy::values(&self.graph.vertices[vertex].setup).map(text::number);
        self.nodes.push(format!("const {name} = constants(context, [{index}, {spread}]);"));
        Handle::simple(name)
    }
}
