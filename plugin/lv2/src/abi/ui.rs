//! The editor as an X11 UI. It draws on a thread of its own, so what it has for the host waits for `idle`.

use super::control_ports::ControlPorts;
use super::plugin::Plugin;
use super::{Table, feature, is_uri};
use crate::ports::{Layout, Port, UI_URI};
use lv2_sys::*;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::Arc;
use weft_instance::{Gesture, Instance, guarded};
use weft_window::{Parent, Size, Window};

const SCALE_FACTOR: &CStr = c"http://lv2plug.in/ns/extensions/ui#scaleFactor";

/// A host may call back from any call that it is given, so this is only ever shared.
struct Ui {
    window: Window,
    layout: &'static Layout,
    instance: Arc<Instance>,
    ports: Arc<ControlPorts>,
    write: LV2UI_Write_Function,
    controller: LV2UI_Controller,
    touch: Option<LV2UI_Touch>,
    resize: Option<LV2UI_Resize>,
}

impl Ui {
    fn tell_gestures(&self) {
        self.instance.controls.tell(|control, gesture| {
            let index = self.layout.ports().position(|port| port == Port::Control(control)).unwrap_or(0) as u32;
            match (gesture, self.write, self.touch) {
                (Gesture::Value(value), Some(write), _) => {
                    let value = self.ports.write(control, value);
                    // SAFETY: protocol 0 takes one float, which the host copies.
                    unsafe { write(self.controller, index, 4, 0, (&raw const value).cast()) };
                }
                // SAFETY: the host's features stay valid while the UI lives.
                (Gesture::Begin | Gesture::End, _, Some(LV2UI_Touch { handle, touch: Some(touch) })) => unsafe {
                    touch(handle, index, matches!(gesture, Gesture::Begin))
                },
                _ => {}
            }
        });
    }

    /// Hosts follow the size of the window itself, and some want to be told too.
    fn take_size(&self, size: Size) {
        self.window.set_size(size);
        if let Some(LV2UI_Resize { handle, ui_resize: Some(resize) }) = self.resize {
            // SAFETY: the host's features stay valid while the UI lives.
            unsafe { resize(handle, size[0] as c_int, size[1] as c_int) };
        }
    }
}

/// The host's scale, if it is among its options.
///
/// # Safety
/// `features` is as the host gave it.
unsafe fn scale_factor(features: *const *const LV2_Feature) -> Option<f32> {
    // SAFETY: each feature's data is of the type that its URI says. The options end in one without a key.
    unsafe {
        let map = feature(features, LV2_URID__map).cast::<LV2_URID_Map>().as_ref()?;
        let (key, float) =
            (map.map?(map.handle, SCALE_FACTOR.as_ptr()), map.map?(map.handle, LV2_ATOM__Float.as_ptr().cast()));
        let first = feature(features, LV2_OPTIONS__options).cast::<LV2_Options_Option>();
        let mut options = (0..).map_while(|index| first.wrapping_add(index).as_ref().filter(|option| option.key != 0));
        options.find(|option| option.key == key && option.type_ == float)?.value.cast::<f32>().as_ref().copied()
    }
}

#[unsafe(no_mangle)]
extern "C" fn lv2ui_descriptor(index: u32) -> *const LV2UI_Descriptor {
    static DESCRIPTOR: Table<LV2UI_Descriptor> = Table(LV2UI_Descriptor {
        URI: UI_URI.as_ptr(),
        instantiate: Some(instantiate),
        cleanup: Some(cleanup),
        port_event: Some(port_event),
        extension_data: Some(extension_data),
    });
    if index == 0 { &raw const DESCRIPTOR.0 } else { null() }
}

