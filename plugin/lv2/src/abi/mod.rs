//! LV2's C interface. The safety of everything here rests on the host keeping to the LV2 specification: pointers are
//! valid for as long as it says, and no call of the audio class runs beside another or beside an instantiation call.

mod atoms;
mod audio;
mod control_ports;
mod plugin;
mod song;
mod state;
mod ui;

use lv2_sys::LV2_Feature;
use std::ffi::{CStr, c_char, c_void};

/// Lets a table of C pointers to constants be a `static`.
struct Table<T>(T);

// SAFETY: it is only used for descriptors, which point at immutable statics and functions.
unsafe impl<T> Sync for Table<T> {}

/// Whether `uri` is one of lv2-sys's constants, which end in a zero.
///
/// # Safety
/// `uri` is null or a C string.
unsafe fn is_uri(uri: *const c_char, constant: &[u8]) -> bool {
    // SAFETY: as the caller promises.
    !uri.is_null() && unsafe { CStr::from_ptr(uri) }.to_bytes_with_nul() == constant
}

/// A feature's data, or null if the host lacks it.
///
/// # Safety
/// `features` is null, or an array of features that ends in a null.
unsafe fn feature(mut features: *const *const LV2_Feature, uri: &[u8]) -> *mut c_void {
    // SAFETY: as the caller promises; the walk stops at the null.
    unsafe {
        while let Some(feature) = features.as_ref().and_then(|entry| entry.as_ref()) {
            if is_uri(feature.URI, uri) {
                return feature.data;
            }
            features = features.add(1);
        }
    }
    std::ptr::null_mut()
}
