//! Names the formats and codecs that Weft does not read.

use crate::audio::bytes::{after, field};
use crate::error::Error;

const READ: &str = "Weft reads WAV, Wave64, AIFF, CAF, FLAC, MP3, AAC, Ogg, MP4, QuickTime, Matroska and WebM";

/// A position, the bytes there, and what they mean.
const SIGNATURES: &[(usize, &[u8], &str)] = &[
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio (APE)"),
    (0, b"TTA1", "True Audio (TTA)"),
    (0, b"tBaK", "TAK"),
    (0, b"OFR ", "OptimFROG"),
    (0, b"ajkg", "Shorten"),
    (0, b"MPCK", "Musepack"),
    (0, b"MP+", "Musepack"),
    (0, b"DSD ", "DSD (DSF)"),
    (0, b"FRM8", "DSD (DSDIFF)"),
    (0, b"#!AMR", "AMR"),
    (0, b"#!SILK", "SILK"),
    (1, b"#!SILK", "SILK"),
    (0, b".snd", "Sun AU"),
    (0, b"dns.", "Sun AU"),
    (0, b"RIFX", "big-endian WAV (RIFX)"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b"Creative Voice", "Creative Voice (VOC)"),
    (0, b".SoX", "SoX's own format"),
    (0, b"\x64\xa3", "IRCAM"),
    (0, b".RMF", "RealMedia"),
    (0, b".ra\xfd", "RealAudio"),
    (0, b"FLV\x01", "Flash Video (FLV)"),
    (0, b"nut/", "NUT"),
    (0, b"ADIF", "AAC in ADIF"),
    (0, b"ea3", "ATRAC (OMA)"),
    (0, b"EA3", "ATRAC (OMA)"),
    (0, b"\x30\x26\xb2\x75", "Windows Media (WMA, WMV or ASF)"),
    (0, b"\x06\x0e\x2b\x34", "MXF"),
    (0, b"\0\0\x01\xba", "an MPEG program stream (MPG or VOB)"),
    (0, b"\x0b\x77", "Dolby Digital (AC-3 or E-AC-3)"),
    (0, b"DTSHDHDR", "DTS"),
    (0, b"\x7f\xfe\x80\x01", "DTS"),
    (4, b"\xf8\x72\x6f", "Dolby TrueHD or MLP"),
    (8, b"AVI ", "AVI"),
    (8, b"XWMA", "Windows Media (xWMA)"),
    (8, b"8SVX", "Amiga IFF (8SVX)"),
    (8, b"sfbk", "a SoundFont"),
    (0, b"CAT ", "a REX loop"),
    (0, b"Extended Module", "a tracker module (XM)"),
    (0, b"IMPM", "a tracker module (IT)"),
    (44, b"SCRM", "a tracker module (S3M)"),
    (0, b"MThd", MIDI),
    (8, b"RMID", MIDI),
    (0, b"\x89HDF", SOFA),
    (0, b"PK\x03\x04", ZIP),
];
const MIDI: &str = "MIDI";
const SOFA: &str = "SOFA";
const ZIP: &str = "ZIP";

/// By a file's first kilobyte.
pub(super) fn file_format(start: &[u8]) -> Option<&'static str> {
    let has_packets = |first: usize, size: usize| (0..3).all(|packet| start.get(first + packet * size) == Some(&0x47));
    match SIGNATURES.iter().find(|(at, bytes, _)| after(start, *at).starts_with(bytes)) {
        Some(&(.., name)) => Some(name),
        None if has_packets(0, 188) || has_packets(4, 192) => Some("an MPEG transport stream (MPEG-TS)"),
        None if matches!(start, [0x56, 0xe0..=0xff, ..]) => Some("AAC in LATM"),
        None => bitstream(start),
    }
}

