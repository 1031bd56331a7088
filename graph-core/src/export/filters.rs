//! The filter, the equalizer and the crossover, as the browser's biquads.

use super::module::Module;
use super::nodes::{Handle, channel_options};
use super::params::Setting;
use super::text;
use crate::dsp::svf::Pass;
use crate::error::{Result, refuse};
use crate::kinds::filter::crossover::Crossover;
use crate::kinds::filter::equalizer::{Band, Equalizer, Part};
use crate::kinds::filter::multimode::Filter;
use crate::node::table::Value;
use crate::patch::node::Node;
use std::f64::consts::SQRT_2;

/// An entry for `filters` in the module.
fn section(shape: &str, frequency: &str, q: &str, (damping, is_scaled): (f64, bool), gain: Option<&str>) -> String {
    let (q, factor) = (if is_scaled { q } else { "1" }, text::rounded((1.0 / damping) as f32));
    format!("[\"{shape}\", {frequency}, {q}, {factor}{}]", gain.map_or(String::new(), |gain| format!(", {gain}")))
}

pub(super) fn plain_section(pass: Pass, frequency: &str) -> String {
    section(["lowpass", "highpass", "allpass"][pass as usize], frequency, "", (SQRT_2, false), None)
}

impl Module<'_> {
    /// Returns the name of the last biquad.
    pub(super) fn biquads(&mut self, name: &str, input: &str, sections: &[String]) -> String {
        self.helpers.extend([include_str!("web/knob.js"), include_str!("web/filters.js")]);
        let name = self.names.claim(name);
        self.nodes.push(format!("const {name} = filters({input}, [{}]);", sections.join(", ")));
        name
    }

    pub(super) fn filters(&mut self, vertex: usize, node: &Node, name: &str, settings: &[Setting]) -> Result<Handle> {
        self.warn("a browser's biquads stand in for it, which differ in the top octave and can pop in a fast sweep");
        self.nodes.push(format!("const {name} = new GainNode(context{});", text::options(&channel_options(node))));
        let (mut handle, mut knobs) = (Handle::simple(name), Vec::new());
        for (index, (spec, setting)) in node.param_specs().iter().zip(settings).enumerate() {
            let (mut knob, mut param) = (setting.initial.clone(), String::new());
            if !self.is_still(vertex, index) {
                knob = self.names.claim(&format!("{name} {}", spec.name));
                self.nodes.push(format!("const {knob} = knob(context, {});", setting.initial));
                param = format!("{knob}.offset");
            }
            handle.params.push(param);
            knobs.push(knob);
        }
        if let Some(crossover) = node.typed::<Crossover>() {
            handle.outputs = self.bands(crossover, name, &knobs);
        } else {
            let sections = match node.typed::<Equalizer>() {
                Some(equalizer) => self.equalizer(equalizer, &knobs),
                None => filter(node, &knobs)?,
            };
            handle.output = self.biquads(&format!("{name} out"), name, &sections);
        }
        Ok(handle)
    }

    fn equalizer(&mut self, equalizer: &Equalizer, knobs: &[String]) -> Vec<String> {
        let mut sections = Vec::new();
        for Part { band, shape, damping } in equalizer.parts() {
            let [frequency, gain, q] = [0, 1, 2].map(|param| &*knobs[3 * band + param]);
            let is_shelf = matches!(shape, Band::LowShelf | Band::HighShelf);
            if is_shelf && !q.starts_with("0.707") {
                self.warn("a browser's shelves always have a Q of 0.707");
            }
            let name = match shape {
                Band::Bell => "peaking",
                Band::LowCut => "highpass",
                Band::HighCut => "lowpass",
                _ => Band::NAMES[shape as usize],
            };
            sections.push(section(name, frequency, q, damping, (is_shelf || shape == Band::Bell).then_some(gain)));
        }
        sections
    }

    fn bands(&mut self, crossover: &Crossover, name: &str, knobs: &[String]) -> Vec<String> {
        if crossover.is_linear {
            self.warn("in a browser its phase is not linear, so its bands add up to an all-pass, with no latency");
        }
        let sections = |passes: &[(Pass, usize)]| -> Vec<String> {
            passes.iter().map(|&(pass, split)| plain_section(pass, &knobs[split])).collect()
        };
        let (mut rest, mut bands) = (name.to_owned(), Vec::new());
        for band in 0..crossover.bands - 1 {
            bands.push(self.biquads(&format!("{name} band"), &rest, &sections(&crossover.own_passes(band))));
            rest = self.biquads(&format!("{name} above"), &rest, &sections(&[(Pass::High, band); 2]));
        }
        bands.push(rest);
        bands
    }
}

fn filter(node: &Node, knobs: &[String]) -> Result<Vec<String>> {
    let (Some(filter), Value::Text(shape)) = (node.typed::<Filter>(), node.option("type")) else {
        return Ok(Vec::new());
    };
    if knobs[2] != "0" {
        refuse!("it cannot be exported, because a browser's filters have no drive; set that to 0");
    }
    let dampings = filter.clean(48_000.0).dampings;
    Ok(dampings.into_iter().map(|damping| section(&shape, &knobs[0], &knobs[1], damping, None)).collect())
}
