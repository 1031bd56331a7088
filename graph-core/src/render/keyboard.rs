//! The keys that are played in the editor, on their way to the audio thread.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8};

/// Counts each key's movements, so that a tap is heard even if it is over within one block. Odd means down.
pub(crate) struct Keyboard {
    moves: [AtomicU8; 128],
    heard: [AtomicU8; 128],
    has_news: AtomicBool,
}

impl Default for Keyboard {
    fn default() -> Self {
        Self { moves: [const { AtomicU8::new(0) }; _], heard: [const { AtomicU8::new(0) }; _], has_news: false.into() }
    }
}

impl Keyboard {
    pub(crate) fn set(&self, key: u8, is_down: bool) {
        let (Some(moves), Some(heard)) = (self.moves.get(usize::from(key)), self.heard.get(usize::from(key))) else {
            return;
        };
        let count = moves.load(Relaxed);
        if (count % 2 == 1) != is_down {
            // While the host is not processing, taps must not pile up.
            let is_far_ahead = count.wrapping_sub(heard.load(Relaxed)) >= 3;
            moves.store(if is_far_ahead { count.wrapping_sub(1) } else { count.wrapping_add(1) }, Relaxed);
            self.has_news.store(true, Release);
        }
    }

    #[inline]
    pub(super) fn has_news(&self) -> bool {
        self.has_news.load(Relaxed)
    }

    /// For the audio thread: the next movement of each key, as whether it goes down.
    pub(super) fn take(&self) -> [Option<bool>; 128] {
        self.has_news.swap(false, Acquire);
        std::array::from_fn(|key| {
            let (moves, heard) = (self.moves[key].load(Relaxed), self.heard[key].load(Relaxed));
            let next = (moves != heard).then(|| heard.wrapping_add(1))?;
            self.heard[key].store(next, Relaxed);
            self.has_news.fetch_or(next != moves, Relaxed);
            Some(next % 2 == 1)
        })
    }
}
