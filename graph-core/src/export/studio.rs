//! The dynamics, the reverb and the shaper's drive, on the browser's nodes that come nearest.

use super::filters::plain_section;
use super::module::Module;
use super::nodes::Handle;
use super::params::Setting;
use super::text;
use crate::dsp::svf::Pass;
use crate::error::{Result, refuse};
use crate::kinds::level::wave_shaper::{DC_CORNER_HZ, WaveShaper};
use crate::kinds::time::reverb::Reverb;
use crate::node::table::Value;
use crate::patch::node::Node;

impl Module<'_> {
    pub(super) fn dynamics(&mut self, vertex: usize, node: &Node, name: &str, settings: &[Setting]) -> Result<Handle> {
        let settings = &settings[..6];
        let is_modulated = |param: usize| self.is_wired(vertex, param) || !node.params()[param].automation.is_empty();
        let lacks = [
            (self.graph.vertices[vertex].setup.inputs[1] > 0, "key input; a follower into a gain can duck"),
            ((0..settings.len()).any(is_modulated), "make-up gain that follows wires or automation"),
        ];
        if let Some((_, what)) = lacks.iter().find(|lack| lack.0) {
            refuse!("it cannot be exported, because a browser's compressor has no {what}");
        }
        self.warn(
            "the browser's compressor stands in for it: that is 6 ms late, has at most 2 channels and no hold or range, \
             and compresses less exactly",
        );
        self.helpers.extend([include_str!("web/compressor-makeup.js"), include_str!("web/dynamics.js")]);
        let values: Vec<&str> = settings.iter().map(|setting| &*setting.initial).collect();
        self.nodes.push(format!("const {name} = dynamics(context, [{}]);", values.join(", ")));
        for (param, setting) in settings.iter().enumerate() {
            if let Some((index, formula)) = &setting.by_macro {
                self.macro_lines[*index].push(format!("{name}.settings[{param}] = {formula};"));
                self.macro_lines[*index].push(format!("{name}.update((param, to) => glide(context, param, to));"));
            }
        }
        Ok(Handle::pair(name))
    }

    pub(super) fn reverb(&mut self, vertex: usize, node: &Node, name: &str) -> Result<Handle> {
        let plans = &self.graph.vertices[vertex].params;
        let values: Vec<f32> = plans.iter().map(|plan| self.value(&plan.drive, plan.manner.limits)).collect();
        let specs = node.param_specs();
        let moving = specs.iter().enumerate().filter(|(index, spec)| !spec.is_mix && !self.is_still(vertex, *index));
        let moving: Vec<&str> = moving.map(|(_, spec)| &*spec.name).collect();
        self.warn("its impulse response stands in for it, so its tail is in stereo, does not move and cannot freeze");
        if !moving.is_empty() {
            self.warn(&format!("in a browser, nothing moves its {}", moving.join(" or ")));
        }
        let buffer = self.response(name, &Reverb::impulse_response(&values, 48_000), 1.0)?;
        self.nodes.push(format!(
            "const {name} = new ConvolverNode(context, {{ disableNormalization: true, buffer: {buffer} }});"
        ));
        Ok(Handle::simple(name))
    }

    /// What a shaper has beyond the standard's, if it uses that.
    pub(super) fn around_shaper(&mut self, vertex: usize, node: &Node, name: &str, settings: &[Setting]) -> Handle {
        let (mut handle, makeups) = (Handle::simple(name), node.typed().map(WaveShaper::makeups).unwrap_or_default());
        if makeups.is_empty() {
            return handle;
        }
        if (0..2).any(|param| settings[param].initial != "0" || !self.is_still(vertex, param)) {
            self.helpers.extend([include_str!("web/knob.js"), include_str!("web/driven.js")]);
            let (own, [drive, bias]) =
                (self.names.claim(&format!("{name} drive")), [0, 1].map(|at| &settings[at].initial));
            let makeups: Vec<String> = makeups.into_iter().map(text::rounded).collect();
            self.nodes.push(format!("const {own} = driven({name}, {drive}, {bias}, [{}]);", makeups.join(", ")));
            handle = Handle { params: vec![format!("{own}.drive"), format!("{own}.bias")], ..Handle::pair(&own) };
        }
        if node.option("blockDc") == Value::Switch(true) {
            let section = plain_section(Pass::High, &text::number(DC_CORNER_HZ));
            handle.output = self.biquads(&format!("{name} out"), &handle.output, &[section]);
        }
        handle
    }
}
