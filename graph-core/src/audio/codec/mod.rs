//! Turns packets into audio, whichever container they come from.

pub(super) mod aac;
pub(super) mod ima4;
pub(super) mod opus;
pub(super) mod pcm;
pub(super) mod symphonia;
pub(super) mod vorbis;

use super::layout::Speakers;
use super::piece::Piece;
use super::warnings::Warnings;
use crate::error::{Error, Result};
use crate::limits;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// No codec's packets come near this.
pub(super) const MOST_PACKET_BYTES: usize = 16 << 20;

trait Decode: Send {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece>;
}

/// The unit of a codec with a fixed rate. A packet is any number of these.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub bytes: usize,
    pub frames: usize,
}

impl Block {
    /// The bytes to decode at a time.
    pub(super) fn batch_bytes(self) -> usize {
        (4096 / self.frames).max(1) * self.bytes
    }

    pub(super) fn frames_in(self, bytes: u64) -> u64 {
        (bytes / self.bytes as u64).saturating_mul(self.frames as u64)
    }
}

pub(super) struct Codec {
    decoder: Box<dyn Decode>,
    /// The order of its output, if it has one of its own.
    pub speakers: Option<Speakers>,
    pub block: Option<Block>,
    /// The lead-in that its own header states.
    pub lead_in_frames: u64,
    /// What containers count for a first packet that gives no sound.
    pub unheard_frames: u64,
    /// Whether its last packet is filled up, so that only the container knows where the sound ends.
    pub is_padded: bool,
    /// The rate, channels and frames of the latest packet.
    latest: (u32, usize, usize),
}

impl Codec {
    fn exact(decoder: impl Decode + 'static) -> Self {
        let decoder = Box::new(decoder);
        Self {
            decoder,
            speakers: None,
            block: None,
            lead_in_frames: 0,
            unheard_frames: 0,
            is_padded: false,
            latest: (0, 0, 0),
        }
    }

    fn padded(decoder: impl Decode + 'static) -> Self {
        Self { is_padded: true, ..Self::exact(decoder) }
    }

    pub(super) fn decode(&mut self, packet: &[u8], warnings: &mut Warnings) -> Result<Piece> {
        if packet.is_empty() {
            return Ok(Piece::default());
        }
        match catch_unwind(AssertUnwindSafe(|| self.decoder.decode(packet))) {
            Ok(Ok(piece)) => {
                if piece.channels.len() > limits::CHANNELS {
                    return Err(bad_header("stream", format!("{} channels", piece.channels.len())));
                }
                self.latest = (piece.sample_rate, piece.channels.len(), piece.frames() as usize);
                Ok(piece)
            }
            Ok(Err(cause)) => self.lose(cause, warnings),
            Err(_) => self.lose("its decoder failed", warnings),
        }
    }

    /// Silence in place of a damaged packet, which keeps what follows in time.
    pub(super) fn lose(&self, cause: impl std::fmt::Display, warnings: &mut Warnings) -> Result<Piece> {
        warnings.damage(cause)?;
        let (sample_rate, channels, frames) = self.latest;
        Ok(Piece { sample_rate, channels: vec![vec![0.0; frames]; channels] })
    }
}

fn bad_header(codec: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "its {codec} is damaged, or of a kind that Weft does not read ({cause}); convert it to WAV or FLAC"
    ))
}
