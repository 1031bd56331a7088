//! Analysis and scripts.

pub(crate) mod analyser;
pub(crate) mod comment;
pub(crate) mod script;
