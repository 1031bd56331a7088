//! Band-limited periodic waves: one table for each of a ladder of harmonic counts.

use super::{Block, LANES, QUANTUM, Signal, Span, simd::*};
use fearless_simd::u32x16;
use realfft::{RealFftPlanner, num_complex::Complex32};

/// Enough for a 12 Hz wave to fill the audible band. Browsers stop there too, which sets the normalization.
pub(crate) const MOST_HARMONICS: usize = 2047;
/// A table fades in while its top harmonic falls by this factor from the Nyquist frequency.
const FADE_RATIO: f32 = 1.08;

/// For each frame of a span. One period runs over the whole `u32` range.
pub(crate) type Phases = [[u32; LANES]; QUANTUM / LANES];

struct Table {
    harmonics: f32,
    bits: u32,
    /// One period, with one frame before it and two after for the interpolation.
    frames: Vec<f32>,
}

impl Table {
    #[inline(always)]
    fn at(&self, phase: u32) -> f32 {
        let t = ((phase << self.bits) >> 8) as f32 * (1.0 / (1 << 24) as f32);
        let index = (phase >> (32 - self.bits)) as usize;
        self.frames[index..].first_chunk().map_or(0.0, |&frames| super::math::cubic(frames, t))
    }

    /// Likewise for a span, which is added to `output` times `amounts`.
    #[inline(always)]
    fn add<S: Simd>(&self, simd: S, phases: &Phases, amounts: &Block, output: &mut Block, span: Span) {
        let mut around = [[[0.0; 4]; LANES]; QUANTUM / LANES];
        for (around, phases) in around.iter_mut().zip(phases).take(span.vectors().end) {
            for (around, phase) in around.iter_mut().zip(phases) {
                around.copy_from_slice(&self.frames[(phase >> (32 - self.bits)) as usize..][..4]);
            }
        }
        for (k, (around, phases)) in span.vectors().zip(around.iter().zip(phases)) {
            let part = around.as_flattened().as_chunks::<LANES>().0;
            let early = f32x16::load_array_ref(simd, &part[0]).deinterleave(part[1]);
            let late = f32x16::load_array_ref(simd, &part[2]).deinterleave(part[3]);
            let ((a, c), (b, d)) = (early.0.deinterleave(late.0), early.1.deinterleave(late.1));
            let fraction = ((u32x16::load_array_ref(simd, phases) << self.bits) >> 8).cast_signed();
            let t = fraction.to_float::<f32x16<S>>() * (1.0 / (1 << 24) as f32);
            output.store(k, super::math::cubic([a, b, c, d], t).mul_add(amounts.load(simd, k), output.load(simd, k)));
        }
    }
}

pub(crate) struct Wave {
    /// From silence up to all harmonics.
    tables: Vec<Table>,
}

/// Which two tables a pitch plays, and how much of the richer one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Blend {
    richer: usize,
    amount: f32,
}

impl Wave {
    /// `terms[n]` holds harmonic n + 1 as its cosine and sine amplitudes.
    pub(crate) fn new(terms: &[(f32, f32)], normalize: bool) -> Self {
        let used = terms.iter().take(MOST_HARMONICS).rposition(|&term| term != (0.0, 0.0)).map_or(0, |last| last + 1);
        let ladder =
            std::iter::successors(Some(0), |&count| (count < used).then(|| (count + 1).max(count * 6 / 5).min(used)));
        let mut planner = RealFftPlanner::new();
        let table = |harmonics: usize| {
            let inverse = planner.plan_fft_inverse((16 * harmonics).next_power_of_two().max(1024));
            let mut bins = inverse.make_input_vec();
            for (bin, &(cosine, sine)) in bins[1..].iter_mut().zip(&terms[..harmonics]) {
                *bin = Complex32::new(cosine, -sine) / 2.0;
            }
            let mut period = inverse.make_output_vec();
            inverse.process(&mut bins, &mut period).expect("the first and last bins are zero");
            let frames = [&period[period.len() - 1..], &period, &period[..2]].concat();
            Table { harmonics: harmonics as f32, bits: period.len().ilog2(), frames }
        };
        let mut tables: Vec<Table> = ladder.map(table).collect();
        // Browsers find the peak on 4096 points of the full wave.
        let full = &tables[tables.len() - 1];
        let peak = (0..4096).map(|point| full.at(point << 20).abs()).fold(0.0, f32::max);
        if normalize && peak > 0.0 {
            tables.iter_mut().flat_map(|table| &mut table.frames).for_each(|frame| *frame /= peak);
        }
        Self { tables }
    }

    /// `room` is how many harmonics fit below the Nyquist frequency. The search starts from `near`.
    #[inline(always)]
    fn blend(&self, room: f32, near: Blend) -> Blend {
        let mut richer = near.richer;
        while richer > 0 && self.tables[richer].harmonics > room {
            richer -= 1;
        }
        while self.tables.get(richer + 1).is_some_and(|table| table.harmonics <= room) {
            richer += 1;
        }
        let harmonics = self.tables[richer].harmonics;
        let is_faded_in = room >= harmonics * FADE_RATIO;
        Blend { richer, amount: if is_faded_in { 1.0 } else { (room / harmonics - 1.0) / (FADE_RATIO - 1.0) } }
    }

    /// Plays a span at `speeds` turns a frame, and leaves in `blend` where the next search starts.
    #[inline(always)]
    pub(crate) fn play<S: Simd>(
        &self,
        simd: S,
        (phases, speeds): (&Phases, Signal),
        blend: &mut Blend,
        output: &mut Block,
        span: Span,
    ) {
        *blend = self.blend(0.5 / speeds.at(0), *blend);
        let mut amounts = Block([blend.amount; QUANTUM]);
        if let Signal::Frames(speeds) = speeds
            && !self.follow(simd, blend.richer, speeds, &mut amounts, span)
        {
            for (frame, &phase) in span.frames().zip(phases.as_flattened()) {
                *blend = self.blend(0.5 / speeds[frame], *blend);
                output[frame] = self.at(phase, *blend);
            }
            return;
        }
        output.splat(simd, 0.0);
        for table in self.tables[..=blend.richer].iter().rev().take(2) {
            table.add(simd, phases, &amounts, output, span);
            let mut is_fading = false;
            for k in span.vectors() {
                let rest = -amounts.load(simd, k) + 1.0;
                is_fading |= rest.simd_gt(0.0).any_true();
                amounts.store(k, rest);
            }
            if !is_fading {
                break;
            }
        }
    }

    /// Gives each frame's amount of the table `richer`, and returns whether that is the one for all of them.
    #[inline(always)]
    fn follow<S: Simd>(&self, simd: S, richer: usize, speeds: &Block, amounts: &mut Block, span: Span) -> bool {
        let (harmonics, mut fits) = (self.tables[richer].harmonics, true);
        let next = self.tables.get(richer + 1).map_or(f32::INFINITY, |table| table.harmonics);
        for k in span.vectors() {
            let room = f32x16::splat(simd, 0.5) / speeds.load(simd, k);
            fits &= ((room.simd_ge(harmonics) & room.simd_lt(next)) | !span.covers(simd, k)).all_true();
            amounts.store(k, ((room / harmonics - 1.0) / (FADE_RATIO - 1.0)).min_precise(1.0));
        }
        fits
    }

    #[inline(always)]
    fn at(&self, phase: u32, Blend { richer, amount }: Blend) -> f32 {
        let rich = self.tables[richer].at(phase);
        if amount >= 1.0 { rich } else { rich * amount + self.tables[richer - 1].at(phase) * (1.0 - amount) }
    }
}
