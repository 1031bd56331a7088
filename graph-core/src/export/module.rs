//! Puts graph.mjs together: its nodes, their parameters, the wires and the macros.

use super::lateness::{Formula, TERMS};
use super::loops::Loops;
use super::nodes::Handle;
use super::standard::is_chosen;
use super::text::{self, Names};
use crate::compile::graph::{DRY, Edge, Graph, Need, Slot};
use crate::compile::latency::{Moments, moments};
use crate::compile::order::settle_loops;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::limits::MACROS;
use crate::node::automation::Event;
use crate::node::catalogue::{Role, Web};
use crate::node::table::{ParamSpec, Value};
use crate::patch::Patch;
use crate::patch::node::{Node, Param};
use crate::preset::write;
use crate::schedule::MASTER;
use crate::schedule::drive::Drive;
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
    let by_id: HashMap<&str, &Node> = patch.nodes.iter().map(|node| (&*node.id, node)).collect();
    let node_of = |vertex: usize| by_id.get(&*graph.vertices[vertex].node).copied().filter(|_| vertex > MASTER);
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
            arrival.plus(node_of(vertex).filter(|_| is_aligned).and_then(term_of))
        }),
        names: Names::new(),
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

    let mut handles: HashMap<usize, Handle> =
        ["input", "sidechain", "output"].into_iter().map(Handle::simple).enumerate().collect();
    for (vertex, node) in (0..graph.vertices.len())
        .filter(|&vertex| graph.vertices[vertex].need >= Need::Control)
        .filter_map(|v| Some((v, node_of(v)?)))
    {
        term_of(node).filter(|_| is_aligned).into_iter().for_each(|term| module.define_latency(term));
        handles.insert(vertex, module.node(vertex, node).map_err(|error| error.at_node(&node.id))?);
    }
    if let Some(listener) = patch.nodes.iter().find(|node| node.kind().role == Role::Listener) {
        module.listener(listener).map_err(|error| error.at_node(&listener.id))?;
    }
    let wires = module.wires(&handles);
    let unaligned = if is_aligned { 0.0 } else { report.latency_frames as f64 / 48_000.0 }.to_string();
    let latency = module.moments[MASTER].arrival.text().unwrap_or(unaligned);
    Ok(module.finish(wires, &latency))
}

/// Which of `TERMS` a node adds.
fn term_of(node: &Node) -> Option<usize> {
    let is = |option, choice| is_chosen(node, option, choice);
    match node.kind().web {
        _ if node.bypassed => None,
        Web::Compressor => Some(0),
        Web::Shaper if node.option("curve") != Value::None => {
            ["2x", "4x"].iter().position(|factor| is("oversample", factor)).map(|at| at + 1)
        }
        Web::Panner => is("panningModel", "HRTF").then_some(3),
        _ => None,
    }
}

/// A parameter in code.
pub(super) struct Setting {
    /// Its value when the graph is made.
    pub initial: String,
    /// The index of the macro that moves it, and its value in terms of that macro's `value`.
    pub by_macro: Option<(usize, String)>,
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

