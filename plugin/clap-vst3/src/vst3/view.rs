//! The editor, within a window of the host's. On Linux it draws on a thread of its own, and a timer in the host's run
//! loop passes its news on. Elsewhere it runs on the main thread, and passes them on at once.

use super::handler::Handler;
use super::{answer, keys, result};
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use vst3::Steinberg::IPlugViewContentScaleSupport_::ScaleFactor;
use vst3::Steinberg::Linux::{IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait};
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef, ComWrapper};
use weft_instance::guarded;
use weft_window::{Parent, Size, Window};

const HAS_OWN_THREAD: bool = !cfg!(any(windows, target_os = "macos"));
const PLATFORM: &CStr = if cfg!(windows) {
    c"HWND"
} else if cfg!(target_os = "macos") {
    c"NSView"
} else {
    c"X11EmbedWindowID"
};
const TIMER_MS: u64 = 15;

struct Pane {
    window: Window,
    handler: Arc<Handler>,
    /// The view that holds this, until it is dropped.
    view: Cell<*mut IPlugView>,
    frame: RefCell<Option<ComPtr<IPlugFrame>>>,
    timer: Cell<Option<(ComPtr<IRunLoop>, ComPtr<ITimerHandler>)>>,
}

impl Pane {
    fn tell_host(&self) {
        self.handler.tell_host();
        let frame = self.frame.borrow().clone().filter(|_| self.window.id().is_some());
        if let Some((frame, size)) = frame.and_then(|frame| Some((frame, self.window.take_wanted_size()?))) {
            // SAFETY: the view is alive while its window is open, and the rectangle outlives the call.
            let is_granted = unsafe { frame.resizeView(self.view.get(), &mut rectangle(size)) } == kResultOk;
            // Not every host follows up with `onSize`.
            if is_granted && self.window.size() != size {
                self.window.set_size(size);
            }
        }
    }

    fn stop_timer(&self) {
        // SAFETY: the timer was registered with this loop.
        self.timer.take().inspect(|(run_loop, timer)| _ = unsafe { run_loop.unregisterTimer(timer.as_ptr()) });
    }

    fn restart_timer(self: &Rc<Self>) -> Option<()> {
        self.stop_timer();
        let frame = self.frame.borrow().clone().filter(|_| HAS_OWN_THREAD && self.window.id().is_some());
        let run_loop = frame?.cast::<IRunLoop>()?;
        let timer = ComWrapper::new(Caller(Rc::downgrade(self))).to_com_ptr::<ITimerHandler>()?;
        // SAFETY: the timer is kept until it is unregistered.
        let is_registered = unsafe { run_loop.registerTimer(timer.as_ptr(), TIMER_MS) } == kResultOk;
        is_registered.then(|| self.timer.set(Some((run_loop, timer))))
    }
}

struct Caller(Weak<Pane>);

// SAFETY: it is only called on the main thread. A window with a thread of its own is given none.
unsafe impl Send for Caller {}
// SAFETY: likewise.
unsafe impl Sync for Caller {}

impl Caller {
    fn call(&self) {
        guarded((), || self.0.upgrade().iter().for_each(|pane| pane.tell_host()));
    }
}

impl vst3::Class for Caller {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Caller {
    unsafe fn onTimer(&self) {
        self.call();
    }
}

struct View(Rc<Pane>);

pub(super) fn create(handler: Arc<Handler>) -> Option<ComPtr<IPlugView>> {
    let pane = Rc::new_cyclic(|pane| {
        let caller = (!HAS_OWN_THREAD).then(|| Caller(pane.clone()));
        let window = Window::new(handler.parameters.instance.clone(), move || caller.iter().for_each(Caller::call));
        Pane { window, handler, view: null_mut::<IPlugView>().into(), frame: None.into(), timer: None.into() }
    });
    pane.window.prepare();
    ComWrapper::new(View(pane.clone())).to_com_ptr().inspect(|view| pane.view.set(view.as_ptr()))
}

impl Drop for View {
    fn drop(&mut self) {
        self.0.stop_timer();
        self.0.window.close();
    }
}

impl vst3::Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

fn rectangle([width, height]: Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: width as int32, bottom: height as int32 }
}

fn size_of(rectangle: &ViewRect) -> Size {
    [rectangle.right.saturating_sub(rectangle.left), rectangle.bottom.saturating_sub(rectangle.top)]
        .map(|side| side.max(0) as u32)
}

impl IPlugViewTrait for View {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        // SAFETY: it is null or a C string.
        result(!platform.is_null() && unsafe { CStr::from_ptr(platform) } == PLATFORM)
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: the parent is of the platform that the host names, and outlives the window.
        let is_open = unsafe {
            !parent.is_null()
                && self.isPlatformTypeSupported(platform) == kResultOk
                && self.0.window.open(Parent::new(parent as usize))
        };
        self.0.restart_timer();
        result(is_open)
    }

    unsafe fn removed(&self) -> tresult {
        self.0.stop_timer();
        self.0.window.close();
        guarded((), || self.0.tell_host());
        kResultOk
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, letter: char16, code: int16, held: int16) -> tresult {
        result(self.0.window.take_key(keys::stroke(letter, code, held, true)))
    }

    unsafe fn onKeyUp(&self, letter: char16, code: int16, held: int16) -> tresult {
        result(self.0.window.take_key(keys::stroke(letter, code, held, false)))
    }

    unsafe fn getSize(&self, place: *mut ViewRect) -> tresult {
        // SAFETY: the host passes room for the answer.
        unsafe { answer(place, Some(rectangle(self.0.window.size()))) }
    }

    unsafe fn onSize(&self, new: *mut ViewRect) -> tresult {
        // SAFETY: it is null or valid.
        result(unsafe { new.as_ref() }.map(|new| self.0.window.set_size(size_of(new))).is_some())
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: it is null or alive, and is kept so by the count that this adds.
        let _old = self.0.frame.replace(unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr()));
        self.0.restart_timer();
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        kResultTrue
    }

    unsafe fn checkSizeConstraint(&self, asked: *mut ViewRect) -> tresult {
        // SAFETY: it is null or valid.
        let Some(asked) = (unsafe { asked.as_mut() }) else { return kInvalidArgument };
        let [width, height] = self.0.window.constrain(size_of(asked)).map(|side| side as int32);
        (asked.right, asked.bottom) = (asked.left.saturating_add(width), asked.top.saturating_add(height));
        kResultTrue
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, scale: ScaleFactor) -> tresult {
        let is_taken = self.0.window.set_scale(scale.into());
        guarded((), || self.0.tell_host());
        result(is_taken)
    }
}
