//! Uncompressed samples, and those of the telephone's two laws.

use super::{Block, Codec, Decode};
use crate::audio::check_format;
use crate::audio::piece::Piece;
use crate::error::{Result, refuse};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::audio) enum Coding {
    Signed,
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

#[derive(Clone, Copy)]
pub(in crate::audio) struct Pcm {
    pub sample_rate: u32,
    pub channels: usize,
    pub coding: Coding,
    pub sample_bytes: usize,
    /// Unused bits above each integer sample.
    pub spare_bits: u32,
    pub big_endian: bool,
}

impl Pcm {
    pub(in crate::audio) fn codec(self) -> Result<Codec> {
        check_format(self.sample_rate, self.channels)?;
        match (self.coding, self.sample_bytes) {
            (Coding::Signed, 1..=4) | (Coding::Float, 4 | 8) => {}
            (Coding::Unsigned | Coding::ALaw | Coding::MuLaw, 1) => {}
            (_, bytes) => refuse!("samples of {} bits are not supported; save it as 24-bit or float WAV", 8 * bytes),
        }
        Ok(Codec { block: Some(Block { bytes: self.channels * self.sample_bytes, frames: 1 }), ..Codec::exact(self) })
    }
}

impl Decode for Pcm {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece> {
        let Self { sample_bytes: size, channels, coding, spare_bits, .. } = *self;
        let mut bytes = std::borrow::Cow::from(packet);
        if self.big_endian {
            bytes.to_mut().chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        let integer = |word: [u8; 4]| (i32::from_le_bytes(word) << spare_bits) as f32 / 2_147_483_648.0;
        let channel = |stored: usize| {
            let samples = bytes.chunks_exact(channels * size).map(|frame| &frame[stored * size..][..size]);
            match (coding, size) {
                (Coding::Float, 4) => samples.map(|b| f32::from_le_bytes([b[0], b[1], b[2], b[3]])).collect(),
                (Coding::Float, _) => {
                    samples.map(|b| f64::from_le_bytes(std::array::from_fn(|i| b[i])) as f32).collect()
                }
                (Coding::Signed, 1) => samples.map(|b| integer([0, 0, 0, b[0]])).collect(),
                (Coding::Signed, 2) => samples.map(|b| integer([0, 0, b[0], b[1]])).collect(),
                (Coding::Signed, 3) => samples.map(|b| integer([0, b[0], b[1], b[2]])).collect(),
                (Coding::Signed, _) => samples.map(|b| integer([b[0], b[1], b[2], b[3]])).collect(),
                (Coding::Unsigned, _) => samples.map(|b| integer([0, 0, 0, b[0] ^ 0x80])).collect(),
                (Coding::ALaw, _) => samples.map(|b| a_law(b[0])).collect(),
                (Coding::MuLaw, _) => samples.map(|b| mu_law(b[0])).collect(),
            }
        };
        Ok(Piece { sample_rate: self.sample_rate, channels: (0..channels).map(channel).collect() })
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
