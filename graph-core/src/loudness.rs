//! Plays a patch offline to learn how loud it is, so that the editor can compare two at one level.

use crate::audio::Audio;
use crate::dsp::loudness::Loudness;
use crate::dsp::{Block, QUANTUM, Span};
use crate::error::Result;
use crate::format::Format;
use crate::patch::Patch;
use crate::session::Session;

/// The short-term loudness in LUFS at which a patch ends when it plays some audio. The audio goes to the side chain too,
/// and a chord is held meanwhile.
pub fn loudness(patch: &Patch, input: &Audio, bpm: Option<f64>) -> Result<f32> {
    let format = Format { sidechain: 2, ..Format::new(input.sample_rate, 2) };
    let mut processor = Session::new(patch.clone(), format)?.activate(format)?;
    processor.set_transport(true, bpm, Some(0.0));
    [57, 60, 64].into_iter().for_each(|key| processor.midi(&[0x90, key, 100]));
    let key = [0, input.channels.len().min(2) - 1].map(|channel| &input.channels[channel]);
    let mut channels = key.map(Vec::clone);
    processor.process(&mut channels, &key, 0..input.frames());
    let (mut meter, mut scratch) = (Loudness::new(input.sample_rate.into(), 2), Box::default());
    for (left, right) in channels[0].as_chunks().0.iter().zip(channels[1].as_chunks().0) {
        meter.hear(
            fearless_simd::Fallback::new(),
            &[Block(*left), Block(*right)],
            Span { offset: 0, len: QUANTUM },
            &mut scratch,
        );
    }
    Ok(meter.short_term())
}
