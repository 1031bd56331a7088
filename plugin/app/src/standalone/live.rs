//! The live input's way from its own stream to the output's. The two drift and stall apart, so a backlog can build
//! up, which would be heard as a delay.

use rtrb::{Consumer, Producer, RingBuffer};

pub(super) struct Live {
    /// Interleaved.
    samples: Consumer<f32>,
    channels: usize,
    /// The backlog is judged over this many frames.
    window_frames: usize,
    watched_frames: usize,
    /// The fewest frames that a read has left waiting in this window. They were never needed.
    spare_frames: usize,
}

impl Live {
    /// Returns it with where the input's stream puts its interleaved samples.
    pub(super) fn new(sample_rate: u32, channels: usize) -> (Self, Producer<f32>) {
        let (producer, samples) = RingBuffer::new(sample_rate as usize * channels);
        let window_frames = sample_rate as usize / 4;
        (Self { samples, channels, window_frames, watched_frames: 0, spare_frames: usize::MAX }, producer)
    }

    pub(super) fn channels(&self) -> usize {
        self.channels
    }

    /// Fills the start of each channel, with silence where the input is late. `block_frames` is the output's block.
    pub(super) fn read(&mut self, channels: &mut [impl AsMut<[f32]>], frames: usize, block_frames: usize) {
        for frame in 0..frames {
            let is_there = self.samples.slots() >= self.channels;
            for channel in &mut *channels {
                channel.as_mut()[frame] = if is_there { self.samples.pop().unwrap_or(0.0) } else { 0.0 };
            }
        }
        self.spare_frames = self.spare_frames.min(self.samples.slots() / self.channels);
        self.watched_frames += frames;
        if self.watched_frames >= self.window_frames {
            // One block is left, as the two streams may change places in the device's cycle. Slow drift is left to
            // build up for another, or every window would end in a click.
            if self.spare_frames > 2 * block_frames {
                let surplus = (self.spare_frames - block_frames) * self.channels;
                self.samples.read_chunk(surplus).into_iter().for_each(|chunk| chunk.commit_all());
            }
            (self.watched_frames, self.spare_frames) = (0, usize::MAX);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Counts frames into the input, `ahead` at first and then in blocks of `given`. Returns how late the last one
    /// came out, and how often the count jumped.
    fn lag_and_jumps(ahead: usize, given: usize, taken: usize) -> (usize, usize) {
        let ((mut live, mut producer), mut written, mut heard) = (Live::new(48_000, 1), 0, Vec::new());
        for done in (0..96_000).step_by(taken) {
            while written < ahead + done + taken {
                (written..written + given).for_each(|frame| producer.push(frame as f32).unwrap());
                written += given;
            }
            let mut block = [vec![0.0; taken]];
            live.read(&mut block, taken, taken);
            heard.extend_from_slice(&block[0]);
        }
        let jumps = heard.windows(2).filter(|pair| pair[1] != pair[0] + 1.0).count();
        (written - 1 - heard[heard.len() - 1] as usize, jumps)
    }

    #[test]
    fn a_backlog_is_dropped_once_and_a_steady_input_is_left_whole() {
        assert_eq!(lag_and_jumps(1024, 256, 256), (256, 1));
        assert_eq!(lag_and_jumps(256, 256, 256), (256, 0));
        assert_eq!(lag_and_jumps(0, 4096, 64).1, 0);
    }
}
