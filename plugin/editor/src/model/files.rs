//! Asking for files, and giving them to nodes.

use super::Model;
use crate::{Editor, FileKind, Picked, Picker, edits};
use egui::Context;
use graph_core::{Asset, Form, Node, OptionSpec, Result, Value};
use std::path::{Path, PathBuf};

pub(super) type OnPicked = Box<dyn FnOnce(&mut Model, PathBuf) + Send>;

impl Model {
    pub(crate) fn pick(&mut self, picker: Picker, then: impl FnOnce(&mut Self, PathBuf) + Send + 'static) {
        self.picker = Some((picker, Box::new(then)));
    }

    pub(crate) fn show_picker(&mut self, ctx: &Context) {
        let Some((mut picker, then)) = self.picker.take() else { return };
        match picker.show(ctx) {
            Picked::NotYet => self.picker = Some((picker, then)),
            Picked::Path(path) => then(self, path),
            Picked::Nothing => {}
        }
    }

    /// Asks for the file that a node plays or filters with.
    pub(crate) fn choose_asset(&mut self, node: &Node, option: &OptionSpec) {
        let (is_sofa, option) = (option.form == Form::Sofa, option.name);
        let asset = edits::asset_in(&self.patch, node, option);
        let (title, kind) =
            if is_sofa { ("Choose an HRTF set", FileKind::Sofa) } else { ("Choose an audio file", FileKind::Audio) };
        let (near, id) = (asset.or(self.patch.asset_of(node)).and_then(Asset::path), node.id.clone());
        let missing = near.as_deref().filter(|_| asset.is_some_and(Asset::is_missing));
        let title =
            missing.and_then(Path::file_name).map_or(title.to_owned(), |name| format!("Locate {}", name.display()));
        self.pick(Picker::open(&title, kind, near.as_deref()), move |model, path| model.load_asset(&id, option, path));
    }

    pub(crate) fn load_asset(&mut self, id: &str, option: &'static str, path: PathBuf) {
        let (groups, id) = (self.groups.clone(), id.to_owned());
        let attach = move |editor: &mut Editor, asset: Result<Asset>| {
            let result = editor.model.edit_in(&groups, |patch| {
                edits::attach_asset(patch, &id, option, asset.map_err(|error| error.at_node(&id))?)
            });
            editor.model.notices.unwrap(result);
            if editor.model.patch.node(&id).is_some_and(|node| node.option("channels") != Value::None) {
                editor
                    .model
                    .notices
                    .info("Only some of the file's channels are played; the node's settings pick which");
            }
        };
        self.jobs.run(move || Asset::open(&path), attach);
    }
}
