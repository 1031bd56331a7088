//! A block's automation and notes, gathered from the host's lists into the order in which they happen.

use super::expressions;
use crate::parameters::{Parameter, Parameters};
use graph_core::{NoteAddress, NoteEvent};
use vst3::ComRef;
use vst3::Steinberg::Vst::Event_::EventTypes_::{
    kNoteExpressionValueEvent, kNoteOffEvent, kNoteOnEvent, kPolyPressureEvent,
};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::kResultOk;
use weft_editor::Control;
use weft_instance::{ALL_NOTES_OFF, Player};

/// Of a parameter that has more points in a block, only some are taken.
const MOST_POINTS: usize = 128;
const MOST_CHANGES: usize = 8192;

/// A MIDI controller, which VST3 sends as a parameter. Pressure and pitch bend follow MIDI's 128.
#[derive(Clone, Copy)]
pub(super) struct Controller {
    pub channel: u8,
    pub number: u8,
}

impl Controller {
    const IN_A_CHANNEL: usize = 130;
    pub(super) const COUNT: usize = 16 * Self::IN_A_CHANNEL;
    const FIRST_ID: ParamID = (1 << 31) - Self::COUNT as ParamID;

    pub(super) fn new(channel: i16, number: i16) -> Option<Self> {
        let exists = (0..16).contains(&channel) && (0..Self::IN_A_CHANNEL as i16).contains(&number);
        exists.then_some(Self { channel: channel as u8, number: number as u8 })
    }

    pub(super) fn nth(index: usize) -> Option<Self> {
        let (channel, number) = (index / Self::IN_A_CHANNEL, index % Self::IN_A_CHANNEL);
        (index < Self::COUNT).then_some(Self { channel: channel as u8, number: number as u8 })
    }

    pub(super) fn from_id(id: ParamID) -> Option<Self> {
        Self::nth(id.checked_sub(Self::FIRST_ID)? as usize)
    }

    pub(super) fn id(self) -> ParamID {
        Self::FIRST_ID + ParamID::from(self.channel) * Self::IN_A_CHANNEL as ParamID + ParamID::from(self.number)
    }

    fn message(self, position: f64) -> [u8; 3] {
        let bend = (position.clamp(0.0, 1.0) * 16_383.0).round() as u16;
        match self.number {
            128 => [0xd0 | self.channel, seven_bits(position as f32), 0],
            129 => [0xe0 | self.channel, (bend & 127) as u8, (bend >> 7) as u8],
            number => [0xb0 | self.channel, number, seven_bits(position as f32)],
        }
    }
}

fn seven_bits(value: f32) -> u8 {
    (value.clamp(0.0, 1.0) * 127.0).round() as u8
}

#[derive(Clone, Copy)]
pub(super) enum Change {
    Value(Control, f32),
    /// It gets there in so many frames.
    Line(Control, f32, usize),
    Midi([u8; 3]),
    Note(NoteAddress, NoteEvent),
}

impl Change {
    pub(super) fn apply(self, player: &mut Player) {
        match self {
            Self::Value(control, value) => player.automate(control, value),
            Self::Line(control, value, frames) => player.line_to(control, value, frames),
            Self::Midi(message) => player.processor.midi(&message),
            Self::Note(address, event) => player.processor.note(address, event),
        }
    }
}

/// Each has its frame, and its place among the others.
pub(super) struct Changes(Vec<(u32, u32, Change)>);

impl Changes {
    pub(super) fn new() -> Self {
        Self(Vec::with_capacity(MOST_CHANGES + 1))
    }

