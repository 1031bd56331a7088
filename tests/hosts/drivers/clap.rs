//! A CLAP host. It never flushes parameters, which is the least that a host may do.

// Every call below keeps the order and the threads that CLAP asks for, with pointers that outlive the call.
#![allow(clippy::undocumented_unsafe_blocks)]

use super::clap_host::{Event, Host, input_list, output_list};
use super::*;
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::events::*;
use clap_sys::ext::{
    audio_ports::*, gui::*, latency::*, params::*, preset_load::*, remote_controls::*, state::*, surround::*, tail::*,
};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;
use clap_sys::stream::{clap_istream, clap_ostream};
use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use weft_tests::process::built;

/// Calls a function of the plugin, or of one of its extensions.
macro_rules! call {
    ($this:ident.$function:ident($($argument:expr),*)) => {
        unsafe { (*$this.plugin).$function.unwrap()($this.plugin $(, $argument)*) }
    };
    ($this:ident, $id:ident as $table:ident.$function:ident($($argument:expr),*)) => {{
        let table = call!($this.get_extension($id.as_ptr())).cast::<$table>();
        unsafe { table.as_ref().unwrap().$function.unwrap()($this.plugin $(, $argument)*) }
    }};
}

fn words(text: *const c_char) -> String {
    unsafe { CStr::from_ptr(text) }.to_str().unwrap().to_owned()
}

pub(crate) struct Clap {
    plugin: *const clap_plugin,
    host: &'static Host,
    is_active: bool,
    pub sample_rate: u32,
    frames: i64,
    /// For each block, whether it ended in leave to sleep.
    pub slept: Vec<bool>,
}

impl Clap {
    /// One of the library's factories.
    pub(crate) fn factory<T>(id: &CStr) -> &'static T {
        let path = built("bundled/Weft.clap");
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(&path).unwrap()));
            let entry = &**library.get::<*const clap_plugin_entry>(b"clap_entry").unwrap();
            assert!(entry.init.unwrap()(CString::new(path.to_str().unwrap()).unwrap().as_ptr()));
            entry.get_factory.unwrap()(id.as_ptr()).cast::<T>().as_ref().unwrap()
        }
    }

    /// The type and the speakers of each input, and of the output.
    pub(crate) fn ports(&self) -> Vec<(String, Vec<u8>)> {
        let describe = |is_input, index| {
            let (mut info, mut map) = (unsafe { zeroed::<clap_audio_port_info>() }, vec![0; 32]);
            assert!(call!(self, CLAP_EXT_AUDIO_PORTS as clap_plugin_audio_ports.get(index, is_input, &mut info)));
            let count = call!(self, CLAP_EXT_SURROUND as clap_plugin_surround.get_channel_map(is_input, index, map.as_mut_ptr(), 32));
            assert_eq!(count, info.channel_count);
            (words(info.port_type), map[..count as usize].to_vec())
        };
        let count = |is_input| call!(self, CLAP_EXT_AUDIO_PORTS as clap_plugin_audio_ports.count(is_input));
        [true, false]
            .into_iter()
            .flat_map(|is_input| (0..count(is_input)).map(move |index| describe(is_input, index)))
            .collect()
    }

    /// The names of the parameters on each remote-control page.
    pub(crate) fn pages(&mut self) -> Vec<Vec<String>> {
        let params = self.params();
        let page = |index| {
            let mut page = unsafe { zeroed::<clap_remote_controls_page>() };
            assert!(call!(self, CLAP_EXT_REMOTE_CONTROLS as clap_plugin_remote_controls.get(index, &mut page)));
            let name = |id| params.iter().find(|param| param.id == id).unwrap().name.clone();
            page.param_ids.into_iter().filter(|&id| id != u32::MAX).map(name).collect()
        };
        (0..call!(self, CLAP_EXT_REMOTE_CONTROLS as clap_plugin_remote_controls.count())).map(page).collect()
    }

    pub(crate) fn load_preset(&self, kind: u32, location: Option<&CStr>, key: Option<&CStr>) -> bool {
        let [location, key] = [location, key].map(|text| text.map_or(null(), CStr::as_ptr));
        call!(self, CLAP_EXT_PRESET_LOAD as clap_plugin_preset_load.from_location(kind, location, key))
    }

    pub(crate) fn stop_and_start(&self) {
        call!(self.stop_processing());
        assert!(call!(self.start_processing()));
    }

    fn deactivate(&mut self) {
        if std::mem::take(&mut self.is_active) {
            call!(self.stop_processing());
            call!(self.deactivate());
        }
    }

    fn read_size(&self) {
        let [mut width, mut height] = [0; 2];
        assert!(call!(self, CLAP_EXT_GUI as clap_plugin_gui.get_size(&mut width, &mut height)));
        *self.host.inbox.size.lock().unwrap() = [width, height];
    }
}

