//! Audio and HRTF sets that a patch refers to, and finding their files.

use crate::audio::Audio;
use crate::audio::content::Content;
use crate::error::Result;
use crate::limits;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// A file's content, and where it came from. Clones share the content.
#[derive(Clone, Debug)]
pub struct Asset {
    /// As the preset wrote it.
    pub(crate) file: Option<String>,
    /// What `file` is relative to.
    pub(crate) folder: PathBuf,
    /// `None` if the file is missing.
    pub(crate) content: Option<Arc<Content>>,
}

impl Asset {
    /// Reads an audio or SOFA file.
    pub fn open(path: &Path) -> Result<Self> {
        let content = Content::open(path, limits::DECODED.most)?;
        let file = std::path::absolute(path)?.to_string_lossy().into_owned();
        Ok(Self { file: Some(file), folder: PathBuf::new(), content: Some(Arc::new(content)) })
    }

    /// An asset that has no file.
    pub fn from_audio(audio: Audio) -> Self {
        Self { file: None, folder: PathBuf::new(), content: Some(Arc::new(Content::from_audio(audio, Vec::new()))) }
    }

    /// Where its file is or was.
    pub fn path(&self) -> Option<PathBuf> {
        self.file.as_ref().map(|file| self.folder.join(file.replace('\\', "/")))
    }

    /// Whether it has neither a file that could be found nor embedded data.
    pub fn is_missing(&self) -> bool {
        self.content.is_none()
    }

    /// Its audio, unless it is an HRTF set or missing.
    pub fn audio(&self) -> Option<&Audio> {
        self.content.as_ref()?.audio()
    }

    /// Looks for the file, also in another Unicode normalization or letter case, as copying between systems leaves it.
    pub(crate) fn locate(&self) -> Option<PathBuf> {
        let literal = self.folder.join(self.file.as_ref()?);
        if literal.exists() {
            return Some(literal);
        }
        let folded =
            |name: &std::ffi::OsStr| name.to_string_lossy().nfc().flat_map(char::to_lowercase).collect::<String>();
        self.path()?.iter().try_fold(PathBuf::new(), |folder, part| {
            if folder.join(part).exists() {
                return Some(folder.join(part));
            }
            let entries = std::fs::read_dir(Path::new(".").join(&folder)).ok()?.flatten();
            entries
                .map(|entry| entry.file_name())
                .filter(|name| folded(name) == folded(part))
                .min()
                .map(|name| folder.join(name))
        })
    }
}

impl PartialEq for Asset {
    fn eq(&self, other: &Self) -> bool {
        self.content == other.content && self.path() == other.path()
    }
}
