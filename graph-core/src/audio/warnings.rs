//! What is wrong with a file that can still be read.

use crate::error::{Result, refuse};

/// Finding the way back into a stream takes time, so this bounds the time that a file can take.
const MOST_DAMAGE: usize = 10_000;
const MOST_SHOWN: usize = 3;

#[derive(Default)]
pub(super) struct Warnings {
    texts: Vec<String>,
    damaged_parts: usize,
}

impl Warnings {
    pub(super) fn add(&mut self, text: impl Into<String>) {
        let text = text.into();
        if self.texts.len() < MOST_SHOWN && !self.texts.contains(&text) {
            self.texts.push(text);
        }
    }

    pub(super) fn damage(&mut self, cause: impl std::fmt::Display) -> Result<()> {
        self.damaged_parts += 1;
        match self.damaged_parts {
            1 => self.add(format!("a damaged part is lost ({cause})")),
            ..=MOST_DAMAGE => {}
            _ => refuse!("the file is damaged in more than {MOST_DAMAGE} places ({cause})"),
        }
        Ok(())
    }

    pub(super) fn truncated(&mut self, frames: u64, expected: u64) {
        self.add(format!("the file is truncated: it holds {frames} of {expected} frames, which were loaded"));
    }

    pub(super) fn breaks_off(&mut self) {
        self.add("the file is truncated: it was loaded as far as it goes");
    }

    pub(super) fn other_tracks(&mut self, count: usize) {
        if count > 1 {
            self.add(format!(
                "only one of its {count} sound tracks is read; to use another, save it as a file of its own"
            ));
        }
    }

    pub(super) fn text(&self) -> Option<String> {
        (!self.texts.is_empty()).then(|| self.texts.join("; "))
    }
}
