//! Windows.

use super::{Parent, scan_codes};
use crate::sizing::Screen;
use baseview::WindowContext;
use baseview::dpi::PhysicalPosition;
use keyboard_types::{Code, Key, KeyState, KeyboardEvent, Modifiers, NamedKey};
use windows_sys::Win32::Foundation::{HWND, POINT};
use windows_sys::Win32::Graphics::Gdi::{
    GetMonitorInfoW, HMONITOR, MONITOR_DEFAULTTONEAREST, MONITORINFO, MonitorFromPoint, MonitorFromWindow,
};
use windows_sys::Win32::UI::HiDpi::{GetDpiForMonitor, MDT_EFFECTIVE_DPI};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    GetKeyboardState, MAPVK_VSC_TO_VK_EX, MapVirtualKeyW, ToUnicode, VK_DECIMAL, VK_MULTIPLY, VK_NUMPAD0,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    GetCursorPos, PostMessageW, WM_KEYDOWN, WM_KEYUP, WM_SYSKEYDOWN, WM_SYSKEYUP,
};

/// The monitor that has the pointer, which is where the user has just asked for the editor.
pub(crate) fn screen() -> Screen {
    let mut pointer = POINT::default();
    // SAFETY: the pointer is to a place for the answer.
    describe(unsafe {
        GetCursorPos(&mut pointer);
        MonitorFromPoint(pointer, MONITOR_DEFAULTTONEAREST)
    })
}

fn describe(monitor: HMONITOR) -> Screen {
    let (mut info, mut dpi) = (MONITORINFO { cbSize: size_of::<MONITORINFO>() as u32, ..Default::default() }, (96, 96));
    // SAFETY: each pointer is to a place for the answer.
    let is_known = unsafe {
        GetDpiForMonitor(monitor, MDT_EFFECTIVE_DPI, &mut dpi.0, &mut dpi.1);
        GetMonitorInfoW(monitor, &mut info) != 0
    };
    let room = [info.rcWork.right.abs_diff(info.rcWork.left), info.rcWork.bottom.abs_diff(info.rcWork.top)];
    if is_known { Screen { room, scale: dpi.0 as f32 / 96.0 } } else { Screen::UNKNOWN }
}

/// baseview leaves a key unidentified if its table of the layout has no text for it.
fn may_type(key: &Key) -> bool {
    matches!(key, Key::Character(_) | Key::Named(NamedKey::Dead | NamedKey::Unidentified))
}

/// The key's virtual code and its scan code. By its scan code alone, a digit of the number pad would be an arrow, and
/// its point Delete.
fn codes_of(event: &KeyboardEvent) -> Option<(u32, u16)> {
    let (scan_code, is_typed) = (scan_codes::of(event.code)?, may_type(&event.key));
    let digit = event.code.to_string().strip_prefix("Numpad").and_then(|digit| digit.parse::<u16>().ok());
    let key = match (event.code, digit) {
        (_, Some(digit)) if is_typed => (VK_NUMPAD0 + digit).into(),
        (Code::NumpadDecimal, _) if is_typed => VK_DECIMAL.into(),
        (Code::NumpadMultiply, _) => VK_MULTIPLY.into(),
        // SAFETY: it takes no pointers.
        _ => unsafe { MapVirtualKeyW(scan_code.into(), MAPVK_VSC_TO_VK_EX) },
    };
    Some((key, scan_code))
}

pub(crate) struct Native {
    window: HWND,
    parent: Parent,
}

impl Native {
    pub(crate) fn new(window: &WindowContext, parent: Parent) -> Self {
        Self { window: super::id_of(window) as HWND, parent }
    }

    /// The monitor that has most of the window.
    pub(crate) fn screen(&self) -> Screen {
        // SAFETY: it takes any handle.
        describe(unsafe { MonitorFromWindow(self.window, MONITOR_DEFAULTTONEAREST) })
    }

    /// baseview takes a key before Windows has made text of it, and knows neither Caps Lock nor accents.
    pub(crate) fn mend_key(&self, event: &mut KeyboardEvent) {
        let is_shortcut = event.modifiers.intersects(Modifiers::CONTROL | Modifiers::ALT);
        let types = event.state == KeyState::Down && may_type(&event.key);
        let Some((key, scan_code)) = codes_of(event).filter(|_| types && !is_shortcut) else { return };
        let (mut held, mut text) = ([0; 256], [0; 8]);
        // SAFETY: there is room for the state of all 256 keys, and for as much text as is stated.
        let length = unsafe {
            GetKeyboardState(held.as_mut_ptr());
            ToUnicode(key, (scan_code & 0xff).into(), held.as_ptr(), text.as_mut_ptr(), text.len() as i32, 0)
        };
        match length {
            // Windows keeps the accent for the next key.
            ..0 => event.key = Key::Named(NamedKey::Dead),
            0 => {}
            _ => event.key = Key::Character(String::from_utf16_lossy(&text[..text.len().min(length as usize)])),
        }
    }

    /// baseview takes every key out of the host's queue, so the rest are put back for the host's window.
    pub(crate) fn pass_to_host(&self, event: &KeyboardEvent) {
        let (Some(parent), Some((key, scan_code))) = (self.parent.0, codes_of(event)) else { return };
        // The host would make text of it a second time, which uses up the accent.
        if event.key == Key::Named(NamedKey::Dead) {
            return;
        }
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
        // SAFETY: the message has no pointers.
        unsafe { PostMessageW(parent.get() as _, message, key as usize, details as isize) };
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
