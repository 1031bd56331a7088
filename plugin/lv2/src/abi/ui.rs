//! The editor as an X11 UI. It draws on a thread of its own, so what it has for the host waits for `idle`.

use super::plugin::{Instance, Shared};
use super::{Table, feature, guarded, is_uri};
use crate::ports::{self, Port, UI_URI};
use egui_baseview::baseview::dpi::{LogicalSize, PhysicalSize};
use egui_baseview::baseview::{HandlerError, Window, WindowSize};
use egui_baseview::{EguiWindow, EguiWindowSettings, Frame};
use graph_core::View;
use lv2_sys::*;
use parking_lot::Mutex;
use raw_window_handle::{HasWindowHandle, RawWindowHandle, WindowHandle, XlibWindowHandle};
use std::ffi::{c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Sender;
use weft_editor::{Control, Editor, Host, ThreadMark, ThreadWait};

enum Message {
    Set(Control, f32),
    Touch(Control, bool),
    Resized(PhysicalSize<u32>),
}

#[derive(Clone)]
struct Link {
    shared: Arc<Shared>,
    outbox: Arc<Mutex<Vec<Message>>>,
}

impl Host for Link {
    fn get(&self, control: Control) -> f32 {
        self.shared.get(control)
    }

    fn set(&self, control: Control, value: f32) {
        self.shared.ports[control.index()].store(ports::convert(control, value), Relaxed);
        self.outbox.lock().push(Message::Set(control, value));
    }

    fn touch(&self, control: Control, is_held: bool) {
        self.outbox.lock().push(Message::Touch(control, is_held));
    }

    fn mark_changed(&self) {
        self.shared.has_changed.store(true, Relaxed);
    }

    fn needs_resize_grip(&self) -> bool {
        true
    }
}

struct App {
    editor: Editor,
    link: Link,
    /// Takes the X11 id of the window, which only the window's own thread is told.
    opened: Sender<usize>,
    mark: ThreadMark,
}

impl egui_baseview::App for App {
    fn build(&mut self, egui: egui::Context, frame: &mut Frame) -> Result<(), HandlerError> {
        self.mark.place();
        weft_editor::theme::install(&egui);
        match frame
            .baseview_window()
            .window_handle()
            .map_err(|error| std::io::Error::other(error.to_string()))?
            .as_raw()
        {
            RawWindowHandle::Xlib(handle) => self.opened.send(handle.window as usize)?,
            RawWindowHandle::Xcb(handle) => self.opened.send(handle.window.get() as usize)?,
            _ => {}
        }
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut Frame) {
        self.editor.guarded_ui(ui);
    }

    fn resized(&mut self, size: WindowSize) {
        self.link.outbox.lock().push(Message::Resized(size.physical));
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.editor.close();
    }
}

struct Ui {
    /// Dropped in this order.
    window: Option<(Window, ThreadWait)>,
    link: Link,
    write: LV2UI_Write_Function,
    controller: LV2UI_Controller,
    touch: Option<LV2UI_Touch>,
    resize: Option<LV2UI_Resize>,
    /// As the host last knew it.
    size: PhysicalSize<u32>,
}

impl Ui {
    /// Makes the calls that the editor has asked for. Only the host's UI thread may.
    fn flush(&mut self) {
        let index = |control| {
            self.link.shared.layout.ports().position(|port| port == Port::Control(control)).unwrap_or(0) as u32
        };
        let messages = std::mem::take(&mut *self.link.outbox.lock());
        for message in messages {
            match (message, self.write, self.touch, self.resize) {
                (Message::Set(control, value), Some(write), ..) => {
                    let value = ports::convert(control, value);
                    // SAFETY: protocol 0 takes one float, which the host copies.
                    unsafe { write(self.controller, index(control), 4, 0, (&raw const value).cast()) };
                }
                // SAFETY: the host's features stay valid while the UI lives.
                (Message::Touch(control, is_held), _, Some(LV2UI_Touch { handle, touch: Some(touch) }), _) => unsafe {
                    touch(handle, index(control), is_held)
                },
                (Message::Resized(size), .., Some(LV2UI_Resize { handle, ui_resize: Some(resize) }))
                    if size != self.size =>
                {
                    self.size = size;
                    // SAFETY: likewise.
                    unsafe { resize(handle, size.width as c_int, size.height as c_int) };
                }
                _ => {}
            }
        }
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
    // SAFETY: each feature's data is of the type that its URI says, and instance access gives our own handle.
    let (instance, parent, touch, resize) = unsafe {
        (
            feature(features, LV2_INSTANCE_ACCESS_URI).cast::<Instance>().as_ref(),
            feature(features, LV2_UI__parent),
            feature(features, LV2_UI__touch).cast::<LV2UI_Touch>().as_ref().copied(),
            feature(features, LV2_UI__resize).cast::<LV2UI_Resize>().as_ref().copied(),
        )
    };
    // SAFETY: the parent is an X11 window that outlives ours.
    let parent = (!parent.is_null())
        .then(|| unsafe { WindowHandle::borrow_raw(RawWindowHandle::Xlib(XlibWindowHandle::new(parent as _))) });
    let open = || {
        let link = Link { shared: instance?.shared.clone(), outbox: Arc::default() };
        let (session, View { size, scale, .. }) = (link.shared.session.clone(), link.shared.session.view());
        let settings = EguiWindowSettings::new()
            .with_title("Weft")
            .with_size(LogicalSize::new(size[0], size[1]))
            .with_min_size(Some(LogicalSize::new(View::SMALLEST[0] * scale, View::SMALLEST[1] * scale)))
            .with_zoom_factor(scale)
            .with_parent(parent.as_ref());
        let ((sender, opened), (mark, wait)) = (std::sync::mpsc::channel(), ThreadMark::pair());
        let app =
            App { editor: Editor::new(session, Box::new(link.clone())), link: link.clone(), opened: sender, mark };
        let window = EguiWindow::create(settings, app).ok()?;
        window.show().ok()?;
        let id = opened.recv_timeout(std::time::Duration::from_secs(10)).ok()?;
        // SAFETY: the host gives a place for the widget, which for X11 is the window's id.
        unsafe { *widget = id as LV2UI_Widget };
        link.outbox.lock().push(Message::Resized(window.size().physical));
        let mut ui =
            Ui { window: Some((window, wait)), link, write, controller, touch, resize, size: PhysicalSize::new(0, 0) };
        ui.flush();
        Some(Box::into_raw(Box::new(ui)).cast())
    };
    guarded(None, open).unwrap_or(null_mut())
}

unsafe extern "C" fn cleanup(handle: LV2UI_Handle) {
    // SAFETY: the handle came from `Box::into_raw`, and the host never uses it again.
    let mut ui = unsafe { Box::from_raw(handle.cast::<Ui>()) };
    guarded((), || {
        ui.window = None;
        // Closing ends a gesture that was under way, which the host must hear of.
        ui.resize = None;
        ui.flush();
    });
}

/// Keeps the knobs right while the plugin is not running.
unsafe extern "C" fn port_event(handle: LV2UI_Handle, index: u32, size: u32, protocol: u32, data: *const c_void) {
    // SAFETY: the handle came from `instantiate`. A host may call this from inside `write`, so only a field that never
    // changes is borrowed.
    let shared = unsafe { &(*handle.cast::<Ui>()).link.shared };
    if let (Some(Port::Control(control)), 4, 0) = (shared.layout.ports().nth(index as usize), size, protocol) {
        // SAFETY: protocol 0 is one float.
        Some(unsafe { *data.cast::<f32>() })
            .into_iter()
            .filter(|value| value.is_finite())
            .for_each(|value| shared.ports[control.index()].store(value, Relaxed));
    }
}

unsafe extern "C" fn idle(handle: LV2UI_Handle) -> c_int {
    // SAFETY: the handle came from `instantiate`, and the host calls the UI from one thread.
    let ui = unsafe { &mut *handle.cast::<Ui>() };
    guarded(1, || {
        ui.flush();
        c_int::from(!ui.window.as_ref().is_some_and(|(window, _)| window.is_open()))
    })
}

unsafe extern "C" fn resize_by_host(handle: LV2UI_Feature_Handle, width: c_int, height: c_int) -> c_int {
    // SAFETY: for this extension the host passes the UI's handle. Only a field that `flush` leaves alone is borrowed.
    let window = unsafe { &(*handle.cast::<Ui>()).window };
    let size = PhysicalSize::new(width.max(1) as u32, height.max(1) as u32);
    guarded(1, || {
        window
            .as_ref()
            .map_or(1, |(window, _)| c_int::from(window.size().physical != size && window.resize(size).is_err()))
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
