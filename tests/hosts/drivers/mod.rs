//! A small host for each plugin format, behind one trait. They load the bundles, and know only what a DAW knows.

#![allow(unsafe_code)]

mod clap;
mod lv2;
mod vst3;

pub(crate) use self::{clap::Clap, lv2::Lv2, vst3::Vst3};
use graph_core::{Patch, preset};
use std::ops::Range;
use weft_tests::*;

/// The channels of each class, its name, and the end of its CLAP id and of its LV2 URI.
pub(crate) const LAYOUTS: [(usize, &str, &str); 5] = [
    (2, "Weft", "stereo"),
    (1, "Weft Mono", "mono"),
    (4, "Weft Quad", "quad"),
    (6, "Weft 5.1", "5.1"),
    (8, "Weft 7.1", "7.1"),
];
const LONGEST_BLOCK: usize = 1024;

fn layout(channels: usize) -> (usize, &'static str, &'static str) {
    LAYOUTS.into_iter().find(|layout| layout.0 == channels).unwrap()
}

/// The id that CLAP and VST3 projects hold for a parameter.
fn param_id(name: &str) -> u32 {
    name.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & !(1 << 31)
}

#[derive(Clone, Copy)]
pub(crate) enum Cue {
    /// A parameter by its id, from 0 to 1.
    Set(&'static str, f64),
    /// A key goes down or up.
    Key(u8, bool),
}

pub(crate) struct Block {
    pub input: Channels,
    pub sidechain: Channels,
    pub output: Channels,
    pub cues: Vec<(usize, Cue)>,
    /// The tempo, and the position in quarter notes.
    pub song: (f64, f64),
}

/// What the editor has told the host.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Heard {
    Begin,
    Value,
    End,
    Changed,
}

pub(crate) trait Driver: Sized {
    /// An instance that is not active yet.
    fn new(channels: usize, sample_rate: u32) -> Self;
    /// Deactivates first, if need be.
    fn activate(&mut self);
    fn process(&mut self, block: &mut Block);
    /// Clears tails, in the format's own way.
    fn reset(&mut self);
    fn latency(&mut self) -> usize;
    /// The state, with the parameters.
    fn save(&mut self) -> Vec<u8>;
    /// Returns whether the plugin reports success.
    fn try_load(&mut self, state: &[u8]) -> bool;
    /// Opens the editor in an X11 window.
    fn open(&mut self, parent: u32);
    fn close(&mut self);
    /// Does the main thread's work. Returns what was heard since the last call, of macro 1 and of the patch.
    fn idle(&mut self) -> Vec<Heard>;

    /// An active instance that starts from `patch`.
    fn playing(patch: &Patch, channels: usize) -> Self {
        preset::save(patch, &preset::default_path()).unwrap();
        let mut plugin = Self::new(channels, RATE);
        std::fs::remove_file(preset::default_path()).unwrap();
        plugin.activate();
        plugin
    }

    fn load(&mut self, state: &[u8]) {
        assert!(self.try_load(state), "the state is refused");
    }

    fn play(&mut self, input: &Channels) -> Channels {
        self.perform(input, &silence(input.len(), input[0].len()), &[], 120.0)
    }

    /// Plays in blocks of random sizes. LV2 has no times for its controls, so a block also ends where one is set.
    fn perform(&mut self, input: &Channels, sidechain: &Channels, cues: &[(usize, Cue)], bpm: f64) -> Channels {
        let mut edges: Vec<usize> = Blocks::Random(7).ranges(input[0].len()).map(|range| range.end).collect();
        edges.extend(
            cues.iter()
                .filter(|cue| Self::CUTS_AT_CONTROLS && matches!(cue.1, Cue::Set(..)))
                .map(|cue| cue.0)
                .chain([0]),
        );
        edges.sort();
        edges.dedup();
        let mut play = |range: Range<usize>| {
            let mut block = Block {
                input: cut(input, range.clone()),
                sidechain: if input.len() <= 2 { cut(sidechain, range.clone()) } else { Vec::new() },
                output: silence(input.len(), range.len()),
                cues: cues
                    .iter()
                    .filter(|cue| range.contains(&cue.0))
                    .map(|cue| (cue.0 - range.start, cue.1))
                    .collect(),
                song: (bpm, range.start as f64 / f64::from(RATE) * bpm / 60.0),
            };
            self.process(&mut block);
            block.output
        };
        let mut output = silence(input.len(), 0);
        for pair in edges.windows(2) {
            output.iter_mut().zip(play(pair[0]..pair[1])).for_each(|(channel, more)| channel.extend(more));
        }
        output
    }

    const CUTS_AT_CONTROLS: bool = false;
}
