//! The waveform of a response or a sample, and the row that chooses its file.

use super::{CardView, trimming};
use crate::canvas::controls::button;
use crate::widgets::{hints::hint, pen::Pen};
use crate::{Editor, FileKind, Icon, edits, theme};
use egui::{Align2, Color32, Mesh, Rect, pos2, vec2};
use graph_core::{Asset, Audio, Form, Node, OptionSpec, Patch, Unit, Value, picture};
use std::path::{Path, PathBuf};

const COLUMNS: usize = 80;

#[derive(Default)]
pub(super) struct Waveform {
    /// The options and the asset that it shows, or that it is being worked out for.
    of: Option<(Vec<Value>, Option<Asset>)>,
    is_pending: bool,
    /// The peak of each column, a line on the audio, and its seconds.
    shown: Option<(Vec<f32>, String, f32)>,
    /// The file that an arrow last led to, and the one that was loaded then. If that still is, the next step goes on
    /// from the first, which could not be used.
    tried: Option<(PathBuf, PathBuf)>,
}

fn summary(audio: &Audio) -> (Vec<f32>, String, f32) {
    let column = |index: usize| {
        let frames = index * audio.frames() / COLUMNS..((index + 1) * audio.frames()).div_ceil(COLUMNS);
        audio
            .channels
            .iter()
            .flat_map(|channel| &channel[frames.clone()])
            .fold(0.0, |peak: f32, frame| peak.max(frame.abs()))
    };
    let peaks: Vec<f32> = (0..COLUMNS).map(column).collect();
    let loudest = peaks.iter().copied().fold(1e-12, f32::max);
    let seconds = audio.frames() as f64 / f64::from(audio.sample_rate);
    let line = format!("{}, {} ch", Unit::Seconds.format(seconds), audio.channels.len());
    (peaks.iter().map(|peak| (peak / loudest).sqrt()).collect(), line, seconds as f32)
}

/// Whether it is a response, which can be cut and stretched.
pub(super) fn is_editable(node: &Node) -> bool {
    node.option(trimming::OPTIONS[0]) != Value::None
}

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen, patch) = (view.node, view.well(rect), view.model.patch.clone());
    let waveform = view.cache.waveforms.entry(view.model.path(&view.node.id)).or_default();
    let shaping = node.option_specs().iter().filter(|spec| !trimming::OPTIONS.contains(&spec.name));
    let wanted = Some((shaping.map(|spec| node.option(spec.name)).collect(), patch.asset_of(node).cloned()));
    if waveform.of != wanted && !waveform.is_pending {
        (waveform.of, waveform.is_pending) = (wanted, true);
        let (node, id) = (node.clone(), view.model.path(&node.id));
        let file = |patch: &Patch, node: &Node| patch.asset_of(node)?.audio().map(summary);
        let work =
            move || picture::impulse_response(&patch, &node).as_ref().map(summary).or_else(|| file(&patch, &node));
        view.model.jobs.run(work, move |editor: &mut Editor, shown| {
            if let Some(waveform) = editor.canvas.cache.waveforms.get_mut(&id) {
                (waveform.shown, waveform.is_pending) = (shown, false);
            }
        });
    }
    let Some((peaks, line, seconds)) = waveform.shown.clone() else {
        pen.text(
            rect,
            Align2::CENTER_CENTER,
            if waveform.is_pending { "Loading…" } else { "No audio, so it is silent" },
            10.5,
            theme::FAINT,
        );
        return;
    };
    let inner = rect.shrink(4.0 * pen.zoom);
    if is_editable(node) {
        return trimming::draw(view, rect, &peaks, &line, seconds);
    }
    bars(&pen, inner, peaks.iter().map(|&peak| (peak, view.colour)));
    label(&pen, inner, &line);
}

