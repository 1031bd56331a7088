//! A CLAP host's browser finds the presets, and loads what it has found.

// Every pointer here is one that CLAP has the plugin pass, or outlives its call.
#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use crate::drivers::{Clap, Driver, Heard, RichDriver, Told};
use crate::plugins::{fader, ones};
use clap_sys::factory::preset_discovery::*;
use graph_core::preset;
use std::ffi::{CStr, CString, c_char};
use std::path::Path;
use std::ptr::null;
use weft_tests::process::isolated;
use weft_tests::*;

type Receiver = clap_preset_discovery_metadata_receiver;
type Location = (u32, Option<CString>);

fn owned(text: *const c_char) -> Option<CString> {
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_owned())
}

fn provider(locations: &mut Vec<Location>) -> &'static clap_preset_discovery_provider {
    extern "C" fn take_type(_: *const clap_preset_discovery_indexer, _: *const clap_preset_discovery_filetype) -> bool {
        true
    }
    unsafe extern "C" fn take_location(
        indexer: *const clap_preset_discovery_indexer,
        place: *const clap_preset_discovery_location,
    ) -> bool {
        unsafe { (*(*indexer).indexer_data.cast::<Vec<Location>>()).push(((*place).kind, owned((*place).location))) };
        true
    }
    let indexer = Box::leak(Box::new(clap_preset_discovery_indexer {
        clap_version: clap_sys::version::CLAP_VERSION,
        indexer_data: std::ptr::from_mut(locations).cast(),
        declare_filetype: Some(take_type),
        declare_location: Some(take_location),
        ..unsafe { std::mem::zeroed() }
    }));
    let factory = Clap::factory::<clap_preset_discovery_factory>(CLAP_PRESET_DISCOVERY_FACTORY_ID);
    unsafe {
        let provider = &*factory.create.unwrap()(factory, indexer, (*factory.get_descriptor.unwrap()(factory, 0)).id);
        assert!(provider.init.unwrap()(provider));
        provider
    }
}

/// The name and the key of each preset there.
fn presets(provider: &clap_preset_discovery_provider, kind: u32, location: Option<&CStr>) -> Vec<[Option<CString>; 2]> {
    unsafe extern "C" fn begin(receiver: *const Receiver, name: *const c_char, key: *const c_char) -> bool {
        unsafe { (*(*receiver).receiver_data.cast::<Vec<[Option<CString>; 2]>>()).push([name, key].map(owned)) };
        true
    }
    let mut found = Vec::new();
    let receiver =
        Receiver { receiver_data: (&raw mut found).cast(), begin_preset: Some(begin), ..unsafe { std::mem::zeroed() } };
    unsafe { provider.get_metadata.unwrap()(provider, kind, location.map_or(null(), CStr::as_ptr), &receiver) };
    found
}

#[test]
fn factory_and_user_presets_are_found_and_load() {
    let body = |folder: &Path| {
        let (mut locations, c_path) = (Vec::new(), |path: &Path| CString::new(path.to_str().unwrap()).unwrap());
        let (provider, mut plugin) = (provider(&mut locations), Clap::playing(&effect("gain", json!({})), 2));
        let (in_plugin, in_file) = (CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN, CLAP_PRESET_DISCOVERY_LOCATION_FILE);
        let caches = std::env::var_os(if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_CACHE_HOME" }).unwrap();
        let cache = Path::new(&caches).join("Weft").join("factory-presets");
        assert_eq!(locations, [(in_file, Some(c_path(&cache))), (in_file, Some(c_path(folder)))]);
        let hall = c_path(&cache.join("hall.json"));
        assert_eq!(std::fs::read_dir(&cache).unwrap().count(), preset::factory().count());
        assert_eq!(presets(provider, in_file, Some(&hall)), [[Some(c"Hall".into()), None]]);
        std::fs::remove_dir_all(&cache).unwrap();
        assert!(plugin.load_preset(in_file, Some(&hall), None));

        let found = presets(provider, in_plugin, None);
        assert_eq!(found.len(), preset::factory().count());
        for ([name, key], (_, patch)) in found.into_iter().zip(preset::factory()) {
            assert_eq!(name.unwrap().to_str(), Ok(&*patch.name));
            assert!(plugin.load_preset(in_plugin, None, key.as_deref()));
            let params = plugin.params();
            assert!(
                patch.macros.iter().all(|each| params[each.slot - 1].value == f64::from(each.value)),
                "{}",
                patch.name
            );
        }

        preset::save(&fader(), &folder.join("Mine.json")).unwrap();
        std::fs::write(folder.join("broken.json"), "{").unwrap();
        let [mine, broken] = ["Mine.json", "broken.json"].map(|name| c_path(&folder.join(name)));
        assert_eq!(presets(provider, in_file, Some(&mine)), [[Some(c"Mine".into()), None]]);
        assert!(presets(provider, in_file, Some(&broken)).is_empty());
        _ = (plugin.told(), plugin.idle());
        assert!(plugin.load_preset(in_file, Some(&mine), None) && !plugin.load_preset(in_file, Some(&broken), None));
        let told = plugin.told();
        assert!(told.contains(&Told::Values) && told.ends_with(&[Told::PresetLoaded, Told::PresetFailed]), "{told:?}");
        assert_eq!((plugin.idle(), plugin.play(&ones(SECOND))[0][SECOND - 1]), (vec![Heard::Changed], 0.5));
    };
    isolated(|_| (), body);
}
