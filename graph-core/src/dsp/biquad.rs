//! The standard's second-order filters: their coefficients, and two ways to run them in direct form I.
//! All arithmetic is in `f64`, which a 20 Hz filter at 192 kHz needs.

use super::math::{DB_PER_OCTAVE, exp2_f64, sin_quarter_f64};
use super::{Block, LANES, QUANTUM, Signal, Span, simd::*};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Lowpass,
    Highpass,
    Bandpass,
    Lowshelf,
    Highshelf,
    Peaking,
    Notch,
    Allpass,
}

/// `[b0, b1, b2, a1, a2]`, divided by `a0`.
pub(crate) type Coefficients<T = f64> = [T; 5];

/// A frequency as a fraction of the Nyquist frequency, with the sine and the cosine of half its angle. Working from
/// those keeps 1 - cos and 1 + cos exact at both ends of the band.
pub(crate) struct Angle<S: Simd>([f64x8<S>; 3]);

impl<S: Simd> Angle<S> {
    #[inline(always)]
    pub(crate) fn new(frequency: f64x8<S>) -> Self {
        let frequency = frequency.max(0.0).min(1.0);
        Self([frequency, sin_quarter_f64(frequency), sin_quarter_f64(-frequency + 1.0)])
    }
}

/// Eight filters at once.
#[inline(always)]
pub(crate) fn design<S: Simd>(
    shape: Shape,
    Angle([frequency, s, c]): Angle<S>,
    q: f64x8<S>,
    gain_db: f64x8<S>,
) -> Coefficients<f64x8<S>> {
    let simd = frequency.token();
    let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
    let (low, high, half_sin) = (s * s, c * c, s * c);
    let (unit, cos2) = (low + high, (low - high) * 2.0);
    let a = match shape {
        Shape::Lowshelf | Shape::Highshelf | Shape::Peaking => exp2_f64(gain_db * (0.5 / DB_PER_OCTAVE)),
        _ => one,
    };

    // Besides the formula, each shape has the gains that it tends to at 0 Hz, at Nyquist and at a Q of 0.
    let (b, poles, at_zero, at_nyquist, at_no_q) = match shape {
        Shape::Lowpass | Shape::Highpass => {
            let alpha = half_sin * exp2_f64((q * (-1.0 / DB_PER_OCTAVE)).min(500.0));
            let poles = [unit + alpha, cos2, unit - alpha];
            match shape {
                Shape::Lowpass => ([low, low * 2.0, low], poles, zero, one, None),
                _ => ([high, high * -2.0, high], poles, one, zero, None),
            }
        }
        Shape::Lowshelf | Shape::Highshelf => {
            let slope = half_sin * (a * 2.0).sqrt();
            let lifted = |low: f64x8<S>, high: f64x8<S>| [high + low + slope, (low - high) * 2.0, high + low - slope];
            let (bass, treble) = (lifted(low * a, high), lifted(low, high * a));
            match shape {
                Shape::Lowshelf => ([bass[0] * a, bass[1] * a, bass[2] * a], treble, one, a * a, None),
                _ => ([treble[0] * a, treble[1] * a, treble[2] * a], bass, a * a, one, None),
            }
        }
        _ => {
            // The standard's alpha is `half_sin / q`. Scaling everything by q saves that division.
            let (unit, cos2) = (unit * q, cos2 * q);
            let poles = [unit + half_sin, cos2, unit - half_sin];
            match shape {
                Shape::Bandpass => ([half_sin, zero, -half_sin], poles, zero, zero, Some(one)),
                Shape::Notch => ([unit, cos2, unit], poles, one, one, Some(zero)),
                Shape::Allpass => ([poles[2], cos2, poles[0]], poles, one, one, Some(-one)),
                _ => {
                    let (unit, cos2, boost) = (unit * a, cos2 * a, half_sin * a * a);
                    let poles = [unit + half_sin, cos2, unit - half_sin];
                    ([unit + boost, cos2, unit - boost], poles, one, one, Some(a * a))
                }
            }
        }
    };

    let (is_zero, is_nyquist) = (frequency.simd_le(0.0), frequency.simd_ge(1.0));
    let mut flat = is_zero | is_nyquist;
    let mut flat_gain = is_zero.select(at_zero, at_nyquist);
    if let Some(at_no_q) = at_no_q {
        flat_gain = flat.select(flat_gain, at_no_q);
        flat |= q.simd_le(0.0);
    }
    let scale = flat.select(zero, one / poles[0]);
    [flat.select(flat_gain, b[0] * scale), b[1] * scale, b[2] * scale, poles[1] * scale, poles[2] * scale]
}

