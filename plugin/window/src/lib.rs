//! The editor in a window of a host's, on baseview. Every plugin format uses this one.
//!
//! On X11 the window has a thread of its own; elsewhere it runs on the host's main thread. Sizes are in the system's
//! units for windows: points on macOS, and pixels elsewhere.

mod handler;
mod input;
#[allow(unsafe_code)]
mod painter;
mod sizing;
mod surface;
#[allow(unsafe_code)]
mod system;
mod window;

pub use input::KeyStroke;
pub use sizing::Size;
pub use system::Parent;
pub use window::Window;
