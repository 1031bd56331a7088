//! Two ways to change pitch and keep time.

mod onsets;
mod partials;
pub(crate) mod splicer;
pub(crate) mod vocoder;
