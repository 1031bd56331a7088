//! Note values, for times and rates that follow the tempo.

use crate::error::{Error, Result, quoted, refuse};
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
        let feel = match self.suffix {
            "." => 1.5,
            "t" => 2.0 / 3.0,
            _ => 1.0,
        };
        4.0 * f64::from(self.numerator) / f64::from(self.denominator) * feel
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
