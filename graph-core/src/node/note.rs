//! A note that is played, and what can happen to it.

/// Which notes an event is for. A part that is `None` matches any.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NoteAddress {
    /// From 0 to 15.
    pub channel: Option<u8>,
    /// From 0 to 127.
    pub key: Option<u8>,
    /// The number that the host has given the note.
    pub id: Option<i32>,
}

impl NoteAddress {
    /// As CLAP and VST3 give one, where a negative number stands for any.
    #[doc(hidden)]
    pub fn new(channel: i32, key: i32, id: i32) -> Self {
        let given = |number: i32| (number >= 0).then_some(number.min(255) as u8);
        Self { channel: given(channel), key: given(key), id: (id != -1).then_some(id) }
    }
}

/// Something that a host says of single notes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum NoteEvent {
    /// Its key goes down, with a velocity from 0 to 1.
    On(f32),
    /// Its key comes up.
    Off,
    /// It ends, even under the pedal.
    Choke,
    /// Its own bend, in semitones.
    Tuning(f32),
    /// From 0 to 1.
    Pressure(f32),
    /// From 0 to 1.
    Timbre(f32),
}

/// What keeps a note's gate open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hold {
    Key,
    Pedal,
    None,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Note {
    /// Rises with every note.
    pub serial: u64,
    /// In seconds.
    pub started_at: f64,
    pub channel: u8,
    pub key: u8,
    pub id: Option<i32>,
    /// From 1 to 127.
    pub velocity: u8,
    /// The key of the note before it, from which a voice glides.
    pub previous_key: Option<u8>,
    pub hold: Hold,
    /// In semitones: from its MPE channel, and from the host.
    pub bend: f32,
    pub tuning: f32,
    pub pressure: f32,
    pub timbre: f32,
}

impl Note {
    pub(crate) fn is_held(&self) -> bool {
        self.hold != Hold::None
    }

    pub(crate) fn is_at(&self, address: NoteAddress) -> bool {
        // A host may give an id with the end of a note that began without one.
        let has_id = match (address.id, self.id) {
            (Some(id), Some(own)) => id == own,
            (id, _) => id.is_none() || address.key.is_some(),
        };
        has_id
            && address.channel.is_none_or(|channel| channel == self.channel)
            && address.key.is_none_or(|key| key == self.key)
    }

    /// Takes an event if it is an expression for this note.
    pub(crate) fn express(&mut self, address: NoteAddress, event: NoteEvent) {
        match event {
            _ if !self.is_at(address) => {}
            NoteEvent::Tuning(semitones) if semitones.is_finite() => self.tuning = semitones.clamp(-120.0, 120.0),
            NoteEvent::Pressure(value) if value.is_finite() => self.pressure = value.clamp(0.0, 1.0),
            NoteEvent::Timbre(value) if value.is_finite() => self.timbre = value.clamp(0.0, 1.0),
            _ => {}
        }
    }
}
