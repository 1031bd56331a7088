//! Butterworth sections by the bilinear transform, for crossovers and for the filters within other effects.

use super::{Design, Sections, tangent};
use crate::dsp::simd::*;
use std::f64::consts::SQRT_2;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pass {
    Low,
    High,
    /// With the phase of two low-passes in a row, and of two high-passes.
    All,
}

/// Each section is a pass, its damping, and the parameter that is its frequency in hertz.
pub(crate) struct Plain {
    per_nyquist: f64,
    sections: Vec<(Pass, f64, usize)>,
}

impl Plain {
    /// Of the second order each.
    pub(crate) fn new(sample_rate: f64, sections: impl IntoIterator<Item = (Pass, usize)>) -> Self {
        let sections = sections.into_iter().map(|(pass, param)| (pass, SQRT_2, param)).collect();
        Self { per_nyquist: 2.0 / sample_rate, sections }
    }

    /// One low-pass of the eighth order, at the first parameter.
    pub(crate) fn steep_low_pass(sample_rate: f64) -> Self {
        let sections = (0..4).map(|index| (Pass::Low, super::butterworth(index, 4), 0)).collect();
        Self { per_nyquist: 2.0 / sample_rate, sections }
    }
}

impl Design for Plain {
    fn sections(&self) -> usize {
        self.sections.len()
    }

    fn params(&self, section: usize) -> std::ops::Range<usize> {
        self.sections[section].2..self.sections[section].2 + 1
    }

    #[inline(always)]
    fn section<S: Simd>(&self, _: S, index: usize, param: impl Fn(usize) -> f64x8<S>) -> Sections<S> {
        let (pass, damping, frequency) = self.sections[index];
        let mix = match pass {
            Pass::Low => [0.0, 0.0, 1.0],
            Pass::High => [1.0, 0.0, 0.0],
            Pass::All => [1.0, -damping, 1.0],
        };
        Sections::at(tangent(param(frequency) * self.per_nyquist), damping, mix)
    }
}
