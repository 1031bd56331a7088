//! Parses a standard MIDI file, as leniently as players do. Programs write wrong lengths and counts, let a running
//! status outlive meta events, and leave a track's end out; `midly` drops the rest of a track at some of those, and
//! says nothing.

use super::midi::Event;
use anyhow::{Result, bail};

/// How far in the header may be, behind a RIFF or MacBinary wrapper.
const MOST_WRAPPER_BYTES: usize = 4096;
const TRACK: &[u8] = b"MTrk";
const END_OF_TRACK: &[u8] = b"\xff\x2f\0";

/// In ticks.
#[derive(Clone, Copy)]
pub(super) enum Clock {
    PerBeat(f64),
    PerSecond(f64),
}

pub(super) struct Song {
    pub clock: Clock,
    /// In order, each with its tick.
    pub events: Vec<(u64, Event)>,
    /// What could not be read.
    pub damage: Option<String>,
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}

fn big_endian(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

pub(super) fn parse(file: &[u8]) -> Result<Song> {
    let Some(start) = find(&file[..file.len().min(MOST_WRAPPER_BYTES)], b"MThd") else {
        let is_clip = file.starts_with(b"SMF2CLIP");
        bail!("not a standard MIDI file{}", if is_clip { ", but a MIDI 2.0 clip; save it as .mid" } else { "" });
    };
    let Some((header, mut rest)) = file[start..].split_at_checked(14) else {
        bail!("not a standard MIDI file: its header is truncated");
    };
    let clock = match (header[12] as i8, f64::from(header[13])) {
        (0.., _) if big_endian(&header[12..]) > 0 => Clock::PerBeat(big_endian(&header[12..]) as f64),
        (-29, ticks @ 1.0..) => Clock::PerSecond(ticks * 30_000.0 / 1001.0),
        (rate @ (-24 | -25 | -30), ticks @ 1.0..) => Clock::PerSecond(ticks * f64::from(-rate)),
        _ => bail!("not a standard MIDI file: its ticks have no length, or its frame rate is not valid"),
    };
    let (mut song, mut tracks, mut tick) = (Song { clock, events: Vec::new(), damage: None }, 0, 0);
    while let Some(track) = take_track(&mut rest) {
        tracks += 1;
        // The tracks of format 2 follow one another.
        tick = if big_endian(&header[8..10]) == 2 { tick } else { 0 };
        if read_track(track, &mut tick, &mut song.events).is_none() {
            song.damage.get_or_insert(format!("track {tracks} is truncated or damaged, and plays as far as it goes"));
        }
    }
    match big_endian(&header[10..12]) {
        _ if tracks == 0 => bail!("the MIDI file has no tracks; export or copy it again"),
        stated if tracks < stated => {
            _ = song.damage.get_or_insert(format!("it holds only {tracks} of {stated} tracks"))
        }
        _ => {}
    }
    song.events.sort_by_key(|event| event.0);
    Ok(song)
}

/// A track's length counts if an end or another track is where it points. Otherwise the track lasts until the next.
fn take_track<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    *rest = &rest[find(rest, TRACK)?..];
    let length = big_endian(&rest.split_off(..8)?[4..]);
    let is_right = |(track, next): (&[u8], &[u8])| track.ends_with(END_OF_TRACK) || next.starts_with(TRACK);
    let length = if rest.split_at_checked(length).is_some_and(is_right) { Some(length) } else { find(rest, TRACK) };
    rest.split_off(..length.unwrap_or(rest.len()))
}

fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let digits = bytes.iter().take(5).position(|byte| byte & 0x80 == 0)? + 1;
    Some(bytes.split_off(..digits)?.iter().fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f)))
}

/// `None` if it breaks off.
fn read_track(mut bytes: &[u8], tick: &mut u64, events: &mut Vec<(u64, Event)>) -> Option<()> {
    let mut running = None;
    while !bytes.is_empty() {
        *tick += take_number(&mut bytes)?;
        let status = if bytes.first()? & 0x80 == 0 { running? } else { *bytes.split_off_first()? };
        match status {
            0xff => {
                let kind = *bytes.split_off_first()?;
                // Tracks that were merged may keep the end of each part.
                if kind == 0x2f && (bytes.len() <= 1 || !bytes.ends_with(END_OF_TRACK)) {
                    break;
                }
                let length = take_number(&mut bytes)?;
                let content = bytes.split_off(..length as usize)?;
                let micros = content.get(..3).filter(|_| kind == 0x51).map(big_endian).filter(|&micros| micros > 0);
                events.extend(micros.map(|micros| (*tick, Event::Tempo(60e6 / micros as f64))));
            }
            0xf0 | 0xf7 => {
                let length = take_number(&mut bytes)?;
                bytes.split_off(..length as usize)?;
            }
            // Recorders leave in what belongs on the cable only: time code, song position, clock and sensing.
            0xf1 | 0xf3 => _ = bytes.split_off(..1)?,
            0xf2 => _ = bytes.split_off(..2)?,
            0xf4.. => {}
            _ => {
                running = Some(status);
                let data = bytes.split_off(..if matches!(status, 0xc0..=0xdf) { 1 } else { 2 })?;
                let [first, second] = [0, 1].map(|at| data.get(at).map_or(0, |&value| value.min(127)));
                events.push((*tick, Event::Message([status, first, second])));
            }
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_file_is_read_or_refused() {
        let track = b"MTrk\0\0\0\x1a\0\xff\x51\x03\x07\xa1\x20\
            \0\xf0\x01\xf7\x30\x90\x3c\x40\x81\x18\x3c\0\0\xc0\x01\0\xff\x2f\0";
        let file = [&b"MThd\0\0\0\x06\0\x01\0\x02\0\x60"[..], track, track].concat();
        assert_eq!(parse(&file).map(|song| (song.events.len(), song.damage)).unwrap(), (8, None));
        let is_read = |&seed: &u64| {
            let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), file.clone());
            (0..random.usize(1..4)).for_each(|_| bytes[random.usize(..file.len())] = random.u8(..));
            bytes.truncate(random.usize(..4 * file.len()));
            let Ok(song) = parse(&bytes) else { return false };
            let is_valid = |event: &(u64, Event)| match event.1 {
                Event::Message(bytes) => matches!(bytes, [0x80..=0xef, 0..=127, 0..=127]),
                Event::Tempo(bpm) => bpm.is_finite() && bpm > 0.0,
            };
            assert!(song.events.iter().all(is_valid) && song.events.is_sorted_by_key(|event| event.0), "seed {seed}");
            true
        };
        assert!((30_000..50_000).contains(&(0..50_000).filter(is_read).count()));
    }
}
