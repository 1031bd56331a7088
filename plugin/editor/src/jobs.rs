//! Slow work, such as reading and writing files, on threads of its own, so that the editor keeps drawing.

use crate::Editor;
use std::collections::VecDeque;
use std::thread::JoinHandle;

type Finish = Box<dyn FnOnce(&mut Editor) + Send>;

#[derive(Default)]
pub(crate) struct Jobs(VecDeque<JoinHandle<Finish>>);

impl Jobs {
    /// `finish` runs on the editor's thread. Jobs finish in the order in which they began, so the last choice wins.
    pub(crate) fn run<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> T + Send + 'static,
        finish: impl FnOnce(&mut Editor, T) + Send + 'static,
    ) {
        self.0.push_back(std::thread::spawn(move || {
            let result = work();
            Box::new(move |editor: &mut Editor| finish(editor, result)) as Finish
        }));
    }

    pub(crate) fn finished(&mut self) -> Option<Finish> {
        let job = self.0.pop_front_if(|job| job.is_finished())?;
        Some(job.join().unwrap_or_else(|_| {
            Box::new(|editor| editor.notify("Weft failed inside while it worked on a file.", true))
        }))
    }

    pub(crate) fn is_busy(&self) -> bool {
        !self.0.is_empty()
    }
}

/// A host may unload the library right after, and a save must not be cut short.
impl Drop for Jobs {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|job| _ = job.join());
    }
}
