//! Two patches, A and B, to switch between. The one that comes in is made as loud as the one that leaves.

use crate::model::Model;
use crate::{Control, Editor};
use egui::{Button, Ui, vec2};
use graph_core::{Audio, Patch, Result, Scope, Unit, loudness};
use std::collections::VecDeque;

const KEPT_SECONDS: usize = 3;
const SILENCE_LUFS: f32 = -70.0;

#[derive(Default)]
pub(crate) struct Comparison {
    is_on_b: bool,
    other: Option<Patch>,
    is_switching: bool,
    /// The last sound that came in, and how much the input's scope had recorded by its end.
    heard: VecDeque<f32>,
    written: usize,
}

/// Sets a patch's Output so that it is as loud as another. Returns by how many decibels that has moved.
fn match_level(patch: &mut Patch, other: &Patch, input: &Audio, bpm: Option<f64>) -> Result<f32> {
    let (own, wanted) = (loudness(patch, input, bpm)?, loudness(other, input, bpm)?);
    let change = if own.min(wanted) > SILENCE_LUFS { ((wanted - own) * 10.0).round() / 10.0 } else { 0.0 };
    let (before, (lowest, highest)) = (patch.output_db, Control::Output.limits());
    patch.output_db = (before + change).clamp(lowest, highest);
    Ok(patch.output_db - before)
}

impl Comparison {
    fn record(&mut self, scope: &Scope, sample_rate: u32) {
        let written = scope.written();
        let frames = scope.latest(written.wrapping_sub(std::mem::replace(&mut self.written, written)));
        if frames.iter().any(|frame| frame.abs() > 1e-4) {
            self.heard.extend(frames);
            self.heard.drain(..self.heard.len().saturating_sub(KEPT_SECONDS * sample_rate as usize));
        }
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        let sample_rate = model.session.format().sample_rate;
        model.session.bus_monitors()[0]
            .iter()
            .filter_map(|input| input.scope())
            .for_each(|scope| self.record(scope, sample_rate));
        for (name, is_b) in [("A", false), ("B", true)] {
            let button = ui.add(Button::new(name).selected(is_b == self.is_on_b).min_size(vec2(26.0, 24.0)));
            let help =
                "Compare two patches. Each switch sets Output so that both are as loud. B starts as a copy of A.";
            if button.accessible_name(format!("Patch {name}")).on_hover_text(help).clicked() && is_b != self.is_on_b {
                self.switch(model, sample_rate);
            }
        }
    }

    fn switch(&mut self, model: &mut Model, sample_rate: u32) {
        let Some(mut coming) = self.other.clone() else {
            return (self.other, self.is_on_b) = (Some(model.patch_to_save()), true);
        };
        if std::mem::replace(&mut self.is_switching, true) {
            return;
        }
        let (leaving, bpm, heard) = (model.patch_to_save(), model.session.bpm(), Vec::from(self.heard.clone()));
        let work = move || {
            // Until a second of the track has been heard, the demo loop stands in for it.
            let is_enough = heard.len() >= sample_rate as usize;
            let input = if is_enough { Audio::new(sample_rate, vec![heard])? } else { Audio::demo_loop() };
            match_level(&mut coming, &leaving, &input, bpm).map(|change| (coming, change))
        };
        model.jobs.run(work, |Editor { model, comparison, canvas, .. }, result: Result<(Patch, f32)>| {
            let leaving = model.patch_to_save();
            let loaded = result.and_then(|(coming, change)| model.load(coming).map(|_| change));
            comparison.is_switching = false;
            let Some(change) = model.notices.unwrap(loaded) else { return };
            if leaving.name != model.whole.name {
                canvas.fit();
            }
            (comparison.other, comparison.is_on_b) = (Some(leaving), !comparison.is_on_b);
            if change.abs() >= 0.05 {
                model
                    .notices
                    .info(&format!("Output has moved by {}, to match the level", Unit::Decibels.format(change.into())));
            }
        });
    }
}
