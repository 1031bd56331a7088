//! What users have saved in format 2, and how it is played. The files in tests/fixtures never change, and nor may this
//! performance, which their renders are of.

use crate::{Channels, RATE, Rig, cut, format, joined, read_audio, root, silence};
use graph_core::{Patch, preset};
use std::path::PathBuf;

/// How far a render may differ from the one that was saved: by rounding, on any instruction set.
pub const ROUNDING_DB: f64 = -100.0;
pub const BPM: f64 = 150.0;
/// The frame, the key, and whether it goes down. The third key takes a voice that still sounds.
pub const KEYS: [(usize, u8, bool); 6] =
    [(500, 57, true), (3000, 64, true), (6000, 69, true), (9000, 57, false), (9500, 64, false), (12_000, 69, false)];
const FRAMES: usize = 16_000;
const MOST_LATENCY_FRAMES: usize = 4000;

/// A folder with one patch as a preset, as a session's state and as each plugin format's, and its render.
#[derive(Clone, Copy, Debug)]
pub struct Saved(&'static str);

impl Saved {
    pub const EFFECT: Self = Self("effect");
    pub const INSTRUMENT: Self = Self("instrument");
    pub const ALL: [Self; 2] = [Self::EFFECT, Self::INSTRUMENT];

    pub fn path(self, file: &str) -> PathBuf {
        root().join("tests/fixtures/format-2").join(self.0).join(file)
    }

    pub fn preset(self) -> Patch {
        preset::open(&self.path("preset.json")).unwrap()
    }

    pub fn render(self) -> Channels {
        read_audio(&self.path("render.wav")).channels
    }
}

/// Bursts of noise with bass in it. Plain arithmetic makes them the same on every machine and with any crate's version.
fn bursts(mut state: u32, period_frames: usize) -> Vec<f32> {
    let mut low = 0.0;
    let frame = |frame: usize| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let white = f32::from((state >> 16) as i16) / 32_768.0;
        low += 0.03 * (white - low);
        let left = 1.0 - (frame % period_frames) as f32 / period_frames as f32;
        (0.3 * white + 2.0 * low) * (0.01 + left * left * left)
    };
    (0..FRAMES).map(frame).collect()
}

/// Has `play` take the input and the side chain, and takes the latency that it reports off what it gives.
pub fn perform(play: impl FnOnce(&Channels, &Channels) -> (Channels, usize)) -> Channels {
    let padded = |channels: [Vec<f32>; 2]| joined(channels.into(), silence(2, MOST_LATENCY_FRAMES));
    let (input, sidechain) = ([1, 2].map(|seed| bursts(seed, 5333)), [3, 4].map(|seed| bursts(seed, 3500)));
    let (output, latency_frames) = play(&padded(input), &padded(sidechain));
    cut(&output, latency_frames..latency_frames + FRAMES)
}

/// Plays a patch with MIDI messages, each at its frame.
pub fn perform_with_midi(patch: Patch, messages: &[(usize, [u8; 3])]) -> Channels {
    let mut format = format(RATE, 2, 2);
    format.sidechain = 2;
    let mut rig = Rig::with_format(patch, format);
    rig.processor.set_transport(true, Some(BPM), Some(0.0));
    perform(|input, sidechain| {
        let (mut channels, mut done) = (input.clone(), 0);
        for (frame, message) in messages {
            rig.processor.process(&mut channels, sidechain, std::mem::replace(&mut done, *frame)..*frame);
            rig.processor.midi(message);
        }
        rig.processor.process(&mut channels, sidechain, done..input[0].len());
        (channels, rig.processor.latency_frames())
    })
}

/// Plays a patch with `KEYS`.
pub fn perform_with_keys(patch: Patch) -> Channels {
    perform_with_midi(patch, &KEYS.map(|(frame, key, is_down)| (frame, [0x90, key, 127 * u8::from(is_down)])))
}
