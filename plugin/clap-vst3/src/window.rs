//! The editor in a window of the host's. The editor outlives its windows, which are sized from the session's view.

use crate::handle::Handle;
use crate::params::{REVISIONS, WeftParams};
use graph_core::View;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::*;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier};
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use weft_editor::{Control, Host, ThreadMark};

/// What the editor reaches the host through.
#[derive(Clone)]
struct Link {
    params: Arc<WeftParams>,
    /// While a window is open.
    context: Arc<Mutex<Option<GuiContext>>>,
}

impl Link {
    fn with_setter(&self, work: impl FnOnce(&ParamSetter)) {
        let context = self.context.lock().clone();
        if let Some(context) = context {
            work(&context.param_setter());
        }
    }
}

fn touch(setter: &ParamSetter, param: &impl Param, is_held: bool) {
    if is_held { setter.begin_set_parameter(param) } else { setter.end_set_parameter(param) }
}

impl Host for Link {
    fn get(&self, control: Control) -> f32 {
        self.params.floats.get(control.index()).map_or_else(|| self.params.get(control), Param::unmodulated_plain_value)
    }

    fn set(&self, control: Control, value: f32) {
        self.with_setter(|setter| match self.params.floats.get(control.index()) {
            Some(param) => setter.set_parameter(param, value),
            None => setter.set_parameter(&self.params.bypass, value >= 0.5),
        });
    }

    fn touch(&self, control: Control, is_held: bool) {
        self.with_setter(|setter| match self.params.floats.get(control.index()) {
            Some(param) => touch(setter, param, is_held),
            None => touch(setter, &self.params.bypass, is_held),
        });
    }

    fn mark_changed(&self) {
        let revision = &self.params.revision;
        self.with_setter(|setter| {
            setter.begin_set_parameter(revision);
            setter.set_parameter(revision, (revision.value() + 1) % REVISIONS);
            setter.end_set_parameter(revision);
        });
    }

    fn needs_resize_grip(&self) -> bool {
        true
    }
}

#[derive(Clone)]
pub(crate) struct Window {
    link: Link,
    /// Made when a window first opens.
    editor: Arc<Mutex<Option<weft_editor::Editor>>>,
    /// The system's pixels for each point, as last seen.
    system_scale: Arc<AtomicF32>,
}

impl Window {
    pub(crate) fn new(params: Arc<WeftParams>) -> Self {
        Self {
            link: Link { params, context: Arc::default() },
            editor: Arc::default(),
            system_scale: Arc::new(AtomicF32::new(1.0)),
        }
    }
}

impl Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn std::error::Error>> {
        let view = self.link.params.session.view();
        let state = EguiEditorState::from_size(LogicalSize::new(view.size[0], view.size[1]), view.scale);
        let settings = EguiNiceSettings::new().with_tile("Weft").with_resize_hint(self.resize_hint());
        let (mark, wait) = ThreadMark::pair();
        let editor =
            nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, Open(self.clone(), mark));
        let editor = editor.ok_or("the editor could not be made")?;
        let SpawnedEditor { handle, window } =
            editor.spawn(parent, wait_for_parent, fallback_scale_factor, context, host)?;
        Ok(SpawnedEditor { handle: Handle(handle), window: (window, wait) })
    }

    fn size(&self) -> NativeSize<u32> {
        let View { size: [width, height], scale, .. } = self.link.params.session.view();
        NativeSize::from_size(
            LogicalSize::new(width * scale, height * scale).into(),
            self.system_scale.load(Relaxed).into(),
        )
    }

    fn resize_hint(&self) -> ResizeHint {
        let [width, height] = View::SMALLEST.map(|side| side * self.link.params.session.view().scale);
        ResizeHint::resizable().with_min_logical_size(LogicalSize::new(width, height))
    }
}

/// Lives as long as one window.
struct Open(Window, ThreadMark);

impl NiceEguiApp for Open {
    fn build(&mut self, egui: egui::Context, context: GuiContext, frame: &mut Frame) -> Result<(), HandlerError> {
        self.1.place();
        weft_editor::theme::install(&egui);
        *self.0.link.context.lock() = Some(context);
        self.0.link.params.is_editor_open.store(true, Relaxed);
        self.0.system_scale.store(frame.baseview_window().size().scale_factor as f32, Relaxed);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut Frame) {
        let new = || weft_editor::Editor::new(self.0.link.params.session.clone(), Box::new(self.0.link.clone()));
        self.0.editor.lock().get_or_insert_with(new).guarded_ui(ui);
    }

    /// The host may ask for the size before the next frame is drawn.
    fn resized(&mut self, size: WindowSize) {
        let session = &self.0.link.params.session;
        let mut view = session.view();
        view.size = [size.logical.width as f32, size.logical.height as f32];
        session.set_view(view);
        self.0.system_scale.store(size.scale_factor as f32 / view.scale, Relaxed);
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        // nice-plug panics on a parameter call if the host destroys the plugin before its window.
        _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            self.0.editor.lock().iter_mut().for_each(weft_editor::Editor::close)
        }));
        *self.0.link.context.lock() = None;
        self.0.link.params.is_editor_open.store(false, Relaxed);
    }
}
