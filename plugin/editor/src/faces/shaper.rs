//! The shaper's curve, which can be drawn on or picked from stock shapes.

use super::{CardView, grid, locate, plot};
use crate::canvas::controls::button;
use crate::{Icon, theme};
use egui::{Popup, Rect};
use graph_core::{Value, picture};
use std::f64::consts::PI;

const POINTS: usize = 257;
/// How much of the curve's width follows the pointer.
const BRUSH: f64 = 0.16;

type Shape = fn(f64) -> f64;
const STOCK: &[(&str, Shape)] = &[
    ("Warm", |x| (3.0 * x).tanh() / 3.0),
    ("Soft", |x| (2.0 * x).tanh() / 2f64.tanh()),
    ("Hot", |x| (6.0 * x).tanh()),
    ("Hard clip", |x| (2.0 * x).clamp(-1.0, 1.0)),
    ("Tube", |x| ((2.5 * x + 0.4).tanh() - 0.4f64.tanh()) / 1.35),
    ("Fold", |x| (1.5 * PI * x).sin()),
    ("Rectify", f64::abs),
    ("Straight", |x| x),
];

fn sampled(shape: impl Fn(f64) -> f64) -> Value {
    Value::Numbers(
        (0..POINTS).map(|point| (shape(2.0 * point as f64 / (POINTS - 1) as f64 - 1.0) * 1e6).round() / 1e6).collect(),
    )
}

fn stock(index: usize) -> Value {
    sampled(STOCK[index].1)
}

fn output_at(curve: &Value, x: f64) -> f64 {
    let Value::Numbers(points) = curve else { return x };
    let at = (x + 1.0) / 2.0 * (points.len() - 1) as f64;
    let index = (at as usize).min(points.len() - 2);
    points[index] + (points[index + 1] - points[index]) * (at - index as f64)
}

pub(super) fn draw(view: &mut CardView, whole: Rect) {
    let (node, zoom, curve) = (view.node, view.pen.zoom, view.node.option("curve"));
    let rect = whole.with_max_y(whole.bottom() - 25.0 * zoom);
    let (pen, inner) = (view.well(rect), rect.shrink(4.0 * zoom));
    grid(&pen, rect, &[0.5], &[0.5]);
    let heights = (0..65).map(|point| 0.5 + 0.5 * output_at(&curve, f64::from(point) / 32.0 - 1.0) as f32);
    pen.area(plot(inner, heights), rect.center().y, view.colour);
    // With drive or bias, a second line shows what a sound really meets.
    let (values, inputs) =
        (view.values_of(node), (0..=128u8).map(|point| f32::from(point) / 64.0 - 1.0).collect::<Vec<_>>());
    if let Some(outputs) = picture::shaper_curve(node, &values, &inputs).filter(|_| values[..2] != [0.0; 2]) {
        pen.line(plot(inner, outputs.iter().map(|output| 0.5 + 0.5 * output)), 1.0, theme::TEXT.gamma_multiply(0.55));
    }
    if let (_, Some(at)) = view.grab(rect, "curve", "Drag to bend the curve.") {
        let [x, y] = <[f32; 2]>::from(locate(inner, at)).map(|way| 2.0 * f64::from(way) - 1.0);
        let lift = y - output_at(&curve, x);
        let bent = sampled(|input| {
            (output_at(&curve, input) + lift * (-((input - x) / BRUSH).powi(2)).exp()).clamp(-1.0, 1.0)
        });
        view.model.set_option(&node.id, "curve", bent);
    }

    let is_stock = |shape: Shape| {
        [-0.875, -0.25, 0.125, 0.5, 0.75].iter().all(|&x| (output_at(&curve, x) - shape(x)).abs() < 1e-3)
    };
    let name = STOCK.iter().find(|entry| is_stock(entry.1)).map_or("Own curve", |entry| entry.0);
    let response = button(view, whole.with_min_y(whole.bottom() - 20.0 * zoom), "shapes", name, Some(Icon::Down));
    Popup::menu(&response).show(|ui| {
        for (index, &(other, _)) in STOCK.iter().enumerate() {
            if ui.selectable_label(other == name, other).clicked() {
                view.model.set_option(&node.id, "curve", stock(index));
            }
        }
    });
}
