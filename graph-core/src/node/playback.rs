//! When a node plays.

/// A node's own clock, in seconds. All but `restart` is for sources only.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Playback {
    /// When it starts.
    pub start: f64,
    /// Where in its audio a sample starts.
    pub offset: f64,
    /// How much of its audio a sample plays.
    pub duration: Option<f64>,
    /// When it stops.
    pub stop: Option<f64>,
    /// What sets the clock of the source and its automation back to 0.
    pub restart: Option<Trigger>,
}

/// Something that restarts a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trigger {
    /// Any MIDI note.
    Note,
    /// The host's transport starting.
    Transport,
}
