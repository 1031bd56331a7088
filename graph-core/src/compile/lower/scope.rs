//! What holds for every node of the outermost patch, or of one copy of a group.

use crate::compile::graph::{Job, Need, Vertex, VoiceId};
use crate::dsp::math::scramble;
use crate::format::Format;
use crate::kinds::space::listener;
use crate::limits::MACROS;
use crate::node::catalogue::Role;
use crate::node::channel_rule::ChannelRule;
use crate::node::kind::{NodeKind, Setup};
use crate::node::table::ParamSpec;
use crate::patch::Patch;
use crate::patch::node::Node;
use crate::schedule::drive::{Drive, Manner, ParamPlan};
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Scope {
    /// What comes before an id in its path.
    pub prefix: String,
    /// The index and the count in each group around it that has copies, from the outside in.
    pub copies: Vec<(usize, usize)>,
    pub voice: Option<VoiceId>,
    /// Whether the editor can show what is here.
    pub is_watched: bool,
    pub region: Option<usize>,
    pub oversampling: usize,
    /// What turns the macros, by slot.
    pub knobs: Rc<[Knob]>,
    /// The parameters of the nearest listener, each with the junction of its wires.
    pub listener: Rc<[(ParamPlan, Option<usize>)]>,
    /// In a group, the junction of each input and of each output.
    pub ports: Option<Rc<[Vec<usize>; 2]>>,
    host_rate: f64,
    browser_exact: bool,
}

pub(super) struct Knob {
    pub drive: Drive,
    /// If wires or automation move it: the pattern of its `Job::Swing` vertices, and the junction of its wires.
    pub swing: Option<(Vertex, usize)>,
}

impl Scope {
    pub(super) fn outermost(format: Format, patch: &Patch) -> Self {
        let mut scope = Self {
            prefix: String::new(),
            copies: Vec::new(),
            voice: None,
            is_watched: true,
            region: None,
            oversampling: 1,
            knobs: (0..MACROS).map(|index| Knob { drive: Drive::Control(index), swing: None }).collect(),
            listener: Rc::default(),
            ports: None,
            host_rate: format.sample_rate.into(),
            browser_exact: patch.browser_exact,
        };
        let specs = Node::new("", &listener::KIND).param_specs();
        scope.listener = specs.iter().map(|spec| (scope.plan(spec, Drive::Value(spec.default)), None)).collect();
        scope
    }

    /// Whether it is the first copy all the way in, which is the one that the report speaks of.
    pub(super) fn is_shown(&self) -> bool {
        self.copies.iter().all(|copy| copy.0 == 0)
    }

    pub(super) fn path(&self, node: &Node) -> Arc<str> {
        if self.prefix.is_empty() { node.id.as_str().into() } else { format!("{}{}", self.prefix, node.id).into() }
    }

    fn sample_rate(&self) -> f64 {
        self.host_rate * self.oversampling as f64
    }

    /// A plain vertex here that does a job for a node. Every port starts with one channel.
    pub(super) fn vertex(&self, node: &Node, job: Job, options: Arc<dyn NodeKind>) -> Vertex {
        // First copies at the end are left out, so that a node keeps its name when its group gets copies.
        let named = self.copies.iter().rposition(|copy| copy.0 > 0).map_or(0, |last| last + 1);
        let mut part: String = self.copies[..named].iter().map(|copy| format!("{}.", copy.0)).collect();
        if !matches!(job, Job::Node | Job::Tap) {
            part += &format!("{job:?}");
        }
        let setup = Setup {
            sample_rate: self.sample_rate(),
            browser_exact: self.browser_exact,
            assets: Default::default(),
            inputs: vec![1; options.inputs().len()],
            outputs: vec![1; options.outputs().len()],
            playback: Default::default(),
            synced: None,
            loop_fit: Default::default(),
            copy: None,
            variant: self.copies[..named].iter().fold(0, |mixed, copy| scramble(mixed ^ (copy.0 as u64 + 1))),
        };
        Vertex {
            node: self.path(node),
            part,
            lineage: node.options.clone(),
            served: Vec::new(),
            job,
            role: Role::Effect,
            options,
            channels: ChannelRule::FREE.default,
            setup,
            params: Vec::new(),
            arrival_frames: 0,
            is_looped: false,
            is_bypassed_delay: false,
            need: Need::None,
            region: self.region,
            input_region: self.region,
            oversampling: self.oversampling,
            voice: self.voice.clone(),
            is_watched: self.is_watched,
        }
    }

    /// A parameter with no automation.
    pub(super) fn plan(&self, spec: &ParamSpec, drive: Drive) -> ParamPlan {
        let mut limits = spec.limits_at(self.sample_rate());
        if drive.synced().is_some() && !spec.glides {
            // A delay makes room for its note value, and clamps the time itself.
            limits.1 = f32::MAX;
        }
        let (k_rate, always_k_rate) = (spec.is_k_rate, spec.is_k_rate);
        ParamPlan {
            drive,
            manner: Manner {
                limits,
                k_rate,
                always_k_rate,
                glides: spec.glides,
                unit: spec.range.unit,
                timeline: None,
            },
        }
    }
}
