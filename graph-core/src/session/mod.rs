//! The control side: one patch, its history and its processor. Every host adapter is built around this.

mod builder;
mod document;
mod engine;
mod history;
mod state;
mod watch;

use crate::compile::graph::Graph;
use crate::compile::report::Report;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::patch::Patch;
use crate::preset;
use crate::render::bridge::ThreadBridge;
use crate::render::processor::Processor;
use builder::Builder;
use document::Document;
use engine::{Engine, Monitors};
use parking_lot::{Condvar, Mutex, MutexGuard};
pub use state::View;
use state::{Saved, Unreadable};
use std::sync::{Arc, OnceLock};

/// Holds a patch that always compiles, and keeps a processor playing it. Any thread but the audio thread may use it.
pub struct Session {
    shared: Arc<Shared>,
    /// Starts with the first change, so an instance that is only played has no thread.
    builder: OnceLock<Option<Builder>>,
}

/// Where several are locked, it is in this order. Only `engine` is held for long.
struct Shared {
    engine: Mutex<Option<Engine>>,
    document: Mutex<Document>,
    live: Mutex<Live>,
    wake: Condvar,
}

#[derive(Default)]
struct Live {
    bridge: Arc<ThreadBridge>,
    monitors: Monitors,
}

impl Shared {
    /// Sends the newest graph on its way. Returns whether the processor has yet to retire something.
    fn build(&self) -> bool {
        let mut engine = self.engine.lock();
        let mut document = self.document.lock();
        let unbuilt = document.unbuilt.take();
        document.must_post = false;
        drop(document);
        let Some(engine) = &mut *engine else { return false };
        if let Some((graph, is_cut)) = unbuilt {
            engine.update(graph, is_cut);
            self.show(engine);
        }
        let document = self.document.lock();
        if document.open_switches == 0 && document.unbuilt.is_none() {
            engine.bridge.switches.mark_posted();
        }
        drop(document);
        engine.collect()
    }

    fn show(&self, engine: &Engine) {
        let live = Live { bridge: engine.bridge.clone(), monitors: engine.monitors() };
        let _old = std::mem::replace(&mut *self.live.lock(), live);
    }
}

impl Session {
    /// `format` is what edits are checked against until the session is activated.
    pub fn new(patch: Patch, format: Format) -> Result<Self> {
        let shared = Shared {
            engine: Mutex::new(None),
            document: Mutex::new(Document::new(patch, format)?),
            live: Mutex::default(),
            wake: Condvar::new(),
        };
        Ok(Self { shared: Arc::new(shared), builder: OnceLock::new() })
    }

    /// What a new plugin instance starts as: the user's default preset, or else the input wired to the output. A
    /// default that cannot be opened is reported among the warnings.
    ///
    /// # Panics
    /// If the format is not one that Weft works with.
    pub fn with_default_patch(format: Format) -> Self {
        let path = preset::default_path();
        let patch = if path.exists() { preset::open(&path) } else { Ok(Patch::default()) };
        patch.and_then(|patch| Self::new(patch, format).map_err(|error| error.in_file(&path))).unwrap_or_else(|error| {
            let session = Self::new(Patch::default(), format).expect("the format is valid");
            Arc::make_mut(&mut session.document().report).warnings.push(error);
            session
        })
    }

