//! The right-click menus of the canvas, a wire and a node.

use super::Canvas;
use super::commands::{Command, KEYS};
use crate::model::Model;
use crate::{faces, keyboard};
use egui::{Button, Key, Modifiers, Ui};
use graph_core::{Role, Value};

impl Canvas {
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
