//! Runs a loop that is shorter than the span, in pieces no longer than its shortest delay.

use super::steps::{Pass, Workspace};
use crate::dsp::simd::*;
use crate::dsp::{self, Block, LANES, Span};
use crate::node::process::Others;
use crate::schedule::{Schedule, ShortLoop};

impl Schedule {
    pub(super) fn run_short_loop(&mut self, short: &ShortLoop, pass: &Pass, workspace: &mut Workspace) {
        if self.is_unwanted(short, pass) {
            return short.exits.iter().for_each(|exit| self.peaks[exit.instance] = 0.0);
        }
        let reach = match &short.probes {
            _ if self.is_at_rest(short) => pass.span.len,
            Some(probes) => dispatch!(pass.level, simd => self.reach(simd, probes, pass, workspace)),
            None => 1,
        };
        for start in (0..pass.span.len).step_by(reach.max(1)) {
            let piece = pass.piece(start, reach.max(1));
            self.enter(short, start, piece.span);
            self.run_sections(&short.inner, &piece, workspace);
            self.leave(short, start, piece.span);
        }
        for exit in &short.exits {
            let blocks = &mut self.pool[exit.outer.range()];
            self.peaks[exit.instance] = dispatch!(pass.level, simd => dsp::peak(simd, blocks, pass.span));
        }
    }

    /// Whether it lies in an idle voice, or serves only an editor that is closed.
    fn is_unwanted(&self, short: &ShortLoop, pass: &Pass) -> bool {
        let steps = &self.steps[short.steps.clone()];
        let is_idle = steps[0].voice.is_some_and(|voice| self.voices.all[voice].is_idle);
        (is_idle && steps[0].voice_end >= short.steps.end)
            || (pass.watch.is_none() && steps.iter().all(|step| step.is_display))
    }

    /// Silence goes round in one piece, whatever the delay.
    fn is_at_rest(&self, short: &ShortLoop) -> bool {
        let is_asleep = |instance: usize| self.instances[instance].as_ref().is_none_or(|instance| instance.is_asleep);
        short.entries.iter().all(|entry| !entry.is_audio || self.peaks[entry.instance] == 0.0)
            && self.steps[short.steps.clone()].iter().all(|step| is_asleep(step.instance))
    }

    #[inline]
    fn enter(&mut self, short: &ShortLoop, start: usize, piece: Span) {
        for entry in short.entries.iter().filter(|entry| self.peaks[entry.instance] != 0.0) {
            let (others, inner) = Others::split(&mut self.pool, entry.inner);
            for (inner, outer) in inner.iter_mut().zip(others.get(entry.outer)) {
                inner[(piece.len - 1) / LANES * LANES..][..LANES].fill(0.0);
                copy(&mut inner[..piece.len], &outer[start..][..piece.len]);
            }
        }
    }

    #[inline]
    fn leave(&mut self, short: &ShortLoop, start: usize, piece: Span) {
        for exit in &short.exits {
            let (others, outer) = Others::split(&mut self.pool, exit.outer);
            for (outer, inner) in outer.iter_mut().zip(others.get(exit.inner)) {
                let inner = if self.peaks[exit.instance] == 0.0 { &Block::ZERO } else { inner };
                copy(&mut outer[start..][..piece.len], &inner[..piece.len]);
            }
        }
    }
}

/// The shortest loops move one frame at a time, which is not worth a call.
#[inline(always)]
fn copy(to: &mut [f32], from: &[f32]) {
    match (to, from) {
        ([to], [from]) => *to = *from,
        (to, from) => to.copy_from_slice(from),
    }
}
