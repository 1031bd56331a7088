//! Weft as CLAP and VST3. The two share their classes, parameters and saved state.

#[allow(unsafe_code)]
mod clap;
mod class;
mod parameters;
mod state;
mod text;
#[allow(unsafe_code)]
mod vst3;
