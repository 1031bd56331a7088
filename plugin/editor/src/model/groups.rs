//! Going into groups and out of them, and finding what the session knows of a node at any depth.

use super::Model;
use crate::canvas::arrange;
use crate::names;
use graph_core::{Error, Node, NodeReport, Patch};
use std::sync::Arc;

impl Model {
    /// Leaves the groups that are gone.
    pub(super) fn find_shown(&mut self) {
        self.patch = self.whole.clone();
        for depth in 0..self.groups.len() {
            let groups = &self.groups[..=depth];
            if !self.insides.contains_key(groups) {
                let Some(inside) = self.patch.inside(&groups[depth]) else { return self.groups.truncate(depth) };
                self.insides.insert(groups.to_vec(), arrange::placed(Arc::new(inside)));
            }
            self.patch = self.insides[groups].clone();
        }
    }

    /// Does nothing unless the node is a group.
    pub(crate) fn enter(&mut self, id: &str) {
        self.groups.push(id.to_owned());
        self.find_shown();
    }

    /// Stays within this many groups.
    pub(crate) fn leave_to(&mut self, depth: usize) {
        self.groups.truncate(depth);
        self.find_shown();
    }

    /// The patch within this many of the groups that have been entered.
    pub(crate) fn patch_at(&self, depth: usize) -> &Arc<Patch> {
        self.insides.get(&self.groups[..depth]).unwrap_or(&self.whole)
    }

    /// The group that holds the patch at a depth, with the patch that it lies in.
    pub(crate) fn group_at(&self, depth: usize) -> Option<(&Patch, &Node)> {
        let outer = self.patch_at(depth.checked_sub(1)?);
        Some((outer, outer.node(&self.groups[depth - 1])?))
    }

    /// Of a node that is shown.
    pub(crate) fn path(&self, id: &str) -> String {
        self.groups.iter().flat_map(|group| [group, "/"]).chain([id]).collect()
    }

    pub(crate) fn facts(&self, id: &str) -> Option<&NodeReport> {
        self.report.node(&self.path(id))
    }

    pub(crate) fn sample_rate_of(&self, id: &str) -> u32 {
        self.session.format().sample_rate * self.facts(id).map_or(1, |facts| facts.oversampling as u32)
    }

    /// What a node's card says of an error, if that is the node's own or arose within it.
    pub(crate) fn message_at(&self, node: &Node, error: &Error) -> Option<String> {
        let within = error.node()?.strip_prefix(&self.path(&node.id))?;
        let Some(inner) = within.strip_prefix('/').filter(|_| node.body().is_some()) else {
            return within.is_empty().then(|| names::sentence(error.cause()));
        };
        let known = node.body()?.all_nodes().into_iter().find(|each| each.0 == inner);
        let title = known.map_or(inner.to_owned(), |each| names::title(each.1));
        Some(names::sentence(&format!("{title}, inside: {}", error.cause())))
    }

    pub(crate) fn is_shown_at_node(&self, error: &Error) -> bool {
        self.patch.nodes.iter().any(|node| self.message_at(node, error).is_some())
    }
}
