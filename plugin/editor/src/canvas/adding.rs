//! Adding a node or a preset, from the palette or from a dropped file, and wiring it in.

use super::scene::{Card, HEADER};
use super::wiring::End;
use super::{Canvas, WIRE_REACH, room};
use crate::model::Model;
use crate::palette::{Choice, Needs, Palette};
use crate::presets::library::{self, Source};
use crate::{Editor, edits, modulation};
use egui::{Pos2, Ui, vec2};
use graph_core::{Asset, Error, Kind, Meaning, Patch, Result, Target, Wire};
use std::path::Path;

/// What a node from the palette is wired to.
pub(super) enum Attach {
    Nothing,
    /// Nothing, and it may lie wherever there is room.
    Anywhere,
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
            editor
                .canvas
                .palette
                .iter_mut()
                .zip([presets])
                .for_each(|((palette, ..), presets)| palette.presets = presets);
        });
    }

    pub(super) fn ask_for_node(&mut self, model: &mut Model, at: Pos2, attach: Attach) {
        self.open_palette(model, self.camera.on_screen(at), at, attach);
    }

    pub(super) fn show_palette(&mut self, ui: &Ui, model: &mut Model) {
        let Some((mut palette, at, attach)) = self.palette.take() else { return };
        match palette.show(ui.ctx()) {
            Ok(Choice::Kind(kind)) => {
                let is_in_group = !model.groups.is_empty();
                self.add(model, at, &attach, |patch, position| {
                    let id = edits::add_node(patch, kind, position)?;
                    if is_in_group { edits::take_free_port(patch, &id).map(|()| id) } else { Ok(id) }
                });
            }
            Ok(Choice::Preset(source)) => add_preset(model, source, at, attach),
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
        model.edit(|patch| {
            let id = edits::add_node(patch, Kind::named(kind)?, at.round().into())?;
            edits::attach_asset(patch, &id, asset)?;
            room::find_room(patch, &id);
            self.selection = [id].into();
            Ok(())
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
                Attach::Nothing => {}
                Attach::Anywhere => room::find_room(patch, &id),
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
                    room::make_room(patch, wire, &id);
                }
            }
            self.selection = [id].into();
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
