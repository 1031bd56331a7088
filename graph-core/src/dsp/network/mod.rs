//! An algorithmic reverb: early reflections, three stages that scatter them, and a network of sixteen delay lines.
//!
//! Every mix is orthogonal and every delay a whole number of frames, so nothing is lost but what the decay asks for, and a
//! frozen tail stays. The tail moves because the lines' mix slowly turns, which unlike a moving delay bends no pitch.
//! Settings change once a quantum, and are ramped across it.

mod lanes;
mod line;
mod tuning;

use super::ring::Ring;
use super::{Block, LANES, QUANTUM, Span, math, simd::*};
use lanes::{damp, hadamard, load, starts, store};
use line::Tap;
use tuning::{BRANCHES, EARLY_SECONDS, LINE_SECONDS, LINES, MOST_SCALE, SCATTER_SECONDS, Tuning};
pub(crate) use tuning::{MOST_PRE_DELAY, Settings, longest_path_seconds};

/// Below this, what the lines hold counts as nothing.
const SPENT: f32 = 1e-8;

pub(crate) struct Network {
    sample_rate: f64,
    /// At the start of this quantum, and at its end.
    from: Tuning,
    to: Tuning,
    settings: Settings,
    /// How far each pair of lines has turned, in cycles.
    turns: [f64; LINES / 2],
    inputs: [Ring; 2],
    scatter: [[Ring; BRANCHES]; SCATTER_SECONDS.len()],
    lines: [Ring; LINES],
    /// Each line's damping filter.
    lows: [f32; LINES],
    /// The quanta since anything was last heard.
    quiet_quanta: usize,
    work: Box<[Block; LINES]>,
    branches: Box<[Block; BRANCHES]>,
}

/// Of the quantum, the part that has passed at each frame of a vector.
#[inline(always)]
fn progress<S: Simd>(simd: S, span: Span, k: usize) -> f32x16<S> {
    (math::ramp(simd) + (span.offset + k * LANES) as f32) * (1.0 / QUANTUM as f32)
}

#[inline(always)]
fn between<S: Simd>(progress: f32x16<S>, from: f32, to: f32) -> f32x16<S> {
    progress.mul_add(to - from, from)
}

impl Network {
    pub(crate) fn new(sample_rate: f64) -> Self {
        let ring = |seconds: f32| Ring::new((f64::from(seconds) * sample_rate) as usize + 4 * QUANTUM, 2 * QUANTUM);
        let settings = Settings::default();
        let tuning = Tuning::new(&settings, sample_rate);
        Self {
            sample_rate,
            from: tuning,
            to: tuning,
            settings,
            turns: Default::default(),
            inputs: [(); 2].map(|()| ring(MOST_PRE_DELAY + MOST_SCALE * EARLY_SECONDS[BRANCHES - 1])),
            scatter: SCATTER_SECONDS.map(|stage| stage.map(|seconds| ring(MOST_SCALE * seconds))),
            lines: LINE_SECONDS.map(|seconds| ring(MOST_SCALE * seconds)),
            lows: [0.0; _],
            quiet_quanta: usize::MAX,
            work: Box::new([Block::ZERO; _]),
            branches: Box::new([Block::ZERO; _]),
        }
    }

    pub(crate) fn bytes(sample_rate: f64) -> usize {
        let seconds = MOST_SCALE * LINE_SECONDS.iter().chain(SCATTER_SECONDS.as_flattened()).sum::<f32>();
        (f64::from(seconds + 2.0 * (MOST_PRE_DELAY + 0.1)) * sample_rate) as usize * size_of::<f32>() + 200_000
    }

    pub(crate) fn clear(&mut self) {
        self.inputs.iter_mut().chain(self.scatter.as_flattened_mut()).chain(&mut self.lines).for_each(Ring::clear);
        (self.lows, self.quiet_quanta) = ([0.0; _], usize::MAX);
    }

    pub(crate) fn is_spent(&self) -> bool {
        let seconds = f64::from(MOST_PRE_DELAY + longest_path_seconds(1.0));
        self.quiet_quanta as f64 > seconds * self.sample_rate / QUANTUM as f64 + 4.0
    }

