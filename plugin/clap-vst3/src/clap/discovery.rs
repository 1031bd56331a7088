//! Lists the factory's and the user's presets for a host's browser.

use super::presets::{factory_folder, read_file};
use super::{c_str, c_string};
use crate::class::CLASSES;
use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use clap_sys::version::CLAP_VERSION;
use graph_core::{Patch, Role, preset};
use std::ffi::{CStr, c_char, c_void};
use std::path::PathBuf;
use std::ptr::null;
use weft_instance::guarded;

type Provider = clap_preset_discovery_provider;
type Descriptor = clap_preset_discovery_provider_descriptor;
type Receiver = clap_preset_discovery_metadata_receiver;

const ID: &CStr = c"weft.presets";

pub(super) static FACTORY: clap_preset_discovery_factory =
    clap_preset_discovery_factory { count: Some(count), get_descriptor: Some(describe), create: Some(create) };
static DESCRIPTOR: Descriptor = Descriptor {
    clap_version: CLAP_VERSION,
    id: ID.as_ptr(),
    name: c"Weft presets".as_ptr(),
    vendor: c"Weft".as_ptr(),
};

extern "C" fn count(_: *const clap_preset_discovery_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_preset_discovery_factory, index: u32) -> *const Descriptor {
    if index == 0 { &DESCRIPTOR } else { null() }
}

unsafe extern "C" fn create(
    _: *const clap_preset_discovery_factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const Provider {
    // SAFETY: the host passes a C string.
    if indexer.is_null() || unsafe { c_str(id) } != Some(ID) {
        return null();
    }
    Box::into_raw(Box::new(Provider {
        desc: &DESCRIPTOR,
        provider_data: indexer.cast_mut().cast(),
        init: Some(declare),
        destroy: Some(destroy),
        get_metadata: Some(list),
        get_extension: Some(extension),
    }))
}

unsafe extern "C" fn destroy(provider: *const Provider) {
    // SAFETY: it came from `create`, and the host never uses it again.
    drop(unsafe { Box::from_raw(provider.cast_mut()) });
}

extern "C" fn extension(_: *const Provider, _: *const c_char) -> *const c_void {
    null()
}

/// Offers each factory preset as a file, and returns their folder. Several presets within the plugin are as valid, but
/// hang clap-validator 0.4.1, so that way is only for a folder that cannot be written.
fn write_factory_files() -> Option<PathBuf> {
    let folder = factory_folder()?;
    for (key, patch) in preset::factory() {
        let path = folder.join(format!("{key}.json"));
        // A host reads a file again when its time changes.
        if std::fs::read_to_string(&path).ok() != Some(preset::to_text(&patch)) {
            preset::save(&patch, &path).ok()?;
        }
    }
    Some(folder)
}

unsafe extern "C" fn declare(provider: *const Provider) -> bool {
    // SAFETY: the provider came from `create`, and its indexer outlives it.
    let indexer = unsafe { &*(*provider).provider_data.cast::<clap_preset_discovery_indexer>() };
    let (Some(declare_type), Some(declare_location)) = (indexer.declare_filetype, indexer.declare_location) else {
        return false;
    };
    let files = clap_preset_discovery_filetype {
        name: c"Weft preset".as_ptr(),
        description: null(),
        file_extension: c"json".as_ptr(),
    };
    // A host can only watch a folder that exists.
    let users =
        std::path::absolute(preset::user_folder()).ok().filter(|folder| std::fs::create_dir_all(folder).is_ok());
    let factory = (CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT, c"Weft factory presets", write_factory_files());
    let users = users.map(|folder| (CLAP_PRESET_DISCOVERY_IS_USER_CONTENT, c"Weft user presets", Some(folder)));
    // SAFETY: the host copies what it is given.
    unsafe {
        declare_type(indexer, &files);
        for (flags, name, folder) in [factory].into_iter().chain(users) {
            let folder = folder.map(|folder| c_string(&folder.to_string_lossy()));
            let kind = if folder.is_some() {
                CLAP_PRESET_DISCOVERY_LOCATION_FILE
            } else {
                CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN
            };
            let location = folder.as_deref().map_or(null(), CStr::as_ptr);
            declare_location(indexer, &clap_preset_discovery_location { flags, name: name.as_ptr(), kind, location });
        }
    }
    true
}

unsafe extern "C" fn list(
    _: *const Provider,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    receiver: *const Receiver,
) -> bool {
    // SAFETY: the host passes null or a C string, and a receiver that copies what it is given.
    guarded(false, || unsafe {
        let Some(receiver) = receiver.as_ref() else { return false };
        if kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN {
            preset::factory().all(|(key, patch)| offer(receiver, &patch, Some(key)));
            return true;
        }
        let found = read_file(c_str(location), preset::describe);
        match &found {
            Ok(patch) => _ = offer(receiver, patch, None),
            Err(error) => {
                _ = receiver.on_error.map(|failed| failed(receiver, 0, c_string(&error.to_string()).as_ptr()))
            }
        }
        found.is_ok()
    })
}

/// Returns whether the host wants more. Only a preset within the plugin has a key.
///
/// # Safety
/// The receiver is the host's.
unsafe fn offer(receiver: &Receiver, patch: &Patch, key: Option<&str>) -> bool {
    let (name, key) = (c_string(&patch.name), key.map(c_string));
    // SAFETY: the host copies each string during its call.
    unsafe {
        let load_key = key.as_deref().map_or(null(), CStr::as_ptr);
        if !receiver.begin_preset.is_some_and(|begin| begin(receiver, name.as_ptr(), load_key)) {
            return false;
        }
        // An instrument has no input for an effect to work on.
        let has_input = patch.nodes.iter().any(|node| node.kind().role == Role::Input);
        for id in
            CLASSES.iter().filter(|class| !(class.is_instrument && has_input)).map(|class| c_string(class.clap_id))
        {
            let id = clap_universal_plugin_id { abi: c"clap".as_ptr(), id: id.as_ptr() };
            receiver.add_plugin_id.inspect(|add| add(receiver, &id));
        }
        let words = [
            (receiver.set_description, patch.description.clone()),
            (receiver.add_feature, patch.category.to_lowercase()),
        ];
        for (give, text) in words.iter().filter(|each| !each.1.is_empty()) {
            give.inspect(|give| give(receiver, c_string(text).as_ptr()));
        }
    }
    true
}
