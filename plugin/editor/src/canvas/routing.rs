//! The way that a wire takes: a plain curve where that is clear, or else around the cards.

use egui::epaint::CubicBezierShape;
use egui::{Color32, Pos2, Rect, Stroke, pos2, vec2};

/// Among more cards than this, a wire that runs forwards is a plain curve whatever it passes.
const MOST_CARDS: usize = 300;
const CORNER: f32 = 12.0;

fn cubic(points: [Pos2; 4], steps: usize) -> impl Iterator<Item = Pos2> {
    let curve = CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, Stroke::NONE);
    (0..=steps).map(move |step| curve.sample(step as f32 / steps as f32))
}

/// From an output to an input.
pub(super) fn curve(from: Pos2, to: Pos2) -> Vec<Pos2> {
    let pull = vec2(((to.x - from.x).abs() * 0.5).max((to.y - from.y).abs().min(60.0) * 0.5), 0.0);
    cubic([from, from + pull, to - pull, to], 20).collect()
}

fn crosses(points: &[Pos2], card: Rect) -> bool {
    points.windows(2).any(|ends| Rect::from_two_pos(ends[0], ends[1]).intersects(card))
}

/// `ends` are the indices of the wire's own cards.
pub(super) fn route(from: Pos2, to: Pos2, ends: [usize; 2], cards: &[Rect]) -> Vec<Pos2> {
    let (plain, is_forward) = (curve(from, to), to.x > from.x - 10.0);
    let bounds = Rect::from_points(&plain);
    let is_in_the_way =
        |(index, card): (usize, &Rect)| !ends.contains(&index) && card.intersects(bounds) && crosses(&plain, *card);
    if is_forward && (cards.len() > MOST_CARDS || !cards.iter().enumerate().any(is_in_the_way)) {
        return plain;
    }
    let own = ends.map(|end| cards[end]);
    // Wires from different nodes keep a little apart.
    let lane = (ends[0] % 4) as f32;
    let cards = if cards.len() > MOST_CARDS { &own } else { cards };
    let corners = around(from, to, cards, lane).map(Vec::from).or_else(|| by_the_margin(from, to, cards, lane));
    corners.map_or(plain, |corners| rounded(&corners))
}

/// Where a row of cards bars the way between the two heights, the wire passes on the left of all cards.
fn by_the_margin(from: Pos2, to: Pos2, cards: &[Rect], lane: f32) -> Option<Vec<Pos2>> {
    let x = cards.iter().map(Rect::left).reduce(f32::min)? - 40.0 - 5.0 * lane;
    let (out, back) = (around(from, pos2(x, from.y), cards, lane)?, around(pos2(x, to.y), to, cards, lane)?);
    Some([&out[..3], &[pos2(x, out[2].y), pos2(x, back[3].y)], &back[3..]].concat())
}

/// Out to the right, up or down to a clear height, across, and in from the left. The least climb wins.
fn around(from: Pos2, to: Pos2, cards: &[Rect], lane: f32) -> Option<[Pos2; 6]> {
    let (beside, above) = (14.0 + 5.0 * lane, 6.5 + 3.0 * lane);
    let blocker = |a: Pos2, b: Pos2| cards.iter().find(|card| card.shrink(0.5).intersects(Rect::from_two_pos(a, b)));
    // The nearest place beside a port from which the way to a height is clear.
    let turn = |port: Pos2, y: f32, side: f32| {
        let mut x = port.x + side * beside;
        while let Some(card) = blocker(pos2(x, port.y), pos2(x, y)) {
            x = if side > 0.0 { card.right() } else { card.left() } + side * beside;
        }
        blocker(port, pos2(x, port.y)).is_none().then_some(x)
    };
    let edges = cards.iter().flat_map(|card| [card.top() - above, card.bottom() + above]);
    let mut heights: Vec<f32> = [from.y, to.y].into_iter().chain(edges).collect();
    let climb = |y: &f32| (y - from.y).abs() + (y - to.y).abs();
    heights.sort_by(|a, b| climb(a).total_cmp(&climb(b)));
    heights.into_iter().find_map(|y| {
        let (out, back) = (turn(from, y, 1.0)?, turn(to, y, -1.0)?);
        let is_clear = cards
            .iter()
            .all(|card| !card.expand2(vec2(0.0, 4.0)).intersects(Rect::from_two_pos(pos2(out, y), pos2(back, y))));
        is_clear.then(|| [from, pos2(out, from.y), pos2(out, y), pos2(back, y), pos2(back, to.y), to])
    })
}

fn rounded(corners: &[Pos2]) -> Vec<Pos2> {
    let mut corners = corners.to_vec();
    corners.dedup();
    let mut points = vec![corners[0]];
    for three in corners.windows(3) {
        let towards = |other: Pos2| three[1].lerp(other, (CORNER / three[1].distance(other)).min(0.5));
        let (entry, exit) = (towards(three[0]), towards(three[2]));
        points.extend(cubic([entry, entry.lerp(three[1], 0.6), exit.lerp(three[1], 0.6), exit], 5));
    }
    points.extend(corners.last());
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wire_finds_its_way_past_a_whole_row() {
        let card = |x: f32, y: f32, width: f32| Rect::from_min_size(pos2(x, y), vec2(width, 100.0));
        let mut cards = vec![card(400.0, 0.0, 100.0), card(200.0, 300.0, 100.0), card(0.0, 150.0, 900.0)];
        cards.extend([card(540.0, 0.0, 100.0), card(60.0, 300.0, 100.0)]);
        let points = route(pos2(500.0, 20.0), pos2(200.0, 320.0), [0, 1], &cards);
        assert_eq!((points[0], points[points.len() - 1]), (pos2(500.0, 20.0), pos2(200.0, 320.0)));
        assert!(cards.iter().all(|card| !crosses(&points, card.shrink(1.0))), "{points:?}");
    }
}
