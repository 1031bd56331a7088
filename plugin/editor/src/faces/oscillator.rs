//! An oscillator's wave over its harmonics. Dragging a harmonic makes the shape custom.

use super::{CardView, locate, plot};
use egui::{Rect, pos2};
use graph_core::{Node, Value, picture};
use std::f32::consts::TAU;

const BARS: usize = 12;
/// How many harmonics a stock shape keeps when it becomes custom.
const KEPT: usize = 64;

fn wave(harmonics: impl Iterator<Item = (f32, f32)>, normalize: bool) -> Value {
    Value::Wave { terms: [(0.0, 0.0)].into_iter().chain(harmonics).collect(), normalize }
}

/// The node's present shape as a periodic wave.
fn as_wave(node: &Node) -> Value {
    match node.option("periodicWave") {
        Value::None => wave(picture::harmonics(node, KEPT).unwrap_or_default().into_iter(), true),
        own => own,
    }
}

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen) = (view.node, view.well(rect));
    let (inner, harmonics) = (rect.shrink(4.0 * pen.zoom), picture::harmonics(node, 24).unwrap_or_default());
    let tallest =
        view.steady_scale(("harmonics", 0), harmonics.iter().map(|term| term.0.hypot(term.1)).fold(1.0, f32::max));
    let pitch = inner.width() / BARS as f32;
    for (index, term) in harmonics.iter().take(BARS).enumerate() {
        let (left, height) =
            (inner.left() + pitch * index as f32, (term.0.hypot(term.1) / tallest * inner.height()).max(pen.zoom));
        let bar = Rect::from_min_max(
            pos2(left + 0.1 * pitch, inner.bottom() - height),
            pos2(left + 0.9 * pitch, inner.bottom()),
        );
        pen.fill(bar, 1.0, view.colour.gamma_multiply(0.25));
    }
    let sum = |turn: f32| {
        harmonics
            .iter()
            .zip(1u8..)
            .map(|(term, n)| (term, (TAU * turn * f32::from(n)).sin_cos()))
            .map(|(term, (sin, cos))| term.0 * cos + term.1 * sin)
            .sum()
    };
    let period: Vec<f32> = (0..=60).map(|point| sum(point as f32 / 60.0)).collect();
    let peak = period.iter().fold(1e-6, |peak: f32, value| peak.max(value.abs()));
    pen.line(plot(inner, period.iter().map(|value| 0.5 + 0.5 * value / peak)), 1.5, view.colour);

    if let (_, Some(at)) = view.grab(rect, "harmonics", "Drag a harmonic up or down.")
        && let Value::Wave { terms, normalize } = as_wave(node)
    {
        let (way, mut terms) = (locate(inner, at), terms[1..].to_vec());
        terms.resize(terms.len().max(BARS), (0.0, 0.0));
        let term = &mut terms[((way.x * BARS as f32) as usize).min(BARS - 1)];
        let (size, wanted) = (term.0.hypot(term.1), (way.y * tallest * 100.0).round() / 100.0);
        *term = if size > 0.0 { (term.0 / size * wanted, term.1 / size * wanted) } else { (0.0, wanted) };
        view.model.set_option(&node.id, "periodicWave", wave(terms.into_iter(), normalize));
    }
}
