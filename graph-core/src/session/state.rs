//! What a host keeps in its project: the patch with its assets embedded, and how the editor looked.

use crate::error::{Error, Result};
use crate::patch::Patch;
use crate::preset::json::{self, Json};
use crate::preset::{VERSION, read, write};
use serde_json::json;
use std::path::Path;
use std::sync::Arc;

/// How the editor was left.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// The window's size in points.
    pub size: [f32; 2],
    /// The scale of the whole interface.
    pub scale: f32,
    /// The canvas's middle and zoom; `None` to fit the patch.
    pub camera: Option<([f32; 2], f32)>,
}

impl View {
    /// The smallest window in which everything can be reached, at a scale of 1.
    pub const SMALLEST: [f32; 2] = [760.0, 480.0];
}

impl Default for View {
    fn default() -> Self {
        Self { size: [1180.0, 720.0], scale: 1.0, camera: None }
    }
}

/// State as it came from the host.
pub(super) struct Saved {
    /// Weft's own text, or why it could not be found.
    pub state: Result<String>,
    /// With the plugin format's wrapping.
    pub wrapped: Option<Vec<u8>>,
}

/// State that could not be used, and why.
#[derive(Clone)]
pub(super) struct Unreadable {
    pub saved: Arc<Saved>,
    pub error: Error,
}

impl Saved {
    pub(super) fn read(&self) -> Result<(Patch, View)> {
        read(self.state.as_ref().map_err(Clone::clone)?)
    }
}

pub(super) fn write(patch: &Patch, view: View) -> String {
    let camera = view.camera.map(|([x, y], zoom)| [x, y, zoom].map(write::float));
    let view = json!({"size": view.size.map(write::float), "scale": write::float(view.scale), "camera": camera});
    json!({"weft": VERSION, "view": view, "patch": write::patch(patch, None)}).to_string()
}

pub(super) fn read(text: &str) -> Result<(Patch, View)> {
    let json = json::parse(text)?;
    read::version(&json)?;
    let fields = json.fields("field", &["weft", "view", "patch"])?;
    let patch = fields.required("patch", |json| read::patch(json, Path::new("")))?;
    Ok((patch, fields.raw("view").map(view).unwrap_or_default()))
}

/// A view that makes no sense is no reason to refuse the patch.
fn view(json: &Json) -> View {
    let numbers =
        |name| json.peek(name).and_then(|json| json.each::<f32, Vec<f32>>(Json::float).ok()).unwrap_or_default();
    let mut view = View::default();
    if let [width, height] = numbers("size")[..] {
        view.size = [width.clamp(View::SMALLEST[0], 8192.0), height.clamp(View::SMALLEST[1], 8192.0)];
    }
    if let Some(Ok(scale)) = json.peek("scale").map(Json::float) {
        view.scale = scale.clamp(0.5, 3.0);
    }
    if let [x, y, zoom] = numbers("camera")[..] {
        view.camera = Some(([x, y].map(|axis| axis.clamp(-1e7, 1e7)), zoom.clamp(0.05, 4.0)));
    }
    view
}
