//! What a node does on the audio thread, and what it is given there.

use super::bits::Bits;
use super::live::Transport;
use super::midi::MidiState;
use super::note::Note;
use crate::dsp::math::frame_at;
use crate::dsp::simd::*;
use crate::dsp::{self, Block, Signal, Span, biquad, svf, wavetable};
use crate::node::playback::Playback;
use fearless_simd::Level;
use std::ops::Range;

/// Consecutive blocks of the schedule's pool, one for each channel.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bus {
    pub start: usize,
    pub channels: usize,
}

impl Bus {
    pub(crate) fn range(self) -> Range<usize> {
        self.start..self.start + self.channels
    }
}

/// The pool, except for the bus that is being written.
#[derive(Clone, Copy)]
pub(crate) struct Others<'a> {
    before: &'a [Block],
    after: &'a [Block],
    after_start: usize,
}

impl<'a> Others<'a> {
    #[inline(always)]
    pub(crate) fn split(pool: &'a mut [Block], written: Bus) -> (Self, &'a mut [Block]) {
        let (before, rest) = pool.split_at_mut(written.start);
        let (blocks, after) = rest.split_at_mut(written.channels);
        (Self { before, after, after_start: written.range().end }, blocks)
    }

    #[inline(always)]
    pub(crate) fn get(self, bus: Bus) -> &'a [Block] {
        match bus.start.checked_sub(self.after_start) {
            Some(start) => &self.after[start..][..bus.channels],
            None => &self.before[bus.range()],
        }
    }
}

/// Working space that all nodes share, so that it stays in the cache.
#[derive(Default)]
pub(crate) struct Scratch {
    pub lines: biquad::Scratch,
    pub sweep: biquad::Sweep,
    pub svf: svf::Scratch,
    pub phases: wavetable::Phases,
}

/// A parameter's value for one span.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ParamValue {
    /// Holds for the span, unless the parameter is marked as varying.
    pub fixed: f32,
    /// What the knob, the macro or the tempo says, without automation and wires.
    pub setting: f32,
}

pub(crate) struct Context<'a> {
    pub span: Span,
    /// The span's first frame since the processor's reset.
    pub clock: u64,
    /// The span's first frame since this node's start or restart.
    pub time: i64,
    /// Whether the node has just been built, reset or woken from rest, so that no jump in it can be heard.
    pub is_fresh: bool,
    /// Whether an editor shows its readings. The sound must not depend on it.
    pub is_watched: bool,
    pub transport: &'a Transport,
    pub midi: &'a MidiState,
    /// Within a voice, that voice's note.
    pub voice_note: Option<&'a Note>,
    /// While a new note takes the voice: the frames until it starts.
    pub voice_frames_left: Option<usize>,
    pub scratch: &'a mut Scratch,
    pub pool: Others<'a>,
    pub inputs: &'a [Bus],
    pub values: &'a [ParamValue],
    /// The parameters whose frames are in `param_frames`.
    pub varying: Bits,
    pub param_frames: &'a [Block],
}

impl<'a> Context<'a> {
    #[inline(always)]
    pub(crate) fn input(&self, port: usize) -> &'a [Block] {
        self.pool.get(self.inputs[port])
    }

    #[inline(always)]
    pub(crate) fn param(&self, index: usize) -> Signal<'a> {
        if self.varying.has(index) {
            Signal::Frames(&self.param_frames[index])
        } else {
            Signal::Fixed(self.values[index].fixed)
        }
    }

    #[inline(always)]
    pub(crate) fn params<const N: usize>(&self) -> [Signal<'a>; N] {
        std::array::from_fn(|index| if index < self.values.len() { self.param(index) } else { Signal::Fixed(0.0) })
    }

    /// The first `N` parameters, where they are k-rate or `varying` is empty.
    #[inline(always)]
    pub(crate) fn fixed<const N: usize>(&self) -> [f32; N] {
        std::array::from_fn(|index| self.values[index].fixed)
    }
}

/// What a node's output depends on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum DependsOn {
    /// Only its inputs and parameters right now.
    Present,
    /// Also the time, even if spans were skipped, as long as its parameters stood still.
    Clock,
    /// Also earlier spans.
    Past,
}

