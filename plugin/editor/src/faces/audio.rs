//! The waveform of a response or a sample, and the row that chooses its file.

use super::CardView;
use crate::canvas::controls::button;
use crate::{Editor, FileKind, Icon, theme};
use egui::{Align2, Mesh, Rect, pos2, vec2};
use graph_core::{Asset, Audio, Form, Node, Patch, Unit, Value, picture};
use std::path::{Path, PathBuf};

const COLUMNS: usize = 80;

#[derive(Default)]
pub(super) struct Waveform {
    /// The options and the asset that it shows, or that it is being worked out for.
    of: Option<(Vec<Value>, Option<Asset>)>,
    is_pending: bool,
    /// The peak of each column, and a line on the audio.
    shown: Option<(Vec<f32>, String)>,
    /// The file that an arrow last led to, and the one that was loaded then. If that still is, the next step goes on
    /// from the first, which could not be used.
    tried: Option<(PathBuf, PathBuf)>,
}

fn summary(audio: &Audio) -> (Vec<f32>, String) {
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
    let length = Unit::Seconds.format(audio.frames() as f64 / f64::from(audio.sample_rate));
    (peaks.iter().map(|peak| (peak / loudest).sqrt()).collect(), format!("{length}, {} ch", audio.channels.len()))
}

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen, patch) = (view.node, view.well(rect), view.model.patch.clone());
    let waveform = view.cache.waveforms.entry(view.model.path(&view.node.id)).or_default();
    let wanted =
        Some((node.option_specs().iter().map(|spec| node.option(spec.name)).collect(), patch.asset_of(node).cloned()));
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
    let Some((peaks, line)) = &waveform.shown else {
        pen.text(
            rect,
            Align2::CENTER_CENTER,
            if waveform.is_pending { "Loading…" } else { "No audio, so it is silent" },
            10.5,
            theme::FAINT,
        );
        return;
    };
    let (inner, mut bars) = (rect.shrink(4.0 * pen.zoom), Mesh::default());
    for (column, peak) in peaks.iter().enumerate() {
        let centre = pos2(inner.left() + inner.width() * (column as f32 + 0.5) / COLUMNS as f32, inner.center().y);
        let size = vec2(inner.width() / COLUMNS as f32, (peak * inner.height()).max(1.0));
        bars.add_colored_rect(
            Rect::from_center_size(centre, size),
            theme::WELL.lerp_to_gamma(view.colour, 0.35 + 0.5 * peak),
        );
    }
    pen.painter.add(bars);
    let backing = pen.painter.add(egui::Shape::Noop);
    let label = pen.text(inner, Align2::RIGHT_TOP, line, 9.5, theme::TEXT.gamma_multiply(0.8));
    pen.painter
        .set(backing, egui::Shape::rect_filled(label.expand(2.0 * pen.zoom), 3.0, theme::WELL.gamma_multiply(0.85)));
}

/// The file's name, or what to do for lack of one.
pub(crate) fn file_name(patch: &Patch, node: &Node) -> String {
    let is_sofa = node.asset_option().is_some_and(|option| option.form == Form::Sofa);
    match patch.asset_of(node) {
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

pub(crate) fn file_row(view: &mut CardView, mut rect: Rect) {
    let (node, patch) = (view.node, view.model.patch.clone());
    let path = patch.asset_of(node).filter(|asset| asset.audio().is_some()).and_then(Asset::path);
    // Of a saved file's folder, nothing is kept.
    let path = path.filter(|path| path.is_absolute() && path.exists());
    for (icon, name) in [(Icon::Right, "next file"), (Icon::Left, "previous file")] {
        let Some(path) = &path else { break };
        let (rest, corner) = rect.split_left_right_at_x(rect.right() - rect.height());
        if button(view, corner, name, "", Some(icon)).on_hover_text(format!("The {name} in the folder")).clicked() {
            let tried = &mut view.cache.waveforms.entry(view.model.path(&view.node.id)).or_default().tried;
            let from = tried.take().filter(|tried| tried.1 == *path).map_or_else(|| path.clone(), |tried| tried.0);
            match neighbour(&from, icon == Icon::Right) {
                Some(other) => {
                    *tried = Some((other.clone(), path.clone()));
                    view.model.load_asset(&node.id, other);
                }
                None => view
                    .model
                    .notices
                    .error(graph_core::Error::new("its folder is gone, or holds no audio").at_node(&view.path())),
            }
        }
        rect = rest.with_max_x(rest.right() - 2.0 * view.pen.zoom);
    }
    if button(view, rect, "file", &file_name(&patch, node), path.is_none().then_some(Icon::Folder)).clicked() {
        view.model.choose_asset(node);
    }
}
