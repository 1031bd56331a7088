//! The first pass: checks every node, wire and macro, and turns names into numbers.

use super::graph::{DRY, Edge, Graph, Need, Slot, Vertex};
use crate::audio::content::Content;
use crate::error::{Error, Result, quoted, refuse, unknown};
use crate::format::Format;
use crate::kinds::internal;
use crate::kinds::space::listener;
use crate::limits::{self, MACROS};
use crate::node::automation::Timeline;
use crate::node::catalogue::Role;
use crate::node::channel_rule::{ChannelRule, Channels, Interpretation};
use crate::node::kind::{NodeKind, Setup};
use crate::node::playback::Playback;
use crate::node::table::{Form, ParamSpec};
use crate::patch::node::{Node, Param};
use crate::patch::{Patch, Target, Wire};
use crate::schedule::drive::{Drive, Manner, ParamPlan};
use crate::schedule::{INPUT, MASTER, SIDECHAIN};
use crate::unit::Unit;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// What the pass found out besides the graph.
#[derive(Default)]
pub(crate) struct Notes {
    /// For each node of the patch. The listener has none.
    pub vertices: Vec<Option<usize>>,
    pub warnings: Vec<Error>,
    pub problems: Vec<Error>,
}

struct Lowering<'a> {
    patch: &'a Patch,
    format: Format,
    by_id: HashMap<&'a str, usize>,
    /// By node and parameter.
    macro_drives: HashMap<(usize, usize), Drive>,
    /// The vertices that have the listener's parameters, and where among their own.
    hearers: Vec<(usize, usize)>,
    graph: Graph,
    notes: Notes,
}

pub(super) fn lower(patch: &Patch, format: Format) -> Result<(Graph, Notes)> {
    limits::NODES.check(patch.nodes.len())?;
    limits::WIRES.check(patch.wires.len())?;
    limits::ASSETS.check(patch.assets.len())?;
    let contents: HashMap<_, _> =
        patch.assets.values().flat_map(|asset| &asset.content).map(|c| (c.fingerprint, c.bytes())).collect();
    limits::DECODED.check(contents.values().sum())?;

    let mut by_id = HashMap::with_capacity(patch.nodes.len());
    for (index, node) in patch.nodes.iter().enumerate() {
        if by_id.insert(node.id.as_str(), index).is_some() {
            return Err(Error::new("the id is repeated; give each node its own").at_node(&node.id));
        }
    }
    let (macro_drives, hearers, graph, notes) = Default::default();
    let mut pass = Lowering { patch, format, by_id, macro_drives, hearers, graph, notes };
    pass.macros()?;
    pass.hosts();
    pass.nodes()?;
    let mut seen = HashSet::with_capacity(patch.wires.len());
    for (index, wire) in patch.wires.iter().enumerate().filter(|(_, wire)| seen.insert(*wire)) {
        pass.wire(wire).map_err(|error| error.within(format!("connection {}", index + 1)))?;
    }
    Ok((pass.graph, pass.notes))
}

