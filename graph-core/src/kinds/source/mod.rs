//! Generators.

pub(crate) mod buffer_source;
pub(crate) mod constant;
pub(crate) mod oscillator;
