//! What only Windows has. The tests that take over its desktop are ignored, and `cargo xtask cross windows` runs them.

#[allow(unsafe_code)]
mod desktop;
mod editor;
mod files;
#[allow(unsafe_code)]
mod host_window;
mod program;
#[allow(unsafe_code)]
mod wine;