    pub(super) fn setting(&self, drive: Drive, (lowest, highest): (f32, f32)) -> Setting {
        let number = |value: f32| text::number(value.clamp(lowest, highest));
        let (initial, by_macro) = match drive {
            Drive::Value(value) => (number(value), None),
            Drive::Tempo { beats, is_rate: true } => (format!("bpm / {}", 60.0 * beats), None),
            Drive::Tempo { beats, is_rate: false } => (format!("{} / bpm", 60.0 * beats), None),
            Drive::Control { index, min, max, is_log } => {
                let position = self.patch.macro_in(index + 1).map_or(0.0, |each| each.value);
                let [from, ratio, span] = [text::number(min), text::rounded(max / min), text::rounded(max - min)];
                let formula = match is_log {
                    true => format!("{from} * {ratio} ** value"),
                    false if (min, max) == (0.0, 1.0) => "value".to_owned(),
                    false if min == 0.0 => format!("{span} * value"),
                    false => format!("{from} + {span} * value").replace("+ -", "- "),
                };
                (number(crate::dsp::math::sweep(min, max, is_log, position)), Some((index, formula)))
            }
        };
        Setting { initial, by_macro }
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

    /// Gives the `AudioParam` in `code` its rate, its automation and its macro.
    pub(super) fn drive(&mut self, vertex: usize, code: &str, spec: &ParamSpec, param: &Param, setting: &Setting) {
        if param.k_rate && !spec.is_k_rate {
            self.schedule.push(format!("{code}.automationRate = \"k-rate\";"));
        }
        // Without an event before it, a browser would start a ramp wherever its clock happens to be.
        let first =
            param.automation.first().filter(|event| matches!(event, Event::Linear(..) | Event::Exponential(..)));
        for event in first.map(|_| Event::Set(param.value, 0.0)).iter().chain(&param.automation) {
            let mut arguments: Vec<String> =
                write::event(event).as_array().into_iter().flatten().skip(1).map(text::literal).collect();
            let time_at = arguments.len().min(2) - 1;
            arguments[time_at] = self.time(vertex, event.time());
            self.schedule.push(format!("{code}.{}({});", event.method(), arguments.join(", ")));
        }
        if let Some((index, formula)) = &setting.by_macro {
            self.macro_lines[*index].push(format!("glide(context, {code}, {formula});"));
        }
    }

    /// Every panner has a copy of the listener's parameters, so the first one's will do.
    fn listener(&mut self, listener: &Node) -> Result<()> {
        let is_panner = |vertex: &usize| {
            self.graph.vertices[*vertex].options.hears_listener() && self.graph.vertices[*vertex].need >= Need::Control
        };
        let Some(vertex) = (0..self.graph.vertices.len()).find(is_panner) else { return Ok(()) };
        self.check_restart(listener)?;
        let (specs, plans) = (listener.param_specs(), &self.graph.vertices[vertex].params);
        for ((spec, param), plan) in specs.iter().zip(listener.params()).zip(&plans[plans.len() - specs.len()..]) {
            let (code, setting) =
                (format!("context.listener.{}", spec.name), self.setting(plan.drive, spec.range.limits));
            self.nodes.push(format!("{code}.value = {};", setting.initial));
            self.drive(vertex, &code, spec, param, &setting);
        }
        self.warn(listener, "it moves the context's one listener, which Firefox does not allow in this way");
        Ok(())
    }

    pub(super) fn warn(&mut self, node: &Node, cause: &str) {
        self.warnings.push(Error::new(cause).at_node(&node.id));
    }

    fn wires(&mut self, handles: &HashMap<usize, Handle>) -> Vec<String> {
        let (mut lines, mut seen) = (Vec::new(), HashSet::new());
        for edge in self.graph.edges.iter().filter(|edge| (edge.to, edge.slot) != (MASTER, DRY)) {
            let (Some(from), Some(to)) = (handles.get(&edge.from), handles.get(&edge.to)) else { continue };
            let (sink, input) = match edge.slot {
                Slot::Input(input) => (&to.input, input),
                Slot::Param(param) => (&to.params[param], 0),
            };
            if sink.starts_with("context.listener.") && !seen.insert((edge.from, edge.output, sink)) {
                continue;
            }
            let (mut line, mut output) = (from.output.clone(), edge.output);
            let mut connect = |sink: &str, input: usize| {
                line += &match (std::mem::take(&mut output), input) {
                    (0, 0) => format!(".connect({sink})"),
                    (output, 0) => format!(".connect({sink}, {output})"),
                    (output, input) => format!(".connect({sink}, {output}, {input})"),
                };
            };
            self.lag(edge).into_iter().for_each(|seconds| connect(&format!("lag(context, {seconds})"), 0));
            connect(sink, input);
            lines.push(line + ";");
        }
        lines
    }

    fn lag(&mut self, edge: &Edge) -> Option<String> {
        let aligning = self.moments[edge.to].due(edge).minus(&self.moments[edge.from].ready);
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
