//! Weft as LV2, for Linux: five plugins and their X11 editor.
//!
//! The editor is in this library too, and reaches its plugin by instance access. A second library would have its own
//! copy of the engine's caches and locks, and so could not share the session. X11 and OpenGL are loaded only when a
//! window opens.

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod abi;
mod ports;
mod turtle;

pub use turtle::turtle_files;