/// The last two inputs and outputs of one channel, newest first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FilterState {
    pub(super) x: [f64; 2],
    pub(super) y: [f64; 2],
}

impl FilterState {
    /// Whether the ringing has fallen below -300 dB.
    pub(crate) fn is_spent(&self) -> bool {
        self.x.iter().chain(&self.y).all(|value| value.abs() < 1e-15)
    }
}

const STEP: usize = 8;

/// A fixed filter as a matrix that takes eight inputs and the memory to eight outputs, with no serial dependence.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Unrolled {
    /// The response to each input, from two frames before the step to its last.
    inputs: [[f64; STEP]; STEP + 2],
    /// The response to each remembered output.
    outputs: [[f64; STEP]; 2],
}

impl Unrolled {
    pub(crate) fn new([b0, b1, b2, a1, a2]: Coefficients) -> Self {
        let respond = |start: [f64; 3]| {
            let (mut y1, mut y2) = (0.0, 0.0);
            std::array::from_fn::<_, STEP, _>(|frame| {
                (y1, y2) = (start.get(frame).unwrap_or(&0.0) - a1 * y1 - a2 * y2, y1);
                y1
            })
        };
        let impulse = respond([b0, b1, b2]);
        let mut inputs = [[0.0; STEP]; STEP + 2];
        inputs[0] = respond([b2, 0.0, 0.0]);
        inputs[1] = respond([b1, b2, 0.0]);
        for frame in 0..STEP {
            inputs[frame + 2][frame..].copy_from_slice(&impulse[..STEP - frame]);
        }
        Self { inputs, outputs: [respond([-a1, -a2, 0.0]), respond([-a2, 0.0, 0.0])] }
    }

    /// Runs `N` channels side by side, so that one's arithmetic fills the other's waits.
    #[inline(always)]
    pub(crate) fn run<S: Simd, const N: usize>(
        &self,
        simd: S,
        memory: &mut [FilterState; N],
        input: &[Block; N],
        output: &mut [Block; N],
        span: Span,
        Scratch { x, y }: &mut Scratch,
    ) {
        for channel in 0..N {
            x[channel].widen(simd, memory[channel].x, &input[channel], span);
            y[channel].start(memory[channel].y);
        }
        let mut last = [f64x8::splat(simd, 0.0); N];
        for channel in 0..N {
            last[channel] = y[channel].load(simd, 0);
        }
        for step in 0..2 * span.vectors().end {
            for channel in 0..N {
                let frames = &x[channel].0[step * STEP + STEP - 2..][..STEP + 2];
                let mut sum = f64x8::load_array_ref(simd, &self.inputs[0]) * frames[0];
                for (response, &frame) in self.inputs[1..].iter().zip(&frames[1..]) {
                    sum = f64x8::load_array_ref(simd, response).mul_add(frame, sum);
                }
                sum = f64x8::load_array_ref(simd, &self.outputs[1]).mul_add(last[channel][STEP - 2], sum);
                sum = f64x8::load_array_ref(simd, &self.outputs[0]).mul_add(last[channel][STEP - 1], sum);
                sum.store_slice(&mut y[channel].0[(step + 1) * STEP..][..STEP]);
                last[channel] = sum;
            }
        }
        for channel in 0..N {
            memory[channel] =
                FilterState { x: x[channel].end(span), y: y[channel].narrow(simd, &mut output[channel], span) };
        }
    }
}

/// Coefficients for every frame of a span.
#[repr(align(64))]
pub(crate) struct Sweep(Coefficients<[f64; QUANTUM]>);

impl Default for Sweep {
    fn default() -> Self {
        Self([[0.0; QUANTUM]; 5])
    }
}

