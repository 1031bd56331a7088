//! The audio thread's side. Nothing in here allocates, frees, locks or waits once it is built.

pub(crate) mod bridge;
mod guard;
pub(crate) mod processor;
mod steps;
mod switch;
