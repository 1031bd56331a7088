//! Wires as they lie: their channels and level, the mixing at their ends, and what flows through them.

use super::scene::{Path, Scene};
use super::{Canvas, Drag};
use crate::faces::{analyser, matrix};
use crate::model::Model;
use crate::widgets::named;
use crate::widgets::{meter, pen::Pen};
use crate::{names, theme};
use egui::{Align2, Area, Frame, Id, Pos2, Role, Sense, Shape, Ui, vec2};
use graph_core::{Target, Unit, Value, picture};
use std::collections::HashSet;

impl Canvas {
    pub(super) fn show_wires(&mut self, ui: &Ui, pen: &Pen, model: &Model, scene: &Scene, hovered: Option<&Path>) {
        let (picked_up, insertion) = match &self.drag {
            Drag::Wire(dangling) => (dangling.picked_up.as_ref(), None),
            Drag::Nodes(wire) => (None, wire.as_ref()),
            _ => (None, None),
        };
        let is_visible =
            |path: &&Path| self.camera.rect_on_screen(path.bounds).expand(20.0).intersects(self.camera.screen);
        let paths: Vec<&Path> =
            scene.paths.iter().filter(is_visible).filter(|path| Some(&path.wire) != picked_up).collect();
        let listened = model.session.listened();
        for path in &paths {
            let wire = &path.wire;
            let is_heard = listened
                .as_ref()
                .is_some_and(|(path, output)| path.join("/") == model.path(&wire.from) && *output == wire.output);
            let is_lit = is_heard || [self.selected_wire.as_ref(), insertion].contains(&Some(wire));
            let level = meter::fraction(self.levels.peak(&model.path(&wire.from), wire.output));
            let glow = if hovered.is_some_and(|hovered| hovered.wire == *wire) { 1.0 } else { 0.42 + 0.58 * level };
            let own = theme::CANVAS.lerp_to_gamma(theme::colour_of(scene.patch.nodes[path.from].kind().family), glow);
            let colour = if is_lit { theme::ACCENT } else { own };
            let points: Vec<Pos2> = path.points.iter().map(|&point| self.camera.on_screen(point)).collect();
            if matches!(wire.target, Target::Param(_)) && pen.zoom > 0.3 {
                pen.painter.extend(Shape::dashed_line(
                    &points,
                    pen.stroke(1.4, colour),
                    6.0 * pen.zoom,
                    3.0 * pen.zoom,
                ));
            } else {
                let width = 1.0 + 0.8 * (channels_of(model, path) as f32).log2() + 1.2 * level;
                pen.line(points, width + if is_lit { 1.5 } else { 0.0 }, colour);
            }
        }
        // Wires that leave one port share its count, and wires that are mixed alike share their note.
        let (mut counted, mut noted) = (HashSet::new(), HashSet::new());
        for path in paths {
            let channels = channels_of(model, path);
            if counted.insert((path.from, path.wire.output)) {
                let colour = theme::colour_of(scene.patch.nodes[path.from].kind().family);
                pen.badge(
                    self.camera.on_screen(path.points[0] + vec2(8.0, 0.0)),
                    Align2::LEFT_CENTER,
                    &channels.to_string(),
                    colour,
                );
            }
            if matches!(path.wire.target, Target::Input(_)) && (path.wire.amount != 1.0 || path.wire.by_macro.is_some())
            {
                let (text, middle) = (Unit::Gain.format(model.amount_of(&path.wire).into()), path.middle());
                let colour = if path.wire.by_macro.is_some() { theme::ACCENT } else { theme::MUTED };
                pen.badge(self.camera.on_screen(middle), Align2::CENTER_CENTER, &text, colour);
            }
            if noted.insert((path.to, &path.wire.target, channels)) {
                let above = noted
                    .iter()
                    .filter(|note| (note.0, note.1) == (path.to, &path.wire.target) && note.2 != mixed_to(model, path))
                    .count();
                self.show_mixing(ui, pen, model, scene, path, above);
            }
        }
    }

