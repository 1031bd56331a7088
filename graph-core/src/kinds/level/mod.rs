//! Gain, compression and distortion.

pub(crate) mod compressor;
pub(crate) mod dynamics;
pub(crate) mod gain;
pub(crate) mod limiter;
pub(crate) mod wave_shaper;
