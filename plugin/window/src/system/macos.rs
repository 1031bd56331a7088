//! macOS. baseview makes a class for each of its views, so methods can be added to that without touching the host's.

use super::{Parent, id_of};
use crate::sizing::Screen;
use baseview::WindowContext;
use baseview::dpi::{LogicalPosition, PhysicalPosition};
use keyboard_types::KeyboardEvent;
use objc2::rc::Retained;
use objc2::runtime::{AnyClass, AnyObject, Bool, ClassBuilder, Imp, NSObject, Sel};
use objc2::{ClassType, class, msg_send, sel};
use objc2_foundation::{NSPoint, NSRect};
use std::cell::Cell;
use std::ffi::{CStr, CString};
use std::mem::transmute;
use std::sync::LazyLock;

thread_local! {
    /// The view that was last pinched, and by what factor since that was taken.
    static PINCH: Cell<(usize, f32)> = const { Cell::new((0, 1.0)) };
}

pub(crate) fn screen() -> Screen {
    // SAFETY: these are AppKit's own signatures, and this is the main thread.
    let frame = unsafe {
        let screen: Option<Retained<AnyObject>> = msg_send![class!(NSScreen), mainScreen];
        screen.map(|screen| -> NSRect { msg_send![&*screen, visibleFrame] })
    };
    frame.map_or(Screen::UNKNOWN, |frame| Screen {
        room: [frame.size.width as u32, frame.size.height as u32],
        scale: 1.0,
    })
}

/// A class that answers what baseview asks of a display link, and does nothing.
fn idle_link_class() -> &'static AnyClass {
    extern "C-unwind" fn add_to_run_loop(_: &NSObject, _: Sel, _: *mut AnyObject, _: *mut AnyObject) {}
    extern "C-unwind" fn set_paused(_: &NSObject, _: Sel, _: Bool) {}
    extern "C-unwind" fn invalidate(_: &NSObject, _: Sel) {}
    static CLASS: LazyLock<&AnyClass> = LazyLock::new(|| {
        // Another copy of Weft in this process may have taken a name.
        let begin =
            |number| ClassBuilder::new(&CString::new(format!("WeftIdleDisplayLink{number}")).ok()?, NSObject::class());
        let mut class = (0..u32::MAX).find_map(begin).expect("some name is free");
        // SAFETY: the signatures are those of `CADisplayLink`.
        unsafe {
            class.add_method(sel!(addToRunLoop:forMode:), add_to_run_loop as extern "C-unwind" fn(_, _, _, _));
            class.add_method(sel!(setPaused:), set_paused as extern "C-unwind" fn(_, _, _));
            class.add_method(sel!(invalidate), invalidate as extern "C-unwind" fn(_, _));
        }
        class.register()
    });
    *CLASS
}

type MakeLink = extern "C-unwind" fn(&AnyObject, Sel, *mut AnyObject, Sel) -> *mut AnyObject;
type Magnify = extern "C-unwind" fn(&AnyObject, Sel, &AnyObject);

extern "C-unwind" fn make_idle_link(_: &AnyObject, _: Sel, _: *mut AnyObject, _: Sel) -> *mut AnyObject {
    // SAFETY: the class is an `NSObject` with no fields.
    let link: Retained<AnyObject> = unsafe { msg_send![idle_link_class(), new] };
    Retained::autorelease_return(link)
}

extern "C-unwind" fn magnify(view: &AnyObject, _: Sel, event: &AnyObject) {
    // SAFETY: the event is an `NSEvent` of a pinch.
    let step: f64 = unsafe { msg_send![event, magnification] };
    let (view, (last, factor)) = (std::ptr::from_ref(view).addr(), PINCH.get());
    PINCH.set((view, if view == last { factor } else { 1.0 } * (step as f32).exp()));
}

pub(crate) struct Native {
    view: *const AnyObject,
    has_display_link: bool,
}

impl Native {
    /// baseview asks its view for a display link right after this, which raises an exception before macOS 14. There
    /// the view is given one that never fires, and the timer draws instead.
    pub(crate) fn new(window: &WindowContext, _: Parent) -> Self {
        let view = std::ptr::with_exposed_provenance::<AnyObject>(id_of(window));
        // SAFETY: the view is being built, so it is alive.
        let class = unsafe { (*view).class() };
        // SAFETY: each function below has the signature that its types spell out.
        let add = |name: Sel, function: Imp, types: &CStr| unsafe {
            objc2::ffi::class_addMethod(std::ptr::from_ref(class).cast_mut(), name, function, types.as_ptr());
        };
        // SAFETY: a method's function is only ever called through its real signature.
        let (link, pinch) = unsafe { (transmute::<MakeLink, Imp>(make_idle_link), transmute::<Magnify, Imp>(magnify)) };
        let has_display_link = class.responds_to(sel!(displayLinkWithTarget:selector:));
        if !has_display_link {
            add(sel!(displayLinkWithTarget:selector:), link, c"@@:@:");
        }
        add(sel!(magnifyWithEvent:), pinch, c"v@:@");
        Self { view, has_display_link }
    }

    pub(crate) fn mend_key(&self, _: &mut KeyboardEvent) {}

    /// baseview passes on a key that is reported as ignored.
    pub(crate) fn pass_to_host(&self, _: &KeyboardEvent) {}

    /// The factor by which the user has zoomed since the last call.
    pub(crate) fn take_pinch(&self) -> f32 {
        if PINCH.get().0 == self.view.addr() { PINCH.replace((0, 1.0)).1 } else { 1.0 }
    }

    /// baseview gives a drag's place in the host's window, counted from the bottom.
    pub(crate) fn drag_position(&self, position: PhysicalPosition<f64>) -> PhysicalPosition<f64> {
        // SAFETY: the view owns this, and these are AppKit's own signatures.
        unsafe {
            let window: Option<Retained<AnyObject>> = msg_send![self.view, window];
            let scale = window.map_or(1.0, |window| msg_send![&*window, backingScaleFactor]);
            let in_window = NSPoint::new(position.x / scale, position.y / scale);
            let at: NSPoint = msg_send![self.view, convertPoint: in_window, fromView: std::ptr::null::<AnyObject>()];
            LogicalPosition::new(at.x, at.y).to_physical(scale)
        }
    }

    pub(crate) fn is_drawn_by_timer(&self) -> bool {
        !self.has_display_link
    }
}
