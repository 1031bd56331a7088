//! The engine, through its public interface.

mod alignment;
mod audio_files;
mod compressor;
mod conformance;
mod control;
mod convolver;
mod edits;
mod factory;
mod filters;
mod fuzz;
mod generators;
mod grouping;
mod groups;
mod layers;
mod lfo;
mod modulation;
mod oversampling;
mod presets;
mod properties;
mod safety;
mod script;
mod short_loops;
mod sinc;
mod space;
mod state;
mod voices;
