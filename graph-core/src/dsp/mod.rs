//! Signal processing on slices and numbers. Nothing here knows a node or a patch.
//!
//! A function that takes a `Simd` token is inlined into its caller's run-time dispatch, so one body serves every
//! instruction set.

pub(crate) mod biquad;
mod block;
pub(crate) mod cabinet;
pub(crate) mod cache;
pub(crate) mod chain;
pub(crate) mod convolve;
pub(crate) mod dynamics;
pub(crate) mod fir;
pub(crate) mod glide;
pub(crate) mod hilbert;
pub(crate) mod hrtf;
mod interaural;
pub(crate) mod ladder;
pub(crate) mod loudness;
pub(crate) mod math;
mod minimum_phase;
pub(crate) mod mixing;
pub(crate) mod network;
pub(crate) mod notes;
pub(crate) mod oversample;
pub(crate) mod peaks;
pub(crate) mod pitch;
pub(crate) mod poles;
pub(crate) mod rate_change;
pub(crate) mod resample;
pub(crate) mod reverb;
pub(crate) mod ring;
pub(crate) mod simd;
pub(crate) mod sinc;
pub(crate) mod svf;
pub(crate) mod sweep;
pub(crate) mod wavetable;
pub(crate) mod zero_phase;

pub(crate) use block::{Block, LANES, QUANTUM, Signal, Span, copy_frames, peak};
