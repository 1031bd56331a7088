//! Ogg (RFC 3533) with Vorbis, Opus or FLAC, also beside video and in chains.

use super::{MOST_CHUNKS, Next, Stream, Track, bad_header, first_readable, flac, foreign, tags};
use crate::audio::bytes::{after, field, le};
use crate::audio::codec::{Codec, MOST_PACKET_BYTES, opus, vorbis};
use crate::audio::piece::{Cuts, Piece};
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::Result;
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

const HEADER_BYTES: usize = 27;

struct Page {
    is_continued: bool,
    is_first: bool,
    is_last: bool,
    /// How many frames are complete at its end.
    granule: Option<u64>,
    serial: u64,
    sequence: u64,
    segments: Vec<u8>,
    body: Vec<u8>,
}

impl Page {
    /// `None` unless a whole page with the right checksum is there.
    fn read(source: &mut Source, at: u64) -> Result<Option<Self>> {
        let header = source.read(at, HEADER_BYTES + 255)?;
        let count = le(header, 26, 1) as usize;
        let body_bytes: usize = field(header, HEADER_BYTES, count).iter().map(|&size| usize::from(size)).sum();
        let bytes = source.read(at, HEADER_BYTES + count + body_bytes)?;
        if !bytes.starts_with(b"OggS") || bytes.len() < HEADER_BYTES + count + body_bytes {
            return Ok(None);
        }
        let mut checksum = Crc32::new(0);
        [&bytes[..22], &[0; 4], &bytes[26..]].into_iter().for_each(|part| checksum.process_buf_bytes(part));
        let [is_continued, is_first, is_last] = [1, 2, 4].map(|flag| bytes[5] & flag != 0);
        Ok((u64::from(checksum.crc()) == le(bytes, 22, 4)).then(|| Self {
            is_continued,
            is_first,
            is_last,
            granule: Some(le(bytes, 6, 8)).filter(|&granule| granule < 1 << 62),
            serial: le(bytes, 14, 4),
            sequence: le(bytes, 18, 4),
            segments: field(bytes, HEADER_BYTES, count).to_vec(),
            body: after(bytes, HEADER_BYTES + count).to_vec(),
        }))
    }

    fn bytes(&self) -> u64 {
        (HEADER_BYTES + self.segments.len() + self.body.len()) as u64
    }
}

/// Puts one logical stream's packets together.
struct Packets {
    serial: u64,
    at: u64,
    sequence: u64,
    /// The start of a packet that goes on in the next page.
    open: Option<Vec<u8>>,
    has_begun: bool,
    has_ended: bool,
}

impl Packets {
    /// The next page with the packets that end on it, or else what follows the stream.
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<std::result::Result<Filled, Next>> {
        loop {
            let page = Page::read(source, self.at)?;
            if page.as_ref().is_some_and(|page| page.is_first) {
                return Ok(Err(self.finish(Next::Stream(self.at), warnings)));
            }
            let Some(page) = page else {
                if source.read(self.at, 4)? != b"OggS"
                    && let next @ Next::Stream(_) = tags::after_stream(source, self.at)?
                {
                    return Ok(Err(self.finish(next, warnings)));
                }
                let found = source.search(self.at + 1, u64::MAX, |bytes| bytes.starts_with(b"OggS"))?;
                let Some(found) = found else { return Ok(Err(self.finish(Next::End, warnings))) };
                warnings.damage("a page's checksum is wrong")?;
                self.at = found;
                continue;
            };
            self.at += page.bytes();
            if page.serial == self.serial {
                let packets = self.split(&page, warnings)?;
                return Ok(Ok((page, packets)));
            }
        }
    }

    fn finish(&self, next: Next, warnings: &mut Warnings) -> Next {
        if !self.has_ended {
            warnings.breaks_off();
        }
        next
    }

    fn split(&mut self, page: &Page, warnings: &mut Warnings) -> Result<Vec<Vec<u8>>> {
        if page.sequence != std::mem::replace(&mut self.sequence, page.sequence) + 1 {
            self.open = None;
            // A broadcast sends its headers, and then goes on from wherever it has got to.
            if self.has_begun {
                warnings.damage("a page is missing")?;
            }
        }
        self.has_begun |= page.granule.is_some_and(|granule| granule > 0);
        self.has_ended = page.is_last;
        // A packet whose start is lost is left out.
        let mut packet = if page.is_continued { self.open.take() } else { Some(Vec::new()) };
        let (mut packets, mut rest) = (Vec::new(), &page.body[..]);
        for &size in &page.segments {
            let segment = rest.split_off(..usize::from(size)).unwrap_or_default();
            packet
                .iter_mut()
                .filter(|packet| packet.len() < MOST_PACKET_BYTES)
                .for_each(|packet| packet.extend(segment));
            if size < 255 {
                packets.extend(packet.replace(Vec::new()));
            }
        }
        self.open = packet;
        Ok(packets)
    }
}

/// A page, and the packets that end on it.
type Filled = (Page, Vec<Vec<u8>>);

#[derive(Clone, Copy, PartialEq)]
enum Mapping {
    Vorbis,
    Opus,
    Flac,
}

