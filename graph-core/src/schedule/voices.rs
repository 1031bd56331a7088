//! The voices of the groups that play chords: which note each has, and which need not run.

use crate::dsp::QUANTUM;
use crate::node::midi::MidiState;
use crate::node::note::{Hold, Note, NoteAddress, NoteEvent};
use std::ops::Range;

/// A voice that is taken while it sounds fades out for this long, and the new note waits for that.
pub(crate) const STEAL_SECONDS: f64 = 0.005;
/// -100 dB.
const QUIET: f32 = 1e-5;
/// Long enough not to mistake the zero crossing of a low note for its end.
const PAUSE_SECONDS: f64 = 0.01;

/// All frames are the processor's.
#[derive(Clone, Copy)]
pub(crate) struct Voice {
    pub note: Option<Note>,
    /// The note that has taken it, and that starts when it is due.
    next: Option<Note>,
    /// When the next note starts or, without one, when a note that ended before it could start is let go.
    due: Option<u64>,
    /// Rises with every note that ends.
    release_order: u64,
    pub is_idle: bool,
    /// In this quantum.
    has_sounded: bool,
    quiet_frames: u64,
}

impl Voice {
    const IDLE: Self = Self {
        note: None,
        next: None,
        due: None,
        release_order: 0,
        is_idle: true,
        has_sounded: false,
        quiet_frames: u64::MAX,
    };

    /// The frame at which it will have faded out, while it is being taken.
    #[inline(always)]
    pub(crate) fn fade_end(&self) -> Option<u64> {
        self.next.and(self.due)
    }

    /// Takes the peak of one of its outputs.
    #[inline(always)]
    pub(crate) fn hear(&mut self, peak: f32) {
        self.has_sounded |= peak > QUIET;
    }

    /// The free voice that was released longest ago comes first, and then the one with the oldest note.
    fn rank(&self) -> (bool, u64) {
        match self.next.or(self.note).filter(Note::is_held) {
            Some(note) => (true, note.serial),
            None => (false, self.release_order),
        }
    }
}

#[derive(Default)]
pub(crate) struct Voices {
    pub all: Vec<Voice>,
    /// For each voice, how long it may be silent and yet go on, as between the repeats of an echo.
    patience_frames: Vec<u64>,
    /// The voices of each group.
    groups: Vec<Range<usize>>,
    /// The voice of each instance.
    pub owners: Vec<Option<usize>>,
    /// Voices that carry on one of the schedule before or, with `None`, nodes that were in no voice.
    pub inherited: Vec<(usize, Option<usize>)>,
    steal_frames: u64,
    pause_frames: u64,
    releases: u64,
    /// The earliest frame at which something is due.
    pub due: Option<u64>,
}

impl Voices {
    /// `gaps_frames` has the longest silence within the sound of each voice.
    pub(crate) fn new(groups: Vec<Range<usize>>, gaps_frames: &[u64], sample_rate: f64) -> Self {
        let [steal_frames, pause_frames] = [STEAL_SECONDS, PAUSE_SECONDS].map(|time| (time * sample_rate) as u64);
        Self {
            all: vec![Voice::IDLE; gaps_frames.len()],
            patience_frames: gaps_frames.iter().map(|gap| gap.saturating_add(5 * pause_frames)).collect(),
            groups,
            steal_frames,
            pause_frames,
            ..Self::default()
        }
    }

    pub(crate) fn take_over(&mut self, old: &Self, midi: &MidiState) {
        let adopted = Voice { note: midi.note, is_idle: false, quiet_frames: 0, ..Voice::IDLE };
        for &(voice, from) in &self.inherited {
            self.all[voice] = from.map_or(adopted, |from| old.all[from]);
        }
        self.releases = old.releases;
        self.find_due();
    }

    pub(crate) fn reset(&mut self) {
        self.all.fill(Voice::IDLE);
        self.due = None;
    }

    /// For when the processor's clock goes back to 0.
    pub(crate) fn rewind(&mut self) {
        for voice in &mut self.all {
            let next = voice.next.or(voice.note).filter(Note::is_held);
            *voice = Voice { next, due: next.map(|_| 0), ..Voice::IDLE };
        }
        self.find_due();
    }

    fn find_due(&mut self) {
        self.due = self.all.iter().filter_map(|voice| voice.due).min();
    }

    pub(crate) fn are_idle(&self) -> bool {
        self.due.is_none() && self.all.iter().all(|voice| voice.is_idle)
    }

    /// Gives a new note a voice in each group.
    pub(crate) fn assign(&mut self, note: Note, clock: u64) {
        for group in &self.groups {
            let Some(voice) = self.all[group.clone()].iter_mut().min_by_key(|voice| voice.rank()) else { continue };
            let is_quiet = voice.quiet_frames >= self.pause_frames && !voice.has_sounded;
            voice.due = voice.fade_end().or(Some(if is_quiet { clock } else { clock + self.steal_frames }));
            voice.next = Some(note);
        }
        self.find_due();
    }

    /// An expression also reaches a note that has been let go, as its id does not pass to another.
    pub(crate) fn express(&mut self, address: NoteAddress, event: NoteEvent) {
        for note in self.all.iter_mut().flat_map(|voice| voice.note.iter_mut().chain(&mut voice.next)) {
            note.express(address, event);
        }
    }

    /// Brings the notes up to date after an event.
    pub(crate) fn follow(&mut self, midi: &MidiState) {
        for voice in &mut self.all {
            let newest = if voice.due.is_some() { &mut voice.next } else { &mut voice.note };
            let Some(note) = newest.as_mut().filter(|note| note.is_held()) else { continue };
            *note = midi.held(note.serial).copied().unwrap_or(Note { hold: Hold::None, ..*note });
            if !note.is_held() {
                self.releases += 1;
                voice.release_order = self.releases;
            }
        }
    }

    /// Does what is due. `start` is given each voice whose note starts, with that note's serial number.
    pub(crate) fn catch_up(
        &mut self,
        clock: u64,
        midi: &MidiState,
        mut start: impl FnMut(&[Option<usize>], usize, u64),
    ) {
        for (index, voice) in
            self.all.iter_mut().enumerate().filter(|(_, voice)| voice.due.is_some_and(|due| due <= clock))
        {
            voice.due = None;
            if let Some(note) = voice.next.take() {
                // However short it was, it opens the gate.
                voice.due = (!note.is_held()).then_some(clock + self.steal_frames);
                (voice.note, voice.is_idle) = (Some(Note { hold: Hold::Key, ..note }), false);
                start(&self.owners, index, note.serial);
            }
        }
        self.follow(midi);
        self.find_due();
    }

    /// After each quantum. Returns whether a voice has become idle.
    pub(crate) fn rest(&mut self) -> bool {
        let mut has_any = false;
        for (voice, &patience) in self.all.iter_mut().zip(&self.patience_frames).filter(|each| !each.0.is_idle) {
            let is_held = voice.due.is_some() || voice.note.is_some_and(|note| note.is_held());
            let before = if is_held { voice.quiet_frames.min(self.pause_frames) } else { voice.quiet_frames };
            voice.quiet_frames =
                if std::mem::take(&mut voice.has_sounded) { 0 } else { before.saturating_add(QUANTUM as u64) };
            voice.is_idle = !is_held && voice.quiet_frames >= patience;
            has_any |= voice.is_idle;
        }
        has_any
    }
}
