//! Saved state, through the host's streams.

use super::front::{Front, with_front};
use crate::state::{self, Framing};
use clap_sys::ext::state::clap_plugin_state;
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

pub(super) static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the stream is null or valid during this call.
    let Some(write) = unsafe { stream.as_ref() }.and_then(|stream| stream.write) else { return false };
    // SAFETY: the pointer and the length are of one slice.
    let write = |rest: &[u8]| unsafe { write(stream, rest.as_ptr().cast(), rest.len() as u64) }.try_into().ok();
    let save = |front: &Front| {
        state::save(front.parameters(), Framing::Counted).is_some_and(|bytes| state::write_all(&bytes, write))
    };
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, save) }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the stream is null or valid during this call.
    let Some(read) = unsafe { stream.as_ref() }.and_then(|stream| stream.read) else { return false };
    // SAFETY: the pointer and the length are of one slice.
    let read = |room: &mut [u8]| unsafe { read(stream, room.as_mut_ptr().cast(), room.len() as u64) }.try_into().ok();
    let load = |front: &Front| {
        let is_loaded =
            state::read_all(read).is_some_and(|bytes| state::load(front.parameters(), bytes, Framing::Counted));
        front.tell_host();
        is_loaded
    };
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, load) }
}
