//! The library's entry, and its factory of plugins.

use super::effect::Effect;
use super::front::Front;
use super::{c_str, discovery};
use crate::class::CLASSES;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::factory::preset_discovery::{CLAP_PRESET_DISCOVERY_FACTORY_ID, CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use nice_plug::wrapper::clap::{CLAP_VERSION, PluginDescriptor, Wrapper};
use std::ffi::{c_char, c_void};
use std::ptr::null;
use std::sync::{Arc, LazyLock};
use weft_instance::guarded;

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

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    static FACTORY: clap_plugin_factory = clap_plugin_factory {
        get_plugin_count: Some(count),
        get_plugin_descriptor: Some(describe),
        create_plugin: Some(create),
    };
    // SAFETY: the host passes a C string.
    match unsafe { c_str(id) } {
        Some(id) if id == CLAP_PLUGIN_FACTORY_ID => (&raw const FACTORY).cast(),
        Some(id) if id == CLAP_PRESET_DISCOVERY_FACTORY_ID || id == CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT => {
            (&raw const discovery::FACTORY).cast()
        }
        _ => null(),
    }
}

struct Maker {
    descriptor: PluginDescriptor,
    wrap: unsafe fn(*const clap_host) -> *const clap_plugin,
}

static MAKERS: LazyLock<[Maker; CLASSES.len()]> =
    LazyLock::new(|| [maker::<0>(), maker::<1>(), maker::<2>(), maker::<3>(), maker::<4>(), maker::<5>()]);

fn maker<const CLASS: usize>() -> Maker {
    Maker {
        descriptor: PluginDescriptor::for_plugin::<Effect<CLASS>>(),
        // SAFETY: the host outlives the plugin, and nice-plug's `destroy` takes the `Arc` back.
        wrap: |host| unsafe { (*Arc::into_raw(Wrapper::<Effect<CLASS>>::new(host))).clap_plugin.as_ptr() },
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    CLASSES.len() as u32
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    MAKERS.get(index as usize).map_or(null(), |maker| maker.descriptor.clap_plugin_descriptor())
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes a C string.
    let id = unsafe { c_str(id) }.filter(|_| !host.is_null());
    let found = MAKERS.iter().zip(CLASSES).find(|(maker, _)| Some(maker.descriptor.clap_id()) == id);
    // SAFETY: the host passes itself and outlives the plugin, and the wrapper's table is valid.
    let create = |(maker, class): (&Maker, _)| unsafe { Front::create(class, &*host, || *(maker.wrap)(host)) };
    guarded(None, || found.map(create)).unwrap_or(null())
}
