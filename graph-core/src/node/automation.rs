//! A parameter's automation: the standard's `AudioParam` methods, and the timeline that they add up to.

use crate::error::{Result, refuse};
use crate::limits;
use std::sync::Arc;

/// A call of an `AudioParam` method. Times are in seconds on the node's clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// `setValueAtTime(value, time)`.
    Set(f32, f64),
    /// `linearRampToValueAtTime(value, endTime)`.
    Linear(f32, f64),
    /// `exponentialRampToValueAtTime(value, endTime)`.
    Exponential(f32, f64),
    /// `setTargetAtTime(target, startTime, timeConstant)`.
    Target(f32, f64, f64),
    /// `setValueCurveAtTime(values, startTime, duration)`.
    Curve(Arc<[f32]>, f64, f64),
    /// `cancelScheduledValues(time)`.
    Cancel(f64),
    /// `cancelAndHoldAtTime(time)`.
    Hold(f64),
}

impl Event {
    /// The time that the method is given.
    pub fn time(&self) -> f64 {
        match *self {
            Self::Set(_, time) | Self::Linear(_, time) | Self::Exponential(_, time) | Self::Target(_, time, _) => time,
            Self::Curve(_, time, _) | Self::Cancel(time) | Self::Hold(time) => time,
        }
    }

