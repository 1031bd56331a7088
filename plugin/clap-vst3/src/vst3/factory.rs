//! VST3's entry points and factory.

use super::answer;
use super::component::Component;
use crate::class::{CLASSES, Class, VENDOR};
use crate::text::{utf8, utf16};
use std::ffi::c_void;
use vst3::ComWrapper;
use vst3::Steinberg::*;
use weft_instance::guarded;

const CATEGORY: &str = "Audio Module Class";
const VERSION: &str = env!("CARGO_PKG_VERSION");
const SDK_VERSION: &str = "VST 3.7.9";
const ANY_NUMBER: int32 = PClassInfo_::ClassCardinality_::kManyInstances as _;
const FLAGS: uint32 = Vst::ComponentFlags_::kSimpleModeSupported as _;

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(Factory).to_com_ptr::<IPluginFactory>();
    factory.map_or(std::ptr::null_mut(), |factory| factory.into_raw().cast())
}

/// Hosts refuse a library without their system's pair of these. Weft has nothing to do in them.
macro_rules! module_hooks {
    ($system:meta, $enter:ident($($handle:ty)?), $leave:ident) => {
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $enter($(_: $handle)?) -> bool {
            true
        }

        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $leave() -> bool {
            true
        }
    };
}
module_hooks!(all(unix, not(target_os = "macos")), ModuleEntry(*mut c_void), ModuleExit);
module_hooks!(target_os = "macos", bundleEntry(*mut c_void), bundleExit);
module_hooks!(windows, InitDll(), ExitDll);

/// Windows reads the first three fields of an id as little-endian numbers. With them turned, a project finds the plugin
/// on any system.
fn id_of(class: &Class) -> TUID {
    let mut id = class.vst3_id.map(|byte| byte as _);
    if cfg!(windows) {
        [0..4, 4..6, 6..8].into_iter().for_each(|field| id[field].reverse());
    }
    id
}

fn subcategories(class: &Class) -> &'static str {
    if class.is_instrument { "Instrument|Synth" } else { "Fx|Tools" }
}

struct Factory;

impl vst3::Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, place: *mut PFactoryInfo) -> tresult {
        let flags = PFactoryInfo_::FactoryFlags_::kUnicode as _;
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, Some(PFactoryInfo { vendor: utf8(VENDOR), url: utf8(""), email: utf8(""), flags })) }
    }

    unsafe fn countClasses(&self) -> int32 {
        CLASSES.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, place: *mut PClassInfo) -> tresult {
        let describe = |class: &Class| PClassInfo {
            cid: id_of(class),
            cardinality: ANY_NUMBER,
            category: utf8(CATEGORY),
            name: utf8(class.name),
        };
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, CLASSES.get(index as usize).map(describe)) }
    }

    unsafe fn createInstance(&self, class: FIDString, interface: FIDString, place: *mut *mut c_void) -> tresult {
        // SAFETY: a class id is 16 bytes.
        let id = unsafe { class.cast::<TUID>().as_ref() }.filter(|_| !interface.is_null() && !place.is_null());
        let Some(class) = CLASSES.into_iter().find(|class| Some(&id_of(class)) == id) else { return kInvalidArgument };
        let create = || ComWrapper::new(Component::new(class)).to_com_ptr::<FUnknown>();
        let Some(object) = guarded(None, create) else { return kInternalError };
        // SAFETY: the object is alive, an interface id is 16 bytes, and the host passes room for the answer.
        unsafe { ((*(*object.as_ptr()).vtbl).queryInterface)(object.as_ptr(), interface.cast(), place) }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, place: *mut PClassInfo2) -> tresult {
        let describe = |class: &Class| PClassInfo2 {
            cid: id_of(class),
            cardinality: ANY_NUMBER,
            category: utf8(CATEGORY),
            name: utf8(class.name),
            classFlags: FLAGS,
            subCategories: utf8(subcategories(class)),
            vendor: utf8(VENDOR),
            version: utf8(VERSION),
            sdkVersion: utf8(SDK_VERSION),
        };
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, CLASSES.get(index as usize).map(describe)) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, place: *mut PClassInfoW) -> tresult {
        let describe = |class: &Class| PClassInfoW {
            cid: id_of(class),
            cardinality: ANY_NUMBER,
            category: utf8(CATEGORY),
            name: utf16(class.name),
            classFlags: FLAGS,
            subCategories: utf8(subcategories(class)),
            vendor: utf16(VENDOR),
            version: utf16(VERSION),
            sdkVersion: utf16(SDK_VERSION),
        };
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, CLASSES.get(index as usize).map(describe)) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}
