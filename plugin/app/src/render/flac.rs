//! Writes FLAC a block at a time.

use super::writer::{Depth, Description, Encoder};
use anyhow::{Result, anyhow, ensure};
use flacenc::bitsink::ByteSink;
use flacenc::component::{BitRepr, Stream, StreamInfo};
use flacenc::error::{Verified, Verify};
use flacenc::source::{Context, Fill, FrameBuf};
use graph_core::Layout;
use std::io::Write;

const BLOCK_FRAMES: usize = 4096;
/// The encoder refuses rates above 96 kHz, which the format allows. It is told this one, which a block's header cannot
/// express, so the blocks refer to the stream's header, and the true rate is written there.
const STAND_IN_RATE: u32 = 95_999;

pub(super) struct Flac {
    config: Verified<flacenc::config::Encoder>,
    info: StreamInfo,
    sample_rate: u32,
    comments: Vec<String>,
    checksum: Context,
    waiting: Vec<i32>,
    blocks: usize,
}

/// The encoder's errors cannot cross threads, so only their text is kept.
fn failure(error: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("FLAC cannot hold this: {error}")
}

fn to_bytes(part: &impl BitRepr) -> Result<Vec<u8>> {
    let mut sink = ByteSink::new();
    part.write(&mut sink).map_err(failure)?;
    Ok(sink.into_inner())
}

/// The layout where it is not FLAC's own for so many channels, and the time stamp under the name that FFmpeg gives it.
fn comments(description: &Description) -> Vec<String> {
    let Description { layout, channels, .. } = *description;
    let mask = if let Layout::Speakers(mask) = layout { mask } else { 0 };
    let mask = (layout != Layout::usual(channels)).then(|| format!("WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x{mask:04X}"));
    let time_stamp =
        description.broadcast.as_ref().and_then(|header| header.last_chunk().copied().map(u64::from_le_bytes));
    mask.into_iter().chain(time_stamp.map(|frames| format!("time_reference={frames}"))).collect()
}

impl Flac {
    pub(super) fn new(description: &Description, depth: Depth) -> Result<Self> {
        let Description { sample_rate, channels, .. } = *description;
        ensure!(depth != Depth::Float, "FLAC holds 16 or 24 bits, not float");
        ensure!(channels <= 8, "FLAC holds at most 8 channels; write WAV");
        let mut config = flacenc::config::Encoder::default();
        // With fixed predictors, the encoder's count of bits overflows on loud 24-bit audio, and it writes gigabytes.
        config.subframe_coding.use_fixed = false;
        Ok(Self {
            config: config.into_verified().map_err(|(_, error)| failure(error))?,
            info: StreamInfo::new(
                if sample_rate > 96_000 { STAND_IN_RATE } else { sample_rate } as usize,
                channels,
                8 * depth.bytes(),
            )
            .map_err(failure)?,
            sample_rate,
            comments: comments(description),
            checksum: Context::new(8 * depth.bytes(), channels),
            waiting: Vec::new(),
            blocks: 0,
        })
    }

    /// Encodes the first `samples` of those that are waiting.
    fn write_block(&mut self, out: &mut dyn Write, samples: usize) -> Result<()> {
        let mut block = FrameBuf::with_size(self.info.channels(), BLOCK_FRAMES).map_err(failure)?;
        (&mut block, &mut self.checksum).fill_interleaved(&self.waiting[..samples]).map_err(failure)?;
        let frame = flacenc::encode_fixed_size_frame(&self.config, &block, self.blocks, &self.info).map_err(failure)?;
        self.info.update_frame_info(&frame);
        self.waiting.drain(..samples);
        self.blocks += 1;
        Ok(out.write_all(&to_bytes(&frame)?)?)
    }
}

impl Encoder for Flac {
    fn write(&mut self, out: &mut dyn Write, samples: &[i32]) -> Result<()> {
        let block = BLOCK_FRAMES * self.info.channels();
        for part in samples.chunks(block) {
            self.waiting.extend(part);
            if self.waiting.len() >= block {
                self.write_block(out, block)?;
            }
        }
        Ok(())
    }

    fn header(&mut self, is_open: bool) -> Result<Vec<u8>> {
        self.info.set_block_sizes(BLOCK_FRAMES, BLOCK_FRAMES).map_err(failure)?;
        self.info.set_md5_digest(&if is_open { [0; 16] } else { self.checksum.md5_digest() });
        let mut bytes = to_bytes(&Stream::with_stream_info(self.info.clone()))?;
        // The rate is the 20 bits from byte 18 on.
        let [high, middle, low, _] = (self.sample_rate << 12).to_be_bytes();
        (bytes[18], bytes[19], bytes[20]) = (high, middle, low | bytes[20] & 0x0f);
        if !self.comments.is_empty() {
            let text = |text: &String| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
            let mut block = [text(&"Weft".to_owned()), (self.comments.len() as u32).to_le_bytes().to_vec()].concat();
            block.extend(self.comments.iter().flat_map(text));
            // The mark of the last block moves on to this one, whose type is 4.
            bytes[4] = 0;
            bytes.extend([&(0x84 << 24 | block.len() as u32).to_be_bytes()[..], &block].concat());
        }
        Ok(bytes)
    }

    fn write_end(&mut self, out: &mut dyn Write, _: bool) -> Result<()> {
        if self.waiting.is_empty() { Ok(()) } else { self.write_block(out, self.waiting.len()) }
    }
}
