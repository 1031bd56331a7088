//! The searchable list of what can be added: the kinds of node, and every preset as a group. It also finds nodes.

use crate::presets::library::{self, Entry, Source};
use crate::widgets::{caption, list_height, list_row, pen::Pen};
use crate::{names, search, theme};
use egui::{Align2, Area, Context, Frame, Id, Key, Order, Pos2, ScrollArea, TextEdit, Ui, vec2};
use graph_core::{Family, KINDS, Kind, Node, Patch, Variant};

const WIDTH: f32 = 680.0;
const TITLE_WIDTH: f32 = 150.0;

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
    Kind(&'static Kind, Option<&'static Variant>),
    Preset(Source),
    /// The ids of the groups around a node of the patch, and then its own.
    Node(Vec<String>),
}

/// A line of the list.
struct Offer {
    choice: Choice,
    title: String,
    words: Vec<String>,
    summary: String,
    family: Family,
    heading: String,
    exports: bool,
}

impl Offer {
    fn of_kind(kind: &'static Kind, variant: Option<&'static Variant>) -> Option<Self> {
        let (title, words, summary) = match variant {
            Some(variant) => (variant.title, variant.words.to_vec(), variant.summary?),
            None => (kind.title, [kind.words, &[kind.name]].concat(), kind.summary),
        };
        let mut node = Node::starter("", kind).ok()?;
        variant.into_iter().try_for_each(|variant| node.start_as(variant)).ok()?;
        Some(Self {
            choice: Choice::Kind(kind, variant),
            title: title.to_owned(),
            words: words.into_iter().map(str::to_owned).collect(),
            summary: summary.to_owned(),
            family: kind.family,
            heading: format!("{:?}", kind.family),
            exports: node.exports(),
        })
    }

    fn of_preset(entry: Entry) -> Self {
        let heading = if entry.is_users() { "My presets".to_owned() } else { format!("Presets: {}", entry.category) };
        let Entry { source, name, description, tags, exports, .. } = entry;
        Self {
            choice: Choice::Preset(source),
            title: name,
            words: tags,
            summary: description,
            family: Family::Group,
            heading,
            exports,
        }
    }

    fn of_nodes(patch: &Patch, groups: &[String], within: &str) -> Vec<Self> {
        let mut offers = Vec::new();
        for node in &patch.nodes {
            let (path, title) = ([groups, std::slice::from_ref(&node.id)].concat(), names::distinct_title(patch, node));
            let inner = node.body().map(|body| Self::of_nodes(body, &path, &format!("{within} in {title}")));
            offers.push(Self {
                choice: Choice::Node(path),
                words: vec![node.id.clone(), node.kind().title.to_owned()],
                summary: format!("{}{within}", node.kind().title),
                family: node.kind().family,
                heading: "Nodes of this patch".to_owned(),
                exports: false,
                title,
            });
            offers.extend(inner.into_iter().flatten());
        }
        offers
    }

    /// Returns its row.
    fn show(&self, ui: &mut Ui, is_chosen: bool) -> egui::Response {
        let what = match self.choice {
            Choice::Kind(..) => "Add",
            Choice::Preset(_) => "Add preset",
            Choice::Node(_) => "Go to",
        };
        let (row, room) = list_row(ui, &format!("{what} {}", self.title), 24.0, is_chosen);
        let (pen, (title, rest)) = (Pen::plain(ui), room.split_left_right_at_x(room.left() + TITLE_WIDTH));
        let colour = theme::colour_of(self.family);
        pen.text_in(title.shrink2(vec2(2.0, 0.0)), Align2::LEFT_CENTER, &self.title, theme::strong(12.5), colour);
        pen.text(rest.with_max_x(rest.right() - 30.0), Align2::LEFT_CENTER, &self.summary, 10.5, theme::MUTED);
        if self.exports {
            pen.text(rest, Align2::RIGHT_CENTER, "web", 9.5, theme::FAINT);
        }
        row
    }
}

pub(crate) struct Palette {
    at: Pos2,
    offers: Vec<Offer>,
    query: String,
    /// Those that match it, best first.
    matches: Vec<usize>,
    /// The match that Enter takes.
    chosen: usize,
    /// A tap presses and lets go within one frame, so the press that opened it must not close it.
    is_new: bool,
}

impl Palette {
    fn with(at: Pos2, offers: Vec<Offer>) -> Self {
        Self { at, matches: (0..offers.len()).collect(), offers, query: String::new(), chosen: 0, is_new: true }
    }

    pub(crate) fn new(at: Pos2, needs: Needs) -> Self {
        let mut kinds: Vec<_> = KINDS.iter().copied().filter(|kind| needs.are_met_by(&Node::new("", kind))).collect();
        // A patch has its buses from the start, so they are wanted least.
        kinds.sort_by_key(|kind| kind.family == Family::Bus);
        let with_variants = |kind: &'static Kind| {
            [None].into_iter().chain(kind.variants.iter().map(Some)).map(move |each| (kind, each))
        };
        let offers =
            kinds.into_iter().flat_map(with_variants).filter_map(|(kind, variant)| Offer::of_kind(kind, variant));
        let mut palette = Self::with(at, offers.collect());
        // The factory's, until the user's folder has been read too.
        palette.set_presets(library::factory());
        palette
    }

    pub(crate) fn of_nodes(at: Pos2, patch: &Patch) -> Self {
        Self::with(at, Offer::of_nodes(patch, &[], ""))
    }

    pub(crate) fn set_presets(&mut self, mut presets: Vec<Entry>) {
        if !self.finds_nodes() {
            presets.sort_by_cached_key(|entry| (!entry.is_users(), entry.category.clone(), entry.name.to_lowercase()));
            self.offers.retain(|offer| !matches!(offer.choice, Choice::Preset(_)));
            self.offers.extend(presets.into_iter().map(Offer::of_preset));
            self.search();
        }
    }

    fn finds_nodes(&self) -> bool {
        self.offers.first().is_none_or(|offer| matches!(offer.choice, Choice::Node(_)))
    }

    fn search(&mut self) {
        let rank = |(index, offer): (usize, &Offer)| {
            Some((search::rank(&self.query, &offer.title, &offer.words, &offer.summary)?, index))
        };
        let mut ranked: Vec<_> = self.offers.iter().enumerate().filter_map(rank).collect();
        ranked.sort_unstable();
        self.matches = ranked.into_iter().map(|(_, index)| index).collect();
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
        let prompt =
            if self.finds_nodes() { "Find a node by its name" } else { "Search: eq, high pass, echo, de-esser…" };
        let search = TextEdit::singleline(&mut self.query).hint_text(prompt).margin(vec2(8.0, 6.0));
        let search = ui.add(search.desired_width(WIDTH)).accessible_name("Search nodes");
        search.request_focus();
        if search.changed() {
            self.search();
        }
        let offers: Vec<&Offer> = self.matches.iter().map(|&index| &self.offers[index]).collect();
        self.chosen = if search.changed() {
            0
        } else {
            self.chosen.saturating_add_signed(step).min(offers.len().saturating_sub(1))
        };
        let mut picked = offers.get(self.chosen).filter(|_| enter);

        let height = list_height(ui.ctx(), 420.0, 150.0);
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
        if !self.finds_nodes() {
            ui.label(
                egui::RichText::new("Enter adds it. \"web\" marks what can be exported for a browser.").small().weak(),
            );
        }
        picked.map(|offer| offer.choice.clone())
    }
}
