//! Panning.

pub(crate) mod listener;
pub(crate) mod panner;
pub(crate) mod stereo_panner;
