//! Each kind of node as code for the browser.

use super::module::{Module, Setting};
use super::text;
use crate::compile::graph::Need;
use crate::error::{Result, refuse};
use crate::kinds::routing::remix::Remix;
use crate::kinds::space::listener;
use crate::kinds::time::convolver::Convolver;
use crate::kinds::tool::script::Script;
use crate::node::playback::Trigger;
use crate::node::table::Value;
use crate::patch::node::Node;
use crate::preset::write;
use crate::schedule::drive::Drive;
use serde_json::json;

/// The code by which wires reach a node.
pub(super) struct Handle {
    pub input: String,
    pub output: String,
    pub params: Vec<String>,
}

impl Handle {
    pub(super) fn simple(name: &str) -> Self {
        Self { input: name.to_owned(), output: name.to_owned(), params: Vec::new() }
    }

    /// For a helper's result, which has an input and an output.
    fn pair(name: &str) -> Self {
        Self { input: format!("{name}.input"), output: format!("{name}.output"), params: Vec::new() }
    }
}

/// Each kind that the standard has, its class, and the options of ours that the class lacks or takes otherwise.
const CLASSES: &[(&str, &str, &[&str])] = &[
    ("gain", "GainNode", &[]),
    ("biquad", "BiquadFilterNode", &[]),
    ("iir", "IIRFilterNode", &["feedforward", "feedback"]),
    ("delay", "DelayNode", &["maxDelayTime"]),
    ("convolver", "ConvolverNode", &["generate", "buffer", "decay", "size", "damping", "seed", "disableNormalization"]),
    ("compressor", "DynamicsCompressorNode", &["automaticMakeup", "lookAhead", "makeup"]),
    ("waveShaper", "WaveShaperNode", &[]),
    ("stereoPanner", "StereoPannerNode", &[]),
    ("panner", "PannerNode", &["sofa", "doppler", "speedOfSound"]),
    ("analyser", "AnalyserNode", &[]),
    ("splitter", "ChannelSplitterNode", &[]),
    ("merger", "ChannelMergerNode", &[]),
    ("oscillator", "OscillatorNode", &["periodicWave"]),
    ("constant", "ConstantSourceNode", &[]),
    ("bufferSource", "AudioBufferSourceNode", &["buffer"]),
];

type Options = Vec<(String, String)>;

fn literal(value: Value) -> String {
    text::literal(&write::value(value))
}

