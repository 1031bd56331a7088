//! FLAC, ALAC, MPEG audio and ADPCM, through symphonia's decoders.

use super::{Block, Codec, Decode, bad_header};
use crate::audio::bytes::{after, be, field};
use crate::audio::check_format;
use crate::audio::layout::Speakers;
use crate::audio::piece::Piece;
use crate::error::{Error, Result};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

struct Library(Box<dyn AudioDecoder>);

impl Library {
    fn new(name: &str, parameters: &AudioCodecParameters) -> Result<Self> {
        let options = AudioDecoderOptions::default().gapless(false);
        let decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &options);
        decoder.map(Self).map_err(|cause| bad_header(name, cause))
    }

    /// Only ADPCM needs to be told the frames.
    fn run(&mut self, packet: &[u8], frames: usize) -> Result<Piece> {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::new(frames as u64), packet);
        let decoded = self.0.decode_ref(&packet).map_err(Error::new)?;
        let mut piece = Piece { sample_rate: decoded.spec().rate(), channels: Vec::new() };
        decoded.copy_to_vecs_planar(&mut piece.channels);
        Ok(piece)
    }
}

impl Decode for Library {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece> {
        self.run(packet, 0)
    }
}

/// From the STREAMINFO block.
pub(in crate::audio) fn flac(info: &[u8]) -> Result<Codec> {
    // Any block size is let through, since each frame states its own.
    let info = &[&[0, 16, 0xff, 0xff], after(info, 4)].concat()[..];
    let library =
        Library::new("FLAC", AudioCodecParameters::new().for_codec(CODEC_ID_FLAC).with_extra_data(info.into()))?;
    let speakers = match (be(info, 12, 1) >> 1 & 7) + 1 {
        3 => Some("L R C"),
        5 => Some("L R C Lb Rb"),
        7 => Some("L R C LFE Cb Ls Rs"),
        _ => None,
    };
    Ok(Codec { speakers: speakers.map(Speakers::named), ..Codec::exact(library) })
}

/// From the magic cookie, with or without the boxes that QuickTime wraps it in.
pub(in crate::audio) fn alac(mut cookie: &[u8]) -> Result<Codec> {
    while matches!(field(cookie, 4, 4), b"frma" | b"alac") {
        cookie = after(cookie, 12);
    }
    let config = field(cookie, 0, 24);
    let library =
        Library::new("ALAC", AudioCodecParameters::new().for_codec(CODEC_ID_ALAC).with_extra_data(config.into()))?;
    // As the decoder hands them out.
    let speakers = match be(config, 9, 1) {
        3 => Some("L R C"),
        4 => Some("L R C Cb"),
        5 => Some("L R C Lb Rb"),
        7 => Some("L R C LFE Cb Lb Rb"),
        8 => Some("L R C LFE Lc Rc Lb Rb"),
        _ => None,
    };
    Ok(Codec { speakers: speakers.map(Speakers::named), ..Codec::exact(library) })
}

/// Layers I to III. A decoder takes one layer, rate and channel count, so each change of those gets a new one.
#[derive(Default)]
struct Mpeg(Option<(u64, Library)>);

pub(in crate::audio) fn mpeg() -> Codec {
    Codec::padded(Mpeg::default())
}

impl Decode for Mpeg {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece> {
        let header = be(packet, 0, 4);
        let format = header & 0x001e_0c00 | u64::from(header >> 6 & 3 == 3);
        let library = match self.0.take() {
            Some((former, library)) if former == format => library,
            _ => {
                let layer = [CODEC_ID_MP3, CODEC_ID_MP3, CODEC_ID_MP2, CODEC_ID_MP1][header as usize >> 17 & 3];
                Library::new("MPEG audio", AudioCodecParameters::new().for_codec(layer))?
            }
        };
        self.0.insert((format, library)).1.decode(packet)
    }
}

#[derive(Clone, Copy)]
pub(in crate::audio) enum Adpcm {
    Microsoft,
    Ima,
}

impl Adpcm {
    fn frames_in(self, bytes: usize, channels: usize) -> usize {
        match self {
            Self::Microsoft => (bytes / channels).checked_sub(7).map_or(0, |rest| 2 + 2 * rest),
            Self::Ima => (bytes / channels).checked_sub(4).map_or(0, |rest| 1 + rest / 4 * 8),
        }
    }

    pub(in crate::audio) fn codec(self, sample_rate: u32, channels: usize, block_bytes: usize) -> Result<Codec> {
        check_format(sample_rate, channels)?;
        let block = Block { bytes: block_bytes, frames: self.frames_in(block_bytes, channels) };
        let id = match self {
            _ if block.frames == 0 => return Err(bad_header("ADPCM", "its blocks are too short")),
            Self::Microsoft => CODEC_ID_ADPCM_MS,
            Self::Ima => CODEC_ID_ADPCM_IMA_WAV,
        };
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(id)
            .with_sample_rate(sample_rate)
            .with_channels(Channels::Discrete(channels as u16))
            .with_frames_per_block(block.frames as u64)
            .with_max_frames_per_packet(block.frames as u64);
        let blocks = Blocks { library: Library::new("ADPCM", &parameters)?, sort: self, channels, block };
        Ok(Codec { block: Some(block), ..Codec::padded(blocks) })
    }
}

struct Blocks {
    library: Library,
    sort: Adpcm,
    channels: usize,
    block: Block,
}

impl Decode for Blocks {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece> {
        let mut all = Piece::default();
        for bytes in packet.chunks(self.block.bytes) {
            // The last block may be short.
            let mut whole = bytes.to_vec();
            whole.resize(self.block.bytes, 0);
            let mut piece = self.library.run(&whole, self.block.frames)?;
            piece.truncate(self.sort.frames_in(bytes.len(), self.channels) as u64);
            all.append(piece);
        }
        Ok(all)
    }
}
