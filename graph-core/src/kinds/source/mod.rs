//! Generators.

pub(crate) mod buffer_source;
pub(crate) mod constant;
pub(crate) mod noise;
pub(crate) mod oscillator;
