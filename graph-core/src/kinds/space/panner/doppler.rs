//! Doppler shift as physics makes it: the listener hears what the source sent out one time of travel ago, from where
//! it was then. That needs no velocities, and works on live input.

use super::geometry::{LISTENER_POSITION, PARAM_COUNT};
use crate::dsp::sinc::{Stretched, TAPS};
use crate::dsp::{Block, QUANTUM, Signal, Span, math, ring::Ring, simd::*};
use crate::kinds::Interpolation;
use crate::node::kind::Setup;

const MOST_SECONDS: f64 = 2.0;
/// The delay's change per frame is held to this, which is pitches from double down to a quarter.
const SLOPES: (f64, f64) = (-1.0, 0.75);

pub(super) fn most_frames(sample_rate: f64) -> usize {
    (MOST_SECONDS * sample_rate) as usize
}

pub(super) struct Doppler {
    sound: Vec<Ring>,
    path: [Ring; 3],
    /// Frames of the path that are known. Before them the source is taken to have stood still.
    known_frames: usize,
    delay_frames: Option<f64>,
    most_frames: usize,
    frames_per_metre: f64,
    kernel: Option<Box<Stretched>>,
    heard: Vec<Block>,
    heard_at: [Block; 3],
}

impl Doppler {
    pub(super) fn new(setup: &Setup, speed_of_sound: f64, interpolation: Interpolation) -> Self {
        let most_frames = most_frames(setup.sample_rate);
        let ring = |_| Ring::new(most_frames + 2 * QUANTUM, 2 * TAPS);
        Self {
            sound: (0..setup.inputs[0]).map(ring).collect(),
            path: std::array::from_fn(ring),
            known_frames: 0,
            delay_frames: None,
            most_frames,
            frames_per_metre: setup.sample_rate / speed_of_sound,
            kernel: (interpolation == Interpolation::Sinc).then(|| Box::new(Stretched::new())),
            heard: vec![Block::ZERO; setup.inputs[0]],
            heard_at: [Block::ZERO; 3],
        }
    }

    pub(super) fn clear(&mut self) {
        self.sound.iter_mut().for_each(Ring::clear);
        (self.known_frames, self.delay_frames) = (0, None);
    }

    /// Returns the sound that arrives during the span, and where it was sent from.
    #[inline(always)]
    pub(super) fn run<S: Simd>(
        &mut self,
        simd: S,
        input: &[Block],
        params: &[Signal; PARAM_COUNT],
        span: Span,
    ) -> (&[Block], &[Block; 3]) {
        for (ring, input) in self.sound.iter_mut().zip(input) {
            ring.write(&input[span.frames()]);
        }
        for (ring, coordinate) in self.path.iter_mut().zip(params) {
            ring.write(&std::array::from_fn::<_, QUANTUM, _>(|frame| coordinate.at(frame))[span.frames()]);
        }
        for frame in span.frames() {
            // One step of a fixed-point iteration per frame is enough, as the delay hardly changes between frames.
            let back = self.delay_frames.unwrap_or(0.0).min(self.known_frames as f64);
            let mut square = 0.0;
            for (axis, (ring, heard_at)) in self.path.iter().zip(&mut self.heard_at).enumerate() {
                let pair = ring.since(span.len - frame + back as usize + 1);
                let place = f64::from(pair[1]) + f64::from(pair[0] - pair[1]) * back.fract();
                heard_at[frame] = place as f32;
                square += (place - f64::from(params[LISTENER_POSITION + axis].at(frame))).powi(2);
            }
            // The interpolation reads one frame ahead.
            let wanted = (square.sqrt() * self.frames_per_metre).max(1.0).min(self.most_frames as f64);
            let delay = self.delay_frames.map_or(wanted, |last| wanted.clamp(last + SLOPES.0, last + SLOPES.1));
            let (back, speed) =
                (span.len - frame + delay as usize + 1, 1.0 + self.delay_frames.unwrap_or(delay) - delay);
            if let Some(kernel) = &mut self.kernel {
                let before = kernel.aim(simd, 1.0 - delay.fract() as f32, speed.min(2.0) as f32, delay as usize + 1);
                for (ring, heard) in self.sound.iter().zip(&mut self.heard) {
                    heard[frame] = kernel.apply(simd, ring.since(back + before));
                }
            } else {
                for (ring, heard) in self.sound.iter().zip(&mut self.heard) {
                    let frames = ring.since(back + 1);
                    heard[frame] = math::cubic([frames[3], frames[2], frames[1], frames[0]], delay.fract() as f32);
                }
            }
            self.delay_frames = Some(delay);
            self.known_frames = (self.known_frames + 1).min(self.most_frames);
        }
        (&self.heard, &self.heard_at)
    }
}
