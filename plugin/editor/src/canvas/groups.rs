//! Making groups and taking them apart on the canvas, and the way back out of one.

use super::arrange::{self, GAP};
use super::{Canvas, Drag, scene};
use crate::model::Model;
use crate::{names, theme};
use egui::{Button, Color32, Frame, Pos2, Rect, RichText, Ui, UiBuilder, vec2};
use graph_core::{Node, Patch, Result, Role, Target};

/// Around the cards of some nodes.
fn bounds(patch: &Patch, is_in: impl Fn(&Node) -> bool) -> Rect {
    let cards = patch.nodes.iter().zip(scene::cards(patch)).filter(|(node, _)| is_in(node));
    cards.map(|(_, card)| card.rect).fold(Rect::NOTHING, Rect::union)
}

/// Sets a new group's ports to either side of its nodes. One that leads to a parameter is named after that.
fn lay_out_ports(body: &mut Patch) -> Result<()> {
    let inner = bounds(body, |node| node.port().is_none());
    for index in 0..body.nodes.len() {
        let (node, cards) = (&body.nodes[index], scene::cards(body));
        let Some(port) = node.port() else { continue };
        let (size, is_input) = (cards[index].rect.size(), node.kind().role == Role::Input);
        let x = if is_input { inner.left() - size.x - 1.5 * GAP.x } else { inner.right() + GAP.x };
        let label = body.wires.iter().find(|wire| wire.from == node.id).and_then(|wire| match &wire.target {
            Target::Param(name) => Some(names::param(body.node(&wire.to)?, name)),
            Target::Input(_) => None,
        });
        (body.nodes[index].position, body.nodes[index].label) =
            (Some([x, inner.top() + port as f32 * (size.y + GAP.y)]), label);
    }
    Ok(())
}

impl Canvas {
    pub(super) fn group(&mut self, model: &mut Model) {
        let ids: Vec<String> = self.selection.iter().cloned().collect();
        let mut made = None;
        let is_done = model.edit(|patch| {
            let id = patch.group(&ids)?;
            let corner = patch
                .edit_group(&id, |body| lay_out_ports(body).map(|()| bounds(body, |node| node.port().is_none()).min))?;
            patch.node_mut(&id)?.position = Some(corner.into());
            super::room::move_clear(patch, &id);
            made = Some(id);
            Ok(())
        });
        if is_done {
            self.selection = made.into_iter().collect();
        }
    }

    pub(super) fn ungroup(&mut self, model: &mut Model) {
        let is_chosen = |node: &&Node| node.body().is_some() && self.selection.contains(&node.id);
        let groups: Vec<String> = model.patch.nodes.iter().filter(is_chosen).map(|node| node.id.clone()).collect();
        let mut freed = Vec::new();
        let mut take_apart = |patch: &mut Patch, id: &String| {
            patch.edit_group(id, |body| {
                arrange::place(body);
                Ok(())
            })?;
            let (card, ids) = (bounds(patch, |node| node.id == *id), patch.ungroup(id)?);
            spread_out(patch, &ids, card);
            freed.extend(ids);
            Ok(())
        };
        if !groups.is_empty() && model.edit(|patch| groups.iter().try_for_each(|id| take_apart(patch, id))) {
            self.selection = freed.into_iter().collect();
        }
    }

    /// Starts afresh in a group that has been entered, and brings back the view of one that is returned to.
    pub(super) fn follow_depth(&mut self, model: &Model) {
        let depth = model.groups.len();
        if depth == self.outer_views.len() {
            return;
        }
        (self.selected_wire, self.inspected, self.palette, self.loop_offer) = (None, None, None, None);
        (self.drag, self.selection) = (Drag::None, Default::default());
        if let Some((id, camera, is_fitted)) = self.outer_views.drain(depth.min(self.outer_views.len())..).next() {
            let screen = self.camera.screen;
            self.must_fit = is_fitted && screen.height() != camera.screen.height();
            (self.camera, self.is_fitted, self.selection) = (camera, is_fitted, [id].into());
            self.camera.resize(screen);
        }
        for id in &model.groups[self.outer_views.len()..] {
            self.outer_views.push((id.clone(), self.camera, self.is_fitted));
            self.fit();
        }
    }

    pub(super) fn show_breadcrumb(&mut self, ui: &mut Ui, model: &mut Model) {
        let (depth, area) = (model.groups.len(), self.camera.screen.shrink(8.0));
        if depth == 0 {
            return;
        }
        let ui = &mut ui.new_child(UiBuilder::new().id_salt("breadcrumb").max_rect(area.with_max_y(area.top() + 30.0)));
        let whole = if model.whole.name.is_empty() { "Patch" } else { &model.whole.name };
        let groups = (1..=depth).filter_map(|depth| model.group_at(depth)).map(|(_, group)| names::title(group));
        let titles: Vec<String> = [whole.to_owned()].into_iter().chain(groups).collect();
        let width = area.width() / titles.len() as f32 - 30.0;
        Frame::new().fill(theme::PANEL).corner_radius(7).inner_margin(3).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 2.0;
                for (level, title) in titles.iter().enumerate() {
                    let colour = if level == depth { theme::colour_of(graph_core::Family::Group) } else { theme::TEXT };
                    let button = Button::new(RichText::new(title).color(colour))
                        .fill(Color32::TRANSPARENT)
                        .min_size(vec2(0.0, 24.0));
                    let button = ui.allocate_ui(vec2(width, 24.0), |ui| ui.add(button.truncate())).inner;
                    if level < depth {
                        ui.weak("›");
                        if button
                            .accessible_name(format!("Back to {title}"))
                            .on_hover_text("Back to here; Esc goes up one")
                            .clicked()
                        {
                            model.leave_to(level);
                        }
                    }
                }
            });
        });
    }
}

/// Puts the nodes of a group where its card was. If they would cover others, what lies to the right or below makes way.
fn spread_out(patch: &mut Patch, ids: &[String], card: Rect) {
    let inner = bounds(patch, |node| ids.contains(&node.id));
    let (taken, cards) = (Rect::from_min_size(card.min, inner.size()), scene::cards(patch));
    let offset = card.min - inner.min;
    let is_own = |node: &Node| ids.contains(&node.id);
    let own: Vec<Rect> = patch
        .nodes
        .iter()
        .zip(&cards)
        .filter(|each| is_own(each.0))
        .map(|each| each.1.rect.translate(offset))
        .collect();
    let covers = patch
        .nodes
        .iter()
        .zip(&cards)
        .any(|(node, other)| !is_own(node) && own.iter().any(|rect| rect.intersects(other.rect)));
    let growth = if covers { (taken.size() - card.size()).max(egui::Vec2::ZERO) } else { egui::Vec2::ZERO };
    for (node, other) in patch.nodes.iter_mut().zip(cards) {
        let step = match other.rect.min {
            _ if ids.contains(&node.id) => offset,
            Pos2 { x, .. } if x >= card.right() => vec2(growth.x, 0.0),
            Pos2 { y, .. } if y >= card.bottom() => vec2(0.0, growth.y),
            _ => egui::Vec2::ZERO,
        };
        node.position = Some((other.rect.min + step).round().into());
    }
}
