//! What a kind of node is: what it declares, what it is built from, and what it is given on the audio thread.

pub(crate) mod automation;
pub(crate) mod bits;
pub(crate) mod catalogue;
pub(crate) mod channel_rule;
pub(crate) mod kind;
pub(crate) mod live;
pub(crate) mod midi;
pub(crate) mod note;
pub(crate) mod playback;
pub(crate) mod process;
pub(crate) mod table;
