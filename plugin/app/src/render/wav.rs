//! Writes WAV with a channel mask. A file that grows past 4 GB becomes RF64, as in EBU Tech 3306.

use super::writer::{Depth, Encoder};
use anyhow::Result;
use std::fs::File;
use std::io::{BufWriter, Write};

/// What follows the format's number in the GUID of an extensible header.
const GUID_END: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

pub(super) struct Wav {
    sample_rate: u32,
    channels: usize,
    depth: Depth,
    data_bytes: u64,
}

impl Wav {
    pub(super) fn start(file: &mut BufWriter<File>, sample_rate: u32, channels: usize, depth: Depth) -> Result<Self> {
        let wav = Self { sample_rate, channels, depth, data_bytes: 0 };
        file.write_all(&wav.header())?;
        Ok(wav)
    }

    /// The speakers of the layouts that Web Audio and the plugins know. Other counts are discrete channels.
    fn channel_mask(&self) -> u32 {
        match self.channels {
            1 => 0x4,
            2 => 0x3,
            4 => 0x33,
            6 => 0x3f,
            8 => 0x63f,
            _ => 0,
        }
    }

    fn format(&self) -> Vec<u8> {
        let (tag, bits) = (if self.depth == Depth::Float { 3u16 } else { 1 }, 8 * self.depth.bytes() as u16);
        // Some programs read only the plain header, so it is kept wherever it says enough.
        let is_extensible = self.channels > 2 || self.depth == Depth::Int24;
        let frame_bytes = (self.channels * self.depth.bytes()) as u32;
        let mut format =
            [if is_extensible { 0xfffe } else { tag }, self.channels as u16].map(u16::to_le_bytes).concat();
        format.extend([self.sample_rate, self.sample_rate * frame_bytes].map(u32::to_le_bytes).concat());
        format.extend([frame_bytes as u16, bits].map(u16::to_le_bytes).concat());
        if is_extensible {
            format.extend([22, bits].map(u16::to_le_bytes).concat());
            format.extend([&self.channel_mask().to_le_bytes()[..], &tag.to_le_bytes(), &GUID_END].concat());
        } else if self.depth == Depth::Float {
            format.extend([0, 0]);
        }
        format
    }

    /// Always of the same length: a chunk of junk keeps the place of RF64's long sizes.
    fn header(&self) -> Vec<u8> {
        let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
        let frames = self.data_bytes / (self.channels * self.depth.bytes()) as u64;
        let fact = chunk(b"fact", &u32::try_from(frames).unwrap_or(u32::MAX).to_le_bytes());
        let middle =
            [chunk(b"fmt ", &self.format()), if self.depth == Depth::Float { fact } else { Vec::new() }].concat();
        let riff_bytes = (4 + 36 + middle.len() + 8) as u64 + self.data_bytes.next_multiple_of(2);
        let (magic, riff_size, sizes, data_size) = match u32::try_from(riff_bytes) {
            Ok(size) => (b"RIFF", size, chunk(b"JUNK", &[0; 28]), self.data_bytes as u32),
            Err(_) => {
                let long = [riff_bytes, self.data_bytes, frames].map(u64::to_le_bytes).concat();
                (b"RF64", u32::MAX, chunk(b"ds64", &[&long[..], &[0; 4]].concat()), u32::MAX)
            }
        };
        [magic, &riff_size.to_le_bytes()[..], b"WAVE", &sizes, &middle, b"data", &data_size.to_le_bytes()].concat()
    }
}

impl Encoder for Wav {
    fn write(&mut self, file: &mut BufWriter<File>, samples: &[i32]) -> Result<()> {
        let mut bytes = Vec::with_capacity(4 * samples.len());
        samples.iter().for_each(|sample| bytes.extend_from_slice(&sample.to_le_bytes()[..self.depth.bytes()]));
        self.data_bytes += bytes.len() as u64;
        Ok(file.write_all(&bytes)?)
    }

    fn write_header(&mut self, file: &mut BufWriter<File>) -> Result<()> {
        Ok(file.write_all(&self.header())?)
    }

    fn write_end(&mut self, file: &mut BufWriter<File>) -> Result<()> {
        Ok(file.write_all(&[0][..(self.data_bytes % 2) as usize])?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_four_gigabytes_the_header_is_rf64_and_reads_back() {
        let frames = 600_000_000;
        let wav = |data_bytes| Wav { sample_rate: 48_000, channels: 2, depth: Depth::Float, data_bytes };
        let (short, long) = (wav(8).header(), wav(8 * frames).header());
        assert_eq!((&short[..4], &long[..4], short.len()), (&b"RIFF"[..], &b"RF64"[..], long.len()));

        let reader = graph_core::AudioReader::from_bytes([long, vec![0; 8]].concat()).unwrap();
        assert!(reader.warning().unwrap().cause().contains(&format!("1 of {frames} frames")));
    }
}
