//! Writes what the audio thread plays to a file, which is playable all along, so that a crash loses no take.

use crate::render::writer::{Description, Writer};
use anyhow::Result;
use rtrb::{Producer, RingBuffer};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How long the disk may stall before frames are lost.
const BUFFER_SECONDS: usize = 8;

pub(super) struct Recorder {
    pub path: PathBuf,
    pub started: Instant,
    must_stop: Arc<AtomicBool>,
    thread: JoinHandle<Result<Option<graph_core::Error>>>,
}

impl Recorder {
    /// Returns it with where the audio thread puts its interleaved samples.
    pub(super) fn start(path: &Path, sample_rate: u32, channels: usize) -> Result<(Self, Producer<f32>)> {
        let mut writer = Writer::create(path, &Description::plain(sample_rate, channels))?;
        let (producer, mut samples) = RingBuffer::new(BUFFER_SECONDS * sample_rate as usize * channels);
        let must_stop = Arc::<AtomicBool>::default();
        let stop = must_stop.clone();
        let thread = std::thread::spawn(move || {
            loop {
                std::thread::sleep(Duration::from_millis(50));
                let (is_last, frames) = (stop.load(Relaxed), samples.slots() / channels);
                let mut planes = vec![Vec::with_capacity(frames); channels];
                samples
                    .read_chunk(frames * channels)?
                    .into_iter()
                    .enumerate()
                    .for_each(|(index, sample)| planes[index % channels].push(sample));
                writer.write(&planes, 0..frames)?;
                if is_last {
                    return writer.finish();
                }
                writer.publish()?;
            }
        });
        Ok((Self { path: path.to_owned(), started: Instant::now(), must_stop, thread }, producer))
    }

    /// Whether it has stopped by itself, as it does when the disk is full.
    pub(super) fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    /// Completes the file, and returns a warning if it clips.
    pub(super) fn finish(self) -> Result<Option<graph_core::Error>> {
        self.must_stop.store(true, Relaxed);
        self.thread.join().map_err(|_| anyhow::anyhow!("the recorder failed inside"))?
    }
}
