//! nice-plug's egui window, with a close that waits for the window's thread.

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, Modifiers, VirtualKeyCode};
use nice_plug::prelude::*;
use nice_plug_egui::EguiEditorHandle;
use weft_editor::ThreadWait;

type Size = NativeSize<u32>;

pub(crate) struct Handle(pub EguiEditorHandle);

impl EditorHandle for Handle {
    /// Dropped in this order.
    type Window = (<EguiEditorHandle as EditorHandle>::Window, ThreadWait);
    type Error = <EguiEditorHandle as EditorHandle>::Error;

    fn run_until_closed(window: Self::Window) -> Result<(), Self::Error> {
        EguiEditorHandle::run_until_closed(window.0)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.set_parent(parent, &window.0)
    }

    fn show(&self, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.show(&window.0)
    }

    fn hide(&self, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.hide(&window.0)
    }

    fn set_size(&self, size: Size, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.set_size(size, &window.0)
    }

    fn adjust_size(&self, size: Size, window: &Self::Window) -> Option<Size> {
        self.0.adjust_size(size, &window.0)
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.set_fallback_scale_factor(scale, &window.0)
    }

    fn host_main_thread_callback(&self, window: &Self::Window) {
        self.0.host_main_thread_callback(&window.0);
    }

    fn on_virtual_key_from_host(&self, key: VirtualKeyCode, is_down: bool, modifiers: Modifiers) -> bool {
        self.0.on_virtual_key_from_host(key, is_down, modifiers)
    }

    fn state_changed(&self) {
        self.0.state_changed();
    }

    fn param_value_changed(&self, id: &str, value: f32) {
        self.0.param_value_changed(id, value);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.0.param_modulation_changed(id, offset);
    }
}
