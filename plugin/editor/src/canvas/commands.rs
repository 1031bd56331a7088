//! What can be done to the selection and the view. Every command has a key and a place in a menu, because some hosts
//! keep the keyboard.

use super::adding::Attach;
use super::{Canvas, arrange, room};
use crate::model::Model;
use crate::palette::Palette;
use crate::widgets::field;
use crate::{clipboard, edits, faces, keyboard, modulation, names, pasting};
use egui::{Button, Event, Id, Key, Modifiers, Pos2, Ui, Vec2, vec2};
use graph_core::{Patch, Role, Value, preset};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Command {
    /// Wherever there is room.
    Add,
    AddAt(Pos2),
    InsertIntoWire,
    Delete,
    Cut,
    Copy,
    PasteAt(Pos2),
    Duplicate,
    Group,
    Ungroup,
    Enter,
    Leave,
    SaveAsNode,
    /// Makes voices of the selection, or of the one group in it, or stops that.
    Voices,
    ShowOnGroup,
    Rename,
    Bypass,
    Disconnect,
    Inspect,
    /// Inspects, and hands the keyboard to the settings.
    Edit,
    /// To the wire that is pointed at or selected, or to the selected node; or to the whole patch again.
    Listen,
    Find,
    Next,
    SelectAll,
    Arrange,
    Fit,
    Zoom(f32),
    Undo,
    Redo,
}

/// Those with more modifiers come first, as a shortcut also matches with Shift added.
const KEYS: &[(Modifiers, Key, Command)] = &[
    (Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::Z, Command::Redo),
    (Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::G, Command::Ungroup),
    (Modifiers::COMMAND, Key::G, Command::Group),
    (Modifiers::COMMAND, Key::Z, Command::Undo),
    (Modifiers::COMMAND, Key::Y, Command::Redo),
    (Modifiers::COMMAND, Key::D, Command::Duplicate),
    (Modifiers::COMMAND, Key::A, Command::SelectAll),
    (Modifiers::COMMAND, Key::F, Command::Find),
    (Modifiers::NONE, Key::N, Command::Next),
    (Modifiers::NONE, Key::L, Command::Listen),
    (Modifiers::NONE, Key::Delete, Command::Delete),
    (Modifiers::NONE, Key::Backspace, Command::Delete),
    (Modifiers::NONE, Key::F2, Command::Rename),
    (Modifiers::NONE, Key::B, Command::Bypass),
    (Modifiers::NONE, Key::I, Command::Inspect),
    (Modifiers::NONE, Key::F, Command::Fit),
    (Modifiers::NONE, Key::A, Command::Add),
];

const ARROWS: [(Key, Vec2); 4] = [
    (Key::ArrowLeft, Vec2::LEFT),
    (Key::ArrowRight, Vec2::RIGHT),
    (Key::ArrowUp, Vec2::UP),
    (Key::ArrowDown, Vec2::DOWN),
];

pub(super) fn rename_box(id: &str) -> Id {
    Id::unique(("rename", id))
}

/// Whether a key is that of a command, or copies, cuts or pastes.
pub(crate) fn is_shortcut(key: Key, modifiers: Modifiers) -> bool {
    let clipboard = [Key::C, Key::X, Key::V].map(|key| (Modifiers::COMMAND, key));
    let mut all = KEYS.iter().map(|entry| (entry.0, entry.1)).chain(clipboard);
    all.any(|shortcut| shortcut.1 == key && modifiers.matches_exact(shortcut.0))
}

impl Canvas {
    pub(crate) fn has_palette(&self) -> bool {
        self.palette.is_some()
    }

    /// Whether the arrow keys and Enter have a node to work on.
    pub(crate) fn has_selection(&self) -> bool {
        !self.selection.is_empty()
    }

