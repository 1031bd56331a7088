//! The searchable list of node kinds.

use crate::theme;
use crate::widgets::{caption, list_height, list_row, pen::Pen};
use egui::{Align2, Area, Context, Frame, Id, Key, Order, Pos2, ScrollArea, TextEdit, vec2};
use graph_core::{KINDS, Kind, Node};

const WIDTH: f32 = 570.0;

/// The ports that a kind must have to be offered.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub input: bool,
    pub output: bool,
}

pub(crate) struct Palette {
    at: Pos2,
    kinds: Vec<&'static Kind>,
    query: String,
    /// The match that Enter takes.
    chosen: usize,
    /// A tap presses and lets go within one frame, so the press that opened it must not close it.
    is_new: bool,
}

impl Palette {
    pub(crate) fn new(at: Pos2, needs: Needs) -> Self {
        let fits = |kind: &&'static Kind| {
            let node = Node::new("", kind);
            !(needs.input && node.inputs().is_empty() || needs.output && node.outputs().is_empty())
        };
        let mut kinds: Vec<_> = KINDS.iter().copied().filter(fits).collect();
        // A patch has its buses from the start, so they are wanted least.
        kinds.sort_by_key(|kind| kind.family == graph_core::Family::Bus);
        Self { at, kinds, query: String::new(), chosen: 0, is_new: true }
    }

    /// Those whose name matches come before those whose words or summary do.
    fn matches(&self) -> Vec<&'static Kind> {
        let query = self.query.trim().to_lowercase();
        let rank = |kind: &Kind| {
            let [title, name, summary] = [kind.title, kind.name, kind.summary].map(str::to_lowercase);
            let tests = [
                title.starts_with(&query) || name.starts_with(&query),
                title.contains(&query) || name.contains(&query),
                kind.words.iter().any(|word| word.starts_with(&query)),
                summary.contains(&query),
            ];
            tests.iter().position(|&matches| matches)
        };
        let mut found: Vec<_> = self.kinds.iter().copied().filter(|kind| rank(kind).is_some()).collect();
        found.sort_by_key(|kind| rank(kind));
        found
    }

    /// The kind that was chosen, or else whether the palette stays open.
    pub(crate) fn show(&mut self, ctx: &Context) -> Result<&'static Kind, bool> {
        let pressed = |key| ctx.input(|input| input.key_pressed(key));
        let step = isize::from(pressed(Key::ArrowDown)) - isize::from(pressed(Key::ArrowUp));
        let mut picked = None;
        let shown = Area::new(Id::unique("palette")).order(Order::Foreground).fixed_pos(self.at).show(ctx, |ui| {
            Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_width(WIDTH);
                let search = TextEdit::singleline(&mut self.query)
                    .hint_text("Search nodes")
                    .margin(vec2(8.0, 6.0))
                    .desired_width(WIDTH);
                let search = ui.add(search).accessible_name("Search nodes");
                search.request_focus();
                let matches = self.matches();
                self.chosen = if search.changed() {
                    0
                } else {
                    self.chosen.saturating_add_signed(step).min(matches.len().saturating_sub(1))
                };
                picked = matches.get(self.chosen).copied().filter(|_| pressed(Key::Enter));
                let height = list_height(ctx, 420.0, 130.0);
                ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink([false, true]).show(
                    ui,
                    |ui| {
                        ui.spacing_mut().item_spacing.y = 1.0;
                        for (index, &kind) in matches.iter().enumerate() {
                            if self.query.is_empty() && (index == 0 || matches[index - 1].family != kind.family) {
                                ui.add_space(4.0);
                                caption(ui, &format!("{:?}", kind.family));
                            }
                            let (row, room) = list_row(ui, &format!("Add {}", kind.title), 24.0, index == self.chosen);
                            let (pen, (title, summary)) =
                                (Pen::plain(ui), room.split_left_right_at_x(room.left() + 86.0));
                            pen.text_in(
                                title,
                                Align2::LEFT_CENTER,
                                kind.title,
                                theme::strong(12.5),
                                theme::colour_of(kind.family),
                            );
                            pen.text(summary, Align2::LEFT_CENTER, kind.summary, 10.5, theme::MUTED);
                            if index == self.chosen && step != 0 {
                                row.scroll_to_me(None);
                            }
                            picked = picked.or(row.clicked().then_some(kind));
                        }
                        if matches.is_empty() {
                            ui.weak("No node matches.");
                        }
                    },
                );
            });
        });
        let is_pressed_outside = ctx.input(|input| {
            input.pointer.any_pressed()
                && input.pointer.interact_pos().is_some_and(|at| !shown.response.rect.contains(at))
        });
        picked.ok_or(std::mem::take(&mut self.is_new) || !is_pressed_outside && !pressed(Key::Escape))
    }
}
