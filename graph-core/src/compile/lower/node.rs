//! One node as vertices.

use super::checks::check_node;
use super::junctions::{Sink, Source};
use super::params::Driven;
use super::scope::Scope;
use super::{Lowered, Lowering};
use crate::audio::content::Content;
use crate::compile::graph::{DRY, Job, Slot, Vertex, WET};
use crate::error::{Error, Result, quoted, unknown};
use crate::kinds::internal;
use crate::node::catalogue::Role;
use crate::node::channel_rule::{ChannelRule, Channels, Interpretation};
use crate::node::table::{Form, OptionSpec};
use crate::patch::node::Node;
use crate::schedule::drive::{Drive, ParamPlan};
use crate::schedule::{INPUT, MASTER, SIDECHAIN};
use std::sync::Arc;

impl Lowered {
    /// With all its ports leading nowhere.
    pub(super) fn unwired(node: &Node) -> Self {
        let [inputs, params] = [node.inputs().len(), node.params().len()].map(|count| vec![Vec::new(); count]);
        Self { inputs, params, outputs: vec![None; node.outputs().len()], ..Self::default() }
    }
}

impl Lowering<'_> {
    fn problem(&mut self, scope: &Scope, node: &Node, problem: Error) {
        self.notes.problems.extend(scope.is_shown().then(|| problem.at_node(&scope.path(node))));
    }

    pub(super) fn listener(
        &mut self,
        scope: &Scope,
        node: &Node,
        driven: &Driven,
    ) -> Result<Vec<(ParamPlan, Option<usize>)>> {
        let plans = self.params(scope, node, driven)?;
        Ok(plans.into_iter().map(|plan| (plan, Some(self.junctions.add(scope.path(node))))).collect())
    }

    pub(super) fn node(&mut self, scope: &Scope, node: &Node, driven: &Driven) -> Result<Lowered> {
        check_node(node)?;
        let mut lowered = Lowered::unwired(node);
        match node.kind().role {
            Role::Input | Role::Output if scope.ports.is_some() => self.port(scope, node, &mut lowered),
            Role::Input | Role::Output | Role::Sidechain => self.bus(scope, node, &mut lowered),
            Role::Listener => {
                lowered.params =
                    scope.listener.iter().map(|param| Vec::from_iter(param.1.map(Sink::Junction))).collect()
            }
            Role::Comment => {}
            Role::Group => self.group(scope, node, driven, &mut lowered)?,
            _ => self.worker(scope, node, driven, &mut lowered)?,
        }
        Ok(lowered)
    }

    fn bus(&mut self, scope: &Scope, node: &Node, lowered: &mut Lowered) {
        if let Some(port @ 1..) = node.port() {
            return self.warn(
                scope,
                node,
                Error::new(format!("only a group has a port {port}, so here it leads nowhere")),
            );
        }
        if node.kind().role != Role::Output {
            let host = if node.kind().role == Role::Input { INPUT } else { SIDECHAIN };
            return (lowered.vertex, lowered.outputs[0]) = (Some(host), Some(Source::Output(host, 0)));
        }
        if (Channels { interpretation: Interpretation::Speakers, ..node.channels }) != ChannelRule::FREE.default {
            let ignored = "the output always has the channels of the host's bus, so its count and mode are ignored";
            self.warn(scope, node, Error::new(ignored));
        }
        (lowered.vertex, lowered.inputs[0]) = (Some(MASTER), vec![Sink::input(MASTER, 0, node.channels)]);
    }

    /// A node that does work of its own.
    fn worker(&mut self, scope: &Scope, node: &Node, driven: &Driven, lowered: &mut Lowered) -> Result<()> {
        let (role, params) = (node.kind().role, self.params(scope, node, driven)?);
        let mut vertex =
            Vertex { role, channels: node.channels, ..scope.vertex(node, Job::Node, node.options.clone()) };
        for (asset, option) in vertex.setup.assets.iter_mut().zip(node.asset_options()) {
            *asset = self.asset(scope, node, option)?;
        }
        node.options.check_assets(&vertex.setup)?;
        vertex.setup.playback = node.playback.clone();
        vertex.setup.copy = scope.copies.last().copied().filter(|_| role == Role::Copy);
        vertex.setup.synced = params.first().and_then(|plan| plan.drive.synced());
        node.options.check()?;
        if let Some(fault) = scope.is_shown().then(|| node.options.fault()).flatten() {
            self.problem(scope, node, fault);
        }
        let index = self.graph.vertices.len();
        lowered.vertex = Some(index);
        if node.bypassed {
            // It is one wire, from its first input to its first output.
            let wire = scope.vertex(node, Job::Node, internal::lag(vertex.latency_frames()));
            self.push(Vertex { is_bypassed_delay: role == Role::Delay, ..wire });
            lowered.inputs.iter_mut().take(1).for_each(|sinks| sinks.push(Sink::input(index, 0, node.channels)));
            lowered.outputs[0] = Some(Source::Output(index, 0));
            return Ok(());
        }

        lowered
            .inputs
            .iter_mut()
            .enumerate()
            .for_each(|(input, sinks)| sinks.push(Sink::input(index, input, node.channels)));
        lowered
            .params
            .iter_mut()
            .enumerate()
            .for_each(|(param, sinks)| sinks.push(Sink::at(index, Slot::Param(param))));
        lowered
            .outputs
            .iter_mut()
            .enumerate()
            .for_each(|(output, source)| *source = Some(Source::Output(index, output)));
        vertex.params.clone_from(&params);
        for (plan, wires) in scope.listener.iter().filter(|_| node.options.hears_listener()) {
            let sink = [Sink::at(index, Slot::Param(vertex.params.len()))];
            wires.iter().for_each(|&wires| self.junctions.connect(Source::Junction(wires), &sink));
            vertex.params.push(plan.clone());
        }
        self.push(vertex);
        lowered.mix = self.mix(scope, node, driven, &params, lowered);
        Ok(())
    }

    /// Puts a crossfade from the node's first input on its first output, unless that would do nothing. It takes the
    /// node's parameters from the mix on.
    pub(super) fn mix(
        &mut self,
        scope: &Scope,
        node: &Node,
        driven: &Driven,
        params: &[ParamPlan],
        lowered: &mut Lowered,
    ) -> Option<usize> {
        let own = node.param_specs().iter().position(|spec| spec.is_mix)?..params.len();
        let is_idle = |param: usize| {
            params[param].drive == Drive::Value(1.0)
                && params[param].manner.timeline.is_none()
                && !driven.is_wired(scope, param)
        };
        if !node.bypassed && own.clone().all(is_idle) {
            return None;
        }
        let (wet, index) = ((*lowered.outputs.first()?)?, self.graph.vertices.len());
        let mut mix = scope.vertex(node, if node.bypassed { Job::Bypass } else { Job::Mix }, internal::master());
        mix.params = mix.options.params().iter().map(|spec| scope.plan(spec, Drive::Value(spec.default))).collect();
        if node.bypassed {
            mix.params[0].drive = Drive::Value(0.0);
            mix.is_bypassed_delay = node.body()?.all_nodes().iter().any(|inner| inner.1.kind().role == Role::Delay);
            lowered.outputs.fill(None);
        } else {
            mix.setup.playback.restart = node.playback.restart;
            for (place, param) in own.enumerate() {
                mix.params[place] = params[param].clone();
                lowered.params[param].push(Sink::at(index, Slot::Param(place)));
            }
        }
        self.junctions.connect(wet, &[Sink::at(index, WET)]);
        lowered.inputs.iter_mut().take(1).for_each(|sinks| sinks.push(Sink::at(index, DRY)));
        lowered.outputs[0] = Some(Source::Output(index, 0));
        Some(self.push(mix))
    }

    fn asset(&mut self, scope: &Scope, node: &Node, option: &OptionSpec) -> Result<Option<Arc<Content>>> {
        let Some(key) = node.asset_key(option).filter(|_| node.uses(option.name)) else { return Ok(None) };
        let Some(asset) = self.patch.assets.get(&key) else {
            return Err(unknown("asset", &key, self.patch.assets.keys().map(String::as_str)));
        };
        let about = |cause: &str| match asset.path() {
            Some(path) => Error::new(cause).in_file(&path),
            None => Error::new(format!("asset {}: {cause}", quoted(&key))),
        };
        let Some(content) = &asset.content else {
            self.problem(scope, node, about("the file is missing; put it back, or choose it again on the node"));
            return Ok(None);
        };
        let layout_warning = node.options.layout_warning(content);
        content.warnings.iter().chain(&layout_warning).for_each(|warning| self.warn(scope, node, about(warning)));
        let unsuited = match (option.form, node.options.audio_of(content)) {
            (Form::Audio, None) => Some(Error::new("it is an HRTF set, and this node needs audio")),
            (Form::Sofa, Some(_)) => Some(Error::new("it is audio, and this node needs a SOFA file")),
            (_, audio) => audio.and_then(|audio| node.options.check_audio(audio).err()),
        };
        unsuited.map_or(Ok(Some(content.clone())), |error| Err(about(error.cause())))
    }
}
