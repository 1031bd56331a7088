//! On X11 a plugin's window has a thread of its own, which the window library does not always wait for. If it were
//! still freeing its OpenGL context when the host unloads the plugin or quits, the host would crash.

use std::cell::Cell;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// Goes to the window's thread.
pub struct ThreadMark(Option<Sender<()>>);

/// Stays with the host's thread. Dropping it, after the window, waits for the marked thread to end.
pub struct ThreadWait(Receiver<()>);

impl ThreadMark {
    /// A mark, and what waits for it.
    pub fn pair() -> (Self, ThreadWait) {
        let (sender, receiver) = channel();
        (Self(Some(sender)), ThreadWait(receiver))
    }

    /// Marks the current thread. On other systems that is the host's own, and nothing is waited for.
    pub fn place(&mut self) {
        thread_local!(static MARK: Cell<Option<Sender<()>>> = const { Cell::new(None) });
        if let Some(sender) = self.0.take().filter(|_| cfg!(target_os = "linux")) {
            MARK.set(Some(sender));
        }
    }
}

impl Drop for ThreadWait {
    fn drop(&mut self) {
        _ = self.0.recv_timeout(Duration::from_secs(2));
    }
}
