//! The spectra of a tier's recent input, and their products with the response.
//!
//! Those products wait on memory more than on arithmetic. So each strip of bins has its turn once in four periods, and
//! is then summed for all four at once, as far as their input is known. Only the newer input is added in between.

use super::Path;
use super::response::Tier;
use super::transform::{STRIPS, Strip};
use crate::dsp::simd::*;

pub(super) struct Past {
    /// By leaf, then input, then strip, then age. The ages are a ring that starts at `newest`.
    spectra: Vec<Strip>,
    /// By leaf, then output, then strip: the sums for the period of its turn, and for the three after that.
    ahead: Vec<[Strip; STRIPS]>,
    inputs: usize,
    outputs: usize,
    newest: usize,
    /// The strip whose turn it is.
    turn: usize,
}

/// Complex numbers in vectors of the processor's own width.
#[derive(Clone, Copy)]
struct Bins<S: Simd>(S::f32s, S::f32s);

impl<S: Simd> Bins<S> {
    const LEN: usize = S::f32s::LEN;

    #[inline(always)]
    fn load(simd: S, strip: &Strip, part: usize) -> Self {
        let (re, im) = (&strip.re[part * Self::LEN..][..Self::LEN], &strip.im[part * Self::LEN..][..Self::LEN]);
        Self(S::f32s::from_slice(simd, re), S::f32s::from_slice(simd, im))
    }

    #[inline(always)]
    fn store(self, strip: &mut Strip, part: usize) {
        self.0.store_slice(&mut strip.re[part * Self::LEN..][..Self::LEN]);
        self.1.store_slice(&mut strip.im[part * Self::LEN..][..Self::LEN]);
    }

    #[inline(always)]
    fn add_product(&mut self, Self(re, im): Self, Self(cos, sin): Self) {
        *self = Self((-im).mul_add(sin, re.mul_add(cos, self.0)), im.mul_add(cos, re.mul_add(sin, self.1)));
    }
}

impl Past {
    pub(super) fn new(tier: &Tier, inputs: usize, outputs: usize) -> Self {
        let spectra = vec![Strip::ZERO; tier.leaves * inputs * STRIPS * tier.partitions];
        let ahead = vec![[Strip::ZERO; STRIPS]; tier.leaves * outputs * STRIPS];
        Self { spectra, ahead, inputs, outputs, newest: 0, turn: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.spectra.fill(Strip::ZERO);
        self.ahead.as_flattened_mut().fill(Strip::ZERO);
        (self.newest, self.turn) = (0, 0);
    }

    /// Where this period's spectrum of a leaf goes.
    #[inline(always)]
    pub(super) fn newest(&mut self, tier: &Tier, leaf: usize, input: usize) -> impl Iterator<Item = &mut Strip> {
        let first = (leaf * self.inputs + input) * STRIPS * tier.partitions + self.newest;
        self.spectra[first..].iter_mut().step_by(tier.partitions)
    }

    #[inline(always)]
    pub(super) fn age(&mut self, tier: &Tier) {
        self.newest = self.newest.checked_sub(1).unwrap_or(tier.partitions - 1);
        self.turn = (self.turn + 1) % STRIPS;
    }

    /// Writes one leaf of one output's spectrum, leaving out the first `skip` partitions (0 or 1). Call it once a period.
    #[inline(always)]
    pub(super) fn sum<S: Simd>(
        &mut self,
        simd: S,
        (tier, leaf): (&Tier, usize),
        (paths, output): (&[Path], usize),
        skip: usize,
        sum: &mut [Strip; STRIPS],
    ) {
        let (count, newest, spectra, inputs) = (tier.partitions, self.newest, &self.spectra, self.inputs);
        let factors = |strip: usize| {
            paths.iter().filter(move |path| path.output == output).map(move |path| {
                let signals = &spectra[((leaf * inputs + path.input) * STRIPS + strip) * count..][..count];
                (signals, tier.filters(leaf, path.channel, strip))
            })
        };
        let ahead = &mut self.ahead[(leaf * self.outputs + output) * STRIPS..][..STRIPS];
        for part in 0..Strip::BINS / Bins::<S>::LEN {
            let mut sums = [Bins::load(simd, &Strip::ZERO, 0); STRIPS];
            for (signals, filters) in factors(self.turn) {
                let (older, newer) = signals.split_at(newest);
                add_ahead(simd, part, &newer[1..], &filters[1..], &mut sums);
                add_ahead(simd, part, older, &filters[newer.len()..], &mut sums);
            }
            for (sum, strip) in sums.into_iter().zip(&mut ahead[self.turn]) {
                sum.store(strip, part);
            }
        }
        for (strip, sum) in sum.iter_mut().enumerate() {
            let waited = (self.turn + STRIPS - strip) % STRIPS;
            for first in (0..Strip::BINS / Bins::<S>::LEN).step_by(2) {
                let known = &ahead[strip][waited];
                let mut sums = [Bins::load(simd, known, first), Bins::load(simd, known, first + 1)];
                for (signals, filters) in factors(strip) {
                    for (age, filter) in filters.iter().enumerate().take(waited + 1).skip(skip) {
                        let signal = &signals[if newest + age < count { newest + age } else { newest + age - count }];
                        for (part, sum) in (first..).zip(&mut sums) {
                            sum.add_product(Bins::load(simd, signal, part), Bins::load(simd, filter, part));
                        }
                    }
                }
                sums[0].store(sum, first);
                sums[1].store(sum, first + 1);
            }
        }
    }
}

/// A signal meets the filter at its own place in this period, and the next one in each period after.
#[inline(always)]
fn add_ahead<S: Simd>(simd: S, part: usize, signals: &[Strip], filters: &[Strip], sums: &mut [Bins<S>; STRIPS]) {
    let whole = signals.len().min(filters.len().saturating_sub(STRIPS - 1));
    for (signal, filters) in signals.iter().zip(filters.array_windows::<STRIPS>()) {
        let signal = Bins::load(simd, signal, part);
        for (sum, filter) in sums.iter_mut().zip(filters) {
            sum.add_product(signal, Bins::load(simd, filter, part));
        }
    }
    for (place, signal) in signals.iter().enumerate().skip(whole) {
        let signal = Bins::load(simd, signal, part);
        for (period, sum) in sums.iter_mut().enumerate() {
            let Some(filter) = filters.get(place + period) else { break };
            sum.add_product(signal, Bins::load(simd, filter, part));
        }
    }
}
