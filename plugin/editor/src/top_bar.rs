//! The bar above the canvas: the menu, presets, undo, adding a node, and the meters.

use crate::canvas::{Canvas, commands::Command};
use crate::comparing::Comparison;
use crate::model::Model;
use crate::presets::{self, Presets};
use crate::widgets::{main_button, meter, pen::Pen};
use crate::{Icon, icon_button, theme};
use egui::{Align, Align2, Button, Layout, Popup, RichText, Sense, Ui, vec2};
use graph_core::Unit;

const SCALES: [f32; 5] = [0.8, 1.0, 1.25, 1.5, 2.0];

pub(crate) fn show(
    ui: &mut Ui,
    model: &mut Model,
    canvas: &mut Canvas,
    presets: &mut Presets,
    comparison: &mut Comparison,
    shows_help: &mut bool,
) {
    let is_narrow = ui.available_width() < 1000.0;
    ui.horizontal(|ui| {
        ui.set_height(28.0);
        ui.spacing_mut().item_spacing.x = 4.0;
        Popup::menu(&icon_button(ui, Icon::Menu, "Menu")).show(|ui| menu(ui, model, presets, shows_help));
        if !is_narrow {
            ui.label(RichText::new("WEFT").font(theme::strong(14.0)).extra_letter_spacing(2.5));
            ui.add_space(10.0);
        }
        presets.show_bar(ui, model, if is_narrow { 120.0 } else { 230.0 });
        ui.add_space(4.0);
        comparison.show(ui, model);
        ui.add_space(4.0);
        let (can_undo, can_redo) = model.session.can_undo_and_redo();
        for (is_possible, icon, name, command) in
            [(can_undo, Icon::Undo, "Undo", Command::Undo), (can_redo, Icon::Redo, "Redo", Command::Redo)]
        {
            if ui.add_enabled_ui(is_possible, |ui| icon_button(ui, icon, name)).inner.clicked() {
                canvas.run(ui, model, command);
            }
        }
        ui.add_space(8.0);
        if ui.add(main_button("Add node")).clicked() {
            canvas.run(ui, model, Command::Add);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            *shows_help |= ui
                .add(Button::new("?").min_size(vec2(26.0, 24.0)))
                .accessible_name("Help")
                .on_hover_text("Gestures and keys")
                .clicked();
            ui.add_space(4.0);
            figures(ui, model);
            meters(ui, canvas, if is_narrow { 64.0 } else { 150.0 });
        });
    });
}

fn figures(ui: &mut Ui, model: &Model) {
    let (frames, rate) = (model.report.latency_frames, model.session.format().sample_rate);
    let lines = [
        ("CPU", format!("{:.1}%", 100.0 * model.session.load())),
        ("Latency", Unit::Seconds.format((1e5 * frames as f64 / f64::from(rate)).round() / 1e5)),
    ];
    let (rect, response) = ui.allocate_exact_size(vec2(92.0, 27.0), Sense::hover());
    let pen = Pen::plain(ui);
    for ((name, value), side) in lines.iter().zip([Align::Min, Align::Max]) {
        pen.text(rect, Align2([Align::Min, side]), name, 10.0, theme::MUTED);
        pen.text(rect, Align2([Align::Max, side]), value, 10.0, theme::TEXT);
    }
    let text = format!("The share of one core that this patch takes, and its latency: {frames} frames at {rate} Hz.");
    response.accessible_name(format!("Latency {}", lines[1].1)).on_hover_text(text);
}

fn meters(ui: &mut Ui, canvas: &Canvas, width: f32) {
    ui.add_space(8.0);
    let (rect, _) = ui.allocate_exact_size(vec2(width, 27.0), Sense::hover());
    let (pen, rows) = (Pen::plain(ui), rect.split_top_bottom_at_fraction(0.5));
    for ((name, row), reading) in [("In", rows.0), ("Out", rows.1)].into_iter().zip(&canvas.levels.buses) {
        pen.text(row, Align2::LEFT_CENTER, name, 10.0, theme::MUTED);
        let levels = reading.as_ref().and_then(|reading| reading.shown.first());
        meter::bars(
            &pen,
            row.with_min_x(row.left() + 24.0).shrink2(vec2(0.0, 1.5)),
            levels.map_or(&[0.0], Vec::as_slice),
        );
    }
}

fn menu(ui: &mut Ui, model: &mut Model, presets: &mut Presets, shows_help: &mut bool) {
    presets::menu(ui, model, presets);
    ui.separator();
    let (mut aligns, mut is_exact) = (model.whole.align_latency, model.whole.browser_exact);
    let align = ui
        .checkbox(&mut aligns, "Align latency")
        .on_hover_text("Delays early branches to match those with a compressor or oversampling.");
    let exact = ui
        .checkbox(&mut is_exact, "Sound exactly as a browser")
        .on_hover_text("No alignment, no reported latency, and no muting of very loud output.");
    if align.changed() || exact.changed() {
        let result = model.edit_in(&[], |patch| {
            (patch.align_latency, patch.browser_exact) = (aligns, is_exact);
            Ok(())
        });
        model.notices.unwrap(result);
    }
    ui.separator();
    ui.menu_button("Interface size", |ui| {
        let mut view = model.session.view();
        for scale in SCALES {
            if ui.selectable_value(&mut view.scale, scale, format!("{:.0}%", 100.0 * scale)).clicked() {
                model.session.set_view(view);
            }
        }
    });
    *shows_help |= ui.button("Gestures and keys").clicked();
    ui.weak(concat!("Weft ", env!("CARGO_PKG_VERSION")));
}
