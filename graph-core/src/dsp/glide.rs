//! Smooths a value that jumps. Three one-pole filters in a row never overshoot, and start gently enough to be
//! inaudible as a click.

/// Half of a jump is covered in 7 ms, and 99% in 23 ms.
const POLE_SECONDS: f64 = 0.00275;
/// The law for panning stereo has a corner in the middle, which must be passed more slowly to stay unheard.
const PANNING_POLE_SECONDS: f64 = 0.005;

#[derive(Clone, Debug)]
pub(crate) struct Glide {
    target: f32,
    /// Each pole's distance from the target: in octaves if `in_octaves`, or else in the value's unit.
    gaps: [f64; 3],
    in_octaves: bool,
    keep: f64,
    frames_left: u32,
    frames_to_settle: u32,
}

impl Glide {
    pub(crate) fn new(value: f32, sample_rate: f64) -> Self {
        Self::with_poles(value, POLE_SECONDS * sample_rate)
    }

    pub(crate) fn for_panning(value: f32, sample_rate: f64) -> Self {
        Self::with_poles(value, PANNING_POLE_SECONDS * sample_rate)
    }

    fn with_poles(value: f32, pole_frames: f64) -> Self {
        Self {
            target: value,
            gaps: [0.0; 3],
            in_octaves: false,
            keep: (-1.0 / pole_frames).exp(),
            frames_left: 0,
            // By then a millionth of a jump is left.
            frames_to_settle: (19.0 * pole_frames) as u32,
        }
    }

    pub(crate) fn target(&self) -> f32 {
        self.target
    }

    pub(crate) fn is_moving(&self) -> bool {
        self.frames_left > 0
    }

    pub(crate) fn jump(&mut self, value: f32) {
        (self.target, self.gaps, self.frames_left) = (value, [0.0; 3], 0);
    }

    /// With `by_ratio`, moves evenly in pitch wherever the whole way is positive.
    pub(crate) fn aim(&mut self, target: f32, by_ratio: bool) {
        if target == self.target {
            return;
        }
        let values = self.gaps.map(|gap| self.value_at(gap));
        self.in_octaves = by_ratio && target > 0.0 && values.iter().all(|&value| value > 0.0);
        let wide = f64::from(target);
        self.gaps = values.map(|value| if self.in_octaves { (value / wide).log2() } else { value - wide });
        (self.target, self.frames_left) = (target, self.frames_to_settle);
    }

    #[inline]
    fn value_at(&self, gap: f64) -> f64 {
        if self.in_octaves { f64::from(self.target) * gap.exp2() } else { f64::from(self.target) + gap }
    }

    pub(crate) fn value(&self) -> f32 {
        self.value_at(self.gaps[2]) as f32
    }

    /// On the rest of its way it is never lower than this.
    pub(crate) fn lowest(&self) -> f32 {
        self.gaps.iter().fold(self.target, |lowest, &gap| lowest.min(self.value_at(gap) as f32))
    }

    pub(crate) fn fill(&mut self, frames: &mut [f32]) {
        let (moving, settled) = frames.split_at_mut(frames.len().min(self.frames_left as usize));
        let (keep, take) = (self.keep, 1.0 - self.keep);
        let [mut first, mut second, mut third] = self.gaps;
        for frame in moving.iter_mut() {
            first *= keep;
            second = second * keep + first * take;
            third = third * keep + second * take;
            *frame = self.value_at(third) as f32;
        }
        settled.fill(self.target);
        self.frames_left -= moving.len() as u32;
        self.gaps = if self.is_moving() { [first, second, third] } else { [0.0; 3] };
    }
}
