//! An LFO's cycle. A drawn one has points to drag, bends between them, steps to paint, and ready curves.

use super::{CardView, grid, locate, plot};
use crate::canvas::controls::button;
use crate::{Icon, theme};
use egui::{Popup, Pos2, Rect, Vec2, vec2};
use graph_core::{Node, Value, picture};

const SAMPLES: usize = 192;
const ROW: f32 = 25.0;

/// Place, height and bend.
type Point = [f64; 3];

/// A name, the grid, and the points.
type Ready = (&'static str, usize, fn() -> Vec<Point>);
const READY: &[Ready] = &[
    ("Pluck", 8, || vec![[0.0, 1.0, -0.4], [1.0, 0.0, 0.0]]),
    ("Swell", 8, || vec![[0.0, 0.0, 0.4], [1.0, 1.0, 0.0]]),
    ("Pump", 8, || vec![[0.0, 0.0, -0.2], [0.625, 1.0, 0.0], [1.0, 1.0, 0.0]]),
    ("Double pluck", 8, || vec![[0.0, 1.0, -0.4], [0.375, 0.0, 0.0], [0.375, 0.8, -0.4], [1.0, 0.0, 0.0]]),
    ("Trance gate", 16, || steps(&[1., 0., 1., 1., 0., 1., 1., 0., 1., 0., 1., 1., 0., 1., 0., 1.])),
    ("Off-beats", 8, || steps(&[0., 1., 0., 1., 0., 1., 0., 1.])),
    ("Stairs", 8, || steps(&[0.0, 0.14, 0.29, 0.43, 0.57, 0.71, 0.86, 1.0])),
    ("Sequence", 8, || steps(&[0.2, 0.9, 0.45, 0.7, 0.1, 1.0, 0.35, 0.6])),
];

/// Equally long, each flat.
fn steps(heights: &[f64]) -> Vec<Point> {
    let place = |step: usize| step as f64 / heights.len() as f64;
    let step = |(step, &height): (usize, &f64)| [[place(step), height, 0.0], [place(step + 1), height, 0.0]];
    heights.iter().enumerate().flat_map(step).collect()
}

fn is_drawn(node: &Node) -> bool {
    node.uses("points")
}

pub(super) fn size(node: &Node) -> Vec2 {
    if is_drawn(node) { vec2(216.0, 92.0 + ROW) } else { vec2(162.0, 44.0) }
}

fn points_of(node: &Node) -> Vec<Point> {
    let Value::Rows(rows) = node.option("points") else { return Vec::new() };
    rows.iter().map(|row| [row[0], row[1], row.get(2).copied().unwrap_or(0.0)]).collect()
}

fn as_value(points: &[Point]) -> Value {
    let row = |point: &Point| {
        point[..if point[2] == 0.0 { 2 } else { 3 }].iter().map(|part| (part * 1e6).round() / 1e6).collect()
    };
    Value::Rows(points.iter().map(row).collect())
}

fn heights(node: &Node, places: &[f32]) -> Vec<f32> {
    picture::lfo_values(node, places).unwrap_or_default().iter().map(|value| 0.5 + 0.5 * value).collect()
}

pub(super) fn draw(view: &mut CardView, whole: Rect) {
    let (node, zoom) = (view.node, view.pen.zoom);
    let rect = whole.with_max_y(whole.bottom() - if is_drawn(node) { ROW * zoom } else { 0.0 });
    let (pen, inner) = (view.well(rect), rect.shrink(5.0 * zoom));
    let columns = if let (Value::Number(count), true) = (node.option("grid"), is_drawn(node)) { count } else { 1.0 };
    grid(&pen, inner, &Vec::from_iter((1..columns as usize).map(|line| line as f32 / columns as f32)), &[0.5]);
    // One cycle of a random shape would show nothing.
    let cycles = if node.uses("seed") { 8.0 } else { 1.0 };
    let places = Vec::from_iter((0..=SAMPLES).map(|sample| cycles * (sample as f32 / SAMPLES as f32).min(0.9999)));
    pen.area(plot(inner, heights(node, &places).into_iter()), inner.bottom(), view.colour);
    if let Some(reading) = view.reading() {
        let way = (reading.monitor.cycles() + view.values_of(node)[1]).rem_euclid(cycles) / cycles;
        pen.painter.vline(
            inner.lerp_inside([way, 0.0]).x,
            rect.y_range(),
            pen.stroke(1.0, theme::TEXT.gamma_multiply(0.6)),
        );
    }
    if is_drawn(node) {
        let mut points = points_of(node);
        edit(view, inner, columns, &mut points);
        choose(view, whole.with_min_y(whole.bottom() - 20.0 * zoom), columns as usize, &mut points);
        if points != points_of(node) {
            view.model.set_option(&node.id, "points", as_value(&points));
        }
    }
}

fn edit(view: &mut CardView, rect: Rect, columns: f64, points: &mut Vec<Point>) {
    let (node, zoom, is_free) = (view.node, view.pen.zoom, view.ui.input(|input| input.modifiers.shift));
    let on_screen = |place: f64, height: f64| rect.lerp_inside([place as f32, 1.0 - height as f32]);
    let pointed = |at: Pos2| {
        let [place, height] = <[f32; 2]>::from(locate(rect, at)).map(f64::from);
        [if is_free { place } else { (place * columns).round() / columns }, (height * 100.0).round() / 100.0]
    };
    let (response, painted) =
        view.grab(rect.expand(5.0 * zoom), "curve", "Drag to paint steps. Double-click adds a point.");
    if let Some(at) = painted {
        paint_step(node, points, columns, f64::from(locate(rect, at).x), pointed(at)[1]);
        return;
    }
    if let Some([place, height]) = response.interact_pointer_pos().filter(|_| response.double_clicked()).map(pointed) {
        return points.insert(points.partition_point(|point| point[0] <= place), [place, height, 0.0]);
    }
    let area = |at: Pos2| Rect::from_center_size(at, Vec2::splat(11.0 * zoom));
    for index in 1..points.len() {
        let (start, end) = (points[index - 1], points[index]);
        if end[0] - start[0] < 0.04 || (end[1] - start[1]).abs() < 0.02 {
            continue;
        }
        let middle = 0.5 * (start[0] + end[0]);
        let at = on_screen(middle, heights(node, &[middle as f32])[0].into());
        let (response, dragged) = view.grab(area(at), &format!("bend {index}"), "Drag up or down to bend the line.");
        view.pen.painter.circle_filled(at, if response.hovered() { 3.2 } else { 2.0 } * zoom, view.colour);
        if let Some(way) = dragged.map(|at| ((pointed(at)[1] - start[1]) / (end[1] - start[1])).clamp(0.001, 0.999)) {
            points[index - 1][2] = (((1.0 - way) / way).log2() / 5.0).clamp(-1.0, 1.0);
        } else if response.double_clicked() {
            points[index - 1][2] = 0.0;
        }
    }
    // The corners of a flat step are painted, and handles there would only be in the way.
    let before = points.clone();
    let is_flat = |a: usize, b: usize| before.get(a).zip(before.get(b)).is_some_and(|(a, b)| a[1] == b[1]);
    let are_steps =
        before.len() > 4 && (0..before.len()).all(|at| is_flat(at, at + 1) || is_flat(at.wrapping_sub(1), at));
    for (index, point) in before.iter().enumerate().filter(|_| !are_steps) {
        let (at, help) =
            (on_screen(point[0], point[1]), "Drag to move it, with Shift off the grid. Double-click removes it.");
        let (response, dragged) = view.grab(area(at), &format!("point {}", index + 1), help);
        view.pen.handle(at, view.colour, response.hovered() || response.dragged());
        if let Some([place, height]) = dragged.map(pointed) {
            let left = index.checked_sub(1).map_or(0.0, |left| before[left][0]);
            points[index] = [place.clamp(left, before.get(index + 1).map_or(1.0, |right| right[0])), height, point[2]];
        } else if response.double_clicked() && before.len() > 1 {
            points.remove(index);
        }
    }
}

/// Makes the column at a place flat, and leaves the curve to either side as it was.
fn paint_step(node: &Node, points: &mut Vec<Point>, columns: f64, place: f64, height: f64) {
    let column = (place * columns).floor().min(columns - 1.0);
    let [start, end] = [column, column + 1.0].map(|edge| (edge / columns * 1e6).round() / 1e6);
    let outside = heights(node, &[start as f32 - 1e-5, end as f32 + 1e-5]);
    let edge = |place: f64, height: f32| [place, (f64::from(height) * 1e3).round() / 1e3, 0.0];
    let before =
        points.iter().copied().filter(|point| point[0] < start).chain((start > 0.0).then(|| edge(start, outside[0])));
    let after = (end < 1.0)
        .then(|| edge(end, outside[1]))
        .into_iter()
        .chain(points.iter().copied().filter(|point| point[0] > end));
    *points = before.chain([[start, height, 0.0], [end, height, 0.0]]).chain(after).collect();
    points.dedup();
}

fn choose(view: &mut CardView, row: Rect, columns: usize, points: &mut Vec<Point>) {
    let (id, (left, right)) = (&view.node.id, row.split_left_right_at_fraction(0.6));
    let name = READY.iter().find(|ready| as_value(&ready.2()) == as_value(points)).map_or("Own curve", |ready| ready.0);
    let mut grid = columns;
    Popup::menu(&button(view, left, "curves", name, Some(Icon::Down))).show(|ui| {
        for &(other, columns, make) in READY {
            if ui.selectable_label(other == name, other).clicked() {
                (*points, grid) = (make(), columns);
            }
        }
    });
    let right = right.with_min_x(right.left() + 4.0 * view.pen.zoom);
    Popup::menu(&button(view, right, "grid", &format!("{columns} steps"), Some(Icon::Down))).show(|ui| {
        for count in [3, 4, 6, 8, 12, 16, 24, 32] {
            ui.selectable_value(&mut grid, count, format!("{count} steps"));
        }
    });
    if grid != columns {
        view.model.set_option(id, "grid", Value::Number(grid as f64));
    }
}
