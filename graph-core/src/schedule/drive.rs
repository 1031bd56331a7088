//! What sets a parameter, and how it follows.

use crate::node::automation::Timeline;
use crate::unit::Unit;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct ParamPlan {
    /// The one thing about a node that can change while it runs.
    pub drive: Drive,
    pub manner: Manner,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Manner {
    pub limits: (f32, f32),
    pub k_rate: bool,
    pub always_k_rate: bool,
    pub glides: bool,
    pub unit: Unit,
    pub timeline: Option<Arc<Timeline>>,
}

/// Where a parameter's setting comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Drive {
    Value(f32),
    /// One of the processor's controls: the macros, then the master's parameters.
    Control {
        index: usize,
        min: f32,
        max: f32,
        is_log: bool,
    },
    /// A note value in quarter notes, as a time or as a rate.
    Tempo {
        beats: f64,
        is_rate: bool,
    },
}
