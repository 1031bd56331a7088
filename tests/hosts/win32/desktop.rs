//! The desktop: its scale, its windows, a pointer and a keyboard.

use egui::Pos2;
use std::collections::HashSet;
use std::path::Path;
use std::process::Command;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use weft_tests::process::{built, run, wait_for};
use windows_sys::Win32::Foundation::{HWND, POINT, RECT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::HiDpi::{PROCESS_PER_MONITOR_DPI_AWARE, SetProcessDpiAwareness};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::Shell::ShellExecuteW;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

pub(super) fn wide(text: &str) -> Vec<u16> {
    text.encode_utf16().chain([0]).collect()
}

/// Takes the desktop, and sets its scale for the programs that start from now on.
pub(super) fn take(percent: u32) -> MutexGuard<'static, ()> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    assert!(std::env::var_os("WINEPREFIX").is_some(), "this changes the user's settings, so it is for Wine only");
    let turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let value = format!("/v LogPixels /t REG_DWORD /f /d {}", 96 * percent / 100);
    run(Command::new("reg").args(["add", r"HKCU\Control Panel\Desktop"]).args(value.split(' ')));
    turn
}

/// Has this process count in the screen's own pixels, as a DAW does.
pub(super) fn use_real_pixels() {
    // SAFETY: it takes no pointers. It is refused where that is so already.
    unsafe { SetProcessDpiAwareness(PROCESS_PER_MONITOR_DPI_AWARE) };
}

/// Starts a program as Explorer does.
pub(super) fn launch(program: &Path, arguments: &str) {
    let [program, arguments] = [program.to_str().unwrap(), arguments].map(wide);
    // SAFETY: both texts end in a zero.
    let code =
        unsafe { ShellExecuteW(null_mut(), null(), program.as_ptr(), arguments.as_ptr(), null(), SW_SHOWNORMAL) };
    assert!(code as usize > 32, "the program does not start: {code:?}");
}

/// Time for a few frames in software.
pub(super) fn pause() {
    std::thread::sleep(Duration::from_millis(500));
}

/// Wine knows none for the digits of the number pad.
fn scan_code(key: VIRTUAL_KEY) -> u8 {
    match key {
        VK_NUMPAD0 => 0x52,
        VK_NUMPAD7 => 0x47,
        // SAFETY: it takes no pointers.
        _ => unsafe { MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) as u8 },
    }
}

