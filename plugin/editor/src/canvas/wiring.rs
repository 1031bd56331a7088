//! Making wires: dragging one, finding where it would go and whether it may.

use super::adding::Attach;
use super::scene::{Card, Item};
use super::{Canvas, Drag, room, routing};
use crate::model::Model;
use crate::widgets::{main_button, pen::Pen};
use crate::{edits, modulation, names, theme};
use egui::{Area, Frame, Id, Order, PopupAnchor, Pos2, Rect, StrokeKind, Tooltip, Ui, Vec2};
use graph_core::{Kind, Patch, Result, Target, Wire};

/// How near a port the pointer must be, on the canvas.
const PORT_REACH: f32 = 14.0;

/// One end of a wire.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) enum End {
    Outlet(String, usize),
    Inlet(String, Target),
}

impl End {
    fn wire_to(&self, other: &Self) -> Option<Wire> {
        match (self, other) {
            (Self::Outlet(from, output), Self::Inlet(to, target))
            | (Self::Inlet(to, target), Self::Outlet(from, output)) => {
                Some(Wire::between(from, *output, to, target.clone()))
            }
            _ => None,
        }
    }
}

#[derive(Clone, PartialEq)]
enum Verdict {
    Allowed,
    NeedsDelay,
    Refused(String),
}

/// A wire that is being dragged.
pub(super) struct Dangling {
    fixed: End,
    /// The wire that was pulled out of its input.
    pub picked_up: Option<Wire>,
    /// Of the end that it was last held to. Finding out compiles the patch.
    judged: Option<(End, Verdict)>,
}

impl Dangling {
    /// An input that has wires gives up its newest one.
    pub(super) fn from_port(patch: &Patch, end: End) -> Self {
        let picked_up =
            patch.wires.iter().rfind(|wire| end == End::Inlet(wire.to.clone(), wire.target.clone())).cloned();
        let fixed = picked_up.as_ref().map_or(end, |wire| End::Outlet(wire.from.clone(), wire.output));
        Self { fixed, picked_up, judged: None }
    }

    fn judge(&mut self, model: &Model, end: &End) -> Verdict {
        if let Some((_, verdict)) = self.judged.as_ref().filter(|judged| judged.0 == *end) {
            return verdict.clone();
        }
        let check = |wire: &Wire, delay_at: Option<Pos2>| {
            model.check(|patch| rewire(patch, self.picked_up.as_ref(), model.with_setting(wire.clone()), delay_at))
        };
        let verdict = match self.fixed.wire_to(end) {
            None if matches!(end, End::Outlet(..)) => {
                Verdict::Refused("An output goes to an input or a knob, not to another output.".into())
            }
            None => Verdict::Refused("An input takes a wire from an output, not from another input.".into()),
            Some(wire)
                if model
                    .patch
                    .wires
                    .iter()
                    .any(|other| has_same_ends(other, &wire) && self.picked_up.as_ref() != Some(other)) =>
            {
                Verdict::Refused("These two are already wired.".into())
            }
            Some(wire) => match check(&wire, None) {
                Ok(_) => Verdict::Allowed,
                Err(_) if check(&wire, Some(Pos2::ZERO)).is_ok() => Verdict::NeedsDelay,
                Err(error) => Verdict::Refused(names::sentence(error.cause())),
            },
        };
        self.judged = Some((end.clone(), verdict.clone()));
        verdict
    }
}

fn has_same_ends(a: &Wire, b: &Wire) -> bool {
    (&a.from, a.output, &a.to, &a.target) == (&b.from, b.output, &b.to, &b.target)
}

