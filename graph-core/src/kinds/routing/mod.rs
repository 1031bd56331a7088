//! Splitting, merging and converting channels.

pub(crate) mod merger;
pub(crate) mod remix;
pub(crate) mod splitter;
