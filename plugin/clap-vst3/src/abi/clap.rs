//! CLAP's entry and factory, and a state extension in place of nice-plug's.

use super::{CLASSES, each_class, guarded, instantiate, read_all, write_all};
use crate::params::WeftParams;
use crate::{Weft, state};
use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::stream::{clap_istream, clap_ostream};
use nice_plug::wrapper::clap::{CLAP_VERSION, PluginDescriptor, Wrapper};
use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::{Arc, LazyLock};

/// nice-plug saves the length of its JSON first, as a little-endian `u64`.
const LENGTH_BYTES: usize = 8;

#[unsafe(no_mangle)]
#[used]
#[allow(non_upper_case_globals)]
static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(factory),
};

extern "C" fn init(_: *const c_char) -> bool {
    true
}

extern "C" fn deinit() {}

/// # Safety
/// `text` is null or a C string.
unsafe fn is(text: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: as the caller promises.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == wanted
}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    static FACTORY: clap_plugin_factory = clap_plugin_factory {
        get_plugin_count: Some(count),
        get_plugin_descriptor: Some(describe),
        create_plugin: Some(create),
    };
    // SAFETY: the host passes a C string.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

struct Class {
    descriptor: PluginDescriptor,
    create: unsafe fn(*const clap_host) -> *const clap_plugin,
}

static ALL: LazyLock<[Class; CLASSES]> = LazyLock::new(|| each_class!(class));

fn class<const CHANNELS: u32>() -> Class {
    Class {
        descriptor: PluginDescriptor::for_plugin::<Weft<CHANNELS>>(),
        // SAFETY: the host outlives the plugin, and nice-plug's `destroy` takes the `Arc` back.
        create: |host| unsafe { (*Arc::into_raw(Wrapper::<Weft<CHANNELS>>::new(host))).clap_plugin.as_ptr() },
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    CLASSES as u32
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    ALL.get(index as usize).map_or(null(), |class| class.descriptor.clap_plugin_descriptor())
}

/// The host gets a pointer to the first field. nice-plug's functions find their wrapper through `plugin_data`, so
/// they work on either table.
#[repr(C)]
struct Instance {
    shown: clap_plugin,
    inner: clap_plugin,
    params: Arc<WeftParams>,
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes a C string.
    let class = ALL.iter().find(|class| unsafe { is(id, class.descriptor.clap_id()) });
    // SAFETY: the host passes itself, and the new table is valid.
    let made = class.and_then(|class| instantiate(|| unsafe { *(class.create)(host) }));
    made.map_or(null(), |(inner, params)| {
        let shown = clap_plugin { destroy: Some(destroy), get_extension: Some(extension), ..inner };
        Box::into_raw(Box::new(Instance { shown, inner, params })).cast()
    })
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the pointer came from `create`, and the host never uses it again.
    unsafe {
        let instance = Box::from_raw(plugin.cast::<Instance>().cast_mut());
        instance.inner.destroy.inspect(|destroy| destroy(&instance.inner));
    }
}

impl Instance {
    /// # Safety
    /// `id` is a C string.
    unsafe fn inner_extension(&self, id: *const c_char) -> *const c_void {
        // SAFETY: as the caller promises.
        self.inner.get_extension.map_or(null(), |get| unsafe { get(&self.inner, id) })
    }

    fn inner_state(&self) -> Option<&clap_plugin_state> {
        // SAFETY: the extension of this id has this type, and lives as long as the plugin.
        unsafe { self.inner_extension(CLAP_EXT_STATE.as_ptr()).cast::<clap_plugin_state>().as_ref() }
    }

    fn load_inner(&self, json: &[u8]) -> bool {
        unsafe extern "C" fn read(stream: *const clap_istream, buffer: *mut c_void, room: u64) -> i64 {
            // SAFETY: the context is the slice below, and the buffer has that much room.
            unsafe {
                let rest = &mut *(*stream).ctx.cast::<&[u8]>();
                let part = rest.split_off(..rest.len().min(room as usize)).unwrap_or_default();
                buffer.cast::<u8>().copy_from(part.as_ptr(), part.len());
                part.len() as i64
            }
        }
        let bytes = [&(json.len() as u64).to_le_bytes(), json].concat();
        let mut rest = bytes.as_slice();
        let stream = clap_istream { ctx: (&raw mut rest).cast(), read: Some(read) };
        // SAFETY: the stream outlives the call.
        self.inner_state().and_then(|state| state.load).is_some_and(|load| unsafe { load(&self.inner, &stream) })
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };
    // SAFETY: the plugin came from `create`, and the host passes a C string.
    unsafe {
        if is(id, CLAP_EXT_STATE) {
            (&raw const STATE).cast()
        } else {
            (*plugin.cast::<Instance>()).inner_extension(id)
        }
    }
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the plugin came from `create`, and the stream is null or valid during this call.
    let (instance, write) = unsafe { (&*plugin.cast::<Instance>(), stream.as_ref().and_then(|stream| stream.write)) };
    let (Some(write), Some(save)) = (write, instance.inner_state().and_then(|state| state.save)) else { return false };
    // SAFETY: the pointer and the length are of one slice.
    let write = |rest: &[u8]| unsafe { write(stream, rest.as_ptr().cast(), rest.len() as u64) }.try_into().ok();
    guarded(false, || match instance.params.session.kept_wrapped() {
        Some(kept) => write_all(&kept, write),
        // SAFETY: the stream is valid.
        None => unsafe { save(&instance.inner, stream) },
    })
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the plugin came from `create`, and the stream is null or valid during this call.
    let (instance, read) = unsafe { (&*plugin.cast::<Instance>(), stream.as_ref().and_then(|stream| stream.read)) };
    let Some(read) = read else { return false };
    guarded(false, || {
        // SAFETY: the pointer and the length are of one slice.
        read_all(|room| unsafe { read(stream, room.as_mut_ptr().cast(), room.len() as u64) }.try_into().ok())
            .is_some_and(|wrapped| {
                state::load(&instance.params, wrapped, LENGTH_BYTES, |json| instance.load_inner(&json))
            })
    })
}
