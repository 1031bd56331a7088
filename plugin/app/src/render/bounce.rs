//! Streams audio through a processor into a file, and takes the latency off, as a DAW does.

use super::midi::Event;
use super::stats::Stats;
use super::tail;
use super::writer::Writer;
use anyhow::Result;
use graph_core::{Audio, AudioReader, Error, Format, Patch, Report, Session};
use std::sync::Arc;
use weft_editor::Control;

/// How long a loop or a generator is given after the rest of the tail.
const ENDLESS_SECONDS: u64 = 10;
/// About this much is decoded and written at a time, which stays in the cache.
pub(super) const CHUNK_FRAMES: usize = 4096;
/// A channel that never passes this holds no more than dither.
const SILENCE: f32 = 1e-4;

pub(crate) fn tail_frames(report: &Report, format: Format) -> u64 {
    report.tail_frames as u64 + if report.is_endless { ENDLESS_SECONDS * u64::from(format.sample_rate) } else { 0 }
}

pub(crate) enum Input {
    File(Box<AudioReader>),
    /// With the frames that have been read.
    Decoded(Arc<Audio>, usize),
}

impl Input {
    /// A file at another rate has to be converted whole.
    pub(super) fn at_rate(mut reader: AudioReader, sample_rate: u32) -> graph_core::Result<Self> {
        if reader.sample_rate() == sample_rate {
            return Ok(Self::File(reader.into()));
        }
        let audio = reader.read_all()?.resampled(sample_rate);
        reader.warning().iter().for_each(crate::open::warn);
        Ok(Self::Decoded(Arc::new(audio), 0))
    }

    pub(super) fn channels(&self) -> usize {
        match self {
            Self::File(reader) => reader.channels(),
            Self::Decoded(audio, _) => audio.channels.len(),
        }
    }

    /// Returns `frames` frames, padded with silence, and how many of them were there.
    fn read(&mut self, frames: usize) -> Result<(Vec<Vec<f32>>, usize)> {
        let mut channels = match self {
            Self::File(reader) => reader.read(frames)?,
            Self::Decoded(audio, done) => {
                let range = *done..audio.frames().min(*done + frames);
                *done = range.end;
                audio.channels.iter().map(|channel| channel[range.clone()].to_vec()).collect()
            }
        };
        let present = channels[0].len();
        channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        Ok((channels, present))
    }

    fn warning(&self) -> Option<Error> {
        if let Self::File(reader) = self { reader.warning() } else { None }
    }
}

pub(crate) struct Bounce {
    pub patch: Patch,
    pub format: Format,
    pub input: Input,
    pub sidechain: Option<Input>,
    /// In order, each with its frame.
    pub events: Vec<(u64, Event)>,
    pub bpm: Option<f64>,
    /// `None` leaves them as the patch has them.
    pub controls: Option<[f32; Control::COUNT]>,
    /// `None` for the input plus the tail.
    pub frames: Option<u64>,
    pub block: usize,
}

pub(crate) struct Outcome {
    pub stats: Stats,
    pub warnings: Vec<Error>,
    /// For each channel of the input, whether it carried sound.
    pub has_sounded: Vec<bool>,
}

impl Bounce {
    /// `progress` is told how many frames are written.
    pub(crate) fn run(mut self, mut writer: Writer, mut progress: impl FnMut(u64)) -> Result<Outcome> {
        let session = Session::new(self.patch, self.format)?;
        let mut processor = session.activate(self.format)?;
        self.controls.iter().for_each(|values| Control::apply_all(&mut processor, |control| values[control.index()]));
        processor.set_transport(true, self.bpm, Some(0.0));
        let (latency, tail) = (processor.latency_frames() as u64, tail_frames(&session.report(), self.format));
        let is_played = session.report().is_endless;
        let last_note = self.events.iter().rfind(|event| event.1.is_note() && is_played).map_or(0, |event| event.0);
        let (mut input_frames, mut has_sounded) = (0, vec![false; self.format.inputs]);
        let (mut stats, mut events) = (Stats::default(), self.events.into_iter().peekable());
        // Both count what is processed, which runs ahead of what is written by the latency.
        let (mut done, mut end) = (0, self.frames.map(|frames| frames.saturating_add(latency)));
        while end.is_none_or(|end| done < end) {
            let chunk = CHUNK_FRAMES.next_multiple_of(self.block);
            let (mut channels, present) = self.input.read(chunk)?;
            let sidechain = self.sidechain.as_mut().map(|input| input.read(chunk)).transpose()?.unwrap_or_default().0;
            input_frames += present as u64;
            for (has_sounded, channel) in has_sounded.iter_mut().zip(&channels) {
                *has_sounded = *has_sounded || channel.iter().any(|frame| frame.abs() > SILENCE);
            }
            channels.resize(channels.len().max(self.format.outputs), vec![0.0; chunk]);
            // Notes that would be cut off lengthen the render.
            let played = if last_note > input_frames + tail { last_note } else { input_frames };
            end = end.or((present < chunk).then_some(played + latency + tail));
            let frames = end.map_or(chunk, |end| (end - done).min(chunk as u64) as usize);

            stats.start();
            for block in (0..frames).step_by(self.block) {
                let (mut at, block_end) = (block, frames.min(block + self.block));
                while let Some((frame, event)) = events.next_if(|event| event.0 < done + block_end as u64) {
                    processor.process(&mut channels, &sidechain, at..(frame - done) as usize);
                    at = (frame - done) as usize;
                    match event {
                        Event::Message(bytes) => processor.midi(&bytes),
                        Event::Tempo(bpm) => processor.set_transport(true, Some(bpm), None),
                    }
                }
                processor.process(&mut channels, &sidechain, at..block_end);
                stats.lap();
            }
            let skipped = latency.saturating_sub(done).min(frames as u64) as usize;
            writer.write(&channels[..self.format.outputs], skipped..frames)?;
            done += frames as u64;
            progress(done.saturating_sub(latency));
        }

        let mut warnings: Vec<Error> =
            [&self.input].into_iter().chain(&self.sidechain).filter_map(Input::warning).collect();
        warnings.extend(session.report().problems.iter().cloned());
        let mut faults = session.take_faults();
        faults.sort_by(|a, b| a.0.cmp(&b.0));
        warnings.extend(faults.iter().map(|(node, fault)| Error::new(fault).at_node(node)));
        let written = done.saturating_sub(latency);
        if input_frames <= written && self.input.read(1)?.1 == 0 {
            warnings.extend(tail::cut_off(&mut processor, self.format, &session.report(), input_frames..written));
        }
        // The input is closed first, because it may be the file that is replaced.
        drop((self.input, self.sidechain));
        warnings.extend(writer.finish()?);
        Ok(Outcome { stats, warnings, has_sounded })
    }
}
