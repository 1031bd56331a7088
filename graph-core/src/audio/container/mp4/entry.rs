//! A sound track's sample description: its codec, byte order and layout.

use super::boxes::{child, children};
use crate::audio::bytes::{after, be, field};
use crate::audio::codec::pcm::{Coding, Pcm};
use crate::audio::codec::{Codec, aac, opus, symphonia, vorbis};
use crate::audio::container::{bad_header, core_audio, foreign};
use crate::audio::layout::{Layout, Speakers};
use crate::audio::warnings::Warnings;
use crate::error::Result;

/// From an `stsd` box.
pub(super) fn codec(
    descriptions: &[u8],
    ticks_per_second: u64,
    is_by_ffmpeg: bool,
    warnings: &mut Warnings,
) -> Result<Codec> {
    let mut entries = children(after(descriptions, 8));
    let (id, entry) = entries.next().ok_or_else(|| bad_header("MP4", "its sound's description"))?;
    if entries.any(|other| other != (id, entry)) {
        return Err(foreign::codec_refusal("joined from parts in different formats"));
    }
    // Only QuickTime's later versions have more fields. ISO's version 1 is marked in the list too.
    let version = if be(descriptions, 0, 1) == 0 { be(entry, 8, 2) } else { 0 };
    let boxes = after(entry, [28, 44, 64][version.min(2) as usize]);
    let part =
        |name| Some(child(boxes, name)).filter(|part| !part.is_empty()).unwrap_or(child(child(boxes, "wave"), name));
    let (rate, channels, bits) = match be(entry, 24, 2) {
        _ if version == 2 => (f64::from_bits(be(entry, 32, 8)).round() as u64, be(entry, 40, 4), be(entry, 48, 4)),
        _ if !part("srat").is_empty() => (be(part("srat"), 4, 4), be(entry, 16, 2), be(entry, 18, 2)),
        // The field has only 16 bits.
        rate if rate == 0 || rate == ticks_per_second & 0xffff => {
            (ticks_per_second, be(entry, 16, 2), be(entry, 18, 2))
        }
        rate => (rate, be(entry, 16, 2), be(entry, 18, 2)),
    };
    let (sample_rate, channels, bits) = (rate.try_into().unwrap_or(u32::MAX), channels as usize, bits as usize);
    let pcm = |coding, sample_bytes, spare_bits, big_endian| {
        Pcm { sample_rate, channels, coding, sample_bytes, spare_bits, big_endian }.codec()
    };
    let mut codec = match id {
        b"mp4a" => elementary_codec(after(part("esds"), 4)),
        b"alac" => symphonia::alac(after(part("alac"), 4)),
        b"fLaC" => symphonia::flac(field(part("dfLa"), 8, 34)),
        b"Opus" => opus::mp4_codec(part("dOps")),
        b".mp1" | b".mp2" | b".mp3" | b"ms\0P" | b"ms\0U" => Ok(symphonia::mpeg()),
        b"ipcm" | b"fpcm" => {
            let coding = if id == b"fpcm" { Coding::Float } else { Coding::Signed };
            pcm(coding, be(part("pcmC"), 5, 1) as usize / 8, 0, be(part("pcmC"), 4, 1) & 1 == 0)
        }
        b"lpcm" => {
            let flags = be(entry, 52, 4);
            let [is_float, big_endian, is_signed, is_high, is_planar] = [1, 2, 4, 16, 32].map(|bit| flags & bit != 0);
            if is_planar && channels > 1 {
                return Err(foreign::codec_refusal("PCM with its channels one after another"));
            }
            let bytes = (be(entry, 56, 4) as usize / channels.max(1)).max(bits.div_ceil(8));
            let integer = if is_signed { Coding::Signed } else { Coding::Unsigned };
            let spare_bits = if is_high { 0 } else { (8 * bytes - bits).min(31) as u32 };
            pcm(if is_float { Coding::Float } else { integer }, bytes, spare_bits, big_endian)
        }
        _ => {
            // Version 1 says 16 bits for any more than 8, and gives the real size in a field of its own.
            let bits = Some(8 * be(entry, 32, 4) as usize).filter(|&real| version == 1 && real > bits).unwrap_or(bits);
            let codec = core_audio::plain_codec(id, sample_rate, channels, bits, be(part("enda"), 0, 2) & 0xff == 1);
            codec.unwrap_or_else(|| Err(foreign::codec(id)))
        }
    }?;
    if codec.block.is_some() {
        codec.speakers = core_audio::speakers(after(part("chan"), 4), channels, is_by_ffmpeg, warnings)
            .or_else(|| iso_speakers(part("chnl"), channels, warnings));
    }
    if !part("SA3D").is_empty() {
        codec.speakers.get_or_insert(Layout::AmbiX.into()).layout = Layout::AmbiX;
    }
    Ok(codec)
}

