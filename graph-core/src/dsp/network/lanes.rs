//! Mixes and transposes sets of vectors.

use crate::dsp::{LANES, simd::*};

/// Mixes every row into every other, and makes the whole `√N` times as loud.
#[inline(always)]
pub(super) fn hadamard<S: Simd, const N: usize>(rows: &mut [f32x16<S>; N]) {
    for stage in 0..N.ilog2() {
        for first in 0..N {
            let second = first | 1 << stage;
            if second != first {
                (rows[first], rows[second]) = (rows[first] + rows[second], rows[first] - rows[second]);
            }
        }
    }
}

#[inline(always)]
pub(super) fn transpose<S: Simd>(rows: &mut [f32x16<S>; LANES]) {
    for _ in 0..LANES.ilog2() {
        let before = *rows;
        for row in 0..LANES / 2 {
            (rows[2 * row], rows[2 * row + 1]) = before[row].interleave(before[row + LANES / 2]);
        }
    }
}
