//! A node's card: its frame, header, ports and messages, and moving it.

use super::arrange::GAP;
use super::commands::{Command, rename_box};
use super::scene::{Card, PAD, PORT_ROW, Scene};
use super::wiring::{Dangling, End};
use super::{Canvas, Drag, controls};
use crate::faces::CardView;
use crate::model::Model;
use crate::widgets::named;
use crate::widgets::{field, hints::hint, pen::Pen};
use crate::{Icon, edits, names, theme};
use egui::text::LayoutJob;
use egui::{
    Align2, Color32, CornerRadius, FontId, Id, PointerButton, Pos2, Rect, Response, Role, Sense, StrokeKind, Ui, Vec2,
    vec2,
};
use graph_core::{Node, Target, Unit, Value, Wire};

const RADIUS: f32 = 7.0;
/// Below this zoom, controls are too small to use, and a card is only its outline.
const DETAIL_ZOOM: f32 = 0.3;

/// Such as "5 copies, 4× rate", for a group.
fn multiples(node: &Node) -> Option<String> {
    let (Value::Number(copies), Value::Text(rate)) =
        node.body().map(|_| (node.option("copies"), node.option("oversample")))?
    else {
        return None;
    };
    let parts = [
        (copies > 1.0).then(|| {
            format!("{copies} {}", if node.option("voices") == Value::Switch(true) { "voices" } else { "copies" })
        }),
        rate.strip_suffix('x').map(|factor| format!("{factor}× rate")),
    ];
    parts.into_iter().flatten().reduce(|first, second| format!("{first}, {second}"))
}

impl Canvas {
    pub(super) fn show_card(&mut self, ui: &mut Ui, pen: &Pen, model: &mut Model, scene: &Scene, index: usize) {
        let (node, card) = (&scene.patch.nodes[index], &scene.cards[index]);
        let (rect, header) = (self.camera.rect_on_screen(card.rect), self.camera.rect_on_screen(card.header()));
        let body = ui.interact(rect, Id::unique(("node", &node.id)), Sense::CLICK | Sense::DRAG);
        let body = named(body, Role::Group, || format!("Node {}", node.id));
        self.card_gestures(ui, model, &body, node, header);
        if body.contains_pointer() {
            self.hovered = Some(node.id.clone());
        }

        let report = model.report.clone();
        let facts = report.node(&model.path(&node.id));
        let is_dim = node.bypassed || facts.is_some_and(|facts| !facts.is_active);
        let colour = theme::colour_of(node.kind().family).lerp_to_gamma(
            theme::FAINT,
            if node.bypassed {
                0.9
            } else if is_dim {
                0.4
            } else {
                0.0
            },
        );
        let has_problem = report.problems.iter().any(|problem| model.message_at(node, problem).is_some());
        let outline = match self.selection.contains(&node.id) {
            true => pen.stroke(1.6, theme::ACCENT),
            false if has_problem => pen.stroke(1.6, theme::DANGER),
            false => pen.stroke(1.0, theme::RAISED),
        };
        let radius = (RADIUS * pen.zoom) as u8;
        pen.fill(
            rect.translate(vec2(0.0, 3.0 * pen.zoom)).expand(pen.zoom),
            RADIUS + 1.0,
            Color32::from_black_alpha(70),
        );
        pen.painter.rect(rect, radius, theme::CARD, outline, StrokeKind::Outside);
        pen.painter.rect_filled(
            header,
            CornerRadius { nw: radius, ne: radius, sw: 0, se: 0 },
            theme::CARD.lerp_to_gamma(colour, 0.2),
        );
        self.show_header(ui, pen, model, node, header, colour);
        if let Some(frames) = facts.map(|facts| facts.latency_frames).filter(|&frames| frames > 0) {
            let late = Unit::Seconds.format(frames as f64 / f64::from(model.session.format().sample_rate));
            let badge = pen.badge(
                header.right_top() + vec2(-6.0, 2.0) * pen.zoom,
                Align2::RIGHT_BOTTOM,
                &format!("+{late}"),
                theme::MUTED,
            );
            let response = badge.map(|badge| ui.interact(badge, body.id.with("latency"), Sense::hover()));
            let response = response.map(|response| named(response, Role::Label, || format!("{} adds {late}", node.id)));
            response.map(|response| hint(response, &format!("This node adds {frames} frames of latency.")));
        }

        if let Some(text) = multiples(node) {
            pen.badge(header.left_top() + vec2(6.0, 2.0) * pen.zoom, Align2::LEFT_BOTTOM, &text, colour);
        }

        if pen.zoom >= DETAIL_ZOOM {
            let settings = model.settings(node);
            let mut view =
                CardView { ui, pen, model, node, colour, settings, levels: &self.levels, cache: &mut self.cache };
            for &(item, area) in &card.items {
                controls::show(&mut view, item, self.camera.rect_on_screen(area));
            }
        }
        self.show_ports(ui, pen, scene, index, colour);
        if pen.zoom < DETAIL_ZOOM {
            // The name is all that tells cards apart now, so it keeps its size and takes the gap beside the card too.
            let (ink, width) = (colour.lerp_to_gamma(Color32::WHITE, 0.45), rect.width() + 0.8 * GAP.x * pen.zoom);
            let mut job = LayoutJob::simple(names::title(node), theme::strong(9.5), ink, width.max(44.0));
            (job.halign, job.wrap.max_rows) = (egui::Align::Center, ((rect.height() / 11.0) as usize).clamp(1, 3));
            let galley = pen.painter.layout_job(job);
            pen.painter.galley(rect.center() - vec2(0.0, galley.size().y / 2.0), galley, ink);
        }
    }

