//! The range through which a macro turns a parameter.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sweep {
    pub min: f32,
    pub max: f32,
    /// By equal ratios rather than equal steps.
    pub is_log: bool,
}

impl Sweep {
    /// The value at a position, which is 0 at `min` and 1 at `max`.
    pub(crate) fn at(self, position: f32) -> f32 {
        let (min, max, position) = (f64::from(self.min), f64::from(self.max), f64::from(position));
        (if self.is_log { min * (max / min).powf(position) } else { min + (max - min) * position }) as f32
    }

    /// The position from 0 to 1 that comes nearest to a value.
    pub(crate) fn position_of(self, value: f32) -> f32 {
        let position = match self.is_log {
            true => (value / self.min).max(f32::MIN_POSITIVE).ln() / (self.max / self.min).ln(),
            false => (value - self.min) / (self.max - self.min),
        };
        if position.is_nan() { 0.0 } else { position.clamp(0.0, 1.0) }
    }
}
