//! Puts graph.mjs together: its nodes, their parameters, the wires and the macros.

use super::lateness::{Formula, TERMS};
use super::loops::Loops;
use super::nodes::Handle;
use super::standard::is_chosen;
use super::text::{self, Names};
use crate::compile::graph::{DRY, Edge, Graph, Job, Need, Slot};
use crate::compile::latency::{Moments, moments};
use crate::compile::order::settle_loops;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::limits::MACROS;
use crate::node::catalogue::{Role, Web};
use crate::node::table::Value;
use crate::patch::Patch;
use crate::patch::node::Node;
use crate::schedule::MASTER;
use serde_json::json;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

/// Paths under the folder, with their content.
pub(super) type Files = Vec<(String, Vec<u8>)>;

pub(super) struct Module<'a> {
    pub patch: &'a Patch,
    pub graph: &'a Graph,
    /// The same patch on a wider bus, to tell which channel counts follow the bus.
    pub wide: &'a Graph,
    pub loops: Loops,
    pub moments: Vec<Moments<Formula>>,
    pub names: Names,
    /// Of the node that is being written.
    pub path: String,
    /// The vertices that hear a listener.
    pub hearers: Vec<usize>,
    /// By vertex and parameter, the stand-ins for those that logarithmic wires reach.
    pub scaled: HashMap<(usize, usize), String>,
    /// Functions and worklet classes that the module needs.
    pub helpers: BTreeSet<&'static str>,
    pub worklets: Vec<String>,
    /// Makes the worklets' names differ from those of other exports on the same page.
    pub tag: String,
    /// The body of createGraph: its constants, its nodes, and what is scheduled on them.
    constants: Vec<String>,
    pub nodes: Vec<String>,
    pub schedule: Vec<String>,
    /// For each macro, the statements that follow its value.
    pub macro_lines: [Vec<String>; MACROS],
    pub files: Files,
    pub warnings: Vec<Error>,
}

pub(super) fn write(patch: &Patch) -> Result<(Files, Vec<Error>)> {
    let on_bus = |channels| Graph::new(patch, Format { sidechain: channels, ..Format::new(48_000, channels) });
    let ((mut graph, report), (wide, _)) = (on_bus(2)?, on_bus(8)?);
    if let Some(problem) = report.problems.first() {
        return Err(problem.clone());
    }
    let order = settle_loops(&mut graph)?;
    let by_path: HashMap<String, &Node> = patch.all_nodes().into_iter().collect();
    let node_of = |vertex: usize| by_path.get(&*graph.vertices[vertex].node).copied().filter(|_| vertex > MASTER);
    let term_at = |vertex: usize| node_of(vertex).filter(|_| graph.vertices[vertex].job == Job::Node).and_then(term_of);
    let is_aligned = patch.align_latency && !patch.browser_exact;
    let mut hasher = DefaultHasher::new();
    patch.nodes.iter().for_each(|node| format!("{node:?}").hash(&mut hasher));
    let (helpers, worklets, constants, nodes, schedule, macro_lines, files) = Default::default();
    let mut module = Module {
        patch,
        graph: &graph,
        wide: &wide,
        loops: Loops::new(&graph, &order),
        moments: moments(&graph, &order, |vertex, arrival: &Formula| {
            arrival.plus(term_at(vertex).filter(|_| is_aligned))
        }),
        names: Names::new(),
        path: String::new(),
        hearers: Vec::new(),
        scaled: HashMap::new(),
        tag: format!("{:08x}", hasher.finish() as u32),
        warnings: report.warnings,
        helpers,
        worklets,
        constants,
        nodes,
        schedule,
        macro_lines,
        files,
    };

    let end = if module.has_master() { "master.wet" } else { "output" };
    let mut handles: HashMap<usize, Handle> =
        ["input", "sidechain", end].into_iter().map(Handle::simple).enumerate().collect();
    for (vertex, node) in (0..graph.vertices.len())
        .filter(|&vertex| graph.vertices[vertex].need >= Need::Control)
        .filter_map(|v| Some((v, node_of(v)?)))
    {
        term_at(vertex).filter(|_| is_aligned).into_iter().for_each(|term| module.define_latency(term));
        module.path = graph.vertices[vertex].node.to_string();
        handles.insert(vertex, module.vertex(vertex, node).map_err(|error| error.at_node(&module.path))?);
    }
    module.listener(&by_path)?;
    let mut wires = module.wires(&handles, is_aligned);
    let unaligned = if is_aligned { 0.0 } else { report.latency_frames as f64 / 48_000.0 }.to_string();
    let latency = module.moments[MASTER].arrival.text().unwrap_or(unaligned);
    wires.extend(module.master(&latency));
    Ok(module.finish(wires, &latency))
}

