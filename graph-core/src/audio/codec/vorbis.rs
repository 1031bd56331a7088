//! Vorbis, through `lewton`. Symphonia's decoder undoes the channel couplings in the wrong order, which garbles 5.1.

use super::{Codec, Decode, bad_header};
use crate::audio::bytes::{after, field, laced_sizes};
use crate::audio::check_format;
use crate::audio::layout::Speakers;
use crate::audio::piece::Piece;
use crate::error::{Error, Result};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::io::{BitReaderRtl, ReadBitsRtl};

/// Of all codebooks together. The reference encoder's have far fewer.
const MOST_CODEBOOK_VALUES: u64 = 1 << 22;
const MOST_CODEBOOK_ENTRIES: u64 = 1 << 18;

struct Vorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
}

/// From the first and the third header packet.
pub(in crate::audio) fn codec(identification: &[u8], setup: &[u8]) -> Result<Codec> {
    let identification = read_header_ident(identification).map_err(|cause| bad_header("Vorbis", cause))?;
    let IdentHeader { audio_channels: channels, blocksize_0, blocksize_1, .. } = identification;
    check_format(identification.audio_sample_rate, channels.into())?;
    if !has_sane_codebooks(after(setup, 7)).unwrap_or(false) {
        return Err(bad_header("Vorbis", "its codebooks are cut short or too large"));
    }
    let setup =
        read_header_setup(setup, channels, (blocksize_0, blocksize_1)).map_err(|cause| bad_header("Vorbis", cause))?;
    let vorbis = Vorbis { identification, setup, overlap: PreviousWindowRight::new() };
    Ok(Codec {
        unheard_frames: 1 << (blocksize_0 - 1),
        speakers: Speakers::of_vorbis(channels.into()),
        ..Codec::padded(vorbis)
    })
}

/// From all three header packets, laced together as Matroska and MP4 hold them.
pub(in crate::audio) fn laced_codec(headers: &[u8]) -> Result<Codec> {
    let mut packets = after(headers, 1);
    let sizes = laced_sizes(&mut packets, 2).ok_or_else(|| bad_header("Vorbis", "its headers are cut short"))?;
    codec(field(packets, 0, sizes[0]), after(packets, sizes[0] + sizes[1]))
}

/// Walks the codebooks as section 3.2.1 of the specification lays them out. A few bytes of them can ask for terabytes,
/// which the decoder would try to allocate.
fn has_sane_codebooks(setup: &[u8]) -> std::io::Result<bool> {
    let mut reader = BitReaderRtl::new(setup);
    let mut bits = |count: u32| reader.read_bits_leq32(count).map(u64::from);
    let (mut values, mut all_entries) = (0, 0);
    for _ in 0..=bits(8)? {
        let (_sync, dimensions, entries) = (bits(24)?, bits(16)?, bits(24)?);
        (values, all_entries) = (values + dimensions * entries, all_entries + entries);
        if dimensions == 0 || values > MOST_CODEBOOK_VALUES || all_entries > MOST_CODEBOOK_ENTRIES {
            return Ok(false);
        }
        if bits(1)? == 1 {
            let (_first_length, mut left) = (bits(5)?, entries);
            while left > 0 {
                let Some(rest) = left.checked_sub(bits(left.ilog2() + 1)?) else { return Ok(false) };
                left = rest;
            }
        } else {
            let is_sparse = bits(1)? == 1;
            for _ in 0..entries {
                if !is_sparse || bits(1)? == 1 {
                    bits(5)?;
                }
            }
        }
        let fits = |root: &u64| root.checked_pow(dimensions as u32).is_some_and(|power| power <= entries);
        let multiplicands = match bits(4)? {
            0 => continue,
            1 => (1..).take_while(fits).count() as u64,
            _ => dimensions * entries,
        };
        let (_least, _step, width, _is_sequence) = (bits(32)?, bits(32)?, bits(4)? + 1, bits(1)?);
        for _ in 0..multiplicands {
            bits(width as u32)?;
        }
    }
    Ok(true)
}

impl Decode for Vorbis {
    fn decode(&mut self, packet: &[u8]) -> Result<Piece> {
        let channels = read_audio_packet_generic(&self.identification, &self.setup, packet, &mut self.overlap);
        Ok(Piece { sample_rate: self.identification.audio_sample_rate, channels: channels.map_err(Error::new)? })
    }
}
