//! Several sections of a chain at once.
//!
//! A run of sections is cut into two or four parts. A vector holds two channels of one section from each part, and each
//! part follows a few frames behind the one before it.

use super::{Pair, State, next_output};
use crate::dsp::{biquad::Coefficients, simd::*};
use fearless_simd::{f64x2, f64x4};

/// How far a part follows, in frames. That is long enough not to wait for the result of the part before.
const LAG: usize = 4;
/// How far the last of four parts follows the first.
pub(super) const ROOM: usize = 3 * LAG;
/// The most sections in a part whose states fit in the registers.
const DEPTH: usize = 4;
const THROUGH: Coefficients = [1.0, 0.0, 0.0, 0.0, 0.0];

/// A pair of channels for each part.
pub(super) trait Parts<S: Simd>: SimdFloat<S, Element = f64> {
    const COUNT: usize = Self::LEN / 2;

    fn join(simd: S, pair: impl Fn(usize) -> Pair) -> Self;
    /// Moves each pair on to the next part, with `first` for the first.
    fn pass_on(self, first: f64x2<S>) -> Self;
    fn last_pair(self) -> Pair;
}

impl<S: Simd> Parts<S> for f64x4<S> {
    #[inline(always)]
    fn join(simd: S, pair: impl Fn(usize) -> Pair) -> Self {
        f64x2::load_array(simd, pair(0)).combine(f64x2::load_array(simd, pair(1)))
    }

    #[inline(always)]
    fn pass_on(self, first: f64x2<S>) -> Self {
        first.combine(self.split().0)
    }

    #[inline(always)]
    fn last_pair(self) -> Pair {
        self.split().1.into()
    }
}

impl<S: Simd> Parts<S> for f64x8<S> {
    #[inline(always)]
    fn join(simd: S, pair: impl Fn(usize) -> Pair) -> Self {
        f64x4::join(simd, &pair).combine(f64x4::join(simd, |part| pair(2 + part)))
    }

    #[inline(always)]
    fn pass_on(self, first: f64x2<S>) -> Self {
        Self::block_splat(first).slide::<6>(self)
    }

    #[inline(always)]
    fn last_pair(self) -> Pair {
        self.split().1.last_pair()
    }
}

/// The coefficients of a chain's runs, as vectors of `WIDTH`.
pub(super) struct Runs<const WIDTH: usize>(Vec<Coefficients<[f64; WIDTH]>>);

/// The depth of the next run, so that all are as even as can be.
#[inline(always)]
fn next_depth(vectors_left: usize) -> usize {
    vectors_left.div_ceil(vectors_left.div_ceil(DEPTH))
}

impl<const WIDTH: usize> Runs<WIDTH> {
    /// Sections that change nothing fill up the last run.
    pub(super) fn new(sections: &[Coefficients]) -> Self {
        let (parts, mut vectors) = (WIDTH / 2, Vec::new());
        let total = sections.len().div_ceil(parts);
        while vectors.len() < total {
            let (first, depth) = (parts * vectors.len(), next_depth(total - vectors.len()));
            let section = |at: usize, lane: usize| sections.get(first + lane / 2 * depth + at).unwrap_or(&THROUGH);
            vectors
                .extend((0..depth).map(|at| std::array::from_fn(|k| std::array::from_fn(|lane| section(at, lane)[k]))));
        }
        Self(vectors)
    }

    /// Filters at least `ROOM` frames in place, which have `ROOM` more on each side.
    #[inline(always)]
    pub(super) fn filter<S: Simd, V>(&self, simd: S, mut states: &mut [State], frames: &mut [Pair])
    where
        V: Parts<S, Array = [f64; WIDTH]>,
    {
        let mut rest = &self.0[..];
        while !rest.is_empty() {
            let depth = next_depth(rest.len());
            match depth {
                1 => filter_run::<S, V, 1>(simd, rest, states, frames),
                2 => filter_run::<S, V, 2>(simd, rest, states, frames),
                3 => filter_run::<S, V, 3>(simd, rest, states, frames),
                _ => filter_run::<S, V, 4>(simd, rest, states, frames),
            }
            (rest, states) = (&rest[depth..], &mut states[V::COUNT * depth..]);
        }
    }
}

