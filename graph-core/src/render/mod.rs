//! The audio thread's side. Nothing in here allocates, frees, locks or waits once it is built.

pub(crate) mod bridge;
mod guard;
mod keyboard;
pub(crate) mod processor;
mod short_loop;
mod steps;
mod switch;
