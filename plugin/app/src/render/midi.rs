//! Puts the events of a MIDI file on frames.

use super::smf::{self, Clock};
use anyhow::{Result, ensure};
use graph_core::Error;
use std::path::Path;

const MOST_BYTES: u64 = 16 << 20;
/// Notes lengthen a render, and one damaged pause must not fill the disk.
const MOST_PAUSE_SECONDS: f64 = 3600.0;
const MOST_HOURS: f64 = 24.0;

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Message([u8; 3]),
    Tempo(f64),
}

impl Event {
    pub(super) fn is_note(self) -> bool {
        matches!(self, Self::Message([0x80..=0x9f, ..]))
    }
}

/// With `bpm`, the file plays at that tempo in place of its own, as it would in a DAW.
pub(super) fn read(path: &Path, bpm: Option<f64>, sample_rate: u32) -> Result<Vec<(u64, Event)>> {
    let metadata = std::fs::metadata(path).map_err(Error::from)?;
    ensure!(metadata.is_file(), "not a regular file");
    ensure!(metadata.len() <= MOST_BYTES, "past the limit of {} MB of MIDI file size", MOST_BYTES >> 20);
    let smf::Song { clock, mut events, mut damage } = smf::parse(&std::fs::read(path)?)?;
    events.retain(|event| bpm.is_none() || !matches!(event.1, Event::Tempo(_)));

    let (mut bpm, mut last_tick, mut seconds) = (bpm.unwrap_or(120.0), 0, 0.0);
    for index in 0..events.len() {
        let (time, event) = &mut events[index];
        let ticks_per_second = match clock {
            Clock::PerBeat(ticks) => ticks * bpm / 60.0,
            Clock::PerSecond(ticks) => ticks,
        };
        let pause = (*time - last_tick) as f64 / ticks_per_second;
        seconds += pause;
        if pause > MOST_PAUSE_SECONDS || seconds > 3600.0 * MOST_HOURS {
            if events.drain(index..).any(|event| event.1.is_note()) {
                damage = Some(format!("notes after a pause of over an hour, or past {MOST_HOURS} hours, are left out"));
            }
            break;
        }
        last_tick = std::mem::replace(time, (seconds * f64::from(sample_rate)).round() as u64);
        if let Event::Tempo(new) = event {
            bpm = *new;
        }
    }
    damage.into_iter().for_each(|damage| crate::open::warn(&Error::new(damage).in_file(path)));
    Ok(events)
}
