//! What baseview leaves to each system: the screen's size, keys for the host, and pinches.

#[cfg(target_os = "macos")]
mod macos;
#[cfg(not(target_os = "macos"))]
mod scan_codes;
#[cfg(windows)]
mod windows;
#[cfg(target_os = "linux")]
mod x11;

use crate::sizing::Size;
use baseview::dpi::{LogicalSize, PhysicalSize};
use baseview::{WindowContext, WindowSize};
#[cfg(target_os = "macos")]
pub(crate) use macos::{Native, screen};
use raw_window_handle::{HasWindowHandle, RawWindowHandle, WindowHandle};
use std::num::NonZeroUsize;
#[cfg(windows)]
pub(crate) use windows::{Native, screen};
#[cfg(target_os = "linux")]
pub(crate) use x11::{Native, screen};

/// egui counts how the content moves. Only macOS does so sideways too.
pub(crate) const SIDEWAYS_SCROLL: f32 = if cfg!(target_os = "macos") { 1.0 } else { -1.0 };

/// A window of the host's: an X11 id, an `HWND` or an `NSView`. The default is none, for a window that floats.
#[derive(Clone, Copy, Default)]
pub struct Parent(Option<NonZeroUsize>);

impl Parent {
    /// # Safety
    /// The handle is 0, or this system's for a window that outlives the editor's.
    pub unsafe fn new(handle: usize) -> Self {
        Self(NonZeroUsize::new(handle))
    }

    pub(crate) fn handle(&self) -> Option<WindowHandle<'_>> {
        let handle = self.0?;
        #[cfg(target_os = "linux")]
        let raw = raw_window_handle::XlibWindowHandle::new(handle.get() as _);
        #[cfg(target_os = "macos")]
        let raw = raw_window_handle::AppKitWindowHandle::new(std::ptr::NonNull::with_exposed_provenance(handle));
        #[cfg(windows)]
        let raw = raw_window_handle::Win32WindowHandle::new(handle.cast_signed());
        // SAFETY: as `new` was promised.
        Some(unsafe { WindowHandle::borrow_raw(raw.into()) })
    }
}

pub(crate) fn id_of(window: &WindowContext) -> usize {
    match window.window_handle().map(|handle| handle.as_raw()) {
        Ok(RawWindowHandle::Xlib(handle)) => handle.window as usize,
        Ok(RawWindowHandle::Xcb(handle)) => handle.window.get() as usize,
        Ok(RawWindowHandle::AppKit(handle)) => handle.ns_view.as_ptr().expose_provenance(),
        Ok(RawWindowHandle::Win32(handle)) => handle.hwnd.get() as usize,
        _ => 0,
    }
}

pub(crate) fn native_size(size: Size) -> baseview::dpi::Size {
    if cfg!(target_os = "macos") {
        LogicalSize::<u32>::from(size).into()
    } else {
        PhysicalSize::<u32>::from(size).into()
    }
}

/// The size in window units, and the pixels for each.
pub(crate) fn units_and_density(size: WindowSize) -> (Size, f32) {
    if cfg!(target_os = "macos") {
        (size.logical.into(), size.scale_factor as f32)
    } else {
        (size.physical.into(), 1.0)
    }
}
