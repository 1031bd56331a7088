//! A small host for each plugin format, behind one trait. They load the bundles, and know only what a DAW knows.

#![allow(unsafe_code)]

mod clap;
mod clap_host;
#[cfg(target_os = "linux")]
mod lv2;
mod vst3;
mod vst3_host;

#[cfg(target_os = "linux")]
pub(crate) use self::lv2::Lv2;
pub(crate) use self::{clap::Clap, vst3::Vst3};
use graph_core::{Patch, preset};
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::ThreadId;
use weft_tests::*;

/// The channels of each class, its name, and the end of its CLAP id and of its LV2 URI.
pub(crate) const LAYOUTS: [(usize, &str, &str); 5] = [
    (2, "Weft", "stereo"),
    (1, "Weft Mono", "mono"),
    (4, "Weft Quad", "quad"),
    (6, "Weft 5.1", "5.1"),
    (8, "Weft 7.1", "7.1"),
];
/// In place of a count of channels: the class that has no input.
pub(crate) const INSTRUMENT: usize = 0;
const LONGEST_BLOCK: usize = 1024;

fn layout(channels: usize) -> (usize, &'static str, &'static str) {
    LAYOUTS
        .into_iter()
        .chain([(INSTRUMENT, "Weft Instrument", "instrument")])
        .find(|layout| layout.0 == channels)
        .unwrap()
}

/// The id that CLAP and VST3 projects hold for a parameter.
fn param_id(name: &str) -> u32 {
    name.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & !(1 << 31)
}

#[derive(Clone, Copy)]
pub(crate) enum Cue {
    /// A parameter by its id, from 0 to 1.
    Set(&'static str, f64),
    /// A key goes down or up. Its number is its note's id too.
    Key(u8, bool),
    /// A note expression, by the note's id, in semitones.
    Tune(u8, f64),
}

pub(crate) struct Block {
    pub input: Channels,
    pub sidechain: Channels,
    pub output: Channels,
    pub cues: Vec<(usize, Cue)>,
    /// The tempo, and the position in quarter notes.
    pub song: (f64, f64),
    /// Changes where the host says that the channels are. A bus with no channels is left out.
    pub rewire: fn(&mut Pointers),
}

/// The input, the side chain and the output.
pub(crate) type Pointers = [Vec<*mut f32>; 3];

impl Block {
    pub(crate) fn new(input: Channels, sidechain: Channels) -> Self {
        let (output, sidechain) =
            (silence(input.len(), input[0].len()), if input.len() <= 2 { sidechain } else { Vec::new() });
        Self { input, sidechain, output, cues: Vec::new(), song: (120.0, 0.0), rewire: |_| {} }
    }

    fn pointers(&mut self) -> Pointers {
        let buses = [&mut self.input, &mut self.sidechain, &mut self.output];
        let mut pointers = buses.map(|bus| bus.iter_mut().map(Vec::as_mut_ptr).collect());
        (self.rewire)(&mut pointers);
        pointers
    }
}

/// What the editor has told the host.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Heard {
    Begin,
    Value,
    End,
    Changed,
}

/// What else a CLAP or VST3 host is told.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Told {
    Values,
    Names,
    Pages,
    Restart,
    Latency,
    Tail,
    Revision,
    PresetLoaded,
    PresetFailed,
}

/// Whether the hosts made from now on have `mark_dirty` and `setDirty`.
pub(crate) static CAN_MARK_DIRTY: AtomicBool = AtomicBool::new(true);

/// What has reached a host. One thread is both its main thread and, within a block, its audio thread.
struct Inbox {
    heard: Mutex<Vec<Heard>>,
    told: Mutex<Vec<Told>>,
    /// As the plugin last gave it or asked for it.
    size: Mutex<[u32; 2]>,
    thread: ThreadId,
    is_in_block: AtomicBool,
}

impl Inbox {
    fn new() -> Self {
        let (heard, told, size, is_in_block) = Default::default();
        Self { heard, told, size, thread: std::thread::current().id(), is_in_block }
    }

    /// A failure aborts the test, as it cannot unwind through the plugin.
    fn on_main_thread(&self) -> &Self {
        assert!(
            std::thread::current().id() == self.thread && !self.is_in_block.load(SeqCst),
            "called off the main thread"
        );
        self
    }

    fn hear(&self, what: Heard) {
        self.heard.lock().unwrap().push(what);
    }

    fn hear_gesture(&self, id: u32, what: Heard) {
        if id == param_id("macro1") {
            self.hear(what);
        } else if id == param_id("revision") && what == Heard::Value {
            self.tell(Told::Revision);
        }
    }

    fn tell(&self, what: Told) {
        self.told.lock().unwrap().push(what);
    }

    fn in_block<T>(&self, work: impl FnOnce() -> T) -> T {
        self.is_in_block.store(true, SeqCst);
        let result = work();
        self.is_in_block.store(false, SeqCst);
        result
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct ParamInfo {
    pub id: u32,
    pub name: String,
    /// At the middle of its range.
    pub text: String,
    /// From 0 to 1.
    pub value: f64,
    pub is_hidden: bool,
}

/// CLAP and VST3, where the plugin owns its parameters and has more to say.
pub(crate) trait RichDriver: Driver {
    fn params(&mut self) -> Vec<ParamInfo>;
    /// `None` if it is endless.
    fn tail(&mut self) -> Option<usize>;
    /// Since the last call.
    fn told(&mut self) -> Vec<Told>;
    /// Sets the scale of an open editor.
    fn rescale(&mut self, scale: f64);
    /// Gives an open editor the nearest size that it accepts, as when the user drags the host's frame.
    fn resize(&mut self, size: [u32; 2]);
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
    /// Opens the editor in an X11 window or an `HWND`, after it has been given the host's scale.
    fn open_at(&mut self, parent: u32, scale: Option<f64>);
    /// What the host's window around the editor is to measure.
    fn size(&self) -> [u32; 2];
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

    fn open(&mut self, parent: u32) {
        self.open_at(parent, None);
    }

    fn load(&mut self, state: &[u8]) {
        assert!(self.try_load(state), "the state is refused");
    }

    fn play(&mut self, input: &Channels) -> Channels {
        self.perform(input, &silence(input.len(), input[0].len()), &[], 120.0)
    }

    fn perform(&mut self, input: &Channels, sidechain: &Channels, cues: &[(usize, Cue)], bpm: f64) -> Channels {
        self.perform_in(Blocks::Random(7), input, sidechain, cues, bpm)
    }

    /// LV2 has no times for its controls, so a block also ends where one is set.
    fn perform_in(
        &mut self,
        blocks: Blocks,
        input: &Channels,
        sidechain: &Channels,
        cues: &[(usize, Cue)],
        bpm: f64,
    ) -> Channels {
        let mut edges: Vec<usize> = blocks.ranges(input[0].len()).map(|range| range.end).collect();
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
                cues: cues
                    .iter()
                    .filter(|cue| range.contains(&cue.0))
                    .map(|cue| (cue.0 - range.start, cue.1))
                    .collect(),
                song: (bpm, range.start as f64 / f64::from(RATE) * bpm / 60.0),
                ..Block::new(cut(input, range.clone()), cut(sidechain, range.clone()))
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
