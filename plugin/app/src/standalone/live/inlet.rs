//! The queue between the two streams, which also tells when its frames arrived.

use atomic_float::AtomicF64;
use cpal::{FromSample, Sample};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

struct Arrivals {
    opened: Instant,
    /// When frame 0 came, counted back from the latest block. As one number, a count and its time cannot be torn.
    origin_seconds: AtomicF64,
    largest_block_frames: AtomicUsize,
}

/// The end that the input's stream writes.
pub(in crate::standalone) struct Inlet {
    samples: Producer<f32>,
    arrivals: Arc<Arrivals>,
    sample_rate: f64,
    channels: usize,
    written_frames: u64,
}

pub(super) struct Outlet {
    samples: Consumer<f32>,
    arrivals: Arc<Arrivals>,
    pub sample_rate: f64,
    pub channels: usize,
    taken_frames: u64,
}

/// It holds a second.
pub(super) fn open(sample_rate: u32, channels: usize) -> (Inlet, Outlet) {
    let (producer, consumer) = RingBuffer::new(sample_rate as usize * channels);
    let (origin_seconds, largest_block_frames) = Default::default();
    let arrivals = Arc::new(Arrivals { opened: Instant::now(), origin_seconds, largest_block_frames });
    let sample_rate = sample_rate.into();
    (
        Inlet { samples: producer, arrivals: arrivals.clone(), sample_rate, channels, written_frames: 0 },
        Outlet { samples: consumer, arrivals, sample_rate, channels, taken_frames: 0 },
    )
}

impl Inlet {
    /// Takes an interleaved block, or drops it if the queue is full.
    pub(in crate::standalone) fn write<T: Sample>(&mut self, block: &[T], now: Instant)
    where
        f32: FromSample<T>,
    {
        let frames = block.len() / self.channels;
        let Ok(chunk) = self.samples.write_chunk_uninit(frames * self.channels) else { return };
        chunk.fill_from_iter(block.iter().map(|&sample| f32::from_sample_(sample)));
        self.written_frames += frames as u64;
        let origin = (now - self.arrivals.opened).as_secs_f64() - self.written_frames as f64 / self.sample_rate;
        self.arrivals.origin_seconds.store(origin, Relaxed);
        self.arrivals.largest_block_frames.fetch_max(frames, Relaxed);
    }
}

impl Outlet {
    pub(super) fn waiting_frames(&self) -> usize {
        self.samples.slots() / self.channels
    }

    /// Whether blocks may have been dropped, so that what waits does not join what comes next.
    pub(super) fn may_have_overflowed(&self) -> bool {
        self.samples.slots() > self.samples.buffer().capacity() / 2
    }

    pub(super) fn largest_block_seconds(&self) -> f64 {
        self.arrivals.largest_block_frames.load(Relaxed) as f64 / self.sample_rate
    }

    /// The age of the next frame. Unlike the count of waiting frames, which jumps by a block whenever one stream
    /// overtakes the other, this includes what the device has gathered since its last block.
    pub(super) fn lag_seconds(&self, now: Instant) -> f64 {
        let since_origin = (now - self.arrivals.opened).as_secs_f64() - self.arrivals.origin_seconds.load(Relaxed);
        let if_stalled = self.waiting_frames() as f64 / self.sample_rate + self.largest_block_seconds();
        (since_origin - self.taken_frames as f64 / self.sample_rate).min(if_stalled)
    }

    /// Fills `samples` with whole frames, or with silence if too few are waiting.
    pub(super) fn take(&mut self, samples: &mut [f32]) {
        match self.samples.pop_entire_slice(samples) {
            Ok(()) => self.taken_frames += (samples.len() / self.channels) as u64,
            Err(_) => samples.fill(0.0),
        }
    }

    /// Drops up to this many frames.
    pub(super) fn skip(&mut self, frames: usize) {
        let frames = frames.min(self.waiting_frames());
        self.samples.read_chunk(frames * self.channels).into_iter().for_each(|chunk| chunk.commit_all());
        self.taken_frames += frames as u64;
    }
}
