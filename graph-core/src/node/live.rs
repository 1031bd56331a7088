//! What the host and the player are doing: the transport, the keys that are down, and the controllers.

/// The host's transport at one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transport {
    pub playing: bool,
    pub bpm: f64,
    /// The song position in quarter notes.
    pub beats: f64,
}

impl Transport {
    /// With the tempo that holds where no host gives one.
    pub(crate) const STOPPED: Self = Self { playing: false, bpm: 120.0, beats: 0.0 };

    pub(crate) fn after(self, seconds: f64) -> Self {
        Self { beats: self.beats + if self.playing { seconds * self.bpm / 60.0 } else { 0.0 }, ..self }
    }
}

pub(crate) struct MidiState {
    /// Key and velocity of the keys that are down, oldest first.
    held: [(u8, u8); 128],
    held_count: usize,
    /// The note that sounds or that sounded last, with its velocity.
    pub note: Option<(u8, u8)>,
    /// -1 to 1.
    pub bend: f32,
    /// `None` until the controller first moves.
    pub controllers: [Option<u8>; 128],
}

impl MidiState {
    pub(crate) fn new() -> Self {
        Self { held: [(0, 0); 128], held_count: 0, note: None, bend: 0.0, controllers: [None; 128] }
    }

    /// Forgets all but the controllers.
    pub(crate) fn reset(&mut self) {
        *self = Self { controllers: self.controllers, ..Self::new() };
    }

    pub(crate) fn is_gate_open(&self) -> bool {
        self.held_count > 0
    }

    /// Takes a message on any channel, and returns whether it starts a note.
    pub(crate) fn receive(&mut self, message: &[u8]) -> bool {
        let &[status, first @ 0..128, second @ 0..128] = message else { return false };
        match (status & 0xf0, first, second) {
            (0x90, key, velocity @ 1..) => {
                self.release(key);
                self.held[self.held_count] = (key, velocity);
                self.held_count += 1;
                self.note = Some((key, velocity));
                return true;
            }
            (0x80 | 0x90, key, _) => self.release(key),
            // "All sound off" and "all notes off".
            (0xb0, 120 | 123, _) => self.held_count = 0,
            (0xb0, controller, value) => self.controllers[usize::from(controller)] = Some(value),
            (0xe0, low, high) => {
                let bend = f32::from(high) * 128.0 + f32::from(low) - 8192.0;
                self.bend = bend / if bend > 0.0 { 8191.0 } else { 8192.0 };
            }
            _ => {}
        }
        false
    }

    /// The newest key that is still down takes over.
    fn release(&mut self, key: u8) {
        if let Some(at) = self.held[..self.held_count].iter().position(|held| held.0 == key) {
            self.held.copy_within(at + 1..self.held_count, at);
            self.held_count -= 1;
            self.note = self.held[..self.held_count].last().copied().or(self.note);
        }
    }
}
