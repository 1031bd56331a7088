//! The window that a host puts around an editor, and the host's message loop.

use super::desktop::{Window, pause};
use super::wine;
use crate::drivers::{Driver, Heard};
use std::ptr::{null, null_mut};
use weft_tests::process::meanwhile;
use weft_tests::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::VIRTUAL_KEY;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

/// So that an editor which always has something to draw does not keep the host from its other work.
const MESSAGES_A_TURN: usize = 50;

pub(super) struct HostWindow<D: Driver> {
    pub plugin: D,
    pub frame: Window,
}

/// What has reached the host.
#[derive(Default)]
pub(super) struct Reached {
    pub heard: Vec<Heard>,
    pub keys: Vec<VIRTUAL_KEY>,
}

impl<D: Driver> HostWindow<D> {
    /// Returns once the editor has drawn.
    pub(super) fn around(mut plugin: D, scale: Option<f64>) -> Self {
        // A dialog's class does nothing of its own, and unlike a control's it lets clicks through to its children.
        let (class, style) = (w!("#32770"), WS_OVERLAPPEDWINDOW | WS_VISIBLE | WS_CLIPCHILDREN);
        // SAFETY: both texts end in a zero.
        let frame = Window(unsafe {
            let handle = CreateWindowExW(
                0,
                class,
                w!("Host"),
                style,
                20,
                20,
                400,
                300,
                null_mut(),
                null_mut(),
                null_mut(),
                null(),
            );
            SetForegroundWindow(handle);
            handle as u32
        });
        plugin.open_at(frame.0, scale);
        let mut this = Self { plugin, frame };
        this.during(|| frame.wait_until_drawn());
        this
    }

    pub(super) fn editor(&self) -> Window {
        // SAFETY: it takes any handle.
        Window(unsafe { GetWindow(self.frame.handle(), GW_CHILD) } as u32)
    }

    /// Plays and serves the windows while the user acts, and for a moment after.
    pub(super) fn during(&mut self, act: impl FnOnce() + Send) -> Reached {
        let mut reached = Reached::default();
        let turn = || {
            self.serve_messages(&mut reached.keys);
            self.plugin.play(&silence(2, 480));
            reached.heard.extend(self.plugin.idle());
            if self.frame.size() != self.plugin.size() {
                self.frame.resize(self.plugin.size());
            }
        };
        meanwhile(|| _ = (act(), pause()), turn);
        reached
    }

    fn serve_messages(&self, keys: &mut Vec<VIRTUAL_KEY>) {
        let mut message = MSG::default();
        for _ in 0..MESSAGES_A_TURN {
            // SAFETY: the pointer is to a place for the message.
            if unsafe { PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) } == 0 {
                return;
            }
            if message.hwnd == self.frame.handle() && message.message == WM_KEYDOWN {
                keys.push(message.wParam as VIRTUAL_KEY);
            }
            wine::show_frames_of(self.editor(), self.frame);
            // SAFETY: the message is the system's own.
            unsafe {
                TranslateMessage(&message);
                DispatchMessageW(&message);
            }
        }
    }
}

impl<D: Driver> Drop for HostWindow<D> {
    fn drop(&mut self) {
        self.plugin.close();
        // SAFETY: the window is this thread's, and the editor has left it.
        unsafe { DestroyWindow(self.frame.handle()) };
    }
}
