//! The plugin that the host holds: its life cycle, its extensions, and what it tells the main thread.

use super::block::{self, Scratch};
use super::effect::{self, Shared};
use super::host::Host;
use super::{c_str, gui, params, ports, presets, state};
use crate::class::Class;
use crate::parameters::Parameters;
use clap_sys::ext::{self, latency::*, params::*, render::*, tail::*};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use parking_lot::Mutex;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use weft_instance::{Instance, guarded};
use weft_window::Window;

/// Any tail from this length on is endless.
const ENDLESS_FRAMES: u32 = i32::MAX as u32;

/// The host gets a pointer to the first field. nice-plug's functions find their wrapper through `plugin_data`, so
/// they work on either table.
#[repr(C)]
pub(super) struct Front {
    shown: clap_plugin,
    pub inner: clap_plugin,
    pub class: Class,
    pub shared: Arc<Shared>,
    pub host: Arc<Host>,
    /// While it is active. The audio thread only ever tries the lock.
    pub scratch: Mutex<Option<Scratch>>,
    pub is_processing: AtomicBool,
    tail_frames: AtomicU32,
    /// For the main thread, as are the fields below.
    pub window: Window,
    is_active: Cell<bool>,
    /// What the host has read.
    known_latency: Cell<Option<u32>>,
}

/// Runs `work` on the plugin that the host has passed.
///
/// # Safety
/// `plugin` is null, or came from `Front::create`.
pub(super) unsafe fn with_front<T: Default>(plugin: *const clap_plugin, work: impl FnOnce(&Front) -> T) -> T {
    // SAFETY: as the caller promises.
    unsafe { plugin.cast::<Front>().as_ref() }.and_then(|front| guarded(None, || Some(work(front)))).unwrap_or_default()
}

impl Front {
    /// `wrap` makes nice-plug's wrapper.
    pub(super) fn create(
        class: Class,
        host: &'static clap_host,
        wrap: impl FnOnce() -> clap_plugin,
    ) -> *const clap_plugin {
        let (instance, host) = (class.instance(), Arc::new(Host::new(host)));
        let shared = Arc::new(Shared::new(Parameters::new(instance.clone())));
        let (inner, woken) = (effect::made_with(&shared, wrap), host.clone());
        let front = Self {
            shown: clap_plugin {
                init: Some(init),
                destroy: Some(destroy),
                activate: Some(activate),
                deactivate: Some(deactivate),
                start_processing: Some(start_processing),
                stop_processing: Some(stop_processing),
                process: Some(block::process),
                get_extension: Some(extension),
                on_main_thread: Some(on_main_thread),
                ..inner
            },
            inner,
            class,
            shared,
            host,
            scratch: Mutex::new(None),
            is_processing: false.into(),
            tail_frames: 0.into(),
            window: Window::new(instance, move || woken.request_callback()),
            is_active: false.into(),
            known_latency: None.into(),
        };
        front.read_tail();
        Box::into_raw(Box::new(front)).cast()
    }

    pub(super) fn parameters(&self) -> &Parameters {
        &self.shared.parameters
    }

    pub(super) fn instance(&self) -> &Instance {
        &self.parameters().instance
    }

    /// # Safety
    /// `T` is the table of this id.
    pub(super) unsafe fn inner_extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: as the caller promises, and it lives as long as the plugin.
        unsafe { self.inner.get_extension?(&self.inner, id.as_ptr()).cast::<T>().as_ref() }
    }

    fn latency_frames(&self) -> u32 {
        self.instance().session.report().latency_frames as u32
    }

    fn is_latency_new(&self) -> bool {
        self.known_latency.get().is_some_and(|known| known != self.latency_frames())
    }

    /// Takes how long the output outlasts the input, and returns whether that is new.
    pub(super) fn set_tail(&self, frames: Option<usize>) -> bool {
        let frames = frames.map_or(ENDLESS_FRAMES, |frames| frames.min(ENDLESS_FRAMES as usize) as u32);
        self.tail_frames.swap(frames, Relaxed) != frames
    }

    /// While it is active, only the audio thread may announce a tail.
    fn read_tail(&self) {
        let report = self.instance().session.report();
        if !self.is_active.get() {
            self.set_tail((!report.is_endless).then(|| report.latency_frames + report.tail_frames));
        }
    }

    /// For the main thread.
    pub(super) fn tell_host(&self) {
        let (news, host) = (self.instance().take_news(), &self.host);
        self.read_tail();
        if news.is_dirty && host.can_mark_dirty() {
            host.mark_dirty();
        } else if news.is_dirty {
            self.parameters().advance_revision();
        }
        let has_gestures = self.parameters().has_gestures();
        if has_gestures {
            host.request_flush();
        }
        // A host that is not processing may never flush, and would save the values that it last knew.
        let has_values = news.values || (has_gestures && !self.is_processing.load(Relaxed));
        let scans = [
            (has_values, CLAP_PARAM_RESCAN_VALUES),
            (news.texts, CLAP_PARAM_RESCAN_TEXT),
            (news.names, CLAP_PARAM_RESCAN_INFO),
        ];
        match scans.iter().filter(|scan| scan.0).map(|scan| scan.1).sum() {
            0 => {}
            flags => host.rescan(flags),
        }
        if news.names {
            host.pages_changed();
        }
        if self.is_active.get() && news.latency && self.is_latency_new() {
            host.request_restart();
        } else if self.is_active.get() && (news.patch || news.values) {
            host.request_process();
        }
        if let Some(size) = self.window.take_wanted_size().filter(|&size| host.request_resize(size)) {
            self.window.set_size(size);
        }
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes our plugin, and the inner table is nice-plug's.
    unsafe {
        with_front(plugin, |front| {
            front.host.init();
            front.inner.init.is_some_and(|init| init(&front.inner))
        })
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the pointer came from `create`, and the host never uses it again.
    guarded((), || unsafe {
        let front = Box::from_raw(plugin.cast::<Front>().cast_mut());
        front.window.close();
        front.inner.destroy.inspect(|destroy| destroy(&front.inner));
    });
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    sample_rate: f64,
    fewest_frames: u32,
    most_frames: u32,
) -> bool {
    let activate = |front: &Front| {
        // SAFETY: the inner table is nice-plug's.
        let call = |activate: unsafe extern "C" fn(_, _, _, _) -> bool| unsafe {
            activate(from_ref(&front.inner), sample_rate, fewest_frames, most_frames)
        };
        if !front.inner.activate.is_some_and(call) {
            return false;
        }
        *front.scratch.lock() = Some(Scratch::new(front.instance().session.format(), most_frames as usize));
        front.read_tail();
        // This is the only time at which the latency may be said to change.
        if front.is_latency_new() {
            front.known_latency.set(Some(front.latency_frames()));
            front.host.latency_changed();
        }
        front.is_active.set(true);
        true
    };
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, activate) }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the host passes our plugin, and the inner table is nice-plug's.
    unsafe {
        with_front(plugin, |front| {
            front.inner.deactivate.inspect(|deactivate| deactivate(&front.inner));
            front.is_active.set(false);
            front.is_processing.store(false, Relaxed);
            *front.scratch.lock() = None;
        });
    }
}

