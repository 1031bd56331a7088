//! The tables that a CLAP host gives to a plugin. Each call checks that it comes on the thread that CLAP names.

// Every pointer here is one that CLAP has the plugin pass.
#![allow(clippy::undocumented_unsafe_blocks)]

use super::*;
use clap_sys::events::*;
use clap_sys::ext::{gui::*, latency::*, params::*, preset_load::*, remote_controls::*, state::*, tail::*};
use clap_sys::host::clap_host;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null, null_mut};

#[repr(C)]
pub(super) struct Host {
    pub table: clap_host,
    pub inbox: Inbox,
    pub wants_callback: AtomicBool,
    can_mark_dirty: bool,
}

fn of(host: *const clap_host) -> &'static Host {
    unsafe { &*host.cast() }
}

fn main_thread(host: *const clap_host) -> &'static Inbox {
    of(host).inbox.on_main_thread()
}

impl Host {
    pub(super) fn new() -> &'static Self {
        /// CLAP allows any thread, but a host that is exporting may hang on one from a block.
        extern "C" fn restart(host: *const clap_host) {
            main_thread(host).tell(Told::Restart);
        }
        extern "C" fn callback(host: *const clap_host) {
            of(host).wants_callback.store(true, SeqCst);
        }
        let table = clap_host {
            clap_version: clap_sys::version::CLAP_VERSION,
            host_data: std::ptr::dangling_mut(),
            name: c"Test".as_ptr(),
            vendor: c"".as_ptr(),
            url: c"".as_ptr(),
            version: c"1".as_ptr(),
            get_extension: Some(extension),
            request_restart: Some(restart),
            request_process: Some(ignore),
            request_callback: Some(callback),
        };
        let can_mark_dirty = CAN_MARK_DIRTY.load(SeqCst);
        Box::leak(Box::new(Self { table, inbox: Inbox::new(), wants_callback: false.into(), can_mark_dirty }))
    }
}

extern "C" fn ignore(_: *const clap_host) {}

extern "C" fn resize(host: *const clap_host, width: u32, height: u32) -> bool {
    *of(host).inbox.size.lock().unwrap() = [width, height];
    true
}

extern "C" fn rescan(host: *const clap_host, flags: u32) {
    assert_eq!(flags & CLAP_PARAM_RESCAN_ALL, 0, "that needs an inactive plugin");
    let meanings = [(CLAP_PARAM_RESCAN_VALUES, Told::Values), (CLAP_PARAM_RESCAN_INFO, Told::Names)];
    meanings.into_iter().filter(|each| flags & each.0 != 0).for_each(|each| main_thread(host).tell(each.1));
}

extern "C" fn mark_dirty(host: *const clap_host) {
    main_thread(host).hear(Heard::Changed);
}

extern "C" fn latency_changed(host: *const clap_host) {
    main_thread(host).tell(Told::Latency);
}

extern "C" fn pages_changed(host: *const clap_host) {
    main_thread(host).tell(Told::Pages);
}

extern "C" fn tail_changed(host: *const clap_host) {
    assert!(of(host).inbox.is_in_block.load(SeqCst), "called off the audio thread");
    of(host).inbox.tell(Told::Tail);
}

extern "C" fn loaded(host: *const clap_host, _: u32, _: *const c_char, _: *const c_char) {
    main_thread(host).tell(Told::PresetLoaded);
}

extern "C" fn failed(host: *const clap_host, _: u32, _: *const c_char, _: *const c_char, _: i32, _: *const c_char) {
    main_thread(host).tell(Told::PresetFailed);
}