fn channel_options(node: &Node) -> Options {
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
            Some(Trigger::Transport) => {
                self.warn(node, "the module has no transport, so it starts once and never restarts")
            }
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
        let (specs, plans) = (node.param_specs(), &self.graph.vertices[vertex].params);
        let mut settings: Vec<Setting> =
            plans[..specs.len()].iter().map(|plan| self.setting(plan.drive, plan.manner.limits)).collect();
        let handle = match (node.kind().name, CLASSES.iter().find(|class| class.0 == node.kind().name)) {
            ("delay", _) if self.loops.worklets.contains(&vertex) => {
                self.feedback_delay(vertex, node, &name, &settings[0])
            }
            (_, Some(&(_, class, own))) => self.native(vertex, node, &name, (class, own), &mut settings)?,
            ("remix", _) => {
                let rows = node.typed().map(Remix::gains).unwrap_or_default();
                let interpretation = literal(node.option("channelInterpretation"));
                self.helpers.insert(include_str!("web/matrix.js"));
                self.nodes.push(format!(
                    "const {name} = matrix(context, {interpretation}, {});",
                    literal(Value::Rows(rows.into()))
                ));
                Handle::pair(&name)
            }
            ("script" | "follower" | "envelope", _) => self.worklet(node, &name, &settings)?,
            (kind @ ("note" | "controller" | "transport"), _) => {
                refuse!("a {kind} node cannot be exported, because the module has no MIDI input and no transport")
            }
            (kind, _) => refuse!("a {kind} node cannot be exported, because browsers have nothing like it"),
        };
        for (((spec, param), setting), code) in specs.iter().zip(node.params()).zip(&settings).zip(&handle.params) {
            self.drive(vertex, code, spec, param, setting);
        }
        Ok(handle)
    }

    fn native(
        &mut self,
        vertex: usize,
        node: &Node,
        name: &str,
        (class, own): (&str, &[&str]),
        settings: &mut [Setting],
    ) -> Result<Handle> {
        let (plain, specs, setup) =
            (Node::new("", node.kind()), node.param_specs(), &self.graph.vertices[vertex].setup);
        let changed = node
            .option_specs()
            .iter()
            .filter(|spec| !own.contains(&spec.name) && node.option(spec.name) != plain.option(spec.name));
        let mut options: Options =
            changed.map(|spec| (spec.name.to_owned(), literal(node.option(spec.name)))).collect();
        let mut add = |key: &str, value: String| options.push((key.to_owned(), value));
        let mut handle = Handle {
            params: specs.iter().map(|spec| format!("{name}.{}", spec.name)).collect(),
            ..Handle::simple(name)
        };
        let is = |option: &str, choice: &str| node.option(option) == Value::Text(choice.to_owned());
        match node.kind().name {
            "iir" => own.iter().for_each(|option| add(option, literal(node.option(option)))),
            "delay" => {
                add("maxDelayTime", self.longest_delay(vertex, node));
                self.fit_into_loop(vertex, &mut settings[0]);
            }
            "convolver" => {
                if let Some((audio, gain)) =
                    node.typed::<Convolver>().and_then(|convolver| convolver.original(setup.audio()))
                {
                    add("disableNormalization", "true".to_owned());
                    add("buffer", self.response(name, &audio, gain)?);
                }
            }
            "bufferSource" => setup
                .audio()
                .map(|audio| self.sample(name, audio))
                .transpose()?
                .into_iter()
                .for_each(|buffer| add("buffer", buffer)),
            "oscillator" => {
                if is("type", "custom") {
                    add("periodicWave", format!("new PeriodicWave(context, {})", literal(node.option("periodicWave"))));
                }
                if is("type", "square")
                    || is("type", "sawtooth")
                    || (!is("type", "sine") && self.graph.vertices[vertex].need == Need::Audio)
                {
                    self.warn(
                        node,
                        "each browser band-limits this wave in its own way, so its highest harmonics will differ",
                    );
                }
            }
            "waveShaper" if !is("oversample", "none") && node.option("curve") != Value::None => {
                self.warn(node, "each browser oversamples with its own filters, so the highs will differ slightly")
            }
            "panner" if node.option("doppler") == Value::Switch(true) => {
                refuse!("Doppler shift cannot be exported, because browsers have none; switch it off")
            }
            "panner" => {
                if is("panningModel", "HRTF") {
                    self.warn(node, "a browser uses its own HRTF set, so this will sound different");
                }
                handle.params.extend(
                    Node::new("", &listener::KIND)
                        .param_specs()
                        .iter()
                        .map(|spec| format!("context.listener.{}", spec.name)),
                );
            }
            _ => {}
        }
        let values = specs
            .iter()
            .zip(&*settings)
            .filter(|(spec, setting)| !own.contains(&&*spec.name) && setting.initial != text::number(spec.default));
        options.extend(
            values.map(|(spec, setting)| (spec.name.to_string(), setting.initial.clone())).chain(channel_options(node)),
        );
        self.nodes.push(format!("const {name} = new {class}(context{});", text::options(&options)));

        if node.kind().name == "compressor" {
            self.compressor(vertex, node, name, settings, &mut handle)?;
        }
        if node.kind().is_source() {
            let playback = &node.playback;
            let rest = [
                Some(playback.offset).filter(|&offset| offset > 0.0 || playback.duration.is_some()),
                playback.duration,
            ];
            let rest: String = rest
                .iter()
                .flatten()
                .filter(|_| node.asset_option().is_some())
                .map(|seconds| format!(", {seconds}"))
                .collect();
            self.schedule.push(format!("{name}.start({}{rest});", self.time(vertex, playback.start)));
            self.schedule.extend(playback.stop.map(|stop| format!("{name}.stop({});", self.time(vertex, stop))));
        }
        Ok(handle)
    }

    /// Browsers want less than three minutes.
    fn longest_delay(&self, vertex: usize, node: &Node) -> String {
        let (vertex, stated) = (&self.graph.vertices[vertex], literal(node.option("maxDelayTime")));
        let seconds = vertex.options.tail_frames(&vertex.setup, None) as f64 / vertex.setup.sample_rate;
        if vertex.setup.beats.is_some() || seconds >= 180.0 || (vertex.is_looped && seconds < 0.02) {
            seconds.clamp(0.02, 179.999).to_string()
        } else {
            stated
        }
    }

    /// Takes the loop's latency and the browser's extra quantum off a delay's time.
    fn fit_into_loop(&mut self, vertex: usize, setting: &mut Setting) {
        if !self.loops.shortened.contains(&vertex) {
            return;
        }
        self.helpers.insert(include_str!("web/measure-loop-delay.js"));
        self.constant("const loopDelay = await measureLoopDelay(context);");
        let latency = self.loop_latency(vertex).map_or(String::new(), |latency| format!(" - ({latency})"));
        for time in [&mut setting.initial].into_iter().chain(setting.by_macro.as_mut().map(|by_macro| &mut by_macro.1))
        {
            *time = format!("Math.max({time}{latency}, 128 / context.sampleRate) - loopDelay");
        }
    }

    fn loop_latency(&self, vertex: usize) -> Option<String> {
        self.moments[vertex].intake.minus(&self.moments[vertex].arrival)
    }

    /// Adds a worklet's source once. `TAG` in it is this export's.
    fn add_worklet(&mut self, source: &str) {
        let source = source.replace("TAG", &self.tag);
        if !self.worklets.contains(&source) {
            self.worklets.push(source);
        }
    }

    fn feedback_delay(&mut self, vertex: usize, node: &Node, name: &str, setting: &Setting) -> Handle {
        self.add_worklet(include_str!("web/feedback-worklet.js"));
        self.helpers.insert(include_str!("web/feedback-delay.js"));
        let [stereo, wide] = [self.graph, self.wide].map(|graph| graph.vertices[vertex].setup.inputs[0]);
        let options = [
            ("delayTime", setting.initial.clone()),
            ("maxDelayTime", self.longest_delay(vertex, node)),
            ("shorten", self.loop_latency(vertex).unwrap_or("0".to_owned())),
            ("channels", if stereo == wide { stereo.to_string() } else { "channels".to_owned() }),
            ("channelInterpretation", literal(node.option("channelInterpretation"))),
        ];
        let options = text::options(&options.map(|(key, value)| (key.to_owned(), value)));
        self.nodes.push(format!("const {name} = feedbackDelay(context, \"{}\"{options});", self.tag));
        Handle { params: vec![format!("{name}.delayTime")], ..Handle::pair(name) }
    }

    /// What the standard's compressor lacks is refused, except for the make-up, which becomes gains after it.
    fn compressor(
        &mut self,
        vertex: usize,
        node: &Node,
        name: &str,
        settings: &mut [Setting],
        handle: &mut Handle,
    ) -> Result<()> {
        let (graph, plain) = (self.graph, Node::new("", node.kind()));
        let is_wired = |param| {
            graph.edges.iter().any(|edge| (edge.to, edge.slot) == (vertex, crate::compile::graph::Slot::Param(param)))
        };
        let is_modulated = |param: usize| is_wired(param) || !node.params()[param].automation.is_empty();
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
        self.warn(node, "the compressor sounds the same in Chromium, but different outside it");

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

    fn worklet(&mut self, node: &Node, name: &str, settings: &[Setting]) -> Result<Handle> {
        let specs = node.param_specs();
        let values: Options = specs
            .iter()
            .zip(settings)
            .map(|(spec, setting)| (spec.name.to_string(), setting.initial.clone()))
            .collect();
        let mut options = channel_options(node);
        options.extend(
            text::options(&values).strip_prefix(", ").map(|values| ("parameterData".to_owned(), values.to_owned())),
        );
        let processor = match (node.kind().name, node.typed::<Script>()) {
            (_, Some(script)) => {
                let (code, states) = script.for_export()?;
                if code.contains("random") {
                    self.warn(node, "Math.random gives other numbers in a browser");
                }
                let descriptor = |spec: &crate::node::table::ParamSpec| match spec.range.limits {
                    (f32::MIN, f32::MAX) => json!({"name": spec.name}),
                    (min, max) => {
                        json!({"name": spec.name, "defaultValue": write::float(min), "minValue": write::float(min), "maxValue": write::float(max)})
                    }
                };
                let (descriptors, states) =
                    (text::literal(&specs.iter().map(descriptor).collect()), text::literal(&json!(states)));
                let arguments: String = specs.iter().map(|spec| format!(", {}", spec.name)).collect();
                self.add_worklet(include_str!("web/script-worklet.js"));
                // The block lets the code declare a name that an argument has, as it may in Weft.
                let body =
                    format!("  let output = 0;\n  {{\n    {}\n  }}\n  return output;", code.replace('\n', "\n    "));
                let function = format!("(input, channel, sampleRate, state{arguments}) => {{\n{body}\n}}");
                self.worklets
                    .push(format!("registerScript(\"{name}-{}\", {descriptors}, {states}, {function});\n", self.tag));
                name
            }
            ("follower", _) => {
                self.add_worklet(include_str!("web/follower-worklet.js"));
                options.push(("outputChannelCount".to_owned(), "[1]".to_owned()));
                options.push(("processorOptions".to_owned(), format!("{{ mode: {} }}", literal(node.option("mode")))));
                "Follower"
            }
            _ => {
                self.add_worklet(include_str!("web/envelope-worklet.js"));
                options.extend(
                    [("channelCount", "1"), ("channelCountMode", "\"explicit\"")]
                        .map(|(key, value)| (key.to_owned(), value.to_owned())),
                );
                "Envelope"
            }
        };
        self.nodes.push(format!(
            "const {name} = new AudioWorkletNode(context, \"{processor}-{}\"{});",
            self.tag,
            text::options(&options)
        ));
        Ok(Handle {
            params: specs.iter().map(|spec| format!("{name}.parameters.get(\"{}\")", spec.name)).collect(),
            ..Handle::simple(name)
        })
    }
}