/// The last two frames that went into each part, and those that came out of each of its `N` sections.
#[derive(Clone, Copy)]
struct Recent<V, const N: usize> {
    input: [V; 2],
    outputs: [[V; 2]; N],
}

impl<V: Copy, const N: usize> Recent<V, N> {
    #[inline(always)]
    fn load<S: Simd>(simd: S, states: &[State]) -> Self
    where
        V: Parts<S>,
    {
        let zero = [V::splat(simd, 0.0); 2];
        let mut recent = Self { input: zero, outputs: [zero; N] };
        for age in 0..2 {
            recent.input[age] = V::join(simd, |part| states[part * N][age]);
            for k in 0..N {
                recent.outputs[k][age] = V::join(simd, |part| states[part * N + k][2 + age]);
            }
        }
        recent
    }

    #[inline(always)]
    fn store<S: Simd>(&self, states: &mut [State])
    where
        V: Parts<S>,
    {
        let mut input = self.input;
        for (k, output) in self.outputs.into_iter().enumerate() {
            for (at, vector) in [input[0], input[1], output[0], output[1]].iter().enumerate() {
                for (part, &pair) in vector.as_slice().as_chunks().0.iter().enumerate() {
                    states[part * N + k][at] = pair;
                }
            }
            input = output;
        }
    }

    /// Takes one frame through each part.
    #[inline(always)]
    fn step<S: Simd>(&mut self, run: &[Coefficients<V>; N], mut x: V) -> V
    where
        V: Parts<S>,
    {
        let [mut x1, mut x2] = self.input;
        self.input = [x, x1];
        for (output, &section) in self.outputs.iter_mut().zip(run) {
            let [y1, y2] = *output;
            let y = next_output(section, [x, x1, x2], [y1, y2]);
            (*output, x, x1, x2) = ([y, y1], y, y1, y2);
        }
        x
    }
}

#[inline(always)]
fn filter_run<S: Simd, V: Parts<S>, const N: usize>(
    simd: S,
    coefficients: &[Coefficients<V::Array>],
    states: &mut [State],
    frames: &mut [Pair],
) {
    let (zero, behind, states) = (V::splat(simd, 0.0), (V::COUNT - 1) * LAG, &mut states[..V::COUNT * N]);
    let mut run = [[zero; 5]; N];
    for (vector, array) in run.as_flattened_mut().iter_mut().zip(coefficients[..N].as_flattened()) {
        *vector = V::load_array_ref(simd, array);
    }
    let (mut recent, mut waiting) = (Recent::<V, N>::load(simd, states), [zero; LAG]);
    let (parts, mut start) = (V::join(simd, |part| [part as f64; 2]), ROOM);
    // The parts start one by one, run together, and end one by one.
    for stretch in 0..2 * V::COUNT - 1 {
        let end = if stretch == V::COUNT - 1 { frames.len() - ROOM } else { start + LAG };
        let (before, frames) = (recent, &mut frames[..end]);
        for at in start..end {
            let y = recent.step(&run, waiting[at % LAG].pass_on(f64x2::load_array(simd, frames[at])));
            (waiting[at % LAG], frames[at - behind]) = (y, y.last_pair());
        }
        // A part that has not started, or has ended, worked on the room around the span.
        let counts = parts.simd_le(stretch as f64) & parts.simd_gt(stretch as f64 - V::COUNT as f64);
        for age in 0..2 {
            recent.input[age] = counts.select(recent.input[age], before.input[age]);
            for k in 0..N {
                recent.outputs[k][age] = counts.select(recent.outputs[k][age], before.outputs[k][age]);
            }
        }
        start = end;
    }
    recent.store(states);
}
