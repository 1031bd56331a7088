//! The instrument class.

use crate::drivers::{Cue, INSTRUMENT, RichDriver};
use crate::in_clap_and_vst3;
use weft_tests::*;

/// Within an octave, so that no saw's overtone is another's pitch.
pub(crate) const CHORD: [u8; 3] = [60, 64, 67];

/// A voice's two saws beat, so a key may be missing from any one stretch.
pub(crate) fn chord_in(frames: &[f32]) -> Vec<u8> {
    let heard: Vec<u8> =
        frames.windows(SECOND / 2).step_by(SECOND / 8).flat_map(|part| keys_heard(part, 0.02)).collect();
    (48..72).filter(|key| heard.contains(key)).collect()
}

in_clap_and_vst3!(|_| (), a_new_instrument_plays_a_chord_and_tunes_one_note_of_it);

fn a_new_instrument_plays_a_chord_and_tunes_one_note_of_it<D: RichDriver>() {
    let (mut plugin, stale) = (D::new(INSTRUMENT, RATE), noise(2, SECOND, 1));
    plugin.activate();
    assert_eq!(plugin.play(&stale), silence(2, SECOND));
    let mut cues: Vec<_> = CHORD.into_iter().map(|key| (100, Cue::Key(key, true))).collect();
    cues.push((200, Cue::Tune(64, -1.0)));
    assert_eq!(chord_in(&plugin.perform(&stale, &stale, &cues, 120.0)[0]), [60, 63, 67]);
}
