//! What a kind of node shows beyond its knobs. Its table says which picture that is.

pub(crate) mod analyser;
pub(crate) mod audio;
pub(crate) mod automation;
pub(crate) mod comment;
mod compressor;
mod dynamics;
mod envelope;
pub(crate) mod equalizer;
mod filter;
mod lfo;
pub(crate) mod matrix;
mod oscillator;
mod panner;
mod partials;
mod replay;
mod reverb;
mod script;
mod script_help;
mod shaper;
mod signals;
mod trimming;

use crate::canvas::levels::{Levels, Reading};
use crate::model::Model;
use crate::theme;
use crate::widgets::{hints::hint, pen::Pen};
use egui::{Align2, Color32, CursorIcon, Id, PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2, vec2};
use graph_core::{Analyser, Form, Node, OptionSpec, Picture, Report};
use std::collections::{HashMap, VecDeque};

/// Whether an option is on a node's card. The inspector has every one.
pub(crate) fn shows(node: &Node, option: &OptionSpec) -> bool {
    let fits = matches!(
        option.form,
        Form::Choice(_) | Form::Among(_) | Form::Switch | Form::Number(_) | Form::Count(..) | Form::Audio | Form::Sofa
    );
    node.kind().card_options.map_or(fits, |options| options.contains(&option.name))
}

/// The least size of a node's picture; zero if it has none.
pub(crate) fn size(node: &Node) -> Vec2 {
    match node.kind().picture {
        Picture::Meter => vec2(0.0, 16.0),
        Picture::Response => vec2(162.0, 62.0),
        Picture::Compression => vec2(162.0, 76.0),
        Picture::Bands => vec2(400.0, 140.0),
        Picture::Splits => vec2(162.0, 62.0),
        Picture::Dynamics => vec2(232.0, 84.0),
        Picture::Limiting => vec2(162.0, 76.0),
        Picture::Decay => vec2(270.0, 62.0),
        Picture::Partials => vec2(162.0, 44.0),
        Picture::Slices => vec2(162.0, 36.0),
        Picture::Text => comment::size(node),
        Picture::Curve => vec2(132.0, 112.0),
        Picture::Waveform if audio::is_editable(node) => vec2(270.0, 108.0),
        Picture::Waveform => vec2(162.0, 52.0),
        Picture::Position => vec2(162.0, 120.0),
        Picture::Harmonics => vec2(108.0, 46.0),
        Picture::Matrix => matrix::remix_size(node),
        Picture::Spectrum => vec2(216.0, 124.0),
        Picture::Code => script::size(node),
        Picture::Envelope => vec2(0.0, 58.0),
        Picture::Cycle => lfo::size(node),
        Picture::Trace | Picture::Keys | Picture::Beats => vec2(108.0, 34.0),
        Picture::Inner => inner_picture(node).map_or(Vec2::ZERO, size),
        _ => Vec2::ZERO,
    }
}

pub(crate) fn draw(view: &mut CardView, rect: Rect) {
    match view.node.kind().picture {
        Picture::Meter => signals::meter(view, rect),
        Picture::Response => filter::draw(view, rect),
        Picture::Compression => compressor::draw(view, rect),
        Picture::Bands => equalizer::draw(view, rect),
        Picture::Splits => filter::draw_splits(view, rect),
        Picture::Dynamics => dynamics::draw(view, rect),
        Picture::Limiting => dynamics::draw_limiter(view, rect),
        Picture::Decay => reverb::draw(view, rect),
        Picture::Partials => partials::draw(view, rect),
        Picture::Slices => replay::draw(view, rect),
        Picture::Text => comment::draw(view, rect),
        Picture::Curve => shaper::draw(view, rect),
        Picture::Waveform => audio::draw(view, rect),
        Picture::Position => panner::draw(view, rect),
        Picture::Harmonics => oscillator::draw(view, rect),
        Picture::Matrix => matrix::draw_remix(view, rect),
        Picture::Spectrum => analyser::draw(view, rect),
        Picture::Code => script::draw(view, rect),
        Picture::Envelope => envelope::draw(view, rect),
        Picture::Cycle => lfo::draw(view, rect),
        Picture::Trace | Picture::Keys | Picture::Beats => signals::trace(view, rect),
        Picture::Inner => draw_inner(view, rect),
        _ => {}
    }
}

