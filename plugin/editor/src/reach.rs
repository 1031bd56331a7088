//! Follows a patch's wires from node to node.

use graph_core::Patch;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Forwards,
    Backwards,
}

/// The seeds and all that they lead to. The walk goes on only from nodes that pass.
pub(crate) fn reached<'a>(
    patch: &'a Patch,
    seeds: impl IntoIterator<Item = &'a str>,
    direction: Direction,
    passes: impl Fn(&str) -> bool,
) -> BTreeSet<&'a str> {
    let mut waiting = Vec::from_iter(seeds);
    let mut seen = BTreeSet::from_iter(waiting.iter().copied());
    while let Some(id) = waiting.pop() {
        let ends = patch.wires.iter().map(|wire| match direction {
            Direction::Forwards => (&*wire.from, &*wire.to),
            Direction::Backwards => (&*wire.to, &*wire.from),
        });
        waiting.extend(ends.filter(|end| end.0 == id && passes(id)).map(|end| end.1).filter(|&next| seen.insert(next)));
    }
    seen
}

pub(crate) fn reaches(patch: &Patch, from: &str, to: &str) -> bool {
    reached(patch, [from], Direction::Forwards, |_| true).contains(to)
}

pub(crate) fn is_in_loop(patch: &Patch, id: &str) -> bool {
    let next = patch.wires.iter().filter(|wire| wire.from == id).map(|wire| &*wire.to);
    reached(patch, next, Direction::Forwards, |_| true).contains(id)
}
