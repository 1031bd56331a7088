//! The standard's up- and down-mixing rules, as the non-zero entries of a matrix.

use std::f32::consts::FRAC_1_SQRT_2 as ROOT;

/// `(from channel, to channel, gain)`.
pub(crate) type Route = (usize, usize, f32);

/// Speaker rules exist among mono, stereo, quad and 5.1. Every other pair is mixed as discrete channels.
pub(crate) fn routes(from: usize, to: usize, speakers: bool) -> impl Iterator<Item = Route> {
    let rule: &[Route] = match (from, to) {
        _ if !speakers => &[],
        (1, 2 | 4) => &[(0, 0, 1.0), (0, 1, 1.0)],
        (1, 6) => &[(0, 2, 1.0)],
        (4, 6) => &[(0, 0, 1.0), (1, 1, 1.0), (2, 4, 1.0), (3, 5, 1.0)],
        (2, 1) => &[(0, 0, 0.5), (1, 0, 0.5)],
        (4, 1) => &[(0, 0, 0.25), (1, 0, 0.25), (2, 0, 0.25), (3, 0, 0.25)],
        (6, 1) => &[(0, 0, ROOT), (1, 0, ROOT), (2, 0, 1.0), (4, 0, 0.5), (5, 0, 0.5)],
        (4, 2) => &[(0, 0, 0.5), (2, 0, 0.5), (1, 1, 0.5), (3, 1, 0.5)],
        (6, 2) => &[(0, 0, 1.0), (2, 0, ROOT), (4, 0, ROOT), (1, 1, 1.0), (2, 1, ROOT), (5, 1, ROOT)],
        (6, 4) => &[(0, 0, 1.0), (2, 0, ROOT), (1, 1, 1.0), (2, 1, ROOT), (4, 2, 1.0), (5, 3, 1.0)],
        _ => &[],
    };
    let straight = if rule.is_empty() { from.min(to) } else { 0 };
    rule.iter().copied().chain((0..straight).map(|channel| (channel, channel, 1.0)))
}