impl RichDriver for Clap {
    fn params(&mut self) -> Vec<ParamInfo> {
        let describe = |index| {
            let (mut info, mut text, mut value) = (unsafe { zeroed::<clap_param_info>() }, [0; 200], 0.0);
            assert!(call!(self, CLAP_EXT_PARAMS as clap_plugin_params.get_info(index, &mut info)));
            let (id, most) = (info.id, info.max_value);
            assert!(
                call!(self, CLAP_EXT_PARAMS as clap_plugin_params.value_to_text(id, most / 2.0, text.as_mut_ptr(), 200))
            );
            assert!(call!(self, CLAP_EXT_PARAMS as clap_plugin_params.get_value(id, &mut value)));
            let is_hidden = info.flags & CLAP_PARAM_IS_HIDDEN != 0;
            ParamInfo {
                id,
                name: words(info.name.as_ptr()),
                text: words(text.as_ptr()),
                value: value / most,
                is_hidden,
            }
        };
        (0..call!(self, CLAP_EXT_PARAMS as clap_plugin_params.count())).map(describe).collect()
    }

    fn tail(&mut self) -> Option<usize> {
        Some(call!(self, CLAP_EXT_TAIL as clap_plugin_tail.get()) as usize).filter(|&frames| frames < i32::MAX as usize)
    }

    fn told(&mut self) -> Vec<Told> {
        std::mem::take(&mut self.host.inbox.told.lock().unwrap())
    }

    fn rescale(&mut self, scale: f64) {
        assert!(call!(self, CLAP_EXT_GUI as clap_plugin_gui.set_scale(scale)));
    }

    fn resize(&mut self, [mut width, mut height]: [u32; 2]) {
        assert!(call!(self, CLAP_EXT_GUI as clap_plugin_gui.adjust_size(&mut width, &mut height)));
        assert!(call!(self, CLAP_EXT_GUI as clap_plugin_gui.set_size(width, height)));
        self.read_size();
    }
}

impl Driver for Clap {
    fn new(channels: usize, sample_rate: u32) -> Self {
        let (factory, host) = (Self::factory::<clap_plugin_factory>(CLAP_PLUGIN_FACTORY_ID), Host::new());
        let id = CString::new(format!("weft.{}", layout(channels).2)).unwrap();
        let plugin = unsafe { factory.create_plugin.unwrap()(factory, &host.table, id.as_ptr()) };
        let this = Self { plugin, host, is_active: false, sample_rate, frames: 0, slept: Vec::new() };
        assert!(!plugin.is_null() && call!(this.init()));
        this
    }

    fn activate(&mut self) {
        self.deactivate();
        assert!(
            call!(self.activate(self.sample_rate.into(), 1, LONGEST_BLOCK as u32)) && call!(self.start_processing())
        );
        self.is_active = true;
    }

