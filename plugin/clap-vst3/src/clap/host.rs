//! The calls that go to the host. Each does nothing if the host lacks it, and is for the thread that CLAP names.

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_host_params};
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT, clap_host_preset_load};
use clap_sys::ext::remote_controls::*;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::host::clap_host;
use std::ffi::CStr;
use std::sync::OnceLock;
use weft_window::Size;

struct Extensions {
    gui: Option<clap_host_gui>,
    latency: Option<clap_host_latency>,
    params: Option<clap_host_params>,
    presets: Option<clap_host_preset_load>,
    pages: Option<clap_host_remote_controls>,
    state: Option<clap_host_state>,
    tail: Option<clap_host_tail>,
}

pub(super) struct Host {
    /// It outlives the plugin.
    pub raw: &'static clap_host,
    extensions: OnceLock<Extensions>,
}

macro_rules! call {
    ($host:ident.$extension:ident.$function:ident($($argument:expr),*)) => {{
        let function = $host.extensions.get().and_then(|all| all.$extension?.$function);
        // SAFETY: the function is this host's, and takes no other pointer.
        function.map(|function| unsafe { function($host.raw $(, $argument)*) })
    }};
}

impl Host {
    pub(super) fn new(raw: &'static clap_host) -> Self {
        Self { raw, extensions: OnceLock::new() }
    }

    /// A host may be asked for its extensions only from `init` on.
    pub(super) fn init(&self) {
        // SAFETY: each id is asked for with the type that its header gives it.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                gui: self.extension(&[CLAP_EXT_GUI]),
                latency: self.extension(&[CLAP_EXT_LATENCY]),
                params: self.extension(&[CLAP_EXT_PARAMS]),
                presets: self.extension(&[CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT]),
                pages: self.extension(&[CLAP_EXT_REMOTE_CONTROLS, CLAP_EXT_REMOTE_CONTROLS_COMPAT]),
                state: self.extension(&[CLAP_EXT_STATE]),
                tail: self.extension(&[CLAP_EXT_TAIL]),
            }
        });
    }

    /// # Safety
    /// `T` is the table of these ids.
    unsafe fn extension<T: Copy>(&self, ids: &[&CStr]) -> Option<T> {
        let get = self.raw.get_extension?;
        // SAFETY: as the caller promises.
        ids.iter().find_map(|id| unsafe { get(self.raw, id.as_ptr()).cast::<T>().as_ref() }.copied())
    }

    fn request(&self, function: Option<unsafe extern "C" fn(*const clap_host)>) {
        // SAFETY: the function is this host's, and any thread may call it.
        function.inspect(|function| unsafe { function(self.raw) });
    }

    pub(super) fn request_callback(&self) {
        self.request(self.raw.request_callback);
    }

    pub(super) fn request_process(&self) {
        self.request(self.raw.request_process);
    }

    pub(super) fn request_restart(&self) {
        self.request(self.raw.request_restart);
    }

    pub(super) fn request_flush(&self) {
        call!(self.params.request_flush());
    }

    pub(super) fn request_resize(&self, [width, height]: Size) -> bool {
        call!(self.gui.request_resize(width, height)) == Some(true)
    }

    pub(super) fn rescan(&self, flags: u32) {
        call!(self.params.rescan(flags));
    }

    pub(super) fn can_mark_dirty(&self) -> bool {
        self.extensions.get().and_then(|all| all.state?.mark_dirty).is_some()
    }

    pub(super) fn mark_dirty(&self) {
        call!(self.state.mark_dirty());
    }

    pub(super) fn latency_changed(&self) {
        call!(self.latency.changed());
    }

    pub(super) fn tail_changed(&self) {
        call!(self.tail.changed());
    }

    pub(super) fn pages_changed(&self) {
        call!(self.pages.changed());
    }

    pub(super) fn presets(&self) -> Option<clap_host_preset_load> {
        self.extensions.get()?.presets
    }
}
