//! The window as a plugin format sees it, from the host's main thread.

use crate::handler::{Handler, Wake};
use crate::input::KeyStroke;
use crate::sizing::Size;
use crate::surface::Surface;
use crate::system::{self, Parent};
use baseview::WindowSettings;
use baseview::gl::GlConfig;
use graph_core::View;
use parking_lot::Mutex;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};
use weft_editor::{ThreadMark, ThreadWait};
use weft_instance::{Instance, guarded};

/// Dropped in this order.
struct Open {
    window: baseview::Window,
    _thread: ThreadWait,
    id: usize,
}

/// An instance's editor, open or not. A host may call back into it from any call that it is given.
pub struct Window {
    instance: Arc<Instance>,
    surface: Arc<Mutex<Surface>>,
    wake: Wake,
    open: RefCell<Option<Rc<Open>>>,
}

impl Window {
    /// `wake` is called on the window's thread when the instance has news, or `take_wanted_size` an answer.
    pub fn new(instance: Arc<Instance>, wake: impl Fn() + Send + Sync + 'static) -> Self {
        let surface = Arc::new(Mutex::new(Surface::new(instance.clone())));
        Self { instance, surface, wake: Arc::new(wake), open: RefCell::default() }
    }

    fn view(&self) -> View {
        self.instance.session.view()
    }

    fn opened(&self) -> Option<Rc<Open>> {
        self.open.borrow().clone()
    }

    /// Looks at the screen, before the host asks for a size.
    pub fn prepare(&self) {
        if self.opened().is_none() {
            self.surface.lock().sizing.screen = system::screen();
        }
    }

    /// The size that it has, or will open with.
    pub fn size(&self) -> Size {
        self.surface.lock().sizing.size(self.view())
    }

    /// The nearest size that it can have.
    pub fn constrain(&self, size: Size) -> Size {
        self.surface.lock().sizing.constrain(size, self.view().scale)
    }

    /// Takes the size that the host has given it.
    pub fn set_size(&self, size: Size) {
        let (size, mut view) = (size.map(|side| side.clamp(1, i16::MAX as u32)), self.view());
        let mut surface = self.surface.lock();
        surface.sizing.settled = Some(size);
        view.size = size.map(|side| side as f32 / surface.sizing.units_per_point(view.scale));
        self.instance.session.set_view(view);
        drop(surface);
        _ = self.opened().map(|open| guarded((), || _ = open.window.resize(system::native_size(size))));
    }

    /// Takes the host's scale in place of the system's, and returns whether it does. It may then want another size.
    pub fn set_scale(&self, scale: f64) -> bool {
        if cfg!(target_os = "macos") || !(0.1..=10.0).contains(&scale) {
            return false;
        }
        let (mut surface, view) = (self.surface.lock(), self.view());
        let sizing = &mut surface.sizing;
        let is_new = sizing.scale() != scale as f32;
        sizing.host_scale = Some(scale as f32);
        if is_new {
            sizing.wanted = Some(sizing.size_for(view.size, view.scale));
            sizing.settled.take_if(|_| self.opened().is_none());
            surface.invalidate();
        }
        true
    }

    /// A size to ask the host for. If the host agrees, `set_size` must follow.
    pub fn take_wanted_size(&self) -> Option<Size> {
        self.surface.lock().sizing.wanted.take()
    }

    /// Opens it within the host's window, and returns whether that worked.
    pub fn open(&self, parent: Parent) -> bool {
        self.end();
        // egui blends in gamma space, and needs neither depth nor a stencil.
        let gl = GlConfig { srgb: false, depth_bits: 0, stencil_bits: 0, ..GlConfig::default() };
        let settings =
            WindowSettings::new().with_title("Weft").with_size(system::native_size(self.size())).with_gl_config(gl);
        let (surface, wake, (mut mark, thread)) = (self.surface.clone(), self.wake.clone(), ThreadMark::pair());
        let id = Arc::new(OnceLock::new());
        let own_id = id.clone();
        let build = move |window| {
            mark.place();
            _ = own_id.set(system::id_of(&window));
            Handler::new(window, parent, surface, wake)
        };
        let create = || baseview::Window::create(settings.with_parent(parent.handle().as_ref()), build).ok();
        let open =
            guarded(None, create).map(|window| Open { window, _thread: thread, id: id.get().copied().unwrap_or(0) });
        self.open.replace(open.map(Rc::new));
        self.show(true)
    }

    /// Shows or hides an open window, and returns whether there is one.
    pub fn show(&self, is_shown: bool) -> bool {
        self.opened().is_some_and(|open| {
            guarded(false, || if is_shown { open.window.show() } else { open.window.hide() }.is_ok())
        })
    }

    /// The system's handle for it, while it is open.
    pub fn id(&self) -> Option<usize> {
        self.opened().map(|open| open.id)
    }

    /// False too once the user has closed a window that has no parent.
    pub fn is_open(&self) -> bool {
        self.opened().is_some_and(|open| open.window.is_open())
    }

    /// Takes a key that has come to the host, and returns whether it is the editor's.
    pub fn take_key(&self, stroke: KeyStroke) -> bool {
        self.opened().is_some() && guarded(false, || self.surface.lock().take_key(stroke))
    }

    fn end(&self) {
        if let Some(open) = self.open.take() {
            guarded((), || drop(open));
            guarded((), || self.surface.lock().close());
        }
    }

    /// Ends a gesture that is under way, which the host then has to be told of.
    pub fn close(&self) {
        self.end();
        self.surface.lock().sizing.settled = None;
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.end();
    }
}