/// From a `chnl` box, whose layouts and positions are those of ISO/IEC 23091-3.
fn iso_speakers(layout: &[u8], channels: usize, warnings: &mut Warnings) -> Option<Speakers> {
    const POSITIONS: [&str; 15] =
        ["L", "R", "C", "LFE", "Ls", "Rs", "Lc", "Rc", "Lb", "Rb", "Cb", "Ls", "Rs", "Ls", "Rs"];
    if layout.is_empty() || channels <= 2 {
        return None;
    }
    let name = |&position: &u8| *POSITIONS.get(usize::from(position)).unwrap_or(&"-");
    let names = match (be(layout, 0, 1), be(layout, 4, 1) & 1, be(layout, 5, 1)) {
        (0, 1, 0) => &field(layout, 6, channels).iter().map(name).collect::<Vec<_>>().join(" "),
        (0, 1, 3) => "C L R",
        (0, 1, 4) => "C L R Cb",
        (0, 1, 5) => "C L R Ls Rs",
        (0, 1, 6) => "C L R Ls Rs LFE",
        (0, 1, 9) => "L R Cb",
        (0, 1, 10) => "L R Ls Rs",
        (0, 1, 11) => "C L R Ls Rs Cb LFE",
        (0, 1, 12) => "C L R Ls Rs Lb Rb LFE",
        _ => "",
    };
    if names.split(' ').count() != channels {
        warnings.add("its channel layout is unknown, so its order is kept");
        return None;
    }
    Some(Speakers::named(names))
}

/// The content of the descriptor with this tag, if that is what the bytes begin with.
fn descriptor(bytes: &[u8], tag: u8) -> &[u8] {
    let digits = 1 + after(bytes, 1).iter().take(3).take_while(|&&byte| byte & 0x80 != 0).count();
    let length = field(bytes, 1, digits).iter().fold(0, |sum, &byte| sum << 7 | usize::from(byte & 0x7f));
    let content = if bytes.first() == Some(&tag) { after(bytes, 1 + digits) } else { &[] };
    &content[..length.min(content.len())]
}

/// From an ES_Descriptor of ISO/IEC 14496-1, which CAF holds too.
pub(in crate::audio::container) fn elementary_codec(bytes: &[u8]) -> Result<Codec> {
    let stream = descriptor(bytes, 3);
    let has = |flag: u64| usize::from(be(stream, 2, 1) & flag != 0);
    let address_at = 3 + 2 * has(0x80);
    let config_at = address_at + has(0x40) * (1 + be(stream, address_at, 1) as usize) + 2 * has(0x20);
    let config = descriptor(after(stream, config_at), 4);
    let specific = descriptor(after(config, 13), 5);
    match be(config, 0, 1) {
        0 => Err(bad_header("MP4", "its codec")),
        0x40 | 0x66..=0x68 => aac::codec(specific),
        0x69 | 0x6b => Ok(symphonia::mpeg()),
        0xdd => vorbis::laced_codec(specific),
        0xa5 => Err(foreign::codec(b"ac-3")),
        0xa6 => Err(foreign::codec(b"ec-3")),
        0xa9..=0xac => Err(foreign::codec(b"dts")),
        other => Err(foreign::codec_refusal(&format!("in MPEG-4's codec {other:#04x}"))),
    }
}
