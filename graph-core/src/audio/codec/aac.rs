//! AAC, through `rusty_aac`. Symphonia's decoder takes two channels at most, and leaves out the upper band of HE-AAC.

use super::{Codec, Decode, bad_header};
use crate::audio::bytes::{after, be};
use crate::audio::layout::Speakers;
use crate::audio::piece::Piece;
use crate::error::{Error, Result};
use rusty_aac::config::{self, Pce};
use rusty_aac::decode::layout::{OutputConfig, default_layout, pce_layout};
use rusty_aac::{AacDecoder, BitReader};

/// The id of a program config element, which lists the channels of a layout that has no number.
const PROGRAM: u32 = 5;
/// The object type of xHE-AAC, as the first 11 bits of a configuration spell it.
const USAC: u64 = 31 << 6 | 10;

/// From an AudioSpecificConfig.
pub(in crate::audio) fn codec(config: &[u8]) -> Result<Codec> {
    if be(config, 0, 2) >> 5 == USAC {
        return Err(bad_header("AAC", "xHE-AAC"));
    }
    // Some encoders set a flag and leave out the field that it announces.
    let padded = |cause| if config.len() == 2 { config::parse(&[config, &[0; 2]].concat()) } else { Err(cause) };
    let config = config::parse(config).or_else(padded).map_err(|cause| bad_header("AAC", cause))?;
    if config.eld.as_ref().is_some_and(|eld| eld.ld_sbr) {
        return Err(bad_header("AAC", "AAC-ELD with band replication"));
    }
    let speakers = speakers(config.channel_config, config.pce.as_ref());
    Ok(Codec { speakers, ..Codec::padded(AacDecoder::with_stream_config(config)) })
}

/// From the first frame of a stream whose frames have headers.
pub(in crate::audio) fn adts_codec(frame: &[u8]) -> Result<Codec> {
    let header = rusty_aac::parse_adts(frame).map_err(|cause| bad_header("AAC", cause))?;
    let mut bits = BitReader::new(after(frame, header.header_len));
    let program = bits.read_bits(3).is_ok_and(|id| id == PROGRAM).then(|| Pce::parse(&mut bits, 0).ok()).flatten();
    let configuration = (frame[2] & 1) << 2 | frame[3] >> 6;
    Ok(Codec { speakers: speakers(configuration, program.as_ref()), ..Codec::padded(AacDecoder::new()) })
}

/// The decoder puts the channels in the order of their mask.
fn speakers(configuration: u8, program: Option<&Pce>) -> Option<Speakers> {
    let output = OutputConfig::configure(default_layout(configuration, false).or(program.map(pce_layout))?, false);
    (output.channels() > 2).then(|| Speakers::from_mask(output.mask, output.channels()))
}

impl Decode for AacDecoder {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece> {
        let audio = AacDecoder::decode(self, packet, None).map_err(Error::new)?;
        Ok(Piece::from_interleaved(audio.sample_rate, audio.channels.into(), &audio.samples))
    }
}