    fn document(&self) -> MutexGuard<'_, Document> {
        self.shared.document.lock()
    }

    /// Prepares the patch for a format, which can be slow. A processor from an earlier call gets no more edits.
    ///
    /// A patch that is past a limit at this format is treated as state that cannot be read. It is tried again at the
    /// next activation.
    pub fn activate(&self, format: Format) -> Result<Processor> {
        Patch::default().check(format)?;
        let mut engine = self.shared.engine.lock();
        let mut document = self.document();
        document.format = format;
        if let Some(Unreadable { saved, .. }) = document.unreadable.take() {
            document.restores += u64::from(document.try_state(saved.read(), saved));
        }
        let patch = document.patch.clone();
        if let Err(error) = document.set(patch.clone(), true) {
            let saved = Saved { state: Ok(state::write(&patch, document.view)), wrapped: None };
            document.give_up(Arc::new(saved), error);
            document.set(Arc::default(), true)?;
        }
        let (graph, _) = document.unbuilt.take().expect("a cut always leaves a graph");
        let patch = document.patch.clone();
        drop(document);

        let (new, mut processor) = Engine::new(graph, format);
        patch.macros.iter().for_each(|each| processor.set_macro(each.slot, each.value));
        processor.set_master(patch.mix, patch.output_gain(), false);
        self.shared.show(engine.insert(new));
        Ok(processor)
    }

    /// The patch as it stands.
    pub fn patch(&self) -> Arc<Patch> {
        self.document().patch.clone()
    }

    /// What the compiler knows about it.
    pub fn report(&self) -> Arc<Report> {
        self.document().report.clone()
    }

    /// The format of the latest activation.
    pub fn format(&self) -> Format {
        self.document().format
    }

    /// Changes the patch, or refuses and leaves it as it was. The change is prepared on another thread, and fades in.
    ///
    /// All edits up to the next `end_gesture` are one step to undo.
    pub fn edit(&self, change: impl FnOnce(&mut Patch) -> Result<()>) -> Result<()> {
        let document = self.document();
        if document.unreadable.is_some() {
            return Err(Error::new("the saved state could not be read, and is kept until another patch replaces it"));
        }
        let mut patch = Patch::clone(&document.patch);
        change(&mut patch)?;
        self.change(document, patch)
    }

    /// Like an edit, but it also replaces state that could not be read.
    pub fn replace(&self, patch: Patch) -> Result<()> {
        self.change(self.document(), patch)
    }

    fn change(&self, mut document: MutexGuard<Document>, patch: Patch) -> Result<()> {
        let before = document.snapshot();
        document.set(Arc::new(patch), false)?;
        document.history.gesture_start.get_or_insert(before);
        document.unreadable = None;
        drop(document);
        self.wake();
        Ok(())
    }

    /// Runs `change`, which replaces the patch and moves the processor's controls to the new one's values. The old
    /// patch does not hear those values: they take effect as the new one fades in. A restore made here fades too.
    #[doc(hidden)]
    pub fn switch<T>(&self, change: impl FnOnce() -> T) -> T {
        /// Ends the switch even if `change` panics, or the controls would stay deaf.
        struct Open<'a>(&'a Session);
        impl Drop for Open<'_> {
            fn drop(&mut self) {
                let mut document = self.0.document();
                document.open_switches -= 1;
                document.must_post = true;
                drop(document);
                self.0.wake();
            }
        }
        let mut document = self.document();
        document.open_switches += 1;
        self.shared.live.lock().bridge.switches.begin();
        drop(document);
        let _open = Open(self);
        change()
    }

    fn wake(&self) {
        match self.builder.get_or_init(|| Builder::spawn(self.shared.clone())) {
            Some(_) => _ = self.shared.wake.notify_all(),
            None => self.settle(),
        }
    }

    /// Waits until the processor can have every edit so far.
    pub fn settle(&self) {
        self.shared.build();
    }

    /// Closes the current undo step. Returns whether it changed the patch.
    pub fn end_gesture(&self) -> bool {
        let document = &mut *self.document();
        document.history.commit(&document.patch)
    }

    /// Keeps the edits since the last gesture, but makes no undo step of them.
    pub fn forget_gesture(&self) {
        self.document().history.gesture_start = None;
    }

    /// Whether there is a step to undo, and one to redo.
    pub fn can_undo_and_redo(&self) -> (bool, bool) {
        let history = &self.document().history;
        (!history.past.is_empty() || history.gesture_start.is_some(), !history.future.is_empty())
    }

    /// Goes back one step, if there is one.
    pub fn undo(&self) -> Result<()> {
        self.travel(true)
    }

    /// Goes forward one step, if there is one.
    pub fn redo(&self) -> Result<()> {
        self.travel(false)
    }

    fn travel(&self, backwards: bool) -> Result<()> {
        self.end_gesture();
        let mut document = self.document();
        let history = &document.history;
        let Some(snapshot) = if backwards { history.past.back() } else { history.future.last() }.cloned() else {
            return Ok(());
        };
        let left = document.snapshot();
        document.set(snapshot.patch, false)?;
        document.unreadable = snapshot.unreadable;
        let history = &mut document.history;
        if backwards {
            history.past.pop_back();
            history.future.push(left);
        } else {
            history.future.pop();
            history.past.push_back(left);
        }
        drop(document);
        self.wake();
        Ok(())
    }

    /// Plays only one output of a node, or with `None` the whole patch again. The path holds the ids of the groups around
    /// the node, and then its own. This is no edit: it is neither saved nor undone.
    #[doc(hidden)]
    pub fn listen(&self, output: Option<(Vec<String>, usize)>) {
        let mut document = self.document();
        if document.listened != output
            && let Ok((graph, _)) = Graph::new(&document.patch, document.format)
        {
            let patch = document.patch.clone();
            document.listened = output;
            document.post(graph, &patch, false);
            drop(document);
            self.wake();
        }
    }

    /// What `listen` was given, for as long as that holds.
    #[doc(hidden)]
    pub fn listened(&self) -> Option<(Vec<String>, usize)> {
        self.document().listened.clone()
    }

    /// How the editor was left.
    pub fn view(&self) -> View {
        self.document().view
    }

    /// Remembers how the editor looks, for the saved state.
    pub fn set_view(&self, view: View) {
        self.document().view = view;
    }

    /// Everything for a host to save. State that could not be read is returned unchanged.
    pub fn save_state(&self) -> String {
        let document = self.document();
        if let Some(Unreadable { saved, .. }) = &document.unreadable {
            let wrapped = || String::from_utf8_lossy(saved.wrapped.as_deref().unwrap_or_default()).into_owned();
            return saved.state.clone().unwrap_or_else(|_| wrapped());
        }
        let (patch, view) = (document.patch.clone(), document.view);
        drop(document);
        state::write(&patch, view)
    }

    /// Replaces everything with saved state. The next block that is processed has it, from time 0 and with no fade.
    ///
    /// If it cannot be read, audio passes through, `state_error` says why, and undo leads back to any earlier work.
    pub fn restore_state(&self, state: &str) {
        self.restore(Saved { state: Ok(state.to_owned()), wrapped: None });
    }

    /// Like `restore_state`, for a plugin format that saves the state within bytes of its own. `state` is what was
    /// found in `wrapped`, or why nothing was.
    pub fn restore_wrapped(&self, wrapped: Vec<u8>, state: Result<String>) {
        let state = state.map_err(|error| error.within("the host's copy is damaged"));
        self.restore(Saved { state, wrapped: Some(wrapped) });
    }

    /// The bytes that `restore_wrapped` could not use. Until another patch replaces them, the host must be given
    /// these to save, as they may hold more than the state.
    pub fn kept_wrapped(&self) -> Option<Vec<u8>> {
        self.document().unreadable.as_ref()?.saved.wrapped.clone()
    }

    fn restore(&self, saved: Saved) {
        let read = saved.read();
        self.document().restore(read, Arc::new(saved));
        // What a running processor retires must be freed, though no edit may ever follow.
        if self.shared.build() {
            self.wake();
        }
    }

    /// How often state has been restored, so that an editor can tell when the patch is another one.
    pub fn restores(&self) -> u64 {
        self.document().restores
    }

    /// Why the restored state is not playing.
    pub fn state_error(&self) -> Option<Error> {
        self.document().unreadable.as_ref().map(|unreadable| unreadable.error.clone())
    }
}
