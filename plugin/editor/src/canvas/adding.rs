//! Adding a node or a preset, from the palette or from a dropped file, and wiring it in.

use super::scene::{Card, HEADER};
use super::wiring::End;
use super::{Canvas, WIRE_REACH, room};
use crate::model::Model;
use crate::palette::{Choice, Needs, Palette};
use crate::presets::library::{self, Source};
use crate::{Editor, edits, faces, modulation};
use egui::{Pos2, Ui, vec2};
use graph_core::{Asset, Error, Family, Kind, Meaning, Node, Patch, Picture, Result, Target, Wire};
use std::path::Path;

/// What a node from the palette is wired to.
pub(super) enum Attach {
    /// If it is an effect: the wire that it lies on, or else what follows the selected node, or else the output.
    Chain {
        over: Option<Wire>,
        selected: Option<String>,
    },
    To(End),
    Into(Wire),
}

impl Attach {
    pub(super) fn needs(&self, patch: &Patch) -> Needs {
        let input = match self {
            // That can also go to an oscillator's knob.
            Self::To(End::Outlet(id, output)) => {
                patch.node(id).is_none_or(|node| node.meaning(*output) != Meaning::Pitch)
            }
            other => matches!(other, Self::Into(_)),
        };
        Needs { input, output: matches!(self, Self::To(End::Inlet(..)) | Self::Into(_)) }
    }
}

impl Canvas {
    pub(super) fn open_palette(&mut self, model: &mut Model, on_screen: Pos2, at: Pos2, attach: Attach) {
        self.palette = Some((Palette::new(on_screen, attach.needs(&model.patch)), at, attach));
        model.jobs.run(library::scan, |editor: &mut Editor, presets| {
            if let Some((palette, ..)) = &mut editor.canvas.palette {
                palette.set_presets(presets);
            }
        });
    }

    /// `at` is where the pointer asks for the node, if it does.
    pub(super) fn chain_at(&self, at: Option<Pos2>) -> Attach {
        let near = at.and_then(|at| self.scene.path_near(at, 3.0 * WIRE_REACH / self.camera.zoom));
        let over = near.map(|path| path.wire.clone()).or(self.selected_wire.clone());
        let selected =
            self.scene.patch.nodes.iter().zip(&self.scene.cards).filter(|(node, _)| self.selection.contains(&node.id));
        let last = selected.max_by(|a, b| a.1.rect.right().total_cmp(&b.1.rect.right()));
        Attach::Chain { over, selected: last.map(|(node, _)| node.id.clone()) }
    }

    pub(super) fn ask_for_node(&mut self, model: &mut Model, at: Pos2, attach: Attach) {
        self.open_palette(model, self.camera.on_screen(at), at, attach);
    }

    pub(super) fn show_palette(&mut self, ui: &Ui, model: &mut Model) {
        let Some((mut palette, at, attach)) = self.palette.take() else { return };
        match palette.show(ui.ctx()) {
            Ok(Choice::Kind(kind, variant)) => {
                let is_in_group = !model.groups.is_empty();
                self.add(model, at, &attach, |patch, position| {
                    let id = edits::add_node(patch, kind, position)?;
                    variant.into_iter().try_for_each(|variant| patch.node_mut(&id)?.start_as(variant))?;
                    if is_in_group { edits::take_free_port(patch, &id).map(|()| id) } else { Ok(id) }
                });
                if let Some(id) = self.selection.first().filter(|_| kind.picture == Picture::Text) {
                    faces::comment::start_writing(ui, &model.path(id));
                }
            }
            Ok(Choice::Preset(source)) => add_preset(model, source, at, attach),
            Ok(Choice::Node(path)) => self.go_to(model, &path),
            Err(stays_open) => self.palette = stays_open.then_some((palette, at, attach)),
        }
    }

    /// Returns whether there is a wire under the pointer, into which the preset then goes.
    pub(crate) fn drop_preset_on_wire(&self, ctx: &egui::Context, model: &mut Model, path: &Path) -> bool {
        let Some(at) = ctx.pointer_latest_pos().map(|at| self.camera.on_canvas(at)) else { return false };
        let wire = self.scene.path_near(at, 3.0 * WIRE_REACH / self.camera.zoom).filter(|_| self.hovered.is_none());
        wire.map(|near| add_preset(model, Source::File(path.to_owned()), at, Attach::Into(near.wire.clone()))).is_some()
    }

