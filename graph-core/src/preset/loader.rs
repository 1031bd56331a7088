//! Fetches the assets and factory presets that a preset refers to, each once.

use super::embed;
use super::json::Json;
use crate::audio::content::Content;
use crate::error::{Result, refuse};
use crate::limits;
use crate::patch::Patch;
use crate::patch::asset::Asset;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) struct Loader<'a> {
    folder: &'a Path,
    /// Bytes that the remaining assets may decode to.
    budget: usize,
    files: HashMap<PathBuf, Arc<Content>>,
    presets: HashMap<String, Arc<Patch>>,
}

impl<'a> Loader<'a> {
    /// Asset paths are relative to `folder`.
    pub(super) fn new(folder: &'a Path) -> Self {
        Self { folder, budget: limits::DECODED.most, files: HashMap::new(), presets: HashMap::new() }
    }

    pub(super) fn factory_preset(&mut self, name: &str) -> Result<Arc<Patch>> {
        if !self.presets.contains_key(name) {
            self.presets.insert(name.to_owned(), Arc::new(super::factory_named(name)?));
        }
        Ok(self.presets[name].clone())
    }

    /// Embedded data comes first, so that a preset sounds the same wherever it goes.
    pub(super) fn asset(&mut self, json: &Json) -> Result<Asset> {
        let fields = json.fields("field", &["file", "encoding", "data"])?;
        let file = fields.optional("file", Json::text)?.map(str::to_owned);
        let mut asset = Asset { file, folder: self.folder.to_owned(), content: None };
        if let Some(data) = fields.optional("data", Json::text)? {
            let content = embed::decode(fields.required("encoding", Json::text)?, data, self.budget)?;
            asset.content = Some(self.spend(content)?);
        } else if asset.file.is_none() {
            refuse!("it needs a \"file\" or \"data\"");
        } else if let Some(path) = asset.locate() {
            if !self.files.contains_key(&path) {
                let content = self.spend(Content::open(&path, self.budget)?)?;
                self.files.insert(path.clone(), content);
            }
            asset.content = self.files.get(&path).cloned();
        }
        Ok(asset)
    }

    fn spend(&mut self, content: Content) -> Result<Arc<Content>> {
        self.budget = self.budget.checked_sub(content.bytes()).ok_or_else(|| limits::DECODED.exceeded())?;
        Ok(Arc::new(content))
    }
}
