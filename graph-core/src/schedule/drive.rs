//! What sets a parameter, and how it follows.

use crate::dsp::notes;
use crate::dsp::sweep::Sweep;
use crate::node::automation::Timeline;
use crate::node::kind::Synced;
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
    /// The note value that is nearest to a time or a rate, which is read at the reference tempo.
    Stepped {
        free: Arc<Drive>,
        is_rate: bool,
        /// In quarter notes.
        longest_beats: f64,
    },
    /// A macro's target, from the macro's position.
    Swept(Arc<Drive>, Sweep),
    /// A macro's position, from what its target is to be.
    Position(Arc<Drive>, Sweep),
}

/// In quarter notes.
fn step_for(value: f32, is_rate: bool) -> f64 {
    notes::beats(notes::nearest(notes::length_of(value, is_rate, notes::REFERENCE_BPM)))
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

    /// Steps through note values. `ends` are those of its travel.
    pub(crate) fn stepped(self, ends: [f32; 2], is_rate: bool) -> Self {
        if self.synced().is_some() {
            return self;
        }
        let [first, last] = ends.map(|end| step_for(end, is_rate));
        Self::Stepped { free: Arc::new(self), is_rate, longest_beats: first.max(last) }
    }

    pub(crate) fn synced(&self) -> Option<Synced> {
        match *self {
            Self::Tempo { beats, .. } => Some(Synced { longest_beats: beats, is_stepped: false }),
            Self::Stepped { longest_beats, .. } => Some(Synced { longest_beats, is_stepped: true }),
            _ => None,
        }
    }

    fn unit(&self) -> Unit {
        match self {
            Self::Tempo { is_rate: true, .. } | Self::Stepped { is_rate: true, .. } => Unit::Hertz,
            Self::Tempo { is_rate: false, .. } | Self::Stepped { is_rate: false, .. } => Unit::Seconds,
            _ => Unit::Fraction,
        }
    }

    pub(crate) fn value(&self, controls: &[f32], bpm: f64) -> f32 {
        match self {
            Self::Value(value) => *value,
            Self::Control(index) => controls[*index],
            Self::Tempo { beats, is_rate } => notes::value_of(*beats, *is_rate, bpm),
            Self::Stepped { free, is_rate, .. } => {
                notes::value_of(step_for(free.value(controls, notes::REFERENCE_BPM), *is_rate), *is_rate, bpm)
            }
            Self::Swept(position, sweep) => sweep.at(position.value(controls, bpm).clamp(0.0, 1.0)),
            Self::Position(target, sweep) => sweep.position_of(target.value(controls, bpm)),
        }
    }

    /// The values at the ends of its travel; `None` for a note value, which has no ends.
    pub(crate) fn extremes(&self) -> Option<[f32; 2]> {
        match self {
            Self::Value(value) => Some([*value; 2]),
            Self::Control(_) | Self::Position(..) => Some([0.0, 1.0]),
            Self::Tempo { .. } | Self::Stepped { .. } => None,
            Self::Swept(position, sweep) => {
                Some(position.extremes()?.map(|position| sweep.at(position.clamp(0.0, 1.0))))
            }
        }
    }
}

impl ParamPlan {
    /// Its value before any wires, if no macro, tempo or automation moves that.
    pub(crate) fn steady_value(&self) -> Option<f32> {
        let Manner { timeline, limits, .. } = &self.manner;
        match self.drive {
            Drive::Value(value) if timeline.is_none() => Some(value.clamp(limits.0, limits.1)),
            _ => None,
        }
    }
}
