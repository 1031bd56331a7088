//! Windows.

use super::{Parent, scan_codes};
use crate::sizing::Screen;
use baseview::WindowContext;
use baseview::dpi::PhysicalPosition;
use keyboard_types::{KeyState, KeyboardEvent, Modifiers};
use windows_sys::Win32::Foundation::POINT;
use windows_sys::Win32::Graphics::Gdi::{GetMonitorInfoW, MONITOR_DEFAULTTONEAREST, MONITORINFO, MonitorFromPoint};
use windows_sys::Win32::UI::HiDpi::{GetDpiForMonitor, MDT_EFFECTIVE_DPI};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{MAPVK_VSC_TO_VK_EX, MapVirtualKeyW};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    GetCursorPos, PostMessageW, WM_KEYDOWN, WM_KEYUP, WM_SYSKEYDOWN, WM_SYSKEYUP,
};

/// The monitor that has the pointer, which is where the user has just asked for the editor.
pub(crate) fn screen() -> Screen {
    let (mut pointer, mut dpi) = (POINT::default(), (96, 96));
    let mut info = MONITORINFO { cbSize: size_of::<MONITORINFO>() as u32, ..MONITORINFO::default() };
    // SAFETY: each pointer is to a place for the answer.
    let is_known = unsafe {
        GetCursorPos(&mut pointer);
        let monitor = MonitorFromPoint(pointer, MONITOR_DEFAULTTONEAREST);
        GetDpiForMonitor(monitor, MDT_EFFECTIVE_DPI, &mut dpi.0, &mut dpi.1);
        GetMonitorInfoW(monitor, &mut info) != 0
    };
    let room = [info.rcWork.right.abs_diff(info.rcWork.left), info.rcWork.bottom.abs_diff(info.rcWork.top)];
    if is_known { Screen { room, scale: dpi.0 as f32 / 96.0 } } else { Screen::UNKNOWN }
}

pub(crate) struct Native(Parent);

impl Native {
    pub(crate) fn new(_: &WindowContext, parent: Parent) -> Self {
        Self(parent)
    }

    pub(crate) fn mend_key(&self, _: &mut KeyboardEvent) {}

    /// baseview takes every key out of the host's queue, so the rest are put back for the host's window.
    pub(crate) fn pass_to_host(&self, event: &KeyboardEvent) {
        let (Some(parent), Some(scan_code)) = (self.0.0, scan_codes::of(event.code)) else { return };
        let (is_down, has_alt) = (event.state == KeyState::Down, event.modifiers.contains(Modifiers::ALT));
        let message = match (is_down, has_alt) {
            (true, false) => WM_KEYDOWN,
            (false, false) => WM_KEYUP,
            (true, true) => WM_SYSKEYDOWN,
            (false, true) => WM_SYSKEYUP,
        };
        let flags = [(24, scan_code > 0xff), (29, has_alt), (30, event.repeat || !is_down), (31, !is_down)];
        let flags: u32 = flags.into_iter().map(|(bit, is_set)| u32::from(is_set) << bit).sum();
        let details = 1 | u32::from(scan_code & 0xff) << 16 | flags;
        // SAFETY: neither call takes a pointer that it follows.
        unsafe {
            let key = MapVirtualKeyW(scan_code.into(), MAPVK_VSC_TO_VK_EX);
            PostMessageW(parent.get() as _, message, key as usize, details as isize);
        }
    }

    /// A trackpad's pinch arrives as the wheel with Ctrl, which egui takes for a zoom.
    pub(crate) fn take_pinch(&self) -> f32 {
        1.0
    }

    pub(crate) fn drag_position(&self, position: PhysicalPosition<f64>) -> PhysicalPosition<f64> {
        position
    }

    pub(crate) fn is_drawn_by_timer(&self) -> bool {
        false
    }
}