impl Mapping {
    /// By a stream's first packet. `None` if it is not sound.
    fn of(packet: &[u8]) -> Option<Result<Self>> {
        Some(match field(packet, 0, 8) {
            [1, b'v', b'o', b'r', b'b', b'i', b's', _] => Ok(Self::Vorbis),
            b"OpusHead" => Ok(Self::Opus),
            [0x7f, b'F', b'L', b'A', b'C', ..] => Ok(Self::Flac),
            name @ (b"Speex   " | b"CELT    " | b"PCM     ") => Err(foreign::codec(name)),
            _ => return None,
        })
    }

    fn is_header(self, packet: &[u8]) -> bool {
        match self {
            Self::Vorbis => packet.first().is_some_and(|first| first & 1 == 1),
            Self::Opus => packet.starts_with(b"OpusTags"),
            Self::Flac => packet.first().is_some_and(|&first| first != 0xff),
        }
    }
}

struct Pages {
    packets: Packets,
    /// The first page of sound, which was read to find the end of the headers.
    waiting: Option<Filled>,
    codec: Codec,
    mapping: Mapping,
    lead_in: Cuts,
    granule: Option<u64>,
}

pub(super) fn open(source: &mut Source, mut at: u64, warnings: &mut Warnings) -> Result<Stream> {
    let mut starts = Vec::new();
    while let Some(page) = Page::read(source, at)?.filter(|page| page.is_first && starts.len() < 256) {
        at += page.bytes();
        starts.push(page);
    }
    if starts.is_empty() {
        return Err(bad_header("Ogg", "its first page"));
    }
    let sounds: Vec<_> = starts.iter().filter_map(|page| Some((page, Mapping::of(&page.body)?))).collect();
    let (first, mapping) =
        first_readable(sounds.len(), warnings, |index, _| Ok((sounds[index].0, sounds[index].1.clone()?)))?;

    let mut packets =
        Packets { serial: first.serial, at, sequence: first.sequence, open: None, has_begun: false, has_ended: false };
    // Of the later headers only one is needed: Vorbis's setup, or FLAC's comments.
    let is_needed = |packet: &Vec<u8>| packet.starts_with(b"\x05vorbis") || flac::comments(packet).is_some();
    let (mut needed, mut waiting) = (Vec::new(), None);
    for _ in 0..MOST_CHUNKS {
        let Ok((page, mut headers)) = packets.next(source, warnings)? else { break };
        let sound = headers.split_off(headers.iter().take_while(|packet| mapping.is_header(packet)).count());
        needed = headers.into_iter().find(is_needed).unwrap_or(needed);
        if !sound.is_empty() {
            waiting = Some((page, sound));
            break;
        }
    }
    let codec = match mapping {
        Mapping::Vorbis => vorbis::codec(&first.body, &needed),
        Mapping::Opus => opus::codec(&first.body),
        Mapping::Flac => flac::codec(field(&first.body, 17, 34), after(&needed, 4)),
    }?;
    let frames = last_granule(source, first.serial)?.map(|granule| granule.saturating_sub(codec.lead_in_frames));
    let (speakers, lead_in) = (codec.speakers.clone(), Cuts::keeping(codec.lead_in_frames..u64::MAX));
    Ok(Stream::new(Pages { packets, waiting, codec, mapping, lead_in, granule: None }, speakers, frames))
}

/// Of the file's last page, if that is of this stream.
fn last_granule(source: &mut Source, serial: u64) -> Result<Option<u64>> {
    const MOST_PAGE_BYTES: usize = 1 << 16;
    let Some(start) = source.length().map(|length| length.saturating_sub(MOST_PAGE_BYTES as u64)) else {
        return Ok(None);
    };
    let found = source.read(start, MOST_PAGE_BYTES)?.windows(4).rposition(|bytes| bytes == b"OggS");
    let page = found.map_or(Ok(None), |at| Page::read(source, start + at as u64))?;
    Ok(page.filter(|page| page.serial == serial).and_then(|page| page.granule))
}

impl Track for Pages {
    fn next(&mut self, source: &mut Source, warnings: &mut Warnings) -> Result<Next> {
        let filled =
            self.waiting.take().map_or_else(|| self.packets.next(source, warnings), |filled| Ok(Ok(filled)))?;
        let (page, packets) = match filled {
            Ok(filled) => filled,
            Err(next) => return Ok(next),
        };
        let mut piece = Piece::default();
        for packet in &packets {
            piece.append(self.codec.decode(packet, warnings)?);
        }
        // A position short of what was decoded cuts the end off a last page, and the start off Vorbis's first.
        if let Some(granule) = page.granule.filter(|_| piece.frames() > 0 && self.codec.is_padded) {
            match (self.granule.replace(granule), page.is_last) {
                (former, true) if granule >= former.unwrap_or(1) => piece.truncate(granule - former.unwrap_or(0)),
                (None, false) if self.mapping == Mapping::Vorbis && granule > 0 => {
                    piece = piece.split_off(piece.frames().saturating_sub(granule));
                }
                _ => {}
            }
        }
        Ok(Next::Audio(self.lead_in.apply(piece)))
    }
}
