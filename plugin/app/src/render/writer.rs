//! Writes audio as it comes: into a pipe, or to a temporary file, which takes the output's place only once it is
//! complete, or when it is published.

use super::{flac::Flac, wav::Wav};
use anyhow::{Context, Result, bail, ensure};
use graph_core::{Error, Layout};
use std::fs::File;
use std::io::{BufWriter, IsTerminal, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Endings that WAV goes by, and some that name no format.
const WAV_ENDINGS: [&str; 10] = ["wav", "wave", "bwf", "rf64", "irs", "tmp", "temp", "part", "dat", "out"];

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

/// What an output holds, besides its samples.
#[derive(Clone)]
pub(crate) struct Description {
    pub sample_rate: u32,
    pub channels: usize,
    pub layout: Layout,
    /// As `AudioReader::broadcast_header` gives it.
    pub broadcast: Option<Vec<u8>>,
    /// `None` for the format's usual one.
    pub depth: Option<Depth>,
    /// For 16 bits.
    pub has_dither: bool,
}

impl Description {
    pub(crate) fn plain(sample_rate: u32, channels: usize) -> Self {
        Self { sample_rate, channels, layout: Layout::usual(channels), broadcast: None, depth: None, has_dither: true }
    }
}

pub(super) trait Encoder: Send {
    /// Takes interleaved samples. A float comes as its bits.
    fn write(&mut self, out: &mut dyn Write, samples: &[i32]) -> Result<()>;
    /// Describes what has been written so far, or else leaves the length open, always in the same number of bytes.
    fn header(&mut self, is_open: bool) -> Result<Vec<u8>>;
    fn write_end(&mut self, out: &mut dyn Write, is_open: bool) -> Result<()>;
}

enum Sink {
    /// With where it belongs, and its temporary name until it is there.
    File(BufWriter<File>, PathBuf, Option<TempPath>),
    /// A pipe or a device, which can neither be replaced nor gone back in.
    Stream(BufWriter<Box<dyn Write + Send>>),
}

impl Sink {
    fn open(name: &Path) -> Result<Self> {
        if name == "-" {
            ensure!(!std::io::stdout().is_terminal(), "standard output is a terminal; pipe it on, or name a file");
            return Ok(Self::Stream(BufWriter::new(Box::new(std::io::stdout()))));
        }
        let path = std::fs::canonicalize(name).or_else(|_| std::path::absolute(name))?;
        let existing = std::fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Ok(Self::Stream(BufWriter::new(Box::new(File::options().write(true).open(&path)?))));
        }
        let folder = path.parent().unwrap_or(&path);
        let made = tempfile::Builder::new().prefix(".weft-").make_in(folder, |path| File::create_new(path));
        let (file, temporary) = made.map_err(Error::from).context("cannot write there")?.into_parts();
        existing.into_iter().for_each(|metadata| _ = file.set_permissions(metadata.permissions()));
        Ok(Self::File(BufWriter::new(file), path, Some(temporary)))
    }

    fn out(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file, ..) => file,
            Self::Stream(stream) => stream,
        }
    }
}

pub(crate) struct Writer {
    /// For messages.
    name: PathBuf,
    sink: Sink,
    encoder: Box<dyn Encoder>,
    depth: Depth,
    dither: Option<fastrand::Rng>,
    peak: f32,
    over_full_scale: u64,
}

impl Writer {
    /// `-` is standard output.
    pub(crate) fn create(name: &Path, description: &Description) -> Result<Self> {
        Self::try_create(name, description).with_context(|| name.display().to_string())
    }

    fn try_create(name: &Path, description: &Description) -> Result<Self> {
        if name.is_dir() || name.to_string_lossy().ends_with(std::path::is_separator) {
            bail!("the output is a folder; name a file in it");
        }
        let ending = name.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let names_a_format = (2..=5).contains(&ending.len())
            && ending.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && ending.bytes().any(|byte| byte.is_ascii_alphabetic());
        let is_wav = WAV_ENDINGS.contains(&&*ending) || (ending == "amb" && description.layout == Layout::FuMa);
        let depth = description.depth.unwrap_or(if ending == "flac" { Depth::Int24 } else { Depth::Float });
        let mut encoder: Box<dyn Encoder> = match &*ending {
            "flac" => Box::new(Flac::new(description, depth)?),
            _ if is_wav || !names_a_format => Box::new(Wav::new(description, depth)),
            _ => bail!("Weft writes WAV and FLAC, not .{ending}, so the output's name should end in .wav or .flac"),
        };
        let mut sink = Sink::open(name)?;
        sink.out().write_all(&encoder.header(true)?)?;
        // A fixed seed makes two renders of the same thing the same file.
        let dither = description.has_dither.then(|| fastrand::Rng::with_seed(1));
        let name = if name == "-" { "standard output".into() } else { name.to_owned() };
        Ok(Self { name, sink, encoder, depth, dither, peak: 0.0, over_full_scale: 0 })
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
                Depth::Int16 => quantize(32_768.0, self.dither.as_mut().map_or(0.0, |noise| noise.f64() - noise.f64())),
            });
        }
        self.encoder.write(self.sink.out(), &samples).with_context(|| self.name.display().to_string())
    }

    /// Puts the file in place, playable as far as it goes. Writing may go on.
    pub(crate) fn publish(&mut self) -> Result<()> {
        let mut publish = || -> Result<()> {
            self.sink.out().flush()?;
            let Sink::File(file, path, temporary) = &mut self.sink else { return Ok(()) };
            file.rewind()?;
            file.write_all(&self.encoder.header(false)?)?;
            file.seek(SeekFrom::End(0))?;
            if let Some(temporary) = temporary.take() {
                file.get_ref().sync_all()?;
                temporary.persist(path).map_err(|failure| failure.error)?;
            }
            Ok(())
        };
        publish().with_context(|| self.name.display().to_string())
    }

    /// Completes the file and puts it in place, and returns a warning if it clips.
    pub(crate) fn finish(mut self) -> Result<Option<Error>> {
        let is_open = matches!(self.sink, Sink::Stream(_));
        self.encoder.write_end(self.sink.out(), is_open).with_context(|| self.name.display().to_string())?;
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
