//! What the host's transport is doing.

/// The host's transport at one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transport {
    pub playing: bool,
    pub bpm: f64,
    /// The song position in quarter notes.
    pub beats: f64,
}

impl Transport {
    /// With the tempo that holds where no host gives one.
    pub(crate) const STOPPED: Self = Self { playing: false, bpm: 120.0, beats: 0.0 };

    pub(crate) fn after(self, seconds: f64) -> Self {
        Self { beats: self.beats + if self.playing { seconds * self.bpm / 60.0 } else { 0.0 }, ..self }
    }
}
