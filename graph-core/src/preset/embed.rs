//! An asset's content as text inside a preset, compressed without loss.
//!
//! Audio that fits in 24-bit integers is FLAC. Other audio is "float": the sample rate and the channel count as
//! little-endian `u32`, then for each channel the lowest byte of every `f32`, the next byte of every one, and so on,
//! all in zlib. Ambisonic audio is stored like that too, as "fuma" or "ambix". An HRTF set is its "sofa" file. Each is
//! then Base64.

use crate::audio::Audio;
use crate::audio::content::{Content, Data, Embedded};
use crate::audio::layout::Layout;
use crate::audio::reader::AudioReader;
use crate::error::{Error, Result, find_name, refuse};
use crate::limits;
use base64::prelude::{BASE64_STANDARD, Engine};
use flacenc::{component::BitRepr, error::Verify};
use miniz_oxide::inflate::TINFLStatus;

const ENCODINGS: [&str; 5] = ["flac", "float", "fuma", "ambix", "sofa"];

pub(crate) fn encoded(content: &Content) -> &Embedded {
    content.embedded.get_or_init(|| {
        let (encoding, bytes) = match &content.data {
            Data::Head(_, file) => ("sofa", file.clone()),
            Data::Audio(audio) if content.layout == Layout::FuMa => ("fuma", to_planes(audio)),
            Data::Audio(audio) if content.layout == Layout::AmbiX => ("ambix", to_planes(audio)),
            Data::Audio(audio) => to_flac(audio).map_or_else(|| ("float", to_planes(audio)), |flac| ("flac", flac)),
        };
        Embedded { encoding, data: BASE64_STANDARD.encode(bytes) }
    })
}

/// `budget` is how many bytes it may decode to.
pub(super) fn decode(encoding: &str, data: &str, budget: usize) -> Result<Content> {
    let encoding = ENCODINGS[find_name("encoding", encoding, ENCODINGS.into_iter())?];
    let bytes =
        BASE64_STANDARD.decode(data).map_err(|cause| Error::new(format!("the embedded data is damaged: {cause}")))?;
    let planes = |bytes| from_planes(bytes, budget).map(|audio| Content::from_audio(audio, Vec::new()));
    let content = match encoding {
        "flac" => Content::decode(AudioReader::from_bytes(bytes)?, budget)?,
        "float" => planes(&bytes)?,
        "fuma" => planes(&bytes)?.with_layout(Layout::FuMa),
        "ambix" => planes(&bytes)?.with_layout(Layout::AmbiX),
        _ => Content::from_sofa(bytes)?,
    };
    if let Some(warning) = content.warnings.first() {
        refuse!("the embedded data is damaged: {warning}");
    }
    content.embedded.get_or_init(|| Embedded { encoding, data: data.to_owned() });
    Ok(content)
}

/// `None` unless the result decodes to the very same audio.
fn to_flac(audio: &Audio) -> Option<Vec<u8>> {
    let fits = |bits: &usize| {
        let scale = (1 << (bits - 1)) as f32;
        audio.channels.iter().flatten().all(|&frame| (frame * scale).fract() == 0.0 && (-1.0..1.0).contains(&frame))
    };
    let bits = [16, 24].into_iter().find(fits).filter(|_| audio.channels.len() <= 8)?;
    let interleaved = (0..audio.frames()).flat_map(|frame| audio.channels.iter().map(move |channel| channel[frame]));
    let samples: Vec<i32> = interleaved.map(|frame| (frame * (1 << (bits - 1)) as f32) as i32).collect();
    let mut config = flacenc::config::Encoder::default();
    // With fixed predictors, the encoder's count of bits overflows on loud 24-bit audio, and it writes gigabytes.
    config.subframe_coding.use_fixed = false;
    let config = config.into_verified().ok()?;
    let source =
        flacenc::source::MemSource::from_samples(&samples, audio.channels.len(), bits, audio.sample_rate as usize);
    let mut stream = flacenc::encode_with_fixed_block_size(&config, source, config.block_size).ok()?;
    // The encoder counts the short last block in the smallest block size, which decoders take for a variable one.
    stream.stream_info_mut().set_block_sizes(config.block_size, config.block_size).ok()?;
    let mut sink = flacenc::bitsink::ByteSink::new();
    stream.write(&mut sink).ok()?;
    let bytes = sink.into_inner();
    let decoded = AudioReader::from_bytes(bytes.clone()).ok()?.read_all().ok()?;
    let same_bits = |(a, b): (&f32, &f32)| a.to_bits() == b.to_bits();
    (decoded == *audio && decoded.channels.iter().flatten().zip(audio.channels.iter().flatten()).all(same_bits))
        .then_some(bytes)
}

fn to_planes(audio: &Audio) -> Vec<u8> {
    let mut bytes = [audio.sample_rate.to_le_bytes(), (audio.channels.len() as u32).to_le_bytes()].concat();
    for channel in &audio.channels {
        for plane in 0..4 {
            bytes.extend(channel.iter().map(|frame| frame.to_le_bytes()[plane]));
        }
    }
    miniz_oxide::deflate::compress_to_vec_zlib(&bytes, 2)
}

fn from_planes(compressed: &[u8], budget: usize) -> Result<Audio> {
    let damaged = || Error::new("the embedded data is damaged");
    let bytes = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(compressed, budget + 8).map_err(|error| {
        if error.status == TINFLStatus::HasMoreOutput { limits::DECODED.exceeded() } else { damaged() }
    })?;
    let (sample_rate, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
    let (channels, planes) = rest.split_first_chunk().ok_or_else(damaged)?;
    let (sample_rate, channels) = (u32::from_le_bytes(*sample_rate), u32::from_le_bytes(*channels) as usize);
    crate::audio::check_format(sample_rate, channels)?;
    let frames = planes.len() / channels / 4;
    if frames == 0 || frames * channels * 4 != planes.len() {
        return Err(damaged());
    }
    let channel = |planes: &[u8]| {
        (0..frames).map(|at| f32::from_le_bytes([0, 1, 2, 3].map(|plane| planes[plane * frames + at]))).collect()
    };
    Audio::new(sample_rate, planes.chunks(4 * frames).map(channel).collect())
}
