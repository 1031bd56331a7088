//! Reaching and moving nodes without the pointer.

use super::Canvas;
use crate::model::Model;
use egui::{Pos2, Rect, Vec2};

const STEP: f32 = 12.0;

impl Canvas {
    fn rect_of(&self, id: &str) -> Option<Rect> {
        self.scene.patch.nodes.iter().position(|node| node.id == id).map(|index| self.scene.cards[index].rect)
    }

    /// Selects a node alone, and brings it into view.
    fn reach(&mut self, id: &str) {
        (self.selection, self.selected_wire) = ([id.to_owned()].into(), None);
        self.inspected.iter_mut().for_each(|inspected| id.clone_into(inspected));
        if let Some(rect) =
            self.rect_of(id).filter(|&rect| !self.camera.screen.contains_rect(self.camera.rect_on_screen(rect)))
        {
            (self.camera.centre, self.is_fitted) = (rect.center(), false);
        }
    }

    /// `path` holds the ids of the groups around a node, and then its own.
    pub(super) fn go_to(&mut self, model: &mut Model, path: &[String]) {
        let Some((id, groups)) = path.split_last() else { return };
        model.leave_to(0);
        self.sync(model);
        groups.iter().for_each(|group| model.enter(group));
        self.sync(model);
        if let Some(rect) = self.rect_of(id) {
            (self.camera.centre, self.camera.zoom) = (rect.center(), self.camera.zoom.max(0.9));
            (self.is_fitted, self.must_fit) = (false, false);
        }
        self.reach(id);
    }

    /// Goes through all nodes, from left to right.
    pub(super) fn reach_next(&mut self) {
        let scene = self.scene.clone();
        let mut order: Vec<_> =
            scene.patch.nodes.iter().zip(&scene.cards).map(|(node, card)| (card.rect.min, &node.id)).collect();
        order.sort_by(|a, b| a.0.x.total_cmp(&b.0.x).then(a.0.y.total_cmp(&b.0.y)));
        let next = order.iter().position(|each| self.selection.contains(each.1)).map_or(0, |place| place + 1);
        order.get(next).or(order.first()).into_iter().for_each(|each| self.reach(each.1));
    }

    /// Goes to the nearest node in a direction.
    pub(super) fn reach_towards(&mut self, direction: Vec2) {
        let (scene, Some(from)) = (self.scene.clone(), self.selection.first().and_then(|id| self.rect_of(id))) else {
            return;
        };
        let cost = |rect: Rect| {
            let way = rect.min - from.min;
            Some(way.dot(direction))
                .filter(|&ahead| ahead > 1.0)
                .map(|ahead| ahead + 3.0 * way.dot(direction.rot90()).abs())
        };
        let ahead =
            scene.patch.nodes.iter().zip(&scene.cards).filter_map(|(node, card)| Some((cost(card.rect)?, &node.id)));
        ahead.min_by(|a, b| a.0.total_cmp(&b.0)).into_iter().for_each(|(_, id)| self.reach(id));
    }

    pub(super) fn nudge(&mut self, model: &mut Model, direction: Vec2) {
        model.change(|patch| {
            let chosen = patch.nodes.iter_mut().filter(|node| self.selection.contains(&node.id));
            chosen
                .filter_map(|node| node.position.as_mut())
                .for_each(|at| *at = (Pos2::from(*at) + STEP * direction).into());
        });
    }
}
