//! The kinds of node, by family. Each is one file or folder with its table, options, parameters, channel rule, latency,
//! tail and processing, and one line in `KINDS`.

pub(crate) mod bus;
pub(crate) mod control;
pub(crate) mod filter;
pub(crate) mod group;
pub(crate) mod internal;
pub(crate) mod level;
pub(crate) mod routing;
pub(crate) mod source;
pub(crate) mod space;
pub(crate) mod time;
pub(crate) mod tool;

use crate::error::{Error, Result, find_name, quoted};
use crate::node::catalogue::Kind;
use crate::node::table::choice;

/// Every kind of node, in the order of the palette and the reference.
pub static KINDS: &[&Kind] = &[
    &bus::INPUT,
    &bus::SIDECHAIN,
    &bus::OUTPUT,
    &level::gain::KIND,
    &level::dynamics::KIND,
    &level::limiter::KIND,
    &level::wave_shaper::KIND,
    &level::compressor::KIND,
    #[cfg(test)]
    &level::rectifier::KIND,
    &filter::multimode::KIND,
    &filter::equalizer::KIND,
    &filter::crossover::KIND,
    &filter::biquad::KIND,
    &filter::iir::KIND,
    &time::delay::KIND,
    &time::reverb::KIND,
    &time::convolver::KIND,
    &time::replay::KIND,
    &time::pitch::KIND,
    &time::shift::KIND,
    &space::stereo_panner::KIND,
    &space::panner::KIND,
    &space::listener::KIND,
    &routing::splitter::KIND,
    &routing::merger::KIND,
    &routing::remix::KIND,
    &source::oscillator::KIND,
    &source::noise::KIND,
    &source::constant::KIND,
    &source::buffer_source::KIND,
    &control::lfo::KIND,
    &control::follower::KIND,
    &control::envelope::KIND,
    &control::sample_hold::KIND,
    &control::slew::KIND,
    &control::note::KIND,
    &control::controller::KIND,
    &control::transport::KIND,
    &group::copy::KIND,
    &tool::analyser::KIND,
    &tool::script::KIND,
    &tool::comment::KIND,
    &group::KIND,
];

impl Kind {
    /// Finds a kind by its name in presets, in any letter case.
    pub fn named(name: &str) -> Result<&'static Self> {
        let found = find_name("kind", name, KINDS.iter().map(|kind| kind.name)).map(|at| KINDS[at]);
        // People also go by what the editor calls it.
        found.map_err(|error| match KINDS.iter().find(|kind| kind.title.eq_ignore_ascii_case(name.trim())) {
            Some(kind) => Error::new(format!("no kind {}; did you mean {}?", quoted(name), quoted(kind.name))),
            None => error,
        })
    }
}

choice!(
    pub(crate) enum Interpolation {
        Linear = "linear",
        Sinc = "sinc",
    }
);

/// What every kind's file needs.
mod prelude {
    pub(super) use crate::dsp::{Block, LANES, QUANTUM, Signal, Span, math, simd::*};
    pub(super) use crate::error::{Result, refuse};
    pub(super) use crate::node::catalogue::{Family, Kind, Meaning, Picture, Role, Variant, Web};
    pub(super) use crate::node::channel_rule::ChannelRule;
    pub(super) use crate::node::kind::{NodeKind, Setup};
    pub(super) use crate::node::process::{Context, DependsOn, Process, Render};
    pub(super) use crate::node::table::{Form, ParamSpec, Params, Value, choice, options};
    pub(super) use crate::unit::Unit;
    pub(super) use fearless_simd::Level;
    pub(super) use std::sync::Arc;
}
