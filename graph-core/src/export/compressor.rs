//! The compressor's make-up, and its options that browsers lack.

use super::module::Module;
use super::nodes::Handle;
use super::params::Setting;
use crate::error::{Result, refuse};
use crate::node::table::Value;
use crate::patch::node::Node;
use crate::schedule::drive::Drive;

impl Module<'_> {
    /// What the standard's compressor lacks is refused, except for the make-up, which becomes gains after it.
    pub(super) fn compressor(
        &mut self,
        vertex: usize,
        node: &Node,
        name: &str,
        settings: &mut [Setting],
        handle: &mut Handle,
    ) -> Result<()> {
        let (graph, plain) = (self.graph, Node::new("", node.kind()));
        let is_modulated = |param: usize| self.is_wired(vertex, param) || !node.params()[param].automation.is_empty();
        let is_manual = node.option("automaticMakeup") == Value::Switch(false);
        let lacks = [
            (graph.vertices[vertex].setup.inputs[1] > 0, "key input; a follower into a gain can duck"),
            (node.option("lookAhead") != plain.option("lookAhead"), "choice of look-ahead; set it to 6 ms"),
            (node.channels.count > 2, "more than 2 channels"),
            (
                is_modulated(5) || (is_manual && (0..3).any(is_modulated)),
                "make-up gain that follows wires or automation",
            ),
        ];
        if let Some((_, what)) = lacks.iter().find(|lack| lack.0) {
            refuse!("it cannot be exported, because a browser's compressor has no {what}");
        }
        self.warn("the compressor sounds the same in Chromium, but different outside it");

        let mut add_gain = |module: &mut Self, suffix: &str, gain: &str| {
            let follower = module.names.claim(&format!("{name} {suffix}"));
            module.nodes.push(format!(
                "const {follower} = {}.connect(new GainNode(context, {{ gain: {gain} }}));",
                handle.output
            ));
            handle.output.clone_from(&follower);
            format!("{follower}.gain")
        };
        if is_manual {
            self.helpers.insert(include_str!("web/compressor-makeup.js"));
            let curve = self.names.claim(&format!("{name} curve"));
            self.nodes.push(format!(
                "const {curve} = [{}, {}, {}];",
                settings[0].initial, settings[1].initial, settings[2].initial
            ));
            let inverse = format!("1 / compressorMakeup(...{curve})");
            let gain = add_gain(self, "level", &inverse);
            for (param, (index, formula)) in settings[..3]
                .iter()
                .enumerate()
                .filter_map(|(param, setting)| Some((param, setting.by_macro.as_ref()?)))
            {
                self.macro_lines[*index]
                    .extend([format!("{curve}[{param}] = {formula};"), format!("glide(context, {gain}, {inverse});")]);
            }
        }
        if graph.vertices[vertex].params[5].drive != Drive::Value(0.0) {
            settings[5].by_macro.iter_mut().for_each(|by_macro| by_macro.1 = format!("10 ** (({}) / 20)", by_macro.1));
            handle.params[5] = add_gain(self, "makeup", &format!("10 ** ({} / 20)", settings[5].initial));
        } else {
            handle.params.truncate(5);
        }
        Ok(())
    }
}