/// Which of `TERMS` a node adds.
fn term_of(node: &Node) -> Option<usize> {
    let is = |option, choice| is_chosen(node, option, choice);
    match node.kind().web {
        _ if node.bypassed => None,
        Web::Compressor | Web::Dynamics => Some(0),
        Web::Shaper if node.option("curve") != Value::None => {
            ["2x", "4x"].iter().position(|factor| is("oversample", factor)).map(|at| at + 1)
        }
        Web::Panner => is("panningModel", "HRTF").then_some(3),
        _ => None,
    }
}

impl Module<'_> {
    pub(super) fn constant(&mut self, line: &str) {
        if !self.constants.iter().any(|known| known == line) {
            self.constants.push(line.to_owned());
        }
    }

    fn define_latency(&mut self, term: usize) {
        let probe = match term {
            0 => return self.constant("const compressorLatency = Math.min(Math.floor(0.006 * context.sampleRate), 1023) / context.sampleRate;"),
            3 => "new PannerNode(probe, { panningModel: \"HRTF\", positionZ: -1 })".to_owned(),
            _ => format!("new WaveShaperNode(probe, {{ curve: [-1, 1], oversample: \"{}x\" }})", 2 * term),
        };
        self.helpers.insert(include_str!("web/measure-latency.js"));
        self.constant(&format!("const {} = await measureLatency(context, (probe) => {probe});", TERMS[term]));
    }

    /// The moment of a vertex's time 0.
    pub(super) fn time(&self, vertex: usize, seconds: f64) -> String {
        let parts = [
            Some("start".to_owned()),
            self.moments[vertex].arrival.text(),
            (seconds != 0.0).then(|| seconds.to_string()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" + ")
    }

    fn has_master(&self) -> bool {
        (self.patch.mix, self.patch.output_db) != (1.0, 0.0)
    }

    /// The wires of the patch's own Mix and Output.
    fn master(&mut self, latency: &str) -> Vec<String> {
        if !self.has_master() {
            return Vec::new();
        }
        self.helpers.extend([include_str!("web/crossfade.js"), include_str!("web/lag.js")]);
        vec![
            format!("input.connect(lag(context, {latency})).connect(master.dry);"),
            "master.output.connect(output);".to_owned(),
        ]
    }

    /// Every panner has a copy of the listener's parameters, so the first one's will do.
    fn listener(&mut self, by_path: &HashMap<String, &Node>) -> Result<()> {
        let mut listeners: Vec<_> = by_path.iter().filter(|each| each.1.kind().role == Role::Listener).collect();
        listeners.sort_by_key(|each| each.0.len());
        let (Some(&vertex), Some(&(path, &listener))) = (self.hearers.first(), listeners.last()) else { return Ok(()) };
        let group = &path[..path.len() - listener.id.len()];
        // Copies may each move their own.
        let is_apart = |&hearer: &usize| {
            let hearer = &self.graph.vertices[hearer];
            let is_within = hearer.node.starts_with(group) && hearer.part.is_empty();
            !group.is_empty() && !is_within
        };
        if listeners.len() > 1 || self.hearers.iter().any(is_apart) {
            return Err(
                Error::new("it cannot be exported, because a browser has one listener for all panners").at_node(path)
            );
        }
        self.path.clone_from(path);
        self.check_restart(listener).map_err(|error| error.at_node(path))?;
        let (specs, plans) = (listener.param_specs(), &self.graph.vertices[vertex].params);
        for ((spec, param), index) in specs.iter().zip(listener.params()).zip(plans.len() - specs.len()..) {
            let plan = &plans[index];
            let (code, setting) =
                (format!("context.listener.{}", spec.name), self.setting(&plan.drive, spec.range.limits));
            self.nodes.push(format!("{code}.value = {};", setting.initial));
            self.drive((vertex, index), &code, spec, param, &setting);
        }
        self.warn("it moves the context's one listener, which Firefox does not allow in this way");
        Ok(())
    }

    /// Of the node that is being written, and once for all its copies.
    pub(super) fn warn(&mut self, cause: &str) {
        let warning = Error::new(cause).at_node(&self.path);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn wires(&mut self, handles: &HashMap<usize, Handle>, is_aligned: bool) -> Vec<String> {
        let (mut lines, mut seen) = (Vec::new(), HashSet::new());
        for edge in self.graph.edges.iter().filter(|edge| (edge.to, edge.slot) != (MASTER, DRY)) {
            let (Some(from), Some(to)) = (handles.get(&edge.from), handles.get(&edge.to)) else { continue };
            let (sink, input) = match (edge.slot, &to.dry) {
                (DRY, Some(dry)) => (dry, 0),
                (Slot::Input(input), _) => (&to.input, input),
                // A wire into a mix goes to the crossfade, and not to the node too.
                (Slot::Param(param), _) if to.params.get(param).is_none_or(String::is_empty) => continue,
                (Slot::Param(param), _) => (&to.params[param], 0),
            };
            if sink.starts_with("context.listener.") && !seen.insert((edge.from, edge.output, edge.amount, sink)) {
                continue;
            }
            let stand_in = match edge.slot {
                Slot::Param(param) => self.scaled.get(&(edge.to, param)),
                Slot::Input(_) => None,
            };
            let side = if edge.amount.is_log { "doublings" } else { "setting" };
            let sink = &stand_in.map_or(sink.clone(), |name| format!("{name}.{side}"));
            let (mut line, mut output) =
                from.outputs.get(edge.output).map_or((from.output.clone(), edge.output), |own| (own.clone(), 0));
            let mut connect = |sink: &str, input: usize| {
                line += &match (std::mem::take(&mut output), input) {
                    (0, 0) => format!(".connect({sink})"),
                    (output, 0) => format!(".connect({sink}, {output})"),
                    (output, input) => format!(".connect({sink}, {output}, {input})"),
                };
            };
            self.lag(edge, is_aligned).into_iter().for_each(|seconds| connect(&format!("lag(context, {seconds})"), 0));
            if edge.amount.gain() != 1.0 {
                connect(&format!("new GainNode(context, {{ gain: {} }})", text::number(edge.amount.gain())), 0);
            }
            connect(sink, input);
            lines.push(line + ";");
        }
        lines
    }

    fn lag(&mut self, edge: &Edge, is_aligned: bool) -> Option<String> {
        let aligning = self.moments[edge.to].due(edge).minus(&self.moments[edge.from].ready);
        let aligning =
            aligning.or((!is_aligned && edge.lag_frames > 0).then(|| (edge.lag_frames as f64 / 48_000.0).to_string()));
        let waiting = self.loops.waiting.contains(edge).then(|| "loopDelay".to_owned());
        let seconds = aligning.into_iter().chain(waiting).reduce(|sum, part| format!("{sum} + {part}"))?;
        self.helpers.insert(include_str!("web/lag.js"));
        Some(seconds)
    }

    fn macros(&mut self) -> Vec<String> {
        if self.patch.macros.is_empty() {
            return vec!["const macros = [];".to_owned()];
        }
        self.helpers.insert(include_str!("web/macro.js"));
        let mut lines = vec!["const macros = [".to_owned()];
        for each in &self.patch.macros {
            let name = if each.name.is_empty() { format!("Macro {}", each.slot) } else { each.name.clone() };
            lines.push(format!(
                "  macro({}, {}, {}, (value) => {{",
                each.slot,
                text::literal(&json!(name)),
                text::number(each.value)
            ));
            lines.extend(self.macro_lines[each.slot - 1].iter().map(|line| format!("    {line}")));
            lines.push("  }),".to_owned());
        }
        lines.push("];".to_owned());
        lines
    }

    fn finish(mut self, wires: Vec<String>, latency: &str) -> (Files, Vec<Error>) {
        let macros = self.macros();
        if !self.worklets.is_empty() {
            self.constant("await context.audioWorklet.addModule(new URL(\"assets/worklets.js\", import.meta.url));");
            self.files.push(("assets/worklets.js".to_owned(), self.worklets.join("\n").into_bytes()));
        }
        let is_discrete = self.graph.edges.iter().any(|edge| edge.to == MASTER && !edge.speakers);
        let interpretation = if is_discrete { ", channelInterpretation: \"discrete\"" } else { "" };
        let buses = [
            "const channels = context.destination.channelCount;".to_owned(),
            "const input = new GainNode(context);".to_owned(),
            "const sidechain = new GainNode(context);".to_owned(),
            format!(
                "const output = new GainNode(context, {{ channelCount: channels, channelCountMode: \"explicit\"{interpretation} }});"
            ),
        ];
        let mut buses = buses.to_vec();
        if self.has_master() {
            let (mix, gain) = (text::number(self.patch.mix), text::rounded(self.patch.output_gain()));
            buses.push(format!("const master = crossfade(context, {mix}, {gain});"));
            buses.push(format!("Object.assign(master.wet, {{ channelCount: channels, channelCountMode: \"explicit\"{interpretation} }});"));
        }
        if !self.schedule.is_empty() {
            self.schedule.insert(0, "const start = context.currentTime;".to_owned());
        }
        let result = [format!("return {{ input, sidechain, output, macros, latency: {latency} }};")];
        let sections: [&[String]; 7] = [&self.constants, &buses, &self.nodes, &wires, &self.schedule, &macros, &result];
        let indented = |lines: &&[String]| lines.iter().map(|line| format!("  {line}\n")).collect::<String>();
        let body: Vec<String> = sections.iter().filter(|lines| !lines.is_empty()).map(indented).collect();
        let title = Some(text::plain(&self.patch.name)).filter(|name| !name.is_empty()).unwrap_or("A patch".to_owned());
        let helpers: String = self.helpers.iter().map(|helper| format!("\n{helper}")).collect();
        let module = format!(
            "// {title}, exported from Weft.\n\n{}{}}}\n{helpers}",
            include_str!("web/head.txt"),
            body.join("\n")
        );
        self.files.push(("graph.mjs".to_owned(), module.into_bytes()));
        (self.files, self.warnings)
    }
}