    fn process(&mut self, block: &mut Block) {
        let mut events = block.cues.iter().map(|&(frame, cue)| Event::new(frame, cue)).collect();
        let transport = clap_event_transport {
            header: clap_event_header {
                size: size_of::<clap_event_transport>() as u32,
                type_: CLAP_EVENT_TRANSPORT,
                ..unsafe { zeroed() }
            },
            flags: CLAP_TRANSPORT_HAS_TEMPO | CLAP_TRANSPORT_HAS_BEATS_TIMELINE | CLAP_TRANSPORT_IS_PLAYING,
            tempo: block.song.0,
            song_pos_beats: (block.song.1 * clap_sys::fixedpoint::CLAP_BEATTIME_FACTOR as f64).round() as i64,
            ..unsafe { zeroed() }
        };
        let mut pointers = block.pointers();
        let mut ports = pointers.each_mut().map(|port| clap_audio_buffer {
            data32: if port.is_empty() { null_mut() } else { port.as_mut_ptr() },
            channel_count: port.len() as u32,
            ..unsafe { zeroed() }
        });
        let (inbox, frames) = (&self.host.inbox, block.input[0].len());
        let (input, output) = (input_list(&mut events), output_list(inbox));
        let data = clap_process {
            steady_time: self.frames,
            frames_count: frames as u32,
            transport: &transport,
            audio_inputs_count: if ports[1].channel_count == 0 { 1 } else { 2 },
            audio_outputs_count: 1,
            audio_inputs: ports.as_ptr(),
            audio_outputs: &raw mut ports[2],
            in_events: &input,
            out_events: &output,
        };
        let status = inbox.in_block(|| call!(self.process(&data)));
        assert_ne!(status, CLAP_PROCESS_ERROR);
        self.slept.push(status == CLAP_PROCESS_SLEEP);
        self.frames += frames as i64;
    }

    fn reset(&mut self) {
        call!(self.reset());
    }

    fn latency(&mut self) -> usize {
        call!(self, CLAP_EXT_LATENCY as clap_plugin_latency.get()) as usize
    }

    fn save(&mut self) -> Vec<u8> {
        unsafe extern "C" fn write(stream: *const clap_ostream, bytes: *const c_void, count: u64) -> i64 {
            unsafe {
                (*(*stream).ctx.cast::<Vec<u8>>())
                    .extend(std::slice::from_raw_parts(bytes.cast::<u8>(), count as usize))
            };
            count as i64
        }
        let mut state = Vec::new();
        let stream = clap_ostream { ctx: (&raw mut state).cast(), write: Some(write) };
        assert!(call!(self, CLAP_EXT_STATE as clap_plugin_state.save(&stream)));
        state
    }

    fn try_load(&mut self, mut state: &[u8]) -> bool {
        unsafe extern "C" fn read(stream: *const clap_istream, place: *mut c_void, room: u64) -> i64 {
            let (rest, place) = unsafe {
                (&mut *(*stream).ctx.cast::<&[u8]>(), std::slice::from_raw_parts_mut(place.cast(), room as usize))
            };
            std::io::Read::read(rest, place).unwrap() as i64
        }
        let stream = clap_istream { ctx: (&raw mut state).cast(), read: Some(read) };
        call!(self, CLAP_EXT_STATE as clap_plugin_state.load(&stream))
    }

    fn size(&self) -> [u32; 2] {
        *self.host.inbox.size.lock().unwrap()
    }

    fn open_at(&mut self, parent: u32, scale: Option<f64>) {
        let api = if cfg!(windows) { CLAP_WINDOW_API_WIN32 } else { CLAP_WINDOW_API_X11 };
        let window = clap_window { api: api.as_ptr(), specific: clap_window_handle { ptr: parent as usize as _ } };
        assert!(call!(self, CLAP_EXT_GUI as clap_plugin_gui.create(window.api, false)));
        scale.into_iter().for_each(|scale| self.rescale(scale));
        self.read_size();
        assert!(call!(self, CLAP_EXT_GUI as clap_plugin_gui.set_parent(&window)));
        assert!(call!(self, CLAP_EXT_GUI as clap_plugin_gui.show()));
    }

    fn close(&mut self) {
        call!(self, CLAP_EXT_GUI as clap_plugin_gui.destroy());
    }

    fn idle(&mut self) -> Vec<Heard> {
        if self.host.wants_callback.swap(false, SeqCst) {
            call!(self.on_main_thread());
        }
        std::mem::take(&mut self.host.inbox.heard.lock().unwrap())
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
        call!(self.destroy());
    }
}
