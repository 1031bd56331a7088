//! Filters.

pub(crate) mod biquad;
pub(crate) mod crossover;
pub(crate) mod equalizer;
pub(crate) mod iir;
pub(crate) mod multimode;
