//! What Apple's containers share: the names of uncompressed formats, and channel layouts.

use crate::audio::bytes::{after, be, find};
use crate::audio::codec::pcm::{Coding, Pcm};
use crate::audio::codec::{Codec, ima4};
use crate::audio::layout::{Layout, Speakers};
use crate::audio::warnings::Warnings;
use crate::error::Result;

/// Enough to describe every channel that a file may have.
pub(super) const MOST_LAYOUT_BYTES: u64 = 1024;

/// `None` if the codec needs more than this. QuickTime turns the byte order round with a box of its own.
pub(super) fn plain_codec(
    id: &[u8],
    rate: u32,
    channels: usize,
    bits: usize,
    is_turned: bool,
) -> Option<Result<Codec>> {
    let (coding, sample_bytes, big_endian) = match &id.to_ascii_lowercase()[..] {
        b"none" | b"twos" => (Coding::Signed, bits.div_ceil(8), !is_turned),
        b"sowt" => (Coding::Signed, bits.div_ceil(8), false),
        b"in24" => (Coding::Signed, 3, !is_turned),
        b"in32" => (Coding::Signed, 4, !is_turned),
        b"42ni" => (Coding::Signed, 3, false),
        b"23ni" => (Coding::Signed, 4, false),
        b"raw " if bits > 8 => (Coding::Signed, bits.div_ceil(8), !is_turned),
        b"raw " => (Coding::Unsigned, 1, true),
        b"fl32" => (Coding::Float, 4, !is_turned),
        b"fl64" => (Coding::Float, 8, !is_turned),
        b"alaw" => (Coding::ALaw, 1, true),
        b"ulaw" => (Coding::MuLaw, 1, true),
        b"ima4" => return Some(ima4::codec(rate, channels)),
        _ => return None,
    };
    Some(Pcm { sample_rate: rate, channels, coding, sample_bytes, spare_bits: 0, big_endian }.codec())
}

/// The layout tags from 108 on. `-` is a speaker that WAV's mask has no bit for.
const TAGS: &[(u64, &str)] = &[
    (108, "L R Lb Rb"),
    (109, "L R Lb Rb C"),
    (110, "L R Lb Rb C Cb"),
    (111, "L R Lb Rb C Cb Ls Rs"),
    (112, "L R Lb Rb TL TR TLb TRb"),
    (113, "L R C"),
    (114, "C L R"),
    (115, "L R C Cb"),
    (116, "C L R Cb"),
    (117, "L R C Ls Rs"),
    (118, "L R Ls Rs C"),
    (119, "L C R Ls Rs"),
    (120, "C L R Ls Rs"),
    (121, "L R C LFE Ls Rs"),
    (122, "L R Ls Rs C LFE"),
    (123, "L C R Ls Rs LFE"),
    (124, "C L R Ls Rs LFE"),
    (125, "L R C LFE Ls Rs Cb"),
    (126, "L R C LFE Ls Rs Lc Rc"),
    (127, "C Lc Rc L R Ls Rs LFE"),
    (128, "L R C LFE Ls Rs Lb Rb"),
    (129, "L R Ls Rs C LFE Lc Rc"),
    (130, "L R C LFE Ls Rs - -"),
    (131, "L R Cb"),
    (132, "L R Ls Rs"),
    (133, "L R LFE"),
    (134, "L R LFE Cb"),
    (135, "L R LFE Ls Rs"),
    (136, "L R C LFE"),
    (137, "L R C LFE Cb"),
    (138, "L R Ls Rs LFE"),
    (139, "L R Ls Rs C Cb"),
    (140, "L R Ls Rs C Lb Rb"),
    (141, "C L R Ls Rs Cb"),
    (142, "C L R Ls Rs Cb LFE"),
    (143, "C L R Ls Rs Lb Rb"),
    (144, "C L R Ls Rs Lb Rb Cb"),
    (148, "L R Ls Rs C Lc Rc"),
    (149, "C LFE"),
    (150, "L C R"),
    (151, "L C R Cb"),
    (152, "L C R LFE"),
    (153, "L R Cb LFE"),
    (154, "L C R Cb LFE"),
    (155, "L C R Ls Rs Cb"),
    (156, "L C R Ls Rs Lb Rb"),
    (157, "L C R Ls Rs LFE Cb"),
    (160, "L C R Ls Rs LFE Lb Rb"),
    (161, "L C R Ls Rs LFE Lc Rc"),
    (168, "C L R LFE"),
    (169, "C L R Cb LFE"),
    (170, "Lc Rc L R Ls Rs"),
    (173, "Lc Rc L R Ls Rs LFE"),
    (176, "Lc C Rc L R Ls Rs"),
    (177, "Lc C Rc L R Ls Rs LFE"),
    (182, "C L R Ls Rs LFE Cb"),
    (183, "C L R Ls Rs Lb Rb LFE"),
    (184, "C L R Ls Rs LFE TL TR"),
    (185, "L R Lb Rb"),
    (186, "L R C Lb Rb"),
    (187, "L R C LFE Lb Rb"),
    (188, "L R C LFE Cb Ls Rs"),
    (189, "L R C LFE Lb Rb Ls Rs"),
    (192, "L R C LFE Ls Rs Lb Rb TL TR TLb TRb"),
    (193, "L R C LFE Ls Rs Lb Rb - - TL TR - - TLb TRb"),
    (194, "L R C LFE Ls Rs - -"),
    (195, "L R C LFE Ls Rs TL TR TLb TRb"),
    (196, "L R C LFE Ls Rs Lb Rb - -"),
    (197, "L R Cb C"),
    (198, "L R Ls Rs Cb C"),
    (199, "L R Ls Rs Cb C LFE"),
    (200, "L C R Ls Cb Rs LFE"),
    (201, "L R Ls Rs Lb Rb C LFE"),
];

