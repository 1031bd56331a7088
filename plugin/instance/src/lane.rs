//! One control's automation on its way to the processor. A host that sends a value once a block has sampled a line,
//! and this draws the line again, one block late. A value that comes at a time of its own is a step at that frame.

/// Frames on the player's clock.
#[derive(Clone, Copy, Default)]
pub(crate) struct BlockTimes {
    pub start: u64,
    pub frames: u64,
    pub previous_start: u64,
}

/// A host with short blocks may leave some without a value; this is how long a line lasts without one.
const LONGEST_GAP_SECONDS: f64 = 0.025;
/// A first value that is further away than a sweep of the whole range in this time would get is a jump.
const FASTEST_SWEEP_SECONDS: f64 = 1.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct Lane {
    from: f32,
    target: f32,
    start: u64,
    frames: u64,
    /// When the last value came, and whether that was at the start of its block.
    last: Option<(u64, bool)>,
    /// The longest gap between the values of this line. Taking that long for each keeps the slope steady even if the
    /// blocks vary.
    stride: u64,
}

impl Lane {
    pub(crate) fn value_at(&self, frame: u64) -> f32 {
        match frame - self.start {
            done if done < self.frames => self.from + (self.target - self.from) * (done as f32 / self.frames as f32),
            _ => self.target,
        }
    }

    pub(crate) fn moves_at(&self, frame: u64) -> bool {
        frame - self.start < self.frames
    }

    /// Takes a value that is not the host's automation.
    pub(crate) fn restart(&mut self, value: f32, now: u64) {
        *self = Self { target: value, start: now, ..Self::default() };
    }

    pub(crate) fn had_value_since(&self, frame: u64) -> bool {
        self.last.is_some_and(|last| last.0 >= frame)
    }

    /// Arrives at `value` after this many frames.
    pub(crate) fn line_to(&mut self, value: f32, frames: u64, now: u64, block: BlockTimes) {
        (self.from, self.target, self.start, self.frames) = (self.value_at(now), value, now, frames);
        self.last = Some((now, now == block.start));
    }

    /// Takes a value with no word on how it is reached. `range` is the control's.
    pub(crate) fn take(&mut self, value: f32, range: f32, now: u64, block: BlockTimes, sample_rate: f64) {
        // A value on the frame of a restart is where the control stands, and no part of a line.
        if self.last.is_none() && now == self.start {
            return self.restart(value, now);
        }
        let (is_at_start, previous_frames) = (now == block.start, block.start - block.previous_start);
        let line_goes_on = |&(then, was_at_start): &(u64, bool)| {
            let is_soon = (now - then) as f64 <= LONGEST_GAP_SECONDS * sample_rate;
            (then < block.start && now - then == previous_frames) || (was_at_start && is_at_start && is_soon)
        };
        let gap = self.last.filter(line_goes_on).map(|last| now - last.0);
        self.stride = gap.map_or(0, |gap| gap.max(self.stride));
        let reach = block.frames as f64 / (FASTEST_SWEEP_SECONDS * sample_rate);
        let may_begin_line = is_at_start && f64::from((value - self.target).abs() / range) <= reach;
        self.line_to(value, if gap.is_none() && may_begin_line { block.frames } else { self.stride }, now, block);
    }
}
