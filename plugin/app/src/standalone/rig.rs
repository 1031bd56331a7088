//! The standalone host's audio thread: sources, through the processor, to the device and the recorder.

use super::live::Live;
use atomic_float::{AtomicF32, AtomicF64};
use graph_core::{Audio, Format, Processor};
use rtrb::{Consumer, Producer};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;
use weft_editor::Control;

const CHUNK: usize = 512;
const NO_SEEK: usize = usize::MAX;
/// Pausing and resuming fade over this many frames.
const RAMP_FRAMES: f32 = 256.0;

/// What the window and the audio thread both see.
pub(super) struct Remote {
    pub controls: [AtomicF32; Control::COUNT],
    pub is_playing: AtomicBool,
    pub is_looping: AtomicBool,
    pub bpm: AtomicF64,
    /// In frames of the main source.
    pub position: AtomicUsize,
    pub seek: AtomicUsize,
    /// How many frames the device last asked for.
    pub block_frames: AtomicUsize,
    /// Whether the recorder fell behind.
    pub has_dropped_frames: AtomicBool,
}

impl Default for Remote {
    fn default() -> Self {
        let (controls, is_playing, position, block_frames, has_dropped_frames) = Default::default();
        Self {
            controls,
            is_playing,
            is_looping: true.into(),
            bpm: AtomicF64::new(120.0),
            position,
            seek: NO_SEEK.into(),
            block_frames,
            has_dropped_frames,
        }
    }
}

pub(super) enum Feed {
    Silence,
    Loop(Arc<Audio>),
    Live,
}

/// A processor and what it is fed. It is replaced whole when a source changes, as that can change the channels.
pub(super) struct Deck {
    processor: Processor,
    feeds: [Feed; 2],
    live: Option<Live>,
    /// The main bus, the side chain, and the live input.
    buses: [Vec<[f32; CHUNK]>; 3],
    sample_rate: f64,
    level: f32,
}

impl Deck {
    pub(super) fn new(processor: Processor, format: Format, feeds: [Feed; 2], live: Option<Live>) -> Self {
        let widths = [format.inputs.max(format.outputs), format.sidechain, live.as_ref().map_or(0, Live::channels)];
        let buses = widths.map(|channels| vec![[0.0; CHUNK]; channels]);
        Self { processor, feeds, live, buses, sample_rate: format.sample_rate.into(), level: 0.0 }
    }

    /// Renders up to `most` frames into the main bus, and returns how many.
    fn render(&mut self, remote: &Remote, most: usize) -> usize {
        let length = if let Feed::Loop(audio) = &self.feeds[0] { audio.frames() } else { usize::MAX };
        let mut position = Some(remote.seek.swap(NO_SEEK, Relaxed))
            .filter(|&seek| seek != NO_SEEK)
            .unwrap_or(remote.position.load(Relaxed));
        if position >= length {
            position = 0;
            if !remote.is_looping.load(Relaxed) {
                remote.is_playing.store(false, Relaxed);
                self.level = 0.0;
            }
        }
        let (is_playing, bpm) = (remote.is_playing.load(Relaxed), remote.bpm.load(Relaxed));
        if position == 0 && is_playing {
            self.level = 1.0;
        }
        let (frames, is_moving) = (most.min(CHUNK).min(length - position), is_playing || self.level > 0.0);
        let step = if is_playing { 1.0 } else { -1.0 } / RAMP_FRAMES;
        let level = |frame: usize| (self.level + step * frame as f32).clamp(0.0, 1.0);

        let [main, sidechain, live] = &mut self.buses;
        self.live.iter_mut().for_each(|input| input.read(live, frames));
        for (bus, feed) in [&mut *main, &mut *sidechain].into_iter().zip(&self.feeds) {
            for (channel, samples) in bus.iter_mut().enumerate() {
                let samples = &mut samples[..frames];
                match (feed, live.get(channel)) {
                    (Feed::Loop(audio), _) if channel < audio.channels.len() => {
                        let at =
                            |frame: usize| audio.channels[channel][(position + frame) % audio.frames()] * level(frame);
                        samples.iter_mut().enumerate().for_each(|(frame, sample)| *sample = at(frame));
                    }
                    (Feed::Live, Some(live)) => samples.copy_from_slice(&live[..frames]),
                    _ => samples.fill(0.0),
                }
            }
        }
        self.level = level(frames);
        Control::apply_all(&mut self.processor, |control| remote.controls[control.index()].load(Relaxed));
        self.processor.set_transport(is_playing, Some(bpm), Some(position as f64 / self.sample_rate * bpm / 60.0));
        self.processor.process(main, sidechain, 0..frames);
        remote.position.store(position + if is_moving { frames } else { 0 }, Relaxed);
        frames
    }
}

/// A part for the rig. The part that it replaces goes back the same way, to be freed.
pub(super) enum Part {
    Deck(Option<Box<Deck>>),
    Recorder(Option<Producer<f32>>),
    Midi(Option<Consumer<[u8; 3]>>),
}

pub(super) struct Rig {
    remote: Arc<Remote>,
    channels: usize,
    parts: Consumer<Part>,
    spent: Producer<Part>,
    deck: Option<Box<Deck>>,
    recorder: Option<Producer<f32>>,
    midi: Option<Consumer<[u8; 3]>>,
}

impl Rig {
    /// Returns the rig, where to send it parts, and where the old ones arrive.
    pub(super) fn new(remote: Arc<Remote>, channels: usize) -> (Self, Producer<Part>, Consumer<Part>) {
        let ((sender, parts), (spent, receiver)) = (rtrb::RingBuffer::new(32), rtrb::RingBuffer::new(32));
        (Self { remote, channels, parts, spent, deck: None, recorder: None, midi: None }, sender, receiver)
    }

    /// Fills a device's interleaved buffer.
    pub(super) fn fill<T: cpal::FromSample<f32> + cpal::Sample>(&mut self, mut output: &mut [T]) {
        while let Some(mut part) = (!self.spent.is_full()).then(|| self.parts.pop().ok()).flatten() {
            match &mut part {
                Part::Deck(deck) => std::mem::swap(deck, &mut self.deck),
                Part::Recorder(recorder) => std::mem::swap(recorder, &mut self.recorder),
                Part::Midi(midi) => std::mem::swap(midi, &mut self.midi),
            }
            _ = self.spent.push(part);
        }
        self.remote.block_frames.store(output.len() / self.channels, Relaxed);
        let Some(deck) = &mut self.deck else { return output.fill(T::EQUILIBRIUM) };
        deck.live.iter_mut().for_each(|live| live.begin_block(output.len() / self.channels, Instant::now()));
        std::iter::from_fn(|| self.midi.as_mut()?.pop().ok()).for_each(|message| deck.processor.midi(&message));
        while output.len() >= self.channels {
            let frames = deck.render(&self.remote, output.len() / self.channels);
            let samples = || {
                (0..frames).flat_map(|frame| deck.buses[0][..self.channels].iter().map(move |channel| channel[frame]))
            };
            let (filled, rest) = output.split_at_mut(frames * self.channels);
            filled.iter_mut().zip(samples()).for_each(|(slot, sample)| *slot = T::from_sample_(sample));
            match self.recorder.as_mut().map(|recorder| recorder.write_chunk_uninit(filled.len())) {
                Some(Ok(chunk)) => _ = chunk.fill_from_iter(samples()),
                Some(Err(_)) => self.remote.has_dropped_frames.store(true, Relaxed),
                None => {}
            }
            output = rest;
        }
    }
}
