//! Note values, for times and rates that follow the tempo.

use crate::dsp::notes;
use crate::error::{Error, Result, quoted, refuse};
use crate::unit::Unit;
use std::fmt;

/// A length in whole notes, written "1/4", "1/8." (dotted) or "1/8t" (triplet).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoteValue {
    numerator: u8,
    denominator: u8,
    suffix: &'static str,
}

impl NoteValue {
    /// The length in quarter notes.
    pub fn beats(self) -> f64 {
        notes::beats((self.numerator, self.denominator, self.suffix))
    }

    /// Those that a knob or a macro steps through, from the shortest to the longest.
    #[doc(hidden)]
    pub fn steps() -> impl DoubleEndedIterator<Item = Self> {
        notes::STEPS.into_iter().map(Self::spelled)
    }

    /// The step that is nearest to a time in seconds or a rate in hertz, at a tempo. Without one, it is the step that
    /// a macro gives a parameter that follows the tempo, where it would give another this value.
    #[doc(hidden)]
    pub fn nearest(value: f32, unit: Unit, bpm: Option<f64>) -> Self {
        Self::spelled(notes::nearest(notes::length_of(value, unit == Unit::Hertz, bpm.unwrap_or(notes::REFERENCE_BPM))))
    }

    /// As a time in seconds or a rate in hertz. It is the reverse of `nearest`.
    #[doc(hidden)]
    pub fn value(self, unit: Unit, bpm: Option<f64>) -> f32 {
        notes::value_of(self.beats(), unit == Unit::Hertz, bpm.unwrap_or(notes::REFERENCE_BPM))
    }

    fn spelled((numerator, denominator, suffix): notes::Spelling) -> Self {
        Self { numerator, denominator, suffix }
    }
}

impl std::str::FromStr for NoteValue {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let fraction = lower.trim_end_matches(|letter: char| !letter.is_ascii_digit());
        let suffix = match lower[fraction.len()..].trim() {
            "" => Some(""),
            "." | "d" | "dotted" => Some("."),
            "t" | "triplet" => Some("t"),
            _ => None,
        };
        let (numerator, denominator) = fraction.split_once('/').unwrap_or_default();
        match (numerator.trim().parse(), denominator.trim().parse(), suffix) {
            (Ok(numerator @ 1..), Ok(denominator @ 1..), Some(suffix)) => Ok(Self { numerator, denominator, suffix }),
            _ => {
                refuse!("{} is not a note value such as \"1/4\", \"1/8.\" (dotted) or \"1/8t\" (triplet)", quoted(text))
            }
        }
    }
}

impl fmt::Display for NoteValue {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}{}", self.numerator, self.denominator, self.suffix)
    }
}
