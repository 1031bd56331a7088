//! What an asset holds: decoded audio, or an HRTF set.

use super::layout::Layout;
use super::reader::AudioReader;
use super::{Audio, ambisonic, open_regular, sofa};
use crate::dsp::hrtf::Measurements;
use crate::error::{Error, Result};
use crate::limits;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Read, Seek};
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// As a preset holds it.
pub(crate) struct Embedded {
    pub encoding: &'static str,
    pub data: String,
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
    pub layout: Layout,
    /// Ambisonic audio, decoded.
    pub stereo: Option<Audio>,
    /// Encoded when it is first saved, and never again.
    pub embedded: OnceLock<Embedded>,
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
        let warnings = reader.warning().iter().map(|warning| warning.cause().to_owned()).collect();
        Ok(Self::from_audio(audio, warnings).with_layout(reader.layout()))
    }

    pub(crate) fn with_layout(self, layout: Layout) -> Self {
        let stereo = self.audio().and_then(|audio| ambisonic::to_stereo(audio, layout));
        // The same samples sound different in each convention.
        let mark = [Layout::FuMa, Layout::AmbiX].iter().position(|&each| each == layout).map_or(0, |at| at as u64 + 1);
        Self { layout, stereo, fingerprint: self.fingerprint ^ mark, ..self }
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
        let (layout, data) = (Layout::usual(audio.channels.len()), Data::Audio(Arc::new(audio)));
        Self { data, fingerprint: hasher.finish(), warnings, layout, stereo: None, embedded: OnceLock::new() }
    }

    pub(crate) fn from_sofa(bytes: Vec<u8>) -> Result<Self> {
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        let data = Data::Head(sofa::read(&bytes)?, bytes);
        let (fingerprint, layout) = (hasher.finish(), Layout::usual(2));
        Ok(Self { data, fingerprint, warnings: Vec::new(), layout, stereo: None, embedded: OnceLock::new() })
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