/// Surround streams for a receiver are stored as if they were 16-bit samples, and would play as loud noise.
pub(super) fn bitstream(samples: &[u8]) -> Option<&'static str> {
    let first = samples.iter().position(|&byte| byte != 0)?;
    match field(samples, first, 6) {
        [0x72, 0xf8, 0x1f, 0x4e, ..] => Some("an S/PDIF stream, such as Dolby Digital (AC-3) or DTS"),
        [0xff, 0x1f, 0x00, 0xe8, 0xf0..=0xff, 0x07] | [0xfe, 0x7f, 0x01, 0x80, _, 0xfc] => Some("DTS"),
        _ => None,
    }
}

pub(super) fn refusal(name: &str) -> Error {
    Error::new(match name {
        MIDI => "it is a MIDI file, which holds notes and no sound; `weft render` takes it with --midi".to_owned(),
        SOFA => "it is a SOFA file, which holds an HRTF set; give it to a panner".to_owned(),
        ZIP => "it is a ZIP archive; unpack it first".to_owned(),
        _ => format!("it is {name}, which Weft does not read; convert it to WAV or FLAC"),
    })
}

pub(super) fn unknown() -> Error {
    Error::new(format!("not an audio file in a known format; {READ}"))
}

/// By the name that a container has for it.
pub(super) fn codec(id: &[u8]) -> Error {
    let name = match &id.to_ascii_lowercase()[..] {
        b"ac-3" | b"sac3" | b"a_ac3" => "Dolby Digital (AC-3)",
        b"ec-3" | b"a_eac3" => "Dolby Digital Plus (E-AC-3)",
        b"ac-4" => "Dolby AC-4",
        b"mlpa" | b"a_truehd" | b"a_mlp" => "Dolby TrueHD",
        [b'd', b't', b's', ..] | [b'a', b'_', b'd', b't', b's', ..] => "DTS",
        b"samr" | b"sawb" => "AMR",
        b"apac" => "Apple's spatial audio (APAC)",
        b"mha1" | b"mhm1" => "MPEG-H",
        b"enca" | b"drms" | b"aavd" => return Error::new("its sound is encrypted (DRM), so Weft cannot read it"),
        b"mac3" | b"mac6" => "MACE",
        b"qdm2" | b"qdmc" => "QDesign",
        b"agsm" | b"gsm " => "GSM",
        b"ilbc" => "iLBC",
        b"spex" | b"speex   " => "Speex",
        b"able" => "Ableton's protected format",
        b"a_wavpack4" => "WavPack",
        b"a_tta1" => "True Audio (TTA)",
        &[b'm', b's', ..] if id.len() == 4 => return wav_codec(u16::from_be_bytes([id[2], id[3]]).into()),
        _ => &format!("in the codec \"{}\"", id[..id.len().min(32)].escape_ascii()),
    };
    codec_refusal(name)
}

pub(super) fn wav_codec(tag: u64) -> Error {
    codec_refusal(match tag {
        0x02 => "Microsoft ADPCM",
        0x11 => "IMA ADPCM",
        0x20 => "Yamaha ADPCM",
        0x22 => "TrueSpeech",
        0x31 => "GSM",
        0x14 | 0x42 => "G.723",
        0x40 | 0x45 | 0x64 => "G.726 ADPCM",
        0x65 | 0x28f => "G.722 ADPCM",
        0x92 | 0x2000 => "Dolby Digital (AC-3)",
        0xff | 0x1600 | 0x1610 | 0x706d => "AAC inside WAV",
        0x160..=0x163 => "Windows Media Audio (WMA)",
        0x270 => "ATRAC",
        0x08 | 0x2001 => "DTS",
        0x566f | 0x674f..=0x6751 | 0x676f..=0x6771 => "Vorbis inside WAV",
        0xf1ac => "FLAC inside WAV",
        _ => return codec_refusal(&format!("in WAV's codec {tag:#06x}")),
    })
}

pub(super) fn codec_refusal(name: &str) -> Error {
    Error::new(format!("its sound is {name}, which Weft does not read; convert it to WAV or FLAC"))
}
