//! Gain, compression and distortion.

pub(crate) mod compressor;
pub(crate) mod dynamics;
pub(crate) mod gain;
pub(crate) mod limiter;
#[cfg(test)]
pub(crate) mod rectifier;
pub(crate) mod wave_shaper;
