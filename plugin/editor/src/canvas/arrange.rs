//! Automatic layout: columns from left to right, with lanes kept free for wires that skip some.

use super::scene::{self, Card};
use egui::{Rect, Vec2, pos2, vec2};
use graph_core::{Patch, Role, Target};
use std::collections::HashMap;
use std::sync::Arc;

pub(super) const GAP: Vec2 = vec2(46.0, 22.0);
/// The height that a wire keeps free.
const LANE: f32 = 14.0;
/// The usual shape of the canvas.
pub(super) const ASPECT: f32 = 2.1;
const NEW_PATCH_WIDTH: f32 = 800.0;
/// A layout that fits a canvas this wide is left as it is.
const FOLD_FROM: f32 = 1500.0;
/// By how much a layout must be better for each fold that it has.
const FOLD_COST: f32 = 1.1;

/// The patch with a position for every node. Nodes that had none go below those that had one.
pub(crate) fn placed(mut patch: Arc<Patch>) -> Arc<Patch> {
    if !is_placed(&patch) {
        place(Arc::make_mut(&mut patch));
    }
    patch
}

fn is_placed(patch: &Patch) -> bool {
    patch.nodes.iter().all(|node| node.position.is_some())
}

pub(crate) fn place(patch: &mut Patch) {
    if is_placed(patch) {
        return;
    }
    let fixed = patch.nodes.iter().zip(scene::cards(patch)).filter(|(node, _)| node.position.is_some());
    let below = fixed.map(|(_, card)| card.rect.bottom() + 2.0 * GAP.y).reduce(f32::max).unwrap_or(0.0);
    for (position, node) in positions(patch, ASPECT).into_iter().zip(&mut patch.nodes) {
        node.position.get_or_insert([position[0], position[1] + below]);
    }
}

/// `aspect` is the canvas's width against its height.
pub(crate) fn arrange(patch: &mut Patch, aspect: f32) {
    positions(patch, aspect)
        .into_iter()
        .zip(&mut patch.nodes)
        .for_each(|(position, node)| node.position = Some(position));
}

struct Edge {
    from: usize,
    to: usize,
    /// Whether it carries the sound, rather than a key or a modulation.
    is_main: bool,
}

fn positions(patch: &Patch, aspect: f32) -> Vec<[f32; 2]> {
    // A new patch leaves room on its wire for the first nodes.
    if let [first, second] = &patch.nodes[..]
        && (first.kind().role, second.kind().role) == (Role::Input, Role::Output)
    {
        return vec![[0.0, 0.0], [NEW_PATCH_WIDTH, 0.0]];
    }
    let places: HashMap<&str, usize> = patch.nodes.iter().enumerate().map(|(index, node)| (&*node.id, index)).collect();
    let edge = |wire: &graph_core::Wire| {
        let (from, to) = (*places.get(&*wire.from)?, *places.get(&*wire.to)?);
        let is_main =
            matches!(wire.target, Target::Input(input) if patch.nodes[to].inputs().get(input) != Some(&"key"));
        Some(Edge { from, to, is_main })
    };
    let mut edges: Vec<Edge> = patch.wires.iter().filter_map(edge).collect();
    let order = forward_order(patch, &mut edges);
    let columns = columns(patch, &order, &edges);
    let cards = scene::cards(patch);
    let mut rects = fitted(&cards, &columns, &edges, aspect);
    // Comments stand in a row above all else.
    let mut x = 0.0;
    for (rect, card) in rects.iter_mut().zip(&cards).filter(|(_, card)| !card.is_wireable()) {
        *rect = Rect::from_min_size(pos2(x, -card.rect.height() - 1.5 * GAP.y), card.rect.size());
        x = rect.right() + GAP.x;
    }
    rects.iter().map(|rect| [rect.left().round(), rect.top().round()]).collect()
}

/// Of several ways to break up tall columns and a long row, the one that can be shown largest.
fn fitted(cards: &[Card], columns: &[usize], edges: &[Edge], aspect: f32) -> Vec<Rect> {
    let size = |rects: &[Rect]| rects.iter().copied().fold(Rect::ZERO, Rect::union).size();
    let width = |rects: &[Rect]| size(rects).x.max(size(rects).y * aspect).max(FOLD_FROM);
    let plain = stack(cards, columns, edges, true);
    let mut best = (width(&plain), plain.clone());
    for parts in [1.0, 2.0, 3.0, 5.0, 8.0, 12.0] {
        let (columns, rects) = match parts > 1.0 {
            true => {
                let columns = spill(cards, columns, size(&plain).y / parts);
                (columns.clone(), stack(cards, &columns, edges, false))
            }
            false => (columns.to_vec(), plain.clone()),
        };
        for bands in 1..=10u8 {
            let rects = fold(rects.clone(), &columns, bands.into());
            let cost = width(&rects)
                * if bands > 1 { FOLD_COST } else { 1.0 }
                * if parts > 1.0 { FOLD_COST.powi(2) } else { 1.0 };
            if cost < best.0 {
                best = (cost, rects);
            }
        }
    }
    best.1
}

/// Makes several columns of each that is taller than `height`.
fn spill(cards: &[Card], columns: &[usize], height: f32) -> Vec<usize> {
    let mut order: Vec<usize> = (0..cards.len()).collect();
    order.sort_by_key(|&node| columns[node]);
    let (mut spilled, mut column) = (vec![0; cards.len()], 0);
    for nodes in order.chunk_by(|&a, &b| columns[a] == columns[b]) {
        let mut filled = 0.0;
        for &node in nodes.iter().filter(|&&node| cards[node].is_wireable()) {
            if filled > 0.0 && filled + cards[node].rect.height() > height {
                (column, filled) = (column + 1, 0.0);
            }
            (spilled[node], filled) = (column, filled + cards[node].rect.height() + GAP.y);
        }
        column += 1;
    }
    spilled
}

