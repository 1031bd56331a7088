//! Band-limited periodic waves: one table for each of a ladder of harmonic counts.

use realfft::{RealFftPlanner, num_complex::Complex32};

/// Enough for a 12 Hz wave to fill the audible band. Browsers stop there too, which sets the normalization.
pub(crate) const MOST_HARMONICS: usize = 2047;
/// A table fades in while its top harmonic falls by this factor from the Nyquist frequency.
const FADE_RATIO: f32 = 1.08;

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
    pub(crate) fn blend(&self, room: f32, near: Blend) -> Blend {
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

    /// `phase` runs over the whole `u32` range in one period.
    #[inline(always)]
    pub(crate) fn at(&self, phase: u32, Blend { richer, amount }: Blend) -> f32 {
        let rich = self.tables[richer].at(phase);
        if amount >= 1.0 { rich } else { rich * amount + self.tables[richer - 1].at(phase) * (1.0 - amount) }
    }
}