/// nice-plug would reset the plugin here, and some hosts start and stop around every block.
unsafe extern "C" fn start_processing(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.is_processing.store(true, Relaxed)) };
    true
}

unsafe extern "C" fn stop_processing(plugin: *const clap_plugin) {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.is_processing.store(false, Relaxed)) };
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the host passes our plugin, and the inner table is nice-plug's.
    unsafe {
        with_front(plugin, |front| {
            front.inner.on_main_thread.inspect(|run_tasks| run_tasks(&front.inner));
            front.tell_host();
        });
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
    static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
    static RENDER: clap_plugin_render =
        clap_plugin_render { has_hard_realtime_requirement: Some(needs_real_time), set: Some(set_render_mode) };
    let ours: [(&CStr, *const c_void); 14] = [
        (ext::audio_ports::CLAP_EXT_AUDIO_PORTS, from_ref(&ports::PORTS).cast()),
        (ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG, from_ref(&ports::CONFIGS).cast()),
        (ext::gui::CLAP_EXT_GUI, from_ref(&gui::GUI).cast()),
        (CLAP_EXT_LATENCY, from_ref(&LATENCY).cast()),
        (CLAP_EXT_PARAMS, from_ref(&params::PARAMS).cast()),
        (ext::preset_load::CLAP_EXT_PRESET_LOAD, from_ref(&presets::LOAD).cast()),
        (ext::preset_load::CLAP_EXT_PRESET_LOAD_COMPAT, from_ref(&presets::LOAD).cast()),
        (ext::remote_controls::CLAP_EXT_REMOTE_CONTROLS, from_ref(&params::PAGES).cast()),
        (ext::remote_controls::CLAP_EXT_REMOTE_CONTROLS_COMPAT, from_ref(&params::PAGES).cast()),
        (CLAP_EXT_RENDER, from_ref(&RENDER).cast()),
        (ext::state::CLAP_EXT_STATE, from_ref(&state::STATE).cast()),
        (ext::surround::CLAP_EXT_SURROUND, from_ref(&ports::SURROUND).cast()),
        (ext::surround::CLAP_EXT_SURROUND_COMPAT, from_ref(&ports::SURROUND).cast()),
        (CLAP_EXT_TAIL, from_ref(&TAIL).cast()),
    ];
    // SAFETY: the host passes our plugin and a C string, and nothing is read of the inner table.
    unsafe {
        let Some(id) = c_str(id) else { return null() };
        let inner = || with_front(plugin, |front| front.inner_extension::<c_void>(id).map(from_ref));
        ours.iter().find(|each| each.0 == id).map(|each| each.1).or_else(inner).unwrap_or(null())
    }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    let read = |front: &Front| {
        let frames = front.latency_frames();
        front.known_latency.set(Some(frames));
        front.instance().note_latency_read();
        frames
    };
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, read) }
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.tail_frames.load(Relaxed)) }
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

/// nice-plug would ask for a restart, in the middle of a host's export.
unsafe extern "C" fn set_render_mode(plugin: *const clap_plugin, mode: clap_plugin_render_mode) -> bool {
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, |front| front.instance().set_offline(mode == CLAP_RENDER_OFFLINE)) };
    true
}