/// A running node. Mark `render` `#[inline(always)]`, so that it is compiled once for each instruction set.
pub(crate) trait Render: Send + 'static {
    const DEPENDS_ON: DependsOn = DependsOn::Past;

    /// Writes the span to every channel of every output, which follow one another in `output`.
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]);

    /// In place of `render`: a delay in a loop gives its output first and takes its input later, and a change of rate
    /// does the two at different rates.
    fn emit<S: Simd>(&mut self, _simd: S, _cx: &mut Context, _output: &mut [Block]) {}

    fn absorb<S: Simd>(&mut self, _simd: S, _cx: &mut Context) {}

    /// For a delay in a short loop, whose parameters are ready for the whole span: how many frames it can emit before
    /// it must absorb them, anywhere in the span.
    fn reach(&self, _cx: &Context) -> usize {
        1
    }

    /// For a `Linear::Filter`: each channel's state, which a chain of filters takes over and hands back.
    fn filter_states(&mut self) -> &mut [biquad::FilterState] {
        &mut []
    }

    /// Forgets all sound.
    fn reset(&mut self) {}

    /// Gets rid of NaN and infinity, after it gave them.
    fn recover(&mut self) {
        Render::reset(self);
    }

    /// Returns to the start, on a note or when the transport starts.
    fn restart(&mut self) {}

    /// Whether, after this much silence, more of it would change nothing and give silence. The node is then skipped.
    fn is_at_rest(&self, _silent_frames: u64) -> bool {
        Self::DEPENDS_ON == DependsOn::Present
    }

    /// A figure for the editor, such as the gain reduction.
    fn reading(&self) -> f32 {
        0.0
    }

    /// For the editor too: the level that it hears or gives.
    fn level_db(&self) -> f32 {
        f32::NEG_INFINITY
    }

    fn boxed(self) -> Box<dyn Process>
    where
        Self: Sized,
    {
        Box::new(self)
    }
}

/// Which of `Render`'s methods a step of the schedule calls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    Whole,
    Emit,
    Absorb,
}

/// `Render` as a trait object.
pub(crate) trait Process: Send {
    /// Returns the output's peak.
    fn process(&mut self, level: Level, part: Part, cx: &mut Context, output: &mut [Block]) -> f32;
    fn reach(&self, cx: &Context) -> usize;
    fn depends_on(&self) -> DependsOn;
    fn filter_states(&mut self) -> &mut [biquad::FilterState];
    fn reset(&mut self);
    fn recover(&mut self);
    fn restart(&mut self);
    fn is_at_rest(&self, silent_frames: u64) -> bool;
    fn readings(&self) -> [f32; 2];
}

impl<T: Render> Process for T {
    fn process(&mut self, level: Level, part: Part, cx: &mut Context, output: &mut [Block]) -> f32 {
        dispatch!(level, simd => {
            match part {
                Part::Whole => self.render(simd, cx, output),
                Part::Emit => self.emit(simd, cx, output),
                Part::Absorb => self.absorb(simd, cx),
            }
            dsp::peak(simd, output, cx.span)
        })
    }

    fn reach(&self, cx: &Context) -> usize {
        Render::reach(self, cx)
    }

    fn depends_on(&self) -> DependsOn {
        T::DEPENDS_ON
    }

    fn filter_states(&mut self) -> &mut [biquad::FilterState] {
        Render::filter_states(self)
    }

    fn reset(&mut self) {
        Render::reset(self);
    }

    fn recover(&mut self) {
        Render::recover(self);
    }

    fn restart(&mut self) {
        Render::restart(self);
    }

    fn is_at_rest(&self, silent_frames: u64) -> bool {
        Render::is_at_rest(self, silent_frames)
    }

    fn readings(&self) -> [f32; 2] {
        [self.reading(), self.level_db()]
    }
}

/// When a source plays.
#[derive(Clone, Copy)]
pub(crate) struct Gate {
    pub first: i64,
    end: i64,
    /// How far `first` lies after the exact start, in frames.
    pub lead: f64,
}

impl Gate {
    pub(crate) fn new(playback: &Playback, sample_rate: f64) -> Self {
        let first = frame_at(playback.start, sample_rate);
        let end = playback.stop.map_or(i64::MAX, |stop| frame_at(stop, sample_rate).max(first));
        Self { first, end, lead: (first as f64 - playback.start * sample_rate).max(0.0) }
    }

    /// The frames of the span in which it plays.
    #[inline(always)]
    pub(crate) fn open(&self, cx: &Context) -> Range<usize> {
        let within = |frame: i64| frame.saturating_sub(cx.time).clamp(0, cx.span.len as i64) as usize;
        within(self.first)..within(self.end)
    }
}

/// Zeroes the frames of the span that lie outside `open`.
#[inline(always)]
pub(crate) fn silence_around(block: &mut Block, open: Range<usize>, span: Span) {
    if open.len() < span.len {
        block[..open.start].fill(0.0);
        block[open.end..].fill(0.0);
    }
}
