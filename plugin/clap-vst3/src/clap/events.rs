//! The host's lists of events: parameters in and out, and what nice-plug may see of the rest.

use super::params::{from_host, to_host};
use crate::parameters::{Parameter, Parameters};
use clap_sys::events::*;
use std::ptr::{from_ref, null, null_mut};
use weft_instance::{Gesture, Player};

/// nice-plug has room for this many in a block, and would allocate for more.
pub(super) const MOST_EVENTS: u32 = 4096;

/// The host's list, for the length of one call.
#[derive(Clone, Copy)]
pub(super) struct Events(*const clap_input_events);

// SAFETY: it is only used within the call that brought it.
unsafe impl Send for Events {}

impl Events {
    /// # Safety
    /// The list is null, or valid for as long as this is used.
    pub(super) unsafe fn new(list: *const clap_input_events) -> Self {
        Self(list)
    }

    pub(super) fn count(self) -> u32 {
        // SAFETY: as `new` was promised.
        unsafe { self.0.as_ref().and_then(|list| Some(list.size?(list))) }.unwrap_or(0)
    }

    /// Only those of CLAP's own.
    fn get(&self, index: u32) -> Option<&clap_event_header> {
        // SAFETY: as `new` was promised.
        unsafe { self.0.as_ref()?.get?(self.0, index).as_ref() }
            .filter(|event| event.space_id == CLAP_CORE_EVENT_SPACE_ID)
    }
}

/// Reads the changes of parameters from a list, in step with the audio.
pub(super) struct Cursor {
    events: Events,
    next: u32,
    frame: u32,
    /// Where the transport that now holds began.
    pub transport_frame: u32,
}

impl Cursor {
    pub(super) fn new(events: Events) -> Self {
        Self { events, next: 0, frame: 0, transport_frame: 0 }
    }

    /// Takes what is due, before this many frames are played.
    pub(super) fn advance(&mut self, frames: u32, parameters: &Parameters, player: &mut Player) {
        self.take_until(self.frame, parameters, Some(player));
        self.frame += frames;
    }

    /// Takes all that is left. Without a player, values wait for the next block.
    pub(super) fn finish(mut self, parameters: &Parameters, player: Option<&mut Player>) {
        self.take_until(u32::MAX, parameters, player);
    }

    fn take_until(&mut self, frame: u32, parameters: &Parameters, mut player: Option<&mut Player>) {
        for index in self.next..self.events.count() {
            match self.events.get(index) {
                Some(event) if event.time > frame => return,
                Some(event) if event.type_ == CLAP_EVENT_TRANSPORT => self.transport_frame = event.time,
                Some(event) => take(event, parameters, player.as_deref_mut()),
                None => {}
            }
            self.next += 1;
        }
    }
}

fn take(event: &clap_event_header, parameters: &Parameters, player: Option<&mut Player>) {
    if event.type_ == CLAP_EVENT_PARAM_VALUE {
        // SAFETY: an event is of the type that its header says.
        let event = unsafe { &*from_ref(event).cast::<clap_event_param_value>() };
        let Some(parameter) = parameters.find(event.param_id) else { return };
        match (parameter, from_host(parameter, event.value), player) {
            (Parameter::Control(control), value, Some(player)) => player.automate(control, value),
            (_, value, _) => parameters.set(parameter, value),
        }
    } else if event.type_ == CLAP_EVENT_PARAM_MOD {
        // SAFETY: likewise.
        let event = unsafe { &*from_ref(event).cast::<clap_event_param_mod>() };
        if let Some(Parameter::Control(control)) = parameters.find(event.param_id) {
            parameters
                .instance
                .controls
                .modulate(control, event.amount as f32 * (control.limits().1 - control.limits().0));
        }
    }
}

/// Lends `process` a list that nice-plug can take. It would overrun the buffers for an event past the end of the block,
/// and panic at an empty system-exclusive message.
pub(super) fn with_safe_list<T>(events: Events, frames: u32, process: impl FnOnce(&clap_input_events) -> T) -> T {
    unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
        // SAFETY: the context is the pair below.
        unsafe { *(*list).ctx.cast::<(Events, u32)>() }.0.count().min(MOST_EVENTS)
    }
    unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
        // SAFETY: likewise.
        let (events, frames) = unsafe { *(*list).ctx.cast::<(Events, u32)>() };
        let is_safe = |event: &&clap_event_header| match event.type_ {
            CLAP_EVENT_PARAM_VALUE | CLAP_EVENT_PARAM_MOD | CLAP_EVENT_TRANSPORT => event.time < frames,
            other => other != CLAP_EVENT_MIDI_SYSEX,
        };
        events.get(index).filter(is_safe).map_or(null(), from_ref)
    }
    let mut context = (events, frames);
    process(&clap_input_events { ctx: (&raw mut context).cast(), size: Some(size), get: Some(get) })
}

/// Sends what the user has done in the editor.
///
/// # Safety
/// The list is null or valid.
pub(super) unsafe fn tell(parameters: &Parameters, list: *const clap_output_events) {
    // SAFETY: as the caller promises.
    let Some(push) = unsafe { list.as_ref() }.and_then(|list| list.try_push) else { return };
    let header = |type_, size: usize| clap_event_header {
        size: size as u32,
        time: 0,
        space_id: CLAP_CORE_EVENT_SPACE_ID,
        type_,
        flags: CLAP_EVENT_IS_LIVE,
    };
    parameters.tell(|parameter, gesture| {
        let param_id = parameters.id(parameter);
        if let Gesture::Value(value) = gesture {
            let event = clap_event_param_value {
                header: header(CLAP_EVENT_PARAM_VALUE, size_of::<clap_event_param_value>()),
                param_id,
                cookie: null_mut(),
                note_id: -1,
                port_index: -1,
                channel: -1,
                key: -1,
                value: to_host(parameter, value),
            };
            // SAFETY: the host copies the event, whose header gives its size.
            unsafe { push(list, from_ref(&event).cast()) };
        } else {
            let is_begin = matches!(gesture, Gesture::Begin);
            let type_ = if is_begin { CLAP_EVENT_PARAM_GESTURE_BEGIN } else { CLAP_EVENT_PARAM_GESTURE_END };
            let event =
                clap_event_param_gesture { header: header(type_, size_of::<clap_event_param_gesture>()), param_id };
            // SAFETY: likewise.
            unsafe { push(list, from_ref(&event).cast()) };
        }
    });
}
