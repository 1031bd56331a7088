//! Apple's Core Audio Format.

use super::contiguous::{self, Extent, Framing};
use super::indexed::{Index, Indexed};
use super::{MOST_CHUNKS, Stream, bad_header, core_audio, foreign, mp4};
use crate::audio::bytes::{after, be, field, find};
use crate::audio::codec::pcm::{Coding, Pcm};
use crate::audio::codec::{Codec, opus, symphonia};
use crate::audio::piece::Cuts;
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::Result;
use crate::limits;

pub(super) fn open(source: &mut Source, first: u64, warnings: &mut Warnings) -> Result<Stream> {
    let [mut description, mut layout, mut cookie, mut table, mut tags] = [const { Vec::new() }; 5];
    let (framing, mut data, mut at) = (Framing::Caf, None, first + 8);
    for _ in 0..MOST_CHUNKS {
        let Some(chunk) = framing.chunk(source, at)? else { break };
        let part = match &chunk.id {
            b"desc" => Some(&mut description),
            b"chan" => Some(&mut layout),
            b"info" => Some(&mut tags),
            b"kuki" => Some(&mut cookie),
            b"pakt" => Some(&mut table),
            b"data" if data.is_none() => {
                // The samples follow a count of edits. A size of -1 means that they run to the end of the file.
                data = Some((chunk.start + 4, chunk.size.checked_sub(4).filter(|&size| size < 1 << 62)));
                if source.length().is_none() && field(&description, 8, 4) == b"lpcm" {
                    break;
                }
                source.keep_all()?;
                None
            }
            _ => None,
        };
        if let Some(part) = part.filter(|part| part.is_empty()) {
            limits::HEADER.check(chunk.size as usize)?;
            *part = source.read(chunk.start, chunk.size as usize)?.to_vec();
        }
        at = framing.after(source, chunk.start, chunk.size)?;
    }
    let (Some((start, bytes)), 32..) = (data, description.len()) else {
        return Err(bad_header("CAF", "its format or its sound"));
    };

    let mut codec = codec(&description, &cookie)?;
    let (packets, valid_frames) = (be(&table, 0, 8), be(&table, 8, 8));
    if codec.block.is_some() {
        codec.speakers =
            core_audio::speakers(&layout, be(&description, 24, 4) as usize, core_audio::is_by_ffmpeg(&tags), warnings);
        let frames = Some(valid_frames).filter(|&frames| frames > 0);
        return contiguous::stream(codec, Extent { framing, start, bytes, next: None, frames }, source, warnings);
    }
    let (length, packet_bytes, packet_frames) = (source.keep_all()?, be(&description, 16, 4), be(&description, 20, 4));
    let mut index = Index::default();
    if packet_bytes > 0 {
        index.add(start, packet_bytes, bytes.unwrap_or(length.saturating_sub(start)) / packet_bytes)?;
    } else if table.is_empty() {
        return Err(bad_header("CAF", "its table of packets"));
    } else {
        // A packet's size is followed by its frames, if those vary too.
        let numbers = after(&table, 24).split_inclusive(|byte| byte & 0x80 == 0);
        let sizes = numbers.step_by(if packet_frames == 0 { 2 } else { 1 }).take(packets as usize);
        let number = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f));
        let end = sizes.map(number).try_fold(start, |at, size| index.add(at, size, 1))?;
        if bytes.is_some_and(|bytes| end < start + bytes) {
            warnings.add("its table of packets is truncated, so the end of its sound is lost");
        }
    }
    let (lead_in, padding) = (be(&table, 16, 4), be(&table, 20, 4));
    let end = lead_in.saturating_add(valid_frames);
    let adds_up = padding > 0 && end.saturating_add(padding) == packets.saturating_mul(packet_frames);
    let cuts = Cuts::keeping(lead_in.max(codec.lead_in_frames)..if adds_up { end } else { u64::MAX });
    let speakers = codec.speakers.clone();
    let track = Indexed { codec, index, cuts, last_packet: None, unread_bytes: length };
    Ok(Stream::new(track, speakers, Some(valid_frames).filter(|&frames| frames > 0)))
}

fn codec(description: &[u8], cookie: &[u8]) -> Result<Codec> {
    let [flags, frame_bytes, channels, bits] = [12, 16, 24, 28].map(|at| be(description, at, 4) as usize);
    let (sample_rate, id) = (f64::from_bits(be(description, 0, 8)).round() as u32, field(description, 8, 4));
    match id {
        b"lpcm" => {
            let coding = if flags & 1 == 1 { Coding::Float } else { Coding::Signed };
            let sample_bytes = frame_bytes.checked_div(channels).filter(|&bytes| bytes > 0).unwrap_or(bits.div_ceil(8));
            Pcm { sample_rate, channels, coding, sample_bytes, spare_bits: 0, big_endian: flags & 2 == 0 }.codec()
        }
        b"alac" => symphonia::alac(cookie),
        b"aac " | b"aach" | b"aacp" | b"aacl" | b"aace" => mp4::entry::elementary_codec(cookie),
        b".mp1" | b".mp2" | b".mp3" => Ok(symphonia::mpeg()),
        b"flac" => symphonia::flac(field(cookie, find(cookie, b"dfLa").map_or(0, |at| at + 12), 34)),
        b"opus" if cookie.starts_with(b"OpusHead") => opus::codec(cookie),
        b"opus" => opus::mp4_codec(&[0, channels.min(255) as u8]),
        _ => core_audio::plain_codec(id, sample_rate, channels, bits, false).unwrap_or_else(|| Err(foreign::codec(id))),
    }
}
