//! Which parts of a track are played: its edit list, or the tag in which iTunes states the lead-in and the length.

use super::boxes::{after_dates, child, rows};
use crate::audio::bytes::{after, be, field, find};
use crate::audio::piece::rescaled;
use crate::audio::warnings::Warnings;
use crate::error::{Result, refuse};
use std::ops::Range;

/// Shorter gaps come from how encoders line up their tracks.
const LEAST_GAP_SECONDS: f64 = 0.1;

/// In the track's ticks, of which it has `total`. Empty if the file says nothing.
pub(super) fn kept(movie: &[u8], track: &[u8], total: u64, warnings: &mut Warnings) -> Result<Vec<Range<u64>>> {
    let (movie_rate, rate) = (after_dates(child(movie, "mvhd")), after_dates(child(track, "mdia/mdhd")));
    let (list, mut kept) = (child(track, "edts/elst"), Vec::<Range<u64>>::new());
    // A length is rounded to the movie's clock, which is often a coarse one.
    let (width, slack) = (if be(list, 0, 1) == 1 { 8 } else { 4 }, rescaled(1, movie_rate, rate).saturating_add(1));
    for edit in rows(list, 2 * width + 4) {
        let (length, start) = (rescaled(be(edit, 0, width), movie_rate, rate), be(edit, width, width));
        if edit[width] & 0x80 != 0 {
            let seconds = length as f64 / rate as f64;
            if seconds >= LEAST_GAP_SECONDS {
                warnings.add(format!("a gap of {seconds:.2} s, in which the movie has no sound, is left out"));
            }
            continue;
        }
        let former_end = kept.last().map_or(0, |last| last.end);
        if start.saturating_add(slack) < former_end || !matches!(be(edit, 2 * width, 4), 0 | 0x1_0000) {
            refuse!("its edit list repeats, reorders or speeds up its sound; export it as a plain movie or as WAV");
        }
        kept.push(start.max(former_end)..start.saturating_add(length).max(former_end));
    }
    // A movie in fragments wrote its list before it knew its length.
    let is_open = |last: &&mut Range<u64>| {
        last.is_empty() || last.end.saturating_add(slack) >= total || !child(movie, "mvex").is_empty()
    };
    kept.last_mut().filter(is_open).into_iter().for_each(|last| last.end = u64::MAX);
    let says_nothing = kept.iter().all(|part| *part == (0..u64::MAX));
    Ok(gapless(child(movie, "udta"), total).filter(|_| says_nothing).map_or(kept, |part| vec![part]))
}

fn gapless(user_data: &[u8], total: u64) -> Option<Range<u64>> {
    let data = after(user_data, find(user_data, b"iTunSMPB")? + 8);
    let text = str::from_utf8(after(field(data, 0, be(data, 0, 4) as usize), 16)).ok()?;
    let mut numbers = text.split_whitespace().skip(1).map(|word| u64::from_str_radix(word, 16).ok());
    let (lead_in, padding, length) = (numbers.next()??, numbers.next()??, numbers.next()??);
    // The tag may have been copied from another file.
    let end = lead_in.saturating_add(length);
    let fits = (end..=end.saturating_add(padding)).contains(&total);
    (lead_in < 16_384).then_some(lead_in..if fits { end } else { u64::MAX })
}
