//! One Weft in a host, whatever the format: its session, its controls, its audio, and what the host has yet to hear.
//! CLAP, VST3 and LV2 only translate between this and their own interfaces.

mod activity;
#[allow(unsafe_code)]
mod buffers;
mod controls;
mod instance;
mod lane;
mod news;
mod player;

pub use buffers::Buffers;
pub use controls::{Controls, Gesture};
pub use instance::Instance;
pub use news::News;
pub use player::{ALL_NOTES_OFF, Player};

/// Runs `work` where a panic must not unwind into the host.
pub fn guarded<T>(on_panic: T, work: impl FnOnce() -> T) -> T {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or(on_panic)
}
