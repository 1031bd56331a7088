//! Each kind of node as code for the browser.

use super::module::Module;
use super::params::Setting;
use super::text;
use crate::error::{Result, refuse};
use crate::kinds::routing::remix::Remix;
use crate::node::catalogue::Web;
use crate::node::playback::Trigger;
use crate::node::table::Value;
use crate::patch::node::Node;
use crate::preset::write;

/// The code by which wires reach a node.
pub(super) struct Handle {
    pub input: String,
    pub output: String,
    /// Those that have no effect in a browser are empty.
    pub params: Vec<String>,
    /// Where its outputs are nodes of their own.
    pub outputs: Vec<String>,
    /// A crossfade's second input.
    pub dry: Option<String>,
}

impl Handle {
    pub(super) fn simple(name: &str) -> Self {
        Self { input: name.to_owned(), output: name.to_owned(), params: Vec::new(), outputs: Vec::new(), dry: None }
    }

    /// For a helper's result, which has an input and an output.
    pub(super) fn pair(name: &str) -> Self {
        Self { input: format!("{name}.input"), output: format!("{name}.output"), ..Self::simple(name) }
    }
}

pub(super) type Options = Vec<(String, String)>;

pub(super) fn literal(value: Value) -> String {
    text::literal(&write::value(value))
}

pub(super) fn channel_options(node: &Node) -> Options {
    let default = node.options.channel_rule().default;
    let changed = node
        .channel_specs()
        .into_iter()
        .enumerate()
        .filter(|(index, spec)| node.option(spec.name) != default.get(*index));
    changed.map(|(_, spec)| (spec.name.to_owned(), literal(node.option(spec.name)))).collect()
}

impl Module<'_> {
    pub(super) fn check_restart(&mut self, node: &Node) -> Result<()> {
        match node.playback.restart {
            Some(Trigger::Note) => {
                refuse!("it cannot be exported, because it restarts on a MIDI note, and the module has no MIDI input")
            }
            Some(Trigger::Transport) => self.warn("the module has no transport, so it starts once and never restarts"),
            None => {}
        }
        Ok(())
    }

    pub(super) fn node(&mut self, vertex: usize, node: &Node) -> Result<Handle> {
        let name = self.names.claim(node.label.as_deref().unwrap_or(&node.id));
        if node.bypassed {
            self.nodes.push(format!("const {name} = new GainNode(context); // Bypassed."));
            return Ok(Handle::simple(&name));
        }
        self.check_restart(node)?;
        if let Some(cause) = node.options.web_lacks() {
            refuse!("it cannot be exported, because {cause}");
        }
        self.compare_delay(vertex, node);
        let (specs, plans) = (node.param_specs(), &self.graph.vertices[vertex].params);
        let own = specs.iter().zip(plans).filter(|(spec, _)| !spec.is_mix);
        let mut settings: Vec<Setting> = own.map(|(_, plan)| self.setting(&plan.drive, plan.manner.limits)).collect();
        let handle = match node.kind().web {
            Web::Refused(reason) => refuse!("a {} node cannot be exported, because {reason}", node.kind().name),
            Web::Delay if self.loops.worklets.contains(&vertex) => {
                self.feedback_delay(vertex, node, &name, &settings[0])
            }
            Web::Filter | Web::Equalizer | Web::Crossover => self.filters(vertex, node, &name, &settings)?,
            Web::Dynamics => self.dynamics(vertex, node, &name, &settings)?,
            Web::Reverb => self.reverb(vertex, node, &name)?,
            Web::Copy => self.copy(vertex, &name),
            Web::Matrix => self.matrix(node, &name),
            Web::Script | Web::Follower | Web::Envelope | Web::Lfo | Web::Noise => {
                self.worklet(vertex, node, &name, &settings)?
            }
            _ => self.standard(vertex, node, &name, &mut settings)?,
        };
        for (index, (setting, code)) in settings.iter().zip(&handle.params).enumerate() {
            if !code.is_empty() {
                self.drive((vertex, index), code, &specs[index], &node.params()[index], setting);
            }
        }
        Ok(handle)
    }

    fn matrix(&mut self, node: &Node, name: &str) -> Handle {
        let rows = literal(Value::Rows(node.typed().map(Remix::gains).unwrap_or_default().into()));
        let interpretation = literal(node.option("channelInterpretation"));
        self.helpers.insert(include_str!("web/matrix.js"));
        self.nodes.push(format!("const {name} = matrix(context, {interpretation}, {rows});"));
        Handle::pair(name)
    }
}
