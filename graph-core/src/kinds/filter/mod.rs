//! Filters.

pub(crate) mod biquad;
pub(crate) mod iir;
