//! The plugins and their life cycle.

use super::atoms::Urids;
use super::audio::Audio;
use super::control_ports::ControlPorts;
use super::{Table, feature, is_uri, state};
use crate::ports::{LAYOUTS, Layout};
use lv2_sys::*;
use std::cell::UnsafeCell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::Arc;
use weft_instance::{Instance, guarded};

/// What an `LV2_Handle` points at.
pub(super) struct Plugin {
    pub layout: &'static Layout,
    pub instance: Arc<Instance>,
    pub ports: Arc<ControlPorts>,
    /// `None` if the host cannot map URIs. There is then no state, no MIDI and no time.
    pub urids: Option<Urids>,
    /// Saving and restoring may run beside the audio thread, so only calls of the audio and instantiation classes touch this.
    audio: UnsafeCell<Audio>,
}

static DESCRIPTORS: Table<[LV2_Descriptor; 6]> =
    Table([descriptor(0), descriptor(1), descriptor(2), descriptor(3), descriptor(4), descriptor(5)]);

const fn descriptor(index: usize) -> LV2_Descriptor {
    LV2_Descriptor {
        URI: LAYOUTS[index].uri.as_ptr(),
        instantiate: Some(instantiate),
        connect_port: Some(connect_port),
        activate: Some(activate),
        run: Some(run),
        deactivate: None,
        cleanup: Some(cleanup),
        extension_data: Some(extension_data),
    }
}

#[unsafe(no_mangle)]
extern "C" fn lv2_descriptor(index: u32) -> *const LV2_Descriptor {
    DESCRIPTORS.0.get(index as usize).map_or(null(), std::ptr::from_ref)
}

unsafe extern "C" fn instantiate(
    descriptor: *const LV2_Descriptor,
    rate: f64,
    _: *const c_char,
    features: *const *const LV2_Feature,
) -> LV2_Handle {
    // SAFETY: the host passes one of our descriptors and its features, and the map is valid during this call.
    let (uri, map) = unsafe {
        (CStr::from_ptr((*descriptor).URI), feature(features, LV2_URID__map).cast::<LV2_URID_Map>().as_ref())
    };
    // SAFETY: every URI that is mapped is a constant that ends in a zero.
    let urids =
        map.and_then(|map| map.map.map(|call| Urids::new(|uri| unsafe { call(map.handle, uri.as_ptr().cast()) })));
    let create = || {
        let layout = LAYOUTS.iter().find(|layout| layout.uri == uri)?;
        let instance = layout.instance();
        instance.activate(rate).then_some(())?;
        let (ports, audio) =
            (Arc::new(ControlPorts::new(instance.clone())), Audio::new(layout, instance.session.format()));
        Some(Box::into_raw(Box::new(Plugin { layout, instance, ports, urids, audio: audio.into() })).cast())
    };
    guarded(None, create).unwrap_or(null_mut())
}

/// # Safety
/// `handle` came from `instantiate`, and the caller is of the audio or the instantiation class.
unsafe fn parts<'a>(handle: LV2_Handle) -> (&'a Plugin, &'a mut Audio) {
    // SAFETY: no two such calls overlap, so this is the only reference to the audio part.
    unsafe { (&*handle.cast::<Plugin>(), &mut *(*handle.cast::<Plugin>()).audio.get()) }
}

unsafe extern "C" fn connect_port(handle: LV2_Handle, index: u32, data: *mut c_void) {
    // SAFETY: this is of the audio class.
    let (plugin, audio) = unsafe { parts(handle) };
    plugin.layout.ports().nth(index as usize).into_iter().for_each(|port| audio.connect(port, data));
}

unsafe extern "C" fn activate(handle: LV2_Handle) {
    // SAFETY: this is of the instantiation class.
    let (plugin, audio) = unsafe { parts(handle) };
    audio.forget_song();
    plugin.ports.distrust();
    plugin.instance.reset();
}

unsafe extern "C" fn run(handle: LV2_Handle, frames: u32) {
    // SAFETY: this is of the audio class, and each connected port points at what its type says, for `frames` frames.
    guarded((), || unsafe {
        let (plugin, audio) = parts(handle);
        audio.run(plugin, frames as usize);
    });
}

unsafe extern "C" fn cleanup(handle: LV2_Handle) {
    // SAFETY: the handle came from `Box::into_raw`, and the host never uses it again.
    guarded((), || drop(unsafe { Box::from_raw(handle.cast::<Plugin>()) }));
}

unsafe extern "C" fn extension_data(uri: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if unsafe { is_uri(uri, LV2_STATE__interface) } { (&raw const state::INTERFACE).cast() } else { null() }
}
