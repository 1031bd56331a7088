//! The standalone host on Windows, where a console is a window of its own.
//!
//! `weft.exe` is a console program, because only for those does a shell wait. An archive also holds a copy that is
//! marked as a windowed program, and is given no console at all.

use std::io::IsTerminal;
use std::os::windows::io::AsRawHandle;
use std::ptr::null_mut;
use windows_sys::Win32::System::Console::{
    FreeConsole, GetConsoleProcessList, STD_ERROR_HANDLE, STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{MB_ICONERROR, MessageBoxW};

/// Closes a console that was opened for this program alone, as when Explorer starts it. A shell's console is kept, and
/// so is one beside which errors are sent elsewhere.
pub(crate) fn close_own() {
    let mut users = [0; 2];
    // SAFETY: the list has the room that is stated.
    if unsafe { GetConsoleProcessList(users.as_mut_ptr(), 2) } != 1 || !std::io::stderr().is_terminal() {
        return;
    }
    // SAFETY: neither call follows a pointer. The handles go first, as their numbers may be given to files afterwards.
    unsafe {
        for stream in [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE] {
            SetStdHandle(stream, null_mut());
        }
        FreeConsole();
    }
}

/// Shows an error in a box, if there is nowhere to print it.
pub(crate) fn alert(error: &anyhow::Error) {
    if std::io::stderr().as_raw_handle().is_null() {
        let text: Vec<u16> = format!("{error:#}\0").encode_utf16().collect();
        // SAFETY: both texts end in a zero.
        unsafe { MessageBoxW(null_mut(), text.as_ptr(), windows_sys::w!("Weft cannot start"), MB_ICONERROR) };
    }
}