unsafe extern "C" fn instantiate(
    _: *const LV2UI_Descriptor,
    _: *const c_char,
    _: *const c_char,
    write: LV2UI_Write_Function,
    controller: LV2UI_Controller,
    widget: *mut LV2UI_Widget,
    features: *const *const LV2_Feature,
) -> LV2UI_Handle {
    // SAFETY: each feature's data is of the type that its URI says, and instance access gives our own handle. The
    // parent is an X11 window that outlives ours, or null.
    let (plugin, parent, touch, resize, scale) = unsafe {
        (
            feature(features, LV2_INSTANCE_ACCESS_URI).cast::<Plugin>().as_ref(),
            Parent::new(feature(features, LV2_UI__parent) as usize),
            feature(features, LV2_UI__touch).cast::<LV2UI_Touch>().as_ref().copied(),
            feature(features, LV2_UI__resize).cast::<LV2UI_Resize>().as_ref().copied(),
            scale_factor(features),
        )
    };
    let open = || {
        let Plugin { layout, instance, ports, .. } = plugin?;
        let window = Window::new(instance.clone(), || {});
        window.prepare();
        scale.inspect(|&scale| _ = window.set_scale(scale.into()));
        window.open(parent).then_some(())?;
        // SAFETY: the host gives a place for the widget, which for X11 is the window's id.
        unsafe { *widget = window.id()? as LV2UI_Widget };
        let ui =
            Ui { window, layout, instance: instance.clone(), ports: ports.clone(), write, controller, touch, resize };
        ui.take_size(ui.window.take_wanted_size().unwrap_or_else(|| ui.window.size()));
        Some(Box::into_raw(Box::new(ui)).cast())
    };
    guarded(None, open).unwrap_or(null_mut())
}

unsafe extern "C" fn cleanup(handle: LV2UI_Handle) {
    // SAFETY: the handle came from `instantiate`.
    let ui = unsafe { &*handle.cast::<Ui>() };
    guarded((), || {
        ui.window.close();
        // Closing ends a gesture that was under way, which the host must hear of.
        ui.tell_gestures();
    });
    // SAFETY: the handle came from `Box::into_raw`, and the host never uses it again.
    guarded((), || drop(unsafe { Box::from_raw(handle.cast::<Ui>()) }));
}

/// Keeps the knobs right while the plugin is not running.
unsafe extern "C" fn port_event(handle: LV2UI_Handle, index: u32, size: u32, protocol: u32, data: *const c_void) {
    // SAFETY: the handle came from `instantiate`.
    let ui = unsafe { &*handle.cast::<Ui>() };
    if let (Some(Port::Control(control)), 4, 0) = (ui.layout.ports().nth(index as usize), size, protocol) {
        // SAFETY: protocol 0 is one float.
        ui.ports.show(control, unsafe { *data.cast() });
    }
}

unsafe extern "C" fn idle(handle: LV2UI_Handle) -> c_int {
    // SAFETY: the handle came from `instantiate`, and the host calls the UI from one thread.
    let ui = unsafe { &*handle.cast::<Ui>() };
    guarded(1, || {
        ui.tell_gestures();
        ui.window.take_wanted_size().into_iter().for_each(|size| ui.take_size(size));
        c_int::from(!ui.window.is_open())
    })
}

unsafe extern "C" fn resize_by_host(handle: LV2UI_Feature_Handle, width: c_int, height: c_int) -> c_int {
    // SAFETY: for this extension the host passes the UI's handle.
    let window = unsafe { &(*handle.cast::<Ui>()).window };
    let size = [width, height].map(|side| side.max(1) as u32);
    guarded(1, || {
        if window.size() != size {
            window.set_size(size);
        }
        0
    })
}

unsafe extern "C" fn extension_data(uri: *const c_char) -> *const c_void {
    static IDLE: LV2UI_Idle_Interface = LV2UI_Idle_Interface { idle: Some(idle) };
    static RESIZE: Table<LV2UI_Resize> = Table(LV2UI_Resize { handle: null_mut(), ui_resize: Some(resize_by_host) });
    let extensions: [(&[u8], *const c_void); 2] =
        [(LV2_UI__idleInterface, (&raw const IDLE).cast()), (LV2_UI__resize, (&raw const RESIZE.0).cast())];
    // SAFETY: the host passes a C string.
    extensions.into_iter().find(|extension| unsafe { is_uri(uri, extension.0) }).map_or(null(), |extension| extension.1)
}