impl Lowering<'_> {
    fn find(&self, id: &str) -> Result<usize> {
        self.by_id
            .get(id)
            .copied()
            .ok_or_else(|| unknown("node", id, self.patch.nodes.iter().map(|node| node.id.as_str())))
    }

    fn macros(&mut self) -> Result<()> {
        let mut slots = HashSet::new();
        for each in &self.patch.macros {
            let slot = each.slot;
            if !(1..=MACROS).contains(&slot) || !slots.insert(slot) {
                refuse!("macro slot {slot}: slots run from 1 to {MACROS}, and each is listed at most once");
            }
            if !(0.0..=1.0).contains(&each.value) {
                refuse!("macro {slot}: its value {} is not between 0 and 1", each.value);
            }
            for target in &each.targets {
                let mut drive = || {
                    let node = self.find(&target.node)?;
                    let param = self.patch.nodes[node].param_index(&target.param)?;
                    let (min, max, is_log) = (target.min, target.max, target.is_log);
                    let cause = if !min.is_finite() || !max.is_finite() {
                        "needs a finite range"
                    } else if is_log && f64::from(min) * f64::from(max) <= 0.0 {
                        "cannot follow a log curve through 0; use a linear one, or move the range"
                    } else if self
                        .macro_drives
                        .insert((node, param), Drive::Control { index: slot - 1, min, max, is_log })
                        .is_some()
                    {
                        "is driven twice; keep one macro target"
                    } else {
                        return Ok(());
                    };
                    Err(Error::new(format!("{} {cause}", quoted(&target.param))).at_node(&target.node))
                };
                drive().map_err(|error| error.within(format!("macro {slot}")))?;
            }
        }
        Ok(())
    }

    fn push(
        &mut self,
        node: &str,
        role: Role,
        options: Arc<dyn NodeKind>,
        channels: Channels,
        setup: Setup,
    ) -> &mut Vertex {
        let (params, need) = (Vec::new(), Need::None);
        let (arrival_frames, is_looped, is_bypassed_delay) = Default::default();
        let node = node.into();
        self.graph.vertices.push(Vertex {
            node,
            role,
            options,
            channels,
            setup,
            params,
            arrival_frames,
            is_looped,
            is_bypassed_delay,
            need,
        });
        self.graph.vertices.last_mut().expect("it was just pushed")
    }

    /// Every port starts with one channel.
    fn setup(&self, options: &dyn NodeKind) -> Setup {
        Setup {
            sample_rate: self.format.sample_rate.into(),
            browser_exact: self.patch.browser_exact,
            asset: None,
            inputs: vec![1; options.inputs().len()],
            outputs: vec![1; options.outputs().len()],
            playback: Playback::default(),
            beats: None,
            loop_fit: Default::default(),
        }
    }

    fn hosts(&mut self) {
        let name_of = |role| self.patch.nodes.iter().find(|node| node.kind().role == role).map_or("", |node| &node.id);
        let format = self.format;
        for (role, channels) in [(Role::Input, format.inputs), (Role::Sidechain, format.sidechain.max(1))] {
            let options = internal::lag(0);
            let setup = Setup { inputs: Vec::new(), outputs: vec![channels], ..self.setup(&*options) };
            self.push(name_of(role), role, options, ChannelRule::FREE.default, setup);
        }
        let options = internal::master();
        let plan = |(index, spec)| {
            let drive = Drive::Control { index: MACROS + index, min: 0.0, max: 1.0, is_log: false };
            ParamPlan { drive, manner: self.manner(spec) }
        };
        let (params, setup) = (options.params().iter().enumerate().map(plan).collect(), self.setup(&*options));
        self.push(name_of(Role::Output), Role::Output, options, ChannelRule::exactly(format.outputs).default, setup)
            .params = params;
        self.graph.edges.push(Edge::new(INPUT, 0, MASTER, DRY));
    }

    fn nodes(&mut self) -> Result<()> {
        let nodes = &self.patch.nodes;
        let mut listeners = (0..nodes.len()).filter(|&index| nodes[index].kind().role == Role::Listener);
        let listener = match (listeners.next(), listeners.next()) {
            (_, Some(second)) => return Err(Error::new("a patch has at most one listener").at_node(&nodes[second].id)),
            (Some(index), None) => self.params(index, &nodes[index])?,
            (None, None) => self.params(usize::MAX, &Node::new("", &listener::KIND))?,
        };
        for (index, node) in nodes.iter().enumerate() {
            let vertex = self.node(index, node, &listener).map_err(|error| error.at_node(&node.id))?;
            self.notes.vertices.push(vertex);
        }
        Ok(())
    }

    fn node(&mut self, index: usize, node: &Node, listener: &[ParamPlan]) -> Result<Option<usize>> {
        check_node(node)?;
        let role = node.kind().role;
        match role {
            Role::Input => return Ok(Some(INPUT)),
            Role::Sidechain => return Ok(Some(SIDECHAIN)),
            Role::Output => {
                if (Channels { interpretation: Interpretation::Speakers, ..node.channels }) != ChannelRule::FREE.default
                {
                    let ignored =
                        "the output always has the channels of the host's bus, so its count and mode are ignored";
                    self.notes.warnings.push(Error::new(ignored).at_node(&node.id));
                }
                return Ok(Some(MASTER));
            }
            Role::Listener => return Ok(None),
            _ => {}
        }
        let mut params = self.params(index, node)?;
        let setup = Setup {
            asset: self.asset(node)?,
            playback: node.playback.clone(),
            beats: node.params().first().and_then(|param| param.sync).map(|note| note.beats()),
            ..self.setup(&*node.options)
        };
        node.options.check()?;
        self.notes.problems.extend(node.options.fault().map(|fault| fault.at_node(&node.id)));
        let vertex = self.graph.vertices.len();
        if node.bypassed {
            let options = internal::lag(node.options.latency_frames(&setup));
            let setup = self.setup(&*options);
            self.push(&node.id, Role::Effect, options, ChannelRule::FREE.default, setup).is_bypassed_delay =
                role == Role::Delay;
        } else {
            if node.options.hears_listener() {
                self.hearers.push((vertex, params.len()));
                params.extend_from_slice(listener);
            }
            self.push(&node.id, role, node.options.clone(), node.channels, setup).params = params;
        }
        Ok(Some(vertex))
    }

    fn asset(&mut self, node: &Node) -> Result<Option<Arc<Content>>> {
        let (Some(option), Some(key)) = (node.asset_option().filter(|option| node.uses(option.name)), node.asset_key())
        else {
            return Ok(None);
        };
        let Some(asset) = self.patch.assets.get(&key) else {
            return Err(unknown("asset", &key, self.patch.assets.keys().map(String::as_str)));
        };
        let about = |cause: &str| match asset.path() {
            Some(path) => Error::new(cause).in_file(&path).at_node(&node.id),
            None => Error::new(format!("asset {}: {cause}", quoted(&key))).at_node(&node.id),
        };
        let Some(content) = &asset.content else {
            self.notes.problems.push(about("the file is missing; put it back, or choose it again on the node"));
            return Ok(None);
        };
        self.notes.warnings.extend(content.warnings.iter().map(|warning| about(warning)));
        let unsuited = match (option.form, content.audio()) {
            (Form::Audio, None) => Some(Error::new("it is an HRTF set, and this node needs audio")),
            (Form::Sofa, Some(_)) => Some(Error::new("it is audio, and this node needs a SOFA file")),
            (_, audio) => audio.and_then(|audio| node.options.check_audio(audio).err()),
        };
        unsuited.map_or(Ok(Some(content.clone())), |error| Err(about(error.cause())))
    }

    fn manner(&self, spec: &ParamSpec) -> Manner {
        Manner {
            limits: spec.limits_at(self.format.sample_rate.into()),
            k_rate: spec.is_k_rate,
            always_k_rate: spec.is_k_rate,
            glides: spec.glides,
            unit: spec.range.unit,
            timeline: None,
        }
    }

    fn params(&mut self, index: usize, node: &Node) -> Result<Vec<ParamPlan>> {
        let specs = node.param_specs();
        let plan = |(at, (spec, param)): (usize, (&ParamSpec, &Param))| {
            let about = |error: Error| error.within(quoted(&spec.name)).at_node(&node.id);
            let plan = self.param(spec, param, self.macro_drives.get(&(index, at)).copied()).map_err(about)?;
            let (lowest, highest) = plan.manner.limits;
            let values = match plan.drive {
                Drive::Value(value) => [value, value],
                Drive::Control { min, max, .. } => [min, max],
                Drive::Tempo { .. } => [lowest, highest],
            };
            if let Some(value) = values.into_iter().find(|value| !(lowest..=highest).contains(value)) {
                let clamped =
                    format!("{value} is outside its nominal range, and is clamped to {}", value.clamp(lowest, highest));
                self.notes.warnings.push(about(Error::new(clamped)));
            }
            Ok(plan)
        };
        specs.iter().zip(node.params()).enumerate().map(plan).collect()
    }

    fn param(&self, spec: &ParamSpec, param: &Param, by_macro: Option<Drive>) -> Result<ParamPlan> {
        let mut manner = self.manner(spec);
        manner.k_rate |= param.k_rate;
        if !param.value.is_finite() {
            refuse!("the value must be finite");
        }
        if !param.automation.is_empty() {
            manner.timeline = Some(Arc::new(Timeline::new(param.value, &param.automation)?));
        }
        let drive = match (by_macro, param.sync, &manner.timeline) {
            (None, None, _) => Drive::Value(param.value),
            (Some(drive), None, None) => drive,
            (None, Some(_), None) if !matches!(spec.range.unit, Unit::Seconds | Unit::Hertz) => {
                refuse!("only a time or a frequency can follow the tempo")
            }
            (None, Some(note), None) => {
                // A delay makes room for its note value, and clamps the time itself.
                manner.limits.1 = if spec.glides { manner.limits.1 } else { f32::MAX };
                Drive::Tempo { beats: note.beats(), is_rate: spec.range.unit == Unit::Hertz }
            }
            _ => refuse!("it can follow only one of a macro, a note value and automation; add the others by wire"),
        };
        Ok(ParamPlan { drive, manner })
    }

    fn wire(&mut self, wire: &Wire) -> Result<()> {
        let (from, to) = (self.find(&wire.from)?, self.find(&wire.to)?);
        let (source, sink) = (&self.patch.nodes[from], &self.patch.nodes[to]);
        check_port(source, "output", wire.output, source.outputs().len())?;
        let slot = match &wire.target {
            Target::Input(input) => {
                check_port(sink, "input", *input, sink.inputs().len()).map(|()| Slot::Input(*input))?
            }
            Target::Param(name) => Slot::Param(sink.param_index(name)?),
        };
        let Some(from) = self.notes.vertices[from] else { return Ok(()) };
        // A bypassed node is one wire, from its first input to its first output.
        if (source.bypassed && wire.output > 0) || (sink.bypassed && slot != Slot::Input(0)) {
            return Ok(());
        }
        match (self.notes.vertices[to], slot) {
            (Some(to), _) => {
                let speakers =
                    matches!(slot, Slot::Param(_)) || sink.channels.interpretation == Interpretation::Speakers;
                self.graph.edges.push(Edge { speakers, ..Edge::new(from, wire.output, to, slot) });
            }
            (None, Slot::Param(param)) => {
                let edges = self
                    .hearers
                    .iter()
                    .map(|&(to, first)| Edge::new(from, wire.output, to, Slot::Param(first + param)));
                self.graph.edges.extend(edges);
                limits::WIRES.check(self.graph.edges.len() - 1)?;
            }
            (None, Slot::Input(_)) => {}
        }
        Ok(())
    }
}

