//! A transform for fast convolution that can be done a little at a time.
//!
//! 2N real frames are held as N complex ones, the first half real and the second imaginary: a polynomial modulo
//! z^N - i. Butterflies split z^N - c into z^(N/2) ± √c until the pieces are one quantum long. Each of those leaves
//! is twisted into a cyclic problem and goes through rustfft. Bins come out in no useful order, which multiplying
//! spectra does not mind, and there is no separate step for real signals.

use crate::dsp::{Block, LANES, QUANTUM, simd::*};
use rustfft::{Fft, num_complex::Complex32};
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

const VECTORS: usize = QUANTUM / LANES;

/// 128 complex numbers, split so that vectors need no shuffles.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub re: Block,
    pub im: Block,
}

impl Leaf {
    pub(super) const ZERO: Self = Self { re: Block::ZERO, im: Block::ZERO };
}

/// A leaf's spectrum is kept as so many strips.
pub(super) const STRIPS: usize = 4;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Strip {
    pub re: [f32; Self::BINS],
    pub im: [f32; Self::BINS],
}

impl Strip {
    pub(super) const BINS: usize = QUANTUM / STRIPS;
    pub(super) const ZERO: Self = Self { re: [0.0; _], im: [0.0; _] };
}

/// Joins the leaves `low` and `high` with a root of unity.
#[derive(Clone, Copy)]
pub(super) struct Butterfly {
    low: usize,
    high: usize,
    root: Complex32,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    Split(Butterfly),
    /// Transform this leaf, multiply it, and transform it back.
    Leaf(usize),
    Join(Butterfly),
}

pub(super) struct Transform {
    /// A whole round trip, depth first, which keeps the data in the cache.
    pub tasks: Vec<Task>,
    twists: Vec<Leaf>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

/// Where rustfft works, in its interleaved form.
#[repr(align(64))]
pub(super) struct Workspace {
    data: [Complex32; QUANTUM],
    scratch: [Complex32; QUANTUM],
    /// What the next inverse transform takes.
    pub spectrum: [Strip; STRIPS],
}

impl Workspace {
    pub(super) const fn new() -> Self {
        Self { data: [Complex32::ZERO; QUANTUM], scratch: [Complex32::ZERO; QUANTUM], spectrum: [Strip::ZERO; _] }
    }
}

impl Transform {
    /// A round trip multiplies by `leaves * QUANTUM`.
    pub(super) fn new(leaves: usize, portable: bool) -> Self {
        let plan = |direction| match portable {
            true => rustfft::FftPlannerScalar::new().plan_fft(QUANTUM, direction),
            false => rustfft::FftPlanner::new().plan_fft(QUANTUM, direction),
        };
        let (forward, inverse) = (plan(rustfft::FftDirection::Forward), plan(rustfft::FftDirection::Inverse));
        let mut transform = Self { tasks: Vec::new(), twists: Vec::with_capacity(leaves), forward, inverse };
        transform.plan(0, leaves, FRAC_PI_2);
        transform
    }

    /// Plans `count` leaves from `first`, which hold a polynomial modulo z^n - exp(i * angle).
    fn plan(&mut self, first: usize, count: usize, angle: f64) {
        if count == 1 {
            let turn = |frame: usize| angle * frame as f64 / QUANTUM as f64;
            let re = Block(std::array::from_fn(|frame| turn(frame).cos() as f32));
            let im = Block(std::array::from_fn(|frame| turn(frame).sin() as f32));
            self.twists.push(Leaf { re, im });
            return self.tasks.push(Task::Leaf(first));
        }
        let (half, angle) = (count / 2, angle / 2.0);
        let root = Complex32::new(angle.cos() as f32, angle.sin() as f32);
        let butterflies = (first..first + half).map(|low| Butterfly { low, high: low + half, root });
        self.tasks.extend(butterflies.clone().map(Task::Split));
        self.plan(first, half, angle);
        self.plan(first + half, half, angle + PI);
        self.tasks.extend(butterflies.map(Task::Join));
    }