impl Sweep {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, line: usize, step: usize) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0[line].as_chunks().0[step % (QUANTUM / STEP)])
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, line: usize, step: usize, values: f64x8<S>) {
        values.store_array(&mut self.0[line].as_chunks_mut().0[step % (QUANTUM / STEP)]);
    }

    #[inline(always)]
    pub(crate) fn set_frequency<S: Simd>(&mut self, step: usize, frequency: f64x8<S>) {
        self.store(0, step, frequency);
    }

    /// Turns the frequencies that were set into coefficients, with the feedback's signs turned.
    #[inline(always)]
    pub(crate) fn design<S: Simd>(&mut self, simd: S, shape: Shape, q: Signal, gain_db: Signal, span: Span) {
        for step in span.halves() {
            for (line, values) in Angle::new(self.load(simd, 0, step)).0.into_iter().enumerate() {
                self.store(line, step, values);
            }
        }
        for step in span.halves() {
            let angle = Angle([self.load(simd, 0, step), self.load(simd, 1, step), self.load(simd, 2, step)]);
            let [b0, b1, b2, a1, a2] = design(shape, angle, q.load_half(simd, step), gain_db.load_half(simd, step));
            for (line, values) in [b0, b1, b2, -a1, -a2].into_iter().enumerate() {
                self.store(line, step, values);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn run<S: Simd, const N: usize>(
        &self,
        simd: S,
        memory: &mut [FilterState; N],
        input: &[Block; N],
        output: &mut [Block; N],
        span: Span,
        Scratch { x, y }: &mut Scratch,
    ) {
        let [b0, b1, b2, a1, a2] = &self.0;
        let at = |frames: &[f64], start: usize| f64x8::from_slice(simd, &frames[start..][..STEP]);
        for channel in 0..N {
            x[channel].widen(simd, memory[channel].x, &input[channel], span);
            y[channel].start(memory[channel].y);
            for start in (0..span.vectors().end * LANES).step_by(STEP) {
                let x = &x[channel].0[start..];
                let older = at(b1, start).mul_add(at(x, STEP - 1), at(b2, start) * at(x, STEP - 2));
                at(b0, start).mul_add(at(x, STEP), older).store_slice(&mut y[channel].0[start + STEP..][..STEP]);
            }
        }
        // Only the feedback is serial: one fused multiply-add per frame, with the channels in a vector's two lanes.
        let pair = |values: [f64; 2]| fearless_simd::f64x2::load_array(simd, values);
        let mut y1 = pair([memory[0].y[0], memory[N - 1].y[0]]);
        let mut y2 = pair([memory[0].y[1], memory[N - 1].y[1]]);
        for frame in span.frames() {
            let forward = pair([y[0].0[STEP + frame], y[N - 1].0[STEP + frame]]);
            (y1, y2) = (y1.mul_add(a1[frame], y2.mul_add(a2[frame], forward)), y1);
            for channel in 0..N {
                y[channel].0[STEP + frame] = y1[channel];
            }
        }
        for channel in 0..N {
            memory[channel] =
                FilterState { x: x[channel].end(span), y: y[channel].narrow(simd, &mut output[channel], span) };
        }
    }
}

/// Working space for two channels, shared by all filters so that it stays in the cache.
pub(crate) struct Scratch {
    x: [Line; 2],
    y: [Line; 2],
}

impl Default for Scratch {
    fn default() -> Self {
        let line = Line([0.0; STEP + QUANTUM]);
        Self { x: [line; 2], y: [line; 2] }
    }
}

/// A span in `f64`, after one vector that ends with the two frames before it.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f64; STEP + QUANTUM]);

impl Line {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, step: usize) -> f64x8<S> {
        f64x8::from_slice(simd, &self.0[step * STEP..][..STEP])
    }

    #[inline(always)]
    fn start(&mut self, [newest, older]: [f64; 2]) {
        self.0[..STEP].copy_from_slice(&[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, older, newest]);
    }

    #[inline(always)]
    fn end(&self, span: Span) -> [f64; 2] {
        [self.0[STEP + span.frames().end - 1], self.0[STEP + span.frames().end - 2]]
    }

    #[inline(always)]
    fn widen<S: Simd>(&mut self, simd: S, before: [f64; 2], input: &Block, span: Span) {
        self.start(before);
        for k in span.vectors() {
            let (first, second) = input.load(simd, k).widen();
            first.store_slice(&mut self.0[STEP + k * LANES..][..STEP]);
            second.store_slice(&mut self.0[2 * STEP + k * LANES..][..STEP]);
        }
    }

    #[inline(always)]
    fn narrow<S: Simd>(&self, simd: S, output: &mut Block, span: Span) -> [f64; 2] {
        for k in span.vectors() {
            output.store(k, self.load(simd, 2 * k + 1).narrow(self.load(simd, 2 * k + 2)));
        }
        self.end(span)
    }
}