    /// Takes settings at once, while there is nothing to hear.
    pub(crate) fn start(&mut self, settings: Settings) {
        (self.settings, self.to) = (settings, Tuning::new(&settings, self.sample_rate));
        self.turns = std::array::from_fn(|pair| 0.07 + 0.381_966 * pair as f64);
        self.turn();
    }

    /// Starts a quantum, in which it moves towards these settings.
    pub(crate) fn steer(&mut self, wanted: Settings) {
        self.from = self.to;
        let seconds = (QUANTUM as f64 / self.sample_rate) as f32;
        if self.settings != wanted || !self.to.has_arrived {
            self.settings.approach(&wanted, seconds);
            self.to = Tuning::new(&self.settings, self.sample_rate).reached_from(&self.from);
        }
        for (turn, hertz) in self.turns.iter_mut().zip(self.settings.turning_hertz()) {
            // At a very low sample rate, a quantum is too long for a straight line to follow the circle.
            *turn = (*turn + f64::from((hertz * seconds).clamp(-0.02, 0.02))).rem_euclid(1.0);
        }
        self.turn();
        self.quiet_quanta = self.quiet_quanta.saturating_add(1);
    }

    fn turn(&mut self) {
        // The sines in the first half of a vector and the cosines in the second, each folded into a quarter turn.
        let quarters = |lane: usize| {
            let quarters = 4.0 * self.turns[lane % (LINES / 2)] as f32 + (lane / (LINES / 2)) as f32;
            if quarters < 3.0 { quarters.min(2.0 - quarters) } else { quarters - 4.0 }
        };
        let both = math::sin_quarter(f32x16::load_array(baseline(), std::array::from_fn(quarters))).to_array();
        self.to.turns = std::array::from_fn(|pair| (both[pair], both[LINES / 2 + pair]));
    }

