//! Weft's engine: a Web Audio graph that is edited while it plays.
//!
//! A [`Patch`] is the document. A [`Session`] checks every edit of it, compiles it, and hands the result to its
//! [`Processor`], which renders on the audio thread. Nothing here knows a plugin format or a window.
//!
//! ```
//! use graph_core::{Format, Kind, Node, Patch, Session, Wire};
//!
//! let mut patch = Patch::default();
//! let mut gain = Node::new("fader", Kind::named("gain")?);
//! gain.param_mut("gain")?.value = 0.5;
//! patch.nodes.push(gain);
//! patch.wires = vec![Wire::new("in", "fader"), Wire::new("fader", "out")];
//!
//! let format = Format::new(48_000, 1);
//! let mut processor = Session::new(patch, format)?.activate(format)?;
//! let mut channels = [[0.8_f32; 100]];
//! processor.process(&mut channels, &[[0.0; 0]; 0], 0..100);
//! assert_eq!(channels, [[0.4; 100]]);
//! # Ok::<(), graph_core::Error>(())
//! ```
//!
//! What these pages show keeps working in later versions. Items marked `#[doc(hidden)]` are public only so that Weft's
//! own editor and plugins can reach them, and may change or go in any version.

#![warn(missing_docs)]

mod analyser;
mod audio;
mod compile;
mod dsp;
mod error;
mod export;
mod format;
mod kinds;
mod limits;
mod loudness;
mod node;
mod patch;
pub mod picture;
pub mod preset;
mod render;
mod schedule;
mod session;
mod unit;

pub use analyser::Analyser;
pub use audio::Audio;
pub use audio::layout::Layout;
pub use audio::reader::AudioReader;
pub use compile::report::{NodeReport, Report};
pub use dsp::simd::InstructionSet;
pub use error::{Error, Result};
pub use export::export;
pub use format::Format;
pub use kinds::KINDS;
pub use limits::MACROS;
pub use node::automation::Event;
pub use node::catalogue::{Family, Kind};
pub use node::note::{NoteAddress, NoteEvent};
pub use node::playback::{Playback, Trigger};
pub use node::table::{Form, OptionSpec, ParamSpec, Range, Value};
pub use patch::asset::Asset;
pub use patch::macros::{Macro, MacroTarget};
pub use patch::node::{Node, Param};
pub use patch::tempo::NoteValue;
pub use patch::{Patch, Target, Wire, WireMacro};
pub use render::processor::Processor;
pub use schedule::monitor::{Fault, Monitor, Scope};
pub use session::{Session, View};
pub use unit::Unit;

#[doc(hidden)]
pub use loudness::loudness;
#[doc(hidden)]
pub use node::catalogue::{Meaning, Picture, Role, Variant};

// It is promised. A monitor holds only atomics, but `AtomicF32` does not tell the compiler that those are safe.
impl std::panic::UnwindSafe for Monitor {}
