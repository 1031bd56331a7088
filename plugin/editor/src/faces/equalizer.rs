//! An equalizer's curve over the live spectrum, with a handle for each band, and the button that sets a band's shape.

use super::{CardView, DECADES, analyser, filter, grid, hertz_at, locate, plot, way_of};
use crate::canvas::controls::button;
use crate::widgets::{meter::decibels, taper::Taper};
use crate::{Icon, edits, names, theme};
use egui::{Align2, Popup, Rect, Ui, Vec2};
use graph_core::{Form, Node, Value, picture};

const REACH_DB: f32 = 20.0;
const POINTS: usize = 160;
const OPTION: &str = "bands";
const OFF: &str = "off";

fn shapes(node: &Node) -> Vec<String> {
    if let Value::Texts(shapes) = node.option(OPTION) { shapes } else { Vec::new() }
}

fn form(node: &Node) -> (&'static [&'static str], usize) {
    let choices = |form| if let Form::Choices(names, most) = form { Some((names, most)) } else { None };
    node.option_specs().iter().find_map(|spec| choices(spec.form)).unwrap_or_default()
}

/// The bands that are on. Each has three parameters: its frequency, its gain and its Q.
pub(crate) fn bands(node: &Node) -> Vec<usize> {
    shapes(node).iter().enumerate().filter(|(_, shape)| *shape != OFF).map(|(band, _)| band).collect()
}

/// A band that is taken away keeps its place, so that the others keep their wires and macros.
fn set_shape(view: &mut CardView, band: usize, shape: &str) {
    let mut list = shapes(view.node);
    shape.clone_into(&mut list[band]);
    while list.pop_if(|last| last == OFF).is_some() {}
    view.model.set_option(&view.node.id, OPTION, Value::Texts(list));
}

/// At the ends of the axis it is a cut, and near them a shelf.
fn add_band(view: &mut CardView, way: Vec2) {
    let (mut list, most, id) = (shapes(view.node), form(view.node).1, &view.node.id);
    let band = list.iter().position(|shape| shape == OFF).unwrap_or(list.len());
    if band == most {
        return view.model.notices.info(&format!("An EQ has at most {most} bands; add another EQ for more"));
    }
    let (shape, q) = match way.x {
        ..0.1 => ("lowcut", 0.707),
        0.96.. => ("highcut", 0.707),
        _ => ("bell", 1.0),
    };
    list.resize(list.len().max(band + 1), String::new());
    shape.clone_into(&mut list[band]);
    let values =
        [("frequency", hertz_at(way.x).round()), ("gain", (20.0 * REACH_DB * (way.y - 0.5)).round() / 10.0), ("Q", q)];
    view.model.edit(|patch| {
        edits::set_option(patch, id, OPTION, Value::Texts(list))?;
        let node = patch.node_mut(id)?;
        values.iter().try_for_each(|(name, value)| {
            node.param_mut(&format!("{name}{}", band + 1)).map(|param| param.value = *value)
        })
    });
}

fn shape_menu(ui: &mut Ui, view_shapes: &[String], node: &Node, band: usize) -> Option<&'static str> {
    let label = |shape: &str| if shape == OFF { "Remove the band".to_owned() } else { names::words(shape) };
    let clicked =
        form(node).0.iter().filter(|&&shape| ui.selectable_label(shape == view_shapes[band], label(shape)).clicked());
    clicked.fold(None, |_, shape| Some(shape))
}

pub(crate) fn band_button(view: &mut CardView, rect: Rect, band: usize) {
    let (list, node) = (shapes(view.node), view.node);
    let text = format!("{}  {}", band + 1, names::words(&list[band]));
    let response = button(view, rect, &format!("band {} shape", band + 1), &text, Some(Icon::Down));
    if let Some(shape) =
        Popup::menu(&response).show(|ui| shape_menu(ui, &list, node, band)).and_then(|shown| shown.inner)
    {
        set_shape(view, band, shape);
    }
}

pub(super) fn draw(view: &mut CardView, rect: Rect) {
    let (node, pen, rate) = (view.node, view.well(rect), view.model.sample_rate_of(&view.node.id));
    let height = |db: f32| 0.5 + db / (2.0 * REACH_DB);
    grid(&pen, rect, &DECADES, &[-12.0, 0.0, 12.0].map(height));
    analyser::backdrop(view, rect);
    analyser::label_decades(&pen, rect, Align2::RIGHT_BOTTOM);
    for (db, text) in [(12.0, "+12"), (-12.0, "-12")] {
        let room = rect.with_max_y(rect.lerp_inside([0.0, 1.0 - height(db)]).y).shrink2(Vec2::X * 3.0 * pen.zoom);
        pen.text(room, Align2::LEFT_BOTTOM, text, 8.5, theme::FAINT);
    }
    let (values, bands, specs) = (view.values_of(node), bands(node), node.param_specs());
    let hertz = filter::frequencies(POINTS, bands.iter().map(|band| values[3 * band]));
    let response = picture::frequency_response(node, &values, rate, &hertz).unwrap_or_default();
    pen.area(plot(rect, response.iter().map(|(gain, _)| height(decibels(*gain)))), rect.center().y, view.colour);

    let (background, _) = view.grab(rect, "curve", "Double-click to add a band.");
    if let Some(at) = background.interact_pointer_pos().filter(|_| background.double_clicked()) {
        return add_band(view, locate(rect, at));
    }
    for band in bands {
        let [frequency, gain, q] = [0, 1, 2].map(|part| 3 * band + part);
        let has_gain = node.uses(&specs[gain].name);
        let db = if has_gain { view.settings[gain] } else { decibels(view.settings[q]) };
        let at = rect.lerp_inside([way_of(view.settings[frequency]), 1.0 - height(db)].map(|way| way.clamp(0.0, 1.0)));
        let help =
            "Drag to move the band, with Shift for its width. Right-click for its shape; double-click removes it.";
        let (response, dragged) = view.handle(at, &format!("band {}", band + 1), help);
        let label = Rect::from_center_size(at - Vec2::Y * 11.0 * pen.zoom, Vec2::splat(16.0 * pen.zoom));
        pen.text(label, Align2::CENTER_CENTER, &(band + 1).to_string(), 9.0, theme::TEXT);
        if let Some(way) = dragged.map(|at| locate(rect, at)) {
            let (db, taper) = (2.0 * REACH_DB * (way.y - 0.5), Taper::of(specs[q].range));
            if view.ui.input(|input| input.modifiers.shift) {
                let turn = taper.turn_of(view.settings[q]) - response.drag_delta().y / (2.0 * rect.height());
                view.model.set_param(&node.id, &specs[q].name, taper.value_at(turn));
            } else {
                view.set(&specs[frequency].name, hertz_at(way.x));
                let (index, value) = if has_gain { (gain, db) } else { (q, 10f32.powf(db / 20.0)) };
                view.set(&specs[index].name, value);
            }
        }
        let chosen = Popup::context_menu(&response).show(|ui| shape_menu(ui, &shapes(node), node, band));
        if let Some(shape) = chosen.and_then(|shown| shown.inner).or(response.double_clicked().then_some(OFF)) {
            return set_shape(view, band, shape);
        }
    }
}