/// Replaces `old` with `new`, which runs through a new delay if `delay_at` says where.
///
/// `setting` is where the knob stands that the wire ends on.
fn rewire(
    patch: &mut Patch,
    old: Option<&Wire>,
    (mut new, setting): (Wire, f32),
    delay_at: Option<Pos2>,
) -> Result<()> {
    let moved =
        old.filter(|old| old.target == new.target && (old.to == new.to || matches!(new.target, Target::Input(_))));
    moved.inspect(|old| (new.amount, new.is_log, new.by_macro) = (old.amount, old.is_log, old.by_macro));
    old.filter(|old| !has_same_ends(old, &new)).into_iter().for_each(|old| modulation::disconnect(patch, old));
    patch.wires.retain(|wire| Some(wire) != old);
    if moved.is_none() && matches!(new.target, Target::Input(_)) {
        new.amount = edits::feedback_amount(patch, &new);
    }
    match delay_at {
        Some(at) => {
            let delay = edits::add_node(patch, Kind::named("delay")?, at.into())?;
            room::find_room(patch, &delay);
            edits::insert(patch, &new, &delay);
        }
        None if moved.is_some() => edits::connect(patch, new),
        None => modulation::connect(patch, new, setting)?,
    }
    Ok(())
}

/// A wire that would close a loop, waiting for the user's answer.
pub(super) struct LoopOffer {
    old: Option<Wire>,
    new: Wire,
    at: Pos2,
}

impl Canvas {
    /// The port or knob at a point, or else the main port of the card there. With it comes the place to light up.
    fn end_at(&self, at: Pos2, fixed: &End) -> Option<(End, Rect)> {
        let cards = || {
            self.scene
                .patch
                .nodes
                .iter()
                .zip(&self.scene.cards)
                .rev()
                .filter(|(_, card)| card.rect.expand(PORT_REACH).contains(at))
        };
        let dot = |place: Pos2| Rect::from_center_size(place, Vec2::splat(16.0));
        let ports = |id: &str, card: &Card| {
            let inlets =
                card.inlets.iter().map(|(target, place)| (End::Inlet(id.to_owned(), target.clone()), dot(*place)));
            inlets
                .chain(
                    card.outlets
                        .iter()
                        .enumerate()
                        .map(|(output, place)| (End::Outlet(id.to_owned(), output), dot(*place))),
                )
                .collect::<Vec<_>>()
        };
        let distance = |port: &(End, Rect)| port.1.center().distance(at);
        let near = cards().flat_map(|(node, card)| ports(&node.id, card)).filter(|port| distance(port) < PORT_REACH);
        near.min_by(|a, b| distance(a).total_cmp(&distance(b))).or_else(|| {
            let (node, card) = cards().find(|(_, card)| card.rect.contains(at))?;
            let knob = card.items.iter().find_map(|&(item, rect)| match (item, fixed) {
                (Item::Param(index), End::Outlet(..)) if rect.contains(at) => {
                    Some((End::Inlet(node.id.clone(), Target::Param(node.param_specs()[index].name.to_string())), rect))
                }
                _ => None,
            });
            let ports = ports(&node.id, card);
            let aimed = fixed.wire_to(&End::Inlet(node.id.clone(), Target::Input(0)));
            let aimed = aimed
                .map(|wire| modulation::aimed(&self.scene.patch, wire).0.target)
                .filter(|target| *target != Target::Input(0));
            let knob = knob.or(aimed.map(|target| (End::Inlet(node.id.clone(), target), card.rect)));
            knob.or_else(|| ports.iter().find(|port| fixed.wire_to(&port.0).is_some()).or(ports.first()).cloned())
        })
    }

    fn place_of(&self, end: &End) -> Option<Pos2> {
        let (End::Outlet(id, _) | End::Inlet(id, _)) = end;
        let card = &self.scene.cards[self.scene.patch.nodes.iter().position(|node| node.id == *id)?];
        match end {
            End::Outlet(_, output) => card.outlets.get(*output).copied(),
            End::Inlet(_, target) => card.inlets.iter().find(|inlet| inlet.0 == *target).map(|inlet| inlet.1),
        }
    }

