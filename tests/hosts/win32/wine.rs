//! Makes up for what Debian's Wine 8.0 lacks on a bare X11 screen.

use super::desktop::Window;
use std::path::Path;
use std::process::Command;
use std::ptr::null_mut;
use weft_tests::process::run;
use windows_sys::Win32::Foundation::RECT;
use windows_sys::Win32::Graphics::Gdi::{GetDC, HDC};
use windows_sys::Win32::UI::WindowsAndMessaging::GetPropW;
use windows_sys::w;

// windows-sys has it behind a feature for printing, which would reach the plugin's build too.
#[link(name = "gdi32")]
unsafe extern "system" {
    fn ExtEscape(context: HDC, escape: i32, size: i32, request: *const Request, room: i32, answer: *mut u8) -> i32;
}

const X11_DRIVER: i32 = 6789;
const SET_TARGET: u32 = 0;
const INCLUDE_INFERIORS: i32 = 1;

/// As Wine's X11 driver reads it.
#[repr(C)]
struct Request {
    code: u32,
    x11_window: usize,
    mode: i32,
    area: RECT,
}

/// Directs the frames of a child to the top-level window that it fills. Each move or resize undoes this.
///
/// Otherwise OpenGL shows nothing in any program's child window, as its device context has no X11 window to copy to.
pub(super) fn show_frames_of(child: Window, parent: Window) {
    let [right, bottom] = child.size().map(|side| side as i32);
    let area = RECT { left: 0, top: 0, right, bottom };
    // SAFETY: the request has the size that is stated. The child owns its context, which therefore needs no release.
    unsafe {
        let x11_window = GetPropW(parent.handle(), w!("__wine_x11_whole_window")) as usize;
        let request = Request { code: SET_TARGET, x11_window, mode: INCLUDE_INFERIORS, area };
        ExtEscape(GetDC(child.handle()), X11_DRIVER, size_of::<Request>() as i32, &request, 0, null_mut());
    }
}

/// Has Wine itself frame and maximize a program's windows, which it would leave to a window manager.
pub(super) fn manage_windows_of(program: &Path) {
    let key = format!(r"HKCU\Software\Wine\AppDefaults\{}\X11 Driver", program.file_name().unwrap().display());
    run(Command::new("reg").args(["add", &key, "/v", "Managed", "/d", "N", "/f"]));
}