    /// Adds a node that works with a dropped file, near the pointer.
    pub(crate) fn add_with_asset(&mut self, ctx: &egui::Context, model: &mut Model, kind: &str, asset: Asset) {
        let pointer = ctx.pointer_latest_pos().filter(|&at| self.camera.screen.contains(at));
        let at = pointer.map_or(self.camera.centre, |at| self.camera.on_canvas(at));
        self.add(model, at, &self.chain_at(Some(at)), |patch, position| {
            let id = edits::add_node(patch, Kind::named(kind)?, position)?;
            let option = patch.node_mut(&id)?.asset_option().map_or("", |option| option.name);
            edits::attach_asset(patch, &id, option, asset).map(|()| id)
        });
    }

    /// `make` adds the node at a position, and returns its id.
    fn add(
        &mut self,
        model: &mut Model,
        at: Pos2,
        attach: &Attach,
        make: impl FnOnce(&mut Patch, [f32; 2]) -> Result<String>,
    ) {
        let setting = match attach {
            Attach::To(End::Inlet(to, target)) => model.with_setting(Wire::between("", 0, to, target.clone())).1,
            _ => 0.0,
        };
        model.edit(|patch| {
            let id = make(patch, (at - vec2(0.0, HEADER / 2.0)).round().into())?;
            let needs = attach.needs(patch);
            let node = patch.node_mut(&id)?;
            if !needs.are_met_by(node) {
                return Err(Error::new(format!(
                    "{} lacks the input or the output for this wire",
                    crate::names::title(node)
                )));
            }
            match attach {
                Attach::Chain { over, selected } => join_chain(patch, &id, over.as_ref(), selected.as_deref()),
                Attach::To(End::Outlet(from, output)) => {
                    let wire = Wire::between(from, *output, &id, Target::Input(0));
                    let (wire, setting) = modulation::aimed(patch, wire);
                    modulation::connect(patch, wire, setting)?;
                }
                Attach::To(End::Inlet(to, target)) => {
                    let width = Card::new(node, Pos2::ZERO, |_| false).rect.width();
                    node.position = node.position.map(|[x, y]| [x - width, y]);
                    modulation::connect(patch, Wire::between(&id, 0, to, target.clone()), setting)?;
                }
                Attach::Into(wire) => {
                    edits::insert(patch, wire, &id);
                    room::make_room(patch, &wire.from, &id, &wire.to);
                }
            }
            room::move_clear(patch, &id);
            (self.selection, self.selected_wire) = ([id].into(), None);
            Ok(())
        });
        // A node that lands outside the window would seem not to have been added.
        let scene = self.sync(model);
        if scene
            .cards
            .last()
            .is_some_and(|card| !self.camera.screen.contains_rect(self.camera.rect_on_screen(card.rect)))
        {
            self.fit();
        }
    }
}

fn join_chain(patch: &mut Patch, id: &str, over: Option<&Wire>, selected: Option<&str>) {
    let Some(node) = patch.node(id) else { return };
    if let Some(wire) = over.filter(|_| edits::can_insert(patch, node)) {
        edits::insert(patch, wire, id);
        return room::make_room(patch, &wire.from, id, &wire.to);
    }
    if !edits::is_effect(node) {
        return room::find_room(patch, id);
    }
    let gives_sound = |node: &&Node| !node.outputs().is_empty() && node.kind().family != Family::Control;
    let selected = selected.and_then(|id| patch.node(id)).filter(gives_sound);
    let wires = edits::chain_wires(patch, selected);
    let left = |id: &str| patch.node(id).and_then(|node| node.position).map_or(0.0, |position| position[0]);
    let source = wires.iter().map(|wire| &*wire.from).max_by(|a, b| left(a).total_cmp(&left(b))).map(str::to_owned);
    let sink = wires.iter().map(|wire| &*wire.to).min_by(|a, b| left(a).total_cmp(&left(b))).map(str::to_owned);
    match (source.zip(sink), selected.map(|node| node.id.clone())) {
        (Some((source, sink)), _) => {
            edits::insert_into_all(patch, &wires, id);
            room::put_after(patch, &source, id);
            room::make_room(patch, &source, id, &sink);
        }
        (None, Some(source)) => {
            edits::connect(patch, Wire::new(&source, id));
            room::put_after(patch, &source, id);
        }
        (None, None) => room::find_room(patch, id),
    }
}

fn add_preset(model: &mut Model, source: Source, at: Pos2, attach: Attach) {
    let groups = model.groups.clone();
    let add = move |Editor { model, canvas, .. }: &mut Editor, preset: Result<Patch>| {
        // The error's node is one of the file's, not of the patch that is shown.
        if let Some(preset) = model.notices.unwrap(preset.map_err(Error::new)).filter(|_| groups == model.groups) {
            canvas.add(model, at, &attach, |patch, position| edits::add_preset(patch, preset, position));
        }
    };
    model.jobs.run(move || source.open(), add);
}