    fn show_header(&mut self, ui: &Ui, pen: &Pen, model: &mut Model, node: &Node, header: Rect, colour: Color32) {
        let mut room = header.shrink2(vec2((PAD + 4.0) * pen.zoom, 0.0));
        let is_hot = self.hovered.as_ref() == Some(&node.id) && matches!(self.drag, Drag::None);
        let buttons = [
            (Icon::Right, "Enter", "Look inside", Command::Enter, node.body().is_some()),
            (Icon::Sliders, "Settings of", "All settings", Command::Inspect, is_hot),
            (Icon::Power, "Bypass", "Bypass", Command::Bypass, is_hot || node.bypassed || node.body().is_some()),
        ];
        for (icon, verb, help, command, is_shown) in buttons {
            if !is_shown || pen.zoom < DETAIL_ZOOM || (icon == Icon::Power && !node.kind().can_bypass()) {
                continue;
            }
            let (rest, area) = room.split_left_right_at_x(room.right() - 16.0 * pen.zoom);
            let button = ui.interact(area, Id::unique((verb, &node.id)), Sense::CLICK);
            let button = named(button, Role::Button, || format!("{verb} {}", node.id));
            let ink = if icon == Icon::Power && node.bypassed {
                theme::WARNING
            } else if button.hovered() {
                theme::TEXT
            } else {
                theme::MUTED
            };
            icon.paint(&pen.painter, Rect::from_center_size(area.center(), Vec2::splat(11.0 * pen.zoom)), ink);
            if hint(button, help).clicked() {
                self.selection = [node.id.clone()].into();
                self.run(ui, model, command);
            }
            room = rest;
        }
        // Further out, the title shrinks less than its card.
        let size = if pen.zoom < DETAIL_ZOOM { 0.0 } else { (8.5 / pen.zoom).clamp(12.0, 24.0) };
        pen.text_in(
            room,
            Align2::LEFT_CENTER,
            &names::title(node),
            theme::strong(size),
            colour.lerp_to_gamma(Color32::WHITE, 0.35),
        );
        if let Some(name) = field::typed(ui, rename_box(&node.id), header, |text| Some(text.trim().to_owned())) {
            model.change_node(&node.id, |node| {
                node.label = Some(name).filter(|name| !name.is_empty() && *name != names::own_title(node))
            });
        }
    }

    fn card_gestures(&mut self, ui: &Ui, model: &mut Model, body: &Response, node: &Node, header: Rect) {
        let adds = ui.input(|input| input.modifiers.shift || input.modifiers.command);
        let is_grabbed = body.drag_started_by(PointerButton::Primary) || body.secondary_clicked();
        if body.clicked() || (is_grabbed && !self.selection.contains(&node.id)) {
            if !adds {
                self.selection.clear();
            }
            if !self.selection.remove(&node.id) {
                self.selection.insert(node.id.clone());
            }
            self.selected_wire = None;
            self.inspected.iter_mut().for_each(|id| id.clone_from(&node.id));
        }
        if body.double_clicked() {
            let is_on_title = body.interact_pointer_pos().is_some_and(|at| header.contains(at));
            let command = if is_on_title { Command::Rename } else { Command::Inspect };
            self.selection = [node.id.clone()].into();
            self.run(ui, model, if node.body().is_some() { Command::Enter } else { command });
        }
        if body.dragged_by(PointerButton::Primary) {
            self.move_selection(ui, model, body, node);
        } else if body.dragged() {
            self.camera.centre -= body.drag_delta() / self.camera.zoom;
            self.is_fitted = false;
        }
        body.context_menu(|ui| self.node_menu(ui, model, node));
    }

    /// Keeps the point that was grabbed under the pointer.
    fn move_selection(&mut self, ui: &Ui, model: &mut Model, body: &Response, node: &Node) {
        let (Some(pointer), Some(position)) = (body.interact_pointer_pos(), node.position.map(Pos2::from)) else {
            return;
        };
        if body.drag_started() {
            let pressed = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
            ui.data_mut(|data| data.insert_temp(body.id, self.camera.on_canvas(pressed) - position));
        }
        let at = self.camera.on_canvas(pointer);
        let step = (at - ui.data(|data| data.get_temp::<Vec2>(body.id)).unwrap_or_default()).round() - position;
        if step != Vec2::ZERO {
            model.change(|patch| {
                let chosen = patch.nodes.iter_mut().filter(|node| self.selection.contains(&node.id));
                chosen
                    .filter_map(|node| node.position.as_mut())
                    .for_each(|position| *position = (Pos2::from(*position) + step).into());
            });
        }
        let can_insert = self.selection.len() == 1 && edits::can_insert(&model.patch, node);
        let header_centre = self.camera.on_canvas(body.rect.center_top()) + step + vec2(0.0, 13.0);
        let under = [at, header_centre]
            .into_iter()
            .find_map(|point| self.scene.path_near(point, 16.0).filter(|path| path.wire.to != node.id));
        self.drag = Drag::Nodes(under.filter(|_| can_insert).map(|path| path.wire.clone()));
    }

