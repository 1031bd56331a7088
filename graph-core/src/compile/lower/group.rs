//! A group as the copies of its body, between the junctions of its ports.

use super::junctions::{Sink, Source};
use super::params::Driven;
use super::scope::{Knob, Scope};
use super::{Lowered, Lowering};
use crate::compile::graph::{Job, Slot, Vertex, VoiceId};
use crate::error::{Error, Result, refuse};
use crate::kinds::group::Group;
use crate::kinds::internal::{self, crossing::Down, voice::VoiceOutput};
use crate::limits::MACROS;
use crate::node::catalogue::Role;
use crate::node::channel_rule::ChannelRule;
use crate::patch::Patch;
use crate::patch::node::Node;
use crate::schedule::drive::{Manner, ParamPlan};
use crate::schedule::voices::STEAL_SECONDS;
use std::rc::Rc;
use std::sync::Arc;

impl Lowering<'_> {
    pub(super) fn group(&mut self, scope: &Scope, node: &Node, driven: &Driven, lowered: &mut Lowered) -> Result<()> {
        let (Some(body), Some(options)) = (node.body(), node.typed::<Group>()) else { return Ok(()) };
        self.warn_of_what_is_ignored(scope, node, body);
        let (params, path) = (self.params(scope, node, driven)?, scope.path(node));
        let [inputs, outputs]: [Vec<usize>; 2] = [lowered.inputs.len(), lowered.outputs.len()]
            .map(|count| (0..count).map(|_| self.junctions.add(path.clone())).collect());
        lowered.inputs = inputs.iter().map(|&junction| vec![Sink::Junction(junction)]).collect();
        lowered.outputs = outputs.iter().map(|&junction| Some(Source::Junction(junction))).collect();

        let knobs = (0..MACROS).map(|knob| self.knob(scope, node, driven, knob, &params[knob], lowered)).collect();
        let mut inner = scope.clone();
        (inner.prefix, inner.knobs, inner.ports) = (format!("{path}/"), knobs, Some(Rc::new([inputs, outputs])));
        if options.oversampling() > scope.oversampling {
            let factor = options.oversampling() / scope.oversampling;
            inner.region = Some(self.push(scope.vertex(node, Job::Rate(factor), internal::tap(0))));
            inner.oversampling = options.oversampling();
            for (port, output) in lowered.outputs.iter_mut().flatten().enumerate() {
                let down = scope.vertex(node, Job::Down, Arc::new(Down(factor)));
                let down =
                    self.push(Vertex { input_region: inner.region, part: format!("{} {port}", down.part), ..down });
                self.junctions
                    .connect(std::mem::replace(output, Source::Output(down, 0)), &[Sink::at(down, Slot::Input(0))]);
            }
        }
        for copy in 0..options.copies {
            let mut inner = inner.clone();
            inner.copies.extend((options.copies > 1).then_some((copy, options.copies)));
            inner.is_watched &= copy == 0 || options.has_voices;
            if options.has_voices {
                self.voice(scope, node, copy, &mut inner)?;
            }
            self.body(body, inner).map_err(|error| error.in_group(&node.id))?;
        }
        self.mix(scope, node, driven, &params, lowered);
        if scope.is_watched {
            self.show_group(scope, node, params, lowered);
        }
        Ok(())
    }

    /// Makes a copy a voice, whose outputs pass through vertices of its own.
    fn voice(&mut self, scope: &Scope, node: &Node, index: usize, inner: &mut Scope) -> Result<()> {
        if scope.voice.is_some() {
            refuse!("a group with voices cannot lie within another; turn off the voices of one");
        }
        let (path, Some([inputs, outputs])) = (scope.path(node), inner.ports.take().as_deref().cloned()) else {
            return Ok(());
        };
        inner.voice = Some(VoiceId { group: format!("{path} {:?}", scope.copies).into(), index });
        let fade_frames = (STEAL_SECONDS * f64::from(self.format.sample_rate)) as usize * inner.oversampling;
        let mut own = Vec::new();
        for (port, output) in outputs.into_iter().enumerate() {
            let vertex = inner.vertex(node, Job::Voice, Arc::new(VoiceOutput { fade_frames }));
            let vertex = self.push(Vertex { node: path.clone(), part: format!("{} {port}", vertex.part), ..vertex });
            own.push(self.junctions.add(path.clone()));
            self.junctions.connect(Source::Junction(own[port]), &[Sink::at(vertex, Slot::Input(0))]);
            self.junctions.connect(Source::Output(vertex, 0), &[Sink::Junction(output)]);
        }
        inner.ports = Some(Rc::new([inputs, own]));
        Ok(())
    }

    fn warn_of_what_is_ignored(&mut self, scope: &Scope, node: &Node, body: &Patch) {
        let ignored = [
            (
                node.channels != ChannelRule::FREE.default,
                "a group's ports mix nothing, so its channel options are ignored",
            ),
            (
                (body.browser_exact && !self.patch.browser_exact) || (!body.align_latency && self.patch.align_latency),
                "its \"browserExact\" and \"alignLatency\" are ignored, as those of the whole patch hold for it too",
            ),
        ];
        ignored.into_iter().filter(|each| each.0).for_each(|each| self.warn(scope, node, Error::new(each.1)));
    }

    fn knob(
        &mut self,
        scope: &Scope,
        node: &Node,
        driven: &Driven,
        param: usize,
        plan: &ParamPlan,
        lowered: &mut Lowered,
    ) -> Knob {
        let swing = (plan.manner.timeline.is_some() || driven.is_wired(scope, param)).then(|| {
            let (mut pattern, wires) =
                (scope.vertex(node, Job::Swing(param), internal::tap(0)), self.junctions.add(scope.path(node)));
            let at_rest = ParamPlan { manner: Manner { timeline: None, ..plan.manner }, drive: plan.drive.clone() };
            (pattern.params, pattern.setup.playback.restart) = (vec![plan.clone(), at_rest], node.playback.restart);
            lowered.params[param].push(Sink::Junction(wires));
            (pattern, wires)
        });
        Knob { drive: plan.drive.clone(), swing }
    }

    /// Adds the vertices that give the editor a group's outputs, its knobs and its latency.
    fn show_group(&mut self, scope: &Scope, node: &Node, params: Vec<ParamPlan>, lowered: &mut Lowered) {
        let mut tap = Vertex { params, ..scope.vertex(node, Job::Tap, internal::tap(lowered.outputs.len())) };
        tap.setup.playback.restart = node.playback.restart;
        let (tap, entry) = (self.push(tap), self.push(scope.vertex(node, Job::Entry, internal::tap(1))));
        for (port, output) in lowered.outputs.iter().enumerate() {
            output.iter().for_each(|&output| self.junctions.connect(output, &[Sink::at(tap, Slot::Input(port))]));
        }
        lowered.params.iter_mut().enumerate().for_each(|(param, sinks)| sinks.push(Sink::at(tap, Slot::Param(param))));
        lowered.inputs.iter_mut().for_each(|sinks| sinks.push(Sink::at(entry, Slot::Input(0))));
        (lowered.vertex, lowered.entry) = (Some(tap), Some(entry));
    }

    /// An input or an output node within a group.
    pub(super) fn port(&mut self, scope: &Scope, node: &Node, lowered: &mut Lowered) {
        let (Some([inputs, outputs]), Some(port)) = (scope.ports.as_deref(), node.port()) else { return };
        lowered.vertex = scope.is_watched.then(|| self.push(scope.vertex(node, Job::Tap, internal::tap(1))));
        let mut sinks = Vec::from_iter(lowered.vertex.map(|tap| Sink::at(tap, Slot::Input(0))));
        if node.kind().role == Role::Input {
            self.junctions.connect(Source::Junction(inputs[port]), &sinks);
            lowered.outputs[0] = Some(Source::Junction(inputs[port]));
        } else {
            sinks.push(Sink::Junction(outputs[port]));
            lowered.inputs[0] = sinks;
        }
    }
}
