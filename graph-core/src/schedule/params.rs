//! The standard's computedValue of a node's parameters: the setting or the automation, with its wires, clamped.

use super::drive::{Manner, ParamPlan};
use crate::dsp::glide::Glide;
use crate::dsp::math::{self, frame_at};
use crate::dsp::simd::*;
use crate::dsp::{Block, Span};
use crate::node::automation::{Shape, Timeline};
use crate::node::bits::Bits;
use crate::node::process::ParamValue;
use crate::unit::Unit;

/// A timeline on the grid of frames.
struct Player {
    /// The first frame of each segment.
    starts: Vec<i64>,
    sample_rate: f64,
}

impl Player {
    /// Returns the value if it holds for the whole span, or else writes the frames. Before time 0, it is as at time 0.
    fn play(&self, timeline: &Timeline, time: i64, frames: &mut [f32]) -> Option<f32> {
        let mut done = 0;
        while done < frames.len() {
            let now = time + done as i64;
            let index = self.starts.partition_point(|&start| start <= now.max(0)) - 1;
            let end = if now < 0 { 0 } else { *self.starts.get(index + 1).unwrap_or(&i64::MAX) };
            let count = end.saturating_sub(now).min((frames.len() - done) as i64) as usize;
            let (start, shape) = &timeline.0[index];
            let at = |frame: usize| shape.at((now + frame as i64).max(0) as f64 / self.sample_rate - start) as f32;
            if count == frames.len() && (now < 0 || matches!(shape, Shape::Flat(_))) {
                return Some(at(0));
            }
            frames[done..done + count].iter_mut().enumerate().for_each(|(frame, value)| *value = at(frame));
            done += count;
        }
        None
    }
}

struct Motion {
    manner: Manner,
    glide: Glide,
    player: Option<Player>,
}

pub(crate) struct Params {
    pub values: Vec<ParamValue>,
    motions: Vec<Motion>,
    /// Those whose setting has changed and not yet settled.
    pub unsettled: Bits,
    pub automated: Bits,
    pub k_rate: Bits,
}

impl Params {
    pub(crate) fn new(plans: &[ParamPlan], sample_rate: f64) -> Self {
        let motion = |plan: &ParamPlan| {
            let starts =
                |timeline: &Timeline| timeline.0.iter().map(|segment| frame_at(segment.0, sample_rate)).collect();
            let player =
                plan.manner.timeline.as_deref().map(|timeline| Player { starts: starts(timeline), sample_rate });
            let glide =
                if matches!(plan.manner.unit, Unit::Pan | Unit::Metres) { Glide::for_panning } else { Glide::new };
            Motion { manner: plan.manner.clone(), glide: glide(0.0, sample_rate), player }
        };
        let mask = |has: fn(&Manner) -> bool| plans.iter().map(|plan| has(&plan.manner)).collect();
        Self {
            values: vec![ParamValue { fixed: 0.0, setting: 0.0 }; plans.len()],
            motions: plans.iter().map(motion).collect(),
            unsettled: Bits::NONE,
            automated: mask(|manner| manner.timeline.is_some()),
            k_rate: mask(|manner| manner.k_rate),
        }
    }

    /// With `jump`, the setting holds from the next frame on, with no glide.
    pub(crate) fn set(&mut self, index: usize, value: f32, jump: bool) {
        let Motion { manner, glide, .. } = &mut self.motions[index];
        let value = value.clamp(manner.limits.0, manner.limits.1);
        if !jump && value == self.values[index].setting {
            return;
        }
        if jump || !manner.glides {
            glide.jump(value);
        } else {
            glide.aim(value, manner.unit == Unit::Hertz);
        }
        self.values[index].setting = value;
        self.unsettled.set(index, true);
    }

    pub(crate) fn is_gliding(&self) -> bool {
        self.motions.iter().any(|motion| motion.glide.is_moving())
    }

    /// In place of `evaluate`, where nothing moves any of them.
    pub(crate) fn show_settings(&mut self) {
        self.values.iter_mut().for_each(|value| value.fixed = value.setting);
    }

    /// Ends every glide.
    pub(crate) fn settle(&mut self) {
        self.motions.iter_mut().for_each(|motion| motion.glide.jump(motion.glide.target()));
    }

    /// Brings one parameter up to date for a span. Returns whether it varies, in which case `frames` holds it.
    ///
    /// `wires` has the sum of the linear wires and then, if there are any, that of the logarithmic ones.
    #[inline(always)]
    pub(crate) fn evaluate<S: Simd>(
        &mut self,
        simd: S,
        index: usize,
        at: Moment,
        wires: &[Block],
        frames: &mut Block,
    ) -> bool {
        let (Motion { manner, glide, player }, span) = (&mut self.motions[index], at.span);
        let is_gliding = glide.is_moving();
        let fixed = match (&*player, &manner.timeline) {
            (Some(player), Some(timeline)) => player.play(timeline, at.time, &mut frames[span.frames()]),
            _ if is_gliding => {
                glide.fill(&mut frames[span.frames()]);
                None
            }
            _ => Some(glide.target()),
        };
        let is_only_gliding = is_gliding && player.is_none() && wires.is_empty();
        // A knob on a parameter that can vary per frame always does so, or it would be heard in steps.
        let is_held = manner.k_rate && (manner.always_k_rate || !is_only_gliding);
        if is_held && span.offset > 0 && !at.is_fresh {
            return false;
        }
        if !is_gliding || player.is_some() {
            self.unsettled.set(index, false);
        }
        let (lowest, highest) = manner.limits;
        if let (Some(value), []) = (fixed, wires) {
            self.values[index].fixed = value.max(lowest).min(highest);
            return false;
        }
        for k in if is_held { 0..1 } else { span.vectors() } {
            let mut value = match fixed {
                Some(value) => f32x16::splat(simd, value),
                None => frames.load(simd, k),
            };
            if let Some(linear) = wires.first() {
                value += linear.load(simd, k);
            }
            if let Some(doublings) = wires.get(1) {
                value *= math::exp2(doublings.load(simd, k));
            }
            frames.store(k, value.max_precise(lowest).min(highest));
        }
        self.values[index].fixed = frames[if is_held { 0 } else { span.frames().end - 1 }];
        !is_held
    }
}

/// When a parameter is evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub span: Span,
    pub time: i64,
    pub is_fresh: bool,
}