/// Holds keys down in their order, and lets them go.
pub(super) fn press(keys: &[VIRTUAL_KEY]) {
    let downs = keys.iter().map(|key| (key, 0));
    for (&key, flags) in downs.chain(keys.iter().rev().map(|key| (key, KEYEVENTF_KEYUP))) {
        let extended = if (VK_PRIOR..=VK_DELETE).contains(&key) { KEYEVENTF_EXTENDEDKEY } else { 0 };
        // SAFETY: it takes no pointers.
        unsafe { keybd_event(key as u8, scan_code(key), flags | extended, 0) };
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub(super) fn type_text(text: &str) {
    for letter in text.encode_utf16() {
        // SAFETY: it takes no pointers.
        let [key, held] = unsafe { VkKeyScanW(letter) }.to_le_bytes();
        press(&[VK_SHIFT, key.into()][usize::from(held == 0)..]);
    }
    pause();
}

fn button(change: MOUSE_EVENT_FLAGS) {
    // SAFETY: it takes no pointers.
    unsafe { mouse_event(change, 0, 0, 0, 0) };
}

/// Any program's window. Its handle has 32 bits that count.
#[derive(Clone, Copy)]
pub(super) struct Window(pub u32);

impl Window {
    pub(super) fn handle(self) -> HWND {
        self.0 as usize as HWND
    }

    fn find(class: Option<&str>, title: Option<&str>) -> Option<Self> {
        let texts = [class, title].map(|text| text.map(wide));
        let [class, title] = texts.each_ref().map(|text| text.as_ref().map_or(null(), Vec::as_ptr));
        // SAFETY: each text is null or ends in a zero.
        Some(Self(unsafe { FindWindowW(class, title) } as u32)).filter(|window| window.is_shown())
    }

    pub(super) fn titled(title: &str) -> Option<Self> {
        Self::find(None, Some(title))
    }

    pub(super) fn console() -> Option<Self> {
        Self::find(Some("WineConsoleClass"), None)
    }

    fn is_shown(self) -> bool {
        // SAFETY: it takes any handle.
        unsafe { IsWindowVisible(self.handle()) != 0 }
    }

    pub(super) fn close(self) {
        // SAFETY: the message has no pointers.
        unsafe { PostMessageW(self.handle(), WM_CLOSE, 0, 0) };
        wait_for("the window to close", || (!self.is_shown()).then_some(()));
    }

    pub(super) fn maximize(self) {
        // SAFETY: the message has no pointers.
        unsafe { SendMessageW(self.handle(), WM_SYSCOMMAND, SC_MAXIMIZE as usize, 0) };
        pause();
    }

    /// Within its frame.
    pub(super) fn size(self) -> [u32; 2] {
        let mut inside = RECT::default();
        // SAFETY: the pointer is to a place for the answer.
        unsafe { GetClientRect(self.handle(), &mut inside) };
        [inside.right as u32, inside.bottom as u32]
    }

    pub(super) fn resize(self, [width, height]: [u32; 2]) {
        let (mut outside, inside) = (RECT::default(), self.size());
        // SAFETY: the pointer is to a place for the answer.
        unsafe {
            GetWindowRect(self.handle(), &mut outside);
            let width = width as i32 + outside.right - outside.left - inside[0] as i32;
            let height = height as i32 + outside.bottom - outside.top - inside[1] as i32;
            SetWindowPos(self.handle(), null_mut(), 0, 0, width, height, SWP_NOMOVE | SWP_NOZORDER);
        }
    }

    fn on_screen(self, at: Pos2) -> POINT {
        let mut point = POINT { x: at.x as i32, y: at.y as i32 };
        // SAFETY: the pointer is to a point.
        unsafe { ClientToScreen(self.handle(), &mut point) };
        point
    }

    fn point(self, at: Pos2) {
        let POINT { x, y } = self.on_screen(at);
        // SAFETY: it takes no pointers.
        unsafe { SetCursorPos(x, y) };
        pause();
    }

    pub(super) fn click(self, at: Pos2) {
        self.point(at);
        [MOUSEEVENTF_LEFTDOWN, MOUSEEVENTF_LEFTUP].into_iter().for_each(button);
        pause();
    }

    pub(super) fn drag(self, from: Pos2, to: Pos2) {
        self.point(from);
        button(MOUSEEVENTF_LEFTDOWN);
        pause();
        [0.5, 1.0].into_iter().for_each(|part| self.point(from.lerp(to, part)));
        button(MOUSEEVENTF_LEFTUP);
        pause();
    }

    /// What the screen shows there: red, green and blue, row by row.
    fn pixels(self, size: [u32; 2]) -> Vec<[u8; 3]> {
        let ([width, height], POINT { x, y }) = (size.map(|side| side as i32), self.on_screen(Pos2::ZERO));
        let header = BITMAPINFOHEADER {
            biSize: size_of::<BITMAPINFOHEADER>() as u32,
            biWidth: width,
            biHeight: -height,
            biPlanes: 1,
            biBitCount: 32,
            ..Default::default()
        };
        let (mut format, mut pixels) =
            (BITMAPINFO { bmiHeader: header, ..Default::default() }, vec![[0u8; 4]; (width * height) as usize]);
        // SAFETY: the pixels have the room that the format states, and each object is freed after its last use.
        unsafe {
            let screen = GetDC(null_mut());
            let (copy, bitmap) = (CreateCompatibleDC(screen), CreateCompatibleBitmap(screen, width, height));
            SelectObject(copy, bitmap);
            BitBlt(copy, 0, 0, width, height, screen, x, y, SRCCOPY);
            DeleteDC(copy);
            GetDIBits(screen, bitmap, 0, size[1], pixels.as_mut_ptr().cast(), &mut format, DIB_RGB_COLORS);
            DeleteObject(bitmap);
            ReleaseDC(null_mut(), screen);
        }
        pixels.into_iter().map(|[blue, green, red, _]| [red, green, blue]).collect()
    }

    /// Until it shows more than a few flat colours.
    pub(super) fn wait_until_drawn(self) {
        let colours = || self.pixels(self.size()).into_iter().step_by(7).collect::<HashSet<_>>().len();
        wait_for("a frame", || (pause(), colours() > 300).1.then_some(()));
    }

    pub(super) fn screenshot(self, name: &str) {
        let (folder, size) = (built("").join("screenshots"), self.size());
        std::fs::create_dir_all(&folder).unwrap();
        let file = std::fs::File::create(folder.join(format!("{name}.png"))).unwrap();
        let mut encoder = png::Encoder::new(file, size[0], size[1]);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        encoder.write_header().unwrap().write_image_data(self.pixels(size).as_flattened()).unwrap();
    }
}
