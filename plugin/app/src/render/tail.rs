//! Listens on after a render's end, to tell whether that has cut a tail off.

use super::bounce::CHUNK_FRAMES;
use graph_core::{Error, Format, Processor, Report};
use std::ops::Range;

/// -60 dBFS.
const AUDIBLE: f32 = 0.001;
const MOST_SECONDS: u64 = 30;

/// `after_input` is the frames that were written after the input had ended.
pub(super) fn cut_off(
    processor: &mut Processor,
    format: Format,
    report: &Report,
    after_input: Range<u64>,
) -> Option<Error> {
    let (rate, tail) = (u64::from(format.sample_rate), report.tail_frames as u64);
    // An echo may be on its way round its loop, which the tail counts once.
    let frames = if report.is_endless { tail + rate } else { tail.saturating_sub(after_input.end - after_input.start) };
    let sidechain = vec![vec![0.0; CHUNK_FRAMES]; format.sidechain];
    let mut levels = (0..=frames.min(MOST_SECONDS * rate)).step_by(CHUNK_FRAMES).map(|_| {
        let mut channels = vec![vec![0.0; CHUNK_FRAMES]; format.inputs.max(format.outputs)];
        processor.process(&mut channels, &sidechain, 0..CHUNK_FRAMES);
        channels[..format.outputs].iter().map(|channel| swing(channel)).fold(0.0, f32::max)
    });
    let level_db = 20.0 * levels.find(|&level| level > AUDIBLE)?.log10();
    let frames = after_input.end;
    Some(Error::new(format!(
        "the render stops after {frames} frames, while its tail still sounds at {level_db:.0} dBFS; `weft render` \
         makes it longer with --frames"
    )))
}

/// The amplitude without any steady offset, which nobody hears.
fn swing(frames: &[f32]) -> f32 {
    let (least, most) =
        frames.iter().fold((f32::MAX, f32::MIN), |(least, most), &frame| (least.min(frame), most.max(frame)));
    (most - least) / 2.0
}