    /// The method's name.
    pub fn method(&self) -> &'static str {
        METHODS[match self {
            Self::Set(..) => 0,
            Self::Linear(..) => 1,
            Self::Exponential(..) => 2,
            Self::Target(..) => 3,
            Self::Curve(..) => 4,
            Self::Cancel(_) => 5,
            Self::Hold(_) => 6,
        }]
    }

    fn check(&self) -> Result<()> {
        match *self {
            _ if !is_time(self.time()) => refuse!("the time must be 0 or more seconds, and finite"),
            Self::Set(value, _) | Self::Linear(value, _) | Self::Exponential(value, _) | Self::Target(value, ..)
                if !value.is_finite() =>
            {
                refuse!("the value must be finite")
            }
            Self::Exponential(0.0, _) => {
                refuse!("an exponential ramp cannot reach 0; use a small value such as 0.0001")
            }
            Self::Target(_, _, constant) if !is_time(constant) => {
                refuse!("the time constant must be 0 or more, and finite")
            }
            Self::Curve(ref values, _, duration) => {
                if values.len() < 2
                    || !values.iter().all(|value| value.is_finite())
                    || !(duration > 0.0 && is_time(duration))
                {
                    refuse!("a curve needs 2 or more finite values, and a duration above 0");
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

pub(crate) fn is_time(seconds: f64) -> bool {
    (0.0..f64::INFINITY).contains(&seconds)
}

pub(crate) const METHODS: [&str; 7] = [
    "setValueAtTime",
    "linearRampToValueAtTime",
    "exponentialRampToValueAtTime",
    "setTargetAtTime",
    "setValueCurveAtTime",
    "cancelScheduledValues",
    "cancelAndHoldAtTime",
];

/// How the value moves, by the time `t` since its segment began.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Flat(f64),
    /// `from + slope * t`.
    Line {
        from: f64,
        slope: f64,
    },
    /// `base + distance * 2^(octaves * t)`.
    Exponential {
        base: f64,
        distance: f64,
        octaves: f64,
    },
    /// Linear interpolation at the index `speed * t`.
    Curve {
        values: Arc<[f32]>,
        speed: f64,
    },
}

impl Shape {
    #[inline(always)]
    pub(crate) fn at(&self, t: f64) -> f64 {
        match self {
            Self::Flat(value) => *value,
            Self::Line { from, slope } => from + slope * t,
            Self::Exponential { base, distance, octaves } => base + distance * (octaves * t).exp2(),
            Self::Curve { values, speed } => {
                let at = ((speed * t) as usize).min(values.len() - 2);
                f64::from(values[at])
                    + (f64::from(values[at + 1]) - f64::from(values[at])) * (speed * t - at as f64).min(1.0)
            }
        }
    }
}

/// Segments, each with its start in seconds. The first starts at 0, and each lasts until the next.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Timeline(pub Vec<(f64, Shape)>);

/// A scheduled event, and when it ends: only a curve lasts, until its duration is over or it is held.
type Scheduled = (Event, f64);

/// A target is within a ten-billionth of the way after this many time constants.
const TARGET_REACHED: f64 = 23.0;

impl Timeline {
    pub(crate) fn new(initial: f32, calls: &[Event]) -> Result<Self> {
        limits::EVENTS.check(calls.len())?;
        limits::HOLDS.check(calls.iter().filter(|call| matches!(call, Event::Hold(_))).count())?;
        let mut events = Vec::new();
        for (index, call) in calls.iter().enumerate() {
            let result = call.check().and_then(|()| Self::apply(initial, &mut events, call));
            result.map_err(|error| error.within(format!("event {} ({})", index + 1, call.method())))?;
        }
        Ok(Self::from_events(initial, &events))
    }

    fn apply(initial: f32, events: &mut Vec<Scheduled>, call: &Event) -> Result<()> {
        let time = call.time();
        let after = events.partition_point(|(event, _)| event.time() <= time);
        match call {
            Event::Cancel(_) => {
                // A curve that is under way goes too.
                while events.last().is_some_and(|(event, end)| event.time() >= time || *end > time) {
                    events.pop();
                }
            }
            Event::Hold(_) => {
                // A curve that is held at its start never begins.
                if matches!(events[..after].last(), Some((Event::Curve(_, start, _), _)) if *start == time) {
                    events.truncate(after - 1);
                }
                let value = Self::from_events(initial, events).at(time) as f32;
                let next = events.drain(after.min(events.len())..).next();
                match (events.last_mut(), next) {
                    (Some((Event::Curve(..), end)), _) if *end >= time => *end = time,
                    (_, Some((Event::Linear(..), _))) => events.push((Event::Linear(value, time), time)),
                    (_, Some((Event::Exponential(..), _))) => events.push((Event::Exponential(value, time), time)),
                    (Some((Event::Target(..), _)), _) => events.push((Event::Set(value, time), time)),
                    _ => {}
                }
            }
            _ => {
                let end = if let Event::Curve(_, _, duration) = call { time + duration } else { time };
                // Times that are meant to meet, such as 0.1 + 0.2 and 0.3, may miss by their rounding.
                let is_inside_curve = events[..after].last().is_some_and(|(_, end)| time < end - 1e-12);
                if is_inside_curve || events.get(after).is_some_and(|(next, _)| next.time() < end - 1e-12) {
                    refuse!("it overlaps with a value curve; no event may fall inside one");
                }
                events.insert(after, (call.clone(), end));
            }
        }
        Ok(())
    }

    fn from_events(initial: f32, events: &[Scheduled]) -> Self {
        let mut timeline = Self(vec![(0.0, Shape::Flat(initial.into()))]);
        // Where a ramp would begin. One that follows a target replaces it, as that has not started when both are set.
        let (mut since, mut from) = (0.0, f64::from(initial));
        for (event, end) in events {
            let time = event.time();
            let reached = match *event {
                Event::Set(value, _) | Event::Target(value, _, 0.0) => value.into(),
                Event::Linear(value, _) | Event::Exponential(value, _) if time <= since => value.into(),
                Event::Linear(value, _) => {
                    timeline.begin(since, Shape::Line { from, slope: (f64::from(value) - from) / (time - since) });
                    value.into()
                }
                Event::Exponential(value, _) => {
                    let octaves = (f64::from(value) / from).log2() / (time - since);
                    let ramp = Shape::Exponential { base: 0.0, distance: from, octaves };
                    timeline.begin(since, if octaves.is_finite() { ramp } else { Shape::Flat(from) });
                    value.into()
                }
                Event::Target(target, _, constant) => {
                    (since, from) = (time, timeline.at(time));
                    let (base, octaves) = (f64::from(target), -std::f64::consts::LOG2_E / constant);
                    timeline.begin(time, Shape::Exponential { base, distance: from - base, octaves });
                    timeline.begin(time + TARGET_REACHED * constant, Shape::Flat(base));
                    continue;
                }
                Event::Curve(ref values, _, duration) => {
                    timeline.begin(
                        time,
                        Shape::Curve { values: values.clone(), speed: (values.len() - 1) as f64 / duration },
                    );
                    timeline.at(*end)
                }
                Event::Cancel(_) | Event::Hold(_) => continue,
            };
            (since, from) = (*end, reached);
            timeline.begin(since, Shape::Flat(reached));
        }
        timeline
    }

    /// Replaces everything from `time` on.
    fn begin(&mut self, time: f64, shape: Shape) {
        self.0.truncate(self.0.partition_point(|segment| segment.0 < time));
        self.0.push((time, shape));
    }

    pub(crate) fn at(&self, time: f64) -> f64 {
        let (start, shape) = &self.0[self.0.partition_point(|segment| segment.0 <= time).max(1) - 1];
        shape.at(time - start)
    }
}
