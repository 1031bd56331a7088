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

#![warn(missing_docs)]

mod audio;
mod compile;
mod dsp;
mod error;
mod export;
mod limits;
mod nodes;
mod patch;
mod performance;
pub mod picture;
pub mod preset;
mod render;
mod session;
mod unit;

pub use audio::{Audio, AudioReader};
pub use compile::{Format, NodeReport, Report};
pub use dsp::simd::InstructionSet;
pub use error::{Error, Result};
pub use export::export;
pub use nodes::KINDS;
pub use nodes::analyser::Analyser;
pub use nodes::kind::{Family, Kind};
pub use nodes::table::{Form, OptionSpec, ParamSpec, Range, Value};
pub use patch::asset::Asset;
pub use patch::automation::Event;
pub use patch::macros::{MACROS, Macro, MacroTarget};
pub use patch::node::{Node, Param, Playback, Trigger};
pub use patch::tempo::NoteValue;
pub use patch::{Patch, Target, Wire};
pub use render::{Fault, Monitor, Processor, Scope};
pub use session::{Session, View};
pub use unit::Unit;