    fn selection_keys(&mut self, ui: &Ui, model: &mut Model) {
        for (key, direction) in ARROWS {
            if ui.input_mut(|input| input.consume_key(Modifiers::SHIFT, key)) {
                self.nudge(model, direction);
            } else if ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)) {
                self.reach_towards(direction);
            }
        }
        if ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Enter)) {
            self.run(ui, model, Command::Edit);
        }
    }

    pub(super) fn keys(&mut self, ui: &Ui, model: &mut Model) {
        // The Enter that ends typing has taken the focus away by now.
        let had_focus = std::mem::replace(&mut self.had_focus, ui.memory(|memory| memory.focused().is_some()));
        if ui.ctx().text_edit_focused()
            || ui.memory(|memory| memory.top_modal_layer().is_some())
            || self.palette.is_some()
        {
            return;
        }
        let pointer = ui
            .ctx()
            .pointer_hover_pos()
            .filter(|&at| self.camera.screen.contains(at))
            .map(|at| self.camera.on_canvas(at));
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::Copy => self.run(ui, model, Command::Copy),
                Event::Cut => self.run(ui, model, Command::Cut),
                Event::Paste(text) if clipboard::looks_like_preset(&text) => {
                    self.paste(model, &text, pointer.unwrap_or(self.camera.centre));
                }
                _ => {}
            }
        }
        let is_busy =
            ui.ctx().any_popup_open() || self.loop_offer.is_some() || ui.input(|input| input.pointer.any_down());
        if !is_busy && ui.input(|input| input.key_pressed(Key::Escape)) {
            self.run(ui, model, Command::Leave);
        }
        if !is_busy && !had_focus && !self.had_focus && self.has_selection() {
            self.selection_keys(ui, model);
        }
        for &(modifiers, key, command) in KEYS {
            if ui.input_mut(|input| input.consume_key(modifiers, key)) {
                ui.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Text(_))));
                self.run(ui, model, pointer.filter(|_| command == Command::Add).map_or(command, Command::AddAt));
            }
        }
    }

    pub(crate) fn run(&mut self, ui: &Ui, model: &mut Model, command: Command) {
        let (selection, patch) = (self.selection.clone(), model.patch.clone());
        let clicked = self.menu_node.clone().filter(|id| selection.contains(id));
        let first = clicked.as_ref().or(selection.first()).and_then(|id| patch.node(id));
        match command {
            Command::Add => {
                // Below the middle, where it would lie on a new patch's wire and seem to be connected.
                let at = self.camera.centre + vec2(0.0, 40.0);
                self.open_palette(model, self.camera.screen.left_top() + vec2(12.0, 8.0), at, self.chain_at(None))
            }
            Command::AddAt(at) => self.ask_for_node(model, at, self.chain_at(Some(at))),
            Command::Find => {
                let palette = Palette::of_nodes(self.camera.screen.left_top() + vec2(12.0, 8.0), &model.whole);
                self.palette = Some((palette, self.camera.centre, self.chain_at(None)));
            }
            Command::Next => self.reach_next(),
            Command::Edit => {
                (self.inspected, self.inspector_takes_keyboard) = (first.map(|node| node.id.clone()), true)
            }
            Command::Listen => {
                let wire =
                    self.hovered_wire.as_ref().or(self.selected_wire.as_ref()).map(|wire| (&wire.from, wire.output));
                let output = wire.or(first.filter(|node| !node.outputs().is_empty()).map(|node| (&node.id, 0)));
                let output =
                    output.map(|(id, output)| ([&model.groups[..], std::slice::from_ref(id)].concat(), output));
                model.session.listen(output.filter(|output| model.session.listened().as_ref() != Some(output)));
            }
            Command::InsertIntoWire => {
                if let Some(wire) = self.selected_wire.clone() {
                    self.open_palette(model, self.camera.on_screen(self.menu_at), self.menu_at, Attach::Into(wire));
                }
            }
            Command::Delete => {
                let wire = self.selected_wire.take();
                model.change(|patch| {
                    wire.iter().for_each(|wire| modulation::disconnect(patch, wire));
                    edits::delete(patch, &selection);
                });
            }
            Command::Cut => {
                [Command::Copy, Command::Delete].into_iter().for_each(|command| self.run(ui, model, command))
            }
            Command::Copy if selection.is_empty() => {}
            Command::Copy => {
                clipboard::copy(ui.ctx(), preset::to_text(&pasting::extract(&model.patch_as_heard(), &selection)))
            }
            Command::PasteAt(at) => match clipboard::read() {
                Some(text) => self.paste(model, &text, at),
                None => model.notices.info("The clipboard holds no nodes; copy some first"),
            },
            Command::Duplicate => {
                self.merge(model, pasting::extract(&model.patch_as_heard(), &selection), vec2(32.0, 32.0))
            }
            Command::Group => self.group(model),
            Command::Ungroup => self.ungroup(model),
            Command::Enter => first.into_iter().for_each(|node| model.enter(&node.id)),
            Command::Leave => model.leave_to(model.groups.len().saturating_sub(1)),
            Command::SaveAsNode => self.group_to_save = first.map(|node| node.id.clone()),
            Command::Voices => self.toggle_voices(model),
            Command::ShowOnGroup => {
                let id = first.map(|node| node.id.clone()).filter(|id| patch.picture.as_ref() != Some(id));
                model.change(|patch| patch.picture = id);
            }
            Command::Rename => {
                first.into_iter().for_each(|node| field::start_typing(ui, rename_box(&node.id), &names::title(node)))
            }
            Command::Bypass => {
                let is_chosen = |node: &graph_core::Node| selection.contains(&node.id) && node.kind().can_bypass();
                let bypassed = patch.nodes.iter().any(|node| is_chosen(node) && !node.bypassed);
                model.change(|patch| {
                    patch.nodes.iter_mut().filter(|node| is_chosen(node)).for_each(|node| node.bypassed = bypassed)
                });
            }
            Command::Disconnect => {
                _ = model.change(|patch| {
                    patch.wires.retain(|wire| selection.contains(&wire.from) == selection.contains(&wire.to))
                })
            }
            Command::Inspect => {
                self.inspected = first.map(|node| node.id.clone()).filter(|id| self.inspected.as_ref() != Some(id))
            }
            Command::SelectAll => self.selection = patch.nodes.iter().map(|node| node.id.clone()).collect(),
            Command::Arrange => {
                model.change(|patch| arrange::arrange(patch, self.camera.screen.aspect_ratio()));
                self.fit();
            }
            Command::Fit => self.fit(),
            Command::Zoom(factor) => {
                self.camera.zoom_by(factor, self.camera.screen.center());
                self.is_fitted = false;
            }
            Command::Undo | Command::Redo => {
                let name = model.whole.name.clone();
                model.travel(command == Command::Undo);
                // Undoing a preset's loading brings back a patch that may lie elsewhere.
                self.must_fit |= self.is_fitted && model.whole.name != name;
            }
        }
    }

    fn paste(&mut self, model: &mut Model, text: &str, at: Pos2) {
        let parsed = preset::parse(text, &preset::user_folder())
            .map_err(|error| graph_core::Error::new(format!("cannot paste: {error}")));
        if let Some(part) = model.notices.unwrap(parsed) {
            let part = Arc::unwrap_or_clone(arrange::placed(Arc::new(part)));
            let corner = part
                .nodes
                .iter()
                .filter_map(|node| node.position.map(Pos2::from))
                .reduce(Pos2::min)
                .unwrap_or_default();
            self.merge(model, part, (at - corner).round());
        }
    }

    fn merge(&mut self, model: &mut Model, part: Patch, offset: Vec2) {
        let (positions, mut pasted) = (std::array::from_fn(|index| model.macro_value(index + 1)), Default::default());
        if !model.edit(|patch| {
            pasting::merge(patch, part, offset.into(), positions).map(|done| {
                room::lower_clear(patch, &done.ids);
                pasted = done
            })
        }) {
            return;
        }
        let pasting::Pasted { ids, macros, left_out } = pasted;
        self.selection = ids;
        macros.into_iter().for_each(|(slot, position)| model.set_macro(slot, position));
        if !left_out.is_empty() {
            model
                .notices
                .info(&format!("No macro slot is free for {}, so those knobs stand on their own", left_out.join(", ")));
        }
    }

    fn menu_item(&mut self, ui: &mut Ui, model: &mut Model, text: &str, command: Command) {
        let shortcut = match command {
            Command::Cut => Some((Modifiers::COMMAND, Key::X)),
            Command::Copy => Some((Modifiers::COMMAND, Key::C)),
            Command::PasteAt(_) => Some((Modifiers::COMMAND, Key::V)),
            Command::AddAt(_) => Some((Modifiers::NONE, Key::A)),
            Command::Leave => Some((Modifiers::NONE, Key::Escape)),
            _ => KEYS.iter().find(|entry| entry.2 == command).map(|entry| (entry.0, entry.1)),
        };
        let shortcut = shortcut.map(|(modifiers, key)| keyboard::shortcut_name(ui.ctx(), modifiers, key));
        if ui.add(Button::new(text).shortcut_text(shortcut.unwrap_or_default())).accessible_name(text).clicked() {
            self.run(ui, model, command);
            ui.close();
        }
    }

    pub(super) fn background_menu(&mut self, ui: &mut Ui, model: &mut Model) {
        if let Some(wire) = self.selected_wire.clone() {
            self.selected_wire = super::amounts::menu(ui, model, &wire);
            ui.separator();
        }
        let items: &[_] = match self.selected_wire {
            Some(_) => &[
                ("Insert a node…", Command::InsertIntoWire),
                ("Listen to it alone", Command::Listen),
                ("Remove wire", Command::Delete),
            ],
            None => &[
                ("Add a node here…", Command::AddAt(self.menu_at)),
                ("Paste", Command::PasteAt(self.menu_at)),
                ("Find a node…", Command::Find),
                ("Select all", Command::SelectAll),
                ("Arrange all", Command::Arrange),
                ("Show all", Command::Fit),
            ],
        };
        items.iter().for_each(|&(text, command)| self.menu_item(ui, model, text, command));
        if !model.groups.is_empty() {
            self.menu_item(ui, model, "Leave the group", Command::Leave);
        }
    }

    pub(super) fn node_menu(&mut self, ui: &mut Ui, model: &mut Model, node: &graph_core::Node) {
        self.menu_node = Some(node.id.clone());
        self.menu_item(ui, model, "All settings", Command::Inspect);
        self.menu_item(ui, model, "Rename", Command::Rename);
        if node.kind().can_bypass() {
            self.menu_item(ui, model, if node.bypassed { "Switch on" } else { "Bypass node" }, Command::Bypass);
        }
        let shows = if model.patch.picture.as_ref() == Some(&node.id) {
            "Take off the group's card"
        } else {
            "Show on the group's card"
        };
        let is_chosen = |path: &str| self.selection.iter().any(|id| path.split('/').next() == Some(id));
        let has_keys =
            model.patch.all_nodes().iter().any(|(path, node)| node.kind().role == Role::Keys && is_chosen(path));
        let voices = if node.option("voices") == Value::Switch(true) { "Play single notes" } else { "Play chords" };
        let of_groups = [
            (!node.outputs().is_empty(), "Listen to it alone", Command::Listen),
            (true, "Group, with dry/wet", Command::Group),
            (has_keys, voices, Command::Voices),
            (node.body().is_some(), "Look inside", Command::Enter),
            (node.body().is_some(), "Ungroup", Command::Ungroup),
            (node.body().is_some(), "Save as node…", Command::SaveAsNode),
            (!model.groups.is_empty() && faces::size(node).y > 0.0, shows, Command::ShowOnGroup),
        ];
        ui.separator();
        for (_, text, command) in of_groups.into_iter().filter(|item| item.0) {
            self.menu_item(ui, model, text, command);
        }
        ui.separator();
        let items = [
            ("Cut", Command::Cut),
            ("Copy", Command::Copy),
            ("Duplicate", Command::Duplicate),
            ("Disconnect", Command::Disconnect),
        ];
        items.into_iter().for_each(|(text, command)| self.menu_item(ui, model, text, command));
        ui.separator();
        self.menu_item(ui, model, "Delete", Command::Delete);
    }
}
