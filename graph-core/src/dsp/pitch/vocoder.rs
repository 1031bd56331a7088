//! A phase vocoder that is clean on chords and keeps attacks.
//!
//! A frame whose middle lies before a strike hears and gives only what precedes it, and one whose middle lies after it
//! gives only what follows. So nothing of a strike sounds early. The work of a frame is spread over the quanta of a hop.

use super::onsets::Onsets;
use super::partials::{Partials, Spectrum};
use crate::dsp::ring::Ring;
use crate::dsp::{Block, QUANTUM, Span, fir};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// In frames, at 44.1 or 48 kHz. Higher rates take a multiple.
const FRAME: usize = 2048;
const HOP: usize = 3 * QUANTUM;
/// The time that a frame's work may take, and the part at each end of it that is never played.
const WORK: usize = 2 * QUANTUM;
const MARGIN: usize = QUANTUM;
/// How long the sound before a strike takes to give way.
const CUT: usize = 48;
/// Side lobes at -51 dB, and a main lobe that parts notes 100 Hz apart.
const BETA: f64 = 7.0;

fn scale(sample_rate: f64) -> usize {
    ((sample_rate / 44_100.0) as usize).max(1)
}

pub(crate) fn latency_frames(sample_rate: f64) -> usize {
    scale(sample_rate) * (FRAME - MARGIN + WORK)
}

pub(crate) fn bytes(sample_rate: f64, channels: usize) -> usize {
    scale(sample_rate) * FRAME * size_of::<f32>() * (12 + 7 * channels)
}

/// The frame that is being worked on.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// Where it ends on the clock.
    end: u64,
    ratio: f32,
    /// Within it: the last strike before its middle, and the first after.
    strikes: [Option<usize>; 2],
    steps_done: usize,
}

pub(crate) struct Vocoder {
    scale: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    analysis: Vec<f32>,
    synthesis: Vec<f32>,
    inputs: Vec<Ring>,
    onsets: Onsets,
    partials: Partials,
    frame: Option<Frame>,
    /// Of this frame and of the one before, for each channel.
    spectra: [Vec<Spectrum>; 2],
    /// By the clock: each channel's sum of frames, and how much of the windows' sum is missing beside strikes.
    sums: Vec<Vec<f32>>,
    missing: Vec<f32>,
    /// The windows of this frame, with its strikes cut out.
    windows: [Vec<f32>; 2],
    samples: Vec<f32>,
    shifted: Spectrum,
    scratch: Spectrum,
}

/// The window that is played: with the analysis window, it is a Hann window squared that sums to exactly 1.
fn synthesis_window(analysis: &[f32], margin: usize, hop: usize) -> Vec<f32> {
    let length = analysis.len() - 2 * margin;
    let product = |frame: usize| match frame.checked_sub(margin).filter(|&place| place < length) {
        Some(place) => (std::f32::consts::PI * (place as f32 + 0.5) / length as f32).sin().powi(4),
        None => 0.0,
    };
    let sum = |frame: usize| (frame % hop..analysis.len()).step_by(hop).map(product).sum::<f32>();
    analysis.iter().enumerate().map(|(frame, weight)| product(frame) / sum(frame) / weight).collect()
}

