//! The kinds that run as audio worklets.

use super::module::Module;
use super::nodes::{Handle, Options, channel_options, literal};
use super::params::Setting;
use super::text;
use crate::error::Result;
use crate::kinds::tool::script::Script;
use crate::node::catalogue::Web;
use crate::patch::node::Node;
use crate::preset::write;
use serde_json::json;

impl Module<'_> {
    /// Adds a worklet's source once. `TAG` in it is this export's.
    pub(super) fn add_worklet(&mut self, source: &str) {
        let source = source.replace("TAG", &self.tag);
        if !self.worklets.contains(&source) {
            self.worklets.push(source);
        }
    }

    /// A worklet for a source is given the node's own options, and the times at which it starts and stops.
    fn generator_options(&mut self, vertex: usize, node: &Node) -> Options {
        if node.uses("seed") {
            self.warn("its random numbers are others in a browser");
        }
        let time = |seconds: f64| self.time(vertex, seconds).replace("start", "context.currentTime");
        let times =
            [("start", time(node.playback.start)), ("stop", node.playback.stop.map_or("Infinity".into(), time))];
        let own = node.option_specs().iter().map(|spec| (spec.name, literal(node.option(spec.name))));
        let own: Vec<String> = own.chain(times).map(|(name, code)| format!("{name}: {code}")).collect();
        let outputs = &self.graph.vertices[vertex].setup.outputs;
        let options = [
            ("numberOfOutputs", outputs.len().to_string()),
            ("outputChannelCount", format!("{outputs:?}")),
            ("channelCount", "1".to_owned()),
            ("channelCountMode", "\"explicit\"".to_owned()),
            ("processorOptions", format!("{{ {} }}", own.join(", "))),
        ];
        options.map(|(name, code)| (name.to_owned(), code)).into()
    }

    pub(super) fn worklet(&mut self, vertex: usize, node: &Node, name: &str, settings: &[Setting]) -> Result<Handle> {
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
        let processor = match (node.kind().web, node.typed::<Script>()) {
            (_, Some(script)) => {
                let (code, states) = script.for_export()?;
                if code.contains("random") {
                    self.warn("Math.random gives other numbers in a browser");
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
            (Web::Follower, _) => {
                self.add_worklet(include_str!("web/follower-worklet.js"));
                options.push(("outputChannelCount".to_owned(), "[1]".to_owned()));
                options.push(("processorOptions".to_owned(), format!("{{ mode: {} }}", literal(node.option("mode")))));
                "Follower"
            }
            (web @ (Web::Lfo | Web::Noise), _) => {
                options.extend(self.generator_options(vertex, node));
                if web == Web::Lfo {
                    self.add_worklet(include_str!("web/lfo-worklet.js"));
                    "Lfo"
                } else {
                    self.add_worklet(include_str!("web/noise-worklet.js"));
                    "Noise"
                }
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
