//! The searchable list of what can be added: the kinds of node, and every preset as a group.

use crate::presets::library::{self, Entry, Source};
use crate::theme;
use crate::widgets::{caption, list_height, list_row, pen::Pen};
use egui::{Align2, Area, Context, Frame, Id, Key, Order, Pos2, ScrollArea, TextEdit, Ui, vec2};
use graph_core::{Family, KINDS, Kind, Node};

const WIDTH: f32 = 600.0;
const TITLE_WIDTH: f32 = 118.0;

/// The ports that a node must have.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub input: bool,
    pub output: bool,
}

impl Needs {
    pub(crate) fn are_met_by(self, node: &Node) -> bool {
        !(self.input && node.inputs().is_empty() || self.output && node.outputs().is_empty())
    }
}

#[derive(Clone)]
pub(crate) enum Choice {
    Kind(&'static Kind),
    Preset(Source),
}

/// A line of the list.
struct Offer<'a> {
    choice: Choice,
    /// Its title, and another name.
    names: [&'a str; 2],
    words: &'a [&'a str],
    summary: &'a str,
    family: Family,
    heading: String,
}

impl<'a> Offer<'a> {
    fn of_kind(kind: &'static Kind) -> Self {
        let Kind { title, name, words, summary, family, .. } = *kind;
        Self {
            choice: Choice::Kind(kind),
            names: [title, name],
            words,
            summary,
            family,
            heading: format!("{family:?}"),
        }
    }

    fn of_preset(entry: &'a Entry) -> Self {
        let heading = if entry.is_users() { "My presets" } else { "Factory presets" }.to_owned();
        let (choice, names) = (Choice::Preset(entry.source.clone()), [&*entry.name; 2]);
        Self { choice, names, words: &[], summary: &entry.description, family: Family::Group, heading }
    }

    /// The lower, the better it matches. Only letters and digits count, so "deesser" finds "De-esser".
    fn rank(&self, query: &str) -> Option<usize> {
        let letters = |text: &str| text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        let (wanted, names) = (letters(query), self.names.map(letters));
        let tests = [
            names.iter().any(|name| name.starts_with(&wanted)),
            self.words.iter().any(|word| letters(word).starts_with(&wanted)),
            names.iter().any(|name| name.contains(&wanted)),
            self.summary.to_lowercase().contains(&query.trim().to_lowercase()),
        ];
        tests.iter().position(|&matches| matches)
    }

    /// Returns its row.
    fn show(&self, ui: &mut Ui, is_chosen: bool) -> egui::Response {
        let what = if matches!(self.choice, Choice::Preset(_)) { "Add preset" } else { "Add" };
        let (row, room) = list_row(ui, &format!("{what} {}", self.names[0]), 24.0, is_chosen);
        let (pen, (title, summary)) = (Pen::plain(ui), room.split_left_right_at_x(room.left() + TITLE_WIDTH));
        pen.text_in(
            title.shrink2(vec2(2.0, 0.0)),
            Align2::LEFT_CENTER,
            self.names[0],
            theme::strong(12.5),
            theme::colour_of(self.family),
        );
        pen.text(summary, Align2::LEFT_CENTER, self.summary, 10.5, theme::MUTED);
        row
    }
}

pub(crate) struct Palette {
    at: Pos2,
    kinds: Vec<&'static Kind>,
    /// The factory's, until the user's folder has been read too.
    pub presets: Vec<Entry>,
    query: String,
    /// The match that Enter takes.
    chosen: usize,
    /// A tap presses and lets go within one frame, so the press that opened it must not close it.
    is_new: bool,
}

impl Palette {
    pub(crate) fn new(at: Pos2, needs: Needs) -> Self {
        let mut kinds: Vec<_> = KINDS.iter().copied().filter(|kind| needs.are_met_by(&Node::new("", kind))).collect();
        // A patch has its buses from the start, so they are wanted least.
        kinds.sort_by_key(|kind| kind.family == Family::Bus);
        Self { at, kinds, presets: library::factory(), query: String::new(), chosen: 0, is_new: true }
    }

    /// What was chosen, or else whether the palette stays open.
    pub(crate) fn show(&mut self, ctx: &Context) -> Result<Choice, bool> {
        let shown = Area::new(Id::unique("palette"))
            .order(Order::Foreground)
            .fixed_pos(self.at)
            .show(ctx, |ui| Frame::popup(ui.style()).show(ui, |ui| self.show_list(ui)).inner);
        let is_left = ctx.input(|input| {
            let is_outside = input.pointer.interact_pos().is_some_and(|at| !shown.response.rect.contains(at));
            (input.pointer.any_pressed() && is_outside) || input.key_pressed(Key::Escape)
        });
        shown.inner.ok_or(std::mem::take(&mut self.is_new) || !is_left)
    }

    fn show_list(&mut self, ui: &mut Ui) -> Option<Choice> {
        let [down, up, enter] =
            [Key::ArrowDown, Key::ArrowUp, Key::Enter].map(|key| ui.input(|input| input.key_pressed(key)));
        let step = isize::from(down) - isize::from(up);
        ui.set_width(WIDTH);
        let search = TextEdit::singleline(&mut self.query).hint_text("Search nodes and presets").margin(vec2(8.0, 6.0));
        let search = ui.add(search.desired_width(WIDTH)).accessible_name("Search nodes");
        search.request_focus();

        let mut presets: Vec<&Entry> = self.presets.iter().collect();
        presets.sort_by_key(|entry| (!entry.is_users(), entry.name.to_lowercase()));
        let offers = self.kinds.iter().copied().map(Offer::of_kind).chain(presets.into_iter().map(Offer::of_preset));
        let mut offers: Vec<Offer> = offers.filter(|offer| offer.rank(&self.query).is_some()).collect();
        offers.sort_by_cached_key(|offer| offer.rank(&self.query));
        self.chosen = if search.changed() {
            0
        } else {
            self.chosen.saturating_add_signed(step).min(offers.len().saturating_sub(1))
        };
        let mut picked = offers.get(self.chosen).filter(|_| enter);

        let height = list_height(ui.ctx(), 420.0, 130.0);
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink([false, true]).show(
            ui,
            |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                for (index, offer) in offers.iter().enumerate() {
                    if self.query.is_empty() && (index == 0 || offers[index - 1].heading != offer.heading) {
                        ui.add_space(4.0);
                        caption(ui, &offer.heading);
                    }
                    let row = offer.show(ui, index == self.chosen);
                    if index == self.chosen && step != 0 {
                        row.scroll_to_me(None);
                    }
                    picked = picked.or(row.clicked().then_some(offer));
                }
                if offers.is_empty() {
                    ui.weak("Nothing matches.");
                }
            },
        );
        picked.map(|offer| offer.choice.clone())
    }
}
