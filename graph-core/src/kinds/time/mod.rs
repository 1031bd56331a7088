//! Delay and reverb.

pub(crate) mod convolver;
pub(crate) mod delay;