    pub(super) fn drag_wire(
        &mut self,
        ui: &Ui,
        pen: &Pen,
        model: &mut Model,
        mut dangling: Dangling,
        at: Pos2,
        is_held: bool,
    ) {
        let Some(start) =
            self.place_of(&dangling.fixed).filter(|_| !ui.input(|input| input.key_pressed(egui::Key::Escape)))
        else {
            return;
        };
        let found = self.end_at(at, &dangling.fixed);
        let is_back_at_start = found.as_ref().is_some_and(|found| found.0 == dangling.fixed);
        let target = found.filter(|_| !is_back_at_start).map(|(end, rect)| (dangling.judge(model, &end), end, rect));
        if !is_held {
            let wire = target.as_ref().and_then(|target| dangling.fixed.wire_to(&target.1));
            match (target.map(|target| target.0), wire, dangling.picked_up) {
                (Some(Verdict::Allowed), Some(wire), old) if old.as_ref() != Some(&wire) => {
                    let wire = model.with_setting(wire);
                    model.edit(|patch| rewire(patch, old.as_ref(), wire, None));
                }
                (Some(Verdict::NeedsDelay), Some(new), old) => {
                    self.loop_offer = Some(LoopOffer { old, new, at: start.lerp(at, 0.5) })
                }
                (None, _, Some(old)) => _ = model.change(|patch| modulation::disconnect(patch, &old)),
                (None, _, None) if !is_back_at_start && self.camera.screen.contains(self.camera.on_screen(at)) => {
                    self.ask_for_node(model, at, Attach::To(dangling.fixed));
                }
                _ => {}
            }
            return;
        }

        let (colour, note) = match target.as_ref().map(|target| &target.0) {
            Some(Verdict::Refused(reason)) => (theme::DANGER, Some(reason.as_str())),
            Some(Verdict::NeedsDelay) => {
                (theme::WARNING, Some("This makes a loop, and a loop needs a delay. Let go to insert one."))
            }
            Some(Verdict::Allowed) => (theme::ACCENT, None),
            None => (theme::TEXT, dangling.picked_up.as_ref().map(|_| "Let go to remove the wire.")),
        };
        let loose = target.as_ref().map_or(at, |target| target.2.center());
        let points = if matches!(dangling.fixed, End::Outlet(..)) {
            routing::curve(start, loose)
        } else {
            routing::curve(loose, start)
        };
        pen.line(points.into_iter().map(|point| self.camera.on_screen(point)).collect(), 2.2, colour);
        if let Some((.., rect)) = target {
            pen.painter.rect_stroke(
                self.camera.rect_on_screen(rect),
                8.0 * pen.zoom,
                pen.stroke(1.6, colour),
                StrokeKind::Middle,
            );
        }
        if let Some(note) = note {
            let tooltip =
                Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), Id::unique("wire verdict"), PopupAnchor::Pointer);
            tooltip.gap(18.0).show(|ui| ui.colored_label(colour, note));
        }
        self.drag = Drag::Wire(dangling);
    }

    pub(super) fn show_loop_offer(&mut self, ui: &Ui, model: &mut Model) {
        let Some(offer) = self.loop_offer.take() else { return };
        let place =
            Area::new(Id::unique("loop offer")).order(Order::Foreground).fixed_pos(self.camera.on_screen(offer.at));
        let shown = place.show(ui.ctx(), |ui| {
            let answer = Frame::popup(ui.style()).show(ui, |ui| {
                ui.label("A loop needs a delay.");
                ui.horizontal(|ui| (ui.add(main_button("Insert a delay")).clicked(), ui.button("Cancel").clicked()))
                    .inner
            });
            answer.inner
        });
        let is_dismissed = ui.input(|input| input.pointer.any_pressed()) && !shown.response.contains_pointer();
        match shown.inner {
            (true, _) => _ = model.edit(|patch| rewire(patch, offer.old.as_ref(), (offer.new, 0.0), Some(offer.at))),
            (_, false) if !is_dismissed => self.loop_offer = Some(offer),
            _ => {}
        }
    }
}