pub(super) fn bars(pen: &Pen, rect: Rect, columns: impl Iterator<Item = (f32, Color32)>) {
    let mut mesh = Mesh::default();
    for (column, (peak, colour)) in columns.enumerate() {
        let centre = pos2(rect.left() + rect.width() * (column as f32 + 0.5) / COLUMNS as f32, rect.center().y);
        let size = vec2(rect.width().abs() / COLUMNS as f32, (peak * rect.height()).max(1.0));
        mesh.add_colored_rect(
            Rect::from_center_size(centre, size),
            theme::WELL.lerp_to_gamma(colour, 0.35 + 0.5 * peak),
        );
    }
    pen.painter.add(mesh);
}

pub(super) fn label(pen: &Pen, inner: Rect, line: &str) {
    backed(pen, inner, Align2::RIGHT_TOP, line);
}

/// Text that stays readable over a waveform.
pub(super) fn backed(pen: &Pen, room: Rect, align: Align2, line: &str) {
    let backing = pen.painter.add(egui::Shape::Noop);
    let label = pen.text(room, align, line, 9.5, theme::TEXT.gamma_multiply(0.8));
    pen.painter
        .set(backing, egui::Shape::rect_filled(label.expand(2.0 * pen.zoom), 3.0, theme::WELL.gamma_multiply(0.85)));
}

/// The file's name, or what to do for lack of one.
pub(crate) fn file_name(patch: &Patch, node: &Node, option: &OptionSpec) -> String {
    let is_sofa = option.form == Form::Sofa;
    match edits::asset_in(patch, node, option.name) {
        Some(asset) if asset.is_missing() => "Locate file…".to_owned(),
        Some(asset) => asset
            .path()
            .and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()))
            .unwrap_or("Embedded".into()),
        None => if is_sofa { "MIT KEMAR" } else { "Choose file…" }.to_owned(),
    }
}

/// The audio file before or after this one in its folder, going round at the ends.
fn neighbour(path: &Path, is_next: bool) -> Option<PathBuf> {
    let files: Vec<PathBuf> =
        FileKind::Audio.list(path.parent()?).ok()?.into_iter().filter(|entry| !entry.1).map(|entry| entry.0).collect();
    let index = match files.iter().position(|file| file == path) {
        Some(index) => (index + if is_next { 1 } else { files.len() - 1 }) % files.len(),
        None => 0,
    };
    files.get(index).cloned()
}

pub(crate) fn file_row(view: &mut CardView, mut rect: Rect, option: &OptionSpec) {
    let (node, patch) = (view.node, view.model.patch.clone());
    let path = patch.asset_of(node).filter(|asset| asset.audio().is_some()).and_then(Asset::path);
    // Of a saved file's folder, nothing is kept.
    let path = path.filter(|path| path.is_absolute() && path.exists());
    for (icon, name) in [(Icon::Right, "next file"), (Icon::Left, "previous file")] {
        let Some(path) = &path else { break };
        let (rest, corner) = rect.split_left_right_at_x(rect.right() - rect.height());
        if hint(button(view, corner, name, "", Some(icon)), &format!("The {name} in the folder.")).clicked() {
            let tried = &mut view.cache.waveforms.entry(view.model.path(&view.node.id)).or_default().tried;
            let from = tried.take().filter(|tried| tried.1 == *path).map_or_else(|| path.clone(), |tried| tried.0);
            match neighbour(&from, icon == Icon::Right) {
                Some(other) => {
                    *tried = Some((other.clone(), path.clone()));
                    view.model.load_asset(&node.id, option.name, other);
                }
                None => view
                    .model
                    .notices
                    .error(graph_core::Error::new("its folder is gone, or holds no audio").at_node(&view.path())),
            }
        }
        rect = rest.with_max_x(rest.right() - 2.0 * view.pen.zoom);
    }
    if button(view, rect, "file", &file_name(&patch, node, option), path.is_none().then_some(Icon::Folder)).clicked() {
        view.model.choose_asset(node, option);
    }
}
