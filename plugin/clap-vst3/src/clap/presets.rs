//! Loads a preset that the host's browser has found.

use super::front::{Front, with_front};
use super::{c_str, c_string};
use clap_sys::ext::preset_load::clap_plugin_preset_load;
use clap_sys::factory::preset_discovery::*;
use clap_sys::plugin::clap_plugin;
use graph_core::{Error, Patch, Result, preset};
use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};

pub(super) static LOAD: clap_plugin_preset_load = clap_plugin_preset_load { from_location: Some(load) };

pub(super) fn factory_folder() -> Option<PathBuf> {
    Some(dirs::cache_dir()?.join("Weft").join("factory-presets"))
}

/// Reads the file at a location with `read`. A preset with no name goes by its file's.
pub(super) fn read_file(location: Option<&CStr>, read: fn(&Path) -> Result<Patch>) -> Result<Patch> {
    let location = location.ok_or_else(|| Error::new("the host named no file"))?;
    #[cfg(unix)]
    let path = Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(location.to_bytes()));
    #[cfg(not(unix))]
    let path = Path::new(location.to_str().map_err(Error::new)?);
    if path.parent() == factory_folder().as_deref() {
        // The cache may have been cleared since the host looked.
        return preset::factory_named(&path.file_stem().unwrap_or_default().to_string_lossy());
    }
    let mut patch = read(path)?;
    if patch.name.is_empty() {
        patch.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    Ok(patch)
}

unsafe extern "C" fn load(
    plugin: *const clap_plugin,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    key: *const c_char,
) -> bool {
    // SAFETY: the host passes null or C strings.
    let (file, name) = unsafe { (c_str(location), c_str(key).unwrap_or_default()) };
    let load = |front: &Front| {
        let preset = match kind {
            CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN => preset::factory_named(&name.to_string_lossy()),
            _ => read_file(file, preset::open),
        };
        let result = preset.and_then(|preset| front.instance().load_preset(preset));
        front.tell_host();
        let (host, calls) = (front.host.raw, front.host.presets());
        // SAFETY: the host gets its own strings back, and a message that outlives the call.
        unsafe {
            match &result {
                Ok(()) => calls.and_then(|calls| calls.loaded).map(|loaded| loaded(host, kind, location, key)),
                Err(error) => calls
                    .and_then(|calls| calls.on_error)
                    .map(|failed| failed(host, kind, location, key, 0, c_string(&error.to_string()).as_ptr())),
            }
        };
        result.is_ok()
    };
    // SAFETY: the host passes our plugin.
    unsafe { with_front(plugin, load) }
}