fn check_port(node: &Node, side: &str, port: usize, count: usize) -> Result<()> {
    let has = match count {
        _ if port < count => return Ok(()),
        0 => format!("this kind has no {side} port"),
        1 => format!("its only {side} port is 0"),
        _ => format!("its {side} ports are 0 to {}", count - 1),
    };
    Err(Error::new(format!("no {side} {port}; {has}")).at_node(&node.id))
}

fn check_node(node: &Node) -> Result<()> {
    let Playback { start, offset, duration, stop, .. } = node.playback;
    if node.id.is_empty() {
        refuse!("the id is empty");
    }
    if node.position.is_some_and(|position| !position.iter().all(|axis| axis.abs() < 1e7)) {
        refuse!("the position is past the limit of ten million");
    }
    if node.bypassed && !node.kind().can_bypass() {
        refuse!("this kind cannot be bypassed");
    }
    if !node.kind().is_source() && (start, offset, duration, stop) != (0.0, 0.0, None, None) {
        refuse!("only a source has a \"start\" and a \"stop\"");
    }
    if ![start, offset].iter().chain(&duration).chain(&stop).all(|time| (0.0..1e9).contains(time)) {
        refuse!("the times in \"start\" and \"stop\" must be 0 or more seconds");
    }
    Ok(())
}