    #[inline(always)]
    pub(super) fn forward<'a, S: Simd>(
        &self,
        simd: S,
        leaf: usize,
        from: [&Block; 2],
        to: impl Iterator<Item = &'a mut Strip>,
        work: &mut Workspace,
    ) {
        let twist = &self.twists[leaf];
        let floats = bytemuck::cast_slice_mut::<_, [f32; LANES]>(&mut work.data);
        for k in 0..VECTORS {
            let (re, im, cos, sin) =
                (from[0].load(simd, k), from[1].load(simd, k), twist.re.load(simd, k), twist.im.load(simd, k));
            let (first, second) = re.mul_sub(cos, im * sin).interleave(re.mul_add(sin, im * cos));
            first.store_array(&mut floats[2 * k]);
            second.store_array(&mut floats[2 * k + 1]);
        }
        self.forward.process_with_scratch(&mut work.data, &mut work.scratch);
        let floats = bytemuck::cast_slice::<_, [f32; LANES]>(&work.data);
        for (floats, strip) in floats.as_chunks::<{ 2 * VECTORS / STRIPS }>().0.iter().zip(to) {
            for k in 0..VECTORS / STRIPS {
                let (re, im) = f32x16::load_array_ref(simd, &floats[2 * k]).deinterleave(floats[2 * k + 1]);
                re.store_slice(&mut strip.re[k * LANES..][..LANES]);
                im.store_slice(&mut strip.im[k * LANES..][..LANES]);
            }
        }
    }

    #[inline(always)]
    pub(super) fn inverse<S: Simd>(&self, simd: S, leaf: usize, to: &mut Leaf, work: &mut Workspace) {
        let floats = bytemuck::cast_slice_mut::<_, [f32; LANES]>(&mut work.data);
        for k in 0..VECTORS {
            let (strip, at) = (&work.spectrum[k * LANES / Strip::BINS], k * LANES % Strip::BINS);
            let im = f32x16::from_slice(simd, &strip.im[at..][..LANES]);
            let (first, second) = f32x16::from_slice(simd, &strip.re[at..][..LANES]).interleave(im);
            first.store_array(&mut floats[2 * k]);
            second.store_array(&mut floats[2 * k + 1]);
        }
        self.inverse.process_with_scratch(&mut work.data, &mut work.scratch);
        let floats = bytemuck::cast_slice::<_, [f32; LANES]>(&work.data);
        let twist = &self.twists[leaf];
        for k in 0..VECTORS {
            let (re, im) = f32x16::load_array_ref(simd, &floats[2 * k]).deinterleave(floats[2 * k + 1]);
            let (cos, sin) = (twist.re.load(simd, k), twist.im.load(simd, k));
            to.re.store(k, re.mul_add(cos, im * sin));
            to.im.store(k, im.mul_sub(cos, re * sin));
        }
    }
}

impl Butterfly {
    #[inline(always)]
    fn pair(self, leaves: &mut [Leaf]) -> (&mut Leaf, &mut Leaf) {
        let (below, above) = leaves.split_at_mut(self.high);
        (&mut below[self.low], &mut above[0])
    }

    #[inline(always)]
    pub(super) fn split<S: Simd>(self, simd: S, leaves: &mut [Leaf]) {
        let (low, high) = self.pair(leaves);
        for k in 0..VECTORS {
            let (re, im) = (high.re.load(simd, k), high.im.load(simd, k));
            let turned = (re.mul_sub(self.root.re, im * self.root.im), re.mul_add(self.root.im, im * self.root.re));
            let (re, im) = (low.re.load(simd, k), low.im.load(simd, k));
            low.re.store(k, re + turned.0);
            low.im.store(k, im + turned.1);
            high.re.store(k, re - turned.0);
            high.im.store(k, im - turned.1);
        }
    }

    #[inline(always)]
    pub(super) fn join<S: Simd>(self, simd: S, leaves: &mut [Leaf]) {
        let (low, high) = self.pair(leaves);
        for k in 0..VECTORS {
            let (a, b) = ((low.re.load(simd, k), low.im.load(simd, k)), (high.re.load(simd, k), high.im.load(simd, k)));
            low.re.store(k, a.0 + b.0);
            low.im.store(k, a.1 + b.1);
            let (re, im) = (a.0 - b.0, a.1 - b.1);
            high.re.store(k, re.mul_add(self.root.re, im * self.root.im));
            high.im.store(k, im.mul_sub(self.root.re, re * self.root.im));
        }
    }
}
