//! The kinds of node. Each is one file or folder with its options, parameters, channel rule, latency, tail and
//! processing, and one line in `KINDS`.

pub(crate) mod analyser;
mod biquad;
mod buffer_source;
pub(crate) mod bus;
pub(crate) mod channel_rule;
pub(crate) mod compressor;
mod constant;
mod controller;
pub(crate) mod convolver;
mod delay;
mod envelope;
mod follower;
mod gain;
mod iir;
pub(crate) mod internal;
pub(crate) mod kind;
pub(crate) mod listener;
mod merger;
mod note;
pub(crate) mod oscillator;
pub(crate) mod panner;
pub(crate) mod process;
pub(crate) mod remix;
pub(crate) mod script;
mod splitter;
mod stereo_panner;
pub(crate) mod table;
mod transport;
mod wave_shaper;

/// Every kind of node, in the order of the palette and the reference.
pub static KINDS: &[&kind::Kind] = &[
    &bus::INPUT,
    &bus::SIDECHAIN,
    &bus::OUTPUT,
    &gain::KIND,
    &compressor::KIND,
    &wave_shaper::KIND,
    &biquad::KIND,
    &iir::KIND,
    &delay::KIND,
    &convolver::KIND,
    &stereo_panner::KIND,
    &panner::KIND,
    &listener::KIND,
    &splitter::KIND,
    &merger::KIND,
    &remix::KIND,
    &oscillator::KIND,
    &constant::KIND,
    &buffer_source::KIND,
    &follower::KIND,
    &envelope::KIND,
    &note::KIND,
    &controller::KIND,
    &transport::KIND,
    &analyser::KIND,
    &script::KIND,
];

/// What every kind's file needs.
mod prelude {
    pub(super) use super::channel_rule::ChannelRule;
    pub(super) use super::kind::{Family, Kind, NodeKind, Role, Setup};
    pub(super) use super::process::{Context, Memory, Process, Render};
    pub(super) use super::table::{Form, ParamSpec, Params, choice, options};
    pub(super) use crate::dsp::{Block, LANES, QUANTUM, Signal, math, simd::*};
    pub(super) use crate::error::refuse;
    pub(super) use crate::{Result, Unit};
    pub(super) use fearless_simd::Level;
    pub(super) use std::sync::Arc;
}
