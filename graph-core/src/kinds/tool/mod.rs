//! Analysis and scripts.

pub(crate) mod analyser;
pub(crate) mod script;