    pub(super) fn drop_nodes(&mut self, model: &mut Model, wire: Option<Wire>) {
        if let (Some(wire), Some(id)) = (wire, self.selection.first()) {
            model.change(|patch| {
                edits::insert(patch, &wire, id);
                super::room::make_room(patch, &wire.from, id, &wire.to);
            });
        }
    }

    fn show_ports(&mut self, ui: &Ui, pen: &Pen, scene: &Scene, index: usize, colour: Color32) {
        let (node, card): (&Node, &Card) = (&scene.patch.nodes[index], &scene.cards[index]);
        let inlets = card.inlets.iter().map(|(target, at)| (End::Inlet(node.id.clone(), target.clone()), *at));
        let outlets = card.outlets.iter().enumerate().map(|(output, at)| (End::Outlet(node.id.clone(), output), *at));
        for (end, place) in inlets.chain(outlets) {
            let at = self.camera.on_screen(place);
            let (side, name, align, inwards) = match &end {
                End::Inlet(_, Target::Input(input)) => ("input", node.inputs()[*input], Align2::LEFT_CENTER, 1.0),
                End::Inlet(_, Target::Param(name)) => ("socket", &**name, Align2::LEFT_CENTER, 1.0),
                End::Outlet(_, output) => ("output", node.outputs()[*output], Align2::RIGHT_CENTER, -1.0),
            };
            let port = ui.interact(
                Rect::from_center_size(at, Vec2::splat((PORT_ROW * pen.zoom).max(8.0))),
                Id::unique(&end),
                Sense::DRAG,
            );
            let port = named(port, Role::Button, || format!("{} {side} {name}", node.id));
            let radius = if port.hovered() {
                6.0
            } else if side == "socket" {
                3.5
            } else {
                4.5
            } * pen.zoom;
            pen.painter.circle(at, radius, colour, pen.stroke(1.6, theme::CANVAS));
            if !card.header().contains(place) && side != "socket" {
                let reach = if card.outlets.len() > 1 && card.inlets.len() > 1 { 0.5 } else { 0.9 }
                    * card.rect.width()
                    * pen.zoom;
                let room = Rect::from_two_pos(
                    at + vec2(10.0 * inwards, -8.0) * pen.zoom,
                    at + vec2(reach * inwards, 8.0 * pen.zoom),
                );
                let label = match &end {
                    End::Inlet(_, Target::Input(input)) => {
                        names::wired_port(&scene.patch, node, graph_core::Role::Input, *input)
                    }
                    End::Inlet(_, Target::Param(_)) => continue,
                    End::Outlet(_, output) => names::wired_port(&scene.patch, node, graph_core::Role::Output, *output),
                };
                pen.text(room, align, &label, 10.0, theme::MUTED);
            }
            if port.drag_started_by(PointerButton::Primary) {
                self.drag = Drag::Wire(Dangling::from_port(&scene.patch, end));
            }
        }
    }

    /// Below the card: what is wrong with the node.
    pub(super) fn show_messages(&self, ui: &Ui, pen: &Pen, model: &mut Model, scene: &Scene, index: usize) {
        let (node, report) = (&scene.patch.nodes[index], model.report.clone());
        let errors = report.problems.iter().chain(model.notices.all()).map(|error| (error, theme::DANGER));
        let all = errors.chain(report.warnings.iter().map(|warning| (warning, theme::WARNING)));
        let messages = all.filter_map(|(error, colour)| Some((model.message_at(node, error)?, colour)));
        let card = self.camera.rect_on_screen(scene.cards[index].rect);
        let mut corner = card.left_bottom() + vec2(0.0, 6.0);
        for (number, (text, colour)) in messages.take(3).enumerate() {
            // It stays readable at any zoom.
            let galley = pen.painter.layout(
                text.clone(),
                FontId::proportional(11.0),
                theme::TEXT,
                (card.width() - 14.0).max(190.0),
            );
            if number == 0 && card.top() < self.camera.screen.bottom() {
                corner.y = corner.y.min(self.camera.screen.bottom() - galley.size().y - 14.0);
            }
            let rect = Rect::from_min_size(corner, galley.size() + vec2(14.0, 10.0));
            pen.painter.rect(rect, 5.0, theme::WELL.lerp_to_gamma(colour, 0.16), (1.0, colour), StrokeKind::Inside);
            pen.painter.galley(corner + vec2(7.0, 5.0), galley, theme::TEXT);
            named(ui.interact(rect, Id::unique(("message", &node.id, number)), Sense::hover()), Role::Alert, || {
                format!("{}: {text}", node.id)
            });
            corner.y = rect.bottom() + 4.0;
        }
    }
}
