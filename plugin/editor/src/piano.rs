//! A small keyboard, for trying a patch that follows notes.

use crate::model::Model;
use crate::theme;
use crate::widgets::{named, pen::Pen};
use egui::{Align2, Color32, Id, Rect, Role, Sense, Ui, pos2, vec2};
use std::collections::BTreeSet;

const HEIGHT: f32 = 40.0;
const WHITE_WIDTH: f32 = 22.0;
const MIDDLE_C: u8 = 60;

fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

#[derive(Default)]
pub(crate) struct Piano {
    latched: BTreeSet<u8>,
    down: BTreeSet<u8>,
}

impl Piano {
    pub(crate) fn is_wanted(model: &Model) -> bool {
        model.whole.all_nodes().iter().any(|(_, node)| {
            node.kind().role == graph_core::Role::Keys || node.playback.restart == Some(graph_core::Trigger::Note)
        })
    }

    pub(crate) fn release(&mut self, model: &Model) {
        self.latched.clear();
        self.play(model, BTreeSet::new());
    }

    fn play(&mut self, model: &Model, down: BTreeSet<u8>) {
        self.down.symmetric_difference(&down).for_each(|key| model.session.play_key(*key, down.contains(key)));
        self.down = down;
    }

    /// The white keys, and then the black ones that lie over them.
    fn keys(rect: Rect) -> Vec<(u8, Rect)> {
        let octaves = (rect.width() / WHITE_WIDTH / 7.0).clamp(2.0, 7.0) as u8;
        let (lowest, width) = (MIDDLE_C - 12 * (octaves / 2), rect.width() / f32::from(7 * octaves + 1));
        let (mut left, mut keys) = (rect.left(), Vec::new());
        for key in lowest..=lowest + 12 * octaves {
            let (start, size) = if is_black(key) { (-0.3, vec2(0.6, 0.6)) } else { (0.0, vec2(1.0, 1.0)) };
            keys.push((
                key,
                Rect::from_min_size(pos2(left + start * width, rect.top()), size * vec2(width, rect.height())),
            ));
            left += if is_black(key) { 0.0 } else { width };
        }
        keys.sort_by_key(|each| is_black(each.0));
        keys
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, model: &Model) {
        let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
        let (keys, pen) = (Self::keys(rect), Pen::plain(ui));
        for &(key, place) in &keys {
            named(ui.interact(place, Id::unique(("key", key)), Sense::hover()), Role::Button, || format!("Key {key}"));
        }
        let response = named(ui.interact(rect, Id::unique("piano"), Sense::CLICK | Sense::DRAG), Role::Group, || {
            "Keyboard".into()
        });
        let under =
            response.interact_pointer_pos().and_then(|at| keys.iter().rfind(|key| key.1.contains(at))).map(|key| key.0);
        let (is_latching, is_pressed) = ui.input(|input| (input.modifiers.shift, input.pointer.primary_down()));
        let is_toggled = response.secondary_clicked() || (is_latching && response.clicked());
        if let Some(key) = under.filter(|key| is_toggled && !self.latched.remove(key)) {
            self.latched.insert(key);
        }
        // A tap may be over within one frame.
        let played = under.filter(|_| !is_latching && (is_pressed || response.clicked()));
        self.play(model, self.latched.iter().copied().chain(played).collect());
        if played.is_some() {
            ui.ctx().request_repaint();
        }
        for (key, place) in keys {
            let own = if is_black(key) { theme::WELL } else { theme::TEXT.lerp_to_gamma(Color32::BLACK, 0.22) };
            pen.fill(place.shrink2(vec2(0.5, 0.0)), 2.0, if self.down.contains(&key) { theme::ACCENT } else { own });
            if key % 12 == 0 {
                pen.text(place, Align2::CENTER_BOTTOM, &format!("C{}", key / 12 - 1), 9.0, theme::CANVAS);
            }
        }
        response.on_hover_text("Click to play. Shift-click or right-click holds a key, for chords.");
    }
}
