//! Turns responses and samples into files, and into the code that loads them.

use super::module::Module;
use super::text;
use crate::audio::Audio;
use crate::dsp::resample;
use crate::error::{Error, Result};

/// A response is written at both, because a browser that resamples it changes its sound.
const COMMON_RATES: [u32; 2] = [44_100, 48_000];

fn wav(sample_rate: u32, channels: &[Vec<f32>], gain: f32) -> std::result::Result<Vec<u8>, hound::Error> {
    let spec = hound::WavSpec {
        channels: channels.len() as u16,
        sample_rate,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec)?;
    for frame in 0..channels[0].len() {
        channels.iter().try_for_each(|channel| writer.write_sample(channel[frame] * gain))?;
    }
    writer.finalize()?;
    Ok(bytes.into_inner())
}

impl Module<'_> {
    /// Browsers may clip what they decode, so a file that would pass full scale is scaled down, and back up when loaded.
    fn add_files(&mut self, versions: &[(String, u32, Vec<Vec<f32>>)], gain: f32) -> Result<f32> {
        let peak = versions
            .iter()
            .flat_map(|version| &version.2)
            .flatten()
            .fold(0.0, |peak: f32, frame| peak.max(frame.abs()));
        let headroom = (peak * gain).max(1.0).log2().ceil().exp2();
        for (name, rate, channels) in versions {
            self.files.push((format!("assets/{name}.wav"), wav(*rate, channels, gain / headroom).map_err(Error::new)?));
        }
        self.helpers.insert(include_str!("web/load-audio.js"));
        Ok(headroom)
    }

    /// Returns the code for its buffer. The normalization is in the file, because Chromium's own is 0.06 dB off.
    pub(super) fn response(&mut self, name: &str, audio: &Audio, gain: f32) -> Result<String> {
        let version = |rate| {
            let channels = audio.channels.iter().map(|channel| resample::response(channel, audio.sample_rate, rate));
            (format!("{name}-{rate}"), rate, channels.collect())
        };
        let headroom = self.add_files(&COMMON_RATES.map(version), gain)?;
        self.constant("const responseRate = context.sampleRate % 44100 === 0 ? 44100 : 48000;");
        let scale = if headroom > 1.0 { format!("{} * ", text::number(headroom)) } else { String::new() };
        Ok(format!(
            "await loadAudio(context, `assets/{name}-${{responseRate}}.wav`, {scale}responseRate / context.sampleRate)"
        ))
    }

    pub(super) fn sample(&mut self, name: &str, audio: &Audio) -> Result<String> {
        let headroom = self.add_files(&[(name.to_owned(), audio.sample_rate, audio.channels.clone())], 1.0)?;
        Ok(format!("await loadAudio(context, \"assets/{name}.wav\", {})", text::number(headroom)))
    }
}
