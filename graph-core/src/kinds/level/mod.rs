//! Gain, compression and distortion.

pub(crate) mod compressor;
pub(crate) mod gain;
pub(crate) mod wave_shaper;
