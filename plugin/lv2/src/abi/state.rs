//! What a host saves beside the ports' values: the session's state, as one string.

use super::plugin::Plugin;
use graph_core::Error;
use lv2_sys::*;
use std::ffi::CStr;
use weft_instance::guarded;

pub(super) static INTERFACE: LV2_State_Interface = LV2_State_Interface { save: Some(save), restore: Some(restore) };

unsafe extern "C" fn save(
    handle: LV2_Handle,
    store: LV2_State_Store_Function,
    state: LV2_State_Handle,
    _: u32,
    _: *const *const LV2_Feature,
) -> LV2_State_Status {
    // SAFETY: the handle came from `instantiate`, and the audio part is not touched.
    let plugin = unsafe { &*handle.cast::<Plugin>() };
    let (Some(urids), Some(store)) = (&plugin.urids, store) else { return LV2_State_Status_LV2_STATE_ERR_NO_FEATURE };
    guarded(LV2_State_Status_LV2_STATE_ERR_UNKNOWN, || {
        let session = &plugin.instance.session;
        let text = session.kept_wrapped().unwrap_or_else(|| (session.save_state() + "\0").into_bytes());
        // Kept bytes that are no string would not survive as one.
        let is_string = CStr::from_bytes_with_nul(&text).is_ok_and(|text| text.to_str().is_ok());
        let kind = if is_string { urids.string } else { urids.chunk };
        let flags = LV2_State_Flags::LV2_STATE_IS_POD | LV2_State_Flags::LV2_STATE_IS_PORTABLE;
        // SAFETY: the host copies the text during the call.
        unsafe { store(state, urids.state_key, text.as_ptr().cast(), text.len(), kind, flags.into()) }
    })
}

unsafe extern "C" fn restore(
    handle: LV2_Handle,
    retrieve: LV2_State_Retrieve_Function,
    state: LV2_State_Handle,
    _: u32,
    _: *const *const LV2_Feature,
) -> LV2_State_Status {
    // SAFETY: the handle came from `instantiate`, and the audio part is not touched.
    let plugin = unsafe { &*handle.cast::<Plugin>() };
    let (Some(urids), Some(retrieve)) = (&plugin.urids, retrieve) else {
        return LV2_State_Status_LV2_STATE_ERR_NO_FEATURE;
    };
    let (mut size, mut kind, mut flags) = (0, 0, 0);
    // SAFETY: the host returns null, or `size` bytes that stay valid during this call.
    let bytes = unsafe {
        let first = retrieve(state, urids.state_key, &mut size, &mut kind, &mut flags).cast::<u8>();
        if first.is_null() { &[] } else { std::slice::from_raw_parts(first, size) }
    };
    guarded(LV2_State_Status_LV2_STATE_ERR_UNKNOWN, || {
        let (session, text) = (&plugin.instance.session, bytes.strip_suffix(b"\0").unwrap_or(bytes));
        plugin.instance.restore(|| {
            if text.is_empty() {
                // LV2 says so. Unlike a restore, this can be undone: a preset of port values alone comes here too.
                _ = session.replace(plugin.instance.default_patch());
                session.end_gesture();
            } else {
                session.restore_wrapped(bytes.to_vec(), String::from_utf8(text.to_vec()).map_err(Error::new));
            }
            plugin.ports.adopt_patch();
        });
        LV2_State_Status_LV2_STATE_SUCCESS
    })
}
