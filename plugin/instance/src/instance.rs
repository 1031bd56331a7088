//! An instance's life: activation, restores and presets, and the editor's view of it.

use crate::activity::Activity;
use crate::controls::Controls;
use crate::news::{News, Told};
use crate::player::{ALL_NOTES_OFF, Player};
use graph_core::{Format, Patch, Report, Result, Session, preset};
use parking_lot::{Mutex, MutexGuard};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use weft_editor::{Control, Editor, Host};

/// Only `player`, `reset` and the controls are for the audio thread.
pub struct Instance {
    /// The patch and its history.
    pub session: Arc<Session>,
    /// The host's parameters.
    pub controls: Arc<Controls>,
    /// Outlives a deactivation, so that a restart can keep the tails.
    player: Mutex<Option<Player>>,
    activity: Arc<Activity>,
    told: Mutex<Told>,
    is_instrument: bool,
    is_offline: AtomicBool,
    is_dirty: AtomicBool,
    is_restored: AtomicBool,
    /// Whether the patch last changed in a way that must not be heard as a break.
    was_faded: AtomicBool,
}

fn synth() -> Patch {
    preset::factory_named("poly-synth").expect("factory presets are tested")
}

impl Instance {
    /// Starts from the user's default preset. Mono and stereo have a side chain as wide as themselves.
    pub fn new(channels: usize) -> Arc<Self> {
        let mut format = Format::new(48_000, channels);
        format.sidechain = if channels <= 2 { channels } else { 0 };
        Self::around(Session::with_default_patch(format), false)
    }

    /// In stereo, and starts from a synth, as the user's default is for an effect.
    pub fn instrument() -> Arc<Self> {
        Self::around(Session::new(synth(), Format::new(48_000, 2)).expect("factory presets are tested"), true)
    }

    fn around(session: Session, is_instrument: bool) -> Arc<Self> {
        let session = Arc::new(session);
        Arc::new(Self {
            controls: Arc::new(Controls::new(&session.patch())),
            player: Mutex::new(None),
            activity: Arc::new(Activity::new()),
            told: Mutex::new(Told { patch: session.patch(), latency_frames: session.report().latency_frames }),
            is_offline: false.into(),
            is_dirty: false.into(),
            is_restored: false.into(),
            was_faded: true.into(),
            is_instrument,
            session,
        })
    }

    /// What a new instance of its sort would start from.
    pub fn default_patch(&self) -> Patch {
        if self.is_instrument {
            synth()
        } else {
            Patch::clone(&Session::with_default_patch(self.session.format()).patch())
        }
    }

    fn format_at(&self, sample_rate: f64) -> Format {
        let mut format = self.session.format();
        format.sample_rate = sample_rate.round() as u32;
        format
    }

    /// Says whether the host is rendering faster than real time, where nothing is kept or faded for a listener.
    pub fn set_offline(&self, is_offline: bool) {
        self.is_offline.store(is_offline, Relaxed);
    }

    /// Prepares to play, and returns whether that worked. A restart that a new latency has called for keeps the tails,
    /// and any other clears them.
    pub fn activate(&self, sample_rate: f64) -> bool {
        let (format, is_offline) = (self.format_at(sample_rate), self.is_offline.load(Relaxed));
        let mut running = self.player.lock();
        let resumable = running.as_mut().filter(|player| !is_offline && player.sample_rate == format.sample_rate);
        if let Some(player) = resumable.filter(|_| self.activity.begin_restart()) {
            // A key may have been let go during the gap.
            player.processor.midi(&ALL_NOTES_OFF);
        } else {
            self.activity.expect_restart(false);
            self.activity.reset();
            // The old processor lives until the new one is built, so that its prepared responses are used again.
            let processor = self.session.activate(format).ok();
            *running =
                processor.map(|new| Player::new(new, format.sample_rate, self.controls.clone(), self.activity.clone()));
        }
        self.told.lock().latency_frames = self.session.report().latency_frames;
        running.is_some()
    }

    /// Clears the tails before the next block, unless this is a step of a restart that keeps them.
    pub fn reset(&self) {
        self.activity.reset();
    }

