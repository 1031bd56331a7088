//! What the editor can see of a running node. The audio thread writes it only while someone is watching, except for
//! faults.

use crate::dsp::{Block, Span, mixing};
use atomic_float::AtomicF32;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering::*};

/// Something that the processor stepped in for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The node gave NaN or infinity.
    NotFinite = 1,
    /// The node drove the output past +24 dBFS.
    Overload,
    /// The processor itself failed, and passes its input through until it is reset.
    Panic,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(match self {
            Self::NotFinite => "it gave NaN or infinity, which was replaced by silence",
            Self::Overload => "it drove the output past +24 dBFS, so that was muted; lower its gain or feedback",
            Self::Panic => "Weft failed inside, and passes audio through until playback restarts",
        })
    }
}

/// The live readings of one node.
pub struct Monitor {
    id: u64,
    /// For each output, the peak of each channel since it was last read.
    levels: Arc<[Vec<AtomicF32>]>,
    params: Arc<[AtomicF32]>,
    readings: Arc<[AtomicF32; 2]>,
    /// Within a voice: the serial number of the note that it last started.
    played: Arc<AtomicU64>,
    fault: AtomicU8,
    scope: Option<Arc<Scope>>,
}

fn zeros(count: usize) -> Vec<AtomicF32> {
    (0..count).map(|_| AtomicF32::new(0.0)).collect()
}

impl Monitor {
    pub(crate) fn new(id: u64, outputs: &[usize], params: usize, has_scope: bool) -> Self {
        Self {
            id,
            levels: outputs.iter().map(|&channels| zeros(channels)).collect(),
            params: (0..params).map(|_| AtomicF32::new(f32::NAN)).collect(),
            readings: Arc::new([0.0, f32::NEG_INFINITY].map(AtomicF32::new)),
            played: Arc::default(),
            fault: AtomicU8::new(0),
            scope: has_scope.then(Arc::default),
        }
    }

    /// For reading only: this node, with the sound that leaves its mix.
    pub(crate) fn through(&self, mix: &Self) -> Self {
        let (params, readings, played) = (self.params.clone(), self.readings.clone(), self.played.clone());
        let (levels, scope) = (mix.levels.clone(), self.scope.clone());
        Self { id: mix.id, levels, params, readings, played, fault: AtomicU8::new(0), scope }
    }

    /// For each output, the peak of each channel since the last call.
    pub fn take_levels(&self) -> Vec<Vec<f32>> {
        self.levels.iter().map(|channels| channels.iter().map(|level| level.swap(0.0, Relaxed)).collect()).collect()
    }

    /// A parameter's value with its automation and wires, once it has been seen.
    pub fn param(&self, index: usize) -> Option<f32> {
        self.params.get(index).map(|value| value.load(Relaxed)).filter(|value| !value.is_nan())
    }

    /// A compressor's gain reduction in dB, which is 0 or less. Only upward compression gives more.
    pub fn gain_reduction_db(&self) -> f32 {
        self.readings[0].load(Relaxed)
    }

    /// The level that a `dynamics` hears in dBFS, or the short-term loudness that a `limiter` gives in LUFS.
    #[doc(hidden)]
    pub fn level_db(&self) -> f32 {
        self.readings[1].load(Relaxed)
    }

    /// Where an LFO is in cycles, which wrap round after eight; or where a `replay` is in slices.
    #[doc(hidden)]
    pub fn cycles(&self) -> f32 {
        self.readings[0].load(Relaxed)
    }

    pub(crate) fn note_played(&self, serial: u64) {
        self.played.store(serial, Relaxed);
    }

    pub(crate) fn played(&self) -> u64 {
        self.played.load(Relaxed)
    }

    /// What an analyser, a filter or the input has recorded.
    pub fn scope(&self) -> Option<&Scope> {
        self.scope.as_deref()
    }

    pub(crate) fn probe_key(&self, output: usize) -> u64 {
        self.id << 8 | output as u64
    }

    pub(crate) fn take_fault(&self) -> Option<Fault> {
        let code = self.fault.swap(0, Relaxed);
        [Fault::NotFinite, Fault::Overload, Fault::Panic].into_iter().find(|&fault| fault as u8 == code)
    }

    pub(crate) fn report(&self, fault: Fault) {
        self.fault.store(fault as u8, Relaxed);
    }

    pub(crate) fn show_params(&self, values: impl Iterator<Item = f32>, readings: [f32; 2]) {
        self.params.iter().zip(values).for_each(|(shown, value)| shown.store(value, Relaxed));
        self.readings.iter().zip(readings).for_each(|(shown, value)| shown.store(value, Relaxed));
    }

    /// `blocks` holds all outputs, and `probe` is the bridge's key and scope.
    pub(crate) fn show_output(&self, mut blocks: &[Block], span: Span, probe: (u64, &Scope)) {
        for (output, levels) in self.levels.iter().enumerate() {
            let (channels, rest) = blocks.split_at(levels.len().min(blocks.len()));
            for (level, block) in levels.iter().zip(channels) {
                let peak = block[span.frames()].iter().map(|frame| frame.abs().to_bits()).max().unwrap_or(0);
                level.store(level.load(Relaxed).max(f32::from_bits(peak)), Relaxed);
            }
            let probed = (probe.0 == self.probe_key(output)).then_some(probe.1);
            self.scope().into_iter().chain(probed).for_each(|scope| scope.record(channels, span));
            blocks = rest;
        }
    }
}

/// The most recent sound at some point of the graph, mixed to mono.
pub struct Scope {
    frames: Vec<AtomicF32>,
    written: AtomicUsize,
}

impl Default for Scope {
    fn default() -> Self {
        Self { frames: zeros(Self::FRAMES), written: AtomicUsize::new(0) }
    }
}

impl Scope {
    /// How much it keeps.
    pub const FRAMES: usize = crate::limits::SCOPE_FRAMES;

    /// The newest frames, oldest first.
    pub fn latest(&self, frames: usize) -> Vec<f32> {
        let end = self.written.load(Acquire);
        (1..=frames.min(Self::FRAMES))
            .rev()
            .map(|back| self.frames[end.wrapping_sub(back) % Self::FRAMES].load(Relaxed))
            .collect()
    }

    /// How many frames it has recorded in all. The count wraps round.
    #[doc(hidden)]
    pub fn written(&self) -> usize {
        self.written.load(Acquire)
    }

    fn record(&self, channels: &[Block], span: Span) {
        let mut mono = Block::ZERO;
        for (channel, _, gain) in mixing::routes(channels.len(), 1, true) {
            mono.iter_mut().zip(channels[channel].iter()).for_each(|(sum, frame)| *sum += frame * gain);
        }
        let start = self.written.load(Relaxed);
        for frame in span.frames() {
            self.frames[start.wrapping_add(frame) % Self::FRAMES].store(mono[frame], Relaxed);
        }
        self.written.store(start.wrapping_add(span.len), Release);
    }
}