/// An order in which the edges run forwards. Those that close a loop are dropped, and the rest sorted to match.
fn forward_order(patch: &Patch, edges: &mut Vec<Edge>) -> Vec<usize> {
    let mut next = vec![Vec::new(); patch.nodes.len()];
    edges.iter().for_each(|edge| next[edge.from].push(edge.to));
    let mut starts: Vec<usize> = (0..next.len()).collect();
    starts.sort_by_key(|&node| !patch.nodes[node].inputs().is_empty());
    let (mut is_seen, mut finished) = (vec![false; next.len()], Vec::new());
    for start in starts {
        let mut path = Vec::from_iter((!std::mem::replace(&mut is_seen[start], true)).then_some((start, 0)));
        while let Some((node, done)) = path.pop() {
            let Some(&other) = next[node].get(done) else {
                finished.push(node);
                continue;
            };
            path.push((node, done + 1));
            path.extend((!std::mem::replace(&mut is_seen[other], true)).then_some((other, 0)));
        }
    }
    finished.reverse();
    let mut ranks = vec![0; finished.len()];
    finished.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
    edges.retain(|edge| ranks[edge.from] < ranks[edge.to]);
    edges.sort_by_key(|edge| ranks[edge.from]);
    finished
}

/// What the input feeds goes as far left as it can; modulators go right next to what they feed.
fn columns(patch: &Patch, order: &[usize], edges: &[Edge]) -> Vec<usize> {
    let mut columns = vec![0; order.len()];
    let mut is_fed: Vec<bool> = patch.nodes.iter().map(|node| node.kind().role == Role::Input).collect();
    for edge in edges {
        columns[edge.to] = columns[edge.to].max(columns[edge.from] + 1);
        is_fed[edge.to] |= is_fed[edge.from];
    }
    let last = columns.iter().copied().max().unwrap_or(0).max(1);
    (0..order.len())
        .filter(|&node| patch.nodes[node].kind().role == Role::Output)
        .for_each(|node| columns[node] = last);
    for group in edges.chunk_by(|a, b| a.from == b.from).rev().filter(|group| !is_fed[group[0].from]) {
        columns[group[0].from] = group.iter().map(|edge| columns[edge.to] - 1).min().unwrap_or(0);
    }
    columns
}

/// Puts each node as level with what feeds it as the others in its column allow.
fn stack(cards: &[Card], columns: &[usize], edges: &[Edge], keeps_lanes: bool) -> Vec<Rect> {
    let count = columns.iter().max().map_or(0, |last| last + 1);
    let (mut members, mut sources, mut reach) =
        (vec![Vec::new(); count], vec![Vec::new(); cards.len()], columns.to_vec());
    columns
        .iter()
        .enumerate()
        .filter(|(node, _)| cards[*node].is_wireable())
        .for_each(|(node, &column)| members[column].push(node));
    for edge in edges.iter().filter(|edge| edge.is_main) {
        sources[edge.to].push(edge.from);
        reach[edge.from] = reach[edge.from].max(columns[edge.to]);
    }
    // For each node that has been placed, the height at which its sound travels in the current column.
    let (mut rects, mut heights) = (vec![Rect::ZERO; cards.len()], vec![0.0f32; cards.len()]);
    let (mut x, mut passing) = (0.0, Vec::<usize>::new());
    for (column, nodes) in members.iter().enumerate() {
        passing.retain(|&node| keeps_lanes && reach[node] > column);
        let wanted =
            |node: usize| sources[node].iter().map(|&source| heights[source]).reduce(f32::min).unwrap_or(f32::MAX);
        let mut items: Vec<_> = passing
            .iter()
            .map(|&node| (heights[node], false, node))
            .chain(nodes.iter().map(|&node| (wanted(node), true, node)))
            .collect();
        items.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut free = 0.0f32;
        for (wanted, is_node, node) in items {
            heights[node] = if wanted == f32::MAX || !keeps_lanes { free } else { wanted.max(free) };
            if is_node {
                rects[node] = Rect::from_min_size(pos2(x, heights[node]), cards[node].rect.size());
            }
            free = heights[node] + GAP.y + if is_node { cards[node].rect.height() } else { LANE };
        }
        passing.extend(nodes);
        x = nodes.iter().map(|&node| rects[node].right() + GAP.x).fold(x, f32::max);
    }
    rects
}

/// Breaks a layout into bands, like lines of text.
fn fold(mut rects: Vec<Rect>, columns: &[usize], bands: f32) -> Vec<Rect> {
    let size = rects.iter().copied().fold(Rect::NOTHING, Rect::union).size();
    let mut order: Vec<usize> = (0..rects.len()).collect();
    order.sort_by_key(|&node| columns[node]);
    let (mut shift, mut bottom, mut band) = (Vec2::ZERO, 0.0f32, 0.0);
    for nodes in order.chunk_by(|&a, &b| columns[a] == columns[b]) {
        let first = rects[nodes.iter().copied().find(|&node| rects[node] != Rect::ZERO).unwrap_or(nodes[0])];
        if first.center().x > (band + 1.0) * size.x / bands {
            let top = order
                .iter()
                .filter(|&&node| columns[node] >= columns[nodes[0]])
                .map(|&node| rects[node].top())
                .fold(f32::MAX, f32::min);
            (shift, band) = (vec2(-first.left(), bottom + 2.0 * GAP.y - top), band + 1.0);
        }
        for &node in nodes {
            rects[node] = rects[node].translate(shift);
            bottom = bottom.max(rects[node].bottom());
        }
    }
    rects
}