/// By a file's tags, where FFmpeg signs with its library's name.
pub(super) fn is_by_ffmpeg(tags: &[u8]) -> bool {
    find(tags, b"Lavf").is_some()
}

/// From an AudioChannelLayout. FFmpeg picks a tag by its speakers alone, and stores them in WAV's order all the same.
pub(super) fn speakers(
    layout: &[u8],
    channels: usize,
    is_by_ffmpeg: bool,
    warnings: &mut Warnings,
) -> Option<Speakers> {
    let (tag, count) = (be(layout, 0, 2), be(layout, 2, 2) as usize);
    match tag {
        0 => from_labels(after(layout, 12), channels),
        1 => Some(be(layout, 4, 4)).filter(|&mask| mask > 0).map(|mask| Speakers::from_mask(mask, channels)),
        _ if count != channels => None,
        104 => {
            warnings.add("its channels are mid and side; convert it first, in a remix node from \"MID-SIDE\"");
            None
        }
        // Mono, kinds of stereo, channels in order, and an unknown layout.
        100..=106 | 147 | 0xffff => None,
        125 | 128 if is_by_ffmpeg => Some(Speakers::from_mask(if tag == 125 { 0x70f } else { 0x63f }, channels)),
        107 => Some(Layout::FuMa.into()),
        190 => Some(Layout::AmbiX.into()),
        _ => {
            let known = TAGS.iter().find(|(each, names)| *each == tag && names.split(' ').count() == channels);
            if known.is_none() {
                warnings.add(format!("its channel layout (Core Audio's {tag}) is unknown, so its order is kept"));
            }
            known.map(|(_, names)| Speakers::named(names))
        }
    }
}

fn from_labels(descriptions: &[u8], channels: usize) -> Option<Speakers> {
    let labels: Vec<u64> = descriptions.chunks_exact(20).take(channels).map(|each| be(each, 0, 4)).collect();
    // With rear surrounds, the plain ones are at the sides.
    let has_rears = labels.contains(&33);
    let bit = |&label: &u64| match label {
        5 | 6 if has_rears => Some(label as usize + 4),
        1..=18 => Some(label as usize - 1),
        33 | 34 => Some(label as usize - 29),
        _ => None,
    };
    match labels[..] {
        [200, 201, ..] => Some(Layout::FuMa.into()),
        [200, 202, ..] | [0x2_0000, ..] => Some(Layout::AmbiX.into()),
        _ if labels.len() < channels || labels.iter().all(|label| bit(label).is_none()) => None,
        _ => Some(Speakers::from_bits(&labels.iter().map(bit).collect::<Vec<_>>())),
    }
}
