//! Signals that are meant for parameters.

pub(crate) mod controller;
pub(crate) mod envelope;
pub(crate) mod follower;
pub(crate) mod lfo;
pub(crate) mod note;
pub(crate) mod sample_hold;
pub(crate) mod slew;
pub(crate) mod transport;
