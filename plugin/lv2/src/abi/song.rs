//! From a host's positions, in bars and beats of the meter, to the processor's tempo and position in quarter notes.

use graph_core::Processor;

/// A `time:Position`. A host may leave out any part.
pub(super) struct Position {
    pub frame: Option<f64>,
    pub speed: Option<f64>,
    pub bpm: Option<f64>,
    pub beat_unit: Option<f64>,
    pub beats_per_bar: Option<f64>,
    pub bar: Option<f64>,
    pub bar_beat: Option<f64>,
    pub beat: Option<f64>,
}

#[derive(Default)]
pub(super) struct Song {
    is_playing: bool,
    /// The host's frame that comes next, if the song plays on.
    next_frame: Option<f64>,
    /// The tempo, the beat unit and the beats in a bar, as last told.
    pace: [Option<f64>; 3],
    /// Quarter notes in each of the beats that the host's tempo counts, where the tempo port shows it.
    quarters_per_beat: Option<f64>,
}

impl Song {
    /// `port_bpm` is the tempo port's value, for a position at the start of a block.
    pub(super) fn follow(&mut self, position: &Position, port_bpm: Option<f64>, processor: &mut Processor) {
        let Position { frame, speed, bpm, beat_unit, beats_per_bar, bar, bar_beat, beat } = *position;
        if let Some((port_bpm, bpm)) = port_bpm.zip(bpm) {
            // Any other ratio is of a port that the host does not drive.
            let is_ratio = |ratio: &f64| (port_bpm / bpm / ratio - 1.0).abs() < 1e-4;
            self.quarters_per_beat = [0.25, 0.5, 1.0, 2.0, 4.0].into_iter().find(is_ratio);
        }
        let in_meter = 4.0 / beat_unit.filter(|&unit| unit > 0.0).unwrap_or(4.0);
        let quarter_bpm = bpm.map(|bpm| bpm * self.quarters_per_beat.unwrap_or(in_meter));

        // Counting on is more exact than the host's beats. Ardour's are wrong between the beats of a meter such as 6/8.
        let pace = [quarter_bpm, beat_unit, beats_per_bar];
        let plays_on = frame.is_some() && frame == self.next_frame && speed == Some(1.0) && pace == self.pace;
        let in_bars = bar.zip(bar_beat).map(|(bar, beat)| bar * beats_per_bar.unwrap_or(4.0) + beat);
        let quarters = in_bars.or(beat).or(bar_beat).map(|beats| beats * in_meter).filter(|_| !plays_on);

        self.is_playing = speed.map_or(self.is_playing, |speed| speed != 0.0);
        (self.next_frame, self.pace) = (frame.filter(|&frame| frame >= 0.0 && speed == Some(1.0)), pace);
        processor.set_transport(self.is_playing, quarter_bpm, quarters);
    }

    pub(super) fn advance(&mut self, frames: usize) {
        self.next_frame = self.next_frame.map(|frame| frame + frames as f64);
    }
}
