//! Puts egui's triangles on the window, with OpenGL.

use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext};
use egui::epaint::Primitive;
use egui::{ClippedPrimitive, TexturesDelta};
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Picture {
    pub primitives: Vec<ClippedPrimitive>,
    pub pixels_per_point: f32,
    pub pixels: [u32; 2],
    pub textures: TexturesDelta,
}

impl Picture {
    fn looks_like(&self, shown: &Self) -> bool {
        let is_same = |(new, old): (&ClippedPrimitive, &ClippedPrimitive)| match (&new.primitive, &old.primitive) {
            (Primitive::Mesh(mesh), Primitive::Mesh(other)) => new.clip_rect == old.clip_rect && mesh == other,
            _ => false,
        };
        self.textures.is_empty()
            && (self.pixels, self.pixels_per_point) == (shown.pixels, shown.pixels_per_point)
            && self.primitives.len() == shown.primitives.len()
            && self.primitives.iter().zip(&shown.primitives).all(is_same)
    }
}

pub(crate) struct Painter {
    context: GlContext,
    painter: egui_glow::Painter,
    shown: Picture,
}

/// The host and other plugins use OpenGL on this thread too, so the context is current only during `work`.
fn with_current<T>(context: &GlContext, work: impl FnOnce() -> Result<T, HandlerError>) -> Result<T, HandlerError> {
    // SAFETY: a `GlContext` stays on its window's thread, and keeps what it needs alive.
    unsafe { context.make_current() }?;
    let result = work();
    // SAFETY: likewise.
    unsafe { context.make_not_current() }?;
    result
}

impl Painter {
    pub(crate) fn new(window: &WindowContext) -> Result<Self, HandlerError> {
        let context = window.gl_context().ok_or_else(|| std::io::Error::other("the window has no OpenGL"))?;
        let painter = with_current(&context, || {
            // SAFETY: the context is current, and the functions are its own.
            let gl =
                unsafe { egui_glow::glow::Context::from_loader_function_cstr(|name| context.get_proc_address(name)) };
            Ok(egui_glow::Painter::new(Arc::new(gl), "", None, true)?)
        })?;
        Ok(Self { context, painter, shown: Picture::default() })
    }

    pub(crate) fn longest_texture_side(&self) -> usize {
        self.painter.max_texture_side()
    }

    /// Paints only if the window would look different, or has lost what it showed.
    pub(crate) fn show(&mut self, picture: Option<Picture>, is_damaged: bool) -> Result<(), HandlerError> {
        match picture.filter(|picture| !picture.looks_like(&self.shown)) {
            Some(picture) => self.shown = picture,
            None if is_damaged => {}
            None => return Ok(()),
        }
        let Picture { primitives, pixels_per_point, pixels, textures } = &mut self.shown;
        with_current(&self.context, || {
            self.painter.clear(*pixels, weft_editor::theme::CANVAS.to_normalized_gamma_f32());
            self.painter.paint_and_update_textures(*pixels, *pixels_per_point, primitives, textures);
            Ok(self.context.swap_buffers()?)
        })
    }
}

impl Drop for Painter {
    fn drop(&mut self) {
        self.shown.textures.clear();
        _ = with_current(&self.context, || {
            self.painter.destroy();
            Ok(())
        });
    }
}
