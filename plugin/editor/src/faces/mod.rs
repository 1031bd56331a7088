//! What a kind of node shows beyond its knobs. A kind that is not listed here gets its controls from its tables alone.

pub(crate) mod analyser;
pub(crate) mod audio;
pub(crate) mod automation;
mod compressor;
mod filter;
pub(crate) mod matrix;
mod oscillator;
mod panner;
mod script;
mod shaper;
mod signals;

use crate::canvas::levels::Levels;
use crate::model::Model;
use crate::theme;
use crate::widgets::pen::Pen;
use egui::{Color32, CursorIcon, Id, PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2, vec2};
use graph_core::{Analyser, Form, Node, OptionSpec, Patch, Result, Value};
use std::collections::{HashMap, VecDeque};

pub(crate) struct Face {
    /// Of the picture, at least; zero if there is none.
    pub size: fn(&Node) -> Vec2,
    pub draw: fn(&mut CardView, Rect),
    /// The options on the card; `None` for all that fit there. The inspector has every one.
    options: Option<&'static [&'static str]>,
}

impl Face {
    pub(crate) fn shows(&self, option: &OptionSpec) -> bool {
        let fits = matches!(
            option.form,
            Form::Choice(_) | Form::Switch | Form::Number(_) | Form::Count(..) | Form::Audio | Form::Sofa
        );
        self.options.map_or(fits, |options| options.contains(&option.name))
    }
}

pub(crate) fn of(node: &Node) -> Face {
    let face = |size, draw, options| Face { size, draw, options };
    match node.kind().name {
        "input" | "sidechain" | "output" => face(|_| vec2(0.0, 16.0), signals::meter, None),
        "biquad" | "iir" => face(|_| vec2(162.0, 62.0), filter::draw, None),
        "compressor" => face(|_| vec2(162.0, 76.0), compressor::draw, Some(&[])),
        "waveShaper" => face(|_| vec2(132.0, 112.0), shaper::draw, None),
        "convolver" => {
            face(|_| vec2(162.0, 52.0), audio::draw, Some(&["generate", "buffer", "decay", "size", "damping"]))
        }
        "bufferSource" => face(|_| vec2(162.0, 52.0), audio::draw, Some(&["buffer", "loop"])),
        "panner" => face(|_| vec2(162.0, 120.0), panner::draw, Some(&["panningModel"])),
        "oscillator" => face(|_| vec2(108.0, 46.0), oscillator::draw, None),
        "remix" => face(matrix::remix_size, matrix::draw_remix, None),
        "analyser" => face(|_| vec2(216.0, 124.0), analyser::draw, Some(&[])),
        "script" => face(script::size, script::draw, Some(&[])),
        "envelope" => face(|_| vec2(0.0, 44.0), signals::envelope, None),
        "follower" | "controller" | "transport" | "note" => face(|_| vec2(108.0, 34.0), signals::trace, None),
        "delay" => face(|_| Vec2::ZERO, |_, _| {}, Some(&[])),
        _ => face(|_| Vec2::ZERO, |_, _| {}, None),
    }
}

/// The standard's defaults leave some nodes silent or idle. A node from the palette starts out doing its job.
pub(crate) fn prepare(node: &mut Node) -> Result<()> {
    let text = |text: &str| Value::Text(text.to_owned());
    match node.kind().name {
        "biquad" => node.param_mut("frequency")?.value = 1000.0,
        "delay" => {
            node.set_option("maxDelayTime", Value::Number(2.0))?;
            node.param_mut("delayTime")?.value = 0.25;
        }
        "convolver" => node.set_option("generate", text("hall"))?,
        "waveShaper" => node.set_option("curve", shaper::stock(0))?,
        "oscillator" => node.param_mut("frequency")?.value = 2.0,
        "panner" => node.param_mut("positionZ")?.value = -1.0,
        "splitter" => node.set_option("numberOfOutputs", Value::Number(2.0))?,
        "merger" => node.set_option("numberOfInputs", Value::Number(2.0))?,
        "analyser" => node.set_option("maxDecibels", Value::Number(-10.0))?,
        _ => {}
    }
    Ok(())
}

/// Sets an option, along with another that it would be pointless or invalid without.
pub(crate) fn set_option(node: &mut Node, name: &str, value: Value) -> Result<()> {
    match (node.kind().name, name, &value) {
        ("oscillator", "type", Value::Text(shape)) if shape == "custom" => {
            node.set_option("periodicWave", oscillator::as_wave(node))
        }
        ("convolver", "buffer", Value::Text(_)) => {
            node.set_option(name, value).and_then(|()| node.set_option("generate", Value::Text("off".into())))
        }
        _ => node.set_option(name, value),
    }
}

/// What pictures keep from one frame to the next, by node.
#[derive(Default)]
pub(crate) struct PictureCache {
    analysers: HashMap<String, Analyser>,
    waveforms: HashMap<String, audio::Waveform>,
    traces: HashMap<String, VecDeque<f32>>,
    wire_analyser: Option<Analyser>,
}

