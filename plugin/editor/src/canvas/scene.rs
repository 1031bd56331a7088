//! Where everything lies on the canvas: each node's card with its ports and controls, and each wire's path.
//! It is worked out once for each version of the patch.

use super::routing;
use crate::faces;
use egui::{Pos2, Rect, Vec2, pos2, vec2};
use graph_core::{Form, Node, OptionSpec, ParamSpec, Patch, Picture, Target, Wire};
use std::collections::HashMap;
use std::sync::Arc;

pub(crate) const HEADER: f32 = 26.0;
pub(crate) const PAD: f32 = 7.0;
pub(crate) const PORT_ROW: f32 = 17.0;
const CELL: Vec2 = vec2(54.0, 62.0);
const LOW_ROW: f32 = 19.0;
const CHIP_HEIGHT: f32 = 20.0;
const LANE_HEIGHT: f32 = 58.0;
const NARROWEST: f32 = 100.0;

#[derive(Clone, Copy)]
pub(crate) enum Item {
    Picture,
    /// A choice, a switch or a file.
    Chip(OptionSpec),
    /// An option that is a number.
    Dial(OptionSpec),
    Param(usize),
    /// The shape of an equalizer's band.
    Band(usize),
    /// The name and the range of a wired parameter.
    Socket(usize),
    /// A parameter's automation.
    Lane(usize),
}

pub(crate) struct Card {
    pub rect: Rect,
    /// The inputs, then the parameters that have wires.
    pub inlets: Vec<(Target, Pos2)>,
    pub outlets: Vec<Pos2>,
    pub items: Vec<(Item, Rect)>,
}

impl Card {
    /// `is_wired` tells which parameters have wires.
    pub(crate) fn new(node: &Node, origin: Pos2, is_wired: impl Fn(&str) -> bool) -> Self {
        let specs = node.param_specs();
        let is_shown = |&index: &usize| node.uses(&specs[index].name) || is_wired(&specs[index].name);
        let options =
            node.option_specs().iter().copied().filter(|spec| faces::shows(node, spec) && node.uses(spec.name));
        let (dials, chips): (Vec<_>, Vec<_>) =
            options.partition(|spec| matches!(spec.form, Form::Number(_) | Form::Count(..)));
        // The mix, and what follows it, has a low row of its own.
        let mix = specs.iter().position(ParamSpec::is_mix).unwrap_or(specs.len());
        // An equalizer has a low row for each band.
        let has_bands = node.kind().picture == Picture::Bands;
        let params = (0..mix).filter(is_shown).filter(|_| !has_bands).map(Item::Param);
        let knobs: Vec<Item> = params.chain(dials.into_iter().map(Item::Dial)).collect();
        let levels = (mix..specs.len()).filter(|_| !node.outputs().is_empty()).map(Item::Param).collect::<Vec<_>>();
        let lanes: Vec<usize> = (0..specs.len()).filter(|&index| !node.params()[index].automation.is_empty()).collect();

        let picture = faces::size(node);
        let columns = if knobs.len() == 4 { 4 } else { knobs.len().min(3) }.max((picture.x / CELL.x) as usize);
        let sockets: Vec<usize> = (0..specs.len()).filter(|&index| is_wired(&specs[index].name)).collect();
        let least = if !lanes.is_empty() || !sockets.is_empty() || levels.len() > 1 {
            3.0 * CELL.x
        } else if !chips.is_empty() {
            2.0 * CELL.x
        } else {
            NARROWEST - 2.0 * PAD
        };
        // A title that follows a setting does not change the card's width.
        let named = node.label.clone().or_else(|| node.variant().map(|_| node.kind().title.to_owned()));
        let title = 6.6 * named.unwrap_or_else(|| crate::names::title(node)).chars().count().min(20) as f32
            + if node.body().is_some() { 60.0 } else { 14.0 };
        let inner = (columns as f32 * CELL.x).max(picture.x).max(least).max(title.round());
        let width = inner + 2.0 * PAD;

        // A main port sits in the header, so that a chain's wires run straight. The others get rows.
        let port = |names: &[&str], row: usize, x: f32| match row
            + usize::from(!matches!(names.first(), Some(&("in" | "out" | "gate"))))
        {
            0 => origin + vec2(x, HEADER / 2.0),
            row => origin + vec2(x, HEADER + 3.0 + PORT_ROW * (row as f32 - 0.5)),
        };
        let wired = sockets.iter().map(|&index| Target::Param(specs[index].name.to_string()));
        let targets = (0..node.inputs().len()).map(Target::Input).chain(wired);
        let inlets: Vec<_> = targets.enumerate().map(|(row, target)| (target, port(node.inputs(), row, 0.0))).collect();
        let outlets: Vec<_> = (0..node.outputs().len()).map(|row| port(node.outputs(), row, width)).collect();

        let last_port =
            inlets.iter().map(|inlet| inlet.1).chain(outlets.iter().copied()).fold(origin.y, |y, port| y.max(port.y));
        let mut y = (last_port + PORT_ROW / 2.0 + 2.0).max(origin.y + HEADER + PAD);
        let mut row = |height: f32, gap: f32| {
            y += height + gap;
            Rect::from_min_size(pos2(origin.x + PAD, y - height - gap), vec2(inner, height))
        };
        let mut items: Vec<_> = (picture.y > 0.0).then(|| (Item::Picture, row(picture.y, 5.0))).into_iter().collect();
        for (&index, &(_, at)) in sockets.iter().zip(&inlets[node.inputs().len()..]) {
            let is_shared = outlets.iter().any(|outlet| outlet.y == at.y);
            let size = vec2(if is_shared { 0.66 * width } else { width - 14.0 }, PORT_ROW - 2.0);
            items.push((Item::Socket(index), Rect::from_min_size(at + vec2(10.0, -size.y / 2.0), size)));
        }
        // On a wide card, chips stand side by side.
        for line in chips.chunks(if inner >= 3.0 * CELL.x && chips.len() > 2 { 2 } else { 1 }) {
            let (row, pitch) = (row(CHIP_HEIGHT, 5.0), (inner + 4.0) / line.len() as f32);
            let cell = |column: usize| {
                Rect::from_min_size(row.min + vec2(pitch * column as f32, 0.0), vec2(pitch - 4.0, CHIP_HEIGHT))
            };
            items.extend(line.iter().enumerate().map(|(column, &spec)| (Item::Chip(spec), cell(column))));
        }
        for band in if has_bands { faces::equalizer::bands(node) } else { Vec::new() } {
            let row = row(LOW_ROW, 3.0);
            let (shape, rest) = row.split_left_right_at_x(row.left() + 104.0);
            let cell = |part: usize| {
                Rect::from_min_size(rest.lerp_inside([part as f32 / 3.0, 0.0]), rest.size() / vec2(3.0, 1.0))
            };
            items.push((Item::Band(band), shape.with_max_x(shape.right() - 4.0)));
            items.extend((3 * band..3 * band + 3).filter(is_shown).map(|index| (Item::Param(index), cell(index % 3))));
        }
        let lines = knobs.chunks(columns.max(1)).map(|line| (line, CELL.y, knobs.len().min(columns)));
        for (line, height, cells) in lines.chain((!levels.is_empty()).then_some((&levels[..], LOW_ROW, levels.len()))) {
            let (row, pitch) = (row(height, 1.0), inner / cells as f32);
            let cell = |column: usize| {
                Rect::from_center_size(
                    pos2(row.left() + pitch * (column as f32 + 0.5), row.center().y),
                    vec2(pitch, height),
                )
            };
            items.extend(line.iter().enumerate().map(|(column, &item)| (item, cell(column))));
        }
        items.extend(lanes.into_iter().map(|index| (Item::Lane(index), row(LANE_HEIGHT, 5.0))));
        Self { rect: Rect::from_min_max(origin, pos2(origin.x + width, y + 2.0)), inlets, outlets, items }
    }

