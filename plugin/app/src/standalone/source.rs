//! What the standalone host can play into the graph.

use graph_core::{Audio, AudioReader, Error, Result};
use std::f64::consts::TAU;
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Source {
    Nothing,
    Drums,
    Noise,
    Tone,
    Sweep,
    Clicks,
    Live,
    File(PathBuf),
}

impl Source {
    /// All but a file.
    pub(super) const BUILT_IN: [Self; 7] =
        [Self::Drums, Self::Noise, Self::Tone, Self::Sweep, Self::Clicks, Self::Live, Self::Nothing];

    pub(super) fn name(&self) -> String {
        match self {
            Self::Nothing => "Nothing",
            Self::Drums => "Drum loop",
            Self::Noise => "Pink noise",
            Self::Tone => "440 Hz tone",
            Self::Sweep => "Sine sweep",
            Self::Clicks => "Clicks",
            Self::Live => "Live input",
            Self::File(path) => return path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        }
        .to_owned()
    }

    /// Its audio, if it has any, and what is wrong with its file. This can be slow.
    pub(super) fn load(&self, sample_rate: u32) -> Result<(Option<Audio>, Option<Error>)> {
        let rate = f64::from(sample_rate);
        let signal = |seconds: u32, at: &mut dyn FnMut(f64) -> f64| {
            let channel: Vec<f32> =
                (0..seconds * sample_rate).map(|frame| at(f64::from(frame) / rate) as f32).collect();
            Audio::new(sample_rate, vec![channel; 2])
        };
        let audio = match self {
            Self::Nothing | Self::Live => return Ok((None, None)),
            Self::File(path) => {
                let mut reader = AudioReader::open(path)?;
                return Ok((
                    Some(reader.read_all()?.resampled(sample_rate)),
                    reader.warning().or(reader.layout_warning()),
                ));
            }
            Self::Drums => Audio::demo_loop().resampled(sample_rate),
            Self::Tone => signal(2, &mut |time| 0.25 * (TAU * 440.0 * time).sin())?,
            Self::Clicks => signal(2, &mut |time| if time == 0.0 { 0.7 } else { 0.0 })?,
            Self::Sweep => {
                // From 20 Hz, an octave a second, fading at both ends.
                let phase = |time: f64| TAU * 20.0 * (time.exp2() - 1.0) / std::f64::consts::LN_2;
                signal(10, &mut |time| 0.25 * phase(time).sin() * (50.0 * time.min(10.0 - time)).min(1.0))?
            }
            Self::Noise => {
                // Voss and McCartney: each row holds its value twice as long as the one before.
                let (mut random, mut rows, mut count) = (fastrand::Rng::with_seed(1), [0.0; 12], 0u32);
                signal(8, &mut |_| {
                    count += 1;
                    rows[(count.trailing_zeros() as usize).min(rows.len() - 1)] = random.f64() - 0.5;
                    0.1 * (rows.iter().sum::<f64>() + random.f64() - 0.5)
                })?
            }
        };
        Ok((Some(audio), None))
    }
}