    /// From two inputs, gives each output a tail that is unrelated to the others'.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(&mut self, simd: S, input: &[Block; 2], outputs: &mut [Block], span: Span) {
        self.reflect(simd, input, outputs, span);
        for stage in 0..SCATTER_SECONDS.len() {
            mix(simd, &mut self.branches, span);
            for (branch, (ring, block)) in self.scatter[stage].iter_mut().zip(&mut *self.branches).enumerate() {
                ring.write(&block[span.frames()]);
                let taps = [&self.from, &self.to].map(|tuning| tuning.scatter[stage][branch]);
                Tap::read(simd, taps, ring, span.len, span, block);
            }
        }
        self.circulate(simd, span);
        let mut loudest = f32x16::splat(simd, 0.0);
        for k in span.vectors() {
            let gain = between(progress(simd, span, k), self.from.late, self.to.late);
            for (channel, output) in outputs.iter_mut().enumerate() {
                // Seven and sixteen have no common factor, so every line is used before any is used again.
                let late = self.work[(3 + 7 * channel) % LINES].load(simd, k);
                let sign = if channel < LINES { gain } else { -gain };
                output.store(k, late.mul_add(sign, output.load(simd, k)));
            }
            let heard =
                (input[0].load(simd, k).abs() + input[1].load(simd, k).abs()) + self.work[3].load(simd, k).abs();
            loudest = span.covers(simd, k).select(loudest.max(heard), loudest);
        }
        if loudest.reduce_max() > SPENT {
            self.quiet_quanta = 0;
        }
    }

    /// Leaves the early reflections in the branches, and their sums in the outputs.
    #[inline(always)]
    fn reflect<S: Simd>(&mut self, simd: S, input: &[Block; 2], outputs: &mut [Block], span: Span) {
        for (ring, input) in self.inputs.iter_mut().zip(input) {
            ring.write(&input[span.frames()]);
        }
        for (branch, block) in self.branches.iter_mut().enumerate() {
            let taps = [self.from.early_taps[branch], self.to.early_taps[branch]];
            Tap::read(simd, taps, &self.inputs[branch % 2], span.len, span, block);
        }
        for k in span.vectors() {
            let gain = between(progress(simd, span, k), self.from.early, self.to.early);
            for (channel, output) in outputs.iter_mut().enumerate() {
                // Three reflections are from its own side, and one is from across the room.
                let branch = |step: usize| self.branches[(channel + step) % BRANCHES].load(simd, k);
                output.store(k, (branch(0) - branch(2) + branch(4) + branch(7 - 2 * (channel % 2))) * gain);
            }
        }
    }

    /// Leaves in `work` what goes into the lines, which is also the late sound.
    #[inline(always)]
    fn circulate<S: Simd>(&mut self, simd: S, span: Span) {
        let (from, to) = (&self.from, &self.to);
        for (line, block) in self.work.iter_mut().enumerate() {
            Tap::read(simd, [from.lines[line], to.lines[line]], &self.lines[line], 0, span, block);
        }
        let steps: [f32; LINES] =
            std::array::from_fn(|at| (to.damping[at] - from.damping[at]) * (1.0 / QUANTUM as f32));
        for at in (0..span.frames().end.div_ceil(4)).map(|vector| 4 * vector % QUANTUM) {
            let fours = self.work.as_chunks_mut().0.iter_mut().zip(self.lows.as_chunks_mut().0);
            for (four, (lines, low)) in fours.enumerate() {
                damp(simd, lines, low, [from.damping.as_chunks().0[four], steps.as_chunks().0[four]], (span, at));
            }
        }
        let mut passed = Block::ZERO;
        for k in span.vectors() {
            passed.store(k, progress(simd, span, k));
        }
        for (half, lines) in self.work.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let turns = [from.turns.as_chunks::<4>().0[half], to.turns.as_chunks::<4>().0[half]];
            let branches = &self.branches.as_chunks::<4>().0[half];
            for at in starts::<S>(span) {
                let passed = load(simd, &passed, at);
                let mut rows = [passed; 8];
                for pair in 0..4 {
                    let (first, second) = (load(simd, &lines[2 * pair], at), load(simd, &lines[2 * pair + 1], at));
                    let (before, after) = (turns[0][pair], turns[1][pair]);
                    let sin = passed.mul_add(after.0 - before.0, before.0);
                    let cos = passed.mul_add(after.1 - before.1, before.1);
                    rows[2 * pair] = first.mul_add(cos, -(second * sin));
                    rows[2 * pair + 1] = first.mul_add(sin, second * cos);
                }
                let feed = passed.mul_add(to.feed - from.feed, from.feed);
                let mut fed = [feed; 4];
                for (fed, branch) in fed.iter_mut().zip(branches) {
                    *fed *= load(simd, branch, at);
                }
                // Spread unevenly, so that the mix sends no two lines the same sound.
                let [a, b, c, d, e, f, g, h] = rows;
                rows = match half {
                    0 => [a + fed[0], b, c, d + fed[1], e, f + fed[2], g + fed[3], h],
                    _ => [a, b + fed[0], c + fed[1], d, e + fed[3], f, g + fed[2], h],
                };
                for (row, line) in hadamard::<S>(rows).into_iter().zip(&mut *lines) {
                    store::<S>(line, at, row);
                }
            }
        }
        let (lower, upper) = self.work.split_at_mut(LINES / 2);
        for (lower, upper) in lower.iter_mut().zip(upper) {
            for k in span.vectors() {
                let (first, second) = (lower.load(simd, k), upper.load(simd, k));
                lower.store(k, first + second);
                upper.store(k, first - second);
            }
        }
        self.lines.iter_mut().zip(&*self.work).for_each(|(ring, block)| ring.write(&block[span.frames()]));
    }
}

#[inline(always)]
fn mix<S: Simd>(simd: S, blocks: &mut [Block; BRANCHES], span: Span) {
    for at in starts::<S>(span) {
        let mut rows = [S::f32s::splat(simd, 0.0); BRANCHES];
        for (row, block) in rows.iter_mut().zip(&*blocks) {
            *row = load(simd, block, at);
        }
        for (row, block) in hadamard::<S>(rows).into_iter().zip(&mut *blocks) {
            store::<S>(block, at, row);
        }
    }
}
