//! A live input on the output's clock. The two streams can still stall apart, and the backlog would be heard as a delay.

use super::inlet::Outlet;

pub(in crate::standalone) struct Direct {
    pub(super) outlet: Outlet,
    frame: Vec<f32>,
    block_frames: usize,
    /// The backlog is judged over this many frames.
    window_frames: usize,
    watched_frames: usize,
    /// The fewest frames that a read has left waiting in this window. They were never needed.
    spare_frames: usize,
}

impl Direct {
    pub(super) fn new(outlet: Outlet) -> Self {
        let (frame, window_frames) = (vec![0.0; outlet.channels], outlet.sample_rate as usize / 4);
        Self { outlet, frame, block_frames: 0, window_frames, watched_frames: 0, spare_frames: usize::MAX }
    }

    pub(super) fn begin_block(&mut self, frames: usize) {
        self.block_frames = frames;
    }

    pub(super) fn read(&mut self, channels: &mut [impl AsMut<[f32]>], frames: usize) {
        for frame in 0..frames {
            self.outlet.take(&mut self.frame);
            channels.iter_mut().zip(&self.frame).for_each(|(channel, &sample)| channel.as_mut()[frame] = sample);
        }
        self.spare_frames = self.spare_frames.min(self.outlet.waiting_frames());
        self.watched_frames += frames;
        if self.watched_frames >= self.window_frames {
            // One block is left, as the two streams may change places in the device's cycle.
            if self.spare_frames > 2 * self.block_frames {
                self.outlet.skip(self.spare_frames - self.block_frames);
            }
            (self.watched_frames, self.spare_frames) = (0, usize::MAX);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::standalone::live::Live;
    use std::time::Instant;

    /// Counts frames into the input, `ahead` at first and then in blocks of `given`. Returns how late the last one
    /// came out, and how often the count jumped.
    fn lag_and_jumps(ahead: usize, given: usize, taken: usize) -> (usize, usize) {
        let ((mut live, mut inlet), mut written, mut heard) = (Live::direct(48_000, 1), 0, Vec::new());
        for done in (0..96_000).step_by(taken) {
            while written < ahead + done + taken {
                inlet.write(&Vec::from_iter((written..written + given).map(|frame| frame as f32)), Instant::now());
                written += given;
            }
            let mut block = [vec![0.0; taken]];
            live.begin_block(taken, Instant::now());
            live.read(&mut block, taken);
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
