//! Reads MIDI and time from an atom sequence, and writes the notice that the state has changed. It works on bytes,
//! so a malformed atom is cut short rather than read past.

use super::song::Position;
use lv2_sys::*;

/// The host's numbers for the URIs that Weft uses.
pub(super) struct Urids {
    pub state_key: u32,
    pub string: u32,
    pub chunk: u32,
    sequence: u32,
    objects: [u32; 2],
    /// Float, double, int and long.
    numbers: [u32; 4],
    pub midi: u32,
    position: u32,
    /// In the order of `Position`.
    time_keys: [u32; 8],
    state_changed: u32,
}

fn word(bytes: &[u8], index: usize) -> Option<u32> {
    bytes.get(4 * index..)?.first_chunk().copied().map(u32::from_ne_bytes)
}

/// Events and properties alike are eight bytes of their own, then an atom, padded to a multiple of eight. This gives
/// those eight bytes, the atom's type and its body.
fn items(mut bytes: &[u8]) -> impl Iterator<Item = ([u8; 8], u32, &[u8])> {
    std::iter::from_fn(move || {
        let size = word(bytes, 2)? as usize;
        let item = (*bytes.first_chunk()?, word(bytes, 3)?, bytes.get(16..16 + size)?);
        bytes = bytes.get(16 + size.next_multiple_of(8)..).unwrap_or_default();
        Some(item)
    })
}

/// The frame, type and body of each event in two sequences' bodies, in order of time. The first wins a tie.
pub(super) fn events(sequences: [&[u8]; 2]) -> impl Iterator<Item = (usize, u32, &[u8])> {
    let event = |(time, kind, body)| (i64::from_ne_bytes(time).max(0) as usize, kind, body);
    let [mut first, mut second] =
        sequences.map(|bytes| items(bytes.get(8..).unwrap_or_default()).map(event).peekable());
    std::iter::from_fn(move || {
        let due = second.peek().map_or(usize::MAX, |event| event.0);
        first.next_if(|event| event.0 <= due).or_else(|| second.next())
    })
}

impl Urids {
    pub(super) fn new(map: impl Fn(&[u8]) -> u32) -> Self {
        Self {
            state_key: map(b"urn:weft:state\0"),
            string: map(LV2_ATOM__String),
            chunk: map(LV2_ATOM__Chunk),
            sequence: map(LV2_ATOM__Sequence),
            objects: [map(LV2_ATOM__Object), map(LV2_ATOM__Blank)],
            numbers: [map(LV2_ATOM__Float), map(LV2_ATOM__Double), map(LV2_ATOM__Int), map(LV2_ATOM__Long)],
            midi: map(LV2_MIDI__MidiEvent),
            position: map(LV2_TIME__Position),
            time_keys: [
                map(LV2_TIME__frame),
                map(LV2_TIME__speed),
                map(LV2_TIME__beatsPerMinute),
                map(LV2_TIME__beatUnit),
                map(LV2_TIME__beatsPerBar),
                map(LV2_TIME__bar),
                map(LV2_TIME__barBeat),
                map(LV2_TIME__beat),
            ],
            state_changed: map(LV2_STATE__StateChanged),
        }
    }

    fn number(&self, kind: u32, body: &[u8]) -> Option<f64> {
        Some(match self.numbers.iter().position(|&number| number == kind)? {
            0 => f32::from_ne_bytes(*body.first_chunk()?).into(),
            1 => f64::from_ne_bytes(*body.first_chunk()?),
            2 => i32::from_ne_bytes(*body.first_chunk()?).into(),
            _ => i64::from_ne_bytes(*body.first_chunk()?) as f64,
        })
    }

    /// `None` for any other atom.
    pub(super) fn position(&self, kind: u32, body: &[u8]) -> Option<Position> {
        if !self.objects.contains(&kind) || word(body, 1) != Some(self.position) {
            return None;
        }
        let property = |key| {
            items(&body[8..]).find(|item| word(&item.0, 0) == Some(key)).and_then(|item| self.number(item.1, item.2))
        };
        let [frame, speed, bpm, beat_unit, beats_per_bar, bar, bar_beat, beat] = self.time_keys.map(property);
        Some(Position { frame, speed, bpm, beat_unit, beats_per_bar, bar, bar_beat, beat })
    }

    /// An output sequence as words, and how many of them count: with the notice as its one event, or empty.
    pub(super) fn notice(&self, has_changed: bool) -> ([u32; 10], usize) {
        let words = if has_changed { 10 } else { 4 };
        ([4 * words as u32 - 8, self.sequence, 0, 0, 0, 0, 8, self.objects[0], 0, self.state_changed], words)
    }
}
