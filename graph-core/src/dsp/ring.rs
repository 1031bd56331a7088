//! A delay line whose recent past can always be read as one slice.

/// The first `reach` frames are mirrored after the end, so a read never has to wrap.
pub(crate) struct Ring {
    data: Vec<f32>,
    capacity: usize,
    head: usize,
    wrapped: bool,
}

impl Ring {
    /// Reads may start up to `history` frames back, and be up to `reach` frames long.
    pub(crate) fn new(history: usize, reach: usize) -> Self {
        let capacity = history.max(reach).next_multiple_of(super::QUANTUM);
        // A zero that the compiler cannot see makes it write every page now, so the audio thread never faults one in.
        let mut data = Vec::new();
        data.resize(capacity + reach, std::hint::black_box(0.0));
        Self { data, capacity, head: 0, wrapped: false }
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, frames: &[f32]) {
        if self.head + frames.len() >= self.capacity {
            return self.write_at_seam(frames);
        }
        let (ring, mirror) = self.data.split_at_mut(self.capacity);
        super::copy_frames(&mut ring[self.head..], frames);
        if let Some(mirror) = mirror.get_mut(self.head..) {
            super::copy_frames(mirror, &frames[..frames.len().min(mirror.len())]);
        }
        self.head += frames.len();
    }

    #[inline(never)]
    fn write_at_seam(&mut self, frames: &[f32]) {
        let (first, rest) = frames.split_at(frames.len().min(self.capacity - self.head));
        self.append(first);
        if self.head == self.capacity {
            (self.head, self.wrapped) = (0, true);
            self.append(rest);
        }
    }

    fn append(&mut self, frames: &[f32]) {
        let (ring, mirror) = self.data.split_at_mut(self.capacity);
        ring[self.head..][..frames.len()].copy_from_slice(frames);
        if self.head < mirror.len() {
            let count = frames.len().min(mirror.len() - self.head);
            mirror[self.head..][..count].copy_from_slice(&frames[..count]);
        }
        self.head += frames.len();
    }

    /// Starts `back` frames before the next write. What lies past the newest frame is stale.
    #[inline(always)]
    pub(crate) fn since(&self, back: usize) -> &[f32] {
        let start = if back > self.head { self.head + self.capacity - back } else { self.head - back };
        &self.data[start..]
    }

    pub(crate) fn clear(&mut self) {
        let used = if self.wrapped { self.capacity } else { self.head };
        self.data[..used].fill(0.0);
        self.data[self.capacity..].fill(0.0);
        (self.head, self.wrapped) = (0, false);
    }
}
