//! Audio and HRTF sets that a patch refers to, and finding their files.

use crate::audio::open_regular;
use crate::dsp::hrtf::Measurements;
use crate::nodes::panner::sofa;
use crate::preset::embed::Embedded;
use crate::{Audio, AudioReader, Error, Result, limits};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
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

pub(crate) enum Data {
    Audio(Arc<Audio>),
    /// With the file that it was read from.
    Head(Measurements, Vec<u8>),
}

pub(crate) struct Content {
    pub data: Data,
    /// Equal content has an equal fingerprint, so prepared forms of it can be shared.
    pub fingerprint: u64,
    pub warnings: Vec<String>,
    /// Encoded when it is first saved, and never again.
    pub embedded: OnceLock<Embedded>,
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

impl Content {
    /// `budget` is how many bytes it may decode to.
    pub(crate) fn open(path: &Path, budget: usize) -> Result<Self> {
        let read_sofa = || {
            let (mut file, mut bytes) = (open_regular(path)?, Vec::new());
            file.by_ref().take(sofa::MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes != sofa::MAGIC {
                return Ok(None);
            }
            limits::FILE_SIZE.check(file.metadata()?.len() as usize)?;
            bytes.clear();
            file.rewind()?;
            file.read_to_end(&mut bytes)?;
            Self::from_sofa(bytes).map(Some)
        };
        match read_sofa().map_err(|error: Error| error.in_file(path))? {
            Some(content) => Ok(content),
            None => Self::decode(AudioReader::open(path)?, budget),
        }
    }

    pub(crate) fn decode(mut reader: AudioReader, budget: usize) -> Result<Self> {
        let audio = reader.read_within(budget)?;
        Ok(Self::from_audio(audio, reader.warning().iter().map(|warning| warning.cause().to_owned()).collect()))
    }

    pub(crate) fn from_audio(mut audio: Audio, mut warnings: Vec<String>) -> Self {
        let broken =
            audio.channels.iter_mut().flatten().filter(|frame| !frame.is_finite()).map(|frame| *frame = 0.0).count();
        if broken > 0 {
            warnings.push(format!("{broken} non-finite samples (NaN or infinity) were set to zero"));
        }
        let mut hasher = DefaultHasher::new();
        audio.sample_rate.hash(&mut hasher);
        audio.channels.iter().for_each(|channel| bytemuck::cast_slice::<_, u8>(channel).hash(&mut hasher));
        Self { data: Data::Audio(Arc::new(audio)), fingerprint: hasher.finish(), warnings, embedded: OnceLock::new() }
    }

    pub(crate) fn from_sofa(bytes: Vec<u8>) -> Result<Self> {
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        let data = Data::Head(sofa::read(&bytes)?, bytes);
        Ok(Self { data, fingerprint: hasher.finish(), warnings: Vec::new(), embedded: OnceLock::new() })
    }

    pub(crate) fn shared_audio(&self) -> Option<Arc<Audio>> {
        if let Data::Audio(audio) = &self.data { Some(audio.clone()) } else { None }
    }

    pub(crate) fn audio(&self) -> Option<&Audio> {
        if let Data::Audio(audio) = &self.data { Some(audio) } else { None }
    }

    pub(crate) fn head(&self) -> Option<&Measurements> {
        if let Data::Head(set, _) = &self.data { Some(set) } else { None }
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.data {
            Data::Audio(audio) => audio.bytes(),
            Data::Head(set, _) => size_of_val(&set.responses[..]),
        }
    }
}

impl PartialEq for Content {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl std::fmt::Debug for Content {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Content({:016x})", self.fingerprint)
    }
}
