//! Reads a standard MIDI file into events on frames.

use anyhow::{Result, anyhow, ensure};
use midly::{MetaMessage, Smf, Timing, TrackEventKind};
use std::path::Path;

const MOST_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Message([u8; 3]),
    Tempo(f64),
}

/// With `bpm`, the file plays at that tempo in place of its own, as it would in a DAW.
pub(super) fn read(path: &Path, bpm: Option<f64>, sample_rate: u32) -> Result<Vec<(u64, Event)>> {
    let metadata = std::fs::metadata(path).map_err(graph_core::Error::from)?;
    ensure!(metadata.is_file(), "not a regular file");
    ensure!(metadata.len() <= MOST_BYTES, "past the limit of {} MB of MIDI file size", MOST_BYTES >> 20);
    let bytes = std::fs::read(path)?;
    // The parser negates the frame rate of a header that counts in frames, which overflows for this value.
    ensure!(bytes.get(12) != Some(&0x80), "not a standard MIDI file: its frame rate is not valid");
    let file = Smf::parse(&bytes).map_err(|error| anyhow!("not a standard MIDI file: {error}"))?;
    let ticks_per_second = |bpm: f64| match file.header.timing {
        Timing::Metrical(ticks) => f64::from(ticks.as_int()) * bpm / 60.0,
        Timing::Timecode(rate, ticks) => f64::from(rate.as_f32()) * f64::from(ticks),
    };
    ensure!(ticks_per_second(1.0) > 0.0, "not a standard MIDI file: its ticks have no length");

    let mut events = Vec::new();
    for track in &file.tracks {
        let mut tick = 0;
        for event in track {
            tick += u64::from(event.delta.as_int());
            let mut message = Vec::new();
            match (event.kind, event.kind.as_live_event()) {
                (TrackEventKind::Meta(MetaMessage::Tempo(micros)), _) if bpm.is_none() && micros > 0 => {
                    events.push((tick, Event::Tempo(60e6 / f64::from(micros.as_int()))));
                }
                (TrackEventKind::Midi { .. }, Some(live)) => {
                    live.write_std(&mut message)?;
                    message.resize(3, 0);
                    events.extend(message.try_into().map(|bytes| (tick, Event::Message(bytes))));
                }
                _ => {}
            }
        }
    }
    events.sort_by_key(|event| event.0);

    let (mut bpm, mut last_tick, mut seconds) = (bpm.unwrap_or(120.0), 0, 0.0);
    for (time, event) in &mut events {
        seconds += (*time - last_tick) as f64 / ticks_per_second(bpm);
        last_tick = std::mem::replace(time, (seconds * f64::from(sample_rate)).round() as u64);
        if let Event::Tempo(new) = event {
            bpm = *new;
        }
    }
    Ok(events)
}
