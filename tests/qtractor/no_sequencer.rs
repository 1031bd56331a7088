//! Preloaded into Qtractor, which does not start without the kernel's ALSA sequencer. It stands in for one that has no
//! other clients and drops every event.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use std::ffi::{c_int, c_short, c_uint, c_void};
use std::io::{PipeReader, PipeWriter};
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::ptr::NonNull;
use std::sync::LazyLock;

const ENOENT: c_int = 2;
const EAGAIN: c_int = 11;

/// C's `struct pollfd`.
#[repr(C)]
struct PollEntry {
    descriptor: c_int,
    events: c_short,
    returned_events: c_short,
}

/// The handle points at nothing, so every function that Qtractor gives it to must be answered below.
// SAFETY: it is meant to take the place of ALSA's function, whose first argument is the place for the handle.
#[unsafe(no_mangle)]
extern "C" fn snd_seq_open(handle: &mut MaybeUninit<NonNull<c_void>>) -> c_int {
    handle.write(NonNull::dangling());
    0
}

/// Qtractor waits for events on a pipe that nothing is written to.
// SAFETY: these are the arguments of ALSA's function, and Qtractor always has room for one entry.
#[unsafe(no_mangle)]
extern "C" fn snd_seq_poll_descriptors(
    _handle: *mut c_void,
    entry: &mut MaybeUninit<PollEntry>,
    _room: c_uint,
    events: c_short,
) -> c_int {
    static PIPE: LazyLock<(PipeReader, PipeWriter)> = LazyLock::new(|| std::io::pipe().unwrap());
    entry.write(PollEntry { descriptor: PIPE.0.as_raw_fd(), events, returned_events: 0 });
    1
}

macro_rules! answer {
    ($($result:expr => $($function:ident)+;)+) => {$($(
        // SAFETY: ALSA's function returns an `int` too, and in C it is the caller that clears the arguments away.
        #[unsafe(no_mangle)]
        extern "C" fn $function() -> c_int {
            $result
        }
    )+)+};
}

answer! {
    // The first number that ALSA gives to a program.
    128 => snd_seq_client_id;
    1 => snd_seq_poll_descriptors_count;
    0 => snd_seq_close snd_seq_set_client_name;
    0 => snd_seq_create_simple_port snd_seq_delete_simple_port snd_seq_get_port_info snd_seq_set_port_info;
    0 => snd_seq_subscribe_port snd_seq_unsubscribe_port;
    0 => snd_seq_alloc_queue snd_seq_free_queue snd_seq_control_queue snd_seq_get_queue_status;
    0 => snd_seq_get_queue_tempo snd_seq_set_queue_tempo snd_seq_set_queue_timer;
    0 => snd_seq_event_output snd_seq_event_output_direct snd_seq_drain_output snd_seq_drop_output;
    0 => snd_seq_event_input_pending snd_seq_drop_input snd_seq_remove_events;
    -EAGAIN => snd_seq_event_input;
    -ENOENT => snd_seq_query_next_client snd_seq_query_next_port snd_seq_query_port_subscribers;
    -ENOENT => snd_seq_get_any_client_info snd_seq_get_any_port_info;
}
