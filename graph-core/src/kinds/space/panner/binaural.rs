//! HRTF panning: a filter for each ear, aimed anew every 11 ms and crossfaded all the way to the next aim.

use crate::audio::sofa;
use crate::dsp::cache::Cache;
use crate::dsp::hrtf::{Ear, HeadFilters};
use crate::dsp::{fir, ring::Ring};
use crate::kinds::prelude::*;

const PERIOD_SECONDS: f64 = 0.0105;

/// By the fingerprint of the user's set, if any, and the sample rate.
static FILTERS: Cache<(Option<u64>, u32), HeadFilters> = Cache::new();

pub(super) struct Binaural {
    filters: Arc<HeadFilters>,
    /// As in browsers, a stereo input's left channel feeds the left ear and its right the right.
    rings: Vec<Ring>,
    ears: [Ear; 2],
    former_ears: [Ear; 2],
    direction: [f32; 3],
    is_fading: bool,
    period_frames: usize,
    /// Counted to the frame, so that a sound after a pause is aimed alike at any block size.
    silent_frames: usize,
    scratch: Vec<f32>,
}

impl Binaural {
    pub(super) fn new(setup: &Setup) -> Self {
        let own = setup.assets[0].as_ref().and_then(|asset| Some((asset.fingerprint, asset.head()?)));
        let filters = FILTERS.get((own.map(|own| own.0), setup.sample_rate as u32), || match own {
            Some((_, set)) => HeadFilters::new(set, setup.sample_rate),
            None => HeadFilters::new(&sofa::kemar(), setup.sample_rate),
        });
        let ear = || Ear { taps: vec![0.0; filters.taps], delay: 0 };
        let reach = filters.taps + QUANTUM + LANES;
        Self {
            rings: (0..setup.inputs[0]).map(|_| Ring::new(3 * reach + filters.most_delay, reach)).collect(),
            ears: [ear(), ear()],
            former_ears: [ear(), ear()],
            direction: [0.0; 3],
            is_fading: false,
            period_frames: ((PERIOD_SECONDS * setup.sample_rate) as usize).next_multiple_of(QUANTUM),
            silent_frames: usize::MAX,
            scratch: vec![0.0; filters.taps + LANES],
            filters,
        }
    }

    pub(super) fn clear(&mut self) {
        self.rings.iter_mut().for_each(Ring::clear);
        self.silent_frames = usize::MAX;
    }

    /// The extra quantum keeps the last ringing and the next onset out of one span.
    pub(super) fn is_empty(&self) -> bool {
        self.silent_frames > self.filters.taps + self.filters.most_delay + QUANTUM
    }

    /// `placed` is the direction and the level.
    #[inline(always)]
    pub(super) fn run<S: Simd>(
        &mut self,
        simd: S,
        cx: &Context,
        input: &[Block],
        placed: [Signal; 4],
        output: &mut [Block],
    ) {
        let sounds = |frame: &usize| input.iter().any(|channel| channel[*frame] != 0.0);
        let (first, last) = (cx.span.frames().find(sounds), cx.span.frames().rfind(sounds));
        let position = (cx.clock % self.period_frames as u64) as usize;
        self.silent_frames = self.silent_frames.saturating_add(first.unwrap_or(cx.span.len));
        // After a pause the first sound takes its direction at once, as there is nothing to fade from.
        let onset = first.filter(|_| self.is_empty());
        if let Some(frame) = onset.or((position == 0).then_some(0)) {
            let direction = [placed[0].at(frame), placed[1].at(frame), placed[2].at(frame)];
            self.is_fading = onset.is_none() && direction != self.direction;
            if direction != self.direction {
                std::mem::swap(&mut self.ears, &mut self.former_ears);
                self.direction = direction;
                self.filters.aim(simd, direction, &mut self.ears, &mut self.scratch);
            }
        }
        if let Some(last) = last {
            self.silent_frames = cx.span.len - 1 - last;
        }
        for (ring, input) in self.rings.iter_mut().zip(input) {
            ring.write(&input[cx.span.frames()]);
        }
        self.filter(simd, cx, position, placed[3], output);
    }

    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S, cx: &Context, position: usize, level: Signal, output: &mut [Block]) {
        let mut former = Block::ZERO;
        for (side, output) in output.iter_mut().enumerate() {
            let ring = &self.rings[side.min(self.rings.len() - 1)];
            let passes = [(&self.ears[side], &mut *output), (&self.former_ears[side], &mut former)];
            for (ear, block) in passes.into_iter().take(1 + usize::from(self.is_fading)) {
                let history = ring.since(cx.span.len + ear.delay + ear.taps.len() - 1);
                fir::filter(simd, &ear.taps, history, &mut block[..cx.span.vectors().end * LANES]);
            }
            for k in cx.span.vectors() {
                let mut frames = output.load(simd, k);
                if self.is_fading {
                    let fade = math::fade_at(simd, position, k, self.period_frames);
                    frames = (frames - former.load(simd, k)).mul_add(fade, former.load(simd, k));
                }
                output.store(k, frames * level.load(simd, k));
            }
        }
    }
}
