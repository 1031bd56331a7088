//! Keeps an edit from leaving one node on top of another.

use super::arrange::{ASPECT, GAP};
use super::scene;
use egui::{Rect, vec2};
use graph_core::Patch;
use std::collections::BTreeSet;

/// After a node was inserted into a wire, moves it clear of the wire's source, and what follows clear of it.
pub(crate) fn make_room(patch: &mut Patch, source: &str, id: &str, sink: &str) {
    let cards = scene::cards(patch);
    let rect_of = |id: &str| patch.nodes.iter().position(|node| node.id == id).map(|index| cards[index].rect);
    let (Some(source), Some(inserted), Some(sink)) = (rect_of(source), rect_of(id), rect_of(sink)) else {
        return;
    };
    if sink.left() < source.right() {
        return move_clear(patch, id);
    }
    let left = inserted.left().max(source.right() + GAP.x);
    let push = (left + inserted.width() + GAP.x - sink.left()).max(0.0);
    for (node, card) in patch.nodes.iter_mut().zip(&cards) {
        let x = if node.id == id {
            left
        } else {
            card.rect.left() + if card.rect.left() >= sink.left() { push } else { 0.0 }
        };
        node.position = Some([x, card.rect.top()]);
    }
    move_clear(patch, id);
}

/// Puts a node level with another, to its right.
pub(crate) fn put_after(patch: &mut Patch, source: &str, id: &str) {
    let cards = scene::cards(patch);
    let corner = patch.nodes.iter().position(|node| node.id == source).map(|index| cards[index].rect.right_top());
    if let (Some(corner), Ok(node)) = (corner, patch.node_mut(id)) {
        node.position = Some([corner.x + GAP.x, corner.y]);
    }
}

/// Moves some nodes down together until none covers another node.
pub(crate) fn lower_clear(patch: &mut Patch, ids: &BTreeSet<String>) {
    let cards = patch.nodes.iter().zip(scene::cards(patch));
    let (own, others): (Vec<_>, Vec<_>) =
        cards.map(|(node, card)| (ids.contains(&node.id), card.rect)).partition(|card| card.0);
    let overlap = |drop: f32| {
        let mut pairs =
            own.iter().flat_map(|own| others.iter().map(move |other| (own.1.translate(vec2(0.0, drop)), other.1)));
        pairs.find(|(own, other)| own.intersects(*other)).map(|(own, other)| drop + other.bottom() + GAP.y - own.top())
    };
    // Very far out, a step can be lost in rounding.
    let drop =
        std::iter::successors(Some(0.0), |&drop| overlap(drop).filter(|&next| next > drop)).last().unwrap_or(0.0);
    let moved = patch.nodes.iter_mut().filter(|node| ids.contains(&node.id));
    moved.filter_map(|node| node.position.as_mut()).for_each(|position| position[1] += drop.round());
}

/// Leaves a node where it is, unless it covers another.
pub(crate) fn move_clear(patch: &mut Patch, id: &str) {
    let cards = scene::cards(patch);
    let Some(index) = patch.nodes.iter().position(|node| node.id == id) else { return };
    let rect = cards[index].rect;
    if cards.iter().filter(|card| card.rect.intersects(rect)).count() > 1 {
        patch.nodes[index].position = Some(rect.center_top().into());
        find_room(patch, id);
    }
}

/// Moves a new node down until it covers no other.
pub(crate) fn find_room(patch: &mut Patch, id: &str) {
    let cards = scene::cards(patch);
    let Some(index) = patch.nodes.iter().position(|node| node.id == id) else { return };
    let wanted = cards[index].rect.translate(-cards[index].rect.size() * vec2(0.5, 0.0));
    let others = || cards.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, card)| card.rect);
    let lowered = |columns: f32| {
        let mut rect = wanted.translate(vec2(columns * (wanted.width() + GAP.x), 0.0));
        while let Some(other) = others().find(|other| other.expand(GAP.y - 1.0).intersects(rect)) {
            rect = rect.translate(vec2(0.0, other.bottom() + GAP.y - rect.top()));
        }
        rect
    };
    // Windows are wide, so room to the side counts as nearer than room below.
    let distance = |rect: &Rect| ((rect.min - wanted.min) * vec2(1.0, ASPECT)).length();
    let places = [0.0, 1.0, -1.0, 2.0, -2.0].map(lowered);
    let rect = places.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(wanted);
    patch.nodes[index].position = Some(rect.min.round().into());
}

/// Makes an edit, and moves aside what a node would cover by growing. Nodes that overlapped before are left alone.
pub(crate) fn with_way_made<T>(patch: &mut Patch, edit: impl FnOnce(&mut Patch) -> T) -> T {
    let rects = |patch: &Patch| scene::cards(patch).into_iter().map(|card| card.rect).collect::<Vec<_>>();
    let old = rects(patch);
    let result = edit(patch);
    let mut new = rects(patch);
    if !old.iter().map(|rect| rect.min).eq(new.iter().map(|rect| rect.min)) {
        return result;
    }
    let mut pushers: Vec<usize> = (0..new.len()).filter(|&node| !old[node].contains_rect(new[node])).collect();
    // Pushes follow the old order, from top to bottom or from left to right, so they cannot go round in a circle.
    while let Some(pusher) = pushers.pop() {
        for node in 0..new.len() {
            if !new[pusher].intersects(new[node]) {
                continue;
            }
            let reach = (new[pusher].max + GAP - new[node].min).round();
            let (is_below, is_right) =
                (old[node].top() >= old[pusher].bottom(), old[node].left() >= old[pusher].right());
            let moved = new[node].translate(if is_below { vec2(0.0, reach.y) } else { vec2(reach.x, 0.0) });
            // Very far out, a step can be lost in rounding.
            if (is_below || is_right) && moved != new[node] {
                (new[node], patch.nodes[node].position) = (moved, Some(moved.min.into()));
                pushers.push(node);
            }
        }
    }
    result
}
