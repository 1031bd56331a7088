//! What the player is doing: the notes that are held, and each channel's controllers, with MPE's zones.

use super::note::{Hold, Note, NoteAddress, NoteEvent};

const MOST_HELD: usize = 128;
/// What MPE gives its member channels, until it is told otherwise.
const MEMBER_BEND_SEMITONES: f32 = 48.0;
/// Notes on one key may overlap this much, and the end of the first is then not taken for that of the second.
const OVERLAP_SECONDS: f64 = 0.1;
/// The master channels of MPE's lower and upper zone.
const MASTERS: [u8; 2] = [0, 15];

#[derive(Clone, Copy, Default)]
struct Channel {
    /// -1 to 1.
    bend: f32,
    pressure: f32,
    timbre: f32,
    has_pedal: bool,
    /// The two halves of the registered parameter that data entry goes to.
    parameter: [Option<u8>; 2],
}

pub(crate) struct MidiState {
    /// By keys or by the pedal, oldest first. It never grows past its first capacity.
    held: Vec<Note>,
    /// What a patch without voices plays: the newest note that is held, or else the one that sounded last.
    pub note: Option<Note>,
    /// Counts the notes that start that afresh. One that is played legato does not.
    pub strikes: u64,
    serial: u64,
    channels: [Channel; 16],
    /// How many member channels each zone has, once a controller has said so.
    zones: Option<[u8; 2]>,
    member_bend_semitones: f32,
    /// Whether the patch takes all channels for one zone until then.
    pub assumes_mpe: bool,
    pub has_voices: bool,
    /// The wheel that moved last, on any channel.
    latest_bend: f32,
    /// On any channel. `None` until the controller first moves.
    pub controllers: [Option<u8>; 128],
}

impl MidiState {
    pub(crate) fn new() -> Self {
        Self {
            held: Vec::with_capacity(MOST_HELD),
            note: None,
            strikes: 0,
            serial: 0,
            channels: Default::default(),
            zones: None,
            member_bend_semitones: MEMBER_BEND_SEMITONES,
            assumes_mpe: false,
            has_voices: false,
            latest_bend: 0.0,
            controllers: [None; 128],
        }
    }

    /// Forgets all but the controllers and the zones.
    pub(crate) fn reset(&mut self) {
        self.held.clear();
        (self.note, self.channels, self.latest_bend) = Default::default();
    }

    /// The note as it is now, if it is still held.
    pub(crate) fn held(&self, serial: u64) -> Option<&Note> {
        self.held.iter().find(|note| note.serial == serial)
    }

    /// The master of a channel's zone, or else the channel itself.
    fn master_of(&self, channel: u8) -> u8 {
        let [lower, upper] = self.zones.unwrap_or([if self.assumes_mpe { 15 } else { 0 }, 0]);
        if channel <= lower {
            MASTERS[0]
        } else if channel + upper >= MASTERS[1] {
            MASTERS[1]
        } else {
            channel
        }
    }

    /// Without voices and MPE, the wheel and the end of a note count on any channel. Format 1's patches depend on it.
    fn is_omni(&self) -> bool {
        !self.has_voices && !self.assumes_mpe && self.zones.unwrap_or_default() == [0; 2]
    }

    /// The wheel, from -1 to 1, that bends a channel's notes by the range that the patch gives.
    pub(crate) fn wheel(&self, channel: u8) -> f32 {
        if self.is_omni() { self.latest_bend } else { self.channels[usize::from(self.master_of(channel))].bend }
    }

    fn has_pedal(&self, channel: u8) -> bool {
        [channel, self.master_of(channel)].iter().any(|&channel| self.channels[usize::from(channel)].has_pedal)
    }

    fn own_bend(&self, channel: u8) -> f32 {
        let semitones = if self.master_of(channel) == channel { 0.0 } else { self.member_bend_semitones };
        semitones * self.channels[usize::from(channel)].bend
    }

    /// Takes a message, unless it is for a single note, in which case it is returned for `take`.
    pub(crate) fn receive(&mut self, message: &[u8]) -> Option<(NoteAddress, NoteEvent)> {
        let (status, first, second) = match *message {
            [status, first @ 0..128, second @ 0..128] => (status, first, second),
            [status @ 0xd0..0xe0, first @ 0..128] => (status, first, 0),
            _ => return None,
        };
        let (channel, fraction) = (status & 15, f32::from(second) / 127.0);
        let address = NoteAddress { channel: Some(channel), key: Some(first), id: None };
        match status & 0xf0 {
            0x90 if second > 0 => return Some((address, NoteEvent::On(fraction))),
            0x80 | 0x90 => return Some((address, NoteEvent::Off)),
            0xa0 => return Some((address, NoteEvent::Pressure(fraction))),
            0xb0 => self.control(channel, first, second),
            0xd0 => self.press(channel, f32::from(first) / 127.0),
            0xe0 => {
                let bend = f32::from(second) * 128.0 + f32::from(first) - 8192.0;
                self.bend(channel, bend / if bend > 0.0 { 8191.0 } else { 8192.0 });
            }
            _ => {}
        }
        self.settle();
        None
    }

    /// Changes the held notes of a channel, or of a master's whole zone.
    fn change_notes(&mut self, channel: u8, change: impl Fn(&mut Note)) {
        for index in 0..self.held.len() {
            let own = self.held[index].channel;
            if own == channel || self.master_of(own) == channel {
                change(&mut self.held[index]);
            }
        }
    }

