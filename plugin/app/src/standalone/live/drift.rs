//! Follows the difference between two clocks, from how the input's lag strays from its target.

/// The most that reading is sped up or slowed down. Real clocks differ by a fiftieth of this.
pub(super) const MOST_CORRECTION: f64 = 0.005;
/// Callbacks come unevenly, and unsmoothed that would be heard as flutter.
const SMOOTHING_SECONDS: f64 = 0.5;
/// The change of speed for a second of error. The loop settles in about half a minute.
const GAIN: f64 = 0.4;
/// A larger error counts as this one, which holds the bend in pitch to a few cents.
const MOST_ERROR_SECONDS: f64 = 0.0025;
/// An error beyond this comes of a stall, and would take too long to work off.
const STALL_SECONDS: f64 = 0.01;

/// A critically damped proportional-integral loop.
#[derive(Default)]
pub(super) struct Drift {
    error_seconds: f64,
    /// By what fraction the input's clock is the faster.
    estimate: f64,
}

impl Drift {
    /// Takes the error of a block that lasts `seconds`, and returns the speed to read at.
    pub(super) fn follow(&mut self, error_seconds: f64, seconds: f64) -> f64 {
        self.error_seconds += (error_seconds - self.error_seconds) * (seconds / SMOOTHING_SECONDS).min(1.0);
        let error = self.error_seconds.clamp(-MOST_ERROR_SECONDS, MOST_ERROR_SECONDS);
        self.estimate = (self.estimate + GAIN * GAIN / 4.0 * error * seconds).clamp(-MOST_CORRECTION, MOST_CORRECTION);
        1.0 + (self.estimate + GAIN * error).clamp(-MOST_CORRECTION, MOST_CORRECTION)
    }

    pub(super) fn has_stalled(&self) -> bool {
        self.error_seconds.abs() > STALL_SECONDS
    }

    /// For when the lag has been put on its target. The clocks are still the same.
    pub(super) fn forget_error(&mut self) {
        self.error_seconds = 0.0;
    }
}
