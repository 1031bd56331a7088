//! Mixes and filters the lines side by side. They are so many that only vectors of the processor's own width fit in its
//! registers.

use crate::dsp::{Block, LANES, QUANTUM, Span, simd::*};
use fearless_simd::f32x4;

/// The first frame of each such vector.
#[inline(always)]
pub(super) fn starts<S: Simd>(span: Span) -> impl Iterator<Item = usize> {
    (0..span.vectors().end * LANES / S::f32s::LEN).map(|vector| vector * S::f32s::LEN % QUANTUM)
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, block: &Block, at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &block[at..][..S::f32s::LEN])
}

#[inline(always)]
pub(super) fn store<S: Simd>(block: &mut Block, at: usize, frames: S::f32s) {
    frames.store_slice(&mut block[at..][..S::f32s::LEN]);
}

/// Mixes each of eight rows into every other, and makes the whole `√8` times as loud.
#[inline(always)]
pub(super) fn hadamard<S: Simd>([a, b, c, d, e, f, g, h]: [S::f32s; 8]) -> [S::f32s; 8] {
    let [a, b, c, d, e, f, g, h] = [a + b, a - b, c + d, c - d, e + f, e - f, g + h, g - h];
    let [a, b, c, d, e, f, g, h] = [a + c, b + d, a - c, b - d, e + g, f + h, e - g, f - h];
    [a + e, b + f, c + g, d + h, a - e, b - f, c - g, d - h]
}

#[inline(always)]
fn transposed<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let ((a, c), (b, d)) = (a.interleave(c), b.interleave(d));
    let ((a, b), (c, d)) = (a.interleave(b), c.interleave(d));
    [a, b, c, d]
}

/// One-pole low-passes on four lines. `keep` is their pole at the quantum's start, and its step for each frame.
#[inline(always)]
pub(super) fn damp<S: Simd>(
    simd: S,
    lines: &mut [Block; 4],
    low: &mut [f32; 4],
    keep: [[f32; 4]; 2],
    (span, at): (Span, usize),
) {
    let (mut rows, mut last) = ([f32x4::splat(simd, 0.0); 4], f32x4::load_array_ref(simd, low));
    for (row, line) in rows.iter_mut().zip(&*lines) {
        *row = f32x4::from_slice(simd, &line[at..][..4]);
    }
    rows = transposed(rows);
    for (frame, row) in rows.iter_mut().enumerate() {
        let place = (span.offset + at + frame) as f32;
        let keep = f32x4::load_array(simd, keep[1]).mul_add(place, f32x4::load_array(simd, keep[0]));
        *row = last.mul_add(keep, row.mul_add(-keep, *row));
        if at + frame < span.len {
            last = *row;
        }
    }
    last.store_array(low);
    for (row, line) in transposed(rows).into_iter().zip(lines) {
        row.store_slice(&mut line[at..][..4]);
    }
}
