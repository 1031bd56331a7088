//! What sets a parameter, and how it follows.

use crate::dsp::sweep::Sweep;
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
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Drive {
    Value(f32),
    /// One of the processor's controls: the macros, then the master's parameters.
    Control(usize),
    /// A note value in quarter notes, as a time or as a rate.
    Tempo {
        beats: f64,
        is_rate: bool,
    },
    /// A macro's target, from the macro's position.
    Swept(Arc<Drive>, Sweep),
    /// A macro's position, from what its target is to be.
    Position(Arc<Drive>, Sweep),
}

impl Drive {
    /// The drive of a target in `unit`, if this is its macro's.
    pub(crate) fn swept(&self, sweep: Sweep, unit: Unit) -> Self {
        match self {
            Self::Value(position) => Self::Value(sweep.at(position.clamp(0.0, 1.0))),
            // There and back again, so that a delay or an oscillator knows that it follows the tempo.
            Self::Position(target, own) if *own == sweep && target.unit() == unit => Self::clone(target),
            _ => Self::Swept(Arc::new(self.clone()), sweep),
        }
    }

    fn unit(&self) -> Unit {
        match self {
            Self::Tempo { is_rate: true, .. } => Unit::Hertz,
            Self::Tempo { is_rate: false, .. } => Unit::Seconds,
            _ => Unit::Fraction,
        }
    }

    pub(crate) fn value(&self, controls: &[f32], bpm: f64) -> f32 {
        match self {
            Self::Value(value) => *value,
            Self::Control(index) => controls[*index],
            Self::Tempo { beats, is_rate: true } => (bpm / 60.0 / beats) as f32,
            Self::Tempo { beats, is_rate: false } => (beats * 60.0 / bpm) as f32,
            Self::Swept(position, sweep) => sweep.at(position.value(controls, bpm).clamp(0.0, 1.0)),
            Self::Position(target, sweep) => sweep.position_of(target.value(controls, bpm)),
        }
    }

    /// The values at the ends of its travel; `None` for a note value, which has no ends.
    pub(crate) fn extremes(&self) -> Option<[f32; 2]> {
        match self {
            Self::Value(value) => Some([*value; 2]),
            Self::Control(_) | Self::Position(..) => Some([0.0, 1.0]),
            Self::Tempo { .. } => None,
            Self::Swept(position, sweep) => {
                Some(position.extremes()?.map(|position| sweep.at(position.clamp(0.0, 1.0))))
            }
        }
    }
}
