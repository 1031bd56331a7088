//! The editor, within a window of the host's.

use super::front::{Front, with_front};
use super::{answer, c_str};
use clap_sys::ext::gui::*;
use clap_sys::plugin::clap_plugin;
use std::ffi::{CStr, c_char};
use weft_window::{Parent, Size};

const API: &CStr = if cfg!(windows) {
    CLAP_WINDOW_API_WIN32
} else if cfg!(target_os = "macos") {
    CLAP_WINDOW_API_COCOA
} else {
    CLAP_WINDOW_API_X11
};

pub(super) static GUI: clap_plugin_gui = clap_plugin_gui {
    is_api_supported: Some(is_supported),
    get_preferred_api: Some(preferred),
    create: Some(create),
    destroy: Some(destroy),
    set_scale: Some(set_scale),
    get_size: Some(size),
    can_resize: Some(can_resize),
    get_resize_hints: Some(resize_hints),
    adjust_size: Some(adjust_size),
    set_size: Some(set_size),
    set_parent: Some(set_parent),
    set_transient: Some(set_transient),
    suggest_title: Some(suggest_title),
    show: Some(show::<true>),
    hide: Some(show::<false>),
};

unsafe extern "C" fn is_supported(_: *const clap_plugin, api: *const c_char, is_floating: bool) -> bool {
    // SAFETY: the host passes a C string.
    !is_floating && unsafe { c_str(api) } == Some(API)
}

unsafe extern "C" fn preferred(_: *const clap_plugin, api: *mut *const c_char, is_floating: *mut bool) -> bool {
    // SAFETY: the host passes room for the answers.
    unsafe { answer(api, Some(API.as_ptr())) && answer(is_floating, Some(false)) }
}

unsafe extern "C" fn create(plugin: *const clap_plugin, api: *const c_char, is_floating: bool) -> bool {
    // SAFETY: the host passes our plugin and a C string.
    unsafe {
        is_supported(plugin, api, is_floating).then(|| with_front(plugin, |front| front.window.prepare())).is_some()
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    let close = |front: &Front| {
        front.window.close();
        front.tell_host();
    };
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, close) }
}

unsafe extern "C" fn set_scale(plugin: *const clap_plugin, scale: f64) -> bool {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.window.set_scale(scale)) }
}

/// # Safety
/// Each pointer is null or valid.
unsafe fn answer_size(width: *mut u32, height: *mut u32, size: Option<Size>) -> bool {
    // SAFETY: as the caller promises.
    unsafe { answer(width, size.map(|size| size[0])) && answer(height, size.map(|size| size[1])) }
}

unsafe extern "C" fn size(plugin: *const clap_plugin, width: *mut u32, height: *mut u32) -> bool {
    // SAFETY: the host passes our plugin, and room for the answers.
    unsafe { answer_size(width, height, with_front(plugin, |front| Some(front.window.size()))) }
}

extern "C" fn can_resize(_: *const clap_plugin) -> bool {
    true
}

unsafe extern "C" fn resize_hints(_: *const clap_plugin, hints: *mut clap_gui_resize_hints) -> bool {
    let free = clap_gui_resize_hints {
        can_resize_horizontally: true,
        can_resize_vertically: true,
        preserve_aspect_ratio: false,
        aspect_ratio_width: 1,
        aspect_ratio_height: 1,
    };
    // SAFETY: the host passes room for the answer.
    unsafe { answer(hints, Some(free)) }
}

unsafe extern "C" fn adjust_size(plugin: *const clap_plugin, width: *mut u32, height: *mut u32) -> bool {
    // SAFETY: the host passes our plugin, and a size to change in place.
    unsafe {
        let size = with_front(plugin, |front| Some(front.window.constrain([*width.as_ref()?, *height.as_ref()?])));
        answer_size(width, height, size)
    }
}

unsafe extern "C" fn set_size(plugin: *const clap_plugin, width: u32, height: u32) -> bool {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.window.set_size([width, height])) };
    true
}

unsafe extern "C" fn set_parent(plugin: *const clap_plugin, window: *const clap_window) -> bool {
    // SAFETY: the host passes our plugin, and a window of the kind that it created, which outlives ours.
    unsafe {
        let Some(window) = window.as_ref() else { return false };
        with_front(plugin, |front| front.window.open(Parent::new(window.specific.ptr as usize)))
    }
}

extern "C" fn set_transient(_: *const clap_plugin, _: *const clap_window) -> bool {
    false
}

extern "C" fn suggest_title(_: *const clap_plugin, _: *const c_char) {}

unsafe extern "C" fn show<const IS_SHOWN: bool>(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.window.show(IS_SHOWN)) }
}