unsafe extern "C" fn extension(host: *const clap_host, id: *const c_char) -> *const c_void {
    static GUI: clap_host_gui = clap_host_gui {
        resize_hints_changed: Some(ignore),
        request_resize: Some(resize),
        request_show: None,
        request_hide: None,
        closed: None,
    };
    static PARAMS: clap_host_params =
        clap_host_params { rescan: Some(rescan), clear: None, request_flush: Some(ignore) };
    static STATE: clap_host_state = clap_host_state { mark_dirty: Some(mark_dirty) };
    static LATENCY: clap_host_latency = clap_host_latency { changed: Some(latency_changed) };
    static TAIL: clap_host_tail = clap_host_tail { changed: Some(tail_changed) };
    static PAGES: clap_host_remote_controls =
        clap_host_remote_controls { changed: Some(pages_changed), suggest_page: None };
    static PRESETS: clap_host_preset_load = clap_host_preset_load { on_error: Some(failed), loaded: Some(loaded) };
    let tables: [(&CStr, *const c_void); 7] = [
        (CLAP_EXT_GUI, from_ref(&GUI).cast()),
        (CLAP_EXT_PARAMS, from_ref(&PARAMS).cast()),
        (CLAP_EXT_STATE, if of(host).can_mark_dirty { from_ref(&STATE).cast() } else { null() }),
        (CLAP_EXT_LATENCY, from_ref(&LATENCY).cast()),
        (CLAP_EXT_TAIL, from_ref(&TAIL).cast()),
        (CLAP_EXT_REMOTE_CONTROLS, from_ref(&PAGES).cast()),
        (CLAP_EXT_PRESET_LOAD, from_ref(&PRESETS).cast()),
    ];
    tables.into_iter().find(|table| table.0 == unsafe { CStr::from_ptr(id) }).map_or(null(), |table| table.1)
}

#[repr(C)]
pub(super) union Event {
    note: clap_event_note,
    expression: clap_event_note_expression,
    value: clap_event_param_value,
}

impl Event {
    pub(super) fn new(frame: usize, cue: Cue) -> Self {
        let header = |size: usize, type_| clap_event_header {
            size: size as u32,
            time: frame as u32,
            space_id: 0,
            type_,
            flags: 0,
        };
        match cue {
            Cue::Set(name, value) => {
                let header = header(size_of::<clap_event_param_value>(), CLAP_EVENT_PARAM_VALUE);
                let (param_id, cookie) = (param_id(name), null_mut());
                Self {
                    value: clap_event_param_value {
                        header,
                        param_id,
                        cookie,
                        note_id: -1,
                        port_index: -1,
                        channel: -1,
                        key: -1,
                        value,
                    },
                }
            }
            Cue::Tune(id, value) => {
                let header = header(size_of::<clap_event_note_expression>(), CLAP_EVENT_NOTE_EXPRESSION);
                let (expression_id, note_id) = (CLAP_NOTE_EXPRESSION_TUNING, id.into());
                Self {
                    expression: clap_event_note_expression {
                        header,
                        expression_id,
                        note_id,
                        port_index: 0,
                        channel: -1,
                        key: -1,
                        value,
                    },
                }
            }
            Cue::Key(key, is_down) => {
                let header = header(
                    size_of::<clap_event_note>(),
                    if is_down { CLAP_EVENT_NOTE_ON } else { CLAP_EVENT_NOTE_OFF },
                );
                Self {
                    note: clap_event_note {
                        header,
                        note_id: key.into(),
                        port_index: 0,
                        channel: 0,
                        key: key.into(),
                        velocity: is_down.into(),
                    },
                }
            }
        }
    }
}

pub(super) fn input_list(events: &mut Vec<Event>) -> clap_input_events {
    unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
        unsafe { (*(*list).ctx.cast::<Vec<Event>>()).len() as u32 }
    }
    unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
        unsafe { from_ref(&(&*(*list).ctx.cast::<Vec<Event>>())[index as usize]).cast() }
    }
    clap_input_events { ctx: std::ptr::from_mut(events).cast(), size: Some(size), get: Some(get) }
}

pub(super) fn output_list(inbox: &Inbox) -> clap_output_events {
    unsafe extern "C" fn push(list: *const clap_output_events, event: *const clap_event_header) -> bool {
        let (inbox, kind) = unsafe { (&*(*list).ctx.cast::<Inbox>(), (*event).type_) };
        let what = match kind {
            CLAP_EVENT_PARAM_GESTURE_BEGIN => Heard::Begin,
            CLAP_EVENT_PARAM_VALUE => Heard::Value,
            CLAP_EVENT_PARAM_GESTURE_END => Heard::End,
            _ => return true,
        };
        // All three have the id after the header.
        inbox.hear_gesture(unsafe { (*event.cast::<clap_event_param_gesture>()).param_id }, what);
        true
    }
    clap_output_events { ctx: from_ref(inbox).cast_mut().cast(), try_push: Some(push) }
}