impl Vocoder {
    pub(crate) fn new(sample_rate: f64, channels: usize) -> Self {
        let scale = scale(sample_rate);
        let (size, hop, mut planner) = (scale * FRAME, scale * HOP, RealFftPlanner::new());
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let analysis: Vec<f32> =
            (0..size).map(|frame| fir::kaiser(2.0 * frame as f64 / size as f64 - 1.0, BETA) as f32).collect();
        let synthesis = synthesis_window(&analysis, scale * MARGIN, hop);
        let spread = |frame: usize| (std::f32::consts::TAU * (frame as f32 / size as f32 - 0.5)).powi(2);
        let droop = (0..size).map(|frame| 0.5 * spread(frame) * analysis[frame] * synthesis[frame]).sum::<f32>();
        let (spectra, ring) = (vec![forward.make_output_vec(); channels], (2 * size).next_power_of_two());
        Self {
            scale,
            inputs: (0..channels).map(|_| Ring::new(size + 2 * hop, size)).collect(),
            onsets: Onsets::new(scale, size * 9 / 8, channels),
            partials: Partials::new(size / 2 + 1, hop as f32 / size as f32, droop / hop as f32),
            frame: None,
            spectra: [spectra.clone(), spectra],
            sums: vec![vec![0.0; ring]; channels],
            missing: vec![0.0; ring],
            windows: [analysis.clone(), synthesis.clone()],
            samples: vec![0.0; size],
            shifted: forward.make_output_vec(),
            scratch: vec![Default::default(); forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
            analysis,
            synthesis,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.inputs.iter_mut().for_each(Ring::clear);
        self.sums.iter_mut().chain([&mut self.missing]).for_each(|sum| sum.fill(0.0));
        self.spectra.iter_mut().flatten().for_each(|spectrum| spectrum.fill(Default::default()));
        self.onsets.clear();
        self.partials.clear();
        self.frame = None;
    }

    /// After this much silence, it holds nothing that can be heard.
    pub(crate) fn memory_frames(&self) -> usize {
        // Most of it is for the peak that strikes are measured against.
        self.scale * 24 * FRAME
    }

    /// Not inlined: the transforms pick their own instructions, and the rest is scalar.
    pub(crate) fn run(&mut self, input: &[Block], output: &mut [Block], ratio: f32, clock: u64, span: Span) {
        if span.offset == 0 {
            self.work(clock, ratio);
        }
        self.inputs.iter_mut().zip(input).for_each(|(ring, block)| ring.write(&block[span.frames()]));
        self.onsets.hear(input, clock, span);
        // A quantum never wraps round the ring.
        let start = clock as usize % self.missing.len();
        let missing = &mut self.missing[start..][..span.len];
        for (sum, output) in self.sums.iter_mut().zip(output) {
            for ((output, sum), missing) in output.iter_mut().zip(&mut sum[start..]).zip(&*missing) {
                *output = std::mem::take(sum) / (1.0 - missing).max(0.1);
            }
        }
        missing.fill(0.0);
    }

    /// Does one quantum's share: of a transform for each channel, the analysis, and a transform back for each channel.
    fn work(&mut self, clock: u64, ratio: f32) {
        if clock.is_multiple_of((self.scale * HOP) as u64) {
            self.begin(clock, ratio);
        }
        let (Some(frame), channels) = (self.frame, self.inputs.len()) else { return };
        let (late, quanta) = ((clock - frame.end) as usize, self.scale * WORK / QUANTUM + 1);
        // The analysis weighs as much as a transform of every channel.
        let due = (3 * channels * (late / QUANTUM + 1)).div_ceil(quanta).min(3 * channels);
        for step in frame.steps_done..due {
            match (step / channels, step % channels) {
                (0, channel) => self.transform(channel, late),
                (1, 0) => {
                    let since = frame.strikes[0].map(|strike| 0.5 - strike as f32 / self.samples.len() as f32);
                    self.partials.analyse([&self.spectra[0], &self.spectra[1]], frame.ratio, since);
                }
                (1, _) => {}
                (_, channel) => self.play(channel, frame.end),
            }
        }
        self.frame = (due < 3 * channels).then_some(Frame { steps_done: due, ..frame });
    }

    fn begin(&mut self, end: u64, ratio: f32) {
        let (size, cut) = (self.samples.len(), self.scale * CUT);
        let places = self.onsets.found.map(|strike| (strike? as usize + size).checked_sub(end as usize));
        let strikes = [false, true].map(|is_late| places.into_iter().flatten().find(|&at| (at > size / 2) == is_late));
        self.frame = Some(Frame { end, ratio, strikes, steps_done: 0 });
        self.spectra.swap(0, 1);
        let [analysis, synthesis] = &mut self.windows;
        analysis.copy_from_slice(&self.analysis);
        synthesis.copy_from_slice(&self.synthesis);
        if strikes == [None; 2] {
            return;
        }
        let passed = |frame: usize, strike: usize| {
            let way = ((frame + cut).saturating_sub(strike) as f32 / cut as f32).min(1.0);
            way * way * (3.0 - 2.0 * way)
        };
        let (first, ring) = (end as usize + self.scale * (WORK - MARGIN), self.missing.len());
        for frame in self.scale * MARGIN..size {
            let before = strikes[1].map_or(1.0, |strike| 1.0 - passed(frame, strike));
            analysis[frame] *= before;
            synthesis[frame] *= before * strikes[0].map_or(1.0, |strike| passed(frame, strike));
            self.missing[(first + frame) % ring] +=
                self.analysis[frame] * self.synthesis[frame] - analysis[frame] * synthesis[frame];
        }
    }

    fn transform(&mut self, channel: usize, late: usize) {
        let (size, window) = (self.samples.len(), &self.windows[0]);
        let past = &self.inputs[channel].since(size + late)[..size];
        // With its halves swapped, the frame's middle is its time 0.
        let (second, first) = self.samples.split_at_mut(size / 2);
        for (half, start) in [(first, 0), (second, size / 2)] {
            half.iter_mut().zip(&past[start..]).zip(&window[start..]).for_each(|((to, x), weight)| *to = x * weight);
        }
        // Only a wrong length is an error.
        _ = self.forward.process_with_scratch(&mut self.samples, &mut self.spectra[0][channel], &mut self.scratch);
    }

    fn play(&mut self, channel: usize, end: u64) {
        self.partials.shift(&self.spectra[0][channel], &mut self.shifted);
        _ = self.inverse.process_with_scratch(&mut self.shifted, &mut self.samples, &mut self.scratch);
        let (size, margin, sum) = (self.samples.len(), self.scale * MARGIN, &mut self.sums[channel]);
        let (first, gain) = (end as usize + self.scale * WORK - margin, 1.0 / size as f32);
        for start in (margin..size - margin).step_by(QUANTUM) {
            let (samples, at) = (&self.samples[(start + size / 2) % size..][..QUANTUM], (first + start) % sum.len());
            for ((sum, sample), weight) in sum[at..].iter_mut().zip(samples).zip(&self.windows[1][start..]) {
                *sum += sample * weight * gain;
            }
        }
    }
}
