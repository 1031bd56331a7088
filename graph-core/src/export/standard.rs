//! The kinds that the standard has, as the browser's own nodes.

use super::module::Module;
use super::nodes::{Handle, Options, channel_options, literal};
use super::params::Setting;
use super::text;
use crate::compile::graph::Need;
use crate::error::{Result, refuse};
use crate::kinds::space::listener;
use crate::kinds::time::convolver::Convolver;
use crate::node::catalogue::Web;
use crate::node::table::Value;
use crate::patch::node::Node;

/// A kind's class, and the options and parameters of ours that the class lacks or takes otherwise.
fn class_of(web: Web) -> (&'static str, &'static [&'static str]) {
    match web {
        Web::Standard(class) => (class, &[]),
        Web::Iir => ("IIRFilterNode", &["feedforward", "feedback"]),
        Web::Delay => ("DelayNode", &["maxDelayTime", "shortLoop", "interpolation"]),
        Web::Convolver => ("ConvolverNode", &[]),
        Web::Compressor => ("DynamicsCompressorNode", &["automaticMakeup", "lookAhead", "makeup"]),
        Web::Shaper => ("WaveShaperNode", &["blockDc", "drive", "bias"]),
        Web::Panner => ("PannerNode", &["sofa", "doppler", "speedOfSound", "interpolation"]),
        Web::Oscillator => ("OscillatorNode", &["periodicWave"]),
        Web::Sample => ("AudioBufferSourceNode", &["buffer", "interpolation"]),
        _ => unreachable!("the standard has no such node"),
    }
}

pub(super) fn is_chosen(node: &Node, option: &str, choice: &str) -> bool {
    node.option(option) == Value::text(choice)
}

impl Module<'_> {
    pub(super) fn standard(
        &mut self,
        vertex: usize,
        node: &Node,
        name: &str,
        settings: &mut [Setting],
    ) -> Result<Handle> {
        let (web, plain, specs) = (node.kind().web, Node::new("", node.kind()), node.param_specs());
        let (class, own) = class_of(web);
        self.compare_with_browsers(vertex, node)?;
        if web == Web::Delay {
            self.fit_into_loop(vertex, &mut settings[0]);
        }
        // All of a convolver's options are in its buffer.
        let names = node.option_specs().iter().map(|spec| spec.name).filter(|_| web != Web::Convolver);
        let changed = names.filter(|name| !own.contains(name) && node.option(name) != plain.option(name));
        let mut options: Options = changed.map(|name| (name.to_owned(), literal(node.option(name)))).collect();
        options
            .extend(self.translated_options(vertex, node, name)?.into_iter().map(|(key, code)| (key.to_owned(), code)));
        for (spec, setting) in specs.iter().zip(&*settings) {
            if !own.contains(&&*spec.name) && setting.initial != text::number(spec.default) {
                options.push((spec.name.to_string(), setting.initial.clone()));
            }
        }
        options.extend(channel_options(node));
        self.nodes.push(format!("const {name} = new {class}(context{});", text::options(&options)));

        let params = specs.iter().zip(&*settings).map(|(spec, _)| format!("{name}.{}", spec.name)).collect();
        let mut handle = Handle { params, ..Handle::simple(name) };
        if node.options.hears_listener() {
            self.hearers.push(vertex);
            let specs = Node::new("", &listener::KIND).param_specs();
            handle.params.extend(specs.iter().map(|spec| format!("context.listener.{}", spec.name)));
        }
        if web == Web::Compressor {
            self.compressor(vertex, node, name, settings, &mut handle)?;
        }
        if web == Web::Shaper {
            handle = self.around_shaper(vertex, node, name, settings);
        }
        if node.kind().is_source() {
            self.start_and_stop(vertex, node, name);
        }
        Ok(handle)
    }

    /// Refuses what browsers lack, and warns of what they do in their own way.
    fn compare_with_browsers(&mut self, vertex: usize, node: &Node) -> Result<()> {
        let is = |option, choice| is_chosen(node, option, choice);
        let is_heard = self.graph.vertices[vertex].need == Need::Audio;
        let warning = match node.kind().web {
            Web::Oscillator if is("type", "square") || is("type", "sawtooth") || (!is("type", "sine") && is_heard) => {
                "each browser band-limits this wave in its own way, so its highest harmonics will differ"
            }
            Web::Shaper if !is("oversample", "none") && node.option("curve") != Value::None => {
                "each browser oversamples with its own filters, so the highs will differ slightly"
            }
            Web::Sample if is("interpolation", "sinc") => {
                "a browser interpolates linearly, so at another speed than 1 it is duller, and aliases"
            }
            Web::Panner if node.option("doppler") == Value::Switch(true) => {
                refuse!("Doppler shift cannot be exported, because browsers have none; switch it off")
            }
            Web::Panner if is("panningModel", "HRTF") => {
                "a browser uses its own HRTF set, so this will sound different"
            }
            _ => return Ok(()),
        };
        self.warn(warning);
        Ok(())
    }

    fn translated_options(&mut self, vertex: usize, node: &Node, name: &str) -> Result<Vec<(&'static str, String)>> {
        let setup = &self.graph.vertices[vertex].setup;
        let response = node.typed::<Convolver>().and_then(|options| options.played(options.files(setup)));
        let file = setup.audio();
        Ok(match (node.kind().web, file, response) {
            (Web::Iir, ..) => ["feedforward", "feedback"].map(|option| (option, literal(node.option(option)))).into(),
            (Web::Delay, ..) => vec![("maxDelayTime", self.longest_delay(vertex, node))],
            (Web::Convolver, _, Some((audio, gain))) => {
                vec![("disableNormalization", "true".to_owned()), ("buffer", self.response(name, &audio, gain)?)]
            }
            (Web::Sample, Some(audio), _) => vec![("buffer", self.sample(name, audio)?)],
            (Web::Oscillator, ..) if is_chosen(node, "type", "custom") => {
                vec![("periodicWave", format!("new PeriodicWave(context, {})", literal(node.option("periodicWave"))))]
            }
            _ => Vec::new(),
        })
    }

    fn start_and_stop(&mut self, vertex: usize, node: &Node, name: &str) {
        let playback = &node.playback;
        let offset = Some(playback.offset).filter(|&offset| offset > 0.0 || playback.duration.is_some());
        let in_file = [offset, playback.duration].into_iter().flatten().filter(|_| node.asset_option().is_some());
        let in_file: String = in_file.map(|seconds| format!(", {seconds}")).collect();
        self.schedule.push(format!("{name}.start({}{in_file});", self.time(vertex, playback.start)));
        self.schedule.extend(playback.stop.map(|stop| format!("{name}.stop({});", self.time(vertex, stop))));
    }
}
