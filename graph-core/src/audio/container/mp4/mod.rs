//! MP4, M4A and QuickTime (ISO/IEC 14496-12), whole or in fragments.

mod boxes;
mod edits;
pub(super) mod entry;
mod samples;

use super::indexed::Indexed;
use super::{Stream, bad_header, core_audio, first_readable};
use crate::audio::bytes::{after, be, field};
use crate::audio::piece::{Cuts, rescaled};
use crate::audio::source::Source;
use crate::audio::warnings::Warnings;
use crate::error::{Result, refuse};
use crate::limits;
use boxes::{after_dates, all, child, children};
use samples::Samples;

/// A box at the top of the file.
struct Place {
    start: u64,
    header_bytes: usize,
    size: u64,
}

impl Place {
    fn content<'a>(&self, source: &'a mut Source) -> Result<&'a [u8]> {
        limits::HEADER.check(self.size as usize)?;
        Ok(after(source.read(self.start, self.size as usize)?, self.header_bytes))
    }
}

/// Returns the movie's box, and those of its fragments.
fn survey(source: &mut Source, mut at: u64, warnings: &mut Warnings) -> Result<(Place, Vec<Place>)> {
    let (length, mut movie, mut fragments) = (source.keep_all()?, None, Vec::new());
    loop {
        let header = source.read(at, 16)?;
        let Some((header_bytes, size)) = boxes::lengths(header, length.saturating_sub(at)) else { break };
        let place = Place { start: at, header_bytes, size };
        at = at.saturating_add(size);
        match field(header, 4, 4) {
            b"moov" if movie.is_some() => {
                warnings.add("a second movie that is joined to its end is left out");
                break;
            }
            b"moov" if at <= length => movie = Some(place),
            b"moof" if at <= length => fragments.push(place),
            b"moof" => warnings.breaks_off(),
            _ => {}
        }
        limits::PACKETS.check(fragments.len())?;
    }
    Ok((movie.ok_or_else(|| bad_header("MP4", "its index (moov), as when a recording is cut off"))?, fragments))
}

pub(super) fn open(source: &mut Source, first: u64, warnings: &mut Warnings) -> Result<Stream> {
    let (movie, fragments) = survey(source, first, warnings)?;
    let movie = movie.content(source)?.to_vec();
    if !child(&movie, "cmov").is_empty() {
        refuse!(
            "it is a QuickTime movie with a compressed header, which Weft does not read; convert it to WAV or FLAC"
        );
    }
    let mut tracks: Vec<&[u8]> =
        all(&movie, "trak").filter(|track| field(child(track, "mdia/hdlr"), 8, 4) == b"soun").collect();
    // Those that are enabled come first.
    tracks.sort_by_cached_key(|track| be(child(track, "tkhd"), 3, 1) & 1 == 0);
    let rate_of = |track| after_dates(child(track, "mdia/mdhd"));
    let is_by_ffmpeg = core_audio::is_by_ffmpeg(child(&movie, "udta"));
    let (track, codec) = first_readable(tracks.len(), warnings, |index, warnings| {
        let track = tracks[index];
        if children(after(child(track, "mdia/minf/dinf/dref"), 8)).any(|place| be(place.1, 3, 1) & 1 == 0) {
            refuse!("the movie only refers to sound in other files; open one of those, or save it as self-contained");
        }
        Ok((track, entry::codec(child(track, "mdia/minf/stbl/stsd"), rate_of(track), is_by_ffmpeg, warnings)?))
    })?;
    let (rate, id) = (rate_of(track), after_dates(child(track, "tkhd")));
    if rate == 0 {
        return Err(bad_header("MP4", "its time scale"));
    }

    let mut samples = Samples::from_table(child(track, "mdia/minf/stbl"), first, codec.block)?;
    let defaults = samples::defaults(&movie);
    for fragment in fragments {
        samples.add_fragment(fragment.content(source)?, fragment.start, id, &defaults)?;
    }
    let Samples { index, ticks, last_ticks } = samples;
    let kept = edits::kept(&movie, track, ticks, warnings)?;
    let kept_ticks = kept.iter().map(|part| part.end.min(ticks).saturating_sub(part.start)).sum();
    // The clock of a sound track is its sample rate, with few exceptions.
    let frames = (rate >= 8000 && rate != 90_000).then_some(if kept.is_empty() { ticks } else { kept_ticks });
    let cuts = match &kept[..] {
        [] => Cuts::keeping(codec.lead_in_frames..u64::MAX),
        [only] if only.start == 0 && codec.lead_in_frames > 0 => {
            Cuts::keeping(codec.lead_in_frames..rescaled(only.end, rate, 48_000))
        }
        _ => Cuts::timed(kept, rate).starting_at(codec.unheard_frames),
    };
    let last_packet = (codec.is_padded && codec.block.is_none() && last_ticks > 0).then_some((last_ticks, rate));
    let speakers = codec.speakers.clone();
    Ok(Stream::new(Indexed { codec, index, cuts, last_packet, unread_bytes: source.keep_all()? }, speakers, frames))
}