    /// Such as "6 → 2", as the `row`-th note above the input.
    fn show_mixing(&self, ui: &Ui, pen: &Pen, model: &Model, scene: &Scene, path: &Path, row: usize) {
        let (from, to, node) = (channels_of(model, path), mixed_to(model, path), &scene.patch.nodes[path.to]);
        if from == to || to == 0 {
            return;
        }
        let is_discrete = matches!(path.wire.target, Target::Input(_))
            && node.option("channelInterpretation") == Value::Text("discrete".into());
        let mixing = picture::mixing_matrix(from, to, !is_discrete);
        let is_dropped = |input: &usize| mixing.gains.iter().all(|row| row[*input] == 0.0);
        let dropped: Vec<&str> = (0..from).filter(is_dropped).map(|input| &*mixing.inputs[input]).collect();
        let at = self.camera.on_screen(path.points[path.points.len() - 1] + vec2(-5.0, 7.0 - 15.0 * row as f32));
        let text = format!("{from} → {to}");
        let Some(badge) =
            pen.badge(at, Align2::RIGHT_BOTTOM, &text, if dropped.is_empty() { theme::MUTED } else { theme::WARNING })
        else {
            return;
        };
        let response = ui.interact(badge, Id::unique(("mixing", &path.wire)), Sense::hover());
        named(response, Role::Label, || format!("{} mixes {text}", node.id)).on_hover_ui(|ui| {
            ui.label(format!(
                "{} from {from} to {to} {}",
                if from > to { "Mixed down" } else { "Mixed up" },
                if to == 1 { "channel" } else { "channels" }
            ));
            let (rect, _) = ui.allocate_exact_size(matrix::size(&mixing), Sense::hover());
            matrix::paint(&Pen::plain(ui), rect, &mixing, theme::colour_of(node.kind().family));
            if !dropped.is_empty() {
                ui.colored_label(
                    theme::WARNING,
                    format!("Dropped: {}. A Remix node can keep them.", dropped.join(", ")),
                );
            }
        });
    }

    /// The waveform and the spectrum of the wire under the pointer, in the corner that is furthest from it.
    pub(super) fn show_contents(&mut self, ui: &Ui, model: &Model, scene: &Scene, path: &Path) {
        let (source, sink) = (&scene.patch.nodes[path.from], &scene.patch.nodes[path.to]);
        let (area, pointer) = (self.camera.screen.shrink(10.0), ui.ctx().pointer_hover_pos().unwrap_or_default());
        let corner = if pointer.x < area.center().x { Align2::RIGHT_TOP } else { Align2::LEFT_TOP };
        let place = Area::new(Id::unique("wire contents"))
            .interactable(false)
            .pivot(corner)
            .fixed_pos(corner.pos_in_rect(&area));
        let show = |ui: &mut Ui| {
            ui.set_width(240.0);
            ui.add(egui::Label::new(format!("{} → {}", names::title(source), names::title(sink))).truncate());
            let (channels, peak) =
                (channels_of(model, path), self.levels.peak(&model.path(&source.id), path.wire.output));
            let peak = if matches!(path.wire.target, Target::Param(_)) { Unit::Plain } else { Unit::Gain }
                .format(if peak < 1e-6 { 0.0 } else { peak.into() });
            ui.weak(format!("{channels} {}, peak {peak}", if channels == 1 { "channel" } else { "channels" }));
            let Some(reading) = self.levels.of(&model.path(&source.id)) else {
                ui.weak("It reaches no output, so it does not run.");
                return;
            };
            let (rect, response) = ui.allocate_exact_size(vec2(240.0, 130.0), Sense::hover());
            named(response, Role::Image, || "Waveform and spectrum".to_owned());
            let (pen, rate, colour) =
                (Pen::plain(ui), model.sample_rate_of(&source.id), theme::colour_of(source.kind().family));
            let analyser = self.cache.wire_analyser(source);
            model.session.probe(&reading.monitor, path.wire.output, |scope| {
                analyser::paint(&pen, rect, analyser, scope, rate, colour)
            });
        };
        place.show(ui.ctx(), |ui| Frame::popup(ui.style()).show(ui, show));
    }
}

fn channels_of(model: &Model, path: &Path) -> usize {
    model
        .facts(&path.wire.from)
        .and_then(|facts| facts.outputs.get(path.wire.output))
        .map_or(1, |&channels| channels.max(1))
}

fn mixed_to(model: &Model, path: &Path) -> usize {
    match path.wire.target {
        Target::Input(input) => {
            model.facts(&path.wire.to).and_then(|facts| facts.inputs.get(input)).copied().unwrap_or(0)
        }
        Target::Param(_) => 1,
    }
}
