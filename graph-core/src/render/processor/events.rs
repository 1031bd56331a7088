//! What a host tells the processor between ranges: controls, the transport and notes.

use super::{BYPASS, MIX, OUTPUT_GAIN, Processor};
use crate::limits::MACROS;
use crate::node::live::Transport;
use crate::node::note::{NoteAddress, NoteEvent};
use crate::node::playback::Trigger;
use std::sync::atomic::Ordering::Relaxed;

/// In quarter notes. Some hosts round their position to ticks, and following those would roughen a synced oscillator.
const POSITION_SLACK: f64 = 1.0 / 900.0;

impl Processor {
    /// Sets a macro, by its slot from 1 to 16, to a value from 0 to 1.
    pub fn set_macro(&mut self, slot: usize, value: f32) {
        if (1..=MACROS).contains(&slot) {
            self.set_control(slot - 1, value.clamp(0.0, 1.0));
        }
    }

    /// Sets the share of the graph in the output (the rest is the input, equally late), the gain after that, and
    /// whether only the input is heard. They start at the patch's Mix and Output, and false.
    pub fn set_master(&mut self, mix: f32, gain: f32, bypass: bool) {
        self.set_control(MIX, mix);
        self.set_control(OUTPUT_GAIN, gain);
        self.set_control(BYPASS, bypass.into());
    }

    #[inline]
    fn set_control(&mut self, index: usize, value: f32) {
        if value.is_finite() && value != self.controls[index] {
            (self.controls[index], self.are_controls_new) = (value, true);
        }
    }

    /// Sets the tempo and the song position in quarter notes. What the host does not know carries on as it was.
    pub fn set_transport(&mut self, playing: bool, bpm: Option<f64>, beats: Option<f64>) {
        let was = self.transport();
        let bpm = bpm.filter(|bpm| (1.0..=10_000.0).contains(bpm)).unwrap_or(was.bpm);
        let beats = beats.filter(|beats| beats.is_finite()).unwrap_or(was.beats);
        // After a pre-roll, whose length varies, the song's start counts as a start of playback too.
        let has_started = playing && (!was.playing || (self.anchor.0 < 0.0 && beats >= 0.0));
        let plays_on = playing && !has_started && bpm == was.bpm && (beats - was.beats).abs() < POSITION_SLACK;
        if !plays_on {
            self.anchor = (beats, 0);
        }
        self.song = Transport { playing, bpm, beats };
        self.are_controls_new |= bpm != was.bpm;
        self.bridge.bpm.store(bpm as f32, Relaxed);
        if has_started {
            self.triggers[0] = Some(Trigger::Transport);
            // Hosts run any number of silent frames between a reset and a bounce, which must not change the result.
            if self.clock > 0 && !self.has_sounded {
                self.start_afresh();
            }
        }
    }

    pub(super) fn transport(&self) -> Transport {
        let Transport { playing, bpm, .. } = self.song;
        let moved =
            if playing { self.anchor.1 as f64 * bpm / (60.0 * f64::from(self.format.sample_rate)) } else { 0.0 };
        Transport { playing, bpm, beats: self.anchor.0 + moved }
    }

    /// Takes a MIDI message. Notes, controllers, pressure and pitch bend count, on any channel and as MPE.
    pub fn midi(&mut self, message: &[u8]) {
        match self.midi.receive(message) {
            Some((address, event)) => self.note(address, event),
            None => self.schedule.voices.follow(&self.midi),
        }
    }

    /// Takes an event for single notes, as CLAP and VST3 send them.
    pub fn note(&mut self, address: NoteAddress, event: NoteEvent) {
        // A note that comes before the first block must find the voices of a patch that has just been restored.
        self.receive();
        let voices = &mut self.schedule.voices;
        if let Some(note) = self.midi.take(address, event, self.elapsed as f64 / f64::from(self.format.sample_rate)) {
            self.triggers[1] = Some(Trigger::Note);
            voices.assign(note, self.clock);
        }
        voices.express(address, event);
        voices.follow(&self.midi);
    }

    #[cold]
    pub(super) fn play_keyboard(&mut self) {
        for (key, is_down) in (0..).zip(self.bridge.keyboard.take()).filter_map(|(key, moved)| Some((key, moved?))) {
            self.note(NoteAddress::new(0, key, -1), if is_down { NoteEvent::On(0.8) } else { NoteEvent::Off });
        }
    }
}
