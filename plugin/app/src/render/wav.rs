//! Writes WAV with its layout and its time stamp. A file that grows past 4 GB becomes RF64, as in EBU Tech 3306.

use super::writer::{Depth, Description, Encoder};
use anyhow::Result;
use graph_core::Layout;
use std::io::Write;

/// What follows the format's number in the GUID of an extensible header, and in that of B-format.
const GUID_END: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
const AMBISONIC_GUID_END: [u8; 14] = [0, 0, 0x21, 0x07, 0xd3, 0x11, 0x86, 0x44, 0xc8, 0xc1, 0xca, 0, 0, 0];
/// Of a `bext` chunk without a history. What follows the time stamp describes the former sound, and is left empty.
const BROADCAST_BYTES: usize = 602;

pub(super) struct Wav {
    sample_rate: u32,
    channels: usize,
    layout: Layout,
    broadcast: Option<Vec<u8>>,
    depth: Depth,
    data_bytes: u64,
}

impl Wav {
    pub(super) fn new(description: &Description, depth: Depth) -> Self {
        let Description { sample_rate, channels, layout, mut broadcast, .. } = description.clone();
        broadcast.iter_mut().for_each(|header| header.resize(BROADCAST_BYTES, 0));
        Self { sample_rate, channels, layout, broadcast, depth, data_bytes: 0 }
    }

    fn format(&self) -> Vec<u8> {
        let (tag, bits) = (if self.depth == Depth::Float { 3u16 } else { 1 }, 8 * self.depth.bytes() as u16);
        // Some programs read only the plain header, so it is kept wherever it says enough.
        let is_extensible =
            self.channels > 2 || self.depth == Depth::Int24 || self.layout != Layout::usual(self.channels);
        let mask = if let Layout::Speakers(mask) = self.layout { mask } else { 0 };
        let guid_end = if self.layout == Layout::FuMa { AMBISONIC_GUID_END } else { GUID_END };
        let frame_bytes = (self.channels * self.depth.bytes()) as u32;
        let mut format =
            [if is_extensible { 0xfffe } else { tag }, self.channels as u16].map(u16::to_le_bytes).concat();
        format.extend([self.sample_rate, self.sample_rate * frame_bytes].map(u32::to_le_bytes).concat());
        format.extend([frame_bytes as u16, bits].map(u16::to_le_bytes).concat());
        if is_extensible {
            format.extend([22, bits].map(u16::to_le_bytes).concat());
            format.extend([&mask.to_le_bytes()[..], &tag.to_le_bytes(), &guid_end].concat());
        } else if self.depth == Depth::Float {
            format.extend([0, 0]);
        }
        format
    }
}

impl Encoder for Wav {
    /// A chunk of junk keeps the place of RF64's long sizes.
    fn header(&mut self, is_open: bool) -> Result<Vec<u8>> {
        let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
        let frames = if is_open { u64::MAX } else { self.data_bytes / (self.channels * self.depth.bytes()) as u64 };
        let mut middle = chunk(b"fmt ", &self.format());
        if self.depth == Depth::Float {
            middle.extend(chunk(b"fact", &u32::try_from(frames).unwrap_or(u32::MAX).to_le_bytes()));
        }
        middle.extend(self.broadcast.iter().flat_map(|header| chunk(b"bext", header)));
        let riff_bytes = (4 + 36 + middle.len() + 8) as u64 + self.data_bytes.next_multiple_of(2);
        let (magic, riff_size, sizes, data_size) = match u32::try_from(riff_bytes) {
            _ if is_open => (b"RIFF", u32::MAX, chunk(b"JUNK", &[0; 28]), u32::MAX),
            Ok(size) => (b"RIFF", size, chunk(b"JUNK", &[0; 28]), self.data_bytes as u32),
            Err(_) => {
                let long = [riff_bytes, self.data_bytes, frames].map(u64::to_le_bytes).concat();
                (b"RF64", u32::MAX, chunk(b"ds64", &[&long[..], &[0; 4]].concat()), u32::MAX)
            }
        };
        Ok([magic, &riff_size.to_le_bytes()[..], b"WAVE", &sizes, &middle, b"data", &data_size.to_le_bytes()].concat())
    }

    fn write(&mut self, out: &mut dyn Write, samples: &[i32]) -> Result<()> {
        let mut bytes = Vec::with_capacity(4 * samples.len());
        samples.iter().for_each(|sample| bytes.extend_from_slice(&sample.to_le_bytes()[..self.depth.bytes()]));
        self.data_bytes += bytes.len() as u64;
        Ok(out.write_all(&bytes)?)
    }

    /// Without a length, padding would pass for a part of a sample.
    fn write_end(&mut self, out: &mut dyn Write, is_open: bool) -> Result<()> {
        Ok(out.write_all(&[0][..usize::from(self.data_bytes % 2 == 1 && !is_open)])?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_four_gigabytes_the_header_is_rf64_and_reads_back() {
        let frames = 600_000_000;
        let wav = |data_bytes| Wav { data_bytes, ..Wav::new(&Description::plain(48_000, 2), Depth::Float) };
        let (short, long) = (wav(8).header(false).unwrap(), wav(8 * frames).header(false).unwrap());
        assert_eq!((&short[..4], &long[..4], short.len()), (&b"RIFF"[..], &b"RF64"[..], long.len()));

        let reader = graph_core::AudioReader::from_bytes([long, vec![0; 8]].concat()).unwrap();
        assert!(reader.warning().unwrap().cause().contains(&format!("1 of {frames} frames")));
    }
}
