//! Delays, and what a loop does to their time.

use super::module::Module;
use super::nodes::{Handle, literal};
use super::params::Setting;
use super::standard::is_chosen;
use super::text;
use crate::dsp::QUANTUM;
use crate::node::catalogue::Role;
use crate::patch::node::Node;

impl Module<'_> {
    /// Browsers want less than three minutes.
    pub(super) fn longest_delay(&self, vertex: usize, node: &Node) -> String {
        let (vertex, stated) = (&self.graph.vertices[vertex], literal(node.option("maxDelayTime")));
        let seconds = vertex.options.tail_frames(&vertex.setup, None) as f64 / vertex.setup.sample_rate;
        if vertex.setup.synced.is_some() || seconds >= 180.0 || (vertex.is_looped && seconds < 0.02) {
            seconds.clamp(0.02, 179.999).to_string()
        } else {
            stated
        }
    }

    /// Warns of what a browser's delay lacks.
    pub(super) fn compare_delay(&mut self, index: usize, node: &Node) {
        let vertex = &self.graph.vertices[index];
        if vertex.role == Role::Delay && is_chosen(node, "interpolation", "sinc") {
            self.warn("a browser interpolates linearly, so a time that falls between frames is duller");
        }
        let ends = vertex.params.first().and_then(|plan| plan.drive.extremes());
        let is_wired = self.graph.edges.iter().any(|edge| edge.to == index && !edge.is_audio());
        let may_be_short = is_wired || ends.is_some_and(|ends| ends[0].min(ends[1]) < QUANTUM as f32 / 44_100.0);
        if vertex.is_short() && may_be_short {
            self.warn("a browser's loop is at least 128 frames long, so a shorter time is held there");
        }
    }

    /// Takes the loop's latency and the browser's extra quantum off a delay's time.
    pub(super) fn fit_into_loop(&mut self, vertex: usize, setting: &mut Setting) {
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

    pub(super) fn feedback_delay(&mut self, vertex: usize, node: &Node, name: &str, setting: &Setting) -> Handle {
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
}
