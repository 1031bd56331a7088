//! The thread that prepares edits and frees what the processor retires, so that neither stalls the editor.

use super::Shared;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

/// How often it looks for retired parts while some are due. The audio thread may not wake it.
const POLL: Duration = Duration::from_millis(100);

/// Joins the thread when it is dropped, as a host may unload the library right after.
pub(super) struct Builder {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Builder {
    pub(super) fn spawn(shared: Arc<Shared>) -> Option<Self> {
        let own = shared.clone();
        let thread = std::thread::Builder::new().name("weft-builder".to_owned()).spawn(move || work(&own)).ok()?;
        Some(Self { shared, thread: Some(thread) })
    }
}

fn work(shared: &Shared) {
    loop {
        let is_more_due = shared.build();
        let mut document = shared.document.lock();
        if document.is_closing {
            return;
        }
        match (document.unbuilt.is_some() || document.must_post, is_more_due) {
            (true, _) => {}
            (false, true) => _ = shared.wake.wait_for(&mut document, POLL),
            (false, false) => shared.wake.wait(&mut document),
        }
    }
}

impl Drop for Builder {
    fn drop(&mut self) {
        self.shared.document.lock().is_closing = true;
        self.shared.wake.notify_all();
        if let Some(thread) = self.thread.take() {
            _ = thread.join();
        }
    }
}