    fn press(&mut self, channel: u8, pressure: f32) {
        self.channels[usize::from(channel)].pressure = pressure;
        self.change_notes(channel, |note| note.pressure = pressure);
    }

    fn bend(&mut self, channel: u8, bend: f32) {
        (self.channels[usize::from(channel)].bend, self.latest_bend) = (bend, bend);
        let semitones = self.own_bend(channel);
        self.held.iter_mut().filter(|note| note.channel == channel).for_each(|note| note.bend = semitones);
    }

    fn control(&mut self, channel: u8, number: u8, value: u8) {
        self.controllers[usize::from(number)] = Some(value);
        let state = &mut self.channels[usize::from(channel)];
        match (number, state.parameter) {
            (64, _) => state.has_pedal = value >= 64,
            (74, _) => {
                state.timbre = f32::from(value) / 127.0;
                self.change_notes(channel, |note| note.timbre = f32::from(value) / 127.0);
            }
            (101 | 100, _) => state.parameter[usize::from(101 - number)] = Some(value),
            (99 | 98, _) => state.parameter = [None; 2],
            (6, [Some(0), Some(0)]) if self.master_of(channel) != channel => self.member_bend_semitones = value.into(),
            (6, [Some(0), Some(6)]) => self.configure_zone(channel, value.min(15)),
            (121, _) => self.reset_controllers(channel),
            // All sound off, all notes off, and the changes of mode. They are a last resort, so they count on any channel.
            (120 | 123..=127, _) => self.held.clear(),
            _ => {}
        }
    }

    /// The other zone gives way.
    fn configure_zone(&mut self, channel: u8, members: u8) {
        let Some(zone) = MASTERS.iter().position(|&master| master == channel) else { return };
        let zones = self.zones.get_or_insert_default();
        (zones[zone], zones[1 - zone]) = (members, zones[1 - zone].min(14u8.saturating_sub(members)));
        self.member_bend_semitones = MEMBER_BEND_SEMITONES;
    }

    /// Those that the MIDI Association's RP-15 names: the wheels, expression, the pedals and pressure.
    fn reset_controllers(&mut self, channel: u8) {
        for (number, value) in [(1, 0), (11, 127), (64, 0), (65, 0), (66, 0), (67, 0)] {
            self.control(channel, number, value);
        }
        self.bend(channel, 0.0);
        self.press(channel, 0.0);
        self.channels[usize::from(channel)].parameter = [None; 2];
    }

    /// Returns the note that an event starts.
    pub(crate) fn take(&mut self, address: NoteAddress, event: NoteEvent, now_seconds: f64) -> Option<Note> {
        match event {
            NoteEvent::On(velocity) => return self.start(address, velocity, now_seconds),
            NoteEvent::Off => {
                let is_own = self.held.iter().any(|note| note.is_at(address));
                let is_any = !is_own && self.is_omni() && address.key.is_some();
                let address = NoteAddress { channel: address.channel.filter(|_| !is_any), ..address };
                let is_ended = |note: &Note| note.hold == Hold::Key && note.is_at(address);
                let is_again = address.key.is_some() && self.held.iter().filter(|note| is_ended(note)).count() > 1;
                let mut ended = self.held.iter_mut().filter(|note| is_ended(note)).rev().peekable();
                ended.next_if(|newest| is_again && now_seconds - newest.started_at <= OVERLAP_SECONDS);
                ended.for_each(|note| note.hold = Hold::Pedal);
            }
            NoteEvent::Choke => self.held.retain(|note| !note.is_at(address)),
            _ => self.held.iter_mut().chain(&mut self.note).for_each(|note| note.express(address, event)),
        }
        self.settle();
        None
    }

    fn start(&mut self, address: NoteAddress, velocity: f32, started_at: f64) -> Option<Note> {
        let (key, channel) = (address.key.filter(|&key| key < 128)?, address.channel.unwrap_or(0) & 15);
        let (state, previous_key) = (self.channels[usize::from(channel)], self.note.map(|note| note.key));
        let is_legato = previous_key != Some(key) && self.held.iter().any(|note| note.hold == Hold::Key);
        (self.serial, self.strikes) = (self.serial + 1, self.strikes + u64::from(!is_legato));
        if self.held.len() == MOST_HELD {
            self.held.remove(self.held.iter().position(|note| note.hold == Hold::Pedal).unwrap_or(0));
        }
        self.held.push(Note {
            serial: self.serial,
            started_at,
            channel,
            key,
            id: address.id,
            velocity: ((127.0 * velocity).round() as u8).clamp(1, 127),
            previous_key,
            hold: Hold::Key,
            bend: self.own_bend(channel),
            tuning: 0.0,
            pressure: state.pressure,
            timbre: state.timbre,
        });
        self.settle();
        self.note
    }

    /// Lets go of the notes that no pedal holds. The newest one that is left takes over.
    fn settle(&mut self) {
        let pedals: [bool; 16] = std::array::from_fn(|channel| self.has_pedal(channel as u8));
        self.held.retain(|note| note.hold == Hold::Key || pedals[usize::from(note.channel)]);
        self.note = self.held.last().copied().or(self.note.map(|note| Note { hold: Hold::None, ..note }));
    }
}
