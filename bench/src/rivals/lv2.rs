//! Plays an installed LV2 effect, which lilv finds and describes. What a plugin is given lives to the program's end.

use super::Rival;
use crate::timing::BLOCK;
use libloading::Library;
use lv2_sys::*;
use std::collections::HashMap;
use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::{LazyLock, Mutex};
use weft_tests::RATE;

/// Any of lilv's opaque types.
type Object = *const c_void;

/// The start of a `LilvInstance`.
#[repr(C)]
#[derive(Clone, Copy)]
struct Instance {
    descriptor: &'static LV2_Descriptor,
    handle: LV2_Handle,
}

/// In 32-bit words. x42's plugins refuse a short one.
const ATOM_ROOM: usize = 1 << 15;

static LILV: LazyLock<Result<Library, String>> = LazyLock::new(|| {
    // SAFETY: loading lilv runs nothing.
    unsafe { Library::new("liblilv-0.so.0") }.map_err(|error| error.to_string())
});

/// Calls a function of lilv's, whose signature is that of the arguments and the result.
macro_rules! lilv {
    ($name:ident($($argument:expr => $type:ty),*) -> $result:ty) => {{
        let library = LILV.as_ref().map_err(String::clone)?;
        let function = library.get::<unsafe extern "C" fn($($type),*) -> $result>(stringify!($name).as_bytes());
        function.map_err(|error| error.to_string())?($($argument),*)
    }};
}

struct Plugin {
    instance: Instance,
    /// Inputs, then outputs.
    audio: [Vec<*mut [f32; BLOCK]>; 2],
    atom_outputs: Vec<*mut [u32; ATOM_ROOM]>,
    chunk: LV2_URID,
}

fn keep<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

fn urid(uri: &[u8]) -> LV2_URID {
    static KNOWN: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
    let mut known = KNOWN.lock().expect("nothing panics with it");
    if !known.iter().any(|each| each == uri) {
        known.push(uri.to_owned());
    }
    known.iter().take_while(|each| *each != uri).count() as LV2_URID + 1
}

unsafe extern "C" fn map(_: LV2_URID_Map_Handle, uri: *const c_char) -> LV2_URID {
    // SAFETY: a plugin passes a C string.
    urid(unsafe { CStr::from_ptr(uri) }.to_bytes_with_nul())
}

unsafe extern "C" fn refuse_work(_: LV2_Worker_Schedule_Handle, _: u32, _: *const c_void) -> LV2_Worker_Status {
    LV2_Worker_Status_LV2_WORKER_ERR_NO_SPACE
}

fn features() -> *const *const LV2_Feature {
    let option = |key, value: *const c_void| {
        let (context, type_) = (LV2_Options_Context_LV2_OPTIONS_INSTANCE, urid(LV2_ATOM__Int));
        LV2_Options_Option { context, subject: 0, key, size: 4, type_, value }
    };
    let options = [option(urid(LV2_BUF_SIZE__maxBlockLength), keep(BLOCK as i32).cast()), option(0, null())];
    let worker = LV2_Worker_Schedule { handle: null_mut(), schedule_work: Some(refuse_work) };
    let feature = |uri: &'static [u8], data| keep(LV2_Feature { URI: uri.as_ptr().cast(), data });
    keep([
        feature(LV2_URID__map, keep(LV2_URID_Map { handle: null_mut(), map: Some(map) }).cast()),
        feature(LV2_OPTIONS__options, keep(options).cast()),
        feature(LV2_WORKER__schedule, keep(worker).cast()),
        null_mut(),
    ])
    .cast()
}

/// `settings` holds `symbol=value` for each control that is not to keep its default.
pub(super) fn open(uri: &str, settings: &str) -> Result<Box<dyn Rival>, String> {
    let mut settings: HashMap<&str, &str> = settings.split_whitespace().flat_map(|each| each.split_once('=')).collect();
    let name = CString::new(uri).map_err(|error| error.to_string())?;
    // SAFETY: the signatures are those of lilv.h, each object is one that lilv gave, and each port gets a buffer of its
    // own type.
    unsafe {
        let world = lilv!(lilv_world_new() -> Object);
        lilv!(lilv_world_load_all(world => Object) -> ());
        let node =
            |uri: &[u8]| Ok::<_, String>(lilv!(lilv_new_uri(world => Object, uri.as_ptr() => *const u8) -> Object));
        let all = lilv!(lilv_world_get_all_plugins(world => Object) -> Object);
        let found = lilv!(lilv_plugins_get_by_uri(all => Object, node(name.as_bytes_with_nul())? => Object) -> Object);
        if found.is_null() {
            return Err(format!("{uri} is not installed"));
        }
        let instance =
            lilv!(lilv_plugin_instantiate(found => Object, RATE.into() => f64, features() => _) -> *const Instance);
        let instance = *instance.as_ref().ok_or(format!("{uri} does not start"))?;
        let mut defaults = vec![0f32; lilv!(lilv_plugin_get_num_ports(found => Object) -> u32) as usize];
        let none = null_mut::<f32>();
        lilv!(lilv_plugin_get_port_ranges_float(found => Object, none => _, none => _, defaults.as_mut_ptr() => _) -> ());

        let (audio, atom_outputs) = Default::default();
        let mut plugin = Plugin { instance, audio, atom_outputs, chunk: urid(LV2_ATOM__Chunk) };
        for (index, default) in (0u32..).zip(defaults) {
            let port = lilv!(lilv_plugin_get_port_by_index(found => Object, index => u32) -> Object);
            let is = |class| {
                Ok::<_, String>(lilv!(lilv_port_is_a(found => Object, port => Object, node(class)? => Object) -> bool))
            };
            let buffer: *mut c_void =
                match (is(LV2_CORE__AudioPort)?, is(LV2_ATOM__AtomPort)?, is(LV2_CORE__OutputPort)?) {
                    (true, _, is_output) => plugin.audio[usize::from(is_output)].push_mut(keep([0.0; BLOCK])).cast(),
                    (_, true, true) => plugin.atom_outputs.push_mut(keep([0; ATOM_ROOM])).cast(),
                    (_, true, false) => keep([8, urid(LV2_ATOM__Sequence), 0, 0]).cast(),
                    _ => {
                        let symbol = lilv!(lilv_port_get_symbol(found => Object, port => Object) -> Object);
                        let symbol = CStr::from_ptr(lilv!(lilv_node_as_string(symbol => Object) -> *const c_char));
                        let setting = settings.remove(&*symbol.to_string_lossy());
                        keep(setting.map_or(default, |value| value.parse().expect("a setting is a number"))).cast()
                    }
                };
            instance.descriptor.connect_port.expect("LV2 requires it")(instance.handle, index, buffer);
        }
        assert!(settings.is_empty(), "{uri} has no such controls: {settings:?}");
        instance.descriptor.activate.into_iter().for_each(|activate| activate(instance.handle));
        Ok(Box::new(plugin))
    }
}

impl Rival for Plugin {
    fn process(&mut self, block: &mut [[f32; BLOCK]; 2]) {
        // SAFETY: all ports are connected, and the plugin touches their buffers only while it runs.
        unsafe {
            self.audio[0].iter().zip(&*block).for_each(|(port, channel)| port.write(*channel));
            self.atom_outputs
                .iter()
                .for_each(|port| port.cast::<[u32; 2]>().write([4 * ATOM_ROOM as u32 - 8, self.chunk]));
            self.instance.descriptor.run.expect("LV2 requires it")(self.instance.handle, BLOCK as u32);
            self.audio[1].iter().zip(block).for_each(|(port, channel)| *channel = port.read());
        }
    }
}