    pub(crate) fn is_wireable(&self) -> bool {
        !self.inlets.is_empty() || !self.outlets.is_empty()
    }

    pub(crate) fn header(&self) -> Rect {
        Rect::from_min_size(self.rect.min, vec2(self.rect.width(), HEADER))
    }
}

/// One card for each node of the patch, in its order. A node without a position lies at the origin.
pub(crate) fn cards(patch: &Patch) -> Vec<Card> {
    let wired = patch
        .wires
        .iter()
        .filter_map(|wire| if let Target::Param(name) = &wire.target { Some((&*wire.to, &**name)) } else { None });
    let wired: std::collections::HashSet<(&str, &str)> = wired.collect();
    let card = |node: &Node| {
        Card::new(node, node.position.unwrap_or_default().into(), |name| wired.contains(&(&node.id, name)))
    };
    patch.nodes.iter().map(card).collect()
}

pub(crate) struct Path {
    pub wire: Wire,
    /// The nodes at its ends.
    pub from: usize,
    pub to: usize,
    pub points: Vec<Pos2>,
    pub bounds: Rect,
}

impl Path {
    pub(crate) fn middle(&self) -> Pos2 {
        let count = self.points.len();
        self.points[(count - 1) / 2].lerp(self.points[count / 2], 0.5)
    }

    pub(crate) fn distance_to(&self, point: Pos2) -> f32 {
        let to_segment = |ends: &[Pos2]| {
            let along = ends[1] - ends[0];
            let way = ((point - ends[0]).dot(along) / along.length_sq().max(1e-6)).clamp(0.0, 1.0);
            point.distance(ends[0] + along * way)
        };
        self.points.windows(2).map(to_segment).fold(f32::MAX, f32::min)
    }
}

pub(crate) struct Scene {
    pub patch: Arc<Patch>,
    pub cards: Vec<Card>,
    pub paths: Vec<Path>,
}

impl Scene {
    pub(crate) fn new(patch: Arc<Patch>) -> Self {
        let cards = cards(&patch);
        let rects: Vec<Rect> = cards.iter().map(|card| card.rect).collect();
        let places: HashMap<&str, usize> =
            patch.nodes.iter().enumerate().map(|(index, node)| (&*node.id, index)).collect();
        let path = |wire: &Wire| {
            let (from, to) = (*places.get(&*wire.from)?, *places.get(&*wire.to)?);
            let (start, end) = (
                *cards[from].outlets.get(wire.output)?,
                cards[to].inlets.iter().find(|inlet| inlet.0 == wire.target)?.1,
            );
            let points = routing::route(start, end, [from, to], &rects);
            Some(Path { wire: wire.clone(), from, to, bounds: Rect::from_points(&points), points })
        };
        Self { paths: patch.wires.iter().filter_map(path).collect(), cards, patch }
    }

    pub(crate) fn bounds(&self) -> Rect {
        self.cards
            .iter()
            .map(|card| card.rect)
            .chain(self.paths.iter().map(|path| path.bounds))
            .fold(Rect::NOTHING, Rect::union)
    }

    /// The nearest wire that passes within `reach` of a point.
    pub(crate) fn path_near(&self, point: Pos2, reach: f32) -> Option<&Path> {
        let near = self
            .paths
            .iter()
            .filter(|path| path.bounds.expand(reach).contains(point))
            .map(|path| (path.distance_to(point), path));
        near.filter(|(distance, _)| *distance <= reach).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, path)| path)
    }
}
