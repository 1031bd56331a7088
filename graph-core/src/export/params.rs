//! Parameters as code: their values, their macros and their automation.

use super::module::Module;
use super::text;
use crate::compile::graph::Slot;
use crate::dsp::notes::REFERENCE_BPM;
use crate::dsp::sweep::Sweep;
use crate::limits::MACROS;
use crate::node::automation::Event;
use crate::node::table::ParamSpec;
use crate::patch::node::Param;
use crate::preset::write;
use crate::schedule::drive::Drive;

/// A parameter in code.
pub(super) struct Setting {
    /// Its value when the graph is made.
    pub initial: String,
    /// The index of the macro that moves it, and its value in terms of that macro's `value`.
    pub by_macro: Option<(usize, String)>,
}

/// In terms of `bpm`, or of a macro's `value`. With it comes that macro's index.
fn formula(drive: &Drive) -> (String, Option<usize>) {
    let held = |code: String| format!("Math.min(Math.max({code}, 0), 1)");
    match drive {
        Drive::Value(value) => (text::number(*value), None),
        Drive::Control(index) => ("value".to_owned(), Some(*index)),
        Drive::Tempo { beats, is_rate: true } => (format!("bpm / {}", 60.0 * beats), None),
        Drive::Tempo { beats, is_rate: false } => (format!("{} / bpm", 60.0 * beats), None),
        Drive::Stepped { free, is_rate, .. } => {
            let (code, by_macro) = formula(free);
            let (code, beats) = (code.replace("bpm", &REFERENCE_BPM.to_string()), REFERENCE_BPM / 60.0);
            let code = match is_rate {
                true => format!("bpm / 60 / nearestNote({beats} / ({code}))"),
                false => format!("60 / bpm * nearestNote({beats} * ({code}))"),
            };
            (code, by_macro)
        }
        Drive::Swept(position, sweep) => {
            let (code, by_macro) = formula(position);
            let stays_within = position.extremes().is_some_and(|ends| ends.iter().all(|end| (0.0..=1.0).contains(end)));
            let code = if code == "value" {
                code
            } else if stays_within {
                format!("({code})")
            } else {
                held(code)
            };
            (swept(*sweep, &code), by_macro)
        }
        Drive::Position(target, Sweep { min, max, is_log }) => {
            let ((code, by_macro), [from, ratio, span]) =
                (formula(target), [*min, max / min, max - min].map(text::number));
            let position = match is_log {
                true => format!("Math.log(({code}) / {from}) / Math.log({ratio})"),
                false => format!("({code} - ({from})) / {span}"),
            };
            (held(position), by_macro)
        }
    }
}

pub(super) fn swept(Sweep { min, max, is_log }: Sweep, position: &str) -> String {
    let [from, ratio, span] = [text::number(min), text::rounded(max / min), text::rounded(max - min)];
    match is_log {
        true => format!("{from} * {ratio} ** {position}"),
        false if (min, max) == (0.0, 1.0) => position.to_owned(),
        false if min == 0.0 => format!("{span} * {position}"),
        false => format!("{from} + {span} * {position}").replace("+ -", "- "),
    }
}

impl Module<'_> {
    /// Whether nothing moves a parameter: no macro, wire or automation.
    pub(super) fn is_still(&self, vertex: usize, param: usize) -> bool {
        let plan = &self.graph.vertices[vertex].params[param];
        formula(&plan.drive).1.is_none() && plan.manner.timeline.is_none() && !self.is_wired(vertex, param)
    }

    pub(super) fn is_wired(&self, vertex: usize, param: usize) -> bool {
        self.graph.edges.iter().any(|edge| (edge.to, edge.slot) == (vertex, Slot::Param(param)))
    }

    /// With the macros where the patch has them.
    pub(super) fn value(&self, drive: &Drive, (lowest, highest): (f32, f32)) -> f32 {
        let macros: [f32; MACROS] =
            std::array::from_fn(|index| self.patch.macro_in(index + 1).map_or(0.0, |each| each.value));
        drive.value(&macros, 0.0).clamp(lowest, highest)
    }

    pub(super) fn setting(&self, drive: &Drive, limits: (f32, f32)) -> Setting {
        let (code, by_macro) = formula(drive);
        if by_macro.is_none() && !matches!(drive, Drive::Value(_)) {
            return Setting { initial: code, by_macro: None };
        }
        let initial = match by_macro.filter(|_| code.contains("bpm")) {
            Some(index) => {
                code.replace("value", &text::number(self.patch.macro_in(index + 1).map_or(0.0, |each| each.value)))
            }
            None => text::number(self.value(drive, limits)),
        };
        Setting { initial, by_macro: by_macro.map(|index| (index, code)) }
    }

    /// Gives the `AudioParam` in `code` its rate, its automation and its macro.
    ///
    /// `(vertex, index)` says which parameter it is. If logarithmic wires reach it, all else goes to a stand-in.
    pub(super) fn drive(
        &mut self,
        (vertex, index): (usize, usize),
        code: &str,
        spec: &ParamSpec,
        param: &Param,
        setting: &Setting,
    ) {
        if param.k_rate && !spec.is_k_rate {
            self.schedule.push(format!("{code}.automationRate = \"k-rate\";"));
        }
        if setting.initial.contains("nearestNote") {
            self.helpers.insert(include_str!("web/nearest-note.js"));
        }
        let mut code = code.to_owned();
        if self
            .graph
            .edges
            .iter()
            .any(|edge| (edge.to, edge.slot) == (vertex, Slot::Param(index)) && edge.amount.is_log)
        {
            self.helpers.insert(include_str!("web/scaled.js"));
            let name = self.names.claim(&format!("{} scaled", spec.name));
            self.nodes.push(format!("const {name} = scaled(context, {code});"));
            code = format!("{name}.setting");
            self.scaled.insert((vertex, index), name);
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
}
