//! Short-term loudness after ITU-R BS.1770 and EBU Tech 3341: the K-weighted power of the last three seconds.

use super::svf::{self, Cascade, Design, Sections};
use super::{Block, Span, simd::*};

const STEPS: usize = 30;
const STEP_SECONDS: f64 = 0.1;

/// The analogue filters whose bilinear transforms at 48 kHz are the standard's two stages.
struct Weighting {
    per_nyquist: f64,
}

impl Design for Weighting {
    fn sections(&self) -> usize {
        2
    }

    fn params(&self, _: usize) -> std::ops::Range<usize> {
        0..0
    }

    #[inline(always)]
    fn section<S: Simd>(&self, simd: S, index: usize, _: impl Fn(usize) -> f64x8<S>) -> Sections<S> {
        let (hertz, damping, mix) =
            [(1681.974, 1.414_076, [1.584_865, 1.779_927, 1.0]), (38.135_47, 1.998_693, [1.004_995, 0.0, 0.0])][index];
        Sections::at(svf::tangent(f64x8::splat(simd, hertz * self.per_nyquist)), damping, mix)
    }
}

pub(crate) struct Loudness {
    weighting: Cascade<Weighting>,
    weighted: Vec<Block>,
    step_frames: usize,
    /// The energy and the frames of each recent step, and of the current one at the end.
    steps: [(f64, usize); STEPS + 1],
}

impl Loudness {
    pub(crate) fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            weighting: Cascade::new(Weighting { per_nyquist: 2.0 / sample_rate }, channels),
            weighted: vec![Block::ZERO; channels],
            step_frames: (STEP_SECONDS * sample_rate) as usize,
            steps: [(0.0, 0); _],
        }
    }

    pub(crate) fn clear(&mut self) {
        self.weighting.clear();
        self.steps.fill((0.0, 0));
    }

    #[inline(always)]
    pub(crate) fn hear<S: Simd>(&mut self, simd: S, blocks: &[Block], span: Span, scratch: &mut svf::Scratch) {
        self.weighted.copy_from_slice(blocks);
        self.weighting.run(simd, &[], &mut self.weighted, span, scratch);
        for (channel, block) in self.weighted.iter().enumerate() {
            // The LFE does not count, and the surrounds at the sides count more.
            let weight = match (blocks.len(), channel) {
                (6 | 8, 3) => 0.0,
                (4, 2..) | (6, 4..) | (8, 6..) => 1.41,
                _ => 1.0,
            };
            self.steps[STEPS].0 += weight * f64::from(block[span.frames()].iter().map(|x| x * x).sum::<f32>());
        }
        self.steps[STEPS].1 += span.len;
        if self.steps[STEPS].1 >= self.step_frames {
            self.steps.rotate_left(1);
            self.steps[STEPS] = (0.0, 0);
        }
    }

    /// In LUFS; -70 for anything softer.
    pub(crate) fn short_term(&self) -> f32 {
        let (energy, frames) = self.steps[..STEPS].iter().fold((0.0, 0), |sum, step| (sum.0 + step.0, sum.1 + step.1));
        (-0.691 + 10.0 * (energy / frames as f64).log10()).max(-70.0) as f32
    }
}
