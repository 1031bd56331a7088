//! The objects that a VST3 host gives to a plugin.

#![allow(non_snake_case)]

use super::*;
use ::vst3::Steinberg::Vst::*;
use ::vst3::Steinberg::*;
use ::vst3::{Class, ComPtr, ComWrapper, Interface};
use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;

/// Implements a COM interface.
macro_rules! com {
    ($type:ident: $interface:ident, $methods:ident { $(fn $name:ident(&$this:ident $(, $argument:tt: $sort:ty)*) -> $result:ty $body:block)+ }) => {
        impl Class for $type {
            type Interfaces = ($interface,);
        }
        impl $methods for $type {
            $(unsafe fn $name(&$this $(, $argument: $sort)*) -> $result $body)+
        }
    };
}

pub(super) fn pointer<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref::<I>().unwrap().as_ptr()
}

/// Bytes, and a position in them.
pub(super) struct Stream(pub RefCell<Vec<u8>>, pub Cell<usize>);
com!(Stream: IBStream, IBStreamTrait {
    fn read(&self, buffer: *mut c_void, wanted: i32, done: *mut i32) -> tresult {
        let rest = &self.0.borrow()[self.1.get()..];
        let count = rest.len().min(wanted as usize);
        self.1.set(self.1.get() + count);
        // SAFETY: the plugin has room for what it wants.
        unsafe { (buffer.cast::<u8>().copy_from(rest.as_ptr(), count), done.write(count as i32)) };
        kResultOk
    }
    fn write(&self, buffer: *mut c_void, count: i32, done: *mut i32) -> tresult {
        // SAFETY: the plugin passes that many bytes.
        unsafe { (self.0.borrow_mut().extend(std::slice::from_raw_parts(buffer.cast::<u8>(), count as usize)), done.write(count)) };
        kResultOk
    }
    fn seek(&self, offset: i64, mode: i32, result: *mut i64) -> tresult {
        self.1.set(([0, self.1.get(), self.0.borrow().len()][mode as usize] as i64 + offset) as usize);
        // SAFETY: it is null, or a place for the result.
        unsafe { if result.is_null() { kResultOk } else { self.tell(result) } }
    }
    fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: it is a place for the result.
        unsafe { position.write(self.1.get() as i64) };
        kResultOk
    }
});

/// One change: the parameter, the frame and the value.
pub(super) struct Point(pub u32, pub i32, pub f64);
com!(Point: IParamValueQueue, IParamValueQueueTrait {
    fn getParameterId(&self) -> u32 { self.0 }
    fn getPointCount(&self) -> i32 { 1 }
    fn getPoint(&self, _: i32, frame: *mut i32, value: *mut f64) -> tresult {
        // SAFETY: both are places for the results.
        unsafe { (frame.write(self.1), value.write(self.2)) };
        kResultOk
    }
    fn addPoint(&self, _: i32, _: f64, _: *mut i32) -> tresult { kNotImplemented }
});

pub(super) struct Changes(pub Vec<ComWrapper<Point>>);
com!(Changes: IParameterChanges, IParameterChangesTrait {
    fn getParameterCount(&self) -> i32 { self.0.len() as i32 }
    fn getParameterData(&self, index: i32) -> *mut IParamValueQueue { pointer(&self.0[index as usize]) }
    fn addParameterData(&self, _: *const u32, _: *mut i32) -> *mut IParamValueQueue { null_mut() }
});

pub(super) struct Notes(pub Vec<Event>);
com!(Notes: IEventList, IEventListTrait {
    fn getEventCount(&self) -> i32 { self.0.len() as i32 }
    fn getEvent(&self, index: i32, event: *mut Event) -> tresult {
        // SAFETY: it is a place for the result.
        unsafe { event.write(self.0[index as usize]) };
        kResultOk
    }
    fn addEvent(&self, _: *mut Event) -> tresult { kNotImplemented }
});

/// With `setDirty` or without.
pub(super) struct Handler<const CAN_MARK: bool> {
    pub inbox: Arc<Inbox>,
    /// Those that have yet to go to the processor.
    pub edits: Arc<Mutex<Vec<Point>>>,
}

impl Class for Handler<false> {
    type Interfaces = (IComponentHandler,);
}

impl Class for Handler<true> {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl<const CAN_MARK: bool> IComponentHandlerTrait for Handler<CAN_MARK> {
    unsafe fn beginEdit(&self, id: u32) -> tresult {
        self.inbox.on_main_thread().hear_gesture(id, Heard::Begin);
        kResultOk
    }

    unsafe fn performEdit(&self, id: u32, value: f64) -> tresult {
        self.inbox.on_main_thread().hear_gesture(id, Heard::Value);
        let mut edits = self.edits.lock().unwrap();
        edits.retain(|edit| edit.0 != id);
        edits.push(Point(id, 0, value));
        kResultOk
    }

    unsafe fn endEdit(&self, id: u32) -> tresult {
        self.inbox.on_main_thread().hear_gesture(id, Heard::End);
        kResultOk
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        use RestartFlags_::{kLatencyChanged, kParamTitlesChanged, kParamValuesChanged};
        let meanings =
            [(kParamValuesChanged, Told::Values), (kParamTitlesChanged, Told::Names), (kLatencyChanged, Told::Restart)];
        meanings
            .into_iter()
            .filter(|each| flags & each.0 != 0)
            .for_each(|each| self.inbox.on_main_thread().tell(each.1));
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler<true> {
    unsafe fn setDirty(&self, _: TBool) -> tresult {
        self.inbox.on_main_thread().hear(Heard::Changed);
        kResultOk
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kResultOk
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kResultOk
    }
}

/// The plugin's descriptors and timers, which `idle` serves.
pub(super) struct Frame(
    pub RefCell<Vec<(ComPtr<Linux::IEventHandler>, i32)>>,
    pub RefCell<Vec<ComPtr<Linux::ITimerHandler>>>,
    pub Arc<Inbox>,
);

impl Class for Frame {
    type Interfaces = (IPlugFrame, Linux::IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes its view and a rectangle.
        unsafe {
            *self.2.on_main_thread().size.lock().unwrap() = [(*size).right as u32, (*size).bottom as u32];
            ::vst3::ComRef::from_raw(view).unwrap().onSize(size)
        }
    }
}

impl Linux::IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(&self, handler: *mut Linux::IEventHandler, descriptor: i32) -> tresult {
        // SAFETY: the plugin passes a live object.
        self.0.borrow_mut().push((unsafe { ::vst3::ComRef::from_raw(handler) }.unwrap().to_com_ptr(), descriptor));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut Linux::IEventHandler) -> tresult {
        self.0.borrow_mut().retain(|other| other.0.as_ptr() != handler);
        kResultOk
    }

    unsafe fn registerTimer(&self, handler: *mut Linux::ITimerHandler, _: u64) -> tresult {
        // SAFETY: the plugin passes a live object.
        self.1.borrow_mut().push(unsafe { ::vst3::ComRef::from_raw(handler) }.unwrap().to_com_ptr());
        kResultOk
    }

    unsafe fn unregisterTimer(&self, handler: *mut Linux::ITimerHandler) -> tresult {
        self.1.borrow_mut().retain(|other| other.as_ptr() != handler);
        kResultOk
    }
}