    /// It never waits: `None` if the host is in another call that has it, or has not activated the plugin.
    pub fn player(&self) -> Option<impl std::ops::DerefMut<Target = Player>> {
        MutexGuard::try_map(self.player.try_lock()?, Option::as_mut).ok()
    }

    /// The latency and the tail at a sample rate, which need not be that of the last activation.
    pub fn report_at(&self, sample_rate: f64) -> Arc<Report> {
        let format = self.format_at(sample_rate);
        let other =
            (format.sample_rate != self.session.format().sample_rate).then(|| self.session.patch().check(format));
        other.map_or_else(|| self.session.report(), |report| Arc::new(report.unwrap_or_default()))
    }

    /// Runs `restore`, which sets the controls and restores the session. While sound is passing, the new patch fades
    /// in. Otherwise it is exact from the next frame.
    pub fn restore(&self, restore: impl FnOnce()) {
        let fades = self.activity.is_sounding() && !self.is_offline.load(Relaxed);
        if fades {
            self.session.switch(restore)
        } else {
            restore()
        }
        self.session.settle();
        self.was_faded.store(fades, Relaxed);
        self.is_restored.store(true, Relaxed);
    }

    /// Loads a preset as the editor does, as a step that can be undone.
    pub fn load_preset(&self, preset: Patch) -> Result<()> {
        let session = &self.session;
        session.end_gesture();
        // Undoing the load brings the controls back to where the host had them.
        _ = session.edit(|patch| {
            Control::of_presets().for_each(|control| control.store(patch, self.controls.get(control)));
            Ok(())
        });
        session.forget_gesture();
        session.switch(|| {
            session.replace(preset).map(|()| {
                let (patch, mut view) = (session.patch(), session.view());
                Control::of_presets().for_each(|control| self.controls.set(control, control.initial(&patch)));
                view.camera = None;
                session.set_view(view);
            })
        })?;
        session.end_gesture();
        session.settle();
        self.is_restored.store(true, Relaxed);
        self.is_dirty.store(true, Relaxed);
        Ok(())
    }

    /// Whether the editor has done something that `take_news` or `Controls::tell` would pass on.
    pub fn has_news(&self) -> bool {
        self.is_dirty.load(Relaxed)
            || self.controls.has_gestures()
            || !Arc::ptr_eq(&self.told.lock().patch, &self.session.patch())
    }

    /// Whether the user has changed the patch since the last call. It is part of the news, for a format that has no other.
    pub fn take_dirty(&self) -> bool {
        self.is_dirty.swap(false, Relaxed)
    }

    /// What the host has yet to be told. A new latency is taken to lead to a restart.
    pub fn take_news(&self) -> News {
        let mut news = self.told.lock().update(self.session.patch(), &self.session.report());
        (news.is_dirty, news.values) = (self.take_dirty(), self.is_restored.swap(false, Relaxed));
        let was_faded = self.was_faded.swap(true, Relaxed);
        if news.latency || !was_faded {
            self.activity.expect_restart(was_faded);
        }
        news
    }

    /// Call it after the host has read the latency. If that was ahead of the news, it too may lead to a restart.
    pub fn note_latency_read(&self) {
        if self.told.lock().latency_frames != self.session.report().latency_frames {
            self.activity.expect_restart(self.was_faded.load(Relaxed));
        }
    }

    /// An editor for this instance.
    pub fn editor(self: &Arc<Self>) -> Editor {
        Editor::new(self.session.clone(), Box::new(EditorHost(self.clone())))
    }
}

struct EditorHost(Arc<Instance>);

impl Host for EditorHost {
    fn get(&self, control: Control) -> f32 {
        self.0.controls.get(control)
    }

    fn set(&self, control: Control, value: f32) {
        self.0.controls.edit(control, value);
    }

    fn touch(&self, control: Control, is_held: bool) {
        self.0.controls.touch(control, is_held);
    }

    fn mark_changed(&self) {
        self.0.is_dirty.store(true, Relaxed);
    }

    fn needs_resize_grip(&self) -> bool {
        true
    }
}