    /// # Safety
    /// The block is the host's.
    pub(super) unsafe fn gather(
        &mut self,
        block: &ProcessData,
        parameters: &Parameters,
        player: &Player,
    ) -> impl Iterator<Item = (usize, Change)> + use<'_> {
        self.0.clear();
        let last_frame = (block.numSamples - 1).max(0);
        // SAFETY: as the caller promises, each list and each queue in one is null or valid.
        unsafe {
            for list in ComRef::from_raw(block.inputParameterChanges).iter() {
                let queues =
                    (0..list.getParameterCount()).filter_map(|index| ComRef::from_raw(list.getParameterData(index)));
                queues.for_each(|queue| self.add_queue(queue, last_frame, parameters, player));
            }
            for list in ComRef::from_raw(block.inputEvents).iter() {
                for index in 0..list.getEventCount() {
                    let mut event: Event = std::mem::zeroed();
                    if list.getEvent(index, &mut event) == kResultOk {
                        let frame = event.sampleOffset.clamp(0, last_frame) as usize;
                        changes_of(&event).into_iter().flatten().for_each(|change| self.add(frame, change));
                    }
                }
            }
        }
        if self.0.len() == MOST_CHANGES {
            // The end of a note may be among those that were left out.
            self.0.push((last_frame as u32, u32::MAX, Change::Midi(ALL_NOTES_OFF)));
        }
        self.0.sort_unstable_by_key(|&(frame, place, _)| (frame, place));
        self.0.iter().map(|&(frame, _, change)| (frame as usize, change))
    }

    fn add(&mut self, frame: usize, change: Change) {
        if self.0.len() < MOST_CHANGES {
            self.0.push((frame as u32, self.0.len() as u32, change));
        }
    }

    /// Straight lines join a parameter's points, from the value that it had before the block.
    fn add_queue(
        &mut self,
        queue: ComRef<IParamValueQueue>,
        last_frame: i32,
        parameters: &Parameters,
        player: &Player,
    ) {
        // SAFETY: they take no pointers.
        let (id, count) = unsafe { (queue.getParameterId(), queue.getPointCount().max(0) as usize) };
        let stride = count.div_ceil(MOST_POINTS).max(1);
        let mut previous = 0;
        for index in (0..count).rev().step_by(stride).rev() {
            let (mut frame, mut position) = (0, 0.0);
            // SAFETY: both are places for the answer.
            if unsafe { queue.getPoint(index as i32, &mut frame, &mut position) } != kResultOk {
                continue;
            }
            let frame = (frame.clamp(0, last_frame) as usize).max(previous);
            match (parameters.find(id), Controller::from_id(id)) {
                (Some(parameter @ Parameter::Control(control)), _) => {
                    let value = parameter.value_at(position);
                    // Hosts that know no lines send one point, for a step or for a sample of a curve.
                    let is_alone = count == 1 && (frame == 0 || !player.was_automated(control));
                    if is_alone || parameter.steps() > 0 {
                        self.add(frame, Change::Value(control, value));
                    } else {
                        self.add(previous, Change::Line(control, value, frame - previous));
                    }
                }
                (Some(parameter), _) => parameters.set(parameter, parameter.value_at(position)),
                (None, Some(controller)) => self.add(frame, Change::Midi(controller.message(position))),
                (None, None) => return,
            }
            previous = frame;
        }
    }
}

/// A note may start out of tune, which makes two changes.
#[allow(clippy::unnecessary_cast, reason = "on Windows the constants are signed")]
fn changes_of(event: &Event) -> [Option<Change>; 2] {
    let (kind, body) = (u32::from(event.r#type), event.__field0);
    let at = |channel: i16, key: i16, id: i32, event| {
        Some(Change::Note(NoteAddress::new(channel.into(), key.into(), id), event))
    };
    // SAFETY: the body is of the kind that the event says.
    unsafe {
        match kind {
            _ if kind == kNoteOnEvent as u32 => {
                let NoteOnEvent { channel, pitch, noteId, velocity, tuning, .. } = body.noteOn;
                let tuned = at(channel, pitch, noteId, NoteEvent::Tuning(tuning / 100.0)).filter(|_| tuning != 0.0);
                [at(channel, pitch, noteId, NoteEvent::On(velocity)), tuned]
            }
            _ if kind == kNoteOffEvent as u32 => {
                [at(body.noteOff.channel, body.noteOff.pitch, body.noteOff.noteId, NoteEvent::Off), None]
            }
            _ if kind == kPolyPressureEvent as u32 => {
                let PolyPressureEvent { channel, pitch, noteId, pressure } = body.polyPressure;
                [at(channel, pitch, noteId, NoteEvent::Pressure(pressure)), None]
            }
            _ if kind == kNoteExpressionValueEvent as u32 => {
                let NoteExpressionValueEvent { typeId, noteId, value } = body.noteExpressionValue;
                [expressions::event(typeId, value).and_then(|event| at(-1, -1, noteId, event)), None]
            }
            _ => [None; 2],
        }
    }
}
