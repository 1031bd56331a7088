//! Uncompressed samples, as WAV, AIFF and CAF hold them. These are read here rather than by symphonia, which refuses RF64
//! and the irregular headers that many programs write.

use super::{Decoder, Stream, check_format, truncated};
use crate::error::{Result, refuse};
use std::io::{Read, Seek, SeekFrom};
use symphonia::core::io::MediaSource;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    Signed,
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

/// Where the samples are and how they are stored.
pub(super) struct Layout {
    pub sample_rate: u32,
    pub channels: usize,
    pub coding: Coding,
    pub sample_bytes: usize,
    /// Unused bits above each integer sample.
    pub spare_bits: u32,
    pub big_endian: bool,
    pub start: u64,
    /// `None` in a header that was written before the length was known.
    pub bytes: Option<u64>,
    /// For each stored channel, its place in Web Audio's order. Empty if they are in order.
    pub order: Vec<usize>,
}

/// The id, start and size of the chunk at `at`.
pub(super) fn chunk(source: &mut dyn MediaSource, at: u64, big_endian: bool) -> Result<Option<([u8; 4], u64, u32)>> {
    let header = read_at(source, at, 8)?;
    let (Some(&id), Some(&size), 8) = (header.first_chunk(), header.last_chunk(), header.len()) else {
        return Ok(None);
    };
    Ok(Some((id, at + 8, if big_endian { u32::from_be_bytes(size) } else { u32::from_le_bytes(size) })))
}

/// Chunks are padded to an even size, except by programs that forget to.
pub(super) fn next_chunk(source: &mut dyn MediaSource, start: u64, size: u64) -> Result<u64> {
    let end = start.saturating_add(size);
    let is_padded = size % 2 == 1 && !read_at(source, end, 1)?.first().is_some_and(u8::is_ascii_alphabetic);
    Ok(end.saturating_add(is_padded.into()))
}

/// Files have a few dozen chunks. Giving up keeps a large file of zeros from being walked eight bytes at a time.
pub(super) const MOST_CHUNKS: usize = 10_000;

pub(super) fn read_at(source: &mut dyn MediaSource, at: u64, most: u32) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if at < source.byte_len().unwrap_or(0) {
        source.seek(SeekFrom::Start(at))?;
        source.take(most.into()).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

struct Pcm {
    source: Box<dyn MediaSource>,
    layout: Layout,
    frames_left: u64,
    warning: Option<String>,
    bytes: Vec<u8>,
}

pub(super) fn open(mut source: Box<dyn MediaSource>, layout: Layout) -> Result<(Stream, Box<dyn Decoder>)> {
    check_format(layout.sample_rate, layout.channels)?;
    match (layout.coding, layout.sample_bytes) {
        (Coding::Signed, 1..=4) | (Coding::Float, 4 | 8) | (Coding::Unsigned | Coding::ALaw | Coding::MuLaw, 1) => {}
        (_, bytes) => refuse!("samples of {} bits are not supported; save it as 24-bit or float WAV", 8 * bytes),
    }
    let frame_bytes = (layout.channels * layout.sample_bytes) as u64;
    let present = source.byte_len().unwrap_or(0).saturating_sub(layout.start) / frame_bytes;
    let promised = layout.bytes.map_or(present, |bytes| bytes / frame_bytes);
    source.seek(SeekFrom::Start(layout.start))?;
    let frames_left = present.min(promised);
    let stream = Stream { sample_rate: layout.sample_rate, channels: layout.channels, frames: Some(frames_left) };
    let warning = (present < promised).then(|| truncated(present, promised));
    Ok((stream, Box::new(Pcm { source, layout, frames_left, warning, bytes: Vec::new() })))
}

impl Decoder for Pcm {
    fn decode(&mut self, channels: &mut [Vec<f32>], warning: &mut Option<String>) -> Result<bool> {
        let Layout { sample_bytes: size, coding, spare_bits, .. } = self.layout;
        let frames = self.frames_left.min(8192) as usize;
        self.bytes.resize(frames * channels.len() * size, 0);
        self.source.read_exact(&mut self.bytes)?;
        if self.layout.big_endian {
            self.bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        let integer = |word: [u8; 4]| (i32::from_le_bytes(word) << spare_bits) as f32 / 2_147_483_648.0;
        for stored in 0..channels.len() {
            let samples = self.bytes.chunks_exact(channels.len() * size).map(|frame| &frame[stored * size..][..size]);
            let channel = &mut channels[*self.layout.order.get(stored).unwrap_or(&stored)];
            match (coding, size) {
                (Coding::Float, 4) => channel.extend(samples.map(|b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]))),
                (Coding::Float, _) => {
                    channel.extend(samples.map(|b| f64::from_le_bytes(std::array::from_fn(|i| b[i])) as f32))
                }
                (Coding::Signed, 1) => channel.extend(samples.map(|b| integer([0, 0, 0, b[0]]))),
                (Coding::Signed, 2) => channel.extend(samples.map(|b| integer([0, 0, b[0], b[1]]))),
                (Coding::Signed, 3) => channel.extend(samples.map(|b| integer([0, b[0], b[1], b[2]]))),
                (Coding::Signed, _) => channel.extend(samples.map(|b| integer([b[0], b[1], b[2], b[3]]))),
                (Coding::Unsigned, _) => channel.extend(samples.map(|b| integer([0, 0, 0, b[0] ^ 0x80]))),
                (Coding::ALaw, _) => channel.extend(samples.map(|b| a_law(b[0]))),
                (Coding::MuLaw, _) => channel.extend(samples.map(|b| mu_law(b[0]))),
            }
        }
        self.frames_left -= frames as u64;
        warning.clone_from(&self.warning);
        Ok(self.frames_left > 0)
    }
}

/// ITU-T G.711.
fn a_law(byte: u8) -> f32 {
    let code = byte ^ 0x55;
    let (segment, step) = ((code >> 4) & 7, u16::from(code & 15) * 16 + 8);
    let magnitude = f32::from(if segment == 0 { step } else { (step + 256) << (segment - 1) }) / 32768.0;
    if code >= 128 { magnitude } else { -magnitude }
}

fn mu_law(byte: u8) -> f32 {
    let code = !byte;
    let magnitude = f32::from(((u16::from(code & 15) * 8 + 132) << ((code >> 4) & 7)) - 132) / 32768.0;
    if code >= 128 { -magnitude } else { magnitude }
}
