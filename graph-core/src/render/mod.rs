//! The audio thread's side. Nothing in here allocates, frees, locks or waits once it is built.

mod guard;
pub(crate) mod instance;
pub(crate) mod link;
pub(crate) mod mix;
mod monitor;
mod params;
mod processor;
pub(crate) mod schedule;
mod switch;

pub use monitor::{Fault, Monitor, Scope};
pub use processor::Processor;
