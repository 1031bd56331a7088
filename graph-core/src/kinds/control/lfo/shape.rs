//! An LFO's value from -1 to 1, at any phase.

use crate::dsp::math::{GOLDEN, scramble};
use crate::node::table::choice;

choice!(
    pub(super) enum Shape {
        Sine = "sine",
        Triangle = "triangle",
        Ramp = "ramp",
        Square = "square",
        Random = "random",
        Drift = "drift",
        Drawn = "drawn",
    }
);

pub(super) struct Wave {
    pub shape: Shape,
    seed: u64,
    /// Place, height and steepness, from the last point of the cycle before to the first of the next.
    points: Vec<[f64; 3]>,
}

impl Wave {
    /// Each of `points` has a place and a height from 0 to 1, and may have a bend from -1 to 1.
    pub(super) fn new(shape: Shape, seed: u64, points: &[Vec<f64>]) -> Self {
        let point = |row: &Vec<f64>, cycle: f64| {
            [row[0] + cycle, 2.0 * row[1] - 1.0, (5.0 * row.get(2).unwrap_or(&0.0)).exp2()]
        };
        let within = points.iter().map(|row| point(row, 0.0));
        let (before, after) = (points.last().map(|row| point(row, -1.0)), points.first().map(|row| point(row, 1.0)));
        Self { shape, seed, points: before.into_iter().chain(within).chain(after).collect() }
    }

    /// Each cycle has a number of its own, so a song that is played again gets the same ones.
    fn random(&self, cycle: f64) -> f64 {
        let bits = scramble(scramble(self.seed).wrapping_add((cycle as i64 as u64).wrapping_mul(GOLDEN)) ^ GOLDEN);
        (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    #[inline(always)]
    pub(super) fn at(&self, cycles: f64) -> f64 {
        // A step that falls on a frame must come there, whichever way the phase was rounded.
        let cycle = (cycles + 1e-9).floor();
        let turn = (cycles - cycle).max(0.0);
        match self.shape {
            Shape::Sine => (std::f64::consts::TAU * turn).sin(),
            Shape::Triangle => triangle(turn),
            Shape::Ramp => 2.0 * turn - 1.0,
            Shape::Square => 1f64.copysign(0.5 - 1e-9 - turn),
            Shape::Random => self.random(cycle),
            Shape::Drift => {
                let (from, to) = (self.random(cycle), self.random(cycle + 1.0));
                from + (to - from) * turn * turn * (3.0 - 2.0 * turn)
            }
            Shape::Drawn => {
                let next = self.points.partition_point(|point| point[0] <= turn + 1e-9).min(self.points.len() - 1);
                let ([start, from, steepness], [end, to, _]) = (self.points[next - 1], self.points[next]);
                let way = ((turn - start) / (end - start).max(1e-12)).clamp(0.0, 1.0);
                from + (to - from) * way / (way + (1.0 - way) * steepness)
            }
        }
    }
}

/// Rises from 0, as a sine does.
#[inline(always)]
pub(super) fn triangle(turn: f64) -> f64 {
    (4.0 * turn).min((2.0 - 4.0 * turn).max(4.0 * turn - 4.0))
}
