//! Writes audio as it comes to a temporary file, which takes the output's place only once it is complete, or
//! when it is published.

use super::{flac::Flac, wav::Wav};
use anyhow::{Context, Result, bail};
use graph_core::Error;
use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Depth {
    #[value(name = "16")]
    Int16,
    #[value(name = "24")]
    Int24,
    #[value(alias = "32")]
    Float,
}

impl Depth {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Float => 4,
        }
    }
}

pub(super) trait Encoder: Send {
    /// Takes interleaved samples. A float comes as its bits.
    fn write(&mut self, file: &mut BufWriter<File>, samples: &[i32]) -> Result<()>;
    /// Describes what has been written so far, always in the same number of bytes.
    fn write_header(&mut self, file: &mut BufWriter<File>) -> Result<()>;
    fn write_end(&mut self, file: &mut BufWriter<File>) -> Result<()>;
}

pub(crate) struct Writer {
    /// As the user gave it, and with links followed.
    name: PathBuf,
    path: PathBuf,
    file: BufWriter<File>,
    /// `None` once the file is in place, or where the output is a device such as /dev/null, which must not be replaced.
    temporary: Option<TempPath>,
    encoder: Box<dyn Encoder>,
    depth: Depth,
    dither: fastrand::Rng,
    peak: f32,
    over_full_scale: u64,
}

impl Writer {
    pub(crate) fn create(name: &Path, sample_rate: u32, channels: usize, depth: Option<Depth>) -> Result<Self> {
        Self::try_create(name, sample_rate, channels, depth).with_context(|| name.display().to_string())
    }

    fn try_create(name: &Path, sample_rate: u32, channels: usize, depth: Option<Depth>) -> Result<Self> {
        let extension = name.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["mp3", "ogg", "opus", "m4a", "aac", "aif", "aiff", "aifc", "caf", "json"].contains(&&*extension) {
            bail!("Weft writes WAV and FLAC, so the output's name should end in .wav or .flac");
        }
        if name == "-" {
            bail!("Weft cannot write to standard output; name a file");
        }
        if name.is_dir() || name.to_string_lossy().ends_with(std::path::is_separator) {
            bail!("the output is a folder; name a file in it");
        }
        let path = std::fs::canonicalize(name).or_else(|_| std::path::absolute(name))?;
        let (file, temporary) = match std::fs::metadata(&path) {
            Ok(metadata) if !metadata.is_file() => (File::options().write(true).open(&path)?, None),
            existing => {
                let folder = path.parent().unwrap_or(&path);
                let made = tempfile::Builder::new().prefix(".weft-").make_in(folder, |path| File::create_new(path));
                let (file, temporary) = made.map_err(Error::from).context("cannot write there")?.into_parts();
                if let Ok(metadata) = existing {
                    _ = file.set_permissions(metadata.permissions());
                }
                (file, Some(temporary))
            }
        };
        let mut file = BufWriter::new(file);
        let depth = depth.unwrap_or(if extension == "flac" { Depth::Int24 } else { Depth::Float });
        let encoder: Box<dyn Encoder> = match &*extension {
            "flac" => Box::new(Flac::start(&mut file, sample_rate, channels, depth)?),
            _ => Box::new(Wav::start(&mut file, sample_rate, channels, depth)?),
        };
        // A fixed seed makes two renders of the same thing the same file.
        let dither = fastrand::Rng::with_seed(1);
        Ok(Self { name: name.to_owned(), path, file, temporary, encoder, depth, dither, peak: 0.0, over_full_scale: 0 })
    }

    pub(crate) fn write(&mut self, channels: &[Vec<f32>], frames: Range<usize>) -> Result<()> {
        let mut samples = Vec::with_capacity(channels.len() * frames.len());
        for sample in frames.flat_map(|frame| channels.iter().map(move |channel| channel[frame])) {
            self.peak = self.peak.max(sample.abs());
            self.over_full_scale += u64::from(sample.abs() > 1.0);
            let quantize =
                |scale: f64, noise: f64| (f64::from(sample) * scale + noise).round().clamp(-scale, scale - 1.0) as i32;
            samples.push(match self.depth {
                Depth::Float => sample.to_bits() as i32,
                Depth::Int24 => quantize(8_388_608.0, 0.0),
                // Triangular noise of one step to either side makes the rounding error independent of the signal.
                Depth::Int16 => quantize(32_768.0, self.dither.f64() - self.dither.f64()),
            });
        }
        self.encoder.write(&mut self.file, &samples).with_context(|| self.name.display().to_string())
    }

    /// Puts the file in place, playable as far as it goes. Writing may go on.
    pub(crate) fn publish(&mut self) -> Result<()> {
        let mut publish = || -> Result<()> {
            self.file.rewind()?;
            self.encoder.write_header(&mut self.file)?;
            self.file.seek(SeekFrom::End(0))?;
            self.file.flush()?;
            if let Some(temporary) = self.temporary.take() {
                self.file.get_ref().sync_all()?;
                temporary.persist(&self.path).map_err(|failure| failure.error)?;
            }
            Ok(())
        };
        publish().with_context(|| self.name.display().to_string())
    }

    /// Completes the file and puts it in place, and returns a warning if it clips.
    pub(crate) fn finish(mut self) -> Result<Option<Error>> {
        self.encoder.write_end(&mut self.file).with_context(|| self.name.display().to_string())?;
        self.publish()?;
        let (count, peak_db) = (self.over_full_scale, 20.0 * self.peak.log10());
        let warning = match self.depth {
            Depth::Float => format!("the peak is {peak_db:+.2} dBFS, which a float file keeps but a player will clip"),
            _ => format!(
                "{count} samples were clipped, as the peak is {peak_db:+.2} dBFS; lower the level, or use float WAV"
            ),
        };
        Ok((count > 0).then(|| Error::new(warning).in_file(&self.name)))
    }
}