impl PictureCache {
    pub(crate) fn forget_others(&mut self, patch: &Patch) {
        self.analysers.retain(|id, _| patch.node(id).is_some());
        self.waveforms.retain(|id, _| patch.node(id).is_some());
        self.traces.retain(|id, _| patch.node(id).is_some());
    }

    pub(crate) fn wire_analyser(&mut self, source: &Node) -> &mut Analyser {
        self.wire_analyser.get_or_insert_with(|| Analyser::new(source))
    }
}

/// What a card's controls and pictures are drawn with.
pub(crate) struct CardView<'a> {
    pub ui: &'a mut Ui,
    pub pen: &'a Pen,
    pub model: &'a mut Model,
    pub node: &'a Node,
    pub colour: Color32,
    /// Each parameter's value, or its macro's.
    pub settings: Vec<f32>,
    pub levels: &'a Levels,
    pub cache: &'a mut PictureCache,
}

impl CardView<'_> {
    /// A parameter with its wires and automation, if the node is running.
    pub(crate) fn live(&self, index: usize) -> Option<f32> {
        self.levels.of(&self.node.id)?.monitor.param(index)
    }

    /// The settings, except where wires or automation move a parameter.
    fn values_of(&self, node: &Node) -> Vec<f32> {
        let mut values = self.model.settings(node);
        for (index, value) in values.iter_mut().enumerate() {
            if crate::edits::is_modulated(&self.model.patch, node, index) {
                *value = self.levels.of(&node.id).and_then(|reading| reading.monitor.param(index)).unwrap_or(*value);
            }
        }
        values
    }

    fn set(&mut self, param: &str, value: f32) {
        let rounded = format!("{value:.2e}").parse().unwrap_or(value);
        self.model.set_param(&self.node.id, param, rounded);
    }

    /// Paints a picture's background, and returns a pen that stays inside it.
    fn well(&self, rect: Rect) -> Pen {
        self.pen.fill(rect, 4.0, theme::WELL);
        self.pen.clipped(rect)
    }

    /// Makes a picture, or a part of it, something to drag. Returns where the pointer is while it is dragged.
    fn grab(&self, rect: Rect, name: &str, help: &str) -> (Response, Option<Pos2>) {
        let name = format!("{} {name}", self.node.id);
        let response = self.ui.interact(rect, Id::unique(("picture", &name)), Sense::CLICK | Sense::DRAG);
        let response = crate::widgets::named(response, egui::Role::Canvas, || name.clone());
        let at = response.interact_pointer_pos().filter(|_| response.dragged_by(PointerButton::Primary));
        (response.on_hover_cursor(CursorIcon::Crosshair).on_hover_text(help), at)
    }

    /// A picture's scale, which holds still while a button is down, or it would run away from the pointer.
    fn steady_scale(&self, name: (&str, usize), wanted: f32) -> f32 {
        let (key, is_down) =
            (Id::unique(("scale", &self.node.id, name)), self.ui.input(|input| input.pointer.any_down()));
        self.ui.data_mut(|data| {
            let scale = data.get_temp(key).filter(|_| is_down).unwrap_or(wanted);
            data.insert_temp(key, scale);
            scale
        })
    }
}

/// Points across `rect`, at heights from 0 (bottom) to 1 (top).
fn plot(rect: Rect, heights: impl ExactSizeIterator<Item = f32>) -> Vec<Pos2> {
    let last = heights.len().max(2) as f32 - 1.0;
    let point = |(index, height): (usize, f32)| {
        rect.lerp_inside([index as f32 / last, 1.0 - if height.is_nan() { -0.1 } else { height.clamp(-0.1, 1.1) }])
    };
    heights.enumerate().map(point).collect()
}

/// Where a point lies in `rect`: from left to right and from bottom to top, each 0 to 1.
fn locate(rect: Rect, at: Pos2) -> Vec2 {
    vec2(egui::remap_clamp(at.x, rect.x_range(), 0.0..=1.0), egui::remap_clamp(at.y, rect.y_range(), 1.0..=0.0))
}

/// Lines across a picture, at fractions of its width and of its height.
fn grid(pen: &Pen, rect: Rect, columns: &[f32], rows: &[f32]) {
    let stroke = pen.stroke(1.0, theme::GRID);
    columns.iter().for_each(|&x| _ = pen.painter.vline(rect.lerp_inside([x, 0.0]).x, rect.y_range(), stroke));
    rows.iter().for_each(|&y| _ = pen.painter.hline(rect.x_range(), rect.lerp_inside([0.0, 1.0 - y]).y, stroke));
}

/// Frequency axes run from 20 Hz to 20 kHz.
fn hertz_at(way: f32) -> f32 {
    20.0 * 1000f32.powf(way)
}

fn way_of(hertz: f32) -> f32 {
    (hertz.max(1.0) / 20.0).log(1000.0)
}

const DECADES: [f32; 3] = [0.233, 0.566, 0.9];
