//! The VST3, as one component that is its own controller.
//!
//! The safety of everything here rests on the host keeping to VST3's interfaces: pointers are null or valid during the
//! call that brings them, and each call comes on the thread that they name. Nothing is locked or borrowed during a call
//! to the host, which may call back.

mod buses;
mod changes;
mod component;
mod controller;
mod expressions;
mod factory;
mod handler;
mod keys;
mod processor;
mod stream;
mod view;

use vst3::Steinberg::{kInvalidArgument, kResultFalse, kResultOk, tresult};

fn result(is_done: bool) -> tresult {
    if is_done { kResultOk } else { kResultFalse }
}

/// Gives the host an answer, if what it asked about exists.
///
/// # Safety
/// `place` is null or has room for a `T`.
unsafe fn answer<T>(place: *mut T, value: Option<T>) -> tresult {
    let Some(value) = value.filter(|_| !place.is_null()) else { return kInvalidArgument };
    // SAFETY: as the caller promises.
    unsafe { place.write(value) };
    kResultOk
}

/// # Safety
/// `text` is null, or ends in a zero.
unsafe fn read_text(text: *const vst3::Steinberg::Vst::TChar) -> Option<String> {
    // SAFETY: as the caller promises.
    let units = || (0..).map(|index| unsafe { *text.add(index) }).take_while(|&unit| unit != 0).collect::<Vec<u16>>();
    (!text.is_null()).then(|| String::from_utf16_lossy(&units()))
}
