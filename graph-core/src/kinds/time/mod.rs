//! Delay and reverb.

pub(crate) mod convolver;
pub(crate) mod delay;
pub(crate) mod pitch;
pub(crate) mod replay;
pub(crate) mod reverb;
pub(crate) mod shift;
