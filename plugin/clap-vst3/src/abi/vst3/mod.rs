//! VST3's entry points and factory.

mod component;
mod stream;
mod unheard;

use super::{CLASSES, each_class};
use crate::Weft;
use component::Component;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{self, ComPtr, ComWrapper};
use std::ffi::c_void;

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(Factory(each_class!(class))).to_com_ptr::<IPluginFactory>();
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

struct Class {
    info: PluginInfo,
    create: fn() -> Option<ComPtr<FUnknown>>,
}

fn class<const CHANNELS: u32>() -> Class {
    Class {
        info: PluginInfo::for_plugin::<Weft<CHANNELS>>(),
        create: || ComWrapper::new(Component::<CHANNELS>::new()?).to_com_ptr(),
    }
}

struct Factory([Class; CLASSES]);

impl vst3::Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl Factory {
    /// # Safety
    /// `answer` is null or has room for a `T`.
    unsafe fn describe<T>(&self, index: int32, answer: *mut T, describe: fn(&PluginInfo) -> T) -> tresult {
        let Some(class) = self.0.get(index as usize).filter(|_| !answer.is_null()) else { return kInvalidArgument };
        // SAFETY: as the caller promises.
        unsafe { answer.write(describe(&class.info)) };
        kResultOk
    }
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, answer: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { self.describe(0, answer, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        CLASSES as int32
    }

    unsafe fn getClassInfo(&self, index: int32, answer: *mut PClassInfo) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { self.describe(index, answer, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(&self, class: FIDString, interface: FIDString, answer: *mut *mut c_void) -> tresult {
        // SAFETY: a class id is 16 bytes.
        let id = unsafe { class.cast::<[u8; 16]>().as_ref() }.filter(|_| !interface.is_null() && !answer.is_null());
        let Some(class) = self.0.iter().find(|class| Some(class.info.cid) == id) else { return kInvalidArgument };
        let Some(object) = (class.create)() else { return kInternalError };
        // SAFETY: the object is alive, an interface id is 16 bytes, and the host passes room for the answer.
        unsafe { ((*(*object.as_ptr()).vtbl).queryInterface)(object.as_ptr(), interface.cast(), answer) }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, answer: *mut PClassInfo2) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { self.describe(index, answer, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, answer: *mut PClassInfoW) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { self.describe(index, answer, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}
