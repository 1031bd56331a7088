//! The CLAP, on nice-plug. The host talks to a `Front`, which passes on what nice-plug does by the rules, and answers
//! the rest itself.
//!
//! The safety of everything here rests on the host keeping to CLAP's headers: pointers are valid for as long as they
//! say, and each call comes on the thread that they name.

mod block;
mod discovery;
mod effect;
mod entry;
mod events;
mod front;
mod gui;
mod host;
mod params;
mod ports;
mod presets;
mod state;

use std::ffi::{CStr, CString, c_char};

/// # Safety
/// `text` is null, or a C string that outlives the answer.
unsafe fn c_str<'a>(text: *const c_char) -> Option<&'a CStr> {
    // SAFETY: as the caller promises.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

/// Gives the host an answer, and returns whether there was one.
///
/// # Safety
/// `place` is null or has room for a `T`.
unsafe fn answer<T>(place: *mut T, value: Option<T>) -> bool {
    // SAFETY: as the caller promises.
    value.filter(|_| !place.is_null()).map(|value| unsafe { place.write(value) }).is_some()
}