/// The node whose picture a group shows.
pub(crate) fn inner_picture(group: &Node) -> Option<&Node> {
    group.body().and_then(|body| body.node(body.picture.as_ref()?))
}

/// Draws it as it is inside, so that it can be dragged from here too.
fn draw_inner(view: &mut CardView, rect: Rect) {
    let (Some(node), depth) = (inner_picture(view.node), view.model.groups.len()) else { return };
    view.model.enter(&view.node.id);
    if view.model.groups.len() > depth {
        let CardView { ui, pen, model, levels, cache, colour, .. } = view;
        let (settings, colour) = (model.settings(node), *colour);
        draw(&mut CardView { ui, pen, model, node, colour, settings, levels, cache }, rect);
        // Of several nodes of one kind, it says which this is.
        let is_twin = |other: &Node| other.id != node.id && other.kind() == node.kind();
        if model.patch.nodes.iter().any(is_twin) {
            pen.text(rect.shrink(4.0 * pen.zoom), Align2::CENTER_TOP, &crate::names::title(node), 9.5, theme::MUTED);
        }
    }
    view.model.leave_to(depth);
}

/// What pictures keep from one frame to the next, by the path of their node.
#[derive(Default)]
pub(crate) struct PictureCache {
    analysers: HashMap<String, Analyser>,
    waveforms: HashMap<String, audio::Waveform>,
    traces: HashMap<String, VecDeque<f32>>,
    /// The recent levels and gains of a compressor or a limiter, in decibels.
    histories: HashMap<String, VecDeque<[f32; 2]>>,
    wire_analyser: Option<Analyser>,
}

impl PictureCache {
    pub(crate) fn forget_others(&mut self, report: &Report) {
        self.analysers.retain(|path, _| report.node(path).is_some());
        self.waveforms.retain(|path, _| report.node(path).is_some());
        self.histories.retain(|path, _| report.node(path).is_some());
        self.traces.retain(|path, _| report.node(path).is_some());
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

impl<'a> CardView<'a> {
    fn path(&self) -> String {
        self.model.path(&self.node.id)
    }

    /// For a widget of this node. Nodes in different groups may have the same id.
    pub(crate) fn id(&self, name: impl std::hash::Hash + std::fmt::Debug) -> Id {
        Id::unique((self.path(), name))
    }

    /// `None` if the node is not running.
    fn reading(&self) -> Option<&'a Reading> {
        self.levels.of(&self.path())
    }

    /// A parameter with its wires and automation, if the node is running.
    pub(crate) fn live(&self, index: usize) -> Option<f32> {
        self.reading()?.monitor.param(index)
    }

    /// The settings, except where wires or automation move a parameter.
    fn values_of(&self, node: &Node) -> Vec<f32> {
        let mut values = self.model.settings(node);
        for (index, value) in values.iter_mut().enumerate() {
            if self.model.is_modulated(node, index) {
                *value = self
                    .levels
                    .of(&self.model.path(&node.id))
                    .and_then(|reading| reading.monitor.param(index))
                    .unwrap_or(*value);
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
        let response = self.ui.interact(rect, self.id(("picture", &name)), Sense::CLICK | Sense::DRAG);
        let response = crate::widgets::named(response, egui::Role::Canvas, || name.clone());
        let at = response.interact_pointer_pos().filter(|_| response.dragged_by(PointerButton::Primary));
        (hint(response.on_hover_cursor(CursorIcon::Crosshair), help), at)
    }

    /// A point of a picture that can be dragged.
    fn handle(&self, at: Pos2, name: &str, help: &str) -> (Response, Option<Pos2>) {
        let (response, dragged) = self.grab(Rect::from_center_size(at, Vec2::splat(14.0 * self.pen.zoom)), name, help);
        self.pen.handle(at, self.colour, response.hovered() || response.dragged());
        (response, dragged)
    }

    /// A picture's scale, which holds still while a button is down, or it would run away from the pointer.
    fn steady_scale(&self, name: (&str, usize), wanted: f32) -> f32 {
        let (key, is_down) = (self.id(("scale", name)), self.ui.input(|input| input.pointer.any_down()));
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
